"""Reads a fault tree from plain data. Nothing in it is ever run as code."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from navmon.stats import fields
from navmon.stats.fields import MalformedModel
from navmon.stats.integrity.tree import (
    CONDITIONS,
    GATES,
    LANDING,
    MAX_HOURS,
    MAX_RATE,
    BasicEvent,
    Case,
    Gate,
    Node,
    basic_events,
)

MAX_DEPTH = 32
MAX_NODES = 2000
MAX_WORKINGS = 6000  # a node is worked out again for each `ordered` gate whose trigger holds it
MAX_CHECKS = 50
MAX_CHECK_NAME_LENGTH = 60
MAX_WINDOW_SECONDS = 86400


@dataclass
class _Reader:
    exposures: Collection[str]
    components: Collection[str] | None  # None: any name will do
    nodes: int = 0
    workings: int = 0

    def node(self, data: object, place: str, depth: int, parent: str, triggers: int) -> Node:
        self.nodes += 1
        self.workings += 1 + triggers
        if depth > MAX_DEPTH:
            raise MalformedModel(place, f"A tree may be at most {MAX_DEPTH} levels deep.")
        if self.nodes > MAX_NODES:
            raise MalformedModel(place, f"A tree may hold at most {MAX_NODES} nodes.")
        if self.workings > MAX_WORKINGS:
            cause = (
                f"Too many nodes lie in nested triggers. A tree may count at most {MAX_WORKINGS}, "
                "where a node counts once more for each 'ordered' gate whose trigger holds it."
            )
            raise MalformedModel(place, cause)
        if not isinstance(data, Mapping):
            raise MalformedModel(place, "Expected an object: a gate or a basic event.")
        only_when = self.condition(data.get("only_when", ""), f"{place}.only_when", parent)
        if "gate" in data or "inputs" in data:
            return self.gate(data, place, depth, only_when, triggers)
        return self.event(data, place, only_when)

    def condition(self, value: object, place: str, parent: str) -> str:
        if value == "":
            return ""
        if parent != "or":
            raise MalformedModel(place, "Only an input of an 'or' gate may have a condition.")
        return fields.one_of(value, place, "condition", CONDITIONS)

    def gate(
        self, data: Mapping[str, Any], place: str, depth: int, only_when: str, triggers: int
    ) -> Gate:
        fields.record(data, place, ("gate", "inputs"), ("name", "only_when"))
        gate = fields.one_of(data["gate"], f"{place}.gate", "gate", GATES)
        inputs = fields.items(data["inputs"], f"{place}.inputs", MAX_NODES)
        if gate == "ordered" and len(inputs) != 2:
            cause = "An 'ordered' gate takes two inputs: the hidden failure, then the trigger."
            raise MalformedModel(f"{place}.inputs", cause)
        if not inputs:
            raise MalformedModel(f"{place}.inputs", "A gate needs at least one input.")
        below = tuple(
            self.node(
                item,
                f"{place}.inputs[{index}]",
                depth + 1,
                gate,
                triggers + (index if gate == "ordered" else 0),
            )
            for index, item in enumerate(inputs)
        )
        name = fields.text(data.get("name", ""), f"{place}.name", blank=True)
        return Gate(gate, below, name, only_when)

    def event(self, data: Mapping[str, Any], place: str, only_when: str) -> BasicEvent:
        rate = "rate_per_million_hours"
        fields.record(data, place, ("name", rate, "exposure"), ("component", "only_when"))
        component = fields.text(data.get("component", ""), f"{place}.component", blank=True)
        if component and self.components is not None:
            fields.one_of(component, f"{place}.component", "component", self.components)
        return BasicEvent(
            fields.text(data["name"], f"{place}.name"),
            fields.number(data[rate], f"{place}.{rate}", MAX_RATE),
            self.exposure(data["exposure"], f"{place}.exposure"),
            component,
            only_when,
        )

    def exposure(self, value: object, place: str) -> str | float:
        if isinstance(value, str):
            return fields.one_of(value, place, "check", self.exposures)
        return fields.number(value, place, MAX_HOURS)


def parse_tree(
    data: object,
    checks: Collection[str],
    place: str = "tree",
    components: Collection[str] | None = None,
) -> Node:
    """The tree in `data`, whose events may refer to these checks and components."""
    return _Reader((LANDING, *checks), components).node(data, place, 1, "", 0)


def check_name(value: object, place: str) -> str:
    name = fields.text(value, place, MAX_CHECK_NAME_LENGTH)
    if name.casefold() == LANDING:
        raise MalformedModel(place, f"'{LANDING}' means the landing window. Choose another name.")
    return name


def _parse_intervals(data: object) -> dict[str, float]:
    if not isinstance(data, Mapping):
        raise MalformedModel("checks", "Expected an object that gives each check's hours.")
    fields.items(list(data), "checks", MAX_CHECKS)
    intervals = {}
    for key, hours in data.items():
        name = check_name(key, "checks")
        if name in intervals:
            raise MalformedModel("checks", f"{fields.shown(name)} is given twice.")
        intervals[name] = fields.number(hours, f"checks.{name}", MAX_HOURS)
    return intervals


def parse_window(value: object) -> float:
    return fields.number(value, "window_seconds", MAX_WINDOW_SECONDS, least=0.001)


def parse_evaluation(data: object) -> tuple[Node, Case]:
    """A tree with its check intervals and landing window, to be worked out once."""
    optional = ("checks", "window_seconds", "mismatch_allowed", "on_standby")
    request = fields.record(data, "", ("tree",), optional)
    intervals = _parse_intervals(request.get("checks", {}))
    tree = parse_tree(request["tree"], intervals)
    if "window_seconds" in request:
        window_seconds = parse_window(request["window_seconds"])
    elif any(event.exposure == LANDING for event in basic_events(tree)):
        raise MalformedModel("window_seconds", "Required, as an event is exposed for the landing.")
    else:
        window_seconds = 0.0
    return tree, Case(
        intervals,
        window_seconds,
        fields.flag(request.get("mismatch_allowed", False), "mismatch_allowed"),
        fields.flag(request.get("on_standby", False), "on_standby"),
    )
