"""Checks a log in chunks, so that memory does not grow with the file, and then stores it."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from django.db.models import Exists, OuterRef

from monitoring.exchange.effects import assess_now, assess_records, compare, load_records
from monitoring.exchange.findings import (
    Hidden,
    find_hidden,
    report_cancelled_rows,
    report_late_beginnings,
    report_old_log,
    report_overlaps,
    report_silences,
)
from monitoring.exchange.models import Import
from monitoring.exchange.recheck import Outdated, WatchedLogs, lock_unchanged
from monitoring.exchange.report import Report
from monitoring.exchange.resaved import keep_stored_details, restore_texts
from monitoring.exchange.row_keys import RowKeys
from monitoring.exchange.services.event_plan import EventPlan
from monitoring.exchange.services.facility_plan import FacilityPlan
from monitoring.exchange.services.new_facilities import NewFacilities, about_organisation
from navmon import clock
from navmon.accounts.access import Actor
from navmon.errors import Forbidden, Refusal
from navmon.formats.spreadsheets import EventReader, KnownFacility, Problem, Row
from navmon.formats.spreadsheets.problems import Notes
from navmon.formats.spreadsheets.whole_log import WholeLog
from navmon.records.models import Batch, Cause, Event, Facility
from navmon.sql_arrays import among
from navmon.stats.levels import LANDING_SUBSYSTEMS
from navmon.stats.monitor import Assessment

CHUNK_ROWS = 25_000
MOST_NEW_FACILITIES = 10_000
# Where the progress bar stands after each step.
_READ, _CHECKED, _STORED = 0.2, 0.4, 0.9
_RESAVED = "Text that a spreadsheet changed, such as 007 to 7, was matched to the stored event"
_STORED_WITH_LESS = "Events that are stored with less text were kept as they are"


@dataclass
class CheckedLog:
    """What a log will change."""

    actor: Actor
    source: str
    report: Report
    stored_facilities: list[Facility]  # all that it names
    facilities: FacilityPlan
    events: EventPlan
    logs: WatchedLogs
    last_start: datetime
    progress: Callable[[float], None]

    def foresee(self) -> None:
        stored = self._touched()
        changed = [*stored, *self.facilities.new]
        records = load_records(stored)
        before = assess_records(records)
        hidden_before = find_hidden(stored, before, records)
        records = self.events.applied_to(self.facilities.applied_to(records), stored)
        self.progress(_STORED)
        after = assess_records(records)
        self._report(changed, before, after, hidden_before, find_hidden(changed, after, records))
        new_firsts = {
            key: clock.moment(int(record.log.start[0]))
            for key, record in records.items()
            if len(record.log.ids) and self.events.tally.row_of(int(record.log.ids[0]))
        }
        report_late_beginnings(self.report, changed, new_firsts)
        self._report_age()

    def store(self, more_locks: Collection[int] = ()) -> None:
        """Raises `Outdated` if a write since the check could give a row another outcome."""
        lock_unchanged(self.stored_facilities, more_locks)
        if self.logs.have_changed_for(self.events.keys):
            raise Outdated
        stored = self._touched()
        before = assess_now(stored, announce=True)
        hidden_before = find_hidden(stored, before)
        new = self.facilities.store()
        batch = Batch.objects.create(source=self.source, created_by=self.actor.user)
        self.events.store(
            batch, new, lambda share: self.progress(_CHECKED + (_STORED - _CHECKED) * share)
        )
        changed = [*stored, *new.values()]
        after = assess_now(changed, announce=False)
        self._report(changed, before, after, hidden_before, find_hidden(changed, after))
        report_silences(self.report, changed, batch)
        self._report_age()

    def _touched(self) -> list[Facility]:
        touched = self.events.tally.created + self.events.tally.closed
        return [facility for facility in self.stored_facilities if touched[facility.code]]

    def _report(
        self,
        changed: Sequence[Facility],
        before: Mapping[int, Assessment],
        after: Mapping[int, Assessment],
        hidden_before: Hidden,
        hidden: Hidden,
    ) -> None:
        tally = self.events.tally
        for key, effect in compare(changed, before, after).items():
            code = effect.facility
            effect.created, effect.closed = tally.created[code], tally.closed[code]
            effect.withdrawals = tally.withdrawals[code]
            effect.hidden = len(hidden.get(key, {}).keys() - hidden_before.get(key, {}).keys())
            self.report.effects.append(effect)
        report_overlaps(self.report, changed, after, hidden, tally.row_of, tally.first_id)

    def _report_age(self) -> None:
        if self.facilities.new:
            report_old_log(self.report, self.last_start)


def load_events(
    actor: Actor, record: Import, path: Path, report: Report, progress: Callable[[float], None]
) -> None:
    """Checks and stores in one step, in the caller's transaction."""
    with TemporaryFile() as spool:
        checked = check_events(actor, record, path, report, progress, spool)
        if checked and not report.problems:
            checked.store()


