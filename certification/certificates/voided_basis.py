"""Reports certificates that depend on a document or a certificate that was later voided."""

from django.db.models import Q, QuerySet

from certification.certificates.checklist import outside_tests
from certification.models import Certificate, Evidence
from certification.sequential.models import PlanName
from navmon.records import notices
from navmon.records.models.notices import QueueEntryKind, Topic

_INTERMEDIATE = Q(test__plan=PlanName.INTERMEDIATE)


def _key(certificate: Certificate) -> str:
    return f"ground:{certificate.pk}"  # stored in queue entries, so the prefix must not change


def _valid_of_type(equipment_type_id: int | None) -> QuerySet[Certificate]:
    return Certificate.objects.filter(facility__equipment_type=equipment_type_id, voided=False)


def voided_basis_of(certificate: Certificate) -> str:
    """A sentence that says which part of the certificate's basis is void. Empty if none is."""
    if outside_test := certificate.basis.get("outside_test"):
        void = Evidence.objects.filter(pk=outside_test["evidence"], voided=True).exists()
        return f"Its outside evidence, {outside_test['reference']}, is void." if void else ""
    if certificate.test is None or certificate.test.plan != PlanName.INTERMEDIATE:
        return ""
    facility, issued_at = certificate.facility, certificate.issued_at
    earlier = _valid_of_type(facility.equipment_type_id).filter(issued_at__lte=issued_at)
    if earlier.exclude(pk=certificate.pk).exists() or outside_tests(facility, issued_at).exists():
        return ""
    return "The intermediate plan is for a certified type, and what showed that is void."


def report_voided_basis(equipment_type_id: int | None, evidence: Evidence | None = None) -> None:
    """Queues and announces each certificate whose basis is now void.

    Call this after voiding a certificate of the type, or outside evidence for it.
    """
    dependent = _valid_of_type(equipment_type_id).filter(_INTERMEDIATE)
    if evidence is not None:
        dependent |= Certificate.objects.filter(
            basis__outside_test__evidence=evidence.pk, voided=False
        )
    reports = [
        notices.Notice(
            key=_key(certificate),
            organisation_id=certificate.facility.organisation_id,
            facility_id=certificate.facility_id,
            title=f"The certificate of {certificate.facility} has lost its ground",
            path=certificate.get_absolute_url(),
            detail=detail,
            data={"certificate": certificate.pk},
        )
        for certificate in dependent.select_related("facility", "test").order_by("pk")
        if (detail := voided_basis_of(certificate))
    ]
    notices.raise_entries(QueueEntryKind.TEST_CHANGED, reports)
    notices.announce(Topic.TEST_DECIDED, reports)


def close_for_certificate(certificate: Certificate) -> None:
    notices.close_entries(QueueEntryKind.TEST_CHANGED, [_key(certificate)])
