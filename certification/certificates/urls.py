from django.urls import path

from certification.certificates.api.certificates import CertificateViewSet
from certification.certificates.api.evidence import EvidenceViewSet, ReadinessViewSet
from certification.certificates.api.signing_keys import SigningKeyViewSet
from certification.certificates.views import certificates, evidence, facility, signing_keys
from navmon.web.api import api_routes

urlpatterns = [
    path("certificates/", certificates.index, name="certificates"),
    path("certificates/<int:pk>/", certificates.detail, name="certificate"),
    path("certificates/<int:pk>/void/", certificates.void, name="certificate-void"),
    path("facilities/<slug:code>/certify/", certificates.add, name="certificate-add"),
    path("facilities/<slug:code>/certification/", facility.tab, name="facility-certification"),
    path(
        "facilities/<slug:code>/evidence/<slug:item>/", evidence.add_evidence, name="evidence-add"
    ),
    path("evidence/<int:pk>/accept/", evidence.accept_evidence, name="evidence-accept"),
    path("evidence/<int:pk>/void/", evidence.void_evidence, name="evidence-void"),
    path("signing-keys/", signing_keys.index, name="signing-keys"),
    api_routes(
        ("certificates", CertificateViewSet, "certificate"),
        ("evidence", EvidenceViewSet, "evidence"),
        ("facilities", ReadinessViewSet, "facility"),
        ("signing-keys", SigningKeyViewSet, "signing-key"),
    ),
]
