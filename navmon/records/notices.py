"""Writing to the regulator's queue and the outbox. Call these in the transaction of the cause."""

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
    """`key` names the cause: the same key is reported once for each organisation."""

    key: str
    organisation_id: int
    facility_id: int | None
    title: str
    path: str
    detail: str = ""
    data: dict[str, Any] = field(default_factory=dict)


def announce(topic: Topic, notices: Iterable[Notice]) -> None:
    rows = [Notification(topic=topic, **asdict(notice)) for notice in notices]
    if rows:
        Notification.objects.bulk_create(rows, ignore_conflicts=True, batch_size=2000)
        queue_task(settings.NAVMON_DELIVERY_TASK)


def raise_entries(matter: QueueEntryKind, notices: Iterable[Notice]) -> None:
    """Something happened. Its entry stays until it is acknowledged, or `close_entries` ends it."""
    rows = [QueueEntry(matter=matter, **asdict(notice)) for notice in notices]
    QueueEntry.objects.bulk_create(rows, ignore_conflicts=True, batch_size=2000)


def report_correction(
    facility: Facility, title: str, path: str, actor: Actor, what: str, **data: Any
) -> None:
    """Show the regulator a change that may flatter a facility, with who made it and why."""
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
    wanted = {(notice.key, notice.organisation_id): notice for notice in notices}
    entries = QueueEntry.objects.filter(matter=matter)
    columns = ("key", "organisation_id", "pk", "title", "detail")
    ended = []
    for key, organisation_id, pk, *text in entries.filter(closed_at=None, **scope).values_list(
        *columns
    ):
        notice = wanted.pop((key, organisation_id), None)
        if notice is None:
            ended.append(pk)
        elif [notice.title, notice.detail] != text:
            entries.filter(pk=pk).update(**asdict(notice))
    if ended:
        entries.filter(pk__in=ended).update(closed_at=clock.now())
    if wanted:
        earlier = entries.filter(key__in=[key for key, _ in wanted])
        for key, organisation_id, pk, closer in earlier.values_list(*columns[:3], "closed_by"):
            notice = wanted.pop((key, organisation_id), None)
            if notice is not None and closer is None:
                entries.filter(pk=pk).update(closed_at=None, **asdict(notice))
        raise_entries(matter, wanted.values())
    return list(wanted.values())
