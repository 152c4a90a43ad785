"""Observed against predicted failure rates (EUR Doc 016, 6.7.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from navmon.stats.integrity.analysis import Analysis, Component
from navmon.stats.integrity.tree import MILLION, Gate, Node, basic_events
from navmon.stats.timeline import FAILURE, SCHEDULED, Log, Timeline

SIGNIFICANCE = 0.05


@dataclass(frozen=True, slots=True)
class Comparison:
    component: Component
    operating_hours: float
    failures: int
    expected_failures: float
    observed_rate_per_million_hours: float | None  # None without operating hours
    p_value: float | None
    threshold: float

    @property
    def predicted_mtbf_hours(self) -> float:
        return MILLION / self.component.rate_per_million_hours

    @property
    def observed_mtbf_hours(self) -> float | None:
        return self.operating_hours / self.failures if self.failures else None

    @property
    def excess(self) -> bool:
        return self.p_value is not None and self.p_value < self.threshold


def failures_among(
    log: Log, timeline: Timeline, event_ids: Sequence[int], start: int, end: int
) -> list[int]:
    """Of the events that name one component, those that stand for a failure in [start, end).

    Choice: as for the MTBF, the events of one episode are one repair, dated by the first.
    """
    named = log.where(
        np.isin(log.ids, event_ids) & (log.kind != SCHEDULED) & (log.start <= timeline.as_of)
    )
    episode = timeline.episode_start.searchsorted(named.start, "right")
    repair = np.where(named.kind == FAILURE, -named.ids, episode)
    first = np.unique(repair, return_index=True)[1]
    start, end = max(start, timeline.service.start), min(end, timeline.service.end)
    inside = (named.start[first] >= start) & (named.start[first] < end)
    return sorted(named.ids[first[inside]].tolist())


def poisson_tail(count: int, mean: float) -> float:
    """P(Poisson(mean) ≥ count), from the gamma function so that a far tail keeps its digits."""
    from scipy.special import gammainc  # slow to import, and most commands never need it

    return float(gammainc(count, mean)) if count else 1.0


def compare_rates(
    components: Sequence[Component], failures: Mapping[str, int], operating_hours: float
) -> list[Comparison]:
    """Choice: an excess is a Poisson tail below 0.05 ÷ the number of components compared."""
    comparisons = []
    for component in components:
        count = failures.get(component.name, 0)
        expected = component.rate_per_million_hours / MILLION * operating_hours
        comparisons.append(
            Comparison(
                component,
                operating_hours,
                count,
                expected,
                count / operating_hours * MILLION if operating_hours else None,
                poisson_tail(count, expected) if operating_hours else None,
                SIGNIFICANCE / len(components),
            )
        )
    return comparisons


def role_total(comparisons: Sequence[Comparison], name: str) -> Comparison:
    """The components of one role taken together. It is shown, and never flagged."""
    rate = sum(row.component.rate_per_million_hours for row in comparisons)
    together = Component(name, comparisons[0].component.role, rate)
    failures = {name: sum(row.failures for row in comparisons)}
    (total,) = compare_rates([together], failures, comparisons[0].operating_hours)
    return replace(total, p_value=None)


def excesses_outside_hazard(analysis: Analysis, comparisons: Sequence[Comparison]) -> list[str]:
    """The components that fail too often, but that no event of the hazard tree names."""
    named = {event.component for event in basic_events(analysis.hazard, analysis.case)}
    return [
        row.component.name for row in comparisons if row.excess and row.component.name not in named
    ]


def with_observed_rates(analysis: Analysis, comparisons: Sequence[Comparison]) -> Analysis:
    """The analysis with each event's rate scaled by its component's observed ÷ predicted rate.

    Choice: the log does not tell hazardous failure modes from others, so their share (α in Doc
    016 appendix E) stays as predicted. A component that has not failed keeps its prediction.
    """
    factors = {
        row.component.name: row.failures / row.expected_failures
        for row in comparisons
        if row.failures and row.expected_failures
    }

    def scaled(node: Node) -> Node:
        if isinstance(node, Gate):
            return replace(node, inputs=tuple(map(scaled, node.inputs)))
        rate = node.rate_per_million_hours * factors.get(node.component, 1.0)
        return replace(node, rate_per_million_hours=rate)

    shutdown = None if analysis.shutdown is None else scaled(analysis.shutdown)
    return replace(analysis, hazard=scaled(analysis.hazard), shutdown=shutdown)
