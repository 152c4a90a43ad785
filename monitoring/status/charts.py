"""The chart of the MTBO estimate over time."""

from collections.abc import Mapping
from typing import Any

from django.urls import reverse

from navmon.stats.workings import Course
from navmon.web import charts
from navmon.web.wording import round_down

_HOVER = "%{x|%Y-%m-%d %H:%M} UTC<br>%{y:,.1f} h"


def _trace(name: str, points: list[tuple[int, float]], **style: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "name": name,
        "x": [charts.date(instant) for instant, _ in points],
        "y": [round_down(hours, 1) for _, hours in points],
        "hovertemplate": _HOVER,
        **style,
    }


def estimate_figure(course: Course, events: Mapping[int, int] | None = None) -> charts.Figure:
    """`events` maps outage times to event ids, so that a click on an outage opens its event."""
    links = [reverse("event", args=[events[time]]) for time, _ in course.outages] if events else []
    target = [(instant, levels.target_hours) for instant, levels in course.levels]
    alert = [(instant, levels.alert_hours) for instant, levels in course.levels]
    traces = [
        _trace("Estimate", course.estimate, mode="lines", line={"color": charts.BLUE, "width": 2}),
        _trace("Target", target, mode="lines", line={"color": charts.AMBER, "dash": "dot"}),
        _trace("Alert level", alert, mode="lines", line={"color": charts.RED, "dash": "dash"}),
        _trace(
            "Outage",
            course.outages,
            customdata=links,
            mode="markers",
            marker={"color": charts.INK, "symbol": "triangle-down", "size": 9},
        ),
        _trace(
            "Virtual outage",
            course.virtual_outages,
            mode="markers",
            marker={"color": charts.MUTED, "symbol": "triangle-down-open", "size": 9},
        ),
    ]
    return charts.figure(
        traces, x_title="Date (UTC)", y_title="MTBO (hours)", xaxis={"type": "date"}
    )
