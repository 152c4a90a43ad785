from dataclasses import fields
from typing import Any

from drf_spectacular.utils import inline_serializer
from rest_framework import serializers

from navmon.records.models.facilities import Subsystem
from navmon.stats.periods import DEFAULT_PERIOD_DAYS, Figures
from navmon.web.fields import Number, Time


class PeriodQuery(serializers.Serializer[Any]):
    to = Time(required=False, help_text="By default, now.")
    objective = Number(
        required=False, min_value=0, max_value=1, help_text="By default, the facilities' own."
    )

    def get_fields(self) -> dict[str, Any]:
        start = Time(required=False, help_text=f"By default, {DEFAULT_PERIOD_DAYS} days before.")
        return {"from": start, **super().get_fields()}


class PopulationQuery(PeriodQuery):
    organisation = serializers.CharField(required=False)
    airport = serializers.CharField(required=False)
    equipment_type = serializers.CharField(required=False)
    subsystem = serializers.ChoiceField(Subsystem.values, required=False)
    facility_class = serializers.CharField(required=False, help_text="Its code. Use it alone.")


Statistics = inline_serializer(
    "Statistics",
    {
        "from": Time(),
        "to": Time(),
        "facilities": serializers.IntegerField(),
        **{
            field.name: (
                serializers.IntegerField() if field.type is int else Number(allow_null=True)
            )
            for field in fields(Figures)
        },
        "trend": serializers.CharField(allow_null=True, help_text="worsening, steady or improving"),
        "availability_objective": Number(allow_null=True),
        "meets_objective": serializers.BooleanField(allow_null=True),
    },
)
