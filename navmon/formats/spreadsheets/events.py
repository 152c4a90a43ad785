"""Reads a log of events."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path

from navmon.formats.spreadsheets import vocabulary
from navmon.formats.spreadsheets.alarm_log import LoggedEvents, paired
from navmon.formats.spreadsheets.categories import read_category
from navmon.formats.spreadsheets.cells import Cell, Cells, key, shown
from navmon.formats.spreadsheets.clock_numbers import about_clock_numbers
from navmon.formats.spreadsheets.column_questions import (
    about_missing_facility,
    about_missing_kind,
    about_missing_start,
    about_unused_columns,
)
from navmon.formats.spreadsheets.event_rows import EventRowReader
from navmon.formats.spreadsheets.headers import EVENTS
from navmon.formats.spreadsheets.layout import Layout
from navmon.formats.spreadsheets.matching import FacilityMatcher, KnownFacility, Naming, Units
from navmon.formats.spreadsheets.options import IGNORE, Options
from navmon.formats.spreadsheets.problems import BadCell, Problem, Unreadable, quoted
from navmon.formats.spreadsheets.rows import Row, RowParser, Values, labelled
from navmon.formats.spreadsheets.skipped_sheets import about_skipped_sheets
from navmon.formats.spreadsheets.table import TableReader
from navmon.formats.spreadsheets.time_columns import columns_of, with_times
from navmon.formats.spreadsheets.time_shapes import holds_date
from navmon.formats.spreadsheets.vocabulary import Vocabulary
from navmon.formats.spreadsheets.word_columns import with_facility, with_id, with_kind

__all__ = ["EventReader", "KnownFacility"]

_CANCELLED_ROWS = 1000
_LIKE_A_TIME = re.compile(r"\d[:h] ?\d\d|^\d{4}[zZ]$|\d[./-]\d\d?[./-]\d")
_LIKE_A_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?[zZ]?|\d{4}[zZ]")


class EventReader(TableReader):
    """`facilities` are those that the user may name; `causes` maps words to stored values.

    `logged` gives the stored events that a log of state changes is paired against.
    """

    schema = EVENTS
    time_fields = ("start", "start_date", "start_time", "end", "end_date", "end_time")
    number_fields = ("duration",)

    def __init__(
        self,
        path: Path,
        options: Options,
        *,
        facilities: Iterable[KnownFacility],
        causes: Mapping[str, str],
        logged: LoggedEvents = lambda code: (),
    ) -> None:
        answers = options.words.get("facility", {})
        self.matcher = FacilityMatcher(facilities, answers, create=options.create_facilities)
        super().__init__(path, options)
        self.categories: dict[str, str] = {}  # that the log gives its new facilities, by code
        self.cancelled: list[Row] = []  # what could be read of the first voided rows
        self._logged = logged
        self._row_reader: EventRowReader | None = None
        self.vocabularies["facility"] = Vocabulary("facility", {}, {})  # the matcher reads these
        for field, words in {
            "kind": vocabulary.KINDS,
            "cause": causes,
            "fault_type": vocabulary.FAULT_TYPES,
            "planned": vocabulary.PLANNED,
            "unplanned": vocabulary.UNPLANNED,
            "signal_lost": vocabulary.SIGNAL_LOST,
            "state": vocabulary.STATES,
            "non_redundant": vocabulary.YES_NO,
            "voided": vocabulary.VOIDED,
            "category": vocabulary.CATEGORIES,
        }.items():
            self.vocabulary(field, words)
        if options.kind and self.vocabularies["kind"].find(options.kind) in (None, IGNORE):
            cause = self.vocabularies["kind"].unknown(options.kind).cause
            raise Unreadable.because(cause, option="kind")

    def refined(self, layout: Layout) -> Layout:
        if not self.is_questioned(layout):
            return layout
        survey = self.survey(layout)
        layout = with_times(layout, survey)
        layout = with_facility(layout, survey, self.matcher)
        layout = with_kind(layout, survey, self.options)
        return replace(with_id(layout, survey), footnotes="\n".join(survey.lone_texts))

    def rows(self) -> Iterator[Row]:
        """Events. Those of a log of state changes come last, once all its rows are known."""
        changes = []
        for row in super().rows():
            if "state" in row.values:
                changes.append(row)
            else:
                yield row
        if changes:
            self.notes.add(f"The changes of state in {len(changes):,} rows were paired into events")
            yield from paired(changes, self._logged, self)

    def supplies(self, field: str, layout: Layout) -> bool:
        if field == "facility":
            if "subsystem" in layout.fields or self.naming_of_sheet(layout):
                return True
            headings = self.survey(layout).lone_texts if self.is_questioned(layout) else ()
            return any(map(self.matcher.in_title, headings))
        others = layout.fields.keys() & {"state", "unplanned", "signal_lost"}
        return field == "kind" and bool(self.options.kind or others)

    def naming_of_sheet(self, layout: Layout) -> Naming | None:
        """The facility of a whole sheet: the user's, or else the one in its name or its title."""
        if self.options.facility:
            return Naming(self.options.facility)
        return self.matcher.in_title(layout.sheet.name) or self.matcher.in_title(layout.title)

    def check_file(self) -> list[Problem]:
        problems = super().check_file()
        if not self.options.sheets and not self.options.as_is:
            problems += about_skipped_sheets(self.sheets, self.layouts, self.mapper, self._is_log)
        return problems

    def _is_log(self, layout: Layout) -> bool:
        layout = self.refined(layout)
        has_facility = "facility" in layout.fields or self.supplies("facility", layout)
        has_end = columns_of(layout, "end") or layout.fields.keys() & {"duration", "state"}
        return bool(has_facility and has_end and columns_of(layout, "start"))

    def check(self, layout: Layout) -> Iterator[Problem]:
        """Also refuses to ignore a column that could change the reading."""
        yield from super().check(layout)
        if not self.is_questioned(layout):
            yield from _about_unused_times(layout)
        elif columns_of(layout, "start") and not layout.contested():
            survey = self.survey(layout)
            yield from about_unused_columns(layout, survey, self.options)
            if not self.options.clock_numbers:
                yield from about_clock_numbers(layout, survey)
            yield from self._about_rows_above_header(layout)

    def missing(self, field: str, layout: Layout) -> list[Problem]:
        [problem] = super().missing(field, layout)
        survey = self.survey(layout)
        if field == "start":
            return about_missing_start(layout, survey) or [problem]
        if field == "kind":
            return [about_missing_kind(problem, layout, survey)]
        return [about_missing_facility(problem, layout, survey, self.matcher.only_code())]

    def _about_rows_above_header(self, layout: Layout) -> Iterator[Problem]:
        """A title is skipped, so an event that stands above the header would be lost."""
        start = columns_of(layout, "start")[0].index
        for number, cells in enumerate(islice(layout.sheet.rows(), layout.header_row), 1):
            is_full = sum(bool(shown(cell)) for cell in cells) > 2 and start < len(cells)
            is_dated = is_full and holds_date(cells[start])
            if is_dated and any(self.matcher.names_facility(shown(cell)) for cell in cells):
                cause = "this row looks like an event, and stands above the header; move it"
                row = labelled(cells, layout)
                yield Problem(cause, number, "", layout.sheet.name, cells=row)

    def parser(self, layout: Layout) -> RowParser:
        self._row_reader = EventRowReader(self, layout)
        return self._row_reader.read

    def salvaged(self, cells: Cells, layout: Layout) -> Values:
        return self._row_reader.salvaged(cells) if self._row_reader else {}

    def airports(self) -> Collection[str]:
        return self.matcher.airports

    def note_facilities(self, naming: Naming, named: tuple[Units, ...]) -> None:
        """Tells the user what a name that is not a code was taken to mean."""
        codes = [units[0].code for units in named if len(units) == 1]
        if codes and (key(str(naming)) != key(codes[0]) or codes[0] in self.matcher.new):
            self.note_word("facility", str(naming), " and ".join(codes))

    def note_cancelled(self, values: Callable[[], Values]) -> None:
        self.leave_out("Voided events were left out")
        if len(self.cancelled) < _CANCELLED_ROWS:
            self.cancelled.append(Row(self._sheet, self._number, values()))

    def note_category(self, named: tuple[Units, ...], cell: Cell) -> None:
        for code in (units[0].code for units in named if units[0].code in self.matcher.new):
            try:
                self.categories[code] = read_category(self.vocabularies["category"], cell)
            except BadCell:
                continue  # the user is asked, as if the log gave none


def _about_unused_times(layout: Layout) -> Iterator[Problem]:
    """The check for a file that is not judged by its values. It looks at the first rows only."""
    endless = not layout.fields.keys() & {"end", "end_date", "end_time", "duration", "state"}
    timeless = _lacks_clock(layout, "start") or _lacks_clock(layout, "end")
    for column in layout.unused:
        if (endless and any(map(_LIKE_A_TIME.search, column.samples))) or (
            timeless and any(map(_LIKE_A_CLOCK.fullmatch, column.samples))
        ):
            cause = "this column holds times; say which field it gives, or ignore it"
            question = f"What does {quoted(column.label)} hold?"
            yield layout.ask(column, cause, question, "end" if endless else "start_time")


def _lacks_clock(layout: Layout, field: str) -> bool:
    """Whether the first rows give this instant as bare dates."""
    columns = columns_of(layout, field)
    samples = [text.removesuffix(" 00:00:00") for column in columns for text in column.samples]
    return len(columns) == 1 and not any(re.search(r"\d:\d|\d{4}[zZ]", text) for text in samples)
