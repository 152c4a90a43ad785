from typing import Any

from django.db.models import Prefetch
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.configuration import gaps_in
from certification.models import ClassMember, FacilityClass
from certification.services.classes import add_member, create_class, remove_member, update_class
from navmon.accounts.access import actor_of, not_found
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import CODE_PATTERN, Role
from navmon.errors import Refusal
from navmon.records.api.naming import facility_code, with_facility
from navmon.records.models import Facility
from navmon.web.api import if_match, read, tagged
from navmon.web.fields import Reason, Strict, StrictModel, Time

MOST_MEMBERS = 1000


class NewClassSerializer(Strict):
    code = serializers.RegexField(f"^{CODE_PATTERN}$", max_length=40)
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    members = serializers.ListField(child=facility_code(), min_length=1, max_length=MOST_MEMBERS)


class ClassChangeSerializer(NewClassSerializer):
    reason = serializers.CharField(
        max_length=2000, required=False, help_text="Needed when a member is left out."
    )


class RemovedMemberSerializer(Strict):
    facility = facility_code()
    removed_at = Time()
    removed_by = serializers.CharField()
    reason = serializers.CharField(source="removal_reason")


class ClassSerializer(StrictModel[FacilityClass]):
    members = serializers.SerializerMethodField(help_text="Those of the user's organisations.")
    other_members = serializers.SerializerMethodField(help_text="How many belong to others.")
    removed = serializers.SerializerMethodField()

    class Meta:
        model = FacilityClass
        fields = ["code", "name", "members", "other_members", "removed", "created_at"]

    def _seen(self, group: FacilityClass) -> list[ClassMember]:
        actor = actor_of(self.context["request"])
        rows = group.members.all()
        return [row for row in rows if actor.holds(Role.VIEWER, row.facility.organisation_id)]

    def get_members(self, group: FacilityClass) -> list[str]:
        return [row.facility.code for row in self._seen(group) if row.removed_at is None]

    def get_other_members(self, group: FacilityClass) -> int:
        present = sum(row.removed_at is None for row in group.members.all())
        return present - len(self.get_members(group))

    @extend_schema_field(RemovedMemberSerializer(many=True))
    def get_removed(self, group: FacilityClass) -> Any:
        removed = [row for row in self._seen(group) if row.removed_at]
        return RemovedMemberSerializer(removed, many=True).data


class NewMemberSerializer(Strict):
    facility = facility_code()


class RemovalSerializer(NewMemberSerializer, Reason):
    pass


class GapSerializer(Strict):
    reference = serializers.CharField()
    members_with = serializers.IntegerField()
    lacking = serializers.ListField(child=facility_code())
    others_lacking = serializers.IntegerField(help_text="How many of other organisations lack it.")


class ClassConfigurationSerializer(Strict):
    gaps = GapSerializer(many=True)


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
        gaps = gaps_in(self.actor, self.get_object())
        return Response(ClassConfigurationSerializer({"gaps": gaps}).data)

    def _facilities(self, codes: list[str]) -> list[Facility]:
        found = self.actor.visible(Facility.objects.all()).in_bulk(codes, field_name="code")
        if unknown := [code for code in codes if code not in found]:
            raise not_found(Facility, ", ".join(unknown), "members")
        return [found[code] for code in codes]

    def _answer(self, group: FacilityClass, status: int = 200) -> Response:
        group = self.get_queryset().get(pk=group.pk)
        return tagged(self.get_serializer(group).data, group, status)
