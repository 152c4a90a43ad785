"""Writes entries to the regulator's queue, and notifications to the outbox.

Call these functions in the transaction that stores what they report.
"""

import json
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.db import connection
from django.db.models import Exists, OuterRef, QuerySet

from navmon import clock
from navmon.accounts.access import SYSTEM_USERNAME, Actor
from navmon.accounts.history import current_reason, current_username
from navmon.broker import queue_task
from navmon.records.models import Facility, QueueEntry
from navmon.records.models.notices import GATHERED, QueueEntryKind, Topic

# A new facility, member or signal changes the figure that these rest on, and is itself not queued.
_ENDED_BY_NEW_RECORDS = (
    QueueEntryKind.FAILURE_RATE,
    QueueEntryKind.DISCORDANT,
    QueueEntryKind.RADIATING_SHARE,
)
# Plain SQL, because a first recompute announces thousands of breaches at once.
_ANNOUNCE = """
    INSERT INTO records_notification
        (uid, topic, addressed, key, organisation_id, facility_id, title, path, detail, data)
    SELECT gen_random_uuid(), %s, false,
        key, organisation_id, facility_id, title, path, detail, data
    FROM json_populate_recordset(NULL::records_notification, %s)
    ON CONFLICT DO NOTHING
"""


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
    if rows := [vars(notice) for notice in notices]:
        with connection.cursor() as cursor:
            cursor.execute(_ANNOUNCE, [str(topic), json.dumps(rows)])
        queue_task(settings.NAVMON_DELIVERY_TASK)


def raise_entries(
    matter: QueueEntryKind, notices: Iterable[Notice], *, caused_by: Iterable[str] = ()
) -> None:
    """Add entries whose keys are new. Each stays open until it is acknowledged or closed.

    Their authors are whoever is writing now, and the users named in `caused_by`.
    """
    authors = sorted({current_username(), *caused_by} - {"", SYSTEM_USERNAME})
    rows = [QueueEntry(matter=matter, authors=authors, **asdict(notice)) for notice in notices]
    QueueEntry.objects.bulk_create(rows, ignore_conflicts=True, batch_size=2000)
    if rows and matter in GATHERED:
        _gather(matter, {row.facility_id for row in rows if row.facility_id})


def _gather(matter: QueueEntryKind, facility_ids: Collection[int]) -> None:
    """Puts each facility's open entries of this kind under the newest one."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            UPDATE records_queueentry AS entry SET gathered_into_id = shown.next
            FROM (
                SELECT id, lead(id) OVER (PARTITION BY facility_id ORDER BY id) AS next
                FROM records_queueentry
                WHERE matter = %s AND facility_id = ANY(%s::bigint[])
                    AND closed_at IS NULL AND gathered_into_id IS NULL
            ) AS shown
            WHERE entry.id = shown.id AND shown.next IS NOT NULL
            """,
            [str(matter), list(facility_ids)],
        )


def report_correction(
    facility: Facility, title: str, path: str, actor: Actor, what: str, **data: Any
) -> None:
    """Queue a change to a facility's records, with who made it and why."""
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
        if matter not in (QueueEntryKind.ALERT, QueueEntryKind.OPEN_EVENT):
            _report_ended(matter, entries.filter(pk__in=ended))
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


def _report_ended(matter: QueueEntryKind, ended: QuerySet[QueueEntry]) -> None:
    """Reports the entries whose cause a person may have taken away.

    Those are the ones with a later change that nobody has acknowledged, and all of the kinds that
    a new record can end.
    """
    changes = QueueEntry.objects.filter(
        matter=QueueEntryKind.CORRECTION,
        facility=OuterRef("facility"),
        closed_at=None,
        pk__gt=OuterRef("pk"),
    )
    notices = [
        Notice(
            uuid4().hex,
            entry.organisation_id,
            entry.facility_id,
            f"Ended {'after a change' if entry.changed else 'before it was seen'}: {entry.title}",
            entry.path,
            entry.detail,
            {"entry": entry.pk},
        )
        for entry in ended.annotate(changed=Exists(changes))
        if entry.changed or matter in _ENDED_BY_NEW_RECORDS
    ]
    raise_entries(QueueEntryKind.CORRECTION, notices)
