"""Observed against predicted failure rates (EUR Doc 016, 6.7.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from scipy.special import gammainc

from .analysis import Analysis, Component
from .tree import MILLION, Case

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
    def excess(self) -> bool:
        return self.p_value is not None and self.p_value < self.threshold


def poisson_tail(count: int, mean: float) -> float:
    """P(Poisson(mean) ≥ count), from the gamma function so that a far tail keeps its digits."""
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


def observed_factors(comparisons: Sequence[Comparison]) -> dict[str, float]:
    """Observed ÷ predicted rate. Choice: a component that has not failed keeps its prediction."""
    return {
        row.component.name: row.failures / row.expected_failures
        for row in comparisons
        if row.failures and row.expected_failures
    }


def observed_case(analysis: Analysis, comparisons: Sequence[Comparison]) -> Case:
    """The analysis's case with each event's rate scaled as its component's has been observed.

    The log does not tell hazardous failure modes from others, so their share (α in Doc 016
    appendix E) is taken to be as predicted.
    """
    return replace(analysis.case, component_factors=observed_factors(comparisons))
