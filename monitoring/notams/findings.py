"""Finds where the stored NOTAMs and the log disagree. Findings are computed, never stored."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q, QuerySet

from monitoring.notams.entries import Entry, at_airports, read_entries
from monitoring.notams.models import ANYWHERE, Difference, Explanation, Notam, NotamState
from monitoring.notams.places import Installation, Place, installations_at, named_by
from navmon import clock
from navmon.formats.notams.compare import Gap, Span, find_gaps, sources_within
from navmon.formats.notams.reader import FOREVER
from navmon.formats.notams.wording import AidEffect
from navmon.records.models import Event, Facility
from navmon.records.models.events import Kind
from navmon.records.models.facilities import Subsystem
from navmon.sql_arrays import among

NO_FACILITY = "no_facility"
TYPES = [*Difference.choices, (NO_FACILITY, "No facility")]

Aid = tuple[str, str]  # runway and subsystem
# By the facility that it is about or, if there is none, by the aid.
Published = dict[Installation | Aid, list[tuple[AidEffect, Span[Entry]]]]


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
    unread: tuple[Notam, ...] = ()  # those that are not understood, and may bear on it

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
    installations: tuple[Installation, ...] = ()


@dataclass(slots=True)
class Reconciliation:
    findings: list[Finding] = field(default_factory=list)  # latest first
    coverage: list[Coverage] = field(default_factory=list)
    not_understood: int = 0
    # As the `no_facility` findings, if only facilities in service at the time are matched.
    unserved: list[Finding] = field(default_factory=list)
    unread: list[Entry] = field(default_factory=list)  # those that `not_understood` counts


def reconcile(
    notams: QuerySet[Notam],
    *,
    since: datetime | None = None,
    until: datetime | None = None,
    airports: Collection[str] | None = None,
) -> Reconciliation:
    """Compares each airport that has NOTAMs, or only these. By default, over the days they span."""
    now, result = clock.now(), Reconciliation()
    rows = notams.filter(voided=False).order_by("airport", "pk")
    loaded = read_entries(rows if airports is None else at_airports(rows, airports))
    unread = [entry for entry in loaded if entry.state == NotamState.NOT_UNDERSTOOD]
    result.not_understood, result.unread = len(unread), unread
    entries: dict[Place, list[Entry]] = defaultdict(list)
    for entry in loaded:
        airport = entry.airports[0]
        if (entry.notam.start or entry.notice) and (airports is None or airport in airports):
            entries[entry.notam.organisation_id, airport].append(entry)
    windows = {}
    for place, listed in entries.items():
        first, last = _days_spanned(listed)
        windows[place] = (since or first, min(until or last, now))
    installations = installations_at(entries)
    facilities = [each.facility for listed in installations.values() for each in listed]
    logged = _logged(facilities, min((first for first, _ in windows.values()), default=now))
    doubts = _doubts(unread)

    for place, listed in entries.items():
        own, window = installations[place], windows[place]
        result.coverage.append(Coverage(place[1], *window, len(listed), len(own), tuple(own)))
        published = _published(listed, own)
        found = [
            finding
            for each in own
            for finding in _compare(each, published, logged[each.facility.pk], window)
        ]
        found += _unmatched(place[1], published, window)
        result.unserved += _unmatched(place[1], _unserved(published), window)
        nearby = doubts[place] + doubts[place[0], ANYWHERE]
        result.findings += [_with_unread(finding, nearby) for finding in found]
    result.findings = [
        replace(finding, ongoing=finding.end == now)
        for finding in _explained(result.findings, facilities)
    ]
    result.findings.sort(key=lambda finding: finding.start, reverse=True)
    return result


def _days_spanned(entries: list[Entry]) -> tuple[datetime, datetime]:
    instants = [entry.notam.start for entry in entries if entry.notam.start]
    periods = [period for entry in entries if entry.notice for period in entry.notice.periods]
    instants += [instant for period in periods for instant in period]
    first, last = (
        day.replace(hour=0, minute=0, second=0) for day in (min(instants), max(instants))
    )
    return first, last + timedelta(days=1)


def _logged(facilities: list[Facility], since: datetime) -> dict[int, list[Span[Event]]]:
    events = Event.objects.filter(
        Q(end=None) | Q(end__gte=since),
        facility__in=among(each.pk for each in facilities),
        voided=False,
    ).exclude(kind=Kind.FAILURE)
    spans = defaultdict(list)
    for event in events.only("facility_id", "kind", "start", "end"):
        spans[event.facility_id].append(Span(event.start, event.end or FOREVER, event))
    return spans


def _published(entries: list[Entry], installations: list[Installation]) -> Published:
    published: Published = defaultdict(list)
    for entry in entries:
        if entry.notice and (periods := entry.notice.periods):
            spans = [Span(start, end, entry) for start, end in periods]
            for effect in entry.notice.effects:
                aid = (effect.runway, effect.subsystem)
                named = named_by(installations, *aid, periods[0][0], periods[-1][1])
                subjects: list[Installation | Aid] = [*named] or [aid]
                for subject in subjects:
                    published[subject] += [(effect, span) for span in spans]
    return dict(published)


def _unserved(published: Published) -> Published:
    """By aid, what names no facility, or only some that were not in service then."""
    served = {
        pair
        for subject, pairs in published.items()
        for pair in pairs
        if isinstance(subject, Installation) and subject.serves_during(pair[1].start, pair[1].end)
    }
    unserved: Published = defaultdict(list)
    for effect, span in dict.fromkeys(pair for pairs in published.values() for pair in pairs):
        if (effect, span) not in served:
            unserved[effect.runway, effect.subsystem].append((effect, span))
    return unserved


def _compare(
    installation: Installation,
    published: Published,
    logged: list[Span[Event]],
    window: tuple[datetime, datetime],
) -> Iterator[Finding]:
    """Downtime of one facility that is published but not logged, or logged but not published."""
    facility, own = installation.facility, published.get(installation, ())
    down = [span for effect, span in own if effect.downtime]
    less_severe = [
        Span(span.start, span.end, (span.source.notam, effect.condition))
        for effect, span in own
        if not effect.downtime
    ]
    since = max(window[0], facility.service_start)
    until = min(window[1], facility.retired_at or FOREVER)

    for gap in find_gaps(down, logged, since=since, until=until):
        notams = tuple(entry.notam for entry in gap.sources)
        remarks = tuple(
            f"{entry.notam}: {remark}"
            for entry in gap.sources
            if entry.notice
            for remark in entry.notice.remarks
        )
        yield _finding(Difference.NOT_LOGGED, installation, gap, notams=notams, remarks=remarks)

    for hole in find_gaps(logged, down, since=since, until=until):
        overlapping = sources_within(less_severe, hole.start, hole.end)
        yield _finding(
            Difference.NOT_PUBLISHED,
            installation,
            hole,
            notams=tuple(dict.fromkeys(notam for notam, _ in overlapping)),
            events=hole.sources,
            remarks=tuple(
                f"{notam} says only “{NotamState(condition).label}”."
                for notam, condition in overlapping
            ),
        )


def _finding(
    difference: Difference, installation: Installation, gap: Gap[Any], **details: Any
) -> Finding:
    facility = installation.facility
    return Finding(
        type=difference,
        airport=facility.airport,
        runway=installation.runway_at(gap.start),
        subsystem=facility.subsystem,
        start=gap.start,
        end=gap.end,
        facility=facility,
        partial=gap.partial,
        **details,
    )


def _unmatched(
    airport: str, published: Published, window: tuple[datetime, datetime]
) -> Iterator[Finding]:
    """One finding for each aid that has published downtime but no facility on record."""
    for aid in sorted(each for each in published if isinstance(each, tuple)):
        down = [span for effect, span in published[aid] if effect.downtime]
        if gaps := find_gaps(down, (), since=window[0], until=window[1]):
            notams = tuple(dict.fromkeys(entry.notam for gap in gaps for entry in gap.sources))
            yield Finding(NO_FACILITY, airport, *aid, gaps[0].start, gaps[-1].end, notams=notams)


def _doubts(unread: list[Entry]) -> dict[Place, list[Span[Notam]]]:
    """By airport, when each NOTAM that is not understood may apply."""
    doubts: dict[Place, list[Span[Notam]]] = defaultdict(list)
    for entry in unread:
        spans = [Span(start, end, entry.notam) for start, end in entry.may_apply]
        for airport in entry.airports:
            doubts[entry.notam.organisation_id, airport] += spans
    return doubts


def _with_unread(finding: Finding, doubts: list[Span[Notam]]) -> Finding:
    unread = sources_within(doubts, finding.start, finding.end)
    if not unread:
        return finding
    remarks = (f"{notam} is not understood, and may bear on this." for notam in unread)
    return replace(finding, unread=unread, remarks=(*finding.remarks, *remarks))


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
