from django.urls import include, path

from certification.integrity.api.analyses import AnalysisViewSet
from certification.integrity.api.checks import (
    CheckViewSet,
    FacilityIntegrityViewSet,
    IntegrityStatusViewSet,
)
from certification.integrity.api.engine import EngineViewSet
from certification.integrity.views import analyses, checks, editor, workflow
from navmon.web.api import api_routes

_one_analysis = [
    path("", analyses.analysis_page, name="integrity-analysis"),
    path("failure-rates/", analyses.rates_page, name="integrity-rates"),
    *(
        path(f"{name}/", workflow.step, {"name": name}, name=f"integrity-{name}")
        for name in workflow.STEPS
    ),
    path("edit/", editor.about, name="integrity-edit"),
    path("nodes/<slug:address>/<slug:action>/", editor.node, name="integrity-node"),
    path("<slug:table>/add/", editor.entry, name="integrity-entry-add"),
    path("<slug:table>/<int:index>/", editor.entry, name="integrity-entry"),
    path(
        "<slug:table>/<int:index>/remove/",
        editor.entry,
        {"remove": True},
        name="integrity-entry-remove",
    ),
]

urlpatterns = [
    path("integrity/", analyses.overview, name="integrity"),
    path("integrity/examples/<slug:name>/", analyses.example_page, name="integrity-example"),
    path("integrity/analyses/add/", workflow.add, name="integrity-add"),
    path("integrity/analyses/<int:pk>/", include(_one_analysis)),
    path("facilities/<slug:code>/integrity/", checks.facility_page, name="facility-integrity"),
    path("facilities/<slug:code>/checks/log/", checks.log, name="check-log"),
    path("checks/<int:pk>/void/", checks.void, name="check-void"),
    api_routes(
        ("integrity", EngineViewSet, "integrity"),
        ("integrity/analyses", AnalysisViewSet, "integrity-analysis"),
        ("integrity/statuses", IntegrityStatusViewSet, "integrity-status"),
        ("checks", CheckViewSet, "check"),
        ("facilities", FacilityIntegrityViewSet, "facility"),
    ),
]
