"""The intervals behind an estimate, and the estimate over time, for pages and reports."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil

import numpy as np

from navmon.stats.approvals import FacilityRecord
from navmon.stats.breaches import Phase, split_into_phases
from navmon.stats.estimator import VIRTUAL_INTERVALS, Estimator, start_estimator
from navmon.stats.levels import Levels
from navmon.stats.monitor import Status, assess
from navmon.stats.timeline import HOUR, NEVER, OUTAGE, Log, Timeline

LONGEST_DRAWN_INTERVAL = 50 * 365 * 24 * HOUR  # keeps virtual outages at valid dates


@dataclass(frozen=True, slots=True)
class Interval:
    hours: float
    start: int | None  # None for a virtual interval
    end: int | None  # None also for the interval that is still running
    off_hours: float  # calendar hours with the signal off, already deducted
    in_last: bool  # enters the mean at the last outage
    in_now: bool  # enters the mean if an outage came now


def intervals(record: FacilityRecord, as_of: int) -> list[Interval]:
    """The intervals that enter either mean, oldest first."""
    certificate = record.standing(as_of).certificate
    if certificate is None:
        return []
    timeline = record.timeline(as_of)
    estimator = start_estimator(timeline, certificate, record.window)
    count = len(estimator.times)
    times = [estimator.started_at, *estimator.times, max(timeline.horizon, estimator.started_at)]
    readings = [*estimator.readings, timeline.up_seconds(as_of)]
    oldest_now = count + 1 - estimator.size(count + 1)

    rows = []
    for index in range(count - estimator.size(count), count + 1):  # negative ones are virtual
        in_last, in_now = index < count, index >= oldest_now
        if index < 0:
            rows.append(Interval(float(estimator.initial), None, None, 0.0, in_last, in_now))
            continue
        up_seconds = readings[index + 1] - readings[index]
        off_hours = (times[index + 1] - times[index] - up_seconds) / HOUR
        end = times[index + 1] if in_last else None
        hours = record.service.hours(up_seconds)
        rows.append(Interval(hours, times[index], end, off_hours, in_last, in_now))
    return rows


def after_one_more_outage(record: FacilityRecord, as_of: int) -> Status | None:
    """The status if the signal were lost at `as_of`. None if that would not add an outage."""
    so_far = record.log.where(record.log.start <= as_of)
    more = Log.from_table(np.vstack([so_far.table(), [NEVER, as_of, as_of, OUTAGE, 0]]))
    before, after = assess(record, as_of).status, assess(replace(record, log=more), as_of).status
    return after if after.outages > before.outages else None


@dataclass(frozen=True, slots=True)
class Course:
    """Points are an instant and hours. Straight lines between those of `estimate` are exact."""

    estimate: list[tuple[int, float]]
    outages: list[tuple[int, float]]
    virtual_outages: list[tuple[int, float]]  # of the certificate in force
    levels: list[tuple[int, Levels]]


def course(record: FacilityRecord, as_of: int) -> Course:
    timeline = record.timeline(as_of)
    phases = split_into_phases(record, timeline, record.standings(as_of))
    result = Course([], [], [], [])
    for phase in phases:
        _trace(phase, timeline, result)
    if phases:
        estimator = phases[-1].estimator
        spacing = min(float(estimator.initial) * HOUR, LONGEST_DRAWN_INTERVAL)
        result.virtual_outages.extend(
            (estimator.started_at - round(spacing * back), float(estimator.initial))
            for back in reversed(range(VIRTUAL_INTERVALS))
        )
    return result


def _trace(phase: Phase, timeline: Timeline, result: Course) -> None:
    estimator = phase.estimator
    last = min(phase.end, timeline.horizon)
    corners = {phase.start, last, *timeline.episode_start.tolist(), *timeline.episode_end.tolist()}
    corners.update(
        timeline.instant_at(_starts_to_rise(estimator, count))
        for count in range(len(estimator.readings))
    )
    for instant in sorted(corner for corner in corners if phase.start <= corner <= last):
        reading = timeline.up_seconds(instant)
        before, after = bisect_left(estimator.times, instant), estimator.count_at(instant)
        result.estimate.append((instant, float(estimator.estimate(before, reading))))
        if after > before and instant < phase.end:
            point = (instant, float(estimator.at_outage(after)))
            result.estimate.append(point)
            result.outages.append(point)
    result.levels.extend([(phase.start, phase.levels), (last, phase.levels)])


def _starts_to_rise(estimator: Estimator, count: int) -> int:
    """The reading from which the estimate rises above the mean at the last outage."""
    reading = estimator.readings[count]
    gap: Fraction = estimator.at_outage(count) - estimator.mean(count + 1, reading)
    return reading + ceil(gap * estimator.size(count + 1) * HOUR / estimator.share)
