"""From a facility's log to episodes, outages and its operating clock (EUR Doc 012, section 9)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

HOUR = 3600
NEVER = 2**53  # the end of what is still going on
KINDS = ("outage", "withdrawal", "scheduled", "failure")
OUTAGE, WITHDRAWAL, SCHEDULED, FAILURE = range(4)


@lru_cache(maxsize=4096)
def exact(number: float) -> Fraction:
    """The decimal that was typed: 0.3 is 3/10, not the nearest binary fraction."""
    return Fraction(repr(float(number)))


@dataclass(frozen=True, slots=True)
class Log:
    """One facility's events that are not void, ordered by start and then id."""

    ids: Ints
    start: Ints
    end: Ints  # NEVER while open
    kind: Ints  # an index into KINDS
    disregarded: Flags

    @classmethod
    def from_table(cls, table: Ints) -> "Log":
        """From rows of id, start, end, kind and disregarded, in any order."""
        ids, start, end, kind, disregarded = table[np.lexsort((table[:, 0], table[:, 1]))].T
        return cls(ids, start, end, kind, disregarded != 0)

    @classmethod
    def of(cls, events: Iterable[tuple[int, str, int, int | None, bool]]) -> "Log":
        """From tuples of id, kind, start, end and disregarded, in any order."""
        rows = [
            (key, start, NEVER if end is None else end, KINDS.index(kind), disregarded)
            for key, kind, start, end, disregarded in events
        ]
        return cls.from_table(np.array(rows, dtype=np.int64).reshape(-1, 5))

    def table(self) -> Ints:
        return np.column_stack([self.ids, self.start, self.end, self.kind, self.disregarded])

    def where(self, keep: Flags) -> "Log":
        return Log(
            self.ids[keep], self.start[keep], self.end[keep], self.kind[keep],
            self.disregarded[keep],
        )  # fmt: skip


@dataclass(frozen=True, slots=True)
class Service:
    """The span [start, end) for which the log is complete, and the share of it spent radiating."""

    start: int
    end: int = NEVER
    share: Fraction = Fraction(1)

    def hours(self, up_seconds: int) -> float:
        """Operating hours for so many seconds with the signal available."""
        return up_seconds * self.share.numerator / (self.share.denominator * HOUR)


def merge(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Join sorted spans that overlap or touch. Gives each group's first index and its end."""
    if not len(start):
        return start, end
    reach = np.maximum.accumulate(end)
    edge = np.ones(len(start) + 1, dtype=np.bool_)
    np.greater(start[1:], reach[:-1], out=edge[1:-1])
    return edge[:-1].nonzero()[0], reach[edge[1:]]


@dataclass(frozen=True, slots=True)
class Timeline:
    """A facility's record as of one instant.

    Its clock counts *up seconds*: seconds of service outside every episode. They are whole
    numbers; `service.hours` turns them into operating hours.
    """

    service: Service
    as_of: int
    signal_off: Log  # the events that make up the episodes
    first: Ints  # each episode's first index in `signal_off`
    episode_start: Ints
    episode_end: Ints  # not cut off at `as_of`
    episode_up: Ints  # the clock's reading during each episode
    is_outage: Flags  # by episode; false outside service
    is_chargeable: Flags
    horizon: int  # where the clock stops: `as_of`, kept within service
    # Stretch i of running begins at _resumed[i], with the clock at _reading[i].
    # Lists, because most look-ups are of one value, for which numpy is slow.
    _stopped: list[int]
    _resumed: list[int]
    _reading: list[int]

    @property
    def outage_times(self) -> Ints:
        """When each chargeable outage began."""
        return self.episode_start[self.is_chargeable]

    @property
    def radiating(self) -> bool:
        in_service = self.service.start <= self.as_of < self.service.end
        return in_service and not (len(self.first) and self.episode_end[-1] > self.as_of)

    @property
    def off_air(self) -> bool:
        """In service, with the signal off."""
        return self.service.start <= self.as_of < self.service.end and not self.radiating

    def up_seconds(self, instant: int) -> int:
        """The clock's reading at an instant. It stands still outside service and after `as_of`."""
        instant = min(max(instant, self.service.start), self.horizon)
        stretch = bisect_right(self._stopped, instant) - 1
        return self._reading[stretch] + max(0, instant - self._resumed[stretch])

    def up_seconds_at(self, instants: Ints) -> Ints:
        """`up_seconds` for many instants."""
        instants = np.clip(instants, self.service.start, self.horizon)
        stretch = np.searchsorted(self._stopped, instants, "right") - 1
        running = np.maximum(0, instants - np.take(self._resumed, stretch))
        return np.take(self._reading, stretch) + running

    def instant_at(self, up_seconds: int) -> int:
        """When the clock first shows a reading; past `as_of`, if it ran on without a stop."""
        stretch = bisect_left(self._reading, up_seconds, 1) - 1
        return self._resumed[stretch] + up_seconds - self._reading[stretch]

    def instants_at(self, up_seconds: Ints) -> Ints:
        """`instant_at` for many readings."""
        stretch = np.maximum(np.searchsorted(self._reading, up_seconds) - 1, 0)
        return np.take(self._resumed, stretch) + up_seconds - np.take(self._reading, stretch)

    def operating_hours(self, since: int | None = None, until: int | None = None) -> float:
        earlier = 0 if since is None else self.up_seconds(since)
        later = self.up_seconds(self.as_of if until is None else until)
        return self.service.hours(max(0, later - earlier))


def build_timeline(log: Log, service: Service, as_of: int) -> Timeline:
    """Form episodes from the events that began by `as_of`, and say which are outages."""
    off = log.where((log.kind != FAILURE) & (log.start <= as_of))
    first, episode_end = merge(off.start, off.end)
    episode_start = off.start[first]

    # A facility can only lose a signal that it has: an outage must open its episode.
    outage = off.kind == OUTAGE
    first_outage = np.minimum.reduceat(np.where(outage, off.start, NEVER), first)
    in_service = (episode_start >= service.start) & (episode_start < service.end)
    is_outage = (first_outage == episode_start) & in_service
    is_chargeable = is_outage & np.logical_or.reduceat(outage & ~off.disregarded, first)

    horizon = max(service.start, min(as_of, service.end))
    edges = np.full((2, len(first) + 1), service.start, dtype=np.int64)
    edges[0, 1:], edges[1, 1:] = episode_start, episode_end
    stopped, resumed = np.minimum(np.maximum(edges, service.start), horizon)
    reading = resumed - service.start - (resumed - stopped).cumsum()
    return Timeline(
        service, as_of, off, first, episode_start, episode_end, reading[1:],
        is_outage, is_chargeable, horizon, stopped.tolist(), resumed.tolist(), reading.tolist(),
    )  # fmt: skip
