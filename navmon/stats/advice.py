"""What navmon proposes to a regulator (EUR Doc 012, C.1), and what a runway supports."""

from collections.abc import Sequence
from dataclasses import dataclass

from navmon.stats.levels import Requirement, rank, up_to
from navmon.stats.monitor import Status


@dataclass(frozen=True, slots=True)
class Proposal:
    action: str
    category: str | None = None


def propose(requirement: Requirement, status: Status) -> Proposal | None:
    """Propose to downgrade or suspend below the alert level, and to restore at a target.

    The gap between the two levels keeps a facility from going down and up again repeatedly.
    """
    if status.mtbo_hours is None or status.state == "retired":
        return None
    if status.state == "alert":
        supported = status.supported_category
        return Proposal("recategorise", supported) if supported else Proposal("suspend")
    certified = status.certified_category
    for category in up_to(certified) if certified else (None,):
        is_a_gain = status.state == "suspended" or rank(category) > rank(status.category)
        if is_a_gain and status.mtbo_hours >= requirement.levels(category).target_hours:
            return Proposal("restore", category)
    return None


@dataclass(frozen=True, slots=True)
class Approach:
    category: str | None  # in force
    supported_category: str | None  # by the estimates


def approach(lateral: Sequence[Status], vertical: Sequence[Status]) -> Approach:
    """A runway's category: the lower of its lateral and vertical subsystems.

    It has none in force if either of them is missing, uncertified or suspended.
    """
    sides = [
        [status for status in side if status.state not in ("uncertified", "retired")]
        for side in (lateral, vertical)
    ]
    if not all(sides):
        return Approach(None, None)
    both = sides[0] + sides[1]
    in_force = [None if status.state == "suspended" else status.category for status in both]
    supported = [status.supported_category for status in both]
    return Approach(min(in_force, key=rank), min(supported, key=rank))
