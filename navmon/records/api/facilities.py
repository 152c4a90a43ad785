from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import CODE_PATTERN
from navmon.records.change_warnings import change_warnings
from navmon.records.filters import FacilityFilter
from navmon.records.models import Cause, EquipmentType, Facility
from navmon.records.serializers import (
    CauseSerializer,
    EquipmentTypeSerializer,
    FacilityChangeSerializer,
    FacilitySerializer,
    ReplacementFields,
)
from navmon.records.services.facilities import create_facility, update_facility
from navmon.records.services.replacement import replace_equipment
from navmon.web.api import if_match, read, tagged


class FacilityRoutes(ScopedViewSet):
    """The base of every route under `facilities/{code}/`."""

    queryset = Facility.objects.select_related("organisation", "equipment_type")
    lookup_field = ordering = "code"
    lookup_value_regex = CODE_PATTERN


class FacilityViewSet(mixins.ListModelMixin, FacilityRoutes):
    """Landing-system subsystems and other aids."""

    serializer_class = FacilitySerializer
    filterset_class = FacilityFilter

    def retrieve(self, request: Request, code: str) -> Response:
        return self._answer(self.get_object())

    def create(self, request: Request) -> Response:
        fields = read(FacilitySerializer, request.data)
        return self._answer(create_facility(actor=self.actor, **fields), 201)

    @extend_schema(request=FacilityChangeSerializer)
    def partial_update(self, request: Request, code: str) -> Response:
        """The answer also has `warnings`, each with a `code` and a `message`."""
        facility = self.get_object()
        fields = read(FacilityChangeSerializer, request.data, partial=True)
        version = if_match(request)
        changed = update_facility(actor=self.actor, facility=facility, version=version, **fields)
        warnings = change_warnings(facility, changed)
        return tagged(FacilitySerializer(changed).data | {"warnings": warnings}, changed, 200)

    @extend_schema(request=ReplacementFields, responses={201: FacilitySerializer})
    @action(["post"], detail=True)
    def replace(self, request: Request, code: str) -> Response:
        """Retire this unit and add its successor, which is the answer."""
        facility = self.get_object()
        fields = read(ReplacementFields, request.data)
        return self._answer(replace_equipment(actor=self.actor, facility=facility, **fields), 201)

    def _answer(self, facility: Facility, status: int = 200) -> Response:
        return tagged(FacilitySerializer(facility).data, facility, status)


class EquipmentTypeViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The equipment types of the user's facilities."""

    queryset = EquipmentType.objects.all()
    serializer_class = EquipmentTypeSerializer


class CauseViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The causes that an event may name."""

    queryset = Cause.objects.all()
    serializer_class = CauseSerializer

    def scope(self, rows: QuerySet[Cause]) -> QuerySet[Cause]:
        return rows  # one list for all organisations
