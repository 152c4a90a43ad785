"""Template filters and tags that format block diagrams and their figures."""

import math
import re
from typing import Any

from django import template

from monitoring.systems.outline import OutlineNode
from navmon.stats.systems.blocks import Block, Group, copies
from navmon.stats.systems.evaluation import BlockResult
from navmon.web.wording import NONE, risk

register = template.Library()
MOST_COPIES_DRAWN = 6
MOST_DIGITS = 12
LABELS = {
    "name": "Name",
    "mtbf_hours": "MTBF (h)",
    "mttr_hours": "MTTR (h)",
    "count": "How many",
    "facility": "Facility code",
    "figure": "Observed figure",
    "type": "Joined as",
    "k": "Needed (k)",
    "repair": "With repair",
    "start_failure_probability": "Start failure (0 to 1)",
}
MENUS = {
    "type": {
        "series": "Series",
        "k_of_n": "k of n",
        "active": "Active redundancy",
        "passive": "Passive redundancy",
    },
    "figure": {"mtbo": "MTBO", "mtbo_lower_90": "MTBO, lower 90% bound", "mtbf": "MTBF"},
}


@register.filter
def chance(working: float | None, failing: float | None) -> str:
    """A probability near 1, with digits enough that it never reads as certain when it is not."""
    if working is None or failing is None:
        return NONE
    if 0 < working < 1e-4:
        return risk(working)
    digits = max(6, math.ceil(-math.log10(failing))) if failing else 0
    return f"> 0.{'9' * MOST_DIGITS}" if digits > MOST_DIGITS else f"{working:.{digits}f}"


@register.filter
def span(hours: float | None) -> str:
    """Hours of any size, to at least three figures."""
    if hours is None:
        return NONE
    if abs(hours) >= 1e10 or 0 < abs(hours) < 1e-3:
        return f"{risk(hours)} h"
    return f"{hours:,.0f} h" if abs(hours) >= 100 else f"{hours:.3g} h"


@register.filter
def figure_name(figure: str) -> str:
    return MENUS["figure"][figure]


@register.filter
def title_of(block: Block) -> str:
    if not isinstance(block, Group):
        return block.name or block.facility or "Unit"
    members = sum(map(copies, block.blocks))
    parts = [
        f"{block.needed} of {members}" if block.type == "k_of_n" else MENUS["type"][block.type]
    ]
    if block.needed < members:
        parts.append("with repair" if block.repair else "no repair")
        if block.start_failure_probability:
            parts.append(f"start failure {block.start_failure_probability:g}")
    return f"{block.name}: {', '.join(parts)}" if block.name else ", ".join(parts)


@register.filter
def drawn_members(result: BlockResult) -> list[tuple[BlockResult, int]]:
    """Each box, with how many units it stands for."""
    boxes = []
    for member in result.members:
        count = copies(member.block)
        boxes += [(member, 1)] * count if count <= MOST_COPIES_DRAWN else [(member, count)]
    return boxes


@register.filter
def in_words(place: str) -> str:
    """`segments[1].signal.blocks[0]` as `Segment 2, block 1`."""
    numbers = [str(int(index) + 1) for index in re.findall(r"\[(\d+)\]", place)]
    if place.startswith("segments"):
        whole = f"Segment {numbers.pop(0)}" if numbers else "The route"
    else:
        whole = "Receiver" if place.startswith("receiver") else "The diagram"
    return f"{whole}, block {'.'.join(numbers)}" if numbers else whole


@register.inclusion_tag("monitoring/systems/_input.html")
def block_input(node: OutlineNode, name: str) -> dict[str, Any]:
    return {
        "field": name,
        "name": f"{node.place}.{name}",
        "label": LABELS[name],
        "menu": MENUS.get(name),
        "value": node.values.get(name, ""),
        "errors": node.errors.get(name),
        "focused": name in node.errors or (node.focused and name == "name"),
    }
