"""Figures for a period, of one facility or many (IALA 1035; EUR Doc 012, section 7)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from navmon.stats.timeline import (
    FAILURE,
    HOUR,
    NEVER,
    SCHEDULED,
    Flags,
    Ints,
    Log,
    Service,
    Timeline,
    build_timeline,
)

DEFAULT_PERIOD_DAYS = 1095
TREND_THRESHOLD = 1.645
TREND_MINIMUM_OUTAGES = 5


@dataclass(frozen=True, slots=True)
class Totals:
    """Sums that can be added over facilities. `figures` computes the ratios from them."""

    calendar_hours: float = 0.0
    operating_hours: float = 0.0
    downtime_hours: float = 0.0
    outages: int = 0
    outages_all: int = 0
    repairs: int = 0
    failure_events: int = 0
    lateness: float = 0.0  # Σ (age − T/2)
    lateness_variance: float = 0.0  # r T²/12
    log_ages: float = 0.0  # Σ ln(T/age); infinite if an age is 0


def add_up(parts: Iterable[Totals]) -> Totals:
    listed = [Totals(), *parts]
    return Totals(*(sum(getattr(part, field.name) for part in listed) for field in fields(Totals)))


@dataclass(frozen=True, slots=True)
class Period:
    totals: Totals
    ages: list[float]  # operating hours from the period's start to each chargeable outage
    outage_times: list[int]
    start: int
    timeline: Timeline

    def hours_until(self, instants: Ints) -> NDArray[np.float64]:
        """Operating hours from the period's start to each instant within it."""
        up_seconds = self.timeline.up_seconds_at(instants) - self.timeline.up_seconds(self.start)
        return np.maximum(0, up_seconds) * float(self.timeline.service.share) / HOUR


def cut_period(log: Log, service: Service, start: int, end: int, now: int) -> Period:
    """One facility's record for [start, end), cut to its service and to what has happened."""
    timeline = build_timeline(log, service, now)
    start = max(start, service.start)
    end = max(start, min(end, service.end, now + 1))

    def inside(instants: Ints) -> Flags:
        return (instants >= start) & (instants < end)

    first_reading = timeline.up_seconds(start)
    up_seconds = timeline.up_seconds(end) - first_reading
    planned = build_timeline(log.where(log.kind == SCHEDULED), service, now)
    up_if_nothing_failed = planned.up_seconds(end) - planned.up_seconds(start)
    off = timeline.signal_off
    repairs = np.minimum.reduceat(np.where(off.kind != SCHEDULED, off.start, NEVER), timeline.first)
    began_inside = inside(timeline.episode_start)
    chargeable = timeline.is_chargeable & began_inside

    hours = service.hours(up_seconds)
    ages = [service.hours(up - first_reading) for up in timeline.episode_up[chargeable].tolist()]
    totals = Totals(
        calendar_hours=max(0, min(end, now) - start) / HOUR,
        operating_hours=hours,
        downtime_hours=(up_if_nothing_failed - up_seconds) / HOUR,
        outages=len(ages),
        outages_all=int(np.count_nonzero(timeline.is_outage & began_inside)),
        repairs=int(np.count_nonzero(inside(repairs))),
        failure_events=int(np.count_nonzero(inside(log.start) & (log.kind == FAILURE))),
        lateness=sum(age - hours / 2 for age in ages),
        lateness_variance=len(ages) * hours**2 / 12,
        log_ages=sum(math.log(hours / age) if age else math.inf for age in ages),
    )
    return Period(totals, ages, timeline.episode_start[chargeable].tolist(), start, timeline)


@dataclass(frozen=True, slots=True)
class Figures:
    calendar_hours: float
    operating_hours: float
    downtime_hours: float
    outages: int
    outages_all: int
    repairs: int
    failures: int
    mtbo_hours: float | None
    mtbo_all_hours: float | None
    mtbo_lower_90_hours: float | None
    mtbf_hours: float | None
    mttr_hours: float | None
    availability: float | None
    continuity_risk: float | None
    laplace: float | None
    crow_beta: float | None
    trend: str | None  # worsening, improving or steady; None with too few outages


def whole_record(log: Log, service: Service, as_of: int) -> Figures:
    """From the start of service up to and including `as_of`."""
    return figures(cut_period(log, service, service.start, as_of + 1, as_of).totals)


def _ratio(dividend: float, divisor: float | None) -> float | None:
    return dividend / divisor if divisor else None


def figures(totals: Totals, window_seconds: int | None = None) -> Figures:
    from scipy.special import gammaincinv  # slow to import, and the monitor never needs it

    hours, outages = totals.operating_hours, totals.outages
    failures = totals.repairs + totals.failure_events
    mtbo = _ratio(hours, outages)
    unavailability = _ratio(totals.downtime_hours, totals.calendar_hours)
    laplace = _ratio(totals.lateness, math.sqrt(totals.lateness_variance))
    return Figures(
        calendar_hours=totals.calendar_hours,
        operating_hours=hours,
        downtime_hours=totals.downtime_hours,
        outages=outages,
        outages_all=totals.outages_all,
        repairs=totals.repairs,
        failures=failures,
        mtbo_hours=mtbo,
        mtbo_all_hours=_ratio(hours, totals.outages_all),
        # χ²(0.90; 2r + 2) is twice this quantile of the gamma distribution.
        mtbo_lower_90_hours=hours / float(gammaincinv(outages + 1, 0.9)) if hours else None,
        mtbf_hours=_ratio(hours, failures),
        mttr_hours=_ratio(totals.downtime_hours, totals.repairs),
        availability=None if unavailability is None else 1 - unavailability,
        continuity_risk=_ratio(window_seconds / HOUR, mtbo) if window_seconds else None,
        laplace=laplace,
        crow_beta=None if totals.log_ages == math.inf else _ratio(outages, totals.log_ages),
        trend=_trend(laplace, outages),
    )


def _trend(laplace: float | None, outages: int) -> str | None:
    if laplace is None or outages < TREND_MINIMUM_OUTAGES:
        return None
    if abs(laplace) <= TREND_THRESHOLD:
        return "steady"
    return "worsening" if laplace > 0 else "improving"
