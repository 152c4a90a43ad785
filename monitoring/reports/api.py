"""Reports as PDF. Pages link to these routes too."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request

from monitoring.analysis.study import Study, resolve_period, study
from monitoring.reports.documents import facility_report, organisation_report
from monitoring.reports.serializers import ReportQuery
from navmon import clock
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import CODE_PATTERN, Organisation
from navmon.records.api.facilities import FacilityRoutes
from navmon.records.models import Facility
from navmon.web.api import download, read

PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}


class AnyAccept(DefaultContentNegotiation):
    """A client may ask for application/pdf. Errors are JSON all the same."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


def _reported(request: Request, facilities: Iterable[Facility]) -> tuple[Study, datetime]:
    query = read(ReportQuery, request.query_params)
    start, end = resolve_period(query.get("from"), query.get("to") or query.get("as_of"))
    moment = query.get("as_of") or min(end, clock.now())
    return study(facilities, start, end, query.get("objective")), moment


class FacilityReportViewSet(FacilityRoutes):
    @extend_schema(parameters=[ReportQuery], responses=PDF)
    @action(detail=True, content_negotiation_class=AnyAccept)
    def report(self, request: Request, code: str) -> HttpResponse:
        """The status with its arithmetic, the period's figures and charts, and the rulings."""
        facility = self.get_object()
        result, moment = _reported(request, [facility])
        content = facility_report(self.actor, facility, result, moment)
        return download(content, "application/pdf", f"{code}-{moment:%Y-%m-%d}.pdf")


class OrganisationReportViewSet(ScopedViewSet):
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
        return download(content, "application/pdf", f"{code}-{moment:%Y-%m-%d}.pdf")
