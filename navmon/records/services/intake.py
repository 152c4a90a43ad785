"""Storing new events. Forms, the API and imports all come through here."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import Any, Literal, NamedTuple

from django.db import connection
from django.db.models.functions import Now
from django.urls import reverse

from navmon import clock
from navmon.accounts.access import Actor, not_found
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Refusal, RowRefusals
from navmon.records.causes import CauseList
from navmon.records.departures import dropped_details
from navmon.records.drafts import EventDraft, check_draft
from navmon.records.identity import StoredEvent, StoredEventIndex
from navmon.records.locks import lock_facilities_named
from navmon.records.models import Batch, Event, Facility
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import Notice, raise_entries
from navmon.records.recompute import follow_schedule, report_changes, request_recompute
from navmon.upper_layers import PageName

IntakeAction = Literal["created", "closed", "unchanged"]
_COLUMNS = ("id", *EventDraft._fields, "first_start", "batch_id", "accepted")
# Binary, because writing times as text took most of the time of a large COPY.
_COPY = 'COPY records_event ("{}") FROM STDIN (FORMAT binary)'.format('", "'.join(_COLUMNS))


class Outcome(NamedTuple):
    event_id: int
    action: IntakeAction


@dataclass
class IntakePlan:
    """What the rows will do. It is worked out in full before anything is written."""

    strict: bool
    refusals: dict[int, Refusal]  # by the index of the row
    steps: list[tuple[StoredEvent, IntakeAction]] = field(default_factory=list)  # of other rows
    new: list[StoredEvent] = field(default_factory=list)
    closed: list[StoredEvent] = field(default_factory=list)
    # Drafts that were accepted for a stored event, each with the details that the event lacks.
    unkept: list[tuple[StoredEvent, EventDraft, list[str]]] = field(default_factory=list)


def record_event(*, actor: Actor, **fields: Any) -> Outcome:
    try:
        return record_events(actor=actor, rows=[fields])[0]
    except RowRefusals as refusals:
        raise refusals.rows[0] from None


def record_events(
    *, actor: Actor, rows: Sequence[Mapping[str, Any]], batch: Batch | None = None
) -> list[Outcome]:
    """Store all the rows or none. They have the API's fields, with `facility` as a code.

    The events of a `batch` raise nothing in the queue: their import reports on them as a whole.
    A row of a batch must also agree with the event that it repeats or closes, because a person is
    there to settle a difference, and because an import must be able to be undone.
    """
    with recording(actor):
        locked = lock_facilities_named(actor, {row["facility"] for row in rows})
        by_id = {facility.pk: facility for facility in locked}
        plan = plan_intake(actor, rows, by_id, strict=batch is not None)
        if plan.refusals:
            raise RowRefusals(plan.refusals)

        overlapping = [] if batch else facilities_with_overlaps([each.content for each in plan.new])
        with report_changes(actor, overlapping, _describe(plan.new)):
            insert_events(plan.new, batch)
            for stored in plan.closed:
                Event.objects.filter(pk=stored.id).update(
                    **stored.content._asdict(), accepted=stored.accepted, updated_at=Now()
                )
            request_recompute({stored.content.facility_id for stored in plan.new + plan.closed})
        if batch is None:
            report_kinds([(stored.id, stored.content) for stored in plan.new], by_id)
            _report_unkept(plan, by_id)
        follow_schedule(actor, (stored.content for stored in plan.new))
    return [Outcome(stored.id, action) for stored, action in plan.steps]


def plan_intake(
    actor: Actor,
    rows: Sequence[Mapping[str, Any]],
    facilities: dict[int, Facility],
    *,
    strict: bool,
    look_up: Callable[[Sequence[EventDraft]], StoredEventIndex] = StoredEventIndex,
) -> IntakePlan:
    """Checks the rows, and writes nothing. A refused row has no effect on the others."""
    drafts, refusals = _drafts(actor, rows, facilities)
    stored_events = look_up(list(drafts.values()))
    plan, latest = IntakePlan(strict, refusals), clock.now() + clock.CLOCK_SKEW
    for index, draft in drafts.items():
        try:
            facility, cause_name = facilities[draft.facility_id], rows[index].get("cause") or ""
            plan.steps.append(_step(draft, cause_name, stored_events, facility, latest, plan))
        except Refusal as refusal:
            refusals[index] = refusal
    return plan


def _drafts(
    actor: Actor, rows: Sequence[Mapping[str, Any]], facilities: dict[int, Facility]
) -> tuple[dict[int, EventDraft], dict[int, Refusal]]:
    by_code = {facility.code: facility for facility in facilities.values()}
    writable = {
        code: facility.pk
        for code, facility in by_code.items()
        if actor.holds(Role.MAINTAINER, facility.organisation_id)
    }
    causes, drafts, refusals = CauseList(), {}, {}
    for index, row in enumerate(rows):
        code = row["facility"]
        try:
            if code not in by_code:
                raise not_found(Facility, code, "facility")
            if code not in writable:
                actor.require(Role.MAINTAINER, by_code[code].organisation_id)
            cause = causes.find(row.get("cause"))
            drafts[index] = EventDraft.of(writable[code], cause.pk if cause else None, row)
        except Refusal as refusal:
            refusals[index] = refusal
    return drafts, refusals


def _step(
    draft: EventDraft,
    cause_name: str,
    stored_events: StoredEventIndex,
    facility: Facility,
    latest: datetime,
    plan: IntakePlan,
) -> tuple[StoredEvent, IntakeAction]:
    """Decide what one draft does, and add its event to the plan if it is new or closed."""
    stored = stored_events.find(draft)
    if stored is not None and stored.is_repeated_by(draft):
        return stored, "unchanged"
    if stored is not None and not plan.strict and stored.is_late_opening(draft):
        _note_unkept(plan, stored, draft, cause_name)
        return stored, "unchanged"
    check_draft(draft, facility, latest)
    if stored is None:
        stored = StoredEvent(draft, draft.start, [draft.fingerprint()])
        stored_events.add(stored)
        plan.new.append(stored)
        return stored, "created"
    if stored.is_closed_by(draft):
        closed = stored.content._replace(end=draft.end)
    elif not plan.strict and stored.is_closed_in_other_words_by(draft):
        closed = stored.content.closed_by(draft, cause_name)
    else:
        raise stored.conflict_with(draft)
    check_draft(closed, facility, latest)
    stored.content = closed
    _note_unkept(plan, stored, draft, cause_name)
    stored.accepted.append(draft.fingerprint())
    if stored.id:
        plan.closed.append(stored)
    return stored, "closed"


def _note_unkept(plan: IntakePlan, stored: StoredEvent, draft: EventDraft, cause_name: str) -> None:
    said, kept = (each._asdict() | {"cause": each.cause_id} for each in (draft, stored.content))
    if names := dropped_details(said, kept):
        said["cause"] = cause_name
        plan.unkept.append((stored, draft, [f"{name} “{said[name]}”" for name in names]))


def _report_unkept(plan: IntakePlan, facilities: Mapping[int, Facility]) -> None:
    """A late opening changes nothing, and a closing overwrites nothing, so a person must look."""
    notices = [
        Notice(
            f"unkept:{stored.id}:{draft.fingerprint()}",
            facilities[draft.facility_id].organisation_id,
            draft.facility_id,
            f"{facilities[draft.facility_id]}: a post gave other details of event {stored.id}",
            reverse(PageName.EVENT, args=[stored.id]),
            f"The event does not have these: {', '.join(details)}.",
        )
        for stored, draft, details in plan.unkept
    ]
    raise_entries(QueueEntryKind.CORRECTION, notices)


def insert_events(new: list[StoredEvent], batch: Batch | None) -> None:
    """Stores a plan's new events, and gives them their ids. The caller holds the locks."""
    if not new:
        return
    batch_id = batch.pk if batch else None
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(
            "SELECT nextval('records_event_id_seq') FROM generate_series(1, %s)", [len(new)]
        )
        ids = cursor.fetchall()
        with cursor.copy(_COPY) as copy:
            copy.set_types(_column_types())
            for stored, (key,) in zip(new, ids, strict=True):
                stored.id = key
                copy.write_row(
                    (key, *stored.content, stored.first_start, batch_id, stored.accepted)
                )


