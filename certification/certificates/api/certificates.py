from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certification.certificates.serializers import CertificateSerializer
from certification.certificates.services.certificates import issue_certificate, void_certificate
from certification.models import Certificate, SequentialTest
from navmon.accounts.api import ScopedViewSet
from navmon.accounts.models import Role
from navmon.records.api.naming import ByFacility, with_facility
from navmon.web.api import read
from navmon.web.fields import Reason


class CertificateViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """A certificate starts a facility's monitor."""

    queryset = Certificate.objects.select_related("facility", "issued_by")
    serializer_class = CertificateSerializer
    filterset_class = ByFacility
    write_role = Role.REGULATOR

    def create(self, request: Request) -> Response:
        """If the record does not support it at `issued_at`, `route` lists the unmet conditions."""
        fields = with_facility(self.actor, read(CertificateSerializer, request.data))
        if (test_id := fields.pop("test_id", None)) is not None:
            fields["test"] = self.actor.get(SequentialTest.objects.all(), "test", pk=test_id)
        certificate = issue_certificate(actor=self.actor, **fields)
        return Response(CertificateSerializer(certificate).data, 201)

    @extend_schema(request=Reason)
    @action(["post"], detail=True)
    def void(self, request: Request, pk: str) -> Response:
        """For a certificate that was entered wrongly."""
        certificate = self.get_object()
        void_certificate(actor=self.actor, certificate=certificate, **read(Reason, request.data))
        return Response(CertificateSerializer(certificate).data)
