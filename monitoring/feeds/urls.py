from django.urls import path

from monitoring.feeds.api.refusals import RefusedMessageViewSet
from monitoring.feeds.api.signals import EventSignalsViewSet, FeedViewSet, SignalViewSet
from monitoring.feeds.views import feeds, refusals
from navmon.web.api import api_routes

urlpatterns = [
    path("feeds/", feeds.feeds_page, name="feeds"),
    path("facilities/<slug:code>/feed/", feeds.facility_feed, name="facility-feed"),
    path("feeds/refused/", refusals.message_list, name="refused-messages"),
    path("feeds/refused/<int:pk>/log/", refusals.log, name="refused-message-log"),
    path("feeds/refused/<int:pk>/dismiss/", refusals.dismiss, name="refused-message-dismiss"),
    api_routes(
        ("signals", SignalViewSet, "signal"),
        ("events", EventSignalsViewSet, "event"),
        ("feeds", FeedViewSet, "feed"),
        ("refused-messages", RefusedMessageViewSet, "refused-message"),
    ),
]
