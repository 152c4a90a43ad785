import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.models import Review
from monitoring.reviews.months import parse_month
from monitoring.reviews.serializers import (
    Confirmation,
    ReviewDetailSerializer,
    ReviewSerializer,
    SignOff,
)
from monitoring.reviews.services import confirm, sign_off
from navmon.accounts.access import not_found
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Organisation, Role
from navmon.records.models import Facility
from navmon.web.api import read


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
        review = sign_off(
            actor=self.actor,
            organisation=self.actor.get(
                Organisation.objects.all(), "organisation", code=fields["organisation"]
            ),
            month=parse_month(fields["month"]),
            note=fields.get("note", ""),
        )
        return Response(ReviewDetailSerializer(review).data, 201)


class ConfirmationViewSet(ScopedViewSet):
    queryset = Facility.objects.all()
    serializer_class = Confirmation

    def create(self, request: Request) -> Response:
        """Confirm that these facilities' logs are complete up to a time."""
        fields = read(Confirmation, request.data)
        found = self.get_queryset().in_bulk(fields["facilities"], field_name="code")
        if unknown := [code for code in fields["facilities"] if code not in found]:
            raise not_found(Facility, ", ".join(unknown[:10]), "facilities")
        confirm(actor=self.actor, facilities=list(found.values()), until=fields["until"])
        return Response(Confirmation(fields).data, 201)
