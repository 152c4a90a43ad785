from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from monitoring.systems.models import MAX_PERIOD_DAYS, Diagram
from navmon.stats.systems import planning
from navmon.stats.systems.blocks import MAX_HOURS, MIN_HOURS
from navmon.web.fields import Number, Strict, StrictModel, Time

Answer = serializers.Serializer[Any]
BLOCK_HELP = (
    "A unit, `{mtbf_hours, mttr_hours, count}` or `{facility, figure}`, or a group, "
    "`{type, blocks, k, repair, start_failure_probability}`. "
    "The types are `series`, `k_of_n`, `active` and `passive`."
)


@extend_schema_field(OpenApiTypes.OBJECT)
class BlockField(serializers.Field[Any, Any, Any, Any]):
    """Passed on untouched: the model's own reader checks it, and names the place of a fault."""

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


def _hours(least: float = MIN_HOURS, **options: Any) -> Number:
    return Number(min_value=least, max_value=MAX_HOURS, **options)


class SystemModelSerializer(StrictModel[Diagram]):
    organisation = serializers.CharField(max_length=40, help_text="Its code.")
    block = BlockField(help_text=BLOCK_HELP)
    created_at = Time(read_only=True)

    class Meta:
        model = Diagram
        fields = "__all__"

    def to_representation(self, diagram: Diagram) -> dict[str, Any]:
        return super().to_representation(diagram) | {"organisation": diagram.organisation.code}


class MissionSerializer(Answer):
    mission_hours = _hours(0, required=False, help_text="By default, the model's own.")


class BlockDiagramSerializer(Strict):
    block = BlockField(help_text=BLOCK_HELP)
    mission_hours = _hours(0)
    period_days = serializers.IntegerField(
        min_value=1, max_value=MAX_PERIOD_DAYS, required=False, help_text="By default, 1095."
    )


class ApproximationSerializer(Answer):
    place = serializers.CharField()
    message = serializers.CharField()


class BlockObservationSerializer(Answer):
    place = serializers.CharField()
    facility = serializers.CharField()
    figure = serializers.CharField(help_text="The one that was used.")
    mtbf_hours = Number()
    mttr_hours = Number(allow_null=True)
    operating_hours = Number()
    outages = serializers.IntegerField()
    failures = serializers.IntegerField()


class ChanceSerializer(Answer):
    reliability = Number()
    unreliability = Number(help_text="1 − reliability, with all its digits however small.")


class BlockResultSerializer(ChanceSerializer):
    mission_hours = Number()
    mtbf_hours = Number(source="result.mtbf_hours")
    mttr_hours = Number(source="result.mttr_hours", allow_null=True)
    availability = Number(source="result.availability", allow_null=True)
    unavailability = Number(source="result.unavailability", allow_null=True)
    approximations = ApproximationSerializer(source="result.approximations", many=True)
    observations = BlockObservationSerializer(many=True)


class FlightPathSerializer(Strict):
    receiver = BlockField(help_text=BLOCK_HELP)
    segments = serializers.ListField(
        child=BlockField(), help_text="Each has `minutes`, `signal` (a block) and perhaps `name`."
    )


class FlightMeasuresSerializer(Answer):
    minutes = Number()
    signal = ChanceSerializer()
    receiver = ChanceSerializer()
    operational = ChanceSerializer()


class FlightResultSerializer(Answer):
    reliability = Number(source="whole.operational.reliability")
    unreliability = Number(source="whole.operational.unreliability")
    signal = ChanceSerializer(source="whole.signal")
    receiver = ChanceSerializer(source="whole.receiver")
    segments = FlightMeasuresSerializer(many=True)
    approximations = ApproximationSerializer(many=True)


class DiagramExampleSerializer(Answer):
    name = serializers.CharField()
    source = serializers.CharField()  # type: ignore[assignment]
    mission_hours = Number()
    block = BlockField()


class FlightExampleSerializer(Answer):
    name = serializers.CharField()
    source = serializers.CharField()  # type: ignore[assignment]
    receiver = BlockField()
    segments = serializers.ListField(child=BlockField())


class ModelExamplesSerializer(Answer):
    diagrams = DiagramExampleSerializer(many=True)
    flights = FlightExampleSerializer(many=True)


class _Objective(Strict):
    availability = Number(
        min_value=planning.MIN_AVAILABILITY, max_value=planning.MAX_AVAILABILITY, write_only=True
    )


class ResponseTimeSerializer(_Objective):
    mtbf_hours = _hours(write_only=True)
    other_delays_hours = _hours(0, write_only=True)
    allowed_mttr_hours = Number(read_only=True)
    response_hours = Number(read_only=True, help_text="Negative if the objective is out of reach.")
    attainable = serializers.BooleanField(read_only=True)


class RequiredMtbfSerializer(_Objective):
    mttr_hours = _hours(write_only=True)
    mtbf_hours = Number(read_only=True)


class ReplacementSerializer(Strict):
    mean_life_hours = _hours(write_only=True)
    shape = Number(min_value=planning.MIN_SHAPE, max_value=planning.MAX_SHAPE, write_only=True)
    age_hours = _hours(write_only=True)
    mtbf_hours = Number(read_only=True)
    gain = Number(read_only=True, help_text="The MTBF over the mean life.")
    failure_probability = Number(read_only=True, help_text="That a part fails before it is due.")
    hours_per_part = Number(read_only=True)
