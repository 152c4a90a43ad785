"""A whole integrity analysis: its trees, and the checks and failure rates that they assume."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from navmon.stats import fields
from navmon.stats.fields import MalformedModel
from navmon.stats.integrity.parsing import MAX_CHECKS, check_name, parse_tree, parse_window
from navmon.stats.integrity.tree import MAX_HOURS, MAX_RATE, BasicEvent, Case, Node, basic_events

FORMAT = "navmon-integrity/1"
ROLES = ("transmitter", "monitor", "other")
MAX_COMPONENTS = 200
MAX_NOTES_LENGTH = 5000
SHORTEST_INTERVAL_HOURS = 1e-6
LOWEST_COMPONENT_RATE = 1e-9


@dataclass(frozen=True, slots=True)
class Check:
    name: str
    interval_hours: float
    automatic: bool = False  # done by the equipment itself, so never logged


@dataclass(frozen=True, slots=True)
class Component:
    name: str
    role: str
    rate_per_million_hours: float  # of all such units in one facility, in any failure mode


@dataclass(frozen=True)
class Analysis:
    title: str
    source: str
    notes: str
    window_seconds: float
    mismatch_allowed: bool
    checks: tuple[Check, ...]
    components: tuple[Component, ...]
    hazard: Node
    shutdown: Node | None

    @property
    def case(self) -> Case:
        """The worst landing that it allows: on the main transmitter, just before every check."""
        intervals = {check.name: check.interval_hours for check in self.checks}
        return Case(intervals, self.window_seconds, self.mismatch_allowed)

    @cached_property
    def hazard_checks(self) -> tuple[Check, ...]:
        """The checks that the hazard depends on."""
        exposures = {event.exposure for event in basic_events(self.hazard, self.case)}
        return tuple(check for check in self.checks if check.name in exposures)


def name_key(name: str) -> str:
    """A name in lower case and with single spaces, for comparing names.

    The keys of stored queue entries contain it, so its result must not change.
    """
    return " ".join(name.casefold().split())


def _checks(data: object) -> Iterator[Check]:
    for index, item in enumerate(fields.items(data, "checks", MAX_CHECKS)):
        place = f"checks[{index}]"
        check = fields.record(item, place, ("name", "interval_hours"), ("automatic",))
        yield Check(
            check_name(check["name"], f"{place}.name"),
            fields.number(
                check["interval_hours"],
                f"{place}.interval_hours",
                MAX_HOURS,
                least=SHORTEST_INTERVAL_HOURS,
            ),
            fields.flag(check.get("automatic", False), f"{place}.automatic"),
        )


def _components(data: object) -> Iterator[Component]:
    rate = "rate_per_million_hours"
    for index, item in enumerate(fields.items(data, "components", MAX_COMPONENTS)):
        place = f"components[{index}]"
        component = fields.record(item, place, ("name", "role", rate))
        yield Component(
            fields.text(component["name"], f"{place}.name"),
            fields.one_of(component["role"], f"{place}.role", "role", ROLES),
            fields.number(
                component[rate], f"{place}.{rate}", MAX_RATE, least=LOWEST_COMPONENT_RATE
            ),
        )


def _distinct_names(entries: Iterable[Check | Component], place: str) -> list[str]:
    names: dict[str, str] = {}
    for index, entry in enumerate(entries):
        if name_key(entry.name) in names:
            cause = f"{fields.shown(entry.name)} is given twice."
            raise MalformedModel(f"{place}[{index}].name", cause)
        names[name_key(entry.name)] = entry.name
    return list(names.values())


def parse_analysis(data: object) -> Analysis:
    """The analysis in an exchange file's data."""
    document = fields.record(
        data,
        "",
        ("title", "window_seconds", "checks", "hazard"),
        ("format", "source", "notes", "mismatch_allowed", "components", "shutdown"),
    )
    fields.one_of(document.get("format", FORMAT), "format", "format", (FORMAT,))
    checks = tuple(_checks(document["checks"]))
    components = tuple(_components(document.get("components", [])))
    check_names = _distinct_names(checks, "checks")
    component_names = _distinct_names(components, "components")

    def tree(key: str) -> Node:
        return parse_tree(document[key], check_names, key, component_names)

    return Analysis(
        title=fields.text(document["title"], "title"),
        source=fields.text(document.get("source", ""), "source", 500, blank=True),
        notes=fields.text(document.get("notes", ""), "notes", MAX_NOTES_LENGTH, blank=True),
        window_seconds=parse_window(document["window_seconds"]),
        mismatch_allowed=fields.flag(document.get("mismatch_allowed", False), "mismatch_allowed"),
        checks=checks,
        components=components,
        hazard=tree("hazard"),
        shutdown=None if document.get("shutdown") is None else tree("shutdown"),
    )


def _node_data(node: Node) -> dict[str, Any]:
    data = {key: value for key, value in vars(node).items() if value != "" and key != "inputs"}
    if isinstance(node, BasicEvent):
        return data
    return {**data, "inputs": [_node_data(below) for below in node.inputs]}


def as_document(analysis: Analysis) -> dict[str, Any]:
    """The data of its exchange file: the inverse of `parse_analysis`."""
    return {
        "format": FORMAT,
        "title": analysis.title,
        "source": analysis.source,
        "notes": analysis.notes,
        "window_seconds": analysis.window_seconds,
        "mismatch_allowed": analysis.mismatch_allowed,
        "checks": [asdict(check) for check in analysis.checks],
        "components": [asdict(component) for component in analysis.components],
        "hazard": _node_data(analysis.hazard),
        "shutdown": None if analysis.shutdown is None else _node_data(analysis.shutdown),
    }
