import json

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request

from monitoring.dossier.compile import compile_dossier
from navmon.records.api.facilities import FacilityRoutes
from navmon.web.api import as_of, download
from navmon.web.fields import AsOf


class DossierViewSet(FacilityRoutes):
    @extend_schema(parameters=[AsOf], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def dossier(self, request: Request, code: str) -> HttpResponse:
        """All that the status and certificate rest on. `navmon verify` recomputes it."""
        facility, moment = self.get_object(), as_of(request)
        dossier = compile_dossier(self.actor, facility, moment)
        content = json.dumps(dossier, indent=1, ensure_ascii=False).encode()
        return download(content, "application/json", f"{code}-{moment:%Y-%m-%d}-dossier.json")
