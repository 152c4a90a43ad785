"""Pairs the rows of a log of state changes, such as ALARM and NORMAL, into events."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from navmon.formats.spreadsheets.event_rows import without_downtime
from navmon.formats.spreadsheets.problems import Problem, Unreadable
from navmon.formats.spreadsheets.rows import Row
from navmon.formats.spreadsheets.spans import ask_about_end
from navmon.formats.spreadsheets.table import TableReader
from navmon.stats.signals import DerivedEvent, Signal, derive_events, in_time_order

_LONGEST_DESCRIPTION = 10_000
_STATE_OF_KIND = {"outage": "off", "withdrawal": "maintenance", "failure": "degraded"}
# A log may repeat an alarm every day. After a longer silence, a return to normal is likely lost.
_LONGEST_REPEAT = timedelta(hours=36)


class LoggedEvent(NamedTuple):
    kind: str
    start: datetime
    end: datetime | None


# Given a facility's code, its stored events that are scheduled or still open.
LoggedEvents = Callable[[str], Sequence[LoggedEvent]]


def paired(changes: Iterable[Row], logged: LoggedEvents, reader: TableReader) -> Iterator[Row]:
    """Each event has the number and the text of the row in which it begins.

    A row with the number 0 is not in the file, and stands for something that is known otherwise.
    """
    by_facility = defaultdict(list)
    for row in changes:
        by_facility[row.values["facility"]].append(row)
    damaged = {code for row in reader.bad_rows for code in row.values.get("facilities", ())}
    for code, rows in by_facility.items():
        stored = logged(code)
        rows += _left_open(stored, rows)
        rows += _lost_returns(rows, reader, is_damaged=code in damaged)
        first = min(rows, key=lambda row: row.values["start"])
        if first.values["state"] == "on":
            reader.notes.add(
                "A facility's first row is a return to normal, of no known alarm", *first[:2]
            )
            reader.unused.append((code, "a return to normal, of no known alarm", first))
        scheduled = [
            (int(each.start.timestamp()), int(each.end.timestamp()))
            for each in stored
            if each.kind == "scheduled" and each.end
        ]
        for event in derive_events(_signals(rows), scheduled):
            behind = [rows[index] for index in event.signals]
            if not behind[0].number:  # it is stored, and may have been left open by mistake
                alarms = [row for row in behind[1:] if row.values["state"] == "off"]
                reader.unused += [
                    (code, "an alarm within an open event", row) for row in alarms[:1]
                ]
            yield from _as_row(code, event, behind, reader)


def _signals(rows: list[Row]) -> list[Signal]:
    return [
        Signal(round(row.values["start"].timestamp() * 1e6), row.values["state"]) for row in rows
    ]


def _as_row(code: str, event: DerivedEvent, behind: list[Row], reader: TableReader) -> list[Row]:
    begins, ends = behind[0], behind[-1]
    in_file = next((row for row in behind if row.number), None)
    if in_file is None and event.end is None:
        return []  # it is stored, and this file says nothing about it
    values = {"facility": code, "kind": begins.values.get("kind", event.kind)}
    values["start"] = datetime.fromtimestamp(event.start, UTC)
    values["end"] = None if event.end is None else datetime.fromtimestamp(event.end, UTC)
    # Only the first row's text, so that a longer file can close the same event later.
    if text := begins.values.get("description"):
        values["description"] = text[:_LONGEST_DESCRIPTION]
    sheet, number, _ = in_file or ends.values["before"]
    if event.end is None:
        reader.notes.add("Events without an end were taken as still going on", sheet, number)
    elif not ends.number:
        reader.notes.add(
            "An alarm without a return to normal was ended at its last row", sheet, number
        )
        values = without_downtime(values) if in_file and event.end == event.start else values
    return [Row(sheet, number, values)]


def _left_open(stored: Sequence[LoggedEvent], rows: list[Row]) -> list[Row]:
    """A change of state for the event that an earlier file left open, so that this one ends it."""
    first = min(row.values["start"] for row in rows).replace(microsecond=0)
    earlier = [each for each in stored if each.end is None and each.start < first]
    if not earlier:
        return []
    event = max(earlier, key=lambda each: each.start)
    values = {"start": event.start, "state": _STATE_OF_KIND[event.kind], "kind": event.kind}
    return [Row("", 0, values)]


def _lost_returns(rows: list[Row], reader: TableReader, *, is_damaged: bool) -> list[Row]:
    """A return to normal before each alarm that would otherwise vanish into an earlier one.

    In a log with a row set aside, that row may be the return, however soon the next alarm comes.
    """
    choice, added = reader.options.missing_end, []
    for before, row in pairwise(rows[index] for index in in_time_order(_signals(rows))):
        since, start = before.values["start"], row.values["start"]
        is_repeat = (
            before.values["state"] in ("off", "maintenance") and row.values["state"] == "off"
        )
        if not is_repeat or choice == "open" or start == since:
            continue
        if is_damaged or (choice and start - since > _LONGEST_REPEAT):
            just_after = since + timedelta(microseconds=1)
            added.append(Row("", 0, {"start": just_after, "state": "on", "before": row}))
        elif start - since > _LONGEST_REPEAT:
            cause = f"this alarm follows one of {since:%Y-%m-%d} with no return to normal between"
            asked = ask_about_end(cause)
            problem = Problem(
                cause, row.number, "", row.sheet, asked.option, asked.question, asked.proposal
            )
            raise Unreadable([problem])
    return added
