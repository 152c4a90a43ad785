"""A period's figures in words, the same on a page and in a report."""

from typing import NamedTuple

from monitoring.analysis.study import Study
from navmon.web.wording import NONE, count, duration, hours, percent, risk


class Line(NamedTuple):
    name: str
    value: str
    working: str


def _decimal(value: float | None) -> str:
    return NONE if value is None else f"{value:.3f}"


def readout(result: Study) -> list[Line]:
    found = result.figures
    operated, down = hours(found.operating_hours, 1), duration(found.downtime_hours)
    objective = ""
    if result.meets_objective is not None:
        verdict = "Meets" if result.meets_objective else "Misses"
        objective = f". {verdict} the objective of {percent(result.objective, 3)}"
    trend = (found.trend or "too few outages").capitalize()
    return [
        Line("MTBO", hours(found.mtbo_hours), f"{operated} ÷ {count(found.outages, 'outage')}"),
        Line(
            "MTBO with cured faults",
            hours(found.mtbo_all_hours),
            f"{operated} ÷ {count(found.outages_all, 'outage')}, the disregarded ones included",
        ),
        Line(
            "MTBO, 90% lower bound",
            hours(found.mtbo_lower_90_hours),
            f"2 × {operated} ÷ χ²(0.90; {2 * found.outages + 2})",
        ),
        Line("MTBF", hours(found.mtbf_hours), f"{operated} ÷ {count(found.failures, 'failure')}"),
        Line("MTTR", duration(found.mttr_hours), f"{down} ÷ {count(found.repairs, 'repair')}"),
        Line(
            "Availability",
            percent(found.availability, 3),
            f"1 − {down} of unscheduled downtime ÷ {hours(found.calendar_hours)}{objective}",
        ),
        Line(
            "Continuity risk",
            risk(found.continuity_risk),
            "The continuity window ÷ MTBO, where all share one window",
        ),
        Line(
            "Trend",
            trend,
            f"Laplace {_decimal(found.laplace)} (a trend beyond ±1.645, from five outages); "
            f"Crow β {_decimal(found.crow_beta)}",
        ),
    ]
