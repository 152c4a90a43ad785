from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import django_filters
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.integrity import files
from certification.integrity.findings import findings, strictest_category
from certification.integrity.models import AnalysisVersion, State
from certification.integrity.observed import observe
from certification.integrity.selectors import ANALYSES
from certification.integrity.serializers import (
    IntegrityAnalysis,
    IntegrityAnalysisSummary,
    IntegrityCategory,
    IntegrityDocument,
    IntegrityResults,
    NewIntegrityAnalysis,
    ObservedPeriod,
    ObservedRates,
)
from certification.integrity.services import analyses
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.stats.integrity.failure_rates import with_observed_rates
from navmon.stats.integrity.over_time import saw_tooth
from navmon.web.api import if_match, read, tagged
from navmon.web.fields import Reason, Strict


class AnalysisFilter(django_filters.FilterSet):
    organisation = django_filters.CharFilter("organisation__code")
    equipment_type = django_filters.CharFilter("equipment_type__name", "iexact")
    state = django_filters.ChoiceFilter(choices=State.choices)


class AnalysisViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The versions of each equipment type's integrity analysis."""

    queryset = ANALYSES
    serializer_class = IntegrityAnalysis
    filterset_class = AnalysisFilter
    versioned_actions = ("propose", "accept", "reject", "withdraw")

    def get_serializer_class(self) -> Any:
        return IntegrityAnalysisSummary if self.action == "list" else self.serializer_class

    def retrieve(self, request: Request, pk: str) -> Response:
        return self._answer(self.get_object())

    @extend_schema(request=NewIntegrityAnalysis)
    def create(self, request: Request) -> Response:
        """Start the next version, as a draft."""
        fields = read(NewIntegrityAnalysis, request.data)
        return self._answer(analyses.create_analysis(actor=self.actor, **fields), 201)

    @extend_schema(request=IntegrityDocument)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Replace a draft's document."""
        return self._change(analyses.edit_analysis, IntegrityDocument)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def propose(self, request: Request, pk: str) -> Response:
        """Put a draft before the regulator. It can no longer change."""
        return self._change(analyses.propose_analysis, Strict)

    @extend_schema(request=Reason)
    @action(["post"], detail=True, write_role=Role.REGULATOR)
    def accept(self, request: Request, pk: str) -> Response:
        """Put a proposal in force, in place of the version that was."""
        return self._change(analyses.accept_analysis, Reason)

    @extend_schema(request=Reason)
    @action(["post"], detail=True, write_role=Role.REGULATOR)
    def reject(self, request: Request, pk: str) -> Response:
        """Turn a proposal down."""
        return self._change(analyses.reject_analysis, Reason)

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Drop a draft or a proposal. The version in force needs a regulator."""
        return self._change(analyses.withdraw_analysis, Reason)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        """The exchange file."""
        version = self.get_object()
        return files.download(version.analysis, str(version))

    @extend_schema(parameters=[IntegrityCategory], responses=IntegrityResults)
    @action(["get"], detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """The risk against the limit, its contributors, and the longest interval of each check."""
        version = self.get_object()
        asked = read(IntegrityCategory, request.query_params)
        found = findings(version.analysis, asked.get("category") or strictest_category(version))
        curve = saw_tooth(version.analysis)
        return Response(IntegrityResults({**asdict(found), "saw_tooth": curve}).data)

    @extend_schema(parameters=[ObservedPeriod], responses=ObservedRates)
    @action(["get"], detail=True, url_path="failure-rates", url_name="rates")
    def failure_rates(self, request: Request, pk: str) -> Response:
        """Observed against predicted failure rates, and the analysis rerun with the observed."""
        version = self.get_object()
        asked = read(ObservedPeriod, request.query_params)
        observed = observe(version, asked.get("from"), asked.get("to"))
        rerun = findings(
            with_observed_rates(version.analysis, observed.components),
            asked.get("category") or strictest_category(version),
        )
        return Response(ObservedRates({**vars(observed), "rerun": rerun}).data)

    def _change(self, service: Callable[..., AnalysisVersion], serializer: Any) -> Response:
        analysis, fields = self.get_object(), read(serializer, self.request.data)
        version = if_match(self.request)
        return self._answer(service(actor=self.actor, analysis=analysis, version=version, **fields))

    def _answer(self, version: AnalysisVersion, status: int = 200) -> Response:
        return tagged(IntegrityAnalysis(version).data, version, status)
