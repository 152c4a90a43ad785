"""An event's start and end, from whichever columns give them."""

import re
from datetime import date, datetime, timedelta, tzinfo

from navmon.formats.spreadsheets.cells import Cells, key, shown
from navmon.formats.spreadsheets.dates import Parts
from navmon.formats.spreadsheets.durations import DurationColumn
from navmon.formats.spreadsheets.layout import Layout
from navmon.formats.spreadsheets.moments import Moment
from navmon.formats.spreadsheets.problems import BadCell
from navmon.formats.spreadsheets.table import TableReader
from navmon.formats.spreadsheets.zones import find_zone

_STILL_OPEN = re.compile(r"[-–—]*|open|on-? ?going|still (open|off)|ufn", re.IGNORECASE)
_DAY = timedelta(days=1)
_DURATION_TOLERANCE = timedelta(minutes=6)  # hours are often rounded to one decimal


class SpanReader:
    def __init__(self, reader: TableReader, layout: Layout) -> None:
        self._reader = reader
        self._start = reader.moment("start", layout)
        self._end = reader.moment("end", layout)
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
        start, end = self._start.exact(cells), self._end.exact(cells)
        if start is None or end is None:
            start, end = self._read_parts(cells)
        if self._duration and not _STILL_OPEN.fullmatch(shown(cells[self._duration.index])):
            end = self._with_duration(cells, self._duration.index, start, end)
        if end is None:
            self._reader.note("Events without an end were taken as still going on")
        elif end < start:
            raise self._end.error(
                f"the end ({end:%Y-%m-%d %H:%M} UTC) is before the start ({start:%Y-%m-%d %H:%M})"
            )
        return start, end

    def _read_parts(self, cells: Cells, more_days: int = 0) -> tuple[datetime, datetime | None]:
        zone = self._row_zone(cells)
        begins = self._start.parts(cells)
        if begins.day is None:
            lack = "is missing" if begins.seconds is None else "has a time but no date"
            raise BadCell(f"the start {lack}", field=self._start.columns[0].field)
        start = self._instant(self._start, begins.day, begins, zone)
        if all(_STILL_OPEN.fullmatch(shown(cells[column.index])) for column in self._end.columns):
            return start, None
        ends = self._end.parts(cells)
        if ends.day is not None:
            return start, self._instant(self._end, ends.day, ends, zone)
        # A bare time shares the start's day and zone.
        ends = ends._replace(zone=ends.zone or begins.zone)
        day = begins.day + more_days * _DAY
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
        if not name or (key(name) in ("local", "lt") and self._reader.zone):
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
