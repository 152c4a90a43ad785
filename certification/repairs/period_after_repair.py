"""The test period after a repair, before a return to category II or III (EUR Doc 012, 8.1)."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import F, Q

from certification.models import Restoration
from certification.repairs.models import MINIMUM_TEST_PERIOD, RECOMMENDED_TEST_PERIOD
from certification.snapshots import load_record
from navmon import clock
from navmon.records.models import Event, Facility
from navmon.records.models.events import Kind
from navmon.stats.levels import rank
from navmon.stats.timeline import NEVER

STATES = ("under_repair", "under_minimum", "minimum_met", "recommended_met", "returned")
_NEEDS_A_PERIOD = Q(kind=Kind.OUTAGE) | Q(non_redundant=True) & ~Q(kind=Kind.SCHEDULED)


@dataclass(frozen=True)
class PeriodAfterRepair:
    event: Event
    as_of: datetime
    repaired_at: datetime | None  # None while the fault lasts or the signal stays off
    restoration: Restoration | None

    @property
    def minimum_until(self) -> datetime | None:
        return self.repaired_at and self.repaired_at + MINIMUM_TEST_PERIOD

    @property
    def recommended_until(self) -> datetime | None:
        return self.repaired_at and self.repaired_at + RECOMMENDED_TEST_PERIOD

    @property
    def state(self) -> str:
        if self.restoration and self.restoration.returned_at <= self.as_of:
            return "returned"
        if self.repaired_at is None:
            return "under_repair"
        tested = self.as_of - self.repaired_at
        if tested < MINIMUM_TEST_PERIOD:
            return "under_minimum"
        return "minimum_met" if tested < RECOMMENDED_TEST_PERIOD else "recommended_met"

    @property
    def is_running(self) -> bool:
        return self.state not in ("returned", "recommended_met")


def latest_period(facility: Facility, as_of: datetime) -> PeriodAfterRepair | None:
    """The period after the last fault to end, so a new fault restarts it. None if none applies.

    It runs from when the fault has ended and the signal is back (navmon's choice).
    """
    if rank(facility.category) < rank("II"):
        return None
    faults = facility.events.filter(_NEEDS_A_PERIOD, voided=False, start__lte=as_of)
    event = faults.order_by(F("end").desc(nulls_first=True), "-pk").first()
    if event is None:
        return None
    record, instant = load_record(facility), clock.seconds(as_of)
    if rank(record.standing(instant).category) < rank("II") or instant >= record.service.end:
        return None

    repaired = NEVER if event.end is None else clock.seconds(event.end)
    timeline = record.timeline(instant)
    ends_of_episodes_begun = timeline.episode_end[timeline.episode_start <= repaired]
    repaired = int(ends_of_episodes_begun.max(initial=repaired))
    return PeriodAfterRepair(
        event,
        as_of,
        clock.moment(repaired) if repaired <= instant else None,
        event.restorations.filter(voided=False).first(),
    )
