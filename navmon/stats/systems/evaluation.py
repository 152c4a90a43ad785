"""MTBF, MTTR, availability and reliability of a block diagram (IALA 1035, section 4)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from navmon.stats.fields import MalformedModel
from navmon.stats.systems import survival
from navmon.stats.systems.blocks import Block, Group, Unit, copies
from navmon.stats.systems.survival import Survival

LARGEST_MTBF_HOURS = 1e60
SLOW_REPAIR_SHARE = 0.05

REPAIRED_RELIABILITY = (
    "With repair, reliability is taken as exp(−time ÷ MTBF). That is close while repairs are "
    "much shorter than the time between failures."
)
REPAIRED_STANDBY = "The MTBF is IALA's approximation, which needs the standby to be mended in time."
REPAIRED_TAKEOVER = "A failed takeover is taken to last as long as the failed member's repair."
SLOW_REPAIR = "A repair takes more than 5% of a member's MTBF, so these approximations are rough."
UNEVEN_STANDBY = "For reliability, a redundant member is taken to fail at a constant rate."
UNEVEN_MTTR = "The MTTR weighs each member by its mean failure rate."
RENEWAL_MTTR = "Repair starts once the group has failed. The MTTR is taken as its longest member's."


@dataclass(frozen=True, slots=True)
class Observed:
    mtbf_hours: float
    mttr_hours: float | None


@dataclass(frozen=True, slots=True)
class Approximation:
    place: str
    message: str


@dataclass(frozen=True, slots=True)
class BlockResult:
    """The figures of one block; for like units, of one of them."""

    block: Block
    mtbf_hours: float
    mttr_hours: float | None  # None unless every unit has one
    survival: Survival
    constant_rate: bool
    notes: tuple[str, ...] = ()
    members: tuple["BlockResult", ...] = ()

    @property
    def availability(self) -> float | None:
        if self.mttr_hours is None:
            return None
        return self.mtbf_hours / (self.mtbf_hours + self.mttr_hours)

    @property
    def unavailability(self) -> float | None:
        if self.mttr_hours is None:
            return None
        return self.mttr_hours / (self.mtbf_hours + self.mttr_hours)

    @property
    def approximations(self) -> list[Approximation]:
        return [
            Approximation(part.block.place, note) for part in self.walk() for note in part.notes
        ]

    def mission(self, hours: float) -> tuple[float, float]:
        """The chances of getting through a mission, and of failing in it."""
        working, failed = self.survival.at(np.array([hours], dtype=np.float64))
        return min(1.0, working.item()), min(1.0, failed.item())

    def walk(self) -> Iterator["BlockResult"]:
        yield self
        for member in self.members:
            yield from member.walk()


def evaluate(block: Block, observed: Mapping[str, Observed] | None = None) -> BlockResult:
    """`observed` holds the figures of the units that name a facility, by the unit's place."""
    if isinstance(block, Unit):
        return _unit(block, observed or {})
    results = tuple(evaluate(member, observed) for member in block.blocks)
    members = [result for result in results for _ in range(copies(result.block))]
    if block.needed == len(members):
        result = _series(block, members)
    elif block.repair:
        result = _repaired(block, members)
    else:
        result = _unrepaired(block, members)
    return replace(result, members=results)


def _constant_rate(block: Block, mtbf: float, mttr: float | None, *notes: str) -> BlockResult:
    return BlockResult(block, mtbf, mttr, survival.exponential(mtbf), True, notes)


def _unit(unit: Unit, observed: Mapping[str, Observed]) -> BlockResult:
    if unit.mtbf_hours is not None:
        return _constant_rate(unit, unit.mtbf_hours, unit.mttr_hours)
    if unit.place not in observed:
        raise MalformedModel(f"{unit.place}.facility", "There is no figure for this facility.")
    figures = observed[unit.place]
    return _constant_rate(unit, figures.mtbf_hours, unit.mttr_hours or figures.mttr_hours)


def _repair_times(members: Sequence[BlockResult]) -> list[float] | None:
    times = [member.mttr_hours for member in members if member.mttr_hours is not None]
    return times if len(times) == len(members) else None


def _series(group: Group, members: Sequence[BlockResult]) -> BlockResult:
    """A group that needs all its members (section 4.2)."""
    rates = [1 / member.mtbf_hours for member in members]
    times = _repair_times(members)
    mttr = float(np.average(times, weights=rates)) if times else None
    if all(member.constant_rate for member in members):
        return _constant_rate(group, 1 / sum(rates), mttr)
    curve = survival.at_least(len(members), [member.survival for member in members], 0)
    notes = (UNEVEN_MTTR,) if times and len(members) > 1 else ()
    return BlockResult(group, curve.mean_life, mttr, curve, False, notes)


