"""Finds where the stored NOTAMs and the log disagree. Findings are computed, never stored."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Trim, Upper

from monitoring.notams.entries import Entry, NotamState, read_entries
from monitoring.notams.models import Difference, Explanation, Notam
from navmon import clock
from navmon.formats.notams.aids import runways_of
from navmon.formats.notams.compare import Gap, Span, find_gaps, sources_within
from navmon.formats.notams.reader import FOREVER
from navmon.formats.notams.vocabulary import DME, ILS, MLS, Condition
from navmon.records.models import Event, Facility
from navmon.records.models.events import Kind
from navmon.records.models.facilities import Subsystem

NO_FACILITY = "no_facility"
TYPES = [*Difference.choices, (NO_FACILITY, "No facility")]

Place = tuple[int, str]  # organisation and airport
Aid = tuple[str, str]  # runway and subsystem
Published = dict[Aid, list[tuple[Condition, Span[Entry]]]]


@dataclass(frozen=True, slots=True)
class Finding:
    type: str
    airport: str
    runway: str
    subsystem: str
    start: datetime
    end: datetime
    facility: Facility | None = None
    partial: bool = False
    notams: tuple[Notam, ...] = ()
    events: tuple[Event, ...] = ()
    remarks: tuple[str, ...] = ()
    explanation: Explanation | None = None
    ongoing: bool = False  # it has not ended, so `end` is the present time

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / 3600

    @property
    def aid(self) -> str:
        return f"{self.airport} {self.runway} {Subsystem(self.subsystem).label}"


@dataclass(frozen=True, slots=True)
class Coverage:
    airport: str
    since: datetime
    until: datetime
    notams: int
    facilities: int


@dataclass(slots=True)
class Reconciliation:
    findings: list[Finding] = field(default_factory=list)  # latest first
    coverage: list[Coverage] = field(default_factory=list)
    not_understood: int = 0


def reconcile(
    notams: QuerySet[Notam], *, since: datetime | None = None, until: datetime | None = None
) -> Reconciliation:
    """Compares each airport that has NOTAMs. By default, over the days that they span."""
    now, result = clock.now(), Reconciliation()
    entries: dict[Place, list[Entry]] = defaultdict(list)
    for entry in read_entries(notams.filter(voided=False).order_by("airport", "pk")):
        result.not_understood += entry.state == NotamState.NOT_UNDERSTOOD
        if entry.notam.start:
            entries[entry.notam.organisation_id, entry.notam.airport].append(entry)
    windows = {}
    for place, listed in entries.items():
        first, last = _days_spanned(listed)
        windows[place] = (since or first, min(until or last, now))
    facilities = _facilities(entries)
    all_facilities = [facility for listed in facilities.values() for facility in listed]
    logged = _logged(all_facilities, min((first for first, _ in windows.values()), default=now))

    for place, listed in entries.items():
        published, window = _published(listed), windows[place]
        result.coverage.append(Coverage(place[1], *window, len(listed), len(facilities[place])))
        for facility in facilities[place]:
            result.findings += _compare(facility, published, logged[facility.pk], window)
        served = {aid for facility in facilities[place] for aid in _aids(facility)}
        result.findings += _unmatched(place[1], published, served, window)
    result.findings = [
        replace(finding, ongoing=finding.end == now)
        for finding in _explained(result.findings, all_facilities)
    ]
    result.findings.sort(key=lambda finding: finding.start, reverse=True)
    return result


def _days_spanned(entries: list[Entry]) -> tuple[datetime, datetime]:
    instants = [entry.notam.start for entry in entries if entry.notam.start]
    instants += [end for entry in entries if entry.notice for _, end in entry.notice.periods]
    first, last = (day.replace(hour=0, minute=0) for day in (min(instants), max(instants)))
    return first, last + timedelta(days=1)


def _facilities(places: Iterable[Place]) -> dict[Place, list[Facility]]:
    found: dict[Place, list[Facility]] = {place: [] for place in places}
    rows = Facility.objects.annotate(indicator=Upper(Trim("airport"))).filter(
        organisation__in={organisation for organisation, _ in found},
        indicator__in={airport for _, airport in found},
        subsystem__in=ILS | MLS | DME,
    )
    for facility in rows.order_by("code"):
        place = (facility.organisation_id, facility.indicator)
        if place in found and _aids(facility):
            found[place].append(facility)
    return found


def _aids(facility: Facility) -> list[Aid]:
    return [(runway, facility.subsystem) for runway in runways_of(facility.runway)]


def _logged(facilities: list[Facility], since: datetime) -> dict[int, list[Span[Event]]]:
    events = Event.objects.filter(
        Q(end=None) | Q(end__gte=since), facility__in=facilities, voided=False
    ).exclude(kind=Kind.FAILURE)
    spans = defaultdict(list)
    for event in events.only("facility_id", "kind", "start", "end"):
        spans[event.facility_id].append(Span(event.start, event.end or FOREVER, event))
    return spans


def _published(entries: list[Entry]) -> Published:
    published: Published = defaultdict(list)
    for entry in entries:
        if entry.notice:
            spans = [Span(start, end, entry) for start, end in entry.notice.periods]
            for effect in entry.notice.effects:
                aid = (effect.runway, effect.subsystem)
                published[aid] += [(effect.condition, span) for span in spans]
    return dict(published)


def _compare(
    facility: Facility,
    published: Published,
    logged: list[Span[Event]],
    window: tuple[datetime, datetime],
) -> Iterator[Finding]:
    """Downtime of one facility that is published but not logged, or logged but not published."""
    own = [item for aid in _aids(facility) for item in published.get(aid, ())]
    unserviceable = [span for condition, span in own if condition is Condition.UNSERVICEABLE]
    less_severe = [
        Span(span.start, span.end, (span.source.notam, condition))
        for condition, span in own
        if condition is not Condition.UNSERVICEABLE
    ]
    since = max(window[0], facility.service_start)
    until = min(window[1], facility.retired_at or FOREVER)

    for gap in find_gaps(unserviceable, logged, since=since, until=until):
        notams = tuple(entry.notam for entry in gap.sources)
        remarks = tuple(
            f"{entry.notam}: {remark}"
            for entry in gap.sources
            if entry.notice
            for remark in entry.notice.remarks
        )
        yield _finding(Difference.NOT_LOGGED, facility, gap, notams=notams, remarks=remarks)

    for hole in find_gaps(logged, unserviceable, since=since, until=until):
        overlapping = sources_within(less_severe, hole.start, hole.end)
        yield _finding(
            Difference.NOT_PUBLISHED,
            facility,
            hole,
            notams=tuple(dict.fromkeys(notam for notam, _ in overlapping)),
            events=hole.sources,
            remarks=tuple(
                f"{notam} says only “{NotamState(condition).label}”."
                for notam, condition in overlapping
            ),
        )


def _finding(difference: Difference, facility: Facility, gap: Gap[Any], **details: Any) -> Finding:
    return Finding(
        type=difference,
        airport=facility.airport,
        runway=facility.runway,
        subsystem=facility.subsystem,
        start=gap.start,
        end=gap.end,
        facility=facility,
        partial=gap.partial,
        **details,
    )


def _unmatched(
    airport: str, published: Published, served: set[Aid], window: tuple[datetime, datetime]
) -> Iterator[Finding]:
    """One finding for each aid that has published downtime but no facility on record."""
    for aid in sorted(published.keys() - served):
        down = [span for condition, span in published[aid] if condition is Condition.UNSERVICEABLE]
        if gaps := find_gaps(down, (), since=window[0], until=window[1]):
            notams = tuple(dict.fromkeys(entry.notam for gap in gaps for entry in gap.sources))
            yield Finding(NO_FACILITY, airport, *aid, gaps[0].start, gaps[-1].end, notams=notams)


def _explained(findings: list[Finding], facilities: list[Facility]) -> list[Finding]:
    given = defaultdict(list)
    for each in Explanation.objects.filter(facility__in=facilities).select_related("given_by"):
        given[each.facility_id, each.type].append(each)

    def explanation_of(finding: Finding) -> Explanation | None:
        candidates = given[finding.facility.pk, finding.type] if finding.facility else []
        covering = (
            each for each in candidates if each.start <= finding.start and finding.end <= each.end
        )
        return next(covering, None)

    return [replace(finding, explanation=explanation_of(finding)) for finding in findings]
