"""Plotly figures in the product's look. `{% chart figure "description" %}` draws one."""

import html
from typing import Any

from navmon import clock

INK, MUTED, GRID = "#1b2733", "#566573", "#e3e8ed"
BLUE, GREEN, AMBER, RED = "#1c5d99", "#1a7044", "#9a6200", "#b3261e"
SERIES = (BLUE, "#c2571a", GREEN, "#7b4fa3", "#0f7c85", "#a33b6b", MUTED, AMBER)

Figure = dict[str, Any]


def label(text: str) -> str:
    """Escapes users' text. Plotly reads tags in labels and %{…} in hover templates."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def date(instant: int) -> str:
    """An instant for a date axis. With no zone, Plotly leaves it in UTC."""
    return clock.moment(instant).isoformat(" ")[:19]


def figure(
    traces: list[dict[str, Any]],
    *,
    x_title: str,
    y_title: str,
    xaxis: dict[str, Any] | None = None,
    yaxis: dict[str, Any] | None = None,
    **layout: Any,
) -> Figure:
    """A figure as plain dictionaries, because `plotly.graph_objects` is slow to build."""
    axis = {"gridcolor": GRID, "zeroline": False, "automargin": True, "linecolor": MUTED}
    return {
        "data": traces,
        "layout": {
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "colorway": SERIES,
            "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.02,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "hovermode": "closest",
            "xaxis": {**axis, "title": {"text": x_title}, **(xaxis or {})},
            "yaxis": {
                **axis,
                "title": {"text": y_title, "standoff": 8},
                "rangemode": "tozero",
                **(yaxis or {}),
            },
            **layout,
        },
    }