def _unrepaired(group: Group, members: Sequence[BlockResult]) -> BlockResult:
    """A redundant group without repair (sections 4.3.1 and 4.4.1), of any members."""
    chance, times = group.start_failure_probability, _repair_times(members)
    notes = [RENEWAL_MTTR] if times else []
    if group.type == "passive":
        mtbfs = [member.mtbf_hours for member in members]
        curve, mtbf = survival.in_turn(mtbfs, chance), mtbfs[0] + (1 - chance) * sum(mtbfs[1:])
        if not all(member.constant_rate for member in members):
            notes.append(UNEVEN_STANDBY)
    else:
        curve = survival.at_least(group.needed, [member.survival for member in members], chance)
        mtbf = curve.mean_life
    return BlockResult(group, mtbf, max(times) if times else None, curve, False, tuple(notes))


def _repaired(group: Group, members: Sequence[BlockResult]) -> BlockResult:
    times = []
    for member in members:
        if member.mttr_hours is None:
            lacking = next(
                part.block for part in member.walk() if part.mttr_hours is None and not part.members
            )
            cause = "An MTTR is needed, since the unit is in a group with repair."
            raise MalformedModel(f"{lacking.place}.mttr_hours", cause)
        times.append(member.mttr_hours)
    mtbfs = [member.mtbf_hours for member in members]
    notes = [REPAIRED_RELIABILITY]
    if group.type == "passive":
        mtbf, mttr = _repaired_standby(mtbfs, times, group.start_failure_probability)
        notes.append(REPAIRED_STANDBY)
    else:
        mtbf, mttr = _repaired_active(group, mtbfs, times)
        if group.start_failure_probability:
            notes.append(REPAIRED_TAKEOVER)
    if max(times) > SLOW_REPAIR_SHARE * min(mtbfs):
        notes.append(SLOW_REPAIR)
    return _constant_rate(group, mtbf, mttr, *notes)


def _repaired_standby(
    mtbfs: Sequence[float], mttrs: Sequence[float], start_fails: float
) -> tuple[float, float]:
    """MTBF and MTTR of a standby pair (section 4.3.2). The first repair to end restores it."""
    # IALA's ratio stands for a probability, which a very slow repair must not push past 1.
    fails_meanwhile = min(1.0, mttrs[0] / mtbfs[1])
    mtbf = (mtbfs[0] + mttrs[0]) / (start_fails + (1 - start_fails) * fails_meanwhile)
    return mtbf, 1 / (1 / mttrs[0] + 1 / mttrs[1])


def _repaired_active(
    group: Group, mtbfs: Sequence[float], mttrs: Sequence[float]
) -> tuple[float, float]:
    """MTBF and MTTR of an active group with repair (section 4.4.2, extended to k of n).

    They are the long-run shares of time up and down, each divided by the failures per hour.
    """
    life, repair = np.array(mtbfs), np.array(mttrs)
    cycle, spare = life + repair, len(mtbfs) - group.needed
    # Column i leaves member i out, by holding it up; the last column has all the members.
    held = np.eye(len(life), len(life) + 1, dtype=np.bool_)
    working = np.where(held, 1.0, (life / cycle)[:, None])
    failed = np.where(held, 0.0, (repair / cycle)[:, None])
    counts = survival.failure_counts(list(zip(working, failed, strict=True)), spare)
    # By member: the chances that failures of the others have used every spare, or have not.
    no_spare_left, spare_left = counts[spare, :-1], counts[:spare, :-1].sum(axis=0)
    # Each member fails once in a cycle. The group fails too if no spare is left to take over,
    # or if the takeover fails.
    failed_takeovers = group.start_failure_probability * spare_left / cycle
    frequency = (no_spare_left / cycle).sum() + failed_takeovers.sum()
    up = counts[:-1, -1].sum()
    down = counts[-1, -1] + failed_takeovers @ repair
    if not frequency > 1 / LARGEST_MTBF_HOURS or not up > frequency / LARGEST_MTBF_HOURS:
        cause = f"The group's MTBF or MTTR is beyond {LARGEST_MTBF_HOURS:g} hours, or its inverse."
        raise MalformedModel(group.place, cause)
    return float(up / frequency), float(down / frequency)
