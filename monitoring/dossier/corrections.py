"""A dossier's `corrections`: the changes to the facility's stored records, from the history."""

from typing import Any

from monitoring.models import Breach
from navmon import clock
from navmon.accounts.history import Change
from navmon.records.models import Event, Facility, QueueEntry

# Every other table is listed, so that a new kind of record is never left out.
_FOLLOW_FROM_THE_RECORDS = (QueueEntry._meta.db_table, Breach._meta.db_table)
_BOOKKEEPING = {"log_confirmed_until", "basis_locked"}


def corrections_of(facility: Facility) -> list[dict[str, Any]]:
    """All of them, whatever the as-of time, because past figures use today's corrections."""
    updates = Change.objects.filter(facility_id=facility.pk, before__isnull=False)
    return [
        {
            "at": clock.iso(change.at),
            "username": change.username,
            "reason": change.reason,
            "subject": change.subject,
            "object_id": change.object_id,
            "changes": [
                {"field": name, "before": before, "after": after}
                for name, before, after in change.differences
            ],
        }
        for change in updates.exclude(table__in=_FOLLOW_FROM_THE_RECORDS).order_by("pk")
        if not _is_routine(change)
    ]


def _is_routine(change: Change) -> bool:
    """Whether it only gives an open event its end, confirms the log or locks the facility."""
    before = {name: value for name, value, _ in change.differences}
    if change.table == Event._meta.db_table:
        return before == {"end": None}
    return change.table == Facility._meta.db_table and before.keys() <= _BOOKKEEPING
