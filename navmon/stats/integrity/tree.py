"""A fault tree and its probability (EUR Doc 016 appendix E; GRN-27 analysis appendix C)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

# One number, or an array to work out many cases in one pass over the tree.
Figure = float | NDArray[np.float64]
Path = tuple[int, ...]  # the inputs to follow from the top

GATES = ("or", "and", "ordered")
CONDITIONS = ("mismatch_allowed", "mismatch_not_allowed", "on_main", "on_standby")
LANDING = "landing"
MILLION = 1e6
MAX_HOURS = 1e7
MAX_RATE = 1e9  # per million hours
_CEILING = 1e100  # keeps a product of absurd inputs finite


@dataclass(frozen=True)
class BasicEvent:
    name: str
    rate_per_million_hours: float
    exposure: str | float  # LANDING, a check's name, or hours
    component: str = ""
    only_when: str = ""


@dataclass(frozen=True)
class Gate:
    gate: str
    inputs: tuple["Node", ...]
    name: str = ""
    only_when: str = ""


Node = BasicEvent | Gate


@dataclass(frozen=True)
class Case:
    """The circumstances of one landing."""

    checks: Mapping[str, Figure]  # hours since each check
    window_seconds: float
    mismatch_allowed: bool = False
    on_standby: bool = False
    event_factors: Mapping[str, Figure] = field(default_factory=dict)  # by event name

    @cached_property
    def _conditions(self) -> tuple[str, ...]:
        mismatch = "mismatch_allowed" if self.mismatch_allowed else "mismatch_not_allowed"
        return "", mismatch, "on_standby" if self.on_standby else "on_main"

    def applies(self, node: Node) -> bool:
        return node.only_when in self._conditions

    def since(self, hours: Mapping[str, Figure]) -> "Case":
        """The same case, at other times since some of the checks."""
        return replace(self, checks={**self.checks, **hours})

    def exposure_hours(self, event: BasicEvent) -> Figure:
        if event.exposure == LANDING:
            return self.window_seconds / 3600
        return self.checks[event.exposure] if isinstance(event.exposure, str) else event.exposure

    def rate_per_hour(self, event: BasicEvent) -> Figure:
        return event.rate_per_million_hours / MILLION * self.event_factors.get(event.name, 1.0)


def walk(node: Node, case: Case | None = None, path: Path = ()) -> Iterator[tuple[Path, Node]]:
    """Every node, parents first; with a case, only those that apply in it."""
    yield path, node
    if isinstance(node, Gate):
        for index, below in enumerate(node.inputs):
            if case is None or case.applies(below):
                yield from walk(below, case, (*path, index))


def basic_events(node: Node, case: Case | None = None) -> list[BasicEvent]:
    return [below for _, below in walk(node, case) if isinstance(below, BasicEvent)]


def _hidden_interval(hidden: Node, case: Case) -> Figure:
    """Choice: where the hidden input's events differ in exposure, the longest."""
    exposures = [case.exposure_hours(event) for event in basic_events(hidden, case)]
    return reduce(np.maximum, exposures, np.zeros(()))


def _probability(
    node: Node, case: Case, exposed_for: Figure | None, path: Path, seen: dict[Path, Figure]
) -> Figure:
    """`exposed_for` replaces every exposure below. `seen` collects each node's result."""
    if isinstance(node, BasicEvent):
        hours = case.exposure_hours(node) if exposed_for is None else exposed_for
        seen[path] = case.rate_per_hour(node) * hours
        return seen[path]

    inputs = [
        _probability(below, case, exposed_for, (*path, index), seen)
        for index, below in enumerate(node.inputs)
        if case.applies(below)
    ]
    # Nothing is ever subtracted from 1, so a tiny probability keeps all its digits.
    result: Figure = 0.0 if node.gate == "or" else 1.0
    for value in inputs:
        result = result + value if node.gate == "or" else np.minimum(result * value, _CEILING)
    if node.gate == "ordered":
        hidden, rival = inputs
        if exposed_for is None:
            interval = _hidden_interval(node.inputs[0], case)
            rival = _probability(node.inputs[1], case, interval, (), {})
        either = hidden + rival
        result = result * (hidden / np.where(either > 0, either, 1.0))
    seen[path] = result
    return result


def risks(tree: Node, case: Case) -> NDArray[np.float64]:
    """The top event's probability for a case that holds arrays. Choice: never above 1."""
    return np.asarray(np.minimum(_probability(tree, case, None, (), {}), 1.0))


def risk(tree: Node, case: Case) -> float:
    """The top event's probability."""
    return float(risks(tree, case))


def node_probabilities(tree: Node, case: Case) -> dict[Path, float]:
    """The probability of each node that applies in the case."""
    seen: dict[Path, Figure] = {}
    _probability(tree, case, None, (), seen)
    return {path: min(float(value), 1.0) for path, value in seen.items()}
