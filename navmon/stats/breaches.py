"""When the estimate was below the target or the alert level (EUR Doc 012, C.1)."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

from navmon.stats.approvals import ApprovalInForce, FacilityRecord
from navmon.stats.estimator import Estimator, start_estimator
from navmon.stats.levels import Levels
from navmon.stats.timeline import Timeline


class Breach(NamedTuple):
    opened_at: int
    level: str
    cleared_at: int | None


@dataclass(frozen=True, slots=True)
class Phase:
    """A span [start, end) with one certificate and one pair of levels."""

    start: int
    end: int
    estimator: Estimator
    levels: Levels


def split_into_phases(
    record: FacilityRecord, timeline: Timeline, standings: list[ApprovalInForce]
) -> list[Phase]:
    """A phase for each approval that has a certificate and is in force during service."""
    service = record.service
    last = min(timeline.as_of, service.end) + 1
    starts = [max(approval.since, service.start) for approval in standings]
    phases = []
    for approval, start, following in zip(standings, starts, [*starts[1:], last], strict=True):
        end = min(following, last)
        if approval.certificate is not None and start < min(end, service.end):
            estimator = start_estimator(timeline, approval.certificate, record.window)
            phases.append(
                Phase(start, end, estimator, record.requirement.levels(approval.category))
            )
    return phases


def find_breaches(timeline: Timeline, phases: list[Phase]) -> list[Breach]:
    """Every breach up to the timeline's as-of time, oldest first."""
    found = _breaches_of("target", timeline, phases) + _breaches_of("alert", timeline, phases)
    return sorted(found, key=lambda breach: breach.opened_at)


def _breaches_of(level: str, timeline: Timeline, phases: list[Phase]) -> list[Breach]:
    """The breaches of one level, oldest first.

    Outage n meets the level if the clock has reached `needed[n]` when it comes. At that same
    reading the estimate recovers after outage n − 1. So a breach is a run of outages that miss.
    """
    found = []
    opened: int | None = None  # the start of the breach that is open, if one is
    for phase in phases:
        times, readings = phase.estimator.times, phase.estimator.readings
        hours = phase.levels.alert_hours if level == "alert" else phase.levels.target_hours
        needed = phase.estimator.readings_to_meet(hours)
        first, last = phase.estimator.count_at(phase.start), bisect_left(times, phase.end)

        # At the start of the phase, the levels or the certificate have changed.
        below = (
            readings[first] < needed[first] and timeline.up_seconds(phase.start) < needed[first + 1]
        )
        at_outage = first > 0 and times[first - 1] == phase.start
        if opened is not None and not below:
            found.append(Breach(opened, level, phase.start))
            opened = None
        elif opened is None and below and (level == "alert" or at_outage):
            opened = phase.start

        # At each outage of the phase.
        for count in range(first + 1, last + 1):
            if readings[count] < needed[count]:
                if opened is None:
                    opened = times[count - 1]
            elif opened is not None:
                found.append(Breach(opened, level, timeline.instant_at(needed[count])))
                opened = None

        # After its last outage, the estimate may recover before the phase ends.
        if opened is not None and needed[last + 1] <= timeline.up_seconds(phase.end - 1):
            found.append(Breach(opened, level, timeline.instant_at(needed[last + 1])))
            opened = None
    if opened is not None:
        found.append(Breach(opened, level, None))
    return found
