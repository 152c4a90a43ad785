"""From a facility's log to episodes, outages and its operating clock (EUR Doc 012, section 9)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

HOUR = 3600
NEVER = 2**53  # the end of what is still going on
_ERA = 2**40  # seconds: some 35,000 years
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

    @classmethod
    def joined(cls, logs: Sequence["Log"]) -> "Log":
        """End to end, and so no longer in order."""
        columns = ((log.ids, log.start, log.end, log.kind, log.disregarded) for log in logs)
        return cls(*map(np.concatenate, zip(*columns, strict=True)))

    def table(self) -> Ints:
        return np.column_stack([self.ids, self.start, self.end, self.kind, self.disregarded])

    def where(self, keep: Flags | slice) -> "Log":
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

    def operating_hours(self, since: int | None = None, until: int | None = None) -> float:
        earlier = 0 if since is None else self.up_seconds(since)
        later = self.up_seconds(self.as_of if until is None else until)
        return self.service.hours(max(0, later - earlier))


def build_timeline(log: Log, service: Service, as_of: int) -> Timeline:
    return build_timelines([log], [service], as_of)[0]


def build_timelines(logs: Sequence[Log], services: Sequence[Service], as_of: int) -> list[Timeline]:
    """Form episodes from the events that began by `as_of`, and say which are outages.

    All the logs go through numpy together, since a call costs more than a log's worth of work.
    """
    if not logs:
        return []
    whole = Log.joined(logs)
    is_off = (whole.kind != FAILURE) & (whole.start <= as_of)
    off = whole.where(is_off)
    owner = np.arange(len(logs)).repeat([len(log.ids) for log in logs])[is_off]
    era = owner * _ERA  # sets each facility's events far apart from the others'
    first, _ = merge(off.start + era, np.minimum(off.end, _ERA // 2) + era)
    start, end, episode_owner = off.start[first], np.maximum.reduceat(off.end, first), owner[first]
    horizons = [max(service.start, min(as_of, service.end)) for service in services]
    spans = [[each.start for each in services], [each.end for each in services], horizons]
    since, until, horizon = np.array(spans, dtype=np.int64)[:, episode_owner]

    # A facility can only lose a signal that it has: an outage must open its episode.
    outage = off.kind == OUTAGE
    first_outage = np.minimum.reduceat(np.where(outage, off.start, NEVER), first)
    is_outage = (first_outage == start) & (start >= since) & (start < until)
    is_chargeable = is_outage & np.logical_or.reduceat(outage & ~off.disregarded, first)

    owners = np.arange(len(logs) + 1)
    event_edges, episode_edges = owner.searchsorted(owners), episode_owner.searchsorted(owners)
    stopped, resumed = (np.minimum(np.maximum(edge, since), horizon) for edge in (start, end))
    down = np.append(0, (resumed - stopped).cumsum())
    reading = resumed - since - (down[1:] - down[episode_edges][episode_owner])
    own_first = first - event_edges[episode_owner]

    stops, resumptions, readings = stopped.tolist(), resumed.tolist(), reading.tolist()
    return [
        Timeline(
            service, as_of, off.where(events), own_first[own], start[own], end[own], reading[own],
            is_outage[own], is_chargeable[own], last,
            [service.start, *stops[own]], [service.start, *resumptions[own]], [0, *readings[own]],
        )
        for service, last, events, own in zip(
            services, horizons, _slices(event_edges), _slices(episode_edges), strict=True
        )
    ]  # fmt: skip


def _slices(edges: Ints) -> list[slice]:
    return [slice(*pair) for pair in pairwise(edges.tolist())]
