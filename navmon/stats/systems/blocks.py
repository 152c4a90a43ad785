"""Block diagrams, and reading one from plain data. Nothing in it is ever run as code."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from navmon.stats import fields
from navmon.stats.fields import MalformedModel

TYPES = ("series", "k_of_n", "active", "passive")
FIGURES = ("mtbo", "mtbo_lower_90", "mtbf")
MAX_DEPTH = 10
MAX_BLOCKS = 300
MAX_MEMBERS = 100
MAX_PASSIVE_MEMBERS = 10
MIN_HOURS = 1e-6
MAX_HOURS = 1e12


@dataclass(frozen=True, slots=True)
class Unit:
    """A part with a constant failure rate: typed in, or taken from a facility's log."""

    place: str
    name: str = ""
    mtbf_hours: float | None = None
    mttr_hours: float | None = None
    facility: str = ""
    figure: str = "mtbo"
    count: int = 1  # like units, each a member of the group


@dataclass(frozen=True, slots=True)
class Group:
    place: str
    type: str
    blocks: tuple["Block", ...]
    needed: int  # how many members must work
    name: str = ""
    repair: bool = False  # a failed member is repaired while the others carry on
    start_failure_probability: float = 0.0


Block = Unit | Group


def copies(block: Block) -> int:
    return block.count if isinstance(block, Unit) else 1


def walk(block: Block) -> Iterator[Block]:
    yield block
    if isinstance(block, Group):
        for member in block.blocks:
            yield from walk(member)


def hours(value: object, place: str, *, least: float = MIN_HOURS) -> float:
    return fields.number(value, place, MAX_HOURS, least=least)


def parse_block(data: object, place: str = "block") -> Block:
    return BlockReader().read(data, place)


@dataclass
class BlockReader:
    """Reads diagrams that together keep within the size limit."""

    size: int = 0
    _facilities: dict[str, str] = field(default_factory=dict)

    def read(self, data: object, place: str) -> Block:
        self._facilities = {}
        return self._block(data, place, 1)

    def _block(self, data: object, place: str, depth: int) -> Block:
        if depth > MAX_DEPTH:
            raise MalformedModel(place, f"A diagram may be at most {MAX_DEPTH} levels deep.")
        if not isinstance(data, Mapping):
            raise MalformedModel(place, "Expected an object: a unit or a group of blocks.")
        is_group = "type" in data or "blocks" in data
        block = self._group(data, place, depth) if is_group else self._unit(data, place, depth)
        self.size += copies(block)
        if self.size > MAX_BLOCKS:
            raise MalformedModel(place, f"A model may hold at most {MAX_BLOCKS} blocks.")
        return block

    def _unit(self, data: Mapping[str, Any], place: str, depth: int) -> Unit:
        observed = "facility" in data
        if observed and "mtbf_hours" in data:
            raise MalformedModel(place, "Give either mtbf_hours or a facility, not both.")
        source, extra = ("facility", "figure") if observed else ("mtbf_hours", "count")
        fields.record(data, place, (source,), ("name", "mttr_hours", extra))
        name = fields.text(data.get("name", ""), f"{place}.name", blank=True)
        mttr = data.get("mttr_hours")
        mttr = None if mttr is None else hours(mttr, f"{place}.mttr_hours")
        if observed:
            code = self._facility(data["facility"], f"{place}.facility")
            figure = fields.one_of(data.get("figure", "mtbo"), f"{place}.figure", "figure", FIGURES)
            return Unit(place, name, None, mttr, code, figure)
        count = _whole(data.get("count", 1), f"{place}.count")
        if count > 1 and depth == 1:
            raise MalformedModel(f"{place}.count", "Put like units in a group, which joins them.")
        return Unit(place, name, hours(data[source], f"{place}.{source}"), mttr, count=count)

    def _facility(self, value: object, place: str) -> str:
        code = fields.text(value, place)
        # Blocks must fail independently. A facility used twice would look like redundancy.
        if self._facilities.setdefault(code, place) != place:
            cause = f"{code} is in the diagram already. Put a shared facility once, in series."
            raise MalformedModel(place, cause)
        return code

    def _group(self, data: Mapping[str, Any], place: str, depth: int) -> Group:
        if "type" not in data:
            raise MalformedModel(f"{place}.type", "This field is required.")
        kind = fields.one_of(data["type"], f"{place}.type", "type", TYPES)
        required = ("type", "blocks", "k") if kind == "k_of_n" else ("type", "blocks")
        redundancy = () if kind == "series" else ("repair", "start_failure_probability")
        fields.record(data, place, required, ("name", *redundancy))
        listed = fields.items(data["blocks"], f"{place}.blocks", MAX_MEMBERS)
        blocks = tuple(
            self._block(item, f"{place}.blocks[{index}]", depth + 1)
            for index, item in enumerate(listed)
        )
        members = sum(map(copies, blocks))
        repair = fields.flag(data.get("repair", False), f"{place}.repair")
        _check_members(kind, members, repair, f"{place}.blocks")
        needed = members if kind == "series" else _whole(data.get("k", 1), f"{place}.k")
        if needed > members:
            raise MalformedModel(f"{place}.k", f"k is {needed}, but the group has only {members}.")
        chance = "start_failure_probability"
        return Group(
            place=place,
            type=kind,
            blocks=blocks,
            needed=needed,
            name=fields.text(data.get("name", ""), f"{place}.name", blank=True),
            repair=repair,
            start_failure_probability=fields.number(data.get(chance, 0), f"{place}.{chance}", 1),
        )


def _check_members(kind: str, members: int, repair: bool, place: str) -> None:
    most = MAX_PASSIVE_MEMBERS if kind == "passive" else MAX_MEMBERS
    if not members:
        raise MalformedModel(place, "A group needs at least one block.")
    if members > most:
        raise MalformedModel(place, f"This type of group may have at most {most} members.")
    if kind == "passive" and repair and members != 2:
        cause = "Passive redundancy with repair takes two members: the main, then the standby."
        raise MalformedModel(place, cause)


def _whole(value: object, place: str) -> int:
    number = fields.number(value, place, MAX_BLOCKS, least=1)
    if not number.is_integer():
        raise MalformedModel(place, "Expected a whole number.")
    return int(number)
