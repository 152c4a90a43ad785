from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from certification.models import Decision
from certification.services.decisions import decide
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.api.naming import ByFacility, facility_code, with_facility
from navmon.web.api import read
from navmon.web.fields import StrictModel


class DecisionSerializer(StrictModel[Decision]):
    facility = facility_code()
    decided_by = serializers.CharField(read_only=True)

    class Meta:
        model = Decision
        fields = "__all__"


class DecisionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """A regulator keeps, recategorises, suspends or restores a facility."""

    queryset = Decision.objects.select_related("facility", "decided_by")
    serializer_class = DecisionSerializer
    filterset_class = ByFacility
    write_role = Role.REGULATOR

    def create(self, request: Request) -> Response:
        fields = with_facility(self.actor, read(DecisionSerializer, request.data))
        return Response(DecisionSerializer(decide(actor=self.actor, **fields)).data, 201)
