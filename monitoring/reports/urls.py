from monitoring.reports import api
from navmon.web.api import api_routes

urlpatterns = [
    api_routes(
        ("facilities", api.FacilityReportViewSet, "facility"),
        ("organisations", api.OrganisationReportViewSet, "organisation"),
    ),
]
