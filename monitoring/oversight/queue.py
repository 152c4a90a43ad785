"""Reading the regulator's queue, and acknowledging what is in it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from django.db.models import Count, QuerySet

from certification.subjects import load_subjects
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Missing, Refusal
from navmon.records.models import QueueEntry
from navmon.records.models.notices import Matter
from navmon.stats.advice import Proposal, propose
from navmon.stats.monitor import Status, assess
from navmon.stats.periods import DEFAULT_PERIOD_DAYS, Figures, cut_period, figures, whole_record
from navmon.stats.regime import Record


@dataclass(frozen=True)
class Briefing:
    """What a regulator needs beside an alert: five intervals alone are a noisy guide."""

    status: Status
    record: Figures
    recent_trend: str | None  # over the default period, where a long good record cannot mask it
    proposal: Proposal | None


def brief(record: Record, as_of: int) -> Briefing:
    status = assess(record, as_of).status
    longer = whole_record(record.log, record.service, as_of)
    since = as_of - DEFAULT_PERIOD_DAYS * 86400
    recent = figures(cut_period(record.log, record.service, since, as_of + 1, as_of).totals)
    return Briefing(status, longer, recent.trend, propose(record.requirement, status))


def with_briefings(entries: Sequence[QueueEntry]) -> list[tuple[QueueEntry, Briefing | None]]:
    alerts = {
        entry.pk: entry.facility_id
        for entry in entries
        if entry.matter in (Matter.ALERT, Matter.FURTHER_OUTAGE) and entry.facility_id
    }
    subjects, now = load_subjects(set(alerts.values())), clock.seconds(clock.now())
    return [
        (entry, brief(subjects[alerts[entry.pk]].record, now) if entry.pk in alerts else None)
        for entry in entries
    ]


def waiting(actor: Actor) -> QuerySet[QueueEntry]:
    return actor.visible(QueueEntry.objects.filter(closed_at=None))


def counts(actor: Actor) -> dict[str, int]:
    return dict(waiting(actor).values_list("matter").annotate(many=Count("*")))


def newest_of_each(actor: Actor, many: int) -> list[QueueEntry]:
    first, *rest = (waiting(actor).filter(matter=each).order_by("-id")[:many] for each in Matter)
    return list(first.union(*rest, all=True))


def acknowledge(*, actor: Actor, entry_ids: Collection[int], note: str = "") -> int:
    """Record that a regulator has seen these. Returns how many that closed."""
    with recording(actor, note):
        rows = actor.visible(QueueEntry.objects.filter(pk__in=entry_ids))
        entries = list(rows.select_for_update(of=["self"]).order_by("pk"))
        if len(entries) < len(set(entry_ids)):
            raise Missing("There is no such queue entry in your organisations.")
        for entry in entries:
            actor.require(Role.REGULATOR, entry.organisation_id)
            if entry.needs_action:
                raise Refusal(f"“{entry}” leaves the queue only when it is decided or put right.")
        still_open = rows.filter(closed_at=None)
        return still_open.update(closed_at=clock.now(), closed_by=actor.user, note=note)
