"""A plan's exact risks, durations and confidence (EUR Doc 012, A.3.1.1 to A.3.2.3).

Poisson probabilities are computed from each boundary of the plan to the next. Every path that has
k outages at time t has the likelihood rate^k × e^(−rate × t). So the paths are weighed once,
without a rate, and the weights serve every point of a curve.

Times and MTBOs are multiples of θ1. `minimum` is the test time reached when the calendar minimum
ends: no acceptance comes sooner.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import factorial, gammainc, pdtr

from navmon.stats.plans import DISCRIMINATION_RATIO, FIRST_REJECTING_COUNT, Plan

Floats = NDArray[np.float64]
NO_MINIMUM = Fraction(0)


@dataclass(frozen=True, slots=True)
class _Stage:
    """The time between two boundaries. Weights are by count, for the paths still undecided."""

    start: Fraction
    end: Fraction
    entering: Floats  # its length is the count that rejects in this stage
    leaving: Floats


@dataclass(frozen=True, slots=True)
class Risks:
    consumer: float  # of accepting at a true MTBO of θ1
    producer: float  # of rejecting at 2θ1


def _stages(plan: Plan, minimum: Fraction, cuts: Iterable[Fraction] = ()) -> Iterator[_Stage]:
    edges = {*plan.accept, *plan.reject, minimum, *cuts}
    counts = np.arange(plan.last_accepting_count + 1)
    factorials = factorial(counts)
    weights = (counts == 0).astype(np.float64)
    start = Fraction(0)
    for end in sorted(edge for edge in edges if 0 < edge <= plan.last_time):
        rejecting = FIRST_REJECTING_COUNT + sum(limit < end for limit in plan.reject)
        arrivals = float(end - start) ** counts / factorials
        leaving = np.convolve(weights, arrivals)[:rejecting]
        yield _Stage(start, end, weights[:rejecting], leaving)
        weights = np.zeros(len(counts))
        undecided = plan.most_outages(end) + 1 if end >= minimum else 0
        weights[undecided:rejecting] = leaving[undecided:]
        start = end


def _rates(mtbo: ArrayLike) -> Floats:
    """A column of outage rates."""
    values = np.atleast_1d(np.asarray(mtbo, dtype=np.float64))
    if not np.all(np.isfinite(values) & (values > 0)):
        raise ValueError("A true MTBO must be a positive number.")
    return 1 / values[:, None]


def _chances(weights: Floats, time: Fraction, rates: Floats) -> Floats:
    """Probabilities by rate and count."""
    return weights * np.exp(np.arange(len(weights)) * np.log(rates) - rates * float(time))


def acceptances(
    plan: Plan, mtbo: ArrayLike, minimum: Fraction = NO_MINIMUM, most_outages: int | None = None
) -> dict[Fraction, Floats]:
    """Each time at which the test can accept, with the chance of that for each true MTBO.

    With `most_outages`, only acceptances with that many outages or fewer are counted.
    """
    rates = _rates(mtbo)

    def limit(time: Fraction) -> int:
        allowed = plan.most_outages(time)
        return allowed if most_outages is None else min(allowed, most_outages)

    stages = list(_stages(plan, minimum))
    if minimum > plan.last_time:
        chances = _chances(stages[-1].leaving, plan.last_time, rates)[:, : limit(minimum) + 1]
        spare = limit(minimum) - np.arange(chances.shape[1])
        within = pdtr(spare, rates * float(minimum - plan.last_time))
        return {minimum: (chances * within).sum(axis=1)}
    times = {max(time, minimum) for time in plan.accept}
    return {
        stage.end: _chances(stage.leaving[: limit(stage.end) + 1], stage.end, rates).sum(axis=1)
        for stage in stages
        if stage.end in times
    }


def acceptance_curve(plan: Plan, mtbo: ArrayLike, minimum: Fraction = NO_MINIMUM) -> Floats:
    """The chance of acceptance at each true MTBO."""
    return np.minimum(np.sum(list(acceptances(plan, mtbo, minimum).values()), axis=0), 1.0)


def time_spent(
    plan: Plan, mtbo: ArrayLike, minimum: Fraction = NO_MINIMUM, cuts: Iterable[Fraction] = ()
) -> dict[Fraction, Floats]:
    """The expected test time used in each stretch, by its start. No stretch spans a cut."""
    rates, cuts = _rates(mtbo), set(cuts)
    stages = list(_stages(plan, minimum, cuts))
    spent = {}
    for stage in stages:
        # Column j: the expected time within the stage before j + 1 further outages have come.
        further = np.arange(1, len(stage.entering) + 1)
        lasting = gammainc(further, rates * float(stage.end - stage.start)).cumsum(axis=1) / rates
        chances = _chances(stage.entering, stage.start, rates)
        spent[stage.start] = (chances * lasting[:, ::-1]).sum(axis=1)
    if minimum > plan.last_time:
        undecided = _chances(stages[-1].leaving, plan.last_time, rates).sum(axis=1)
        start = plan.last_time
        for end in sorted({minimum, *(cut for cut in cuts if start < cut < minimum)}):
            spent[start] = undecided * float(end - start)
            start = end
    return spent


def duration_curve(plan: Plan, mtbo: ArrayLike, minimum: Fraction = NO_MINIMUM) -> Floats:
    """The expected test time to either decision, at each true MTBO."""
    return np.sum(list(time_spent(plan, mtbo, minimum).values()), axis=0)


def true_risks(plan: Plan, minimum: Fraction = NO_MINIMUM) -> Risks:
    at_lower, at_upper = acceptance_curve(plan, [1, DISCRIMINATION_RATIO], minimum).tolist()
    return Risks(consumer=at_lower, producer=1 - at_upper)


def confidence(plan: Plan, outages: int, minimum: Fraction = NO_MINIMUM) -> float:
    """On acceptance: the chance that a system of exactly θ1 would not have done as well."""
    as_good = acceptances(plan, 1, minimum, most_outages=outages)
    return 1 - sum(chance.item() for chance in as_good.values())
