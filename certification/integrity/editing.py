"""Edits an analysis's document. Each edit returns a copy in which every gate has its inputs."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from navmon.stats.fields import MalformedModel
from navmon.stats.integrity.tree import Path

Document = dict[str, Any]
Data = dict[str, Any]  # one node of a document's tree

TREES = {"hazard": "Hazardous radiation", "shutdown": "Shutdown"}
TABLES = {"checks": "exposure", "components": "component"}  # table → the event key naming it


@dataclass(frozen=True, slots=True)
class Address:
    """A node's position: `hazard-0-2` is the third input of the hazard tree's first input."""

    tree: str
    path: Path = ()

    @classmethod
    def parse(cls, text: str) -> "Address":
        tree, *steps = text.split("-")
        if tree not in TREES or not all(step.isdecimal() and len(step) < 6 for step in steps):
            raise LookupError(text)
        return cls(tree, tuple(map(int, steps)))

    def __str__(self) -> str:
        return "-".join([self.tree, *map(str, self.path)])

    @property
    def parent(self) -> "Address":
        return Address(self.tree, self.path[:-1])


def node_at(document: Document, address: Address) -> Data:
    """The node at `address`. Raises LookupError if there is none."""
    node = document[address.tree]
    if node is None:
        raise LookupError(address)
    for step in address.path:
        node = node["inputs"][step]
    return node


def with_node(document: Document, address: Address, node: Data) -> Document:
    changed = deepcopy(document)
    if address.path:
        node_at(changed, address.parent)["inputs"][address.path[-1]] = node
    else:
        changed[address.tree] = node
    return changed


def with_input(document: Document, address: Address, node: Data) -> Document:
    """Adds an input to the gate at `address`."""
    gate = node_at(document, address)
    return with_node(document, address, {**gate, "inputs": [*gate["inputs"], node]})


def _hand_over_condition(old: Data, new: Data) -> Data:
    """`new` with the `only_when` condition of `old`, which belongs to the position in the tree."""
    kept = {key: value for key, value in new.items() if key != "only_when"}
    return {**kept, "only_when": old["only_when"]} if old.get("only_when") else kept


def combined(document: Document, address: Address, gate: Data, second: Data) -> Document:
    """Puts a new gate in a node's place, with that node as its first input."""
    node = node_at(document, address)
    inputs = [_hand_over_condition({}, node), second]
    return with_node(document, address, _hand_over_condition(node, {**gate, "inputs": inputs}))


def moved_up(document: Document, address: Address) -> Document:
    """Swaps a node with the input before it. In an `ordered` gate that swaps their roles."""
    if not address.path or address.path[-1] == 0:
        raise MalformedModel("", "This is the first input already.")
    changed = deepcopy(document)
    inputs, index = node_at(changed, address.parent)["inputs"], address.path[-1]
    inputs[index - 1], inputs[index] = inputs[index], inputs[index - 1]
    return changed


def without(document: Document, address: Address) -> Document:
    """Removes a node and all below it. A gate that is left with too few inputs is removed too."""
    if not address.path:
        if address.tree == "hazard":
            raise MalformedModel("", "The hazard tree needs at least one event.")
        return {**document, address.tree: None}
    gate = node_at(document, address.parent)
    rest = [node for index, node in enumerate(gate["inputs"]) if index != address.path[-1]]
    if not rest:
        return without(document, address.parent)
    if gate["gate"] == "ordered":
        return with_node(document, address.parent, _hand_over_condition(gate, rest[0]))
    return with_node(document, address.parent, {**gate, "inputs": rest})


def _nodes(document: Document) -> Iterator[Data]:
    waiting = [document[tree] for tree in TREES if document.get(tree)]
    while waiting:
        node = waiting.pop()
        waiting.extend(node.get("inputs", ()))
        yield node


def with_entry(document: Document, table: str, index: int | None, entry: Data) -> Document:
    """Adds or replaces a check or a component. If its name changes, its events are updated."""
    changed = deepcopy(document)
    if index is None:
        changed[table].append(entry)
        return changed
    for node in _nodes(changed):
        if node.get(TABLES[table]) == changed[table][index]["name"]:
            node[TABLES[table]] = entry["name"]
    changed[table][index] = entry
    return changed


def without_entry(document: Document, table: str, index: int) -> Document:
    changed = deepcopy(document)
    name = changed[table].pop(index)["name"]
    for node in _nodes(changed):
        if node.get(TABLES[table]) == name:
            cause = f"The event “{node['name']}” still names it. Change that event first."
            raise MalformedModel("", cause)
    return changed
