"""What the log says besides the MTBO: frequent failures, and events that last too long.

Each function takes many facilities at once, because calling numpy takes longer than the work on
one log. It returns indexes into them.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from navmon.stats.timeline import (
    FAILURE,
    HOUR,
    NEVER,
    SCHEDULED,
    Flags,
    Ints,
    Log,
    Timeline,
    exact,
)

MTBF_INTERVALS = 5
DEFAULT_MTBF_SHARE = 0.25  # of the required MTBO


@dataclass(frozen=True, slots=True)
class JoinedLogs:
    """The logs of several facilities, one after another."""

    events: Log
    facility: Ints  # each event's index into the logs

    @classmethod
    def of(cls, logs: Sequence[Log]) -> "JoinedLogs":
        return cls(Log.joined(logs), _owners([log.ids for log in logs]))

    def with_fault(self, began_before: int, ends_after: int) -> set[int]:
        """Those with an unscheduled event between these limits. An open one ends after any."""
        events = self.events
        found = (
            (events.start < began_before) & (events.end > ends_after) & (events.kind != SCHEDULED)
        )
        return set(self.facility[found].tolist())


def _owners(arrays: Sequence[Ints]) -> Ints:
    """For each element of the joined arrays, the index of the array that it came from."""
    return np.arange(len(arrays)).repeat([len(each) for each in arrays])


def last_failures(
    logs: JoinedLogs, timelines: Sequence[Timeline], routine: Collection[int]
) -> dict[int, tuple[int, int]]:
    """When the last five intervals between failures began and ended, for those that have five.

    A failure is as in `periods`: a repair or a `failure` event, within service. The withdrawals
    whose ids are in `routine` are left out. The timelines share one as-of time.
    """
    events, as_of = logs.events, timelines[0].as_of
    is_failure_event = events.kind == FAILURE
    repairs, repaired = _repairs(events, timelines, routine, ~is_failure_event)
    times = np.concatenate((repairs, events.start[is_failure_event]))
    facility = np.concatenate((repaired, logs.facility[is_failure_event]))

    since = np.array([each.service.start for each in timelines])
    until = np.array([min(each.service.end, as_of + 1) for each in timelines])
    counts = (times >= since[facility]) & (times < until[facility])
    times, facility = times[counts], facility[counts]
    # One key sorts by facility and then by time. A stable sort is quick on two sorted runs.
    span = as_of - times.min(initial=as_of) + 1
    times = times[(facility * span + times).argsort(kind="stable")]

    many = np.bincount(facility, minlength=len(timelines))
    enough = (many > MTBF_INTERVALS).nonzero()[0]
    last = many.cumsum()[enough] - 1
    spans = zip(times[last - MTBF_INTERVALS].tolist(), times[last].tolist(), strict=True)
    return dict(zip(enough.tolist(), spans, strict=True))


def _repairs(
    events: Log, timelines: Sequence[Timeline], routine: Collection[int], signal_off: Flags
) -> tuple[Ints, Ints]:
    """For each episode: when its first fault began (NEVER if it has none), and its facility."""
    off = (signal_off & (events.start <= timelines[0].as_of)).nonzero()[0]
    firsts = [each.first for each in timelines]
    facility = _owners(firsts)
    events_before = np.cumsum([0, *(len(each.signal_off.ids) for each in timelines)])
    is_fault = (events.kind != SCHEDULED) & ~np.isin(events.ids, list(routine))
    starts = np.where(is_fault, events.start, NEVER)[off]
    return np.minimum.reduceat(starts, np.concatenate(firsts) + events_before[facility]), facility


def recent_mtbf(timeline: Timeline, since: int, until: int) -> Fraction:
    """The mean, in operating hours, of the five intervals that `last_failures` found."""
    up_seconds = timeline.up_seconds(until) - timeline.up_seconds(since)
    share = timeline.service.share
    return Fraction(up_seconds * share.numerator, share.denominator * HOUR * MTBF_INTERVALS)


def is_mtbf_low(
    timeline: Timeline, span: tuple[int, int], own_level: float | None, alert_hours: float
) -> bool:
    """Doc 012, section 7, asks that the MTBF be watched. The level is navmon's choice."""
    level = own_level or alert_hours * DEFAULT_MTBF_SHARE
    up_seconds = timeline.up_seconds(span[1]) - timeline.up_seconds(span[0])
    # Fractions are slow, and most facilities are so far above the level that a float decides.
    is_far_above = timeline.service.hours(up_seconds) / MTBF_INTERVALS > level * 1.001
    return not is_far_above and recent_mtbf(timeline, *span) < exact(level)
