"""The cautions of a certificate: what its reader should know, though it does not prevent the issue.

A certificate stores them, and everyone in its organisation can read it. So they never name another
organisation's facility.
"""

from dataclasses import replace
from datetime import datetime

from django.db.models import Q

from certification.certificates.cautions_from_tests import (
    any_rejected,
    own_test_cautions,
    own_tests,
    type_cautions,
)
from certification.certificates.checklist import severity_cautions
from certification.certificates.models import Route
from certification.integrity.assessment import assess_integrity
from certification.integrity.models import POPULATION, State
from certification.integrity.selectors import ANALYSES, accepted_analysis
from certification.models import Certificate
from certification.snapshots import load_record, load_snapshots
from navmon import clock
from navmon.records.models import Facility
from navmon.records.names import indicator_of, runway_ends
from navmon.stats import approvals
from navmon.stats.integrity.results import highest_allowed
from navmon.stats.integrity.tree import risk
from navmon.stats.levels import integrity_limit
from navmon.stats.monitor import Status, assess
from navmon.web import wording


def facility_cautions(
    facility: Facility, category: str | None, route: str, issued_at: datetime, as_of: datetime
) -> list[str]:
    """The cautions that come from the facility's own past, as known at `as_of`.

    They look past `issued_at`, so that an early date hides nothing.
    """
    issued_at, tests = min(issued_at, as_of), own_tests(facility, as_of)
    # Where a test is the route or is named as rejected, its cautions speak of the earlier outages.
    names_outages = route == Route.EXISTING or (route != Route.TEST and not any_rejected(tests))
    return [
        *own_test_cautions(facility, tests),
        *(type_cautions(facility, as_of) if route == Route.EXISTING else []),
        *_restart_cautions(facility, issued_at, as_of, names_outages=names_outages),
        *([] if names_outages else _unmonitored_log_cautions(facility, category, as_of)),
        *_replaced_unit_cautions(facility, as_of),
        *_integrity_cautions(facility, category, issued_at, as_of),
        *_unaccepted_analysis_cautions(facility, category),
        *_missing_type_cautions(facility),
        *severity_cautions(facility, as_of),
    ]


def _status_at(record: approvals.FacilityRecord, moment: datetime) -> Status:
    return assess(record, clock.seconds(moment)).status


def _estimate(status: Status) -> str:
    assert status.mtbo_hours is not None
    text = wording.hours(status.mtbo_hours)
    if status.mtbo_hours < status.alert_hours:
        return f"{text}, below the alert level of {wording.hours(status.alert_hours)}"
    return text


def _outages(status: Status) -> str:
    return f"{wording.count(status.outages, 'outage')} in {wording.hours(status.operating_hours)}"


def _restart_cautions(
    facility: Facility, issued_at: datetime, as_of: datetime, *, names_outages: bool
) -> list[str]:
    """What leaves the estimate: a running monitor, a voided one, or outages that none has seen."""
    others = list(facility.certificates.order_by("issued_at", "pk"))
    if not others and not facility.events.exists():  # as for every row of a first import
        return []
    record = load_record(facility)
    cautions = []
    at_issue = _status_at(record, issued_at)
    if at_issue.mtbo_hours is not None:
        text = f"It restarts the monitor of {facility}, whose estimate was {_estimate(at_issue)}."
        latest = _status_at(record, as_of)
        if latest.outages > at_issue.outages:
            when = clock.readable(as_of)
            text += f" Without the restart, the estimate at {when} is {_estimate(latest)}."
        cautions.append(text)
    elif names_outages:
        before = assess(record, clock.seconds(issued_at) - 1).status
        if before.outages:
            cautions.append(
                f"The log of {facility} has {_outages(before)} before this certificate, which the "
                "estimate leaves out."
            )
    return cautions + [_voided_monitor(record, each, as_of) for each in others if each.voided]


def _unmonitored_log_cautions(
    facility: Facility, category: str | None, as_of: datetime
) -> list[str]:
    """A test adds up hours, so it can accept a facility whose latest outages came in a burst."""
    if facility.certificates.exists() or not facility.events.exists():
        return []
    record = load_record(facility)
    required = record.requirement.levels(category).alert_hours
    granted = approvals.Certificate(record.service.start, Route.EXISTING, category, required)
    status = _status_at(replace(record, certificates=(granted,)), as_of)
    if status.state != "alert":
        return []
    return [
        f"Had {facility} been monitored from the start of its log, the estimate at "
        f"{clock.readable(as_of)} would be {_estimate(status)}."
    ]


