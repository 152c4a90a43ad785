from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from certification.models import ClassMember, FacilityClass, SequentialTest
from certification.sequential import planning
from certification.sequential.models import DECISION_CHOICES, PlanName
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import CODE_PATTERN, Role
from navmon.records.api.naming import facility_code
from navmon.web.fields import Number, Reason, Strict, StrictModel, Time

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


MOST_MEMBERS = 1000


class NewClassSerializer(Strict):
    code = serializers.RegexField(f"^{CODE_PATTERN}$", max_length=40)
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    members = serializers.ListField(child=facility_code(), min_length=1, max_length=MOST_MEMBERS)


class ClassChangeSerializer(NewClassSerializer):
    reason = serializers.CharField(
        max_length=2000, required=False, help_text="Needed when a member is left out."
    )


class RemovedMemberSerializer(Strict):
    facility = facility_code()
    removed_at = Time()
    removed_by = serializers.CharField()
    reason = serializers.CharField(source="removal_reason")


class ClassSerializer(StrictModel[FacilityClass]):
    members = serializers.SerializerMethodField(help_text="Those of the user's organisations.")
    other_members = serializers.SerializerMethodField(help_text="How many belong to others.")
    removed = serializers.SerializerMethodField()

    class Meta:
        model = FacilityClass
        fields = ["code", "name", "members", "other_members", "removed", "created_at"]

    def _seen(self, group: FacilityClass) -> list[ClassMember]:
        actor = actor_of(self.context["request"])
        rows = group.members.all()
        return [row for row in rows if actor.holds(Role.VIEWER, row.facility.organisation_id)]

    def get_members(self, group: FacilityClass) -> list[str]:
        return [row.facility.code for row in self._seen(group) if row.removed_at is None]

    def get_other_members(self, group: FacilityClass) -> int:
        present = sum(row.removed_at is None for row in group.members.all())
        return present - len(self.get_members(group))

    @extend_schema_field(RemovedMemberSerializer(many=True))
    def get_removed(self, group: FacilityClass) -> Any:
        removed = [row for row in self._seen(group) if row.removed_at]
        return RemovedMemberSerializer(removed, many=True).data


class NewMemberSerializer(Strict):
    facility = facility_code()


class RemovalSerializer(NewMemberSerializer, Reason):
    pass


class GapSerializer(Strict):
    reference = serializers.CharField()
    members_with = serializers.IntegerField()
    lacking = serializers.ListField(child=facility_code())
    others_lacking = serializers.IntegerField(help_text="How many of other organisations lack it.")


class ClassConfigurationSerializer(Strict):
    gaps = GapSerializer(many=True)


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
