"""Reads the regulator's queue, and builds the briefing that is shown beside an alert."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Count, QuerySet

from certification.snapshots import load_snapshots
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.models import QueueEntry
from navmon.records.models.notices import QueueEntryKind
from navmon.stats.advice import Proposal, propose
from navmon.stats.approvals import FacilityRecord
from navmon.stats.monitor import Status, assess
from navmon.stats.periods import DEFAULT_PERIOD_DAYS, Figures, cut_period, figures, whole_record


@dataclass(frozen=True)
class Briefing:
    """The figures shown beside an alert.

    It includes the longer record, because an estimate from five intervals is noisy.
    """

    status: Status
    record: Figures
    recent_trend: str | None  # over the default period, where a long good record cannot mask it
    proposal: Proposal | None


def briefing_for(record: FacilityRecord, as_of: int) -> Briefing:
    status = assess(record, as_of).status
    whole = whole_record(record.log, record.service, as_of)
    since = as_of - DEFAULT_PERIOD_DAYS * 86400
    recent = figures(cut_period(record.log, record.service, since, as_of + 1, as_of).totals)
    return Briefing(status, whole, recent.trend, propose(record.requirement, status))


def with_briefings(entries: Sequence[QueueEntry]) -> list[tuple[QueueEntry, Briefing | None]]:
    alerts = {
        entry.pk: entry.facility_id
        for entry in entries
        if entry.matter in (QueueEntryKind.ALERT, QueueEntryKind.FURTHER_OUTAGE)
        and entry.facility_id
    }
    snapshots = load_snapshots(set(alerts.values()))
    now = clock.seconds(clock.now())
    briefings = {
        entry_id: briefing_for(snapshots[facility_id].record, now)
        for entry_id, facility_id in alerts.items()
    }
    return [(entry, briefings.get(entry.pk)) for entry in entries]


def waiting(actor: Actor) -> QuerySet[QueueEntry]:
    return actor.visible(QueueEntry.objects.filter(closed_at=None))


def counts(actor: Actor) -> dict[str, int]:
    """How many entries of each kind are waiting."""
    return dict(waiting(actor).values_list("matter").annotate(many=Count("*")))


def newest_of_each(actor: Actor, many: int) -> list[QueueEntry]:
    """The newest `many` waiting entries of each kind, in one query."""
    first, *rest = (
        waiting(actor).filter(matter=each).order_by("-id")[:many] for each in QueueEntryKind
    )
    return list(first.union(*rest, all=True))
