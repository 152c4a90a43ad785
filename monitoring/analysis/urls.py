from django.urls import path

from monitoring.analysis import api, views
from navmon.web.api import api_routes

urlpatterns = [
    path("analysis/", views.analysis_page, name="analysis"),
    path("analysis/events/", views.period_events, name="period-events"),
    path("facilities/<slug:code>/analysis/", views.facility_analysis, name="facility-analysis"),
    api_routes(
        ("facilities", api.FacilityStatisticsViewSet, "facility"),
        ("", api.StatisticsViewSet, "fleet"),
    ),
]
