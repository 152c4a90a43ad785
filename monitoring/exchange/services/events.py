"""Stores a file's events in chunks, so that memory does not grow with the file."""

from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryFile

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from monitoring.exchange.effects import assess_now, compare
from monitoring.exchange.findings import (
    find_hidden,
    report_cancelled_rows,
    report_old_log,
    report_overlaps,
    report_silences,
)
from monitoring.exchange.models import Import
from monitoring.exchange.report import Report
from monitoring.exchange.resaved import keep_stored_details, restore_texts
from monitoring.exchange.services.new_facilities import (
    NewFacilities,
    about_organisation,
    organisation_named,
)
from navmon import clock
from navmon.accounts.access import Actor
from navmon.errors import Forbidden, Refusal, RowRefusals
from navmon.formats.spreadsheets import EventReader, KnownFacility, Problem, Row
from navmon.formats.spreadsheets.alarm_log import LoggedEvent
from navmon.formats.spreadsheets.problems import Notes, place
from navmon.formats.spreadsheets.whole_log import WholeLog
from navmon.records.locks import lock_facilities
from navmon.records.models import Batch, Cause, Event, Facility
from navmon.records.services.intake import Outcome, record_events
from navmon.stats.levels import LANDING_SUBSYSTEMS

CHUNK_ROWS = 25_000
MOST_NEW_FACILITIES = 10_000
_READING_SHARE = 0.2  # of the time, for the progress bar
_RESAVED = "Text that a spreadsheet changed, such as 007 to 7, was matched to the stored event"
_STORED_WITH_LESS = "Events that are stored with less text were kept as they are"


class Tally:
    """What became of the rows."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.created: Counter[str] = Counter()  # by facility code, like the next two
        self.closed: Counter[str] = Counter()
        self.withdrawals: Counter[str] = Counter()
        self.closed_ids: list[int] = []
        self._ids, self._numbers = array("q"), array("q")  # of new events; the ids rise
        self._sheets: list[str] = []

    def add(self, rows: list[Row], outcomes: list[Outcome]) -> None:
        for row, (event_id, action) in zip(rows, outcomes, strict=True):
            code = row.values["facility"]
            if action == "created":
                self.created[code] += 1
                self._ids.append(event_id)
                self._numbers.append(row.number)
                self._sheets.append(row.sheet)
                if row.values["kind"] == "withdrawal":
                    self.withdrawals[code] += 1
            elif action == "closed" and self.row_of(event_id) is None:
                self.closed[code] += 1
                self.closed_ids.append(event_id)
            elif action == "unchanged":
                self.report.add_duplicate(row)
        self.report.created, self.report.closed = len(self._ids), len(self.closed_ids)

    def row_of(self, event_id: int) -> str | None:
        """Where in the file a new event came from."""
        index = bisect_left(self._ids, event_id)
        if index == len(self._ids) or self._ids[index] != event_id:
            return None
        return place(self._sheets[index], self._numbers[index])


def load_events(
    actor: Actor, record: Import, path: Path, report: Report, progress: Callable[[float], None]
) -> None:
    known = actor.visible(Facility.objects.all()).values_list("pk", *KnownFacility._fields)
    fleet = {key: KnownFacility(*names) for key, *names in known}
    ids = {facility.code: key for key, facility in fleet.items()}
    reader = EventReader(
        path,
        record.reader_options,
        facilities=fleet.values(),
        causes={name: name for name in Cause.objects.values_list("name", flat=True)},
        logged=lambda code: _scheduled_and_open(ids.get(code)),
    )

    def show(rows: list[Row]) -> None:
        for row in rows:
            report.add_row(row)
        progress(_READING_SHARE * report.rows / max(reader.height, report.rows))

    with TemporaryFile() as spool:
        # The whole file is read first, since all its facilities must be locked in one step.
        log = WholeLog(reader, spool, clock.now())
        log.read(CHUNK_ROWS, show)
        log.settle(lambda code, start: _has_later_events(ids.get(code), start))
        report.merged, report.bad_rows = log.merged, list(reader.bad_rows)
        report.problems += [_with_certificates(actor, each) for each in log.problems]
        report.describe_file(reader)
        report_cancelled_rows(report, reader.cancelled, ids)
        stored = lock_facilities([ids[code] for code in log.latest_starts if code in ids])
        before = assess_now(stored, announce=True)
        hidden_before = find_hidden(stored, before)
        new = _create_facilities(actor, record, reader, log, report)
        if report.has_questions or len(stored) + len(new) < len(log.latest_starts):
            return
        facilities = [*stored, *new]
        report.owners = Counter(facility.organisation_id for facility in facilities)
        batch = Batch.objects.create(source=record.name, created_by=actor.user)
        tally = _store(actor, reader, log, facilities, batch, report, progress)
    if report.problems:
        return

    touched = tally.created + tally.closed + Counter(facility.code for facility in new)
    changed = [facility for facility in facilities if touched[facility.code]]
    after = assess_now(changed, announce=False)
    hidden = find_hidden(changed, after)
    for key, effect in compare(changed, before, after).items():
        code = effect.facility
        effect.created, effect.closed = tally.created[code], tally.closed[code]
        effect.withdrawals = tally.withdrawals[code]
        effect.hidden = len(hidden.get(key, {}).keys() - hidden_before.get(key, {}).keys())
        report.effects.append(effect)
    report_overlaps(report, changed, after, hidden, tally.row_of)
    report_silences(report, changed, batch)
    if new:
        report_old_log(report, max(log.latest_starts.values()))
    report.batch_id = batch.pk
    closed = Event.objects.filter(pk__in=tally.closed_ids).values_list("pk", "end", "accepted")
    report.closings = [(key, clock.iso(end), accepted[-1]) for key, end, accepted in closed if end]


def _scheduled_and_open(facility_id: int | None) -> list[LoggedEvent]:
    events = Event.objects.filter(Q(kind="scheduled") | Q(end=None), voided=False)
    rows = events.filter(facility=facility_id or 0).values_list("kind", "start", "end")
    return [LoggedEvent(*row) for row in rows]


def _has_later_events(facility_id: int | None, start: datetime) -> bool:
    """False if an event with this start is stored, since the row then only repeats it."""
    events = Event.objects.filter(facility=facility_id or 0, voided=False)
    later = events.filter(start__gt=start, start__lte=clock.now())
    return later.exists() and not events.filter(start=start).exists()


def _with_certificates(actor: Actor, problem: Problem) -> Problem:
    """A regulator who creates facilities from a log is offered their estimates at once."""
    if "create_facilities" in problem.proposal and actor.regulates:
        return replace(problem, proposal=problem.proposal | {"certified": True})
    return problem


def _create_facilities(
    actor: Actor, record: Import, reader: EventReader, log: WholeLog, report: Report
) -> list[Facility]:
    """Their service starts at 00:00 UTC on the day of the file's first event."""
    named = [each for code, each in reader.matcher.new.items() if code in log.latest_starts]
    if not named or log.first_start is None:
        return []
    if len(named) > MOST_NEW_FACILITIES:
        cause = f"the log names more than {MOST_NEW_FACILITIES:,} new facilities; check its columns"
        report.problems.append(Problem(cause, option="columns"))
        return []
    maker = NewFacilities(actor, reader.options)
    midnight = log.first_start.replace(hour=0, minute=0, second=0)
    wanted = []
    for each in named:
        fields = {name: value for name, value in each._asdict().items() if value}
        category = {"category": reader.categories.get(each.code)}
        fields |= category if each.subsystem in LANDING_SUBSYSTEMS else {}
        wanted.append(maker.completed(fields, midnight))
    report.describe_new_facilities(wanted)
    if not record.organisation:
        report.problems.append(about_organisation(actor, "new facilities need an organisation"))
    report.problems += maker.questions(wanted)
    if report.has_questions:
        return []
    organisation, created = organisation_named(actor, record.organisation, report), []
    for fields in wanted:
        try:
            with transaction.atomic():
                created.append(maker.create(fields | {"organisation": organisation}, report))
        except Refusal as refusal:
            report.problems.append(Problem(f"{fields['code']} cannot be created. {refusal}"))
    report.facilities, report.certificates = len(created), len(report.certificate_ids)
    return created


