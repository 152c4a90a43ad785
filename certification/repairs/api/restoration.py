"""API routes for the return to service after a repair, and the test period before it."""

from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.models import Restoration
from certification.repairs.period_after_repair import latest_period
from certification.repairs.serializers import LatestRepairSerializer, RestorationSerializer
from certification.repairs.services.restoration import record_return, void_return
from navmon.accounts.api import ScopedViewSet
from navmon.records.api.facilities import FacilityRoutes
from navmon.records.api.naming import ByFacility, with_facility
from navmon.web.api import as_of, read
from navmon.web.fields import AsOf, Reason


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


class RepairPeriodViewSet(FacilityRoutes):
    serializer_class = LatestRepairSerializer

    @extend_schema(parameters=[AsOf])
    @action(detail=True)
    def restoration(self, request: Request, code: str) -> Response:
        """The test period after the latest outage or failure of a non-redundant part."""
        period = latest_period(self.get_object(), as_of(request))
        return Response(LatestRepairSerializer({"period": period}).data)
