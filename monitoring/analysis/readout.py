"""Formats a period's figures and their arithmetic, for both the page and the report."""

from typing import NamedTuple

from monitoring.analysis.study import Study
from navmon.web import wording
from navmon.web.wording import NONE, availability, count, duration, hours, risk


class ReadoutLine(NamedTuple):
    name: str
    value: str
    working: str


def _decimal(value: float | None) -> str:
    """A measure of trend, rounded up: higher is worse."""
    return NONE if value is None else f"{wording.round_up(value, 3):.3f}"


def readout(result: Study) -> list[ReadoutLine]:
    found = result.figures
    operated, down = hours(found.operating_hours, 1), duration(found.downtime_hours)
    objective = ""
    if result.objective is not None and result.meets_objective is not None:
        verdict = "Meets" if result.meets_objective else "Misses"
        objective = f". {verdict} the objective of {wording.objective(result.objective)}"
    trend = (found.trend or "too few outages").capitalize()
    return [
        ReadoutLine(
            "MTBO", hours(found.mtbo_hours), f"{operated} ÷ {count(found.outages, 'outage')}"
        ),
        ReadoutLine(
            "MTBO with cured faults",
            hours(found.mtbo_all_hours),
            f"{operated} ÷ {count(found.outages_all, 'outage')}, the disregarded ones included",
        ),
        ReadoutLine(
            "MTBO, 90% lower bound",
            hours(found.mtbo_lower_90_hours),
            f"2 × {operated} ÷ χ²(0.90; {2 * found.outages + 2})",
        ),
        ReadoutLine(
            "MTBF", hours(found.mtbf_hours), f"{operated} ÷ {count(found.failures, 'failure')}"
        ),
        ReadoutLine(
            "MTTR", duration(found.mttr_hours), f"{down} ÷ {count(found.repairs, 'repair')}"
        ),
        ReadoutLine(
            "Availability",
            availability(found.availability),
            f"1 − {down} of unscheduled downtime ÷ {hours(found.calendar_hours)}{objective}",
        ),
        ReadoutLine(
            "Continuity risk",
            risk(found.continuity_risk),
            "The continuity window ÷ MTBO, where all share one window",
        ),
        ReadoutLine(
            "Trend",
            trend,
            f"Laplace {_decimal(found.laplace)} (a trend beyond ±1.645, from five outages); "
            f"Crow β {_decimal(found.crow_beta)}",
        ),
    ]
