"""Queues certificates with cautions."""

from collections.abc import Sequence

from certification.models import Certificate
from monitoring.queue.notices import about
from navmon.accounts.history import Change
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import raise_entries


def report_cautions(certificate_changes: Sequence[Change]) -> None:
    """Only where the organisation requires a second person. Elsewhere they are just disclosed."""
    cautioned = Certificate.objects.select_related("facility").filter(
        pk__in=[
            each.object_id
            for each in certificate_changes
            if each.before is None and each.after["basis"].get("cautions")
        ],
        facility__organisation__second_person_required=True,
    )
    notices = [
        about(each.facility, str(each), each.get_absolute_url(), "\n".join(each.cautions))
        for each in cautioned
    ]
    raise_entries(QueueEntryKind.CAUTION, notices)
