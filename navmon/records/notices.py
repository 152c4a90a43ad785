"""Writes entries to the regulator's queue, and notifications to the outbox.

Call these functions in the transaction that stores what they report.
"""

from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field
from typing import Any
from uuid import uuid4

from django.conf import settings

from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import current_reason
from navmon.broker import queue_task
from navmon.records.models import Facility, Notification, QueueEntry
from navmon.records.models.notices import QueueEntryKind, Topic


@dataclass(frozen=True)
class Notice:
    """The content of a queue entry or a notification.

    `key` identifies what is reported: each key is reported once for each organisation. Keys are
    stored, so build them from ids and figures and never from the wording. If the format of a key
    changes, everything that was reported under the old format is reported again.
    """

    key: str
    organisation_id: int
    facility_id: int | None
    title: str
    path: str
    detail: str = ""
    data: dict[str, Any] = field(default_factory=dict)


def announce(topic: Topic, notices: Iterable[Notice]) -> None:
    """Put notifications in the outbox, unless their keys are there already."""
    rows = [Notification(topic=topic, **asdict(notice)) for notice in notices]
    if rows:
        Notification.objects.bulk_create(rows, ignore_conflicts=True, batch_size=2000)
        queue_task(settings.NAVMON_DELIVERY_TASK)


def raise_entries(matter: QueueEntryKind, notices: Iterable[Notice]) -> None:
    """Add entries whose keys are new. Each stays open until it is acknowledged or closed."""
    rows = [QueueEntry(matter=matter, **asdict(notice)) for notice in notices]
    QueueEntry.objects.bulk_create(rows, ignore_conflicts=True, batch_size=2000)


def report_correction(
    facility: Facility, title: str, path: str, actor: Actor, what: str, **data: Any
) -> None:
    """Queue a change that may improve a facility's figures, with who made it and why."""
    reason = f" Reason: {current_reason()}" if current_reason() else ""
    detail = f"{what}, by {actor.user}.{reason}"
    notice = Notice(
        uuid4().hex,
        facility.organisation_id,
        facility.pk,
        f"{facility}: {title}",
        path,
        detail,
        data,
    )
    raise_entries(QueueEntryKind.CORRECTION, [notice])


def close_entries(matter: QueueEntryKind, keys: Collection[str]) -> None:
    entries = QueueEntry.objects.filter(matter=matter, key__in=keys, closed_at=None)
    entries.update(closed_at=clock.now())


def mirror_entries(matter: QueueEntryKind, notices: Iterable[Notice], **scope: Any) -> list[Notice]:
    """Make the open entries within `scope` (a filter) match the conditions that hold now.

    Entries whose condition has ended are closed, and reopened if it returns; acknowledged ones
    stay closed. Keep figures that move with the clock out of the text, as each change is
    recorded. Returns the notices that are new to the queue.
    """
    unmatched = {(notice.key, notice.organisation_id): notice for notice in notices}
    entries = QueueEntry.objects.filter(matter=matter)

    # Open entries: update the text of those that still hold, and close the others.
    ended = []
    open_entries = entries.filter(closed_at=None, **scope)
    columns = ("pk", "key", "organisation_id", "title", "detail")
    for pk, key, organisation_id, title, detail in open_entries.values_list(*columns):
        notice = unmatched.pop((key, organisation_id), None)
        if notice is None:
            ended.append(pk)
        elif (notice.title, notice.detail) != (title, detail):
            entries.filter(pk=pk).update(**asdict(notice))
    if ended:
        entries.filter(pk__in=ended).update(closed_at=clock.now())
    if not unmatched:
        return []

    # Earlier entries with the same key: reopen them, unless someone acknowledged them.
    earlier = entries.filter(key__in=[key for key, _ in unmatched])
    rows = earlier.values_list("pk", "key", "organisation_id", "closed_by")
    for pk, key, organisation_id, closed_by in rows:
        notice = unmatched.pop((key, organisation_id), None)
        if notice is not None and closed_by is None:
            entries.filter(pk=pk).update(closed_at=None, **asdict(notice))

    new = list(unmatched.values())
    raise_entries(matter, new)
    return new
