from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from monitoring.dossier.compile import dossier_file
from monitoring.dossier.format import VERSION, VERSIONS
from navmon.records.api.facilities import FacilityRoutes
from navmon.web.api import as_of, download, read
from navmon.web.fields import AsOf


class DossierQuery(AsOf):
    version = serializers.ChoiceField(
        VERSIONS,
        default=VERSION,
        help_text="Version 2 adds integrity, cautions and corrections, and is signed.",
    )


class DossierViewSet(FacilityRoutes):
    @extend_schema(parameters=[DossierQuery], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def dossier(self, request: Request, code: str) -> HttpResponse:
        """All that the status and certificate rest on. `navmon verify` recomputes it."""
        facility, moment = self.get_object(), as_of(request)
        version = read(DossierQuery, request.query_params)["version"]
        content = dossier_file(self.actor, facility, moment, version)
        return download(content, "application/json", f"{code}-{moment:%Y-%m-%d}-dossier.json")
