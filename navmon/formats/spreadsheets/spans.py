"""An event's start and end, from whichever columns give them."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta, tzinfo

from navmon.formats.spreadsheets.cells import Cell, Cells, key, shown
from navmon.formats.spreadsheets.dates import Parts
from navmon.formats.spreadsheets.durations import DurationColumn
from navmon.formats.spreadsheets.languages import word_set
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.moments import Moment
from navmon.formats.spreadsheets.problems import BadCell, Question, quoted
from navmon.formats.spreadsheets.table import TableReader
from navmon.formats.spreadsheets.time_shapes import split_span
from navmon.formats.spreadsheets.zones import find_zone

_DASHES = re.compile(r"[-–—]*")
_DAY = timedelta(days=1)
_DURATION_TOLERANCE = timedelta(minutes=6)  # hours are often rounded to one decimal


def ask_about_end(cause: str) -> Question:
    return Question(
        cause,
        field="end",
        option="missing_end",
        question="Is an event without an end still going on, or is its end unknown?",
        proposal={"missing_end": "start"},
    )


def _is_ongoing(cell: Cell) -> bool:
    return key(shown(cell)) in word_set("cells", "ongoing")


def _is_unknown(cell: Cell) -> bool:
    return key(text := shown(cell)) in word_set("cells", "unknown") or set(text) == {"?"}


def _is_missing(cell: Cell) -> bool:
    return bool(_DASHES.fullmatch(shown(cell))) or _is_ongoing(cell) or _is_unknown(cell)


class SpanReader:
    def __init__(self, reader: TableReader, layout: Layout, *, dotted_clocks: bool = False) -> None:
        self._reader = reader
        self._start = reader.moment("start", layout, dotted_clocks=dotted_clocks)
        self._end = reader.moment("end", layout, dotted_clocks=dotted_clocks)
        # Without columns of its own, an end may follow its start in one cell: "10:00-11:30".
        self._may_hold_spans = not self._end.columns and "state" not in layout.fields
        if self._may_hold_spans:
            added = Column(len(layout.columns), self._start.columns[-1].label, "end")
            wider = replace(layout, columns=(*layout.columns, added))
            self._end = reader.moment("end", wider, dotted_clocks=dotted_clocks)
        # "Start (UTC)" speaks for a bare "End" too.
        self._start.header_zone = self._start.header_zone or self._end.header_zone
        self._end.header_zone = self._end.header_zone or self._start.header_zone
        self._zone = layout.fields.get("timezone")
        self._duration = layout.fields.get("duration")
        self._lengths = DurationColumn(
            self._duration.label if self._duration else "",
            reader.options.duration_unit,
            reader.numbers,
            lambda: reader.cells(("duration",)),
            reader.note,
        )

    def read(self, cells: Cells) -> tuple[datetime, datetime | None]:
        if self._may_hold_spans:
            cells = self._with_span_split(cells)
        start, end = self._start.exact(cells), self._end.exact(cells)
        if start is None or end is None:
            cells = self._without_zeros_for_no_end(cells)
            start, end = self._read_parts(cells)
        if self._duration and not _is_missing(cells[self._duration.index]):
            end = self._with_duration(cells, self._duration.index, start, end)
        if end is None:
            self._check_missing_end(cells)
        elif end < start:
            raise self._end.error(
                f"the end ({end:%Y-%m-%d %H:%M} UTC) is before the start ({start:%Y-%m-%d %H:%M})"
            )
        return start, end

    def start_of(self, cells: Cells) -> datetime:
        """Only the start, as for a change of state."""
        return self._start.exact(cells) or self._read_start(cells)[0]

    def says_ongoing(self, cells: Cells) -> bool:
        return any(map(_is_ongoing, self._end_cells(cells)))

    def _end_cells(self, cells: Cells) -> list[Cell]:
        columns = [*self._end.columns, *filter(None, [self._duration])]
        return [cells[column.index] for column in columns if column.index < len(cells)]

    def _check_missing_end(self, cells: Cells) -> None:
        choice = self._reader.options.missing_end
        unknown = next(filter(_is_unknown, self._end_cells(cells)), None)
        if unknown is not None and not choice:
            raise ask_about_end(f"{quoted(shown(unknown))} is not a date or time")
        if choice != "start" or self.says_ongoing(cells):
            self._reader.note("Events without an end were taken as still going on")

    def _with_span_split(self, cells: Cells) -> Cells:
        index = self._start.columns[-1].index
        start, end = split_span(cells[index]) or (cells[index], "")
        return [*cells[:index], start, *cells[index + 1 :], end]

    def _without_zeros_for_no_end(self, cells: Cells) -> Cells:
        """Maintenance systems write no end as an empty date, 00:00:00 and a duration of 0."""
        if len(self._end.columns) != 2 or self._reader.options.as_is:
            return cells
        day, clock, *length = map(shown, self._end_cells(cells))
        is_empty = re.fullmatch(r"[0./-]*", day) and clock in ("00:00:00", "0:00:00")
        if not is_empty or (length and length[0].strip("0.,:")):
            return cells
        zeros = {column.index for column in [*self._end.columns, *filter(None, [self._duration])]}
        return ["" if index in zeros else cell for index, cell in enumerate(cells)]

    def _read_start(self, cells: Cells) -> tuple[datetime, Parts, date, tzinfo | None]:
        zone = self._row_zone(cells)
        begins = self._start.parts(cells)
        if begins.day is None:
            lack = "is missing" if begins.seconds is None else "has a time but no date"
            raise BadCell(f"the start {lack}", field=self._start.columns[0].field)
        if begins.seconds is None:
            self._reader.note_bare_date()
        return self._instant(self._start, begins.day, begins, zone), begins, begins.day, zone

    def _read_parts(self, cells: Cells, more_days: int = 0) -> tuple[datetime, datetime | None]:
        start, begins, first_day, zone = self._read_start(cells)
        if all(_is_missing(cells[column.index]) for column in self._end.columns):
            return start, None
        ends = self._end.parts(cells)
        if ends.day is not None:
            return start, self._instant(self._end, ends.day, ends, zone)
        # A bare time shares the start's day and zone.
        ends = ends._replace(zone=ends.zone or begins.zone)
        day = first_day + more_days * _DAY
        if ends.zone == begins.zone and (ends.seconds or 0) < (begins.seconds or 0):
            day += _DAY
            self._reader.note("An end earlier in the day than its start was put on the next day")
        return start, self._instant(self._end, day, ends, zone)

    def _instant(self, moment: Moment, day: date, parts: Parts, zone: tzinfo | None) -> datetime:
        if parts.seconds is None:
            self._reader.note("A date without a time was read as 00:00 on that day")
        self._reader.zones_used.add(moment.zone_used(parts, zone))
        return moment.instant(day, parts, zone)

    def _row_zone(self, cells: Cells) -> tzinfo | None:
        name = shown(cells[self._zone.index]) if self._zone else ""
        if not name or (key(name) in word_set("zones", "local") and self._reader.zone):
            return self._reader.zone
        try:
            return find_zone(name)
        except BadCell as error:
            error.field = "timezone"
            raise

    def _with_duration(
        self, cells: Cells, index: int, start: datetime, end: datetime | None
    ) -> datetime:
        try:
            length = self._lengths.read(cells[index])
        except BadCell as error:
            if end is not None:  # the end is all that is needed
                return end
            error.field = "duration"
            raise
        if end is None:
            return start + length
        if abs(end - start - length) <= _DURATION_TOLERANCE:
            return end
        if completed := self._completed(cells, end, start + length):
            self._reader.note("An end without a date or without a time took it from the duration")
            return completed
        self._reader.note("The duration disagrees with the start and end, which were kept")
        return end

    def _completed(self, cells: Cells, end: datetime, implied: datetime) -> datetime | None:
        """The end, if the duration agrees with the half of it that is written."""
        written = self._end.parts(cells)
        if written.seconds is None:
            return implied if end <= implied <= end + _DAY else None
        if written.day is not None:
            return None
        later = self._read_parts(cells, round((implied - end) / _DAY))[1]
        return later if later and abs(later - implied) <= _DURATION_TOLERANCE else None
