"""The hours that show a subsequent system to be correctly installed (EUR Doc 012, 6.3.1)."""

from dataclasses import dataclass
from fractions import Fraction

from navmon.stats.pool import Member, Pool, build_pool

CATEGORY_I_HOURS = 24
OTHER_HOURS = 720  # categories II and III; by navmon's choice, aids without a category too


@dataclass(frozen=True, slots=True)
class ProvingRun:
    required_hours: int
    restarted: bool
    record: Pool  # from the start of service, or from the latest chargeable outage

    @property
    def since(self) -> int:
        return self.record.started_at

    @property
    def operating_hours(self) -> float:
        return float(self.record.hours(self.record.as_of))

    @property
    def complete(self) -> bool:
        return self.record.hours(self.record.as_of) >= self.required_hours

    @property
    def complete_at(self) -> int | None:
        """Past or, without further faults, future. None if the facility retires first."""
        return self.record.forecast().instant_at(Fraction(self.required_hours))


def proving_run(member: Member, category: str | None, as_of: int) -> ProvingRun:
    """The run in progress at `as_of`. A chargeable outage restarts it (navmon's choice)."""
    required = CATEGORY_I_HOURS if category == "I" else OTHER_HOURS
    whole = build_pool([member], member.service.start, as_of)
    if not whole.outage_times:
        return ProvingRun(required, False, whole)
    return ProvingRun(required, True, build_pool([member], whole.outage_times[-1], as_of))
