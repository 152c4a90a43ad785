from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from certification import planning
from certification.api.sequential_serializers import RisksSerializer
from certification.models.sequential import PlanName
from navmon import clock
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.web.api import read
from navmon.web.fields import Number, Strict, Time


class Instant(Time):
    """An instant from `navmon.stats`."""

    def to_representation(self, value: Any) -> str:
        return super().to_representation(clock.moment(int(value)))


class ProgrammeSerializer(Strict):
    required_mtbo_hours = Number(**planning.REQUIRED_HOURS)
    true_mtbo_hours = Number(**planning.TRUE_HOURS, help_text="What the systems are taken to have.")
    installations = serializers.ListField(
        child=Time(),
        min_length=1,
        max_length=planning.MOST_SYSTEMS,
        help_text="When each system enters service. The test starts with the first.",
    )
    radiating_share = Number(**planning.SHARE, default=1.0)


class FixedDurationSerializer(Strict):
    operating_hours = serializers.FloatField()
    most_outages = serializers.IntegerField()
    ends_at = Instant()
    acceptance_chance = serializers.FloatField()
    risks = RisksSerializer()


class OutlookSerializer(Strict):
    plan = serializers.ChoiceField(PlanName.choices, source="plan.name")
    acceptance_chance = serializers.FloatField()
    expected_operating_hours = serializers.FloatField()
    expected_decision_at = Instant()
    expected_acceptance_at = Instant(allow_null=True, help_text="Given that the test accepts.")
    earliest_acceptance_at = Instant()
    risks = RisksSerializer(help_text="With the one-year minimum.")
    fixed = FixedDurationSerializer(help_text="The fixed-duration test of no greater risks.")


class OutlooksSerializer(Strict):
    plans = OutlookSerializer(many=True)


class PlannerViewSet(ScopedViewSet):
    serializer_class = ProgrammeSerializer
    write_role = Role.VIEWER

    @extend_schema(responses={200: OutlooksSerializer})
    def create(self, request: Request) -> Response:
        """The chance and the date of acceptance under each plan. Nothing is stored."""
        plans = planning.outlooks(**read(ProgrammeSerializer, request.data))
        return Response(OutlooksSerializer({"plans": plans}).data)
