from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import django_filters
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.integrity import library
from certification.integrity.api.results import IntegrityCategory, IntegrityResults, ObservedRates
from certification.integrity.findings import findings, strictest_category
from certification.integrity.models import AnalysisVersion, State
from certification.integrity.observed import observe
from certification.integrity.selectors import ANALYSES
from certification.integrity.services import analyses
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.models.facilities import Subsystem
from navmon.stats.integrity.failure_rates import with_observed_rates
from navmon.stats.integrity.over_time import saw_tooth
from navmon.web.api import if_match, read, tagged
from navmon.web.fields import Reason, Strict, StrictModel, Time


class IntegrityDocument(Strict):
    document = serializers.DictField(help_text="The content of an exchange file.")


class NewIntegrityAnalysis(IntegrityDocument):
    equipment_type = serializers.CharField(max_length=200, help_text="Its name.")
    organisation = serializers.CharField(
        max_length=40, required=False, help_text="Its code, if several of yours operate the type."
    )
    subsystem = serializers.ChoiceField(
        Subsystem.choices, required=False, help_text="If the type serves as several."
    )


class IntegrityAnalysisSummary(StrictModel[AnalysisVersion]):
    organisation = serializers.CharField(source="organisation.code")
    equipment_type = serializers.CharField()
    title = serializers.CharField(source="document.title")
    created_by = serializers.CharField()
    accepted_by = serializers.CharField(allow_null=True)

    class Meta:
        model = AnalysisVersion
        exclude = ["document"]


class IntegrityAnalysis(IntegrityAnalysisSummary):
    document = serializers.DictField()

    class Meta:
        model = AnalysisVersion
        fields = "__all__"


class ObservedPeriod(IntegrityCategory):
    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "from": Time(required=False), "to": Time(required=False)}


class AnalysisFilter(django_filters.FilterSet):
    organisation = django_filters.CharFilter("organisation__code")
    equipment_type = django_filters.CharFilter("equipment_type__name", "iexact")
    state = django_filters.ChoiceFilter(choices=State.choices)


class AnalysisViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The versions of each equipment type's integrity analysis."""

    queryset = ANALYSES
    serializer_class = IntegrityAnalysis
    filterset_class = AnalysisFilter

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
        return library.download(version.analysis, str(version))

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