def _store(
    actor: Actor,
    reader: EventReader,
    log: WholeLog,
    facilities: list[Facility],
    batch: Batch,
    report: Report,
    progress: Callable[[float], None],
) -> Tally:
    tally, done, notes = Tally(report), 0, Notes()
    logged = Facility.objects.filter(
        Exists(Event.objects.filter(facility=OuterRef("pk"))),
        pk__in=[each.pk for each in facilities],
    )
    logged_ids = dict(logged.values_list("code", "pk"))
    for rows in log.chunks():
        if report.is_full_of_problems:
            break
        done += len(rows)
        for row in restore_texts(rows, logged_ids):
            notes.add(_RESAVED, row.sheet, row.number)
        for row in keep_stored_details(rows, logged_ids, reader):
            notes.add(_STORED_WITH_LESS, row.sheet, row.number)
        while rows:
            rows = _store_chunk(actor, reader, rows, batch, tally)
        progress(_READING_SHARE + (0.95 - _READING_SHARE) * done / report.rows)
    report.remarks += notes.lines()
    report.add_cells(reader)
    return tally


def _store_chunk(
    actor: Actor, reader: EventReader, rows: list[Row], batch: Batch, tally: Tally
) -> list[Row]:
    """Stores all the rows or none. Gives those to try again, once others have been set aside."""
    try:
        tally.add(rows, record_events(actor=actor, rows=[row.values for row in rows], batch=batch))
    except RowRefusals as refusals:
        is_forbidden = any(isinstance(each, Forbidden) for each in refusals.rows.values())
        set_aside = reader.options.set_aside and not is_forbidden
        for index, refusal in refusals.rows.items():
            tally.report.add_refusal(reader, rows[index], refusal.errors, set_aside=set_aside)
        if set_aside:
            return [row for index, row in enumerate(rows) if index not in refusals.rows]
    return []
