"""API routes for periodic checks, and for each facility's integrity status."""

import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.integrity.assessment import assess_integrity
from certification.integrity.models import IntegrityStatus, PeriodicCheck
from certification.integrity.selectors import accepted_analysis
from certification.integrity.serializers import (
    FacilityIntegrity,
    IntegrityStatusSerializer,
    PeriodicCheckSerializer,
)
from certification.integrity.services.checks import log_check, void_check
from navmon.accounts.api import ScopedViewSet
from navmon.records.api.facilities import FacilityRoutes
from navmon.records.api.naming import ByFacility, with_facility
from navmon.web.api import as_of, read
from navmon.web.fields import AsOf, FlagFilter, Reason


class CheckFilter(ByFacility):
    name = django_filters.CharFilter(lookup_expr="iexact")


class CheckViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """The periodic checks that were done."""

    queryset = PeriodicCheck.objects.select_related("facility", "logged_by")
    serializer_class = PeriodicCheckSerializer
    filterset_class = CheckFilter

    @extend_schema(responses=dict.fromkeys((200, 201), PeriodicCheckSerializer))
    def create(self, request: Request) -> Response:
        """Log a check. It is safe to retry: one that is stored already answers 200."""
        fields = with_facility(self.actor, read(PeriodicCheckSerializer, request.data))
        check, is_new = log_check(actor=self.actor, **fields)
        return Response(PeriodicCheckSerializer(check).data, 201 if is_new else 200)

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def void(self, request: Request, pk: str) -> Response:
        """For a check that was logged wrongly."""
        check = void_check(actor=self.actor, check=self.get_object(), **read(Reason, request.data))
        return Response(PeriodicCheckSerializer(check).data)


class IntegrityStatusFilter(ByFacility):
    over_limit = FlagFilter()


class IntegrityStatusViewSet(mixins.ListModelMixin, ScopedViewSet):
    """The stored risk and next check of each facility under an accepted analysis."""

    queryset = IntegrityStatus.objects.select_related("facility")
    serializer_class = IntegrityStatusSerializer
    filterset_class = IntegrityStatusFilter


class FacilityIntegrityViewSet(FacilityRoutes):
    @extend_schema(parameters=[AsOf], responses=FacilityIntegrity)
    @action(["get"], detail=True)
    def integrity(self, request: Request, code: str) -> Response:
        """The risk and when each check is due, from the log and the analysis now in force."""
        facility, moment = self.get_object(), as_of(request)
        answer = {"facility": facility.code, "as_of": moment, "checks": []}
        if accepted := accepted_analysis(facility):
            assessment = assess_integrity(facility, accepted, moment)
            names = ("category", "risk", "limit", "over_limit", "limit_reached_at", "checks")
            answer |= {"analysis": accepted.pk} | {
                name: getattr(assessment, name) for name in names
            }
        return Response(FacilityIntegrity(answer).data)
