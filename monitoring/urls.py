from django.urls import path

from monitoring.api import delivery, documents, metrics, runways, statistics, statuses
from monitoring.api.queue import QueueViewSet
from monitoring.api.reviews import ConfirmationViewSet, ReviewViewSet
from monitoring.views import (
    airports,
    analysis,
    facility,
    fleet,
    health,
    queue,
    reviews,
    subscriptions,
)
from navmon.web.api import api_routes

urlpatterns = [
    path("", fleet.home, name="home"),
    path("healthz", health.healthz, name="healthz"),
    path("fleet/", fleet.fleet, name="fleet"),
    path("airports/", airports.airport_list, name="airports"),
    path("airports/<path:name>/", airports.airport_page, name="airport"),
    path("analysis/", analysis.analysis_page, name="analysis"),
    path("facilities/<slug:code>/", facility.facility_page, name="facility"),
    path("facilities/<slug:code>/analysis/", analysis.facility_analysis, name="facility-analysis"),
    path("facilities/<slug:code>/decide/", queue.decide_page, name="facility-decide"),
    path("events/<int:pk>/", facility.event_page, name="event"),
    path("queue/", queue.queue_page, name="queue"),
    path("queue/closed/", queue.closed_page, name="queue-closed"),
    path("queue/acknowledge/", queue.acknowledge, name="queue-acknowledge"),
    path("reviews/", reviews.review_list, name="reviews"),
    path("reviews/confirm/", reviews.confirm_page, name="confirm-logs"),
    path("reviews/<slug:code>/<slug:month>/", reviews.review_page, name="review"),
    path("notifications/", subscriptions.subscriptions_page, name="subscriptions"),
    path("notifications/<int:pk>/end/", subscriptions.end, name="subscription-end"),
    path("notifications/deliveries/<int:pk>/retry/", subscriptions.retry, name="delivery-retry"),
    api_routes(
        ("facilities", statuses.FacilityStatusViewSet, "facility"),
        ("facilities", statistics.FacilityStatisticsViewSet, "facility"),
        ("facilities", documents.FacilityDocumentViewSet, "facility"),
        ("organisations", documents.OrganisationDocumentViewSet, "organisation"),
        ("statuses", statuses.StatusViewSet, "status"),
        ("breaches", statuses.BreachViewSet, "breach"),
        ("runways", runways.RunwayViewSet, "runway"),
        ("queue", QueueViewSet, "queue"),
        ("reviews", ReviewViewSet, "review"),
        ("confirmations", ConfirmationViewSet, "confirmation"),
        ("subscriptions", delivery.SubscriptionViewSet, "subscription"),
        ("notifications", delivery.NotificationViewSet, "notification"),
        ("deliveries", delivery.DeliveryViewSet, "delivery"),
        ("", statistics.StatisticsViewSet, "fleet"),
        ("", metrics.MetricsViewSet, "fleet"),
    ),
]
