"""The sequential test plans, as printed (EUR Doc 012, tables A.3-1 and A.3-2).

Times are multiples of the required MTBO, θ1.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

DISCRIMINATION_RATIO = 2  # θ0 ÷ θ1
MINIMUM_HOURS = 8800  # a year, so that the test sees every season
FIRST_REJECTING_COUNT = 3


@dataclass(frozen=True, slots=True)
class Plan:
    name: str
    accept: tuple[Fraction, ...]  # at 0, 1, 2 … outages
    reject: tuple[Fraction, ...]  # at 3, 4, 5 … outages
    minimum_hours: int  # on the calendar
    nominal_consumer_risk: float
    nominal_producer_risk: float

    @property
    def last_time(self) -> Fraction:
        """T0, where the table ends."""
        return self.accept[-1]

    @property
    def last_accepting_count(self) -> int:
        return len(self.accept) - 1

    def reject_time(self, outages: int) -> Fraction | None:
        row = outages - FIRST_REJECTING_COUNT
        return self.reject[row] if 0 <= row < len(self.reject) else None

    def rejects(self, outages: int, time: Fraction) -> bool:
        """Whether the outage that brings the count to `outages` ends the test."""
        limit = self.reject_time(outages)
        return limit is not None and time <= limit

    def most_outages(self, time: Fraction) -> int:
        """The highest count that accepts at `time`, or -1.

        Past the table's end its last ratio of outages to time goes on (navmon's choice).
        """
        if time > self.last_time:
            return self.last_accepting_count * time // self.last_time
        return sum(limit <= time for limit in self.accept) - 1


def _times(printed: str) -> tuple[Fraction, ...]:
    return tuple(Fraction(time) for time in printed.split())


_SIXTY = Plan(
    name="60",
    accept=_times("1.62 3.01 4.39 5.78 7.17 8.56 9.96 11.33 11.33"),
    reject=_times("1.15 2.54 3.92 5.31 6.70 8.09 11.33"),
    minimum_hours=MINIMUM_HOURS,
    nominal_consumer_risk=0.4,
    nominal_producer_risk=0.1,
)
_NINETY = Plan(
    name="90",
    accept=_times(
        "4.40 5.79 7.18 8.56 9.94 11.34 12.72 14.10 15.49 16.88 18.26 19.65 20.60 20.60 20.60 20.60"
    ),
    reject=_times("0.70 2.08 3.48 4.86 6.24 7.63 9.02 10.40 11.79 13.18 14.56 15.94 17.34 20.60"),
    minimum_hours=MINIMUM_HOURS,
    nominal_consumer_risk=0.1,
    nominal_producer_risk=0.1,
)
_INTERMEDIATE = replace(_SIXTY, name="intermediate", minimum_hours=0)

PLANS = {plan.name: plan for plan in (_SIXTY, _NINETY, _INTERMEDIATE)}
