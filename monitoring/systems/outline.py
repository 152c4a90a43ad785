"""Turns a diagram into nested form fields and back, so that editing needs no JSON or script.

A field's name is its place in the model, such as `block.blocks[1].k`, which is also how a refusal
names it. Values stay as they were typed until the model is evaluated.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from navmon.stats.systems.blocks import MAX_BLOCKS, MAX_DEPTH

FIELDS = {
    "unit": ("name", "mtbf_hours", "mttr_hours", "count"),
    "facility": ("name", "facility", "figure", "mttr_hours"),
    "group": ("name", "type", "k", "repair", "start_failure_probability"),
}
_TEXT_FIELDS = ("name", "facility", "figure", "type")
_OFFERED_FOR_SERIES = ("name", "type")


def number_or_text(typed: str) -> float | str:
    """The number that was typed, or else the text, which the model's parser will then refuse."""
    try:
        number = float(typed)
    except ValueError:
        return typed
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


@dataclass(eq=False)
class OutlineNode:
    kind: str
    values: dict[str, str] = field(default_factory=dict)
    members: list["OutlineNode"] = field(default_factory=list)
    place: str = ""
    errors: dict[str, list[str]] = field(default_factory=dict)  # by field; "block" for the whole
    focused: bool = False

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "OutlineNode":
        """Builds the outline of a model that is known to be well formed."""
        kind = "group" if "type" in data else "facility" if "facility" in data else "unit"
        given = {name: data.get(name) for name in FIELDS[kind]}
        values = {
            name: str(value).strip()
            for name, value in given.items()
            if value is not None and value is not False
        }
        return cls(kind, values, [cls.of(member) for member in data.get("blocks", ())])

    @classmethod
    def posted(cls, form: Mapping[str, Any], place: str, depth: int = 1) -> "OutlineNode":
        """Builds the outline from the posted fields at `place` and below it."""
        kind = form.get(f"{place}.kind")
        node = cls(kind if kind in FIELDS else "unit")
        node.values = {name: form.get(f"{place}.{name}", "").strip() for name in FIELDS[node.kind]}
        # Read just past the limits, so that the model's parser is the one to refuse.
        if node.kind != "group" or depth > MAX_DEPTH:
            return node
        for index in range(MAX_BLOCKS + 1):
            if f"{place}.blocks[{index}].kind" not in form:
                break
            node.members.append(cls.posted(form, f"{place}.blocks[{index}]", depth + 1))
        return node

    def data(self) -> dict[str, Any]:
        """This node and its members, as a model's block."""
        data: dict[str, Any] = {}
        for name, typed in self.values.items():
            if not typed or not self._applies(name):
                continue
            if name in _TEXT_FIELDS:
                data[name] = typed
            elif name == "repair":  # a check box
                data[name] = True
            else:
                data[name] = number_or_text(typed)
        if self.kind == "facility":
            data.setdefault("facility", "")
        if self.kind == "group":
            data["blocks"] = [member.data() for member in self.members]
        return data

    def _applies(self, name: str) -> bool:
        """Whether the group's type uses this field. The page hides the others, but sends them."""
        kind = self.values.get("type")
        if kind == "series":
            return name in _OFFERED_FOR_SERIES
        return name != "k" or kind == "k_of_n"

    def placed(self, place: str) -> Iterator["OutlineNode"]:
        """Gives every node its place, and yields them all."""
        self.place = place
        yield self
        for index, member in enumerate(self.members):
            yield from member.placed(f"{place}.blocks[{index}]")


def as_group(node: OutlineNode) -> OutlineNode:
    """Wraps a single block in a series group, so that the editor can add blocks beside it."""
    return node if node.kind == "group" else OutlineNode("group", {"type": "series"}, [node])


def new_node(kind: str) -> OutlineNode:
    if kind == "group":
        return OutlineNode(
            kind, {"type": "active"}, [OutlineNode("unit"), OutlineNode("unit")], focused=True
        )
    return OutlineNode(kind, focused=True)


def edit(roots: Mapping[str, OutlineNode], command: str) -> None:
    """Carries out a button's command: a verb, a space and a place."""
    verb, _, place = command.partition(" ")
    for parent in [node for name, root in roots.items() for node in root.placed(name)]:
        if parent.place == place and parent.kind == "group" and verb in FIELDS:
            parent.members.append(new_node(verb))
        for index, member in enumerate(list(parent.members)):
            if member.place != place:
                continue
            if verb == "remove":
                parent.members.remove(member)
                parent.focused = True
            elif verb == "up" and index:
                parent.members.insert(index - 1, parent.members.pop(index))
                member.focused = True
            elif verb == "wrap":
                parent.members[index] = OutlineNode(
                    "group", {"type": "active"}, [member], focused=True
                )


def show_errors(
    roots: Mapping[str, OutlineNode], errors: Mapping[str, list[str]]
) -> dict[str, list[str]]:
    """Puts each error beside its field, and gives back those that belong to no block."""
    nodes = {node.place: node for name, root in roots.items() for node in root.placed(name)}
    others = {}
    for place, messages in errors.items():
        owner, _, name = place.rpartition(".")
        if place in nodes:
            nodes[place].errors["block"] = messages
        elif owner in nodes:
            nodes[owner].errors[name if name in FIELDS[nodes[owner].kind] else "block"] = messages
        else:
            others[place] = messages
    return others
