"""Chances of working and of having failed, over time.

Each is computed directly, never as one minus the other, so a tiny chance keeps its digits.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ticks = NDArray[np.int64]  # steps on a logarithmic scale of time
Chances = tuple[Floats, Floats]  # working, failed

_LIFETIMES_TO_VANISH = 60  # e^-60 is below any digit that is kept
_LIFETIMES_BEFORE_ANY_FAILURE = 1e-16  # so early, the chance of working still rounds to 1
_TICKS_PER_DOUBLING = 14
_SERIES_TERMS = 30


@dataclass(frozen=True)
class Survival:
    chances: Callable[[Floats, Sequence[Chances]], Chances]  # from times, and members' chances
    fastest_rate: float  # no failure rate at any age is higher
    horizon: float  # by this time it has almost certainly failed
    members: Sequence["Survival"] = ()

    def at(self, times: Floats) -> Chances:
        return self.chances(times, [member.at(times) for member in self.members])

    @cached_property
    def mean_life(self) -> float:
        """∫ R(t) dt. On a logarithmic scale the trapezoidal rule converges exponentially."""
        step = math.log(2) / _TICKS_PER_DOUBLING
        return float(step * (self._sampled[0] @ _times_of(self._ticks)))

    @cached_property
    def _ticks(self) -> Ticks:
        """The times to sample. All blocks use one scale, so each is sampled only once."""
        first, last = np.log2([_LIFETIMES_BEFORE_ANY_FAILURE / self.fastest_rate, self.horizon])
        return np.arange(
            math.floor(first * _TICKS_PER_DOUBLING), math.ceil(last * _TICKS_PER_DOUBLING) + 1
        )

    @cached_property
    def _sampled(self) -> Chances:
        members = [member._at_ticks(self._ticks) for member in self.members]
        return self.chances(_times_of(self._ticks), members)

    def _at_ticks(self, ticks: Ticks) -> Chances:
        """The chances at these ticks. It works before its own ticks, and has failed after."""
        working, failed = self._sampled
        return (
            np.interp(ticks, self._ticks, working, left=1, right=0),
            np.interp(ticks, self._ticks, failed, left=0, right=1),
        )


def _times_of(ticks: Ticks) -> Floats:
    doublings, rest = np.divmod(ticks, _TICKS_PER_DOUBLING)
    return np.ldexp(np.exp2(rest / _TICKS_PER_DOUBLING), doublings)


def exponential(mtbf_hours: float) -> Survival:
    def chances(times: Floats, _: Sequence[Chances]) -> Chances:
        return np.exp(-times / mtbf_hours), -np.expm1(-times / mtbf_hours)

    return Survival(chances, 1 / mtbf_hours, _LIFETIMES_TO_VANISH * mtbf_hours)


def failure_counts(members: Sequence[Chances], most: int) -> Floats:
    """Row j is the chance that exactly j members have failed; the last, more than `most`."""
    counts = np.zeros((most + 2, len(members[0][0]) if members else 1))
    counts[0] = 1
    for working, failed in members:
        moved = counts[:-1] * failed
        counts[:-1] *= working
        counts[1:] += moved
    return counts


def at_least(needed: int, members: Sequence[Survival], takeover_fails: float) -> Survival:
    """`needed` of the members must work. Each failure may also take the whole group down."""
    spare = len(members) - needed
    failures = np.arange(spare + 1)
    carried = (1 - takeover_fails) ** failures
    dropped = takeover_fails * np.concatenate(([0], carried[:-1].cumsum()))

    def chances(_: Floats, of_members: Sequence[Chances]) -> Chances:
        counts = failure_counts(of_members, spare)
        return carried @ counts[:-1], dropped @ counts[:-1] + counts[-1]

    horizons = sorted(member.horizon for member in members)
    return Survival(
        chances, sum(member.fastest_rate for member in members), horizons[spare], members
    )


def in_turn(mtbfs: Sequence[float], start_fails: float) -> Survival:
    """Cold standby: each member runs until it fails, and then the next is tried."""
    size = len(mtbfs)
    rates = np.append(1 / np.array(mtbfs), 0)  # the last state is "all have failed"
    generator = np.diag(-rates)
    for running in range(size):
        reached = start_fails ** np.arange(size - running)
        reached[:-1] *= 1 - start_fails
        generator[running, running + 1 :] = rates[running] * reached

    def chances(times: Floats, _: Sequence[Chances]) -> Chances:
        states = _first_row_of_exponential(generator, times)
        return states[:, :-1].sum(axis=1), states[:, -1]

    return Survival(chances, float(rates.max()), _LIFETIMES_TO_VANISH * sum(mtbfs))


def _first_row_of_exponential(generator: Floats, times: Floats) -> Floats:
    """exp(generator × time) for a triangular generator, by scaling and squaring.

    scipy's expm is accurate only against the largest entry. Here every term is positive, and the
    diagonal is set afresh at each squaring, so small entries are accurate too.
    """
    diagonal = generator.diagonal()
    fastest, states = -diagonal.min(), np.arange(len(diagonal))
    squarings = np.maximum(np.frexp(times * fastest)[1], 0)
    # Times that are a power of two apart share a step, and so share their squarings.
    steps, step_of = np.unique(np.ldexp(times, -squarings), return_inverse=True)

    # The exponential over one step, as a series: Poisson weights times powers of `jump`.
    jump = np.eye(len(diagonal)) + generator / fastest
    powers = [np.eye(len(diagonal))]
    for term in range(1, _SERIES_TERMS):
        powers.append(powers[-1] @ jump / term)
    jumps = (steps * fastest)[:, None]
    weights = np.exp(-jumps) * jumps ** np.arange(_SERIES_TERMS)
    rows: Floats = (weights @ np.array(powers)[:, 0])[step_of]

    # A time that is longer than its step needs the whole matrix, squared once for each doubling.
    long = np.flatnonzero(squarings)
    shared, matrix_of = np.unique(step_of[long], return_inverse=True)
    matrices = np.tensordot(weights[shared], np.array(powers), 1)
    for done in range(1, squarings.max() + 1):
        matrices = matrices @ matrices
        matrices[:, states, states] = np.exp(np.ldexp(steps[shared], done)[:, None] * diagonal)
        all_failed = not matrices[:, 0, :-1].any()
        ready = squarings[long] >= done if all_failed else squarings[long] == done
        rows[long[ready]] = matrices[matrix_of[ready], 0]
        if all_failed:
            break
    return rows
