"""What an analysis shows: contributors, longest intervals and the effect of operating rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from navmon.stats.integrity.analysis import Analysis
from navmon.stats.integrity.tree import (
    MAX_HOURS,
    Case,
    Gate,
    Node,
    basic_events,
    node_probabilities,
    risk,
    risks,
    walk,
)

Floats = NDArray[np.float64]

_SEARCH_HOURS = np.concatenate([[0.0], np.geomspace(1e-6, MAX_HOURS, 131)])  # ten a decade
_NARROWINGS = 8  # each divides the bracket by 40


@dataclass(frozen=True, slots=True)
class Contributor:
    name: str
    share: float  # of the risk
    risk: float


@dataclass(frozen=True, slots=True)
class Procedure:
    mismatch_allowed: bool
    on_standby: bool
    hazard: float
    shutdown: float | None


def highest_allowed(limit: float) -> float:
    """The limit with a tiny margin, so that rounding never puts an equal risk over it."""
    return limit * (1 + 1e-12)


def _largest_first(shares: list[tuple[str, float]], total: float) -> list[Contributor]:
    found = [Contributor(name, share, share * total) for name, share in shares if share > 0]
    return sorted(found, key=lambda contributor: -contributor.share)


def event_contributors(tree: Node, case: Case) -> list[Contributor]:
    """The share of the risk removed if an event cannot happen (Fussell–Vesely importance).

    Events of one name are one event. Shares overlap, as a hazard needs several failures.
    """
    total = risk(tree, case)
    if total == 0:
        return []
    names = list(dict.fromkeys(event.name for event in basic_events(tree, case)))
    without = dict(zip(names, 1 - np.eye(len(names)), strict=True))
    shares = 1 - risks(tree, replace(case, event_factors=without)) / total
    return _largest_first(list(zip(names, shares.tolist(), strict=True)), total)


def branch_contributors(tree: Node, case: Case) -> list[Contributor]:
    """The inputs of a top `or` gate, whose shares add up to 1; none under any other top."""
    probabilities = node_probabilities(tree, case)
    if not isinstance(tree, Gate) or tree.gate != "or" or probabilities[()] == 0:
        return []
    branches = [
        (branch.name or f"Branch {index + 1}", probabilities[(index,)])
        for index, branch in enumerate(tree.inputs)
        if case.applies(branch)
    ]
    total = sum(probability for _, probability in branches)
    return _largest_first([(name, part / total) for name, part in branches], probabilities[()])


def hours_within(
    limit: float, risks_after: Callable[[Floats], Floats], searches: int = 1
) -> list[float | None]:
    """The hours until each risk first passes the limit: 0 if it has, None if it never does.

    `risks_after` takes a row of hours for each search, so that all share each pass over the tree.
    A scan comes before the narrowing, as an `ordered` gate need not rise with every exposure.
    """

    def over(hours: Floats) -> NDArray[np.bool_]:
        return np.broadcast_to(risks_after(hours) > highest_allowed(limit), hours.shape)

    rows = np.arange(searches)
    scan = over(np.tile(_SEARCH_HOURS, (searches, 1)))
    first = scan.argmax(axis=1)
    low, high = _SEARCH_HOURS[np.maximum(first - 1, 0)], _SEARCH_HOURS[first]
    for _ in range(_NARROWINGS if first.any() else 0):
        hours = np.ascontiguousarray(np.linspace(low, high, 41, axis=1))
        passed = over(hours)[:, 1:]
        last_within = np.where(passed.any(axis=1), passed.argmax(axis=1), passed.shape[1] - 1)
        low, high = hours[rows, last_within], hours[rows, last_within + 1]
    return [float(low[row]) if scan[row].any() else None for row in rows]


def longest_intervals(
    tree: Node, case: Case, checks: Sequence[str], limit: float
) -> dict[str, float | None]:
    """The longest interval of each check that keeps the limit, the others staying as they are.

    0 if no interval is short enough; None if the limit puts no bound on it.
    """
    own_rows = np.eye(len(checks), dtype=np.bool_)[:, :, None]

    def risks_after(hours: Floats) -> Floats:
        varied = {
            check: np.where(own_row, hours, case.checks[check])
            for check, own_row in zip(checks, own_rows, strict=True)
        }
        return risks(tree, case.since(varied))

    return dict(zip(checks, hours_within(limit, risks_after, len(checks)), strict=True))


def conditions_modelled(analysis: Analysis) -> set[str]:
    trees = [tree for tree in (analysis.hazard, analysis.shutdown) if tree is not None]
    return {node.only_when for tree in trees for _, node in walk(tree)} - {""}


def procedures(analysis: Analysis) -> list[Procedure]:
    """Both risks under each operating rule that the trees tell apart (GRN-27, 4.4.1 and 5.2).

    The rule that the analysis assumes comes first.
    """
    modelled = conditions_modelled(analysis)
    mismatches = [analysis.mismatch_allowed]
    if modelled & {"mismatch_allowed", "mismatch_not_allowed"}:
        mismatches.append(not analysis.mismatch_allowed)
    standbys = [False, True] if modelled & {"on_main", "on_standby"} else [False]
    cases = [
        replace(analysis.case, mismatch_allowed=mismatch, on_standby=standby)
        for standby in standbys
        for mismatch in mismatches
    ]
    return [
        Procedure(
            case.mismatch_allowed,
            case.on_standby,
            risk(analysis.hazard, case),
            None if analysis.shutdown is None else risk(analysis.shutdown, case),
        )
        for case in cases
    ]
