"""The hours and outages of several systems, taken as one (EUR Doc 012, appendix B)."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from navmon.stats.timeline import (
    HOUR,
    NEVER,
    SCHEDULED,
    Ints,
    Log,
    Service,
    Timeline,
    build_timeline,
)

FAR_FUTURE = 253_370_764_800  # the year 9999: forecasts end where dates do


@dataclass(frozen=True, slots=True)
class Member:
    code: str
    log: Log
    service: Service

    def without_more_faults(self, as_of: int) -> "Member":
        """The best case from `as_of` on: open events end at once, only scheduled ones follow."""
        events = self.log.where((self.log.start <= as_of) | (self.log.kind == SCHEDULED))
        end = np.where(events.end == NEVER, np.maximum(events.start, as_of), events.end)
        return replace(self, log=replace(events, end=end))


@dataclass(frozen=True, slots=True)
class Pool:
    """The members' records from `started_at` to `as_of`. Members are in order of code."""

    members: tuple[Member, ...]
    timelines: tuple[Timeline, ...]
    started_at: int
    as_of: int
    outage_times: tuple[int, ...]  # the chargeable ones, in order; ties by code
    outage_owners: tuple[int, ...]  # indexes into `members`

    @property
    def first_service(self) -> int:
        """When the first member began to count."""
        return max(self.started_at, min(member.service.start for member in self.members))

    def member_hours(self, instant: int) -> list[Fraction]:
        """Each member's operating hours from the start to `instant`."""
        return [
            timeline.service.share
            * max(0, timeline.up_seconds(instant) - timeline.up_seconds(self.started_at))
            / HOUR
            for timeline in self.timelines
        ]

    def hours(self, instant: int) -> Fraction:
        return sum(self.member_hours(instant), Fraction(0))

    def instant_at(self, hours: Fraction) -> int | None:
        """The first second at which the pool has these hours. None if that is after `as_of`."""
        if self.as_of < self.started_at or self.hours(self.as_of) < hours:
            return None
        seconds = range(self.started_at, self.as_of + 1)
        return seconds[bisect_left(seconds, hours, key=self.hours)]

    def turning_points(self) -> Ints:
        """The instants, in order, between which the hours grow at a steady pace."""
        edges = [np.array([self.started_at, self.as_of])]
        for timeline in self.timelines:
            service = np.array([timeline.service.start, timeline.service.end])
            edges += [service, timeline.episode_start, timeline.episode_end]
        return np.unique(np.clip(np.concatenate(edges), self.started_at, self.as_of))

    def growth(self, instants: Ints) -> NDArray[np.float64]:
        """Hours by member and instant, in floating point. Use them for charts only."""
        return np.array(
            [
                np.maximum(
                    0, timeline.up_seconds_at(instants) - timeline.up_seconds(self.started_at)
                )
                * float(timeline.service.share / HOUR)
                for timeline in self.timelines
            ]
        )

    def forecast(self) -> "Pool":
        """This pool continued into the far future, with no further fault."""
        members = [member.without_more_faults(self.as_of) for member in self.members]
        return build_pool(members, self.started_at, FAR_FUTURE)


def build_pool(members: Sequence[Member], started_at: int, as_of: int) -> Pool:
    if not members:
        raise ValueError("A test needs at least one member.")
    ordered = tuple(sorted(members, key=lambda member: member.code))
    timelines = tuple(build_timeline(member.log, member.service, as_of) for member in ordered)
    outages = sorted(
        (instant, owner)
        for owner, timeline in enumerate(timelines)
        for instant in timeline.outage_times.tolist()
        if instant >= started_at
    )
    times = tuple(instant for instant, _ in outages)
    owners = tuple(owner for _, owner in outages)
    return Pool(ordered, timelines, started_at, as_of, times, owners)