def check_events(
    actor: Actor,
    record: Import,
    path: Path,
    report: Report,
    progress: Callable[[float], None],
    spool: IO[bytes],
) -> CheckedLog | None:
    """Fills in the report's counts and problems. It neither locks nor writes.

    The result keeps its events in `spool`, an empty file.
    """
    known = actor.visible(Facility.objects.all()).values_list("pk", *KnownFacility._fields)
    fleet = {key: KnownFacility(*names) for key, *names in known}
    ids = {facility.code: key for key, facility in fleet.items()}
    logs, keys = WatchedLogs(ids), RowKeys()
    reader = EventReader(
        path,
        record.reader_options,
        facilities=fleet.values(),
        causes={name: name for name in Cause.objects.values_list("name", flat=True)},
        logged=logs.scheduled_and_open,
    )

    def take_in(rows: list[Row]) -> None:
        for row in rows:
            report.add_row(row)
        keys.add([row.values for row in rows])
        progress(_READ * report.rows / max(reader.height, report.rows))

    with TemporaryFile() as read_rows:
        log = WholeLog(reader, read_rows, clock.now())
        log.read(CHUNK_ROWS, take_in)
        log.settle(logs.has_later_events)
        keys.add(log.rewritten())
        report.merged, report.bad_rows = log.merged, list(reader.bad_rows)
        report.problems += [_with_certificates(actor, each) for each in log.problems]
        report.describe_file(reader)
        report_cancelled_rows(report, reader.cancelled, ids)
        named = [ids[code] for code in log.latest_starts if code in ids]
        logs.watch(named)
        stored = list(Facility.objects.filter(pk__in=among(named)).order_by("pk"))
        for facility in stored:
            # Rows were matched by these values, so the recheck must compare with them.
            vars(facility).update(fleet[facility.pk]._asdict())
        plan = FacilityPlan(actor, report)
        _plan_facilities(actor, record, reader, log, plan, report)
        facilities = [*stored, *plan.new]
        if report.has_questions or len(facilities) < len(log.latest_starts):
            return None
        report.owners = Counter(facility.organisation_id for facility in facilities)
        events = EventPlan(actor, report, facilities, keys, spool)
        _plan_events(reader, log, stored, events, report, progress)
    last_start = max(log.latest_starts.values(), default=clock.now())
    return CheckedLog(actor, record.name, report, stored, plan, events, logs, last_start, progress)


def _with_certificates(actor: Actor, problem: Problem) -> Problem:
    """A regulator who creates facilities from a log is offered their estimates at once."""
    if "create_facilities" in problem.proposal and actor.regulates:
        return replace(problem, proposal=problem.proposal | {"certified": True})
    return problem


def _plan_facilities(
    actor: Actor,
    record: Import,
    reader: EventReader,
    log: WholeLog,
    plan: FacilityPlan,
    report: Report,
) -> None:
    """Their service starts at 00:00 UTC on the day of the file's first event."""
    named = [each for code, each in reader.matcher.new.items() if code in log.latest_starts]
    if not named or log.first_start is None:
        return
    if len(named) > MOST_NEW_FACILITIES:
        cause = f"the log names more than {MOST_NEW_FACILITIES:,} new facilities; check its columns"
        report.problems.append(Problem(cause, option="columns"))
        return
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
        return
    organisation = plan.organisation_named(record.organisation)
    for fields in wanted:
        try:
            plan.add(maker.create(plan, fields | {"organisation": organisation}))
        except Refusal as refusal:
            report.problems.append(Problem(f"{fields['code']} cannot be created. {refusal}"))
    report.facilities = len(plan.new)


def _plan_events(
    reader: EventReader,
    log: WholeLog,
    stored: list[Facility],
    events: EventPlan,
    report: Report,
    progress: Callable[[float], None],
) -> None:
    done, notes = 0, Notes()
    logged = Facility.objects.filter(
        Exists(Event.objects.filter(facility=OuterRef("pk"))),
        pk__in=among(each.pk for each in stored),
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
        refusals = events.add(rows)
        is_forbidden = any(isinstance(each, Forbidden) for each in refusals.values())
        set_aside = reader.options.set_aside and not is_forbidden
        for index, refusal in sorted(refusals.items()):
            report.add_refusal(reader, rows[index], refusal.errors, set_aside=set_aside)
        progress(_READ + (_CHECKED - _READ) * done / report.rows)
    report.remarks += notes.lines()
    report.unused = [
        (code, f"{what}, at {clock.readable(row.values['start'])}")
        for code, what, row in reader.unused
    ]
    report.add_cells(reader)
