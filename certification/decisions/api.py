from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from certification.decisions.serializers import DecisionSerializer
from certification.decisions.services import decide
from certification.models import Decision
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.api.naming import ByFacility, with_facility
from navmon.web.api import read


class DecisionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """A regulator keeps, recategorises, suspends or restores a facility."""

    queryset = Decision.objects.select_related("facility", "decided_by")
    serializer_class = DecisionSerializer
    filterset_class = ByFacility
    write_role = Role.REGULATOR

    def create(self, request: Request) -> Response:
        fields = with_facility(self.actor, read(DecisionSerializer, request.data))
        return Response(DecisionSerializer(decide(actor=self.actor, **fields)).data, 201)
