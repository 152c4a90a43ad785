from django.urls import path

from monitoring.queue import api, views
from navmon.web.api import api_routes

urlpatterns = [
    path("facilities/<slug:code>/decide/", views.decide_page, name="facility-decide"),
    path("queue/", views.queue_page, name="queue"),
    path("queue/closed/", views.closed_page, name="queue-closed"),
    path("queue/acknowledge/", views.acknowledge, name="queue-acknowledge"),
    api_routes(
        ("queue", api.QueueViewSet, "queue"),
    ),
]
