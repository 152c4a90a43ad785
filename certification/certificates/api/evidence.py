"""API routes for approval evidence, and for a facility's readiness to be certified."""

import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.certificates import checklist
from certification.certificates.cautions import facility_cautions
from certification.certificates.eligibility import Application, assess_routes
from certification.certificates.models import Item, Route
from certification.certificates.serializers import (
    ApplicationQuery,
    EvidenceSerializer,
    ReadinessSerializer,
)
from certification.certificates.services.evidence import (
    accept_evidence,
    submit_evidence,
    void_evidence,
)
from certification.models import Evidence
from certification.repairs.fitted_modifications import awaiting_recertification
from navmon import clock
from navmon.accounts.api import ScopedViewSet
from navmon.records.api.facilities import FacilityRoutes
from navmon.records.api.naming import ByFacility, with_facility
from navmon.web.api import read
from navmon.web.fields import FlagFilter, Reason


class EvidenceFilter(ByFacility):
    equipment_type = django_filters.CharFilter("equipment_type__name", "iexact")
    item = django_filters.ChoiceFilter(choices=Item.choices)
    voided = FlagFilter()


class EvidenceViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """Documents for type and installation approval, and outside evidence of a 90% test."""

    queryset = Evidence.objects.select_related(
        "facility", "equipment_type", "submitted_by", "accepted_by"
    )
    serializer_class = EvidenceSerializer
    filterset_class = EvidenceFilter

    def create(self, request: Request) -> Response:
        """A regulator's entry is accepted at once. A maintainer's waits for a regulator."""
        fields = with_facility(self.actor, read(EvidenceSerializer, request.data))
        return Response(EvidenceSerializer(submit_evidence(actor=self.actor, **fields)).data, 201)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def accept(self, request: Request, pk: str) -> Response:
        """By a regulator."""
        evidence = accept_evidence(actor=self.actor, evidence=self.get_object())
        return Response(EvidenceSerializer(evidence).data)

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def void(self, request: Request, pk: str) -> Response:
        """By a regulator, for a document that is refused, superseded or entered wrongly."""
        evidence = self.get_object()
        void_evidence(actor=self.actor, evidence=evidence, **read(Reason, request.data))
        return Response(EvidenceSerializer(evidence).data)


class ReadinessViewSet(FacilityRoutes):
    serializer_class = ReadinessSerializer

    @extend_schema(parameters=[ApplicationQuery])
    @action(detail=True)
    def certification(self, request: Request, code: str) -> Response:
        """Which routes into service are open, each unmet condition, and the checklist."""
        facility, query = self.get_object(), read(ApplicationQuery, request.query_params)
        category, moment = query.get("category") or facility.category, query.get("as_of")
        application = Application(self.actor, facility, category, moment or clock.now())
        required, as_of = application.required_mtbo_hours, application.as_of
        readiness = {
            "facility": facility,
            "as_of": as_of,
            "category": category,
            "required_mtbo_hours": required,
            "routes": assess_routes(application),
            "cautions": facility_cautions(facility, category, Route.EXISTING, as_of, as_of),
            "checklist": checklist.checklist(facility, required, as_of),
            "recertification_for": [
                fitting.modification for fitting in awaiting_recertification(facility)
            ],
        }
        return Response(ReadinessSerializer(readiness).data)
