"""Lays a fault tree out as a flat list of boxes, which the template nests."""

from dataclasses import dataclass

from certification.integrity.editing import Address
from navmon.stats.integrity.tree import (
    LANDING,
    BasicEvent,
    Case,
    Gate,
    Node,
    Path,
    node_probabilities,
    walk,
)

GATE_LABELS = {
    "or": "OR: any input",
    "and": "AND: all inputs",
    "ordered": "ORDERED: a hidden failure, then a trigger",
}
CONDITION_LABELS = {
    "mismatch_allowed": "if landings are allowed with a monitor mismatch",
    "mismatch_not_allowed": "if landings are not allowed with a monitor mismatch",
    "on_main": "on the main transmitter",
    "on_standby": "on the standby transmitter",
}


@dataclass(frozen=True, slots=True)
class Box:
    address: Address
    node: Node
    gate: str  # empty for a basic event
    part: str  # its role under an `ordered` gate: the hidden failure or the trigger
    exposure: str
    condition: str
    probability: float | None  # None where a condition leaves it out
    closes: range  # the gates whose last box this is


def _exposure(event: BasicEvent, case: Case) -> str:
    if event.exposure == LANDING:
        return f"the landing ({case.window_seconds:g} s)"
    hours = f"{case.exposure_hours(event):g} h"
    return f"{hours} ({event.exposure} check)" if isinstance(event.exposure, str) else hours


def boxes(name: str, tree: Node, case: Case) -> list[Box]:
    nodes = dict(walk(tree))
    probabilities = node_probabilities(tree, case)
    next_depths = [*map(len, nodes), 0][1:]

    def part(path: Path) -> str:
        parent = nodes[path[:-1]]
        ordered = path and isinstance(parent, Gate) and parent.gate == "ordered"
        return ("First, hidden", "Then")[path[-1]] if ordered else ""

    return [
        Box(
            Address(name, path),
            node,
            node.gate if isinstance(node, Gate) else "",
            part(path),
            _exposure(node, case) if isinstance(node, BasicEvent) else "",
            CONDITION_LABELS.get(node.only_when, ""),
            probabilities.get(path),
            range(len(path) - next_depth),
        )
        for (path, node), next_depth in zip(nodes.items(), next_depths, strict=True)
    ]
