"""Stores each facility's integrity, and puts what is wrong before the regulator."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import datetime

from django.db.models import Q

from certification.integrity import notices
from certification.integrity.assessment import (
    IntegrityAssessment,
    assess_under_analysis,
    latest_checks,
)
from certification.integrity.models import POPULATION, AnalysisVersion, IntegrityStatus, State
from certification.integrity.observed import NamedEvents, compare, events_by_component
from certification.snapshots import FacilitySnapshot
from navmon import clock
from navmon.records import notices as queue
from navmon.records.models import Facility
from navmon.records.models.notices import QueueEntryKind, Topic
from navmon.sql_arrays import among
from navmon.stats.integrity.analysis import name_key
from navmon.stats.integrity.failure_rates import failures_among
from navmon.stats.timeline import NEVER

_STORED = [field.name for field in IntegrityStatus._meta.concrete_fields if not field.primary_key]


def refresh(subjects: Mapping[int, FacilitySnapshot], now: datetime, *, announce: bool) -> None:
    """Called by the recompute, in its transaction and under the facilities' locks."""
    ids = among(subjects)
    stored = IntegrityStatus.objects.filter(facility_id__in=ids)
    types = {subject.equipment_type_id for subject in subjects.values()} - {None}
    # A version that no longer applies still has statuses and entries to clear.
    versions = list(
        AnalysisVersion.objects.select_related("equipment_type").filter(
            Q(state=State.ACCEPTED, equipment_type_id__in=types)
            | Q(pk__in=stored.values("analysis_id"))
        )
    )
    if not versions:
        return

    accepted = {
        tuple(version.population.values()): version
        for version in versions
        if version.state == State.ACCEPTED
    }
    facilities = Facility.objects.filter(pk__in=ids).order_by("pk")
    covered = {
        row[0]: (accepted[row[2:]], row[1])
        for row in facilities.values_list("pk", "in_service_from", *POPULATION)
        if row[2:] in accepted
    }
    touched = set(stored.values_list("analysis_id", flat=True))
    latest, named = latest_checks(list(covered), now), events_by_component(list(covered))
    statuses, overdue, over_limit = [], [], []
    for key, (version, in_service_from) in covered.items():
        subject = subjects[key]
        standing = assess_under_analysis(
            version.analysis, subject.record, in_service_from, latest[key], now
        )
        statuses.append(_status(subject, version, standing, named[key]))
        overdue += notices.overdue_checks(subject, standing)
        over_limit += notices.risk_over_limit(subject, version, standing)
        touched.add(version.pk)

    stored.exclude(facility_id__in=list(covered)).delete()
    IntegrityStatus.objects.bulk_create(
        statuses, update_conflicts=True, unique_fields=["facility"], update_fields=_STORED
    )
    for matter, topic, holding in (
        (QueueEntryKind.CHECK_OVERDUE, Topic.CHECK_OVERDUE, overdue),
        (QueueEntryKind.RISK_OVER_LIMIT, Topic.RISK_OVER_LIMIT, over_limit),
    ):
        new = queue.mirror_entries(matter, holding, facility_id__in=ids)
        if announce:
            queue.announce(topic, new)
    _watch_failure_rates([version for version in versions if version.pk in touched])


def _status(
    subject: FacilitySnapshot,
    version: AnalysisVersion,
    standing: IntegrityAssessment,
    named: NamedEvents,
) -> IntegrityStatus:
    timeline, first = subject.record.timeline(clock.seconds(standing.as_of)), standing.next_check
    listed = [name_key(component.name) for component in version.analysis.components]
    return IntegrityStatus(
        facility_id=subject.id,
        analysis=version,
        as_of=standing.as_of,
        risk=standing.risk,
        limit=standing.limit,
        over_limit=standing.over_limit,
        overdue_checks=len(standing.overdue),
        next_check=first.name if first else "",
        next_due_at=first.due_at if first else None,
        operating_hours=timeline.operating_hours(),
        failures={
            name: len(failures_among(subject.record.log, timeline, named[name], -NEVER, NEVER))
            for name in listed
            if name in named
        },
    )


def _watch_failure_rates(versions: Collection[AnalysisVersion]) -> None:
    """A type's facilities may be on several workers. One judges it; the next sweep catches up."""
    rows = AnalysisVersion.objects.filter(pk__in=[version.pk for version in versions])
    ours = set(rows.select_for_update(no_key=True, skip_locked=True).values_list("pk", flat=True))
    for version in versions:
        holding = _excesses(version) if version.pk in ours else None
        if holding is not None:
            scope = {"key__startswith": notices.failure_rate_prefix(version)}
            # Told even during an import, whose summary does not cover these.
            new = queue.mirror_entries(QueueEntryKind.FAILURE_RATE, holding, **scope)
            queue.announce(Topic.FAILURE_RATE, new)


def _excesses(version: AnalysisVersion) -> list[queue.Notice] | None:
    """None until every facility is counted, as a part of the type is no fair sample."""
    if version.state != State.ACCEPTED:
        return []
    columns = [f"integrity_status__{name}" for name in ("analysis", "operating_hours", "failures")]
    hours, failures = 0.0, Counter[str]()
    for counted_under, own_hours, own_failures in version.facilities.values_list(*columns):
        if counted_under != version.pk:
            return None
        hours += own_hours
        failures.update(own_failures)
    comparisons = compare(version.analysis, failures, hours)
    return [notices.failure_rate(version, row) for row in comparisons if row.excess]
