"""What to expect of a test before it starts (EUR Doc 012, A.3 and B.2).

Systems are taken to radiate without a break from their installation on.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from scipy.special import gammainccinv, pdtr, pdtrik

from navmon.stats.curves import Risks, acceptances, time_spent, true_risks
from navmon.stats.plans import DISCRIMINATION_RATIO, Plan
from navmon.stats.timeline import HOUR, exact

NEGLIGIBLE_RISK = 1e-9  # a very large class's risk rounds to 0, which no finite test matches


@dataclass(frozen=True, slots=True)
class FixedTest:
    """Run for a set time, and accept with at most `most_outages` outages."""

    operating_hours: float
    most_outages: int
    ends_at: int
    acceptance_chance: float
    risks: Risks


@dataclass(frozen=True, slots=True)
class Outlook:
    plan: Plan
    acceptance_chance: float
    expected_operating_hours: float  # to either decision
    expected_decision_at: int
    expected_acceptance_at: int | None  # given that it accepts; None if it never does
    earliest_acceptance_at: int
    risks: Risks  # with the calendar minimum
    fixed: FixedTest


class _Programme:
    """Converts between the calendar and test time, in multiples of θ1, as systems are added."""

    def __init__(self, installations: Sequence[int], seconds_per_unit: Fraction) -> None:
        self.installations = sorted(installations)
        self.seconds_per_unit = seconds_per_unit
        self.entries = [self.time_at(instant) for instant in self.installations]

    def time_at(self, instant: int) -> Fraction:
        seconds = sum(max(0, instant - installed) for installed in self.installations)
        return seconds / self.seconds_per_unit

    def pace(self, time: Fraction) -> Fraction:
        """Calendar seconds for each unit of test time, from `time` to the next installation."""
        return self.seconds_per_unit / bisect_right(self.entries, time)

    def instant_at(self, time: Fraction) -> int:
        latest = bisect_right(self.entries, time) - 1
        since = (time - self.entries[latest]) * self.pace(time)
        return self.installations[latest] + math.ceil(since)


def fixed_duration(risks: Risks, minimum: float = 0.0) -> tuple[float, int]:
    """The shortest fixed test with no greater risks: its time in θ1, and the outages allowed.

    If the calendar minimum makes it longer, it allows as many as the consumer's risk permits.
    """
    consumer = max(risks.consumer, NEGLIGIBLE_RISK)
    for allowed in count():
        time = float(gammainccinv(allowed + 1, consumer))
        if 1 - pdtr(allowed, time / DISCRIMINATION_RATIO) <= risks.producer:
            break
    if time >= minimum:
        return time, allowed
    return minimum, max(allowed, math.floor(pdtrik(consumer, minimum)))


def outlook(
    plan: Plan,
    required_mtbo_hours: float,
    true_mtbo_hours: float,
    installations: Sequence[int],
    radiating_share: float = 1.0,
) -> Outlook:
    """The exact outlook for a test that starts with the first installation."""
    if not installations:
        raise ValueError("A test needs at least one system.")
    mtbo = true_mtbo_hours / required_mtbo_hours
    programme = _Programme(
        installations, exact(required_mtbo_hours) * HOUR / exact(radiating_share)
    )
    start = programme.installations[0]
    minimum = programme.time_at(start + plan.minimum_hours * HOUR)

    spent = time_spent(plan, mtbo, minimum, cuts=programme.entries)
    seconds = sum(time.item() * programme.pace(since) for since, time in spent.items())
    accepting = {
        programme.instant_at(time) - start: chance.item()
        for time, chance in acceptances(plan, mtbo, minimum).items()
    }
    chance = sum(accepting.values())
    wait = sum(after * part / chance for after, part in accepting.items()) if chance else None

    risks = true_risks(plan, minimum)
    time, allowed = fixed_duration(risks, float(minimum))
    fixed = FixedTest(
        operating_hours=time * required_mtbo_hours,
        most_outages=allowed,
        ends_at=programme.instant_at(minimum if time == float(minimum) else Fraction(time)),
        acceptance_chance=float(pdtr(allowed, time / mtbo)),
        risks=Risks(
            consumer=float(pdtr(allowed, time)),
            producer=float(1 - pdtr(allowed, time / DISCRIMINATION_RATIO)),
        ),
    )
    return Outlook(
        plan=plan,
        acceptance_chance=min(chance, 1.0),
        expected_operating_hours=sum(part.item() for part in spent.values()) * required_mtbo_hours,
        expected_decision_at=start + round(seconds),
        expected_acceptance_at=None if wait is None else start + round(wait),
        earliest_acceptance_at=start + min(accepting),
        risks=risks,
        fixed=fixed,
    )
