from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from navmon import clock
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import CODE_PATTERN, validate_code
from navmon.records.filters import FacilityFilter
from navmon.records.models import Cause, EquipmentType, Facility
from navmon.records.services.facilities import create_facility, update_facility
from navmon.web.api import if_match, read, tagged
from navmon.web.fields import StrictModel


class FacilitySerializer(StrictModel[Facility]):
    code = serializers.CharField(max_length=40, validators=[validate_code])
    organisation = serializers.CharField(max_length=40, help_text="Its code.")
    equipment_type = serializers.CharField(
        max_length=200,
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="A name. It is created if it is new.",
    )

    class Meta:
        model = Facility
        exclude = ["id"]

    def to_representation(self, facility: Facility) -> dict[str, Any]:
        return super().to_representation(facility) | {
            "organisation": facility.organisation.code,
            "log_from": clock.iso(facility.service_start),
        }


class FacilityChangeSerializer(FacilitySerializer):
    reason = serializers.CharField(max_length=2000, required=False, allow_blank=True)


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
        facility = self.get_object()
        fields = read(FacilityChangeSerializer, request.data, partial=True)
        version = if_match(request)
        return self._answer(
            update_facility(actor=self.actor, facility=facility, version=version, **fields)
        )

    def _answer(self, facility: Facility, status: int = 200) -> Response:
        return tagged(FacilitySerializer(facility).data, facility, status)


class EquipmentTypeSerializer(StrictModel[EquipmentType]):
    class Meta:
        model = EquipmentType
        fields = ["id", "name"]


class EquipmentTypeViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The equipment types of the user's facilities."""

    queryset = EquipmentType.objects.all()
    serializer_class = EquipmentTypeSerializer


class CauseSerializer(StrictModel[Cause]):
    class Meta:
        model = Cause
        fields = ["name", "active"]


class CauseViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The causes that an event may name."""

    queryset = Cause.objects.all()
    serializer_class = CauseSerializer

    def scope(self, rows: QuerySet[Cause]) -> QuerySet[Cause]:
        return rows  # one list for all organisations
