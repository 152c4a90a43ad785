"""Pairs the rows of a log of state changes, such as ALARM and NORMAL, into events."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from navmon.formats.spreadsheets.problems import Notes
from navmon.formats.spreadsheets.rows import Row
from navmon.stats.signals import Signal, derive_events

_LONGEST_DESCRIPTION = 10_000
_STATE_OF_KIND = {"outage": "off", "withdrawal": "maintenance", "failure": "degraded"}


class LoggedEvent(NamedTuple):
    kind: str
    start: datetime
    end: datetime | None


# Given a facility's code, its stored events that are scheduled or still open.
LoggedEvents = Callable[[str], Sequence[LoggedEvent]]


def paired(changes: Iterable[Row], logged: LoggedEvents, notes: Notes) -> Iterator[Row]:
    """Each event has the number and the text of the row in which it begins."""
    by_facility = defaultdict(list)
    for row in changes:
        by_facility[row.values["facility"]].append(row)
    for code, rows in by_facility.items():
        stored = logged(code)
        rows += _left_open(stored, rows)
        signals = [
            Signal(round(row.values["start"].timestamp() * 1e6), row.values["state"])
            for row in rows
        ]
        scheduled = [
            (int(each.start.timestamp()), int(each.end.timestamp()))
            for each in stored
            if each.kind == "scheduled" and each.end
        ]
        for event in derive_events(signals, scheduled):
            behind = [rows[index] for index in event.signals]
            first = next((row for row in behind if row.number), None)
            if first is None:
                continue  # it is stored, and this file says nothing about it
            values = {"facility": code, "kind": behind[0].values.get("kind", event.kind)}
            values["start"] = datetime.fromtimestamp(event.start, UTC)
            values["end"] = None if event.end is None else datetime.fromtimestamp(event.end, UTC)
            # Only the first row's text, so that a longer file can close the same event later.
            if behind[0].number and (text := behind[0].values.get("description")):
                values["description"] = text[:_LONGEST_DESCRIPTION]
            if event.end is None:
                notes.add("Events without an end were taken as still going on", *first[:2])
            yield Row(first.sheet, first.number, values)


def _left_open(stored: Sequence[LoggedEvent], rows: list[Row]) -> list[Row]:
    """A change of state for the event that an earlier file left open, so that this one ends it."""
    first = min(row.values["start"] for row in rows).replace(microsecond=0)
    earlier = [each for each in stored if each.end is None and each.start < first]
    if not earlier:
        return []
    event = max(earlier, key=lambda each: each.start)
    values = {"start": event.start, "state": _STATE_OF_KIND[event.kind], "kind": event.kind}
    return [Row("", 0, values)]
