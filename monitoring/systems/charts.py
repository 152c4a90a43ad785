"""The chart of a block diagram's reliability against mission time."""

import numpy as np

from navmon.stats.systems.evaluation import BlockResult
from navmon.web import charts


def reliability_figure(result: BlockResult) -> charts.Figure:
    times = np.linspace(0, 3 * result.mtbf_hours, 121)
    trace = {
        "x": times.tolist(),
        "y": result.survival.at(times)[0].tolist(),
        "mode": "lines",
        "hovertemplate": "%{y:.4f} over %{x:,.0f} h<extra></extra>",
    }
    return charts.figure([trace], x_title="Mission time (h)", y_title="Reliability", height=260)
