"""The charts of integrity risk over time."""

from datetime import datetime
from typing import Any

from navmon import clock
from navmon.stats.integrity.over_time import RiskOverTime
from navmon.web import charts


def _figure(
    times: list[Any], curve: RiskOverTime, limit: float | None, when: str, **layout: Any
) -> charts.Figure:
    traces = [
        {
            "name": "Risk",
            "x": times,
            "y": curve.risk.tolist(),
            "mode": "lines",
            "line": {"color": charts.BLUE, "width": 2, "simplify": False},
            "hovertemplate": when + "<br>%{y:.3e}",
        }
    ]
    if limit is not None:
        traces.append(
            {
                "name": "Limit",
                "x": [times[0], times[-1]],
                "y": [limit, limit],
                "mode": "lines",
                "line": {"color": charts.RED, "dash": "dash"},
                "hovertemplate": "%{y:.1e}",
            }
        )
    return charts.figure(traces, y_title="Risk per landing", yaxis={"tickformat": "~e"}, **layout)


def saw_tooth_figure(curve: RiskOverTime, limit: float) -> charts.Figure:
    hours = curve.hours.tolist()
    return _figure(hours, curve, limit, "%{x:,.1f} h", x_title="Hours since all checks were done")


def history_figure(curve: RiskOverTime, as_of: datetime, limit: float | None) -> charts.Figure:
    """The curve's hours count from `as_of`."""
    dates = [charts.date(clock.seconds(as_of) + round(hours * 3600)) for hours in curve.hours]
    when = "%{x|%Y-%m-%d %H:%M} UTC"
    return _figure(dates, curve, limit, when, x_title="Date (UTC)", xaxis={"type": "date"})
