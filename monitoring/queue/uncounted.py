"""Queues the outage events that a write leaves uncounted, whatever hides them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any
from uuid import uuid4

import numpy as np
from django.urls import reverse

from monitoring.queue.partners import tell_partners
from navmon import clock
from navmon.accounts.history import Change
from navmon.records.logs import load_logs, service_between, service_of
from navmon.records.models import Event, Facility
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import Notice, raise_entries
from navmon.stats.classification import OutageClass, classify_events
from navmon.stats.timeline import Log, Service

_EVENT_FIELDS = {"kind", "start", "end", "voided", "disregarded"}
_SERVICE_FIELDS = {"in_service_from", "log_from", "retired_at"}
_UNCOUNTED = (OutageClass.HIDDEN, OutageClass.OUTSIDE_SERVICE)


def report_uncounted(event_changes: Sequence[Change], facility_changes: Sequence[Change]) -> None:
    """Compares each log with what it was before the write, which the history gives."""
    events_before: dict[int, dict[int, Any]] = defaultdict(dict)
    for change in event_changes:
        if change.before is None or _may_hide(change):
            events_before[change.after["facility_id"]].setdefault(change.object_id, change.before)
    facilities_before: dict[int, Any] = {}
    for change in facility_changes:
        if change.before and change.touches(_SERVICE_FIELDS):
            facilities_before.setdefault(change.object_id, change.before)
    if not (ids := {*events_before, *facilities_before}):
        return

    logs, notices = load_logs(ids), []
    for key, facility in Facility.objects.in_bulk(ids).items():
        log, service = logs[key], service_of(facility)
        uncounted = _uncounted(log, service)
        if not uncounted:
            continue
        if key in facilities_before:
            service = _service(facilities_before[key])
        was = _uncounted(_log_before(log, events_before[key]), service)
        notices += [
            _notice(facility, each, *uncounted[each]) for each in uncounted if each not in was
        ]
    # Whoever wrote the event that hides an outage has caused its entry too.
    hiding = {each.data["hidden_by"] for each in notices} - {None}
    history = Change.objects.filter(table=Event._meta.db_table, object_id__in=hiding)
    writers = history.values_list("username", flat=True).distinct()
    raise_entries(QueueEntryKind.HIDDEN_OUTAGE, notices, caused_by=writers)
    tell_partners({each.facility_id for each in notices if each.facility_id})


def _uncounted(log: Log, service: Service) -> dict[int, tuple[int, int | None]]:
    """By id, the start of each outage that is not counted at its own time, and what hides it.

    One inside a disregarded outage counts at that one's start, which may be before a certificate.
    """
    found = classify_events(log, service)
    starts = dict(zip(log.ids.tolist(), log.start.tolist(), strict=True))
    first_at = {start: key for key, start in reversed(starts.items())}
    hidden = {
        key: (starts[key], found.hidden_by.get(key))
        for key, outcome in found.findings.items()
        if outcome in _UNCOUNTED
    }
    return hidden | {
        key: (starts[key], first_at[at])
        for at, key in found.counted_at.items()
        if at != starts[key]
    }


def _may_hide(change: Change) -> bool:
    """Giving an open event its end only shortens an episode."""
    was_open = change.before is not None and change.before["end"] is None
    return change.touches(_EVENT_FIELDS - {"end"} if was_open else _EVENT_FIELDS)


def _seconds(text: str) -> int:
    return clock.seconds(datetime.fromisoformat(text))


def _service(row: Mapping[str, Any]) -> Service:
    start = datetime.fromisoformat(row["log_from"] or row["in_service_from"])
    end = datetime.fromisoformat(row["retired_at"]) if row["retired_at"] else None
    return service_between(start, end, row["radiating_share"])


def _log_before(log: Log, rows: Mapping[int, Any]) -> Log:
    """The log with these events as they were. None stands for one that did not exist."""
    earlier = Log.of(
        (
            key,
            row["kind"],
            _seconds(row["start"]),
            row["end"] and _seconds(row["end"]),
            row["disregarded"],
        )
        for key, row in rows.items()
        if row and not row["voided"]
    )
    untouched = log.where(~np.isin(log.ids, list(rows)))
    return Log.from_table(Log.joined([untouched, earlier]).table())


def _notice(facility: Facility, event_id: int, start: int, hidden_by: int | None) -> Notice:
    return Notice(
        key=f"{event_id}:{uuid4().hex}",
        organisation_id=facility.organisation_id,
        facility_id=facility.pk,
        title=f"{facility}: outage of {clock.readable(clock.moment(start))} is not counted",
        path=reverse("event", args=[event_id]),
        detail=(
            f"Outage {event_id} began while event {hidden_by} had the signal off."
            if hidden_by
            else f"Outage {event_id} is outside the facility's time in service."
        ),
        data={"event": event_id, "hidden_by": hidden_by},
    )
