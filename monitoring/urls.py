from django.urls import path

from monitoring.api.statuses import BreachViewSet, FacilityStatusViewSet, StatusViewSet
from monitoring.views import facility, fleet, health
from navmon.web.api import api_routes

urlpatterns = [
    path("", fleet.home, name="home"),
    path("healthz", health.healthz, name="healthz"),
    path("fleet/", fleet.fleet, name="fleet"),
    path("queue/", fleet.fleet, name="queue"),
    path("facilities/<slug:code>/", facility.facility_page, name="facility"),
    path("facilities/<slug:code>/decide/", facility.facility_page, name="facility-decide"),
    path("events/<int:pk>/", facility.event_page, name="event"),
    api_routes(
        ("facilities", FacilityStatusViewSet, "facility"),
        ("statuses", StatusViewSet, "status"),
        ("breaches", BreachViewSet, "breach"),
    ),
]
