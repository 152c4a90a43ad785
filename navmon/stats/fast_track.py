"""The hours that show a subsequent system to be correctly installed (EUR Doc 012, 6.3.1)."""

from dataclasses import dataclass
from fractions import Fraction

from navmon.stats.pool import Member, build_pool

CATEGORY_I_HOURS = 24
OTHER_HOURS = 720  # categories II and III; by navmon's choice, aids without a category too


@dataclass(frozen=True, slots=True)
class ProvingRun:
    required_hours: int
    operating_hours: float
    since: int  # the start of service, or the latest chargeable outage
    restarted: bool
    complete: bool
    complete_at: int | None  # past or, without further faults, future; None if it retires first


def proving_run(member: Member, category: str | None, as_of: int) -> ProvingRun:
    """The run in progress at `as_of`. A chargeable outage restarts it (navmon's choice)."""
    required = CATEGORY_I_HOURS if category == "I" else OTHER_HOURS
    outages = build_pool([member], member.service.start, as_of).outage_times
    since = outages[-1] if outages else member.service.start
    run = build_pool([member], since, as_of)
    hours = run.hours(as_of)
    return ProvingRun(
        required_hours=required,
        operating_hours=float(hours),
        since=since,
        restarted=bool(outages),
        complete=hours >= required,
        complete_at=run.forecast().instant_at(Fraction(required)),
    )
