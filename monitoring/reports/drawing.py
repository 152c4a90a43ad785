"""Redraws a page's Plotly figure as vector graphics, so paper and screen show the same data."""

import html
from datetime import UTC, datetime
from typing import Any

from reportlab.graphics.charts.barcharts import HorizontalBarChart, VerticalBarChart
from reportlab.graphics.charts.legends import Legend
from reportlab.graphics.charts.lineplots import LinePlot
from reportlab.graphics.shapes import Drawing, Group, String
from reportlab.graphics.widgets.markers import makeMarker
from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable

from monitoring.reports import pdf
from navmon import clock
from navmon.web import charts

HEIGHT = 170
PALE = HexColor("#a9b8c6")
DASHES = {"dot": [1, 2], "dash": [4, 2]}
Trace = dict[str, Any]


def chart_section(heading: str, figure: charts.Figure) -> list[Flowable]:
    drawing = draw(figure)
    return pdf.section(heading, drawing, room=drawing.height)


def draw(figure: charts.Figure) -> Drawing:
    layout, traces = figure["layout"], [trace for trace in figure["data"] if trace["x"]]
    is_horizontal = any(trace.get("orientation") == "h" for trace in traces)
    height = 55 + 12 * len(traces[0]["x"]) if is_horizontal else HEIGHT
    if traces[0]["type"] == "bar":
        plot = _bars(traces, layout, is_horizontal)
    else:
        plot = _lines(traces, layout)
    plot.x, plot.y = 125 if is_horizontal else 45, 28
    plot.width, plot.height = pdf.WIDTH - plot.x - 15, height - 48

    drawing = Drawing(pdf.WIDTH, height)
    drawing.add(plot)
    drawing.add(_caption(layout["xaxis"], plot.x + plot.width / 2, 3))
    upright = Group(_caption(layout["yaxis"], plot.y + plot.height / 2, -8))
    upright.rotate(90)
    drawing.add(upright)
    if len(traces) > 1:
        drawing.add(_legend(traces, plot.x, height - 4))
    return drawing


def _plain(label: str) -> str:
    return pdf.printable(html.unescape(label))


def _colour(trace: Trace) -> Any:
    if trace.get("marker", {}).get("symbol", "").endswith("open"):
        return PALE  # a legend's swatch cannot be hollow
    return HexColor((trace.get("line") or trace["marker"])["color"])


def _caption(axis: dict[str, Any], along: float, across: float) -> String:
    text = _plain(axis["title"]["text"])
    return String(along, across, text, fontName=pdf.FONT, fontSize=7.5, textAnchor="middle")


def _style(axis: Any) -> None:
    axis.labels.fontName, axis.labels.fontSize = pdf.FONT, 7
    axis.strokeColor, axis.strokeWidth = pdf.MUTED, 0.4


def _value_axis(axis: Any, layout: dict[str, Any]) -> None:
    _style(axis)
    axis.valueMin, axis.valueStep, axis.rangeRound = 0, layout.get("dtick"), "ceiling"
    axis.labelTextFormat = lambda value: f"{value:,.10g}"
    axis.visibleGrid, axis.gridStrokeColor, axis.gridStrokeWidth = True, pdf.RULE, 0.2


def _symbol(trace: Trace) -> Any:
    return makeMarker("FilledCircle", size=4, fillColor=_colour(trace), strokeColor=None)


def _points(trace: Trace, dated: bool) -> list[tuple[float, float]]:
    across = [
        datetime.fromisoformat(each).replace(tzinfo=UTC).timestamp() if dated else each
        for each in trace["x"]
    ]
    points = list(zip(across, trace["y"], strict=True))
    if trace.get("line", {}).get("shape") != "hv":
        return points
    steps = points[:1]
    for point in points[1:]:
        steps += [(point[0], steps[-1][1]), point]
    return steps


def _lines(traces: list[Trace], layout: dict[str, Any]) -> LinePlot:
    dated = layout["xaxis"].get("type") == "date"
    plot = LinePlot()
    plot.data = [_points(trace, dated) for trace in traces]
    for index, trace in enumerate(traces):
        line = plot.lines[index]
        line.strokeWidth = 1
        if trace["mode"] == "markers":
            line.strokeColor, line.symbol = None, _symbol(trace)
        else:
            line.strokeColor = _colour(trace)
            line.strokeDashArray = DASHES.get(trace["line"].get("dash"))
    _value_axis(plot.yValueAxis, layout["yaxis"])
    if not dated:
        _value_axis(plot.xValueAxis, layout["xaxis"])
        return plot
    instants = [instant for points in plot.data for instant, _ in points]
    first, last = min(instants), max(*instants, min(instants) + 6 * 86400)
    axis = plot.xValueAxis
    _style(axis)
    axis.valueMin, axis.valueMax = first, last
    axis.valueSteps = [first + (last - first) * step / 6 for step in range(7)]
    axis.labelTextFormat = lambda instant: f"{clock.moment(int(instant)):%Y-%m-%d}"
    return plot


def _bars(traces: list[Trace], layout: dict[str, Any], is_horizontal: bool) -> Any:
    plot = HorizontalBarChart() if is_horizontal else VerticalBarChart()
    names = layout["yaxis"]["ticktext"] if is_horizontal else traces[0]["x"]
    plot.data = [trace["x" if is_horizontal else "y"] for trace in traces]
    plot.categoryAxis.categoryNames = [_plain(name) for name in names]
    plot.categoryAxis.style, plot.categoryAxis.reverseDirection = "stacked", is_horizontal
    _style(plot.categoryAxis)
    _value_axis(plot.valueAxis, layout["xaxis" if is_horizontal else "yaxis"])
    plot.bars.strokeColor = None
    for index, trace in enumerate(traces):
        plot.bars[index].fillColor = _colour(trace)
    return plot


def _legend(traces: list[Trace], left: float, top: float) -> Legend:
    legend = Legend()
    legend.x, legend.y, legend.alignment, legend.columnMaximum = left, top, "right", 1
    legend.fontName, legend.fontSize, legend.strokeColor = pdf.FONT, 7, None
    legend.dx, legend.dy, legend.dxTextSpace, legend.deltax = 6, 6, 3, 0
    legend.variColumn, legend.autoXPadding = True, 12
    legend.colorNamePairs = [(_colour(trace), _plain(trace["name"])) for trace in traces]
    return legend
