"""A facility's status at one instant (EUR Doc 012, section 7 and appendix C)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from navmon.stats.approvals import ApprovalInForce, FacilityRecord
from navmon.stats.breaches import Breach, find_breaches, split_into_phases
from navmon.stats.estimator import Estimator, start_estimator
from navmon.stats.levels import category_levels, up_to
from navmon.stats.timeline import Timeline, build_timelines, exact

STATES = ("alert", "suspended", "below_target", "uncertified", "ok", "retired")  # worst first


@dataclass(frozen=True, slots=True)
class Status:
    state: str
    category: str | None
    alert_hours: float
    target_hours: float
    radiating: bool
    operating_hours: float
    outages: int
    outages_all: int
    # The rest needs a certificate.
    certified_category: str | None = None
    supported_category: str | None = None
    mtbo_hours: float | None = None
    mtbo_with_disregarded_hours: float | None = None
    mtbo_at_last_outage_hours: float | None = None
    mtbo_if_outage_now_hours: float | None = None
    hours_until_safe: float | None = None
    initial_mtbo_hours: float | None = None
    virtual_intervals: int | None = None

    @property
    def urgency(self) -> float:
        """A sort key, lowest for the worst: by state, then by the estimate over the alert level."""
        margin = (self.mtbo_hours or 0) / self.alert_hours
        return STATES.index(self.state) + margin / (1 + margin)


@dataclass(frozen=True, slots=True)
class Assessment:
    status: Status
    breaches: list[Breach]
    timeline: Timeline


def assess(record: FacilityRecord, as_of: int) -> Assessment:
    return assess_all([record], as_of)[0]


def assess_all(records: Sequence[FacilityRecord], as_of: int) -> list[Assessment]:
    logs, services = [each.log for each in records], [each.service for each in records]
    return list(map(_assess, records, build_timelines(logs, services, as_of)))


def _assess(record: FacilityRecord, timeline: Timeline) -> Assessment:
    as_of = timeline.as_of
    approvals = record.standings(as_of)
    phases = split_into_phases(record, timeline, approvals)
    is_current = phases and phases[-1].end > as_of  # if so, its estimator is used again
    status = _status(record, timeline, approvals[-1], phases[-1].estimator if is_current else None)
    return Assessment(status, find_breaches(timeline, phases), timeline)


def status_with_window(record: FacilityRecord, as_of: int, window: int) -> Status:
    return _status(replace(record, window=window), record.timeline(as_of), record.standing(as_of))


def _status(
    record: FacilityRecord,
    timeline: Timeline,
    approval: ApprovalInForce,
    estimator: Estimator | None = None,
) -> Status:
    levels = record.requirement.levels(approval.category)
    reading = timeline.up_seconds(timeline.as_of)
    outages = int(np.count_nonzero(timeline.is_chargeable))
    outages_all = int(np.count_nonzero(timeline.is_outage))
    common_fields = (
        approval.category,
        levels.alert_hours,
        levels.target_hours,
        timeline.radiating,
        record.service.hours(reading),
        outages,
        outages_all,
    )
    retired = timeline.as_of >= record.service.end
    certificate = approval.certificate
    if certificate is None:
        return Status("retired" if retired else "uncertified", *common_fields)

    estimator = estimator or start_estimator(timeline, certificate, record.window)
    count = len(estimator.times)
    at_last_outage, if_outage_now = estimator.at_outage(count), estimator.mean(count + 1, reading)
    mtbo = with_disregarded = max(at_last_outage, if_outage_now)
    if outages_all != outages:
        all_outages = start_estimator(timeline, certificate, record.window, timeline.is_outage)
        with_disregarded = all_outages.estimate(len(all_outages.times), reading)

    alert = exact(levels.alert_hours)
    if retired:
        state = "retired"
    elif approval.suspended:
        state = "suspended"
    elif mtbo < alert:
        state = "alert"
    else:
        state = "below_target" if mtbo < exact(levels.target_hours) else "ok"
    shortfall = (alert - if_outage_now) * estimator.size(count + 1) if if_outage_now < alert else 0
    return Status(
        state,
        *common_fields,
        certified_category=certificate.category,
        supported_category=_supported(record.requirement.subsystem, certificate.category, mtbo),
        mtbo_hours=float(mtbo),
        mtbo_with_disregarded_hours=float(with_disregarded),
        mtbo_at_last_outage_hours=float(at_last_outage),
        mtbo_if_outage_now_hours=float(if_outage_now),
        hours_until_safe=float(shortfall),
        initial_mtbo_hours=float(estimator.initial),
        virtual_intervals=estimator.virtual(count),
    )


def _supported(subsystem: str, certified: str | None, mtbo: Fraction) -> str | None:
    for category in up_to(certified) if certified else ():
        if mtbo >= exact(category_levels(subsystem, category).alert_hours):
            return category
    return None
