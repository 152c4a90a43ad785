import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.models import Embodiment, Modification
from certification.repairs.serializers import (
    EmbodimentSerializer,
    ModificationApprovalSerializer,
    ModificationSerializer,
)
from certification.repairs.services import modifications
from navmon.accounts.api import ScopedViewSet
from navmon.records.api.naming import ByFacility, with_facility
from navmon.web.api import read
from navmon.web.fields import Reason


class ModificationFilter(django_filters.FilterSet):
    equipment_type = django_filters.CharFilter("equipment_type__name", "iexact")
    state = django_filters.ChoiceFilter(choices=Modification.State.choices)


class ModificationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """Changes to an equipment type. A maintainer proposes one, and a regulator decides."""

    queryset = Modification.objects.select_related(
        "organisation", "equipment_type", "proposed_by", "decided_by"
    )
    serializer_class = ModificationSerializer
    filterset_class = ModificationFilter

    def create(self, request: Request) -> Response:
        fields = read(ModificationSerializer, request.data)
        fields["organisation"] = fields["organisation"]["code"]
        proposed = modifications.propose_modification(actor=self.actor, **fields)
        return Response(ModificationSerializer(proposed).data, 201)

    @extend_schema(request=ModificationApprovalSerializer)
    @action(["post"], detail=True)
    def approve(self, request: Request, pk: str) -> Response:
        """By a regulator who is neither its designer nor its proposer."""
        approved = modifications.approve_modification(
            actor=self.actor,
            modification=self.get_object(),
            **read(ModificationApprovalSerializer, request.data),
        )
        return Response(ModificationSerializer(approved).data)

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def reject(self, request: Request, pk: str) -> Response:
        """By a regulator."""
        rejected = modifications.reject_modification(
            actor=self.actor, modification=self.get_object(), **read(Reason, request.data)
        )
        return Response(ModificationSerializer(rejected).data)


class EmbodimentViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """Approved modifications, as fitted to facilities."""

    queryset = Embodiment.objects.select_related("facility", "recorded_by")
    serializer_class = EmbodimentSerializer
    filterset_class = ByFacility

    def create(self, request: Request) -> Response:
        fields = with_facility(self.actor, read(EmbodimentSerializer, request.data))
        modification = self.actor.get(
            Modification.objects.all(), "modification", pk=fields.pop("modification_id")
        )
        fitted = modifications.record_embodiment(
            actor=self.actor, modification=modification, **fields
        )
        return Response(EmbodimentSerializer(fitted).data, 201)

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def void(self, request: Request, pk: str) -> Response:
        """By a regulator, for a fitting that was entered wrongly or has been taken out."""
        voided = modifications.void_embodiment(
            actor=self.actor, embodiment=self.get_object(), **read(Reason, request.data)
        )
        return Response(EmbodimentSerializer(voided).data)
