"""Chances of working and of having failed, over time.

Both are carried, and neither is ever found as one minus the other, so a tiny one keeps its digits.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Chances = tuple[Floats, Floats]  # working, failed

_LIFETIMES_TO_VANISH = 60  # e^-60 is below any digit that is kept
_LOG_STEP = 0.05
_SERIES_TERMS = 30


@dataclass(frozen=True, slots=True)
class Survival:
    at: Callable[[Floats], Chances]
    fastest_rate: float  # no failure rate at any age is higher
    horizon: float  # by when it has all but surely failed


def exponential(mtbf_hours: float) -> Survival:
    def at(times: Floats) -> Chances:
        return np.exp(-times / mtbf_hours), -np.expm1(-times / mtbf_hours)

    return Survival(at, 1 / mtbf_hours, _LIFETIMES_TO_VANISH * mtbf_hours)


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

    def at(times: Floats) -> Chances:
        counts = failure_counts([member.at(times) for member in members], spare)
        return carried @ counts[:-1], dropped @ counts[:-1] + counts[-1]

    horizons = sorted(member.horizon for member in members)
    return Survival(at, sum(member.fastest_rate for member in members), horizons[spare])


def in_turn(mtbfs: Sequence[float], start_fails: float) -> Survival:
    """Cold standby: each member runs until it fails, and then the next is tried."""
    size = len(mtbfs)
    rates = np.append(1 / np.array(mtbfs), 0)  # the last state is "all have failed"
    generator = np.diag(-rates)
    for running in range(size):
        reached = start_fails ** np.arange(size - running)
        reached[:-1] *= 1 - start_fails
        generator[running, running + 1 :] = rates[running] * reached

    def at(times: Floats) -> Chances:
        states = _first_row_of_exponential(generator, times)
        return states[:, :-1].sum(axis=1), states[:, -1]

    return Survival(at, float(rates.max()), _LIFETIMES_TO_VANISH * sum(mtbfs))


def _first_row_of_exponential(generator: Floats, times: Floats) -> Floats:
    """exp(generator × time) for a triangular generator, by scaling and squaring.

    scipy's expm is accurate only against the largest entry. Here every term is positive, and the
    diagonal is set afresh at each squaring, so small entries are accurate too.
    """
    diagonal = generator.diagonal()
    fastest, states = -diagonal.min(), np.arange(len(diagonal))
    squarings = np.maximum(np.frexp(times * fastest)[1], 0)
    steps = np.ldexp(times, -squarings)
    jump = np.eye(len(diagonal)) + generator / fastest
    powers = [np.eye(len(diagonal))]
    for term in range(1, _SERIES_TERMS):
        powers.append(powers[-1] @ jump / term)
    jumps = (steps * fastest)[:, None]
    result = np.tensordot(np.exp(-jumps) * jumps ** np.arange(_SERIES_TERMS), np.array(powers), 1)
    for done in range(squarings.max()):
        going = (squarings > done) & (result[:, 0, :-1].any(axis=1))
        if not going.any():
            break
        squared = result[going] @ result[going]
        squared[:, states, states] = np.exp(np.ldexp(steps[going], done + 1)[:, None] * diagonal)
        result[going] = squared
    return result[:, 0]


def mean_life(survival: Survival) -> float:
    """∫ R(t) dt. On a logarithmic scale the trapezoidal rule converges exponentially."""
    first = math.log(1e-7 / survival.fastest_rate)
    times = np.exp(np.arange(first, math.log(survival.horizon) + _LOG_STEP, _LOG_STEP))
    before_first = times[0] / math.expm1(_LOG_STEP)  # the same sum, where R is still 1
    return float(_LOG_STEP * (survival.at(times)[0] @ times + before_first))