def _voided_monitor(record: approvals.FacilityRecord, voided: Certificate, as_of: datetime) -> str:
    """Voiding a certificate and issuing another restarts the monitor too."""
    granted = approvals.Certificate(
        min(clock.seconds(voided.issued_at), clock.seconds(as_of)),
        voided.route,
        voided.category,
        voided.required_mtbo_hours,
        voided.observed_hours,
        voided.observed_outages,
    )
    text = f"{voided}, of {clock.readable(voided.issued_at)}, was voided."
    if (voided.category is None) != (record.requirement.category is None):
        return text  # the subsystem has been corrected since, so that certificate has no levels
    status = _status_at(replace(record, certificates=(granted,)), as_of)
    return f"{text} Under it, the estimate at {clock.readable(as_of)} is {_estimate(status)}."


def replaces(facility: Facility, unit: Facility) -> bool:
    """Whether `unit`, of its organisation and subsystem, is a retired one on the same runway.

    If it was retired in the instant that the facility began, a part of the place may be missing.
    """
    if unit == facility or not unit.retired_at:
        return False
    if unit.retired_at > (facility.retired_at or clock.LATEST):
        return False  # it is a successor
    airports = {indicator_of(each.airport) for each in (unit, facility)}
    ends, own = runway_ends(unit.runway), runway_ends(facility.runway)
    if unit.retired_at != facility.in_service_from:
        return bool(facility.airport and len(airports) == 1 and ends & own)
    may_be_one = any(a.startswith(b) or b.startswith(a) for a in ends for b in own)
    return len(airports - {""}) <= 1 and may_be_one


def _replaced_unit_cautions(facility: Facility, as_of: datetime) -> list[str]:
    nearby = Q(airport__iendswith=facility.airport.strip()[-3:]) if facility.airport else Q()
    units = Facility.objects.filter(
        nearby | Q(retired_at=facility.in_service_from),
        organisation=facility.organisation_id,
        subsystem=facility.subsystem,
        retired_at__isnull=False,
        in_service_from__lte=as_of,
    )
    retirements = {
        each.pk: each.retired_at
        for each in units.order_by("retired_at", "pk")
        if replaces(facility, each)
    }
    snapshots = load_snapshots(retirements) if retirements else {}
    cautions = []
    for key, retired_at in retirements.items():
        assert retired_at is not None
        status = _status_at(snapshots[key].record, min(retired_at, as_of))
        figures = (
            f"It had no certificate, and {_outages(status)}."
            if status.mtbo_hours is None
            else f"Its last estimate was {_estimate(status)}."
        )
        cautions.append(
            f"{facility} replaces {snapshots[key].code}, retired at {clock.readable(retired_at)}. "
            f"{figures}"
        )
    return cautions


def _integrity_cautions(
    facility: Facility, category: str | None, issued_at: datetime, as_of: datetime
) -> list[str]:
    """The limit is that of the certificate's category, which may not be in force yet."""
    if category is None or facility.equipment_type_id is None:
        return []
    if (accepted := accepted_analysis(facility)) is None:
        return []
    limit = integrity_limit(category)
    over = f"over the limit of {wording.risk(limit)} for category {category}"
    cautions = []
    planned = risk(accepted.analysis.hazard, accepted.analysis.case)
    if planned > highest_allowed(limit):
        cautions.append(
            f"With every check on time, the integrity risk reaches {wording.risk(planned)}, {over}."
        )
    worst, when = max(
        (assess_integrity(facility, accepted, moment).risk or 0, moment)
        for moment in {issued_at, as_of}
    )
    if worst > highest_allowed(limit):
        cautions.append(
            f"The integrity risk at {clock.readable(when)} is {wording.risk(worst)}, {over}."
        )
    return cautions


def _missing_type_cautions(facility: Facility) -> list[str]:
    """Without a type, it escapes an analysis that may well apply to it."""
    own = {"organisation": facility.organisation_id, "subsystem": facility.subsystem}
    if facility.equipment_type_id or not ANALYSES.filter(**own, state=State.ACCEPTED).exists():
        return []
    return [f"{facility} has no equipment type, so no accepted integrity analysis applies to it."]


def _unaccepted_analysis_cautions(facility: Facility, category: str | None) -> list[str]:
    """No risk is computed from a version that is waiting, rejected or withdrawn."""
    if category is None or facility.equipment_type_id is None:
        return []
    limit, cautions = integrity_limit(category), []
    versions = ANALYSES.filter(**{name: getattr(facility, name) for name in POPULATION})
    for version in versions.exclude(state=State.DRAFT).order_by("-number"):
        if version.state == State.ACCEPTED:
            break  # it answers those before it
        planned = risk(version.analysis.hazard, version.analysis.case)
        if version.state != State.SUPERSEDED and planned > highest_allowed(limit):
            cautions.append(
                f"The analysis {version} is {version.state}, and not in force. It gives an "
                f"integrity risk of {wording.risk(planned)}, over the limit of "
                f"{wording.risk(limit)} for category {category}."
            )
    return cautions
