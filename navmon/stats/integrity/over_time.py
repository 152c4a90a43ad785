"""The risk between checks: it grows, and falls back at each check (EUR Doc 016, 5.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from navmon.stats.integrity.analysis import Analysis
from navmon.stats.integrity.results import Floats, hours_within
from navmon.stats.integrity.tree import risk, risks

_POINTS = 400
_MOST_DRAWN_CYCLES = 200


@dataclass(frozen=True, slots=True)
class RiskOverTime:
    """A check appears twice at the same hour: the risk just before it, then just after."""

    hours: Floats
    risk: Floats


def present_risk(analysis: Analysis, hours_since: Mapping[str, float]) -> float:
    """The hazard in a landing now, from the hours since each logged check.

    Choice: an automatic check counts at its full interval, as its phase is not known.
    """
    return risk(analysis.hazard, analysis.case.since(hours_since))


def hours_to_limit(
    analysis: Analysis, hours_since: Mapping[str, float], limit: float
) -> float | None:
    """If no further check is logged: 0 once over the limit, None if it is never reached."""

    def risks_after(hours: Floats) -> Floats:
        later = {name: since + hours for name, since in hours_since.items()}
        return risks(analysis.hazard, analysis.case.since(later))

    return hours_within(limit, risks_after)[0]


def risk_curve(
    analysis: Analysis, done: Mapping[str, Sequence[float]], start: float, end: float
) -> RiskOverTime:
    """The hazard from `start` to `end`, given the hours at which checks were done.

    Each check in `done` needs an entry at or before `start`. Others count at their full interval.
    """
    resets = {name: np.sort(np.asarray(hours, dtype=np.float64)) for name, hours in done.items()}
    drops = np.unique(np.concatenate([np.empty(0), *resets.values()]))
    drops = drops[(drops > start) & (drops <= end)]
    after = np.union1d(np.linspace(start, end, _POINTS), drops)

    def risks_at(hours: Floats, just_before: bool) -> Floats:
        since = {
            name: hours - times[times.searchsorted(hours, "left" if just_before else "right") - 1]
            for name, times in resets.items()
        }
        return np.broadcast_to(risks(analysis.hazard, analysis.case.since(since)), hours.shape)

    hours = np.concatenate([drops, after])
    values = np.concatenate([risks_at(drops, True), risks_at(after, False)])
    order = hours.argsort(kind="stable")
    return RiskOverTime(hours[order], values[order])


def saw_tooth(analysis: Analysis, cycles: int = 3) -> RiskOverTime:
    """The hazard with every check on time, over some cycles of its least frequent check.

    A check too frequent to draw counts at its full interval, which gives its peak risk.
    """
    intervals = {check.name: check.interval_hours for check in analysis.hazard_checks}
    end = cycles * max(intervals.values(), default=168.0)
    done = {
        name: [cycle * interval for cycle in range(int(end / interval) + 2)]
        for name, interval in intervals.items()
        if end / interval <= _MOST_DRAWN_CYCLES
    }
    return risk_curve(analysis, done, 0.0, end)
