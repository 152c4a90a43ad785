"""Keeps the bad rows of an import until a person mends or dismisses each one."""

import json
from collections.abc import Collection
from datetime import datetime
from hashlib import sha256
from typing import Any

from monitoring.exchange.models import Import, SetAsideRow
from monitoring.exchange.notices import report_changed_row, report_dismissal, report_rows_set_aside
from monitoring.exchange.report import EXAMPLES, Report, storable
from monitoring.exchange.services.facility_plan import UNSAVED_ORGANISATION
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation, Role
from navmon.errors import Conflict
from navmon.formats.spreadsheets import Problem, limits
from navmon.formats.spreadsheets.rows import BadRow
from navmon.records.departures import departures
from navmon.records.locks import lock_facilities
from navmon.records.models import Event, Facility
from navmon.records.recompute import recompute_now
from navmon.records.services.corrections import require_reason
from navmon.records.services.facilities import create_facility
from navmon.records.services.intake import record_event

State = SetAsideRow.State


def plan_rows(
    actor: Actor, record: Import, report: Report, planned: Collection[Facility] = ()
) -> list[SetAsideRow]:
    """The report's bad rows that no earlier import has set aside, not yet saved.

    A row belongs to its facility's organisation, or else to the import's. `planned` are the
    facilities that the import will create.
    """
    if not report.bad_rows:
        return []
    named = Organisation.objects.filter(code__iexact=record.organisation).values_list(
        "pk", flat=True
    )
    usual = UNSAVED_ORGANISATION if report.has_new_organisation else named.first()
    usual = usual or max(report.owners, key=report.owners.__getitem__, default=None)
    if usual is None or len(report.bad_rows) > limits.ROWS_SET_ASIDE:
        report.problems += [row.problem for row in report.bad_rows[: limits.PROBLEMS]]
        return []
    codes = {code for row in report.bad_rows for code in row.values.get("facilities", ())}
    writable = actor.visible(Facility.objects.filter(code__in=codes), Role.MAINTAINER)
    facilities = {facility.code: facility for facility in [*writable, *planned]}
    rows: dict[tuple[int, str], SetAsideRow] = {}
    for bad in report.bad_rows:
        for code in bad.values.get("facilities") or [""]:
            row = _row(bad, facilities.get(code), usual)
            rows.setdefault((row.organisation_id, row.digest), row)
    kept = SetAsideRow.objects.exclude(state=State.UNDONE).filter(
        digest__in=[digest for _, digest in rows]
    )
    earlier = set(kept.values_list("organisation", "digest"))
    new = [row for key, row in rows.items() if key not in earlier]
    if again := len(rows) - len(new):
        report.remarks.append(f"Bad rows that an earlier import set aside: {again:,}.")
    report.set_aside, report.set_aside_before = len(new), again
    report.set_aside_rows = [
        Problem(row.cause, row.number, row.column, row.sheet, cells=row.cells)
        for row in new[:EXAMPLES]
    ]
    return new


def _row(bad: BadRow, facility: Facility | None, organisation_id: int) -> SetAsideRow:
    problem, cells = bad.problem, storable(bad.problem.cells)
    values = {
        name: clock.iso(value) if isinstance(value, datetime) else value
        for name, value in bad.values.items()
        if name != "facilities" and value is not None
    }
    # Without a start, two rows that read alike may still be two events.
    identity = [facility.code if facility else "", cells, "start" in values or problem.row]
    return SetAsideRow(
        organisation_id=facility.organisation_id if facility else organisation_id,
        facility=facility,
        sheet=storable(problem.sheet),
        number=problem.row or 0,
        column=storable(problem.column),
        cause=storable(problem.cause),
        cells=cells,
        values=storable(values),
        digest=sha256(json.dumps(identity).encode()).hexdigest(),
    )


def keep_rows(record: Import, rows: list[SetAsideRow]) -> None:
    """Call it in the transaction that stores the import."""
    for row in rows:
        row.upload = record
    SetAsideRow.objects.bulk_create(rows, batch_size=1000)
    _show_changes(rows)


def mend_row(*, actor: Actor, row: SetAsideRow, **fields: Any) -> SetAsideRow:
    """Stores the event or the facility that the row stands for, with the API's fields."""
    with recording(actor, f"Mended from {row}"):
        named = actor.visible(Facility.objects.filter(code=fields.get("facility", "")))
        [row] = _locked_waiting(actor, [row], [facility.pk for facility in named])
        if row.upload.table == Import.Table.EVENTS:
            row.event_id, action = record_event(actor=actor, **fields)
            event = Event.objects.get(pk=row.event_id)
            changes = departures(_legible_fields(row), event)
            if action == "unchanged":
                changes.append("the values of an event that was stored already")
            elif _starts_with_another(event):
                changes.append("the start of another event")
            if changes:
                report_changed_row(actor, row, changes)
        else:
            row.facility = create_facility(actor=actor, **fields)
            report_changed_row(actor, row, [f"the new facility {row.facility}"])
        _close(actor, [row], State.MENDED, "")
    return row


def _starts_with_another(event: Event) -> bool:
    """Two outages of one instant count as one, with nothing in the queue."""
    return event.facility.events.filter(start=event.start, voided=False).count() > 1


def _legible_fields(row: SetAsideRow) -> dict[str, Any]:
    times = {
        name: clock.parse(row.values[name]) for name in ("start", "end") if row.values.get(name)
    }
    return row.values | times | {"facility": row.facility and row.facility.code}


def dismiss_rows(*, actor: Actor, rows: Collection[SetAsideRow], reason: str) -> None:
    """For rows that hold no record. The regulator is shown each with the reason."""
    with recording(actor, reason):
        locked = _locked_waiting(actor, rows)
        require_reason(reason)
        _close(actor, locked, State.DISMISSED, reason)
        report_dismissal(actor, locked, reason)


def drop_rows(actor: Actor, record: Import, reason: str) -> None:
    """An import that is undone takes its waiting rows with it. The caller holds their locks."""
    _close(actor, list(record.set_aside_rows.filter(state=State.WAITING)), State.UNDONE, reason)
    # The file can be imported afresh, so its other bad rows must be set aside again too.
    record.set_aside_rows.update(digest="")


def _locked_waiting(
    actor: Actor, rows: Collection[SetAsideRow], more_facilities: Collection[int] = ()
) -> list[SetAsideRow]:
    for row in rows:
        actor.require(Role.MAINTAINER, row.organisation_id)
    lock_facilities({*more_facilities, *(row.facility_id for row in rows if row.facility_id)})
    chosen = SetAsideRow.objects.filter(pk__in=[row.pk for row in rows]).order_by("pk")
    locked = list(chosen.select_for_update(no_key=True))
    if closed := [row for row in locked if row.state != State.WAITING]:
        raise Conflict(f"Row {closed[0].number} is already {closed[0].state}.")
    return locked


def _close(actor: Actor, rows: list[SetAsideRow], state: str, reason: str) -> None:
    for row in rows:
        row.state, row.reason, row.closed_by, row.closed_at = state, reason, actor.user, clock.now()
    fields = ["state", "reason", "closed_by", "closed_at", "event", "facility"]
    SetAsideRow.objects.bulk_update(rows, fields, batch_size=1000)
    _show_changes(rows)


def _show_changes(rows: list[SetAsideRow]) -> None:
    """Brings the queue, and the concerns of the rows' facilities, up to date."""
    for record in Import.objects.filter(pk__in={row.upload_id for row in rows}).defer("report"):
        report_rows_set_aside(record)
    if facility_ids := {row.facility_id for row in rows if row.facility_id}:
        recompute_now(facility_ids)
