"""The charts of a sequential test (EUR Doc 012, figures A.3-1 to A.3-10, B.2-1 and B.2-2)."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from certification.sequential.characteristics import Characteristics
from certification.sequential.selectors import SequentialResult
from navmon.stats.plans import DISCRIMINATION_RATIO, FIRST_REJECTING_COUNT
from navmon.stats.pool import Pool
from navmon.web import charts
from navmon.web.charts import BLUE, GREEN, INK, MUTED, RED, Figure

MOST_NAMED_MEMBERS = 12
Points = list[tuple[float, float]]
Trace = dict[str, Any]


def _line(name: str, points: Sequence[tuple[Any, float]], colour: str, **line: Any) -> Trace:
    return {
        "name": name,
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "mode": "lines",
        "line": {"color": colour, "width": 2, **line},
    }


def _boundaries(result: SequentialResult, shape: Characteristics) -> tuple[Points, Points, Points]:
    """The accept and reject staircases, and the ratio that goes on past the table's end."""
    plan = result.test.table
    accept: Points = [(hours, count) for count, hours in enumerate(shape.accept_hours)]
    reject: Points = [(0, FIRST_REJECTING_COUNT)]
    reject += [(hours, row + FIRST_REJECTING_COUNT) for row, hours in enumerate(shape.reject_hours)]
    beyond: Points = []
    if result.minimum_time > plan.last_time:
        (end, most), factor = accept[-1], float(result.minimum_time / plan.last_time)
        beyond = [(end * step, most * step) for step in np.linspace(1, factor, 30).tolist()]
    return accept, reject, beyond


def _path(result: SequentialResult, visible: Collection[str]) -> list[tuple[int, int]]:
    """The instants to draw before the test's end, each with the count of outages by then.

    A step at another organisation's outage would reveal its time on either axis. So a shared
    class's count is read only at the user's own outages, and as each month begins.
    """
    pool, verdict = result.pool, result.verdict
    times = pool.outage_times[: verdict.outages]
    points = {(pool.started_at, 0)}
    for before, instant in enumerate(times):
        if pool.members[pool.outage_owners[before]].code in visible:
            points |= {(instant, before), (instant, before + 1)}
    if len(visible) < len(pool.members):
        span = [pool.started_at, (verdict.decided_at or pool.as_of) - 1]
        first, last = np.array(span, dtype="datetime64[s]").astype("datetime64[M]")
        months = np.arange(first + 1, last + 1).astype("datetime64[s]").astype(np.int64)
        points |= {(instant, bisect_left(times, instant)) for instant in months.tolist()}
    return sorted(points)


def _staircase(
    result: SequentialResult,
    shape: Characteristics,
    visible: Collection[str],
    boundary_at: Callable[[float], Any],
    point_at: Callable[[int, float], Any],
) -> list[Trace]:
    """The traces of the boundaries and of the test's path between them.

    `boundary_at` turns operating hours into a position on the horizontal axis, or None if they are
    off it. `point_at` does the same for an instant and its operating hours.
    """
    pool, verdict = result.pool, result.verdict

    def placed(points: Points) -> list[tuple[Any, float]]:
        return [(at, count) for hours, count in points if (at := boundary_at(hours)) is not None]

    accept, reject, beyond = map(placed, _boundaries(result, shape))

    readings = _path(result, visible)
    instants = [instant for instant, _ in readings]
    pooled_hours = pool.growth(np.array(instants, dtype=np.int64)).sum(axis=0).tolist()
    x_at = dict(zip(instants, map(point_at, instants, pooled_hours), strict=True))
    end = (point_at(verdict.decided_at or pool.as_of, verdict.operating_hours), verdict.outages)
    path = [*((x_at[instant], count) for instant, count in readings), end]

    outage_points, outage_codes = [], []
    for index, owner in enumerate(pool.outage_owners[: verdict.outages]):
        code = pool.members[owner].code
        if code in visible:
            outage_points.append((x_at[pool.outage_times[index]], index + 1))
            outage_codes.append(code)

    outage_style = {"mode": "markers", "text": outage_codes, "showlegend": False}
    end_style = {"mode": "markers", "marker": {"symbol": "diamond", "size": 11, "color": INK}}
    traces = [
        _line("Reject", reject, RED, shape="vh", dash="dashdot"),
        _line("Accept", accept, GREEN, shape="hv"),
        _line("Past the table", beyond, GREEN, dash="dot"),
        _line("Path", path, BLUE, width=3) | {"hoverinfo": "skip"},
        _line("Outage", outage_points, BLUE) | outage_style,
        _line("Decision" if verdict.decided_at else "Now", [end], INK) | end_style,
    ]
    if (earliest := result.earliest) and earliest.decided_at is not None:
        ahead = (point_at(earliest.decided_at, earliest.operating_hours), earliest.outages)
        traces.append(_line("Best case", [end, ahead], BLUE, dash="dot"))
    return [trace for trace in traces if trace["x"]]


