from django.db.models import Prefetch
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.models import ClassMember, FacilityClass
from certification.repairs.fitted_modifications import missing_modifications
from certification.sequential.serializers import (
    ClassChangeSerializer,
    ClassConfigurationSerializer,
    ClassSerializer,
    NewClassSerializer,
    NewMemberSerializer,
    RemovalSerializer,
)
from certification.sequential.services.classes import (
    add_member,
    create_class,
    remove_member,
    update_class,
)
from navmon.accounts.access import not_found
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import CODE_PATTERN, Role
from navmon.errors import Refusal
from navmon.records.api.naming import with_facility
from navmon.records.models import Facility
from navmon.web.api import if_match, read, tagged


class ClassViewSet(mixins.ListModelMixin, ScopedViewSet):
    """Identical systems that are tested as one. Each organisation sees only its own by name."""

    queryset = FacilityClass.objects.prefetch_related(
        Prefetch(
            "members",
            ClassMember.objects.select_related("facility", "removed_by").order_by("facility__code"),
        )
    )
    serializer_class = ClassSerializer
    write_role = Role.REGULATOR
    lookup_field = ordering = "code"
    lookup_value_regex = CODE_PATTERN

    def retrieve(self, request: Request, code: str) -> Response:
        return self._answer(self.get_object())

    @extend_schema(request=NewClassSerializer)
    def create(self, request: Request) -> Response:
        fields = read(NewClassSerializer, request.data)
        fields["members"] = self._facilities(fields["members"])
        return self._answer(create_class(actor=self.actor, **fields), 201)

    @extend_schema(request=ClassChangeSerializer)
    def partial_update(self, request: Request, code: str) -> Response:
        """`members` replaces those of the user's organisations, as `add` and `remove` would."""
        group, fields = self.get_object(), read(ClassChangeSerializer, request.data, partial=True)
        if fields.pop("code", code) != code:
            raise Refusal(code="A class keeps its code.")
        if "members" in fields:
            fields["members"] = self._facilities(fields["members"])
        fields["version"] = if_match(request)
        return self._answer(update_class(actor=self.actor, facility_class=group, **fields))

    @extend_schema(request=NewMemberSerializer)
    @action(["post"], detail=True)
    def add(self, request: Request, code: str) -> Response:
        """A new member joins the running tests. One that was removed rejoins its tests."""
        group = self.get_object()
        fields = with_facility(self.actor, read(NewMemberSerializer, request.data))
        add_member(actor=self.actor, facility_class=group, **fields)
        return self._answer(group)

    @extend_schema(request=RemovalSerializer)
    @action(["post"], detail=True)
    def remove(self, request: Request, code: str) -> Response:
        """The class's tests are then computed without this member's hours and outages."""
        group = self.get_object()
        fields = with_facility(self.actor, read(RemovalSerializer, request.data))
        remove_member(actor=self.actor, facility_class=group, **fields)
        return self._answer(group)

    @extend_schema(responses=ClassConfigurationSerializer)
    @action(detail=True)
    def configuration(self, request: Request, code: str) -> Response:
        """The modifications that some members have and others lack."""
        gaps = missing_modifications(self.actor, self.get_object())
        return Response(ClassConfigurationSerializer({"gaps": gaps}).data)

    def _facilities(self, codes: list[str]) -> list[Facility]:
        found = self.actor.visible(Facility.objects.all()).in_bulk(codes, field_name="code")
        if unknown := [code for code in codes if code not in found]:
            raise not_found(Facility, ", ".join(unknown), "members")
        return [found[code] for code in codes]

    def _answer(self, group: FacilityClass, status: int = 200) -> Response:
        group = self.get_queryset().get(pk=group.pk)
        return tagged(self.get_serializer(group).data, group, status)
