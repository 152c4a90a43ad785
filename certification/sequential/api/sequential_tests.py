from datetime import datetime
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.models import FacilityClass, Participant, Progress, SequentialTest
from certification.sequential.characteristics import characteristics_of
from certification.sequential.models import DECISION_CHOICES, PlanName
from certification.sequential.selectors import result_of
from certification.sequential.serializers import (
    CurvesSerializer,
    NewSequentialTestSerializer,
    SequentialTestResultSerializer,
    SequentialTestSerializer,
)
from certification.sequential.services.sequential_tests import start_test, void_test
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.api.naming import with_facility
from navmon.web.api import as_of, read
from navmon.web.fields import AsOf, FlagFilter, Reason


class SequentialTestFilter(django_filters.FilterSet):
    facility = django_filters.CharFilter(method="with_member", help_text="Also as a member.")
    facility_class = django_filters.CharFilter("facility_class__code")
    plan = django_filters.ChoiceFilter(choices=PlanName.choices)
    decision = django_filters.ChoiceFilter("progress__decision", choices=DECISION_CHOICES)
    voided = FlagFilter()

    def with_member(self, tests: QuerySet[Any], name: str, code: str) -> QuerySet[Any]:
        participations = actor_of(self.request).visible(
            Participant.objects.filter(facility__code=code)
        )
        return tests.filter(pk__in=participations.values("test"))


class SequentialTestViewSet(mixins.ListModelMixin, ScopedViewSet):
    """Sequential tests of continuity of service. The list gives each one's stored status."""

    queryset = SequentialTest.objects.select_related(
        "facility", "facility_class", "equipment_type", "started_by", "progress"
    )
    serializer_class = SequentialTestSerializer
    filterset_class = SequentialTestFilter
    write_role = Role.REGULATOR

    @extend_schema(parameters=[AsOf], responses=SequentialTestResultSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        """Computed from the log, with today's corrections and removals applied."""
        return self._answer(self.get_object(), as_of(request))

    @extend_schema(
        request=NewSequentialTestSerializer, responses={201: SequentialTestResultSerializer}
    )
    def create(self, request: Request) -> Response:
        """Give either `facility` or `facility_class`."""
        fields = read(NewSequentialTestSerializer, request.data)
        if fields.get("facility"):
            fields = with_facility(self.actor, fields)
        if code := fields.get("facility_class"):
            classes = FacilityClass.objects.all()
            fields["facility_class"] = self.actor.get(classes, "facility_class", code=code)
        return self._answer(start_test(actor=self.actor, **fields), clock.now(), 201)

    @extend_schema(request=Reason, responses=SequentialTestResultSerializer)
    @action(["post"], detail=True)
    def void(self, request: Request, pk: str) -> Response:
        """For a test that was entered wrongly."""
        test = void_test(actor=self.actor, test=self.get_object(), **read(Reason, request.data))
        return self._answer(test, clock.now())

    @extend_schema(parameters=[AsOf], responses=CurvesSerializer)
    @action(detail=True)
    def curves(self, request: Request, pk: str) -> Response:
        """The boundaries, the exact acceptance and duration curves, and the true risks."""
        result = result_of(self.get_object(), as_of(request))
        return Response(CurvesSerializer(characteristics_of(result)).data)

    def _answer(self, test: SequentialTest, moment: datetime, status: int = 200) -> Response:
        result = result_of(test, moment)
        seen = result.seen_by(self.actor)
        test.progress = Progress(**result.figures())  # shown in place of the stored one
        vars(test).update(
            minimum_ends_at=clock.moment(result.minimum_ends_at),
            members=seen,
            other_members=len(result.members) - len(seen),
        )
        return Response(SequentialTestResultSerializer(test).data, status)