def _vertical_line(x: Any, text: str, where: str = "end") -> dict[str, Any]:
    return {
        "type": "line",
        "yref": "paper",
        "x0": x,
        "x1": x,
        "y0": 0,
        "y1": 1,
        "line": {"color": MUTED, "width": 1, "dash": "dash"},
        "label": {
            "text": text,
            "textposition": where,
            "textangle": 0,
            "xanchor": "left",
            "yanchor": "top" if where == "end" else "bottom",
            "font": {"size": 11, "color": MUTED},
        },
    }


def by_hours(result: SequentialResult, shape: Characteristics, visible: Collection[str]) -> Figure:
    traces = _staircase(result, shape, visible, round, lambda _, hours: round(hours))
    minimum = float(result.minimum_time) * result.test.required_mtbo_hours
    return charts.figure(
        traces,
        x_title="Operating hours",
        y_title="Chargeable outages",
        xaxis={"rangemode": "tozero"},
        shapes=[_vertical_line(minimum, "one year")] if result.test.table.minimum_hours else [],
    )


def by_calendar(
    result: SequentialResult, shape: Characteristics, visible: Collection[str]
) -> Figure:
    """The staircase by date. A boundary lies where the pooled hours reach it if nothing fails."""
    instants = result.forecast.turning_points()
    hours = result.forecast.growth(instants).sum(axis=0)

    def date(instant: float) -> str:
        return charts.date(int(instant))

    def boundary_at(reached: float) -> str | None:
        return date(np.interp(reached, hours, instants)) if reached <= hours[-1] else None

    traces = _staircase(result, shape, visible, boundary_at, lambda instant, _: date(instant))
    minimum = _vertical_line(date(result.minimum_ends_at), "one year")
    return charts.figure(
        traces,
        x_title="Date (UTC)",
        y_title="Chargeable outages",
        shapes=[minimum] if result.test.table.minimum_hours else [],
    )


def curves(result: SequentialResult, shape: Characteristics) -> tuple[Figure, Figure]:
    """The chance of acceptance, and the expected duration."""
    required = result.test.required_mtbo_hours
    marks = [
        _vertical_line(required, "required", "start"),
        _vertical_line(DISCRIMINATION_RATIO * required, "twice that", "start"),
    ]

    def figure(field: str, title: str, number_format: str) -> Figure:
        def points(curve: object) -> Points:
            return list(zip(shape.true_mtbo_hours, getattr(curve, field), strict=True))

        traces = [_line("The plan's table", points(shape.table), MUTED, dash="dot")]
        if result.minimum_time:
            traces.append(_line("With this test's minimum", points(shape.with_minimum), BLUE))
        return charts.figure(
            traces,
            x_title="True MTBO in hours",
            y_title=title,
            yaxis={"tickformat": number_format},
            shapes=marks,
            height=300,
        )

    return (
        figure("acceptance_chance", "Chance of acceptance", ".0%"),
        figure("expected_operating_hours", "Expected operating hours", ",.0f"),
    )


def accumulated_hours(pool: Pool, visible: Collection[str]) -> Figure:
    """Operating hours over time, stacked by member. Other organisations' members make one band."""
    instants = np.linspace(pool.started_at, pool.as_of, 150).astype(np.int64)
    hours = dict(zip((each.code for each in pool.members), pool.growth(instants), strict=True))
    bands = {code: hours.pop(code) for code in sorted(visible)}
    if hours:
        bands["Other organisations"] = sum(hours.values())
    dates = [charts.date(instant) for instant in instants.tolist()]
    traces = [
        {"name": name, "x": dates, "y": band.round().tolist(), "stackgroup": "all", "mode": "lines"}
        for name, band in bands.items()
    ]
    return charts.figure(
        traces,
        x_title="Date (UTC)",
        y_title="Operating hours",
        showlegend=len(bands) <= MOST_NAMED_MEMBERS,
    )
