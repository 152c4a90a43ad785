"""Keeps one queue entry for each airport whose log lacks published downtime.

A NOTAM that is not understood may publish some too, so it has an entry of its own.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import timedelta
from operator import itemgetter
from uuid import uuid4

from django.db.models import Q, QuerySet

from monitoring.notams.findings import Finding, Reconciliation, reconcile
from monitoring.notams.models import ANYWHERE, Difference, Notam, NotamAirport
from monitoring.notams.notices import (
    Period,
    as_period,
    missing_downtime_notice,
    no_runway_notice,
    times_of,
    unread_notice,
    vanished_notice,
)
from monitoring.notams.places import Installation, aids_by_airport, with_facilities
from monitoring.notams.storing import lock_notams, outdated, renew_readings
from navmon import clock
from navmon.accounts.access import MONITOR
from navmon.accounts.history import recording
from navmon.formats.notams.aids import runways_of
from navmon.formats.notams.compare import TOLERANCE, Span, find_gaps
from navmon.formats.notams.reader import FOREVER
from navmon.records.models import Event, Facility, QueueEntry
from navmon.records.models.events import Kind
from navmon.records.models.notices import QueueEntryKind
from navmon.records.names import indicator_of
from navmon.records.notices import Notice, mirror_entries, raise_entries
from navmon.records.recompute import request_recompute
from navmon.sql_arrays import among, array_literal

MATTER = QueueEntryKind.MISSING_DOWNTIME
_ROUNDING = timedelta(seconds=30)  # NOTAMs give whole minutes
_start = itemgetter("start")
# Every recompute runs this, and Django would take longer to build it than PostgreSQL to run it.
_AIRPORTS_OF = """
    SELECT * FROM notams_notamairport
    WHERE queued_facilities && %(ids)s::bigint[] OR (organisation_id, indicator) IN (
        SELECT organisation_id, CASE length(place) WHEN 3 THEN 'K' || place ELSE place END
        FROM records_facility, upper(trim(airport)) AS place WHERE id = ANY(%(ids)s::bigint[])
    )
"""


def refresh(facility_ids: Collection[int]) -> None:
    """The step of a recompute. It costs one query if these facilities' airports have no NOTAMs."""
    wanted = list(NotamAirport.objects.raw(_AIRPORTS_OF, {"ids": array_literal(facility_ids)}))
    if not wanted:
        return
    # Waiting for an airport, with facilities locked, could deadlock. So the recompute comes again.
    locked = _lock(NotamAirport.objects.filter(pk__in=[each.pk for each in wanted]), wait=False)
    if busy := set(wanted) - set(locked):
        places = {(each.organisation_id, each.indicator) for each in busy}
        own = Facility.objects.filter(pk__in=among(facility_ids))
        queued = {key for each in busy for key in each.queued_facilities}
        request_recompute(
            [
                key
                for key, owner, airport in own.values_list("pk", "organisation", "airport")
                if key in queued or (owner, indicator_of(airport)) in places
            ]
        )
    # An organisation whose readings are outdated is left to `renew_all`, which has the lock for it.
    names = [ANYWHERE, *(each.indicator for each in locked)]
    by_heading, by_reading = (
        outdated(Notam.objects.filter(each)).values_list("organisation")
        for each in (Q(airport__in=names), Q(reading__airports__overlap=names))
    )
    waiting = set(by_heading.union(by_reading))
    _mirror(each for each in locked if (each.organisation_id,) not in waiting)


def refresh_airports(organisation_id: int, indicators: Collection[str]) -> None:
    """For a write to NOTAMs. The caller holds `lock_notams`."""
    airports = NotamAirport.objects.filter(organisation=organisation_id, indicator__in=indicators)
    concerned = with_facilities(Facility.objects.all()) | ~Q(queued_facilities=[])
    _mirror(_lock(airports.filter(concerned), wait=True))


def renew_all() -> None:
    """Reads again whatever an earlier reader or release has read, and updates the queue."""
    for owner, indicators in renew_readings(Notam.objects.all()).items():
        with recording(MONITOR, "Read by a newer reader"):
            lock_notams(owner)
            refresh_airports(owner, indicators)


def _lock(airports: QuerySet[NotamAirport], *, wait: bool) -> list[NotamAirport]:
    return list(airports.select_for_update(no_key=True, skip_locked=not wait).order_by("pk"))


