from rest_framework import serializers

from certification.models import Embodiment, Modification, Restoration
from certification.repairs.models import ModificationOutcome
from certification.repairs.period_after_repair import STATES
from navmon.records.api.naming import facility_code
from navmon.web.fields import Strict, StrictModel, Time


class ModificationSerializer(StrictModel[Modification]):
    organisation = serializers.CharField(
        source="organisation.code", max_length=40, help_text="Its code."
    )
    equipment_type = serializers.CharField(max_length=200, help_text="Its name.")
    outcome = serializers.ChoiceField(ModificationOutcome.choices, read_only=True, allow_blank=True)
    proposed_by = serializers.CharField(read_only=True)
    decided_by = serializers.CharField(read_only=True, allow_null=True)

    class Meta:
        model = Modification
        fields = "__all__"


class ModificationApprovalSerializer(Strict):
    outcome = serializers.ChoiceField(
        ModificationOutcome.choices, help_text="What a modified facility needs."
    )
    reason = serializers.CharField(max_length=2000, required=False, allow_blank=True)


class EmbodimentSerializer(StrictModel[Embodiment]):
    facility = facility_code()
    modification = serializers.IntegerField(source="modification_id", help_text="Its id.")
    recorded_by = serializers.CharField(read_only=True)

    class Meta:
        model = Embodiment
        fields = "__all__"


class RestorationSerializer(StrictModel[Restoration]):
    facility = facility_code()
    test_hours = serializers.FloatField(read_only=True)
    early = serializers.BooleanField(read_only=True, help_text="Before the 12-hour minimum.")
    recorded_by = serializers.CharField(read_only=True)

    class Meta:
        model = Restoration
        fields = "__all__"


class RepairPeriodSerializer(Strict):
    event = serializers.IntegerField(source="event.pk")
    state = serializers.ChoiceField(STATES)
    repaired_at = Time(allow_null=True)
    minimum_until = Time(allow_null=True, help_text="12 hours after the repair.")
    recommended_until = Time(allow_null=True, help_text="24 hours after it.")
    restoration = RestorationSerializer(allow_null=True)


class LatestRepairSerializer(Strict):
    period = RepairPeriodSerializer(allow_null=True, help_text="Null if none applies.")