@cache
def _column_types() -> list[str]:
    """Without their lengths, which psycopg does not take."""
    types = {each.column: each.db_type(connection) for each in Event._meta.concrete_fields}
    return [str(types[name]).partition("(")[0] for name in _COLUMNS]


def facilities_with_overlaps(new: list[EventDraft]) -> list[int]:
    """The facilities where a new event may touch another. Only there can it hide an outage."""
    drafts = [draft for draft in new if draft.kind != "failure"]
    if not drafts:
        return []
    several = {
        key for key, count in Counter(each.facility_id for each in drafts).items() if count > 1
    }
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT facility FROM unnest(%s::bigint[], %s::timestamptz[], %s::timestamptz[])
                AS draft (facility, since, until)
            WHERE EXISTS (
                SELECT FROM records_event
                WHERE facility_id = facility AND NOT voided AND kind <> 'failure'
                    AND start <= coalesce(until, 'infinity')
                    AND coalesce("end", 'infinity') >= since
            )
            """,
            [
                [getattr(draft, name) for draft in drafts]
                for name in ("facility_id", "start", "end")
            ],
        )
        return sorted(several.union(key for (key,) in cursor.fetchall()))


def _describe(new: list[StoredEvent]) -> str:
    if len(new) != 1:
        return f"{len(new)} events were logged together"
    draft = new[0].content
    return f"A new {draft.kind} event from {clock.readable(draft.start)} overlaps others"


def report_kinds(events: list[tuple[int, EventDraft]], facilities: Mapping[int, Facility]) -> None:
    """Queue withdrawals, and scheduled events that were entered after their start.

    Neither counts as an outage, and only the person who logged it chose the kind.
    """
    late = clock.now() - clock.CLOCK_SKEW

    def notice(key: int, draft: EventDraft, what: str) -> Notice:
        facility = facilities[draft.facility_id]
        title = f"{facility}: {what} from {clock.readable(draft.start)}"
        path = reverse(PageName.EVENT, args=[key])
        return Notice(
            str(key), facility.organisation_id, facility.pk, title, path, draft.description[:300]
        )

    raise_entries(
        QueueEntryKind.WITHDRAWAL,
        [notice(key, each, "withdrawn") for key, each in events if each.kind == "withdrawal"],
    )
    raise_entries(
        QueueEntryKind.LATE_SCHEDULED,
        [
            notice(key, each, "scheduled")
            for key, each in events
            if each.kind == "scheduled" and each.start < late
        ],
    )
