"""Stores a file's events in chunks, so that memory does not grow with the file."""

import pickle
from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from django.db.models import Exists, OuterRef

from monitoring.exchange.effects import assess_now, compare
from monitoring.exchange.findings import find_hidden, report_overlaps, report_silences
from monitoring.exchange.models import Import
from monitoring.exchange.report import Report
from monitoring.exchange.resaved import restore_texts
from navmon import clock
from navmon.accounts.access import Actor
from navmon.errors import RowRefusals
from navmon.formats.spreadsheets import EventReader, KnownFacility, Row, Unreadable
from navmon.formats.spreadsheets.problems import Notes, place
from navmon.records.locks import lock_facilities
from navmon.records.models import Batch, Cause, Event, Facility
from navmon.records.services.intake import Outcome, record_events

CHUNK_ROWS = 25_000
_READING_SHARE = 0.2  # of the time, for the progress bar
_RESAVED = "Text that a spreadsheet changed, such as 007 to 7, was matched to the stored event"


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
    ids = {KnownFacility(*names): key for key, *names in known}
    causes = {name: name for name in Cause.objects.values_list("name", flat=True)}
    reader = EventReader(path, record.reader_options, facilities=ids, causes=causes)

    with TemporaryFile() as spool:
        # The whole file is read first, since all its facilities must be locked in one step.
        codes = _read(reader, spool, report, progress)
        report.describe_file(reader)
        facilities = lock_facilities([key for each, key in ids.items() if each.code in codes])
        before = assess_now(facilities, announce=True)
        hidden_before = find_hidden(facilities, before)
        batch = Batch.objects.create(source=record.name, created_by=actor.user)
        tally, done, resaved = Tally(report), 0, Notes()
        logged = Facility.objects.filter(
            Exists(Event.objects.filter(facility=OuterRef("pk"))),
            pk__in=[each.pk for each in facilities],
        )
        logged_ids = dict(logged.values_list("code", "pk"))
        for rows in _unspooled(spool):
            if report.is_full_of_problems:
                break
            for row in restore_texts(rows, logged_ids):
                resaved.add(_RESAVED, row.sheet, row.number)
            try:
                values = [row.values for row in rows]
                tally.add(rows, record_events(actor=actor, rows=values, batch=batch))
            except RowRefusals as refusals:
                for index, refusal in refusals.rows.items():
                    report.add_refusal(reader, rows[index], refusal.errors)
            done += len(rows)
            progress(_READING_SHARE + (0.95 - _READING_SHARE) * done / report.rows)
    report.remarks += resaved.lines()
    if report.problems:
        return

    changed = [each for each in facilities if tally.created[each.code] or tally.closed[each.code]]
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
    report.batch_id = batch.pk
    closed = Event.objects.filter(pk__in=tally.closed_ids).values_list("pk", "end", "accepted")
    report.closings = [(key, clock.iso(end), accepted[-1]) for key, end, accepted in closed if end]


def _read(
    reader: EventReader, spool: IO[bytes], report: Report, progress: Callable[[float], None]
) -> set[str]:
    """Spools the good rows, and gives the codes of their facilities."""

    def good_rows() -> Iterator[Row]:
        try:
            for row in reader.rows():
                report.add_row(row)
                yield row
        except Unreadable as error:
            report.problems += error.problems

    codes: set[str] = set()
    rows = good_rows()
    while chunk := list(islice(rows, CHUNK_ROWS)):
        codes.update(row.values["facility"] for row in chunk)
        pickle.dump(chunk, spool)
        progress(_READING_SHARE * report.rows / max(reader.height, report.rows))
    return codes


def _unspooled(spool: IO[bytes]) -> Iterator[list[Row]]:
    size = spool.tell()
    spool.seek(0)
    while spool.tell() < size:
        yield pickle.load(spool)
