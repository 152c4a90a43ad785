"""Turns a facility's reported states into events. Every rule here is navmon's own choice."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

STATES = ("on", "degraded", "off", "maintenance", "interlocked", "unknown")
RADIATING = ("on", "degraded")
_WORST_LAST = ("on", "interlocked", "degraded", "maintenance", "off")
_SECOND = 1_000_000
_LONGEST_ROUTINE_SECONDS = 86_400


class Signal(NamedTuple):
    microseconds: int  # since 1970
    state: str


@dataclass(frozen=True, slots=True)
class DerivedEvent:
    kind: str
    start: int  # seconds since 1970
    end: int | None
    signals: tuple[int, ...]  # the positions, in the input, of the signals behind it, in time order
    routine: bool = False  # a withdrawal for ordinary maintenance


def in_time_order(signals: Sequence[Signal]) -> list[int]:
    """The positions of the signals, without `unknown` ones, in the order in which they apply.

    Of several in the same instant, the state that the facility was already in comes last, and
    otherwise the worst. So the result does not depend on the order of the input.
    """
    known = [index for index, signal in enumerate(signals) if signal.state != "unknown"]
    known.sort(key=lambda index: signals[index].microseconds)
    ordered: list[int] = []
    for _, together in groupby(known, key=lambda index: signals[index].microseconds):
        before = signals[ordered[-1]].state if ordered else None
        ranked = [
            (signals[index].state == before, _WORST_LAST.index(signals[index].state), index)
            for index in together
        ]
        ordered += [index for *_, index in sorted(ranked)]
    return ordered


def derive_events(
    signals: Sequence[Signal], scheduled: Iterable[tuple[int, int]] = (), now: int | None = None
) -> list[DerivedEvent]:
    """The events that follow from one facility's signals, by their start.

    `scheduled` holds the start and end of each of its scheduled events. With `now`, a break that
    is still going on is followed only up to that second, or up to the last signal if that is later.
    """
    order, announced = in_time_order(signals), sorted(scheduled)
    if now is not None and order:
        now = max(now, _second_of(signals[order[-1]]))
        announced = [span for span in announced if span[0] <= now]
    events = [*_breaks(signals, order, announced), *_failures(signals, order)]
    if now is not None:
        events = [_as_of(event, now) for event in events if event.start <= now]
    return sorted(events, key=lambda event: (event.start, event.kind))


def _as_of(event: DerivedEvent, now: int) -> DerivedEvent:
    is_long = event.end is None and now - event.start > _LONGEST_ROUTINE_SECONDS
    return replace(event, routine=False) if is_long else event


def ends_in_maintenance(signals: Sequence[Signal]) -> bool:
    """Whether the last break began with `maintenance` and is still going on.

    Time alone changes the events of such a break: it outlasts a scheduled event, or a day.
    """
    first = None
    for index in reversed(in_time_order(signals)):
        state = signals[index].state
        if state in RADIATING:
            break
        if state != "interlocked":
            first = state
    return first == "maintenance"


def _second_of(signal: Signal) -> int:
    return signal.microseconds // _SECOND


def _breaks(
    signals: Sequence[Signal], order: list[int], scheduled: list[tuple[int, int]]
) -> Iterator[DerivedEvent]:
    """A break runs from an `off` or `maintenance` to the next `on` or `degraded`."""
    inside: list[int] = []
    before = None
    for index in order:
        state = signals[index].state
        if inside and state in RADIATING:
            yield from _events_of_break(signals, [*inside, index], before, scheduled)
            inside = []
        if inside or state in ("off", "maintenance"):
            inside.append(index)
        else:
            before = state
    if inside:
        yield from _events_of_break(signals, inside, before, scheduled)


def _events_of_break(
    signals: Sequence[Signal], run: list[int], before: str | None, scheduled: list[tuple[int, int]]
) -> Iterator[DerivedEvent]:
    first, last = signals[run[0]], signals[run[-1]]
    start, end = _second_of(first), _second_of(last) if last.state in RADIATING else None
    if first.state == "off":
        kind = "withdrawal" if before == "interlocked" else "outage"
        yield DerivedEvent(kind, start, end, tuple(run))
        return
    went_off = any(signals[index].state == "off" for index in run)
    for since, until in _outside(start, end, scheduled):
        is_short = until is None or until - since <= _LONGEST_ROUTINE_SECONDS
        yield DerivedEvent("withdrawal", since, until, tuple(run), is_short and not went_off)


def _outside(
    start: int, end: int | None, scheduled: list[tuple[int, int]]
) -> Iterator[tuple[int, int | None]]:
    """The parts of a span that no scheduled event covers."""
    for since, until in scheduled:
        if end is not None and since > end:
            break
        if until < start:
            continue
        if since > start:
            yield start, since
        if end is not None and until >= end:
            return
        start = until
    yield start, end


def _failures(signals: Sequence[Signal], order: list[int]) -> Iterator[DerivedEvent]:
    """A run of `degraded` is a failure, which the next other state ends."""
    run: list[int] = []
    for index in order:
        if signals[index].state == "degraded":
            run.append(index)
        elif run:
            start, end = _second_of(signals[run[0]]), _second_of(signals[index])
            yield DerivedEvent("failure", start, end, (*run, index))
            run = []
    if run:
        yield DerivedEvent("failure", _second_of(signals[run[0]]), None, tuple(run))
