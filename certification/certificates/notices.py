"""The queue entry for evidence that awaits acceptance."""

from django.urls import reverse

from certification.certificates.checklist import severity_caution
from certification.models import Evidence
from navmon.records import notices
from navmon.records.models.notices import QueueEntryKind


def report_submitted(evidence: Evidence) -> None:
    facility = evidence.facility
    notice = notices.Notice(
        key=str(evidence.pk),
        organisation_id=facility.organisation_id,
        facility_id=facility.pk,
        title=f"{facility}: {evidence.get_item_display()}, {evidence.reference}",
        path=reverse("facility-certification", args=[facility.code]) + "#evidence",
        detail=f"Submitted by {evidence.submitted_by}. {severity_caution(evidence)}".strip(),
        data={"evidence": evidence.pk},
    )
    notices.raise_entries(QueueEntryKind.EVIDENCE, [notice])


def close_for_evidence(evidence: Evidence) -> None:
    notices.close_entries(QueueEntryKind.EVIDENCE, [str(evidence.pk)])
