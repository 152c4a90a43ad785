from typing import Any

from rest_framework import serializers

from monitoring.models import Breach, Status
from monitoring.status.concern_texts import FILTER_CHOICES
from monitoring.status.runways import SYSTEMS, Runway
from monitoring.status.selectors import FIGURES, status_object
from navmon.records.api.naming import facility_code
from navmon.web.fields import AsOf, StrictModel, Time


class RunwayQuery(AsOf):
    airport = serializers.CharField(required=False, allow_blank=True)
    concern = serializers.MultipleChoiceField(
        choices=FILTER_CHOICES, required=False, allow_blank=True
    )


class RunwaySerializer(serializers.Serializer[Any]):
    airport = serializers.CharField(allow_blank=True)
    runway = serializers.CharField()
    system = serializers.ChoiceField(list(SYSTEMS))
    category = serializers.CharField(allow_null=True, help_text="In force.")
    supported_category = serializers.CharField(allow_null=True, help_text="By the estimates.")
    radiating = serializers.BooleanField()
    facilities = serializers.SerializerMethodField()
    concerns = serializers.ListField(
        child=serializers.CharField(), help_text="Those of any of its facilities."
    )

    def get_facilities(self, runway: Runway) -> list[str]:
        return [facility.code for facility, _ in runway.parts]


class StatusSerializer(StrictModel[Status]):
    facility = facility_code()
    log_confirmed_until = Time(allow_null=True)
    overdue = serializers.BooleanField(help_text="It is stored, and the workers are behind.")
    concerns = serializers.ListField(
        child=serializers.CharField(), help_text="What `state`, which is the MTBO's, does not show."
    )

    class Meta:
        model = Status
        fields = ["facility", "as_of", *FIGURES, "log_confirmed_until", "overdue", "concerns"]

    def to_representation(self, status: Any) -> dict[str, Any]:
        return status_object(
            status.facility,
            status.as_of,
            status,
            is_overdue=bool(status.overdue),
            concerns=status.concerns,
        )


class BreachSerializer(StrictModel[Breach]):
    id = serializers.IntegerField(allow_null=True, help_text="Null if it is not stored yet.")
    facility = facility_code()

    class Meta:
        model = Breach
        fields = ["id", "facility", "level", "opened_at", "cleared_at", "withdrawn", "decision"]
