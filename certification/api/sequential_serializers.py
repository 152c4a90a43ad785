from typing import Any

from rest_framework import serializers

from certification.models import SequentialTest
from certification.models.sequential import DECISION_CHOICES
from navmon.records.api.naming import facility_code
from navmon.web.fields import Strict, StrictModel, Time

_SETUP = ["facility", "facility_class", "plan", "started_at", "design_mtbo_hours", "category"]


class NewSequentialTestSerializer(StrictModel[SequentialTest]):
    facility = facility_code(required=False, allow_null=True)
    facility_class = serializers.CharField(
        max_length=40, required=False, allow_null=True, help_text="Its code."
    )

    class Meta:
        model = SequentialTest
        fields = _SETUP


def _figure(field: Any, name: str, help_text: str = "", *, null: bool = False) -> Any:
    return field(source=f"progress.{name}", allow_null=null, help_text=help_text or None)


class SequentialTestSerializer(NewSequentialTestSerializer):
    equipment_type = serializers.CharField(allow_null=True)
    started_by = serializers.CharField()
    as_of = _figure(Time, "as_of", "The time that the figures are for.")
    decision = serializers.ChoiceField(DECISION_CHOICES, source="progress.decision")
    decided_at = _figure(Time, "decided_at", null=True)
    operating_hours = _figure(
        serializers.FloatField, "operating_hours", "Pooled; once decided, those at `decided_at`."
    )
    outages = _figure(serializers.IntegerField, "outages", "Chargeable; likewise.")
    confidence = _figure(serializers.FloatField, "confidence", "On acceptance.", null=True)
    waiting_for_minimum = _figure(
        serializers.BooleanField, "waiting_for_minimum", "Only the first year is still to pass."
    )
    earliest_acceptance_at = _figure(
        Time, "earliest_acceptance_at", "While running, if no more outages occur.", null=True
    )
    discordant_members = _figure(serializers.IntegerField, "discordant_members")

    class Meta:
        model = SequentialTest
        fields = [
            "id",
            *_SETUP,
            "equipment_type",
            "subsystem",
            "required_mtbo_hours",
            "started_by",
            "voided",
            "as_of",
            "decision",
            "decided_at",
            "operating_hours",
            "outages",
            "confidence",
            "waiting_for_minimum",
            "earliest_acceptance_at",
            "discordant_members",
        ]


class MemberFiguresSerializer(Strict):
    facility = facility_code()
    operating_hours = serializers.FloatField()
    observed_outages = serializers.IntegerField()
    expected_outages = serializers.FloatField(help_text="If all members were alike.")
    evidence = serializers.FloatField(help_text="Discordant from 20 times the number of members.")
    discordant_since = Time(allow_null=True)


class SequentialTestResultSerializer(SequentialTestSerializer):
    minimum_ends_at = Time()
    members = MemberFiguresSerializer(
        many=True, help_text="Those of the user's organisations, up to `as_of`."
    )
    other_members = serializers.IntegerField(help_text="How many belong to other organisations.")

    class Meta:
        model = SequentialTest
        fields = [
            *SequentialTestSerializer.Meta.fields,
            "minimum_ends_at",
            "members",
            "other_members",
        ]


class RisksSerializer(Strict):
    consumer = serializers.FloatField(help_text="Of accepting at the required MTBO.")
    producer = serializers.FloatField(help_text="Of rejecting at twice the required MTBO.")


def _numbers(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(), help_text=help_text)


class CurveSerializer(Strict):
    risks = RisksSerializer()
    acceptance_chance = _numbers("At each of `true_mtbo_hours`.")
    expected_operating_hours = _numbers("To either decision.")


class CurvesSerializer(Strict):
    accept_hours = _numbers("At 0, 1, 2 … outages.")
    reject_hours = _numbers("At 3, 4, 5 … outages.")
    true_mtbo_hours = _numbers("Where the curves are evaluated.")
    nominal_risks = RisksSerializer()
    table = CurveSerializer(help_text="The plan's table alone.")
    with_minimum = CurveSerializer(help_text="With this test's hours at the end of its minimum.")