def _mirror(airports: Iterable[NotamAirport]) -> None:
    by_owner: dict[int, dict[str, NotamAirport]] = defaultdict(dict)
    for airport in airports:
        by_owner[airport.organisation_id][airport.indicator] = airport
    for owner, own in by_owner.items():
        found: dict[str, list[Finding]] = defaultdict(list)
        compared = reconcile(Notam.objects.filter(organisation=owner), airports=own)
        for finding in compared.findings:
            if finding.type == Difference.NOT_LOGGED:
                found[indicator_of(finding.airport)].append(finding)
        scope = {"organisation": owner, "data__airport__in": list(own)}
        entries = QueueEntry.objects.filter(matter=MATTER, **scope)
        waiting = {each.data["airport"]: each for each in entries.filter(closed_at=None)}
        latest = entries.exclude(closed_by=None).order_by("data__airport", "-pk")
        seen = {each.data["airport"]: each for each in latest.distinct("data__airport")}

        notices = []
        for name, airport in own.items():
            entry = waiting.get(name)
            if entry and (vanished := _vanished(entry, found[name])):
                raise_entries(
                    QueueEntryKind.CORRECTION, [vanished_notice(airport, entry, vanished)]
                )
            missing = [each for each in found[name] if not each.explanation]
            periods = [as_period(each) for each in missing]
            if _shows(seen.get(name), periods):
                missing = []
            else:
                # More downtime makes a new entry, because acknowledging covers only what was shown.
                key = entry.key if entry and _shows(entry, periods) else uuid4().hex
                notices.append(missing_downtime_notice(airport, key, periods))
            _note_facilities(airport, missing)
        # An entry is not the work of whoever added the NOTAMs, so they may acknowledge it.
        with recording(MONITOR):
            mirror_entries(MATTER, notices, **scope)
            doubts = _not_compared(owner, own, compared)
            mirror_entries(QueueEntryKind.UNREAD_NOTAM, doubts, **scope)


def _not_compared(
    owner: int, airports: Mapping[str, NotamAirport], compared: Reconciliation
) -> list[Notice]:
    """For the NOTAMs that may be about one of these airports' facilities, and match none."""
    unread = [
        (name, each) for each in compared.unread for name in each.airports if name in airports
    ]
    unmatched = compared.unserved
    aids = aids_by_airport(owner, {name for name, _ in unread} | {f.airport for f in unmatched})
    notices = [unread_notice(airports[name], each) for name, each in unread if aids[name]]
    return notices + [
        no_runway_notice(facility, finding)
        for finding in unmatched
        for facility in aids[finding.airport]
        if _may_be_about(finding, facility)
    ]


def _may_be_about(finding: Finding, facility: Facility) -> bool:
    """It is such an aid, with no runway, or with this one but for a side that one of them omits."""
    own, runway = runways_of(facility.runway), finding.runway
    alike = [each for each in own if each != runway and (each[:2] == runway or each == runway[:2])]
    return (
        facility.subsystem == finding.subsystem
        and Installation(facility).serves_during(finding.start, finding.end)
        and bool(alike or not own)
    )


def _note_facilities(airport: NotamAirport, queued: Iterable[Finding]) -> None:
    ids = sorted({each.facility.pk for each in queued if each.facility})
    if ids != airport.queued_facilities:
        NotamAirport.objects.filter(pk=airport.pk).update(queued_facilities=ids)


def _shows(entry: QueueEntry | None, periods: Sequence[Period]) -> bool:
    """Whether the entry has all of this downtime."""
    shown = defaultdict(list)
    for each in sorted(entry.data["periods"] if entry else (), key=_start):
        shown[each["facility"]].append(each)
    for period in periods:
        # A facility's periods never overlap, so only the last to start by then can hold this one.
        own = shown[period["facility"]]
        index = bisect_right(own, period["start"], key=_start)
        if not index or not _within(period, own[index - 1]):
            return False
    return True


def _within(period: Period, shown: Period) -> bool:
    if shown["end"] is None:  # it was going on, and has not since been extended by another NOTAM
        return period["start"] == shown["start"] and set(period["notams"]) <= set(shown["notams"])
    return period["end"] is not None and period["end"] <= shown["end"]


def _vanished(entry: QueueEntry, findings: Sequence[Finding]) -> list[Period]:
    """The entry's periods of which a part is neither a finding any longer, nor in the log."""
    covers, unchanged = defaultdict(list), set()
    for finding in findings:
        covers[str(finding.facility)].append(Span(finding.start, finding.end, None))
        unchanged.add(_identity(as_period(finding)))
    changed = defaultdict(list)
    for period in entry.data["periods"]:
        if _identity(period) not in unchanged:
            start, end = times_of(period)
            # One that was going on is known to have lasted until the entry was raised.
            end = end if period["end"] else max(start, entry.created_at)
            changed[period["facility"]].append(Span(start, end, _identity(period)))
    logged = Event.objects.filter(facility__code__in=list(changed), voided=False)
    for code, began, ended in logged.exclude(kind=Kind.FAILURE).values_list(
        "facility__code", "start", "end"
    ):
        covers[code].append(Span(began - TOLERANCE, ended + TOLERANCE if ended else FOREVER, None))
    gone = {
        source
        for code, spans in changed.items()
        for gap in find_gaps(
            spans, covers[code], since=clock.EARLIEST, until=FOREVER, tolerance=_ROUNDING
        )
        for source in gap.sources
    }
    return [each for each in entry.data["periods"] if _identity(each) in gone]


def _identity(period: Period) -> tuple[str, str, str | None]:
    return period["facility"], period["start"], period["end"]
