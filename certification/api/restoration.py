from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.models import Restoration
from certification.restoration import STATES, latest_period
from certification.services.restoration import record_return, void_return
from navmon.accounts.api import ScopedViewSet
from navmon.records.api.facilities import FacilityRoutes
from navmon.records.api.naming import ByFacility, facility_code, with_facility
from navmon.web.api import as_of, read
from navmon.web.fields import AsOf, Reason, Strict, StrictModel, Time


class RestorationSerializer(StrictModel[Restoration]):
    facility = facility_code()
    test_hours = serializers.FloatField(read_only=True)
    early = serializers.BooleanField(read_only=True, help_text="Before the 12-hour minimum.")
    recorded_by = serializers.CharField(read_only=True)

    class Meta:
        model = Restoration
        fields = "__all__"


class RestorationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """Returns to category II or III after a repair."""

    queryset = Restoration.objects.select_related("facility", "recorded_by")
    serializer_class = RestorationSerializer
    filterset_class = ByFacility

    def create(self, request: Request) -> Response:
        fields = with_facility(self.actor, read(RestorationSerializer, request.data))
        return Response(RestorationSerializer(record_return(actor=self.actor, **fields)).data, 201)

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def void(self, request: Request, pk: str) -> Response:
        """For a return that was entered wrongly."""
        restoration = self.get_object()
        void_return(actor=self.actor, restoration=restoration, **read(Reason, request.data))
        return Response(RestorationSerializer(restoration).data)


class RepairPeriodSerializer(Strict):
    event = serializers.IntegerField(source="event.pk")
    state = serializers.ChoiceField(STATES)
    repaired_at = Time(allow_null=True)
    minimum_until = Time(allow_null=True, help_text="12 hours after the repair.")
    recommended_until = Time(allow_null=True, help_text="24 hours after it.")
    restoration = RestorationSerializer(allow_null=True)


class LatestRepairSerializer(Strict):
    period = RepairPeriodSerializer(allow_null=True, help_text="Null if none applies.")


class RepairPeriodViewSet(FacilityRoutes):
    serializer_class = LatestRepairSerializer

    @extend_schema(parameters=[AsOf])
    @action(detail=True)
    def restoration(self, request: Request, code: str) -> Response:
        """The test period after the latest outage or failure of a non-redundant part."""
        period = latest_period(self.get_object(), as_of(request))
        return Response(LatestRepairSerializer({"period": period}).data)
