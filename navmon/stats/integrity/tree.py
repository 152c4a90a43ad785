"""A fault tree and its probability (EUR Doc 016 appendix E; GRN-27 analysis appendix C)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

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


class _Chance(NamedTuple):
    """A probability, and how fast it builds up. Their ratio is the interval of its exposure.

    Choice, where exposures differ: under `or` the paces add, and an `and` can have arisen only
    within its shortest exposure. So a longer exposure never slows the pace.
    """

    probability: Figure
    per_hour: Figure

    @property
    def interval_hours(self) -> Figure:
        return _share(self.probability, self.per_hour)

    def either(self, other: "_Chance") -> "_Chance":
        return _Chance(self.probability + other.probability, self.per_hour + other.per_hour)

    def both(self, other: "_Chance") -> "_Chance":
        pace = np.maximum(self.per_hour * other.probability, other.per_hour * self.probability)
        return _Chance(_times(self.probability, other.probability), np.minimum(pace, _CEILING))


def _times(first: Figure, second: Figure) -> Figure:
    return np.minimum(first * second, _CEILING)


def _share(part: Figure, whole: Figure) -> Figure:
    """`part` ÷ `whole`, or 0 where both are 0."""
    return part / (whole + (whole == 0))


def _exposed_for(node: Node, case: Case, hours: Figure) -> Figure:
    """The probability with `hours` in place of every exposure."""
    if isinstance(node, BasicEvent):
        return case.rate_per_hour(node) * hours
    inputs = (_exposed_for(below, case, hours) for below in node.inputs if case.applies(below))
    if node.gate == "ordered":
        hidden, trigger = inputs
        return _times(hidden, trigger) * _share(hidden, hidden + trigger)
    return sum(inputs, 0.0) if node.gate == "or" else reduce(_times, inputs)


def _chance(node: Node, case: Case, path: Path, seen: dict[Path, Figure] | None) -> _Chance:
    """A node's probability. `seen`, if given, collects that of every node by its path.

    Nothing is subtracted from 1, so a tiny probability keeps all its digits.
    """
    if isinstance(node, BasicEvent):
        rate = case.rate_per_hour(node)
        result = _Chance(rate * case.exposure_hours(node), rate)
    else:
        inputs = (
            _chance(below, case, (*path, index), seen)
            for index, below in enumerate(node.inputs)
            if case.applies(below)
        )
        if node.gate == "or":
            result = reduce(_Chance.either, inputs, _Chance(0.0, 0.0))
        elif node.gate == "and":
            result = reduce(_Chance.both, inputs)
        else:
            hidden, trigger = inputs
            rival = _exposed_for(node.inputs[1], case, hidden.interval_hours)
            comes_first = _share(hidden.probability, hidden.probability + rival)
            result = _Chance(*(figure * comes_first for figure in hidden.both(trigger)))
    if seen is not None:
        seen[path] = result.probability
    return result


def risks(tree: Node, case: Case) -> NDArray[np.float64]:
    """The top event's probability for a case that holds arrays. Choice: never above 1."""
    return np.asarray(np.minimum(_chance(tree, case, (), None).probability, 1.0))


def risk(tree: Node, case: Case) -> float:
    """The top event's probability."""
    return float(risks(tree, case))


def node_probabilities(tree: Node, case: Case) -> dict[Path, float]:
    """The probability of each node that applies in the case."""
    seen: dict[Path, Figure] = {}
    _chance(tree, case, (), seen)
    return {path: min(float(value), 1.0) for path, value in seen.items()}
