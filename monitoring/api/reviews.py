from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.models import Review
from monitoring.oversight import reviews
from monitoring.oversight.months import parse_month
from navmon.accounts.access import not_found
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Organisation, Role
from navmon.records.api.naming import facility_code
from navmon.records.models import Facility
from navmon.web.api import read
from navmon.web.fields import Strict, StrictModel, Time


class SignOff(Strict):
    organisation = serializers.CharField(max_length=40, help_text="Its code.")
    month = serializers.RegexField(r"^\d{4}-\d\d$", help_text="Such as 2025-03.")
    note = serializers.CharField(max_length=2000, required=False, allow_blank=True)


class ReviewSerializer(StrictModel[Review]):
    organisation = serializers.CharField(source="organisation.code")
    month = serializers.SerializerMethodField()
    signed_by = serializers.CharField()

    class Meta:
        model = Review
        exclude = ["figures"]

    def get_month(self, review: Review) -> str:
        return f"{review.month:%Y-%m}"


class ReviewDetailSerializer(ReviewSerializer):
    differences = serializers.SerializerMethodField(help_text="What has changed since.")

    class Meta:
        model = Review
        fields = "__all__"

    def get_differences(self, review: Review) -> list[dict[str, Any]]:
        return [difference._asdict() for difference in reviews.differences(review)]


class ReviewFilter(django_filters.FilterSet):
    organisation = django_filters.CharFilter("organisation__code")


class ReviewViewSet(mixins.ListModelMixin, ScopedViewSet):
    """Monthly reviews that are signed off."""

    queryset = Review.objects.select_related("organisation", "signed_by").defer("figures")
    serializer_class = ReviewSerializer
    filterset_class = ReviewFilter
    write_role = Role.REGULATOR

    @extend_schema(responses=ReviewDetailSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        return Response(ReviewDetailSerializer(self.get_object()).data)

    @extend_schema(request=SignOff, responses={201: ReviewDetailSerializer})
    def create(self, request: Request) -> Response:
        """Sign a month off, which freezes its figures."""
        fields = read(SignOff, request.data)
        review = reviews.sign_off(
            actor=self.actor,
            organisation=self.actor.get(
                Organisation.objects.all(), "organisation", code=fields["organisation"]
            ),
            month=parse_month(fields["month"]),
            note=fields.get("note", ""),
        )
        return Response(ReviewDetailSerializer(review).data, 201)


class Confirmation(Strict):
    facilities = serializers.ListField(child=facility_code(), min_length=1, max_length=20_000)
    until = Time()


class ConfirmationViewSet(ScopedViewSet):
    queryset = Facility.objects.all()
    serializer_class = Confirmation

    def create(self, request: Request) -> Response:
        """Confirm that these facilities' logs are complete up to a time."""
        fields = read(Confirmation, request.data)
        found = self.get_queryset().in_bulk(fields["facilities"], field_name="code")
        if unknown := [code for code in fields["facilities"] if code not in found]:
            raise not_found(Facility, ", ".join(unknown[:10]), "facilities")
        reviews.confirm(actor=self.actor, facilities=list(found.values()), until=fields["until"])
        return Response(Confirmation(fields).data, 201)
