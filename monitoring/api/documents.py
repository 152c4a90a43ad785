"""Reports and dossiers. Pages link to these routes too."""

import json
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request

from monitoring.analysis.study import Study, resolve_period, study
from monitoring.api.statistics import PeriodQuery
from monitoring.dossier.compile import compile_dossier
from monitoring.reports.documents import facility_report, organisation_report
from navmon import clock
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import CODE_PATTERN, Organisation
from navmon.records.api.facilities import FacilityRoutes
from navmon.records.models import Facility
from navmon.web.api import as_of, read
from navmon.web.fields import AsOf, Time

PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}


class ReportQuery(PeriodQuery):
    as_of = Time(required=False, help_text="Of the status. By default, the period's end.")


class AnyAccept(DefaultContentNegotiation):
    """A client may ask for application/pdf. Errors are JSON all the same."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def _download(content: bytes, content_type: str, name: str) -> HttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=name) or ""
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def _reported(request: Request, facilities: Iterable[Facility]) -> tuple[Study, datetime]:
    query = read(ReportQuery, request.query_params)
    start, end = resolve_period(query.get("from"), query.get("to") or query.get("as_of"))
    moment = query.get("as_of") or min(end, clock.now())
    return study(facilities, start, end, query.get("objective")), moment


class FacilityDocumentViewSet(FacilityRoutes):
    @extend_schema(parameters=[AsOf], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def dossier(self, request: Request, code: str) -> HttpResponse:
        """All that the status and certificate rest on. `navmon verify` recomputes it."""
        facility, moment = self.get_object(), as_of(request)
        dossier = compile_dossier(self.actor, facility, moment)
        content = json.dumps(dossier, indent=1, ensure_ascii=False).encode()
        return _download(content, "application/json", f"{code}-{moment:%Y-%m-%d}-dossier.json")

    @extend_schema(parameters=[ReportQuery], responses=PDF)
    @action(detail=True, content_negotiation_class=AnyAccept)
    def report(self, request: Request, code: str) -> HttpResponse:
        """The status with its arithmetic, the period's figures and charts, and the rulings."""
        facility = self.get_object()
        result, moment = _reported(request, [facility])
        content = facility_report(self.actor, facility, result, moment)
        return _download(content, "application/pdf", f"{code}-{moment:%Y-%m-%d}.pdf")


class OrganisationDocumentViewSet(ScopedViewSet):
    queryset = Organisation.objects.all()
    lookup_field = "code"
    lookup_value_regex = CODE_PATTERN

    @extend_schema(parameters=[ReportQuery], responses=PDF)
    @action(detail=True, content_negotiation_class=AnyAccept)
    def report(self, request: Request, code: str) -> HttpResponse:
        """Every facility's status, the arithmetic of each alert, and the pooled figures."""
        organisation = self.get_object()
        result, moment = _reported(request, organisation.facilities.order_by("code"))
        content = organisation_report(organisation, result, moment)
        return _download(content, "application/pdf", f"{code}-{moment:%Y-%m-%d}.pdf")
