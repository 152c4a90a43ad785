"""The truncated sequential test on a pooled record (EUR Doc 012, A.3 and B.2)."""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction

from navmon.stats.curves import confidence
from navmon.stats.plans import Plan
from navmon.stats.pool import Pool
from navmon.stats.timeline import HOUR, exact

ACCEPT, REJECT, CONTINUE = "accept", "reject", "continue"


@dataclass(frozen=True, slots=True)
class Verdict:
    """A test's result so far. Once it is decided, the figures are those at the decision."""

    decision: str
    decided_at: int | None
    exact_hours: Fraction
    outages: int
    confidence: float | None = None
    waiting_for_minimum: bool = False

    @property
    def operating_hours(self) -> float:
        return float(self.exact_hours)


def minimum_ends_at(plan: Plan, pool: Pool) -> int:
    """The first instant at which the test may accept."""
    return pool.first_service + round(plan.minimum_hours * HOUR)


def run_test(plan: Plan, required_mtbo_hours: float, pool: Pool) -> Verdict:
    """The first decision that the record reaches by `pool.as_of`, if any."""
    required = exact(required_mtbo_hours)
    opens = minimum_ends_at(plan, pool)
    minimum_is_over = opens <= pool.as_of
    hours_at_minimum = pool.hours(opens)
    past_table = hours_at_minimum > plan.last_time * required

    def accepted(instant: int, hours: Fraction, outages: int) -> Verdict:
        reached = confidence(plan, outages, hours_at_minimum / required)
        return Verdict(ACCEPT, instant, hours, outages, reached)

    def acceptance(outages: int) -> Verdict:
        """The acceptance of a record known to have reached the line for `outages`."""
        hours = max(plan.accept[outages] * required, hours_at_minimum)
        crossing = pool.instant_at(hours)
        assert crossing is not None
        return accepted(max(crossing, opens), hours, outages)

    for before, instant in enumerate(pool.outage_times[: plan.last_accepting_count + 1]):
        hours = pool.hours(instant)
        if instant > opens:
            if past_table:
                break
            # An outage at the very instant of the crossing is counted first. The second
            # comparison finds a clock that stopped on the line some time before.
            line = plan.accept[before] * required
            if hours > line or pool.hours(instant - 1) == line:
                return acceptance(before)
        if plan.rejects(before + 1, hours / required):
            return Verdict(REJECT, instant, hours, before + 1)

    if minimum_is_over and past_table:
        outages = bisect_right(pool.outage_times, opens)
        if outages <= plan.most_outages(hours_at_minimum / required):
            return accepted(opens, hours_at_minimum, outages)
        return Verdict(REJECT, opens, hours_at_minimum, outages)

    hours, outages = pool.hours(pool.as_of), len(pool.outage_times)
    on_the_line = outages <= plan.most_outages(hours / required)
    if on_the_line and minimum_is_over:
        return acceptance(outages)
    return Verdict(CONTINUE, None, hours, outages, waiting_for_minimum=on_the_line)


def earliest_acceptance(plan: Plan, required_mtbo_hours: float, pool: Pool) -> Verdict | None:
    """The acceptance that follows if no more outages occur; None if none would."""
    verdict = run_test(plan, required_mtbo_hours, pool.forecast())
    return verdict if verdict.decision == ACCEPT else None
