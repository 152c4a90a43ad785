"""Walks the rows of a file's sheets, for the readers of facilities and of events."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date, time, timedelta, tzinfo
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import ClassVar

from navmon.formats.spreadsheets.cells import Broken, Cell, Cells, key, shown, tidy
from navmon.formats.spreadsheets.date_order import DateOrder
from navmon.formats.spreadsheets.headers import TableSchema
from navmon.formats.spreadsheets.languages import language_of, languages
from navmon.formats.spreadsheets.layout import Layout, Mapper
from navmon.formats.spreadsheets.moments import Moment
from navmon.formats.spreadsheets.month_choice import MonthChoice
from navmon.formats.spreadsheets.numbers import Numbers
from navmon.formats.spreadsheets.options import IGNORE, Options
from navmon.formats.spreadsheets.problem_list import ProblemList
from navmon.formats.spreadsheets.problems import (
    BadCell,
    Notes,
    Problem,
    Question,
    Unreadable,
    quoted,
)
from navmon.formats.spreadsheets.rows import BadRow, Row, RowParser, Values, decoration, labelled
from navmon.formats.spreadsheets.sheets import choose_layouts
from navmon.formats.spreadsheets.sites import known_airport
from navmon.formats.spreadsheets.sources import open_sheets
from navmon.formats.spreadsheets.survey import Survey, take_survey
from navmon.formats.spreadsheets.vocabulary import UnknownWord, Vocabulary
from navmon.formats.spreadsheets.writing import unguard
from navmon.formats.spreadsheets.zones import find_zone

_NOTED_WORDS = 50


class TableReader:
    """Opens a file and maps its columns; `rows` then streams what it holds.

    Both raise `Unreadable`. `rows` does so only after the last row, with every problem found, so a
    caller must not commit anything until the iteration has ended.
    """

    schema: ClassVar[TableSchema]
    time_fields: ClassVar[tuple[str, ...]]
    number_fields: ClassVar[tuple[str, ...]]
    has_large_numbers: ClassVar[bool] = False

    def __init__(self, path: Path, options: Options) -> None:
        self.options = options
        self.notes = Notes()
        # What rows say that no event will hold: a facility's code, the words for it, and the row.
        self.unused: list[tuple[str, str, Row]] = []
        self._found = ProblemList(set_aside=options.set_aside)
        self.problems = self._found.problems
        self.bad_rows = self._found.bad_rows  # only with the option `set_aside`
        self.left_out = 0  # rows that the file or the user says to ignore
        self.rows_without_clock: set[tuple[str, int]] = set()  # whose start is a bare date
        self._noted: Counter[str] = Counter()  # how many of `words_read` each field has
        self._surveys: dict[str, Survey] = {}
        self.unknown_words: dict[tuple[str, str], str] = {}  # (field, word) → nearest value
        self.words_read: dict[tuple[str, Cell], str] = {}  # (field, word) → value
        self.vocabularies: dict[str, Vocabulary] = {}
        self.zones_used: set[str] = set()
        try:
            self.zone: tzinfo | None = find_zone(options.timezone) if options.timezone else None
        except BadCell as error:
            raise Unreadable.because(error.cause, option="timezone") from None
        self.mapper = Mapper(self.schema, options.columns, as_is=options.as_is)
        self.sheets = open_sheets(path, options.encoding, self.notes, self.mapper.is_header)
        self.sheet_names = [sheet.name for sheet in self.sheets if sheet.name]
        self.layouts = choose_layouts(
            self.sheets, self.mapper, self.schema, options.sheets, self.notes, self.refined
        )
        self.height = sum(layout.sheet.height for layout in self.layouts)
        self.numbers = Numbers(
            options.decimal, lambda: self.cells(self.number_fields), large=self.has_large_numbers
        )
        self._order = DateOrder(
            options.date_order, lambda: self.cells(self.time_fields), self.notes
        )
        self._months = MonthChoice(
            options.language, self.language, lambda: self.cells(self.time_fields)
        )
        self._sheet = ""
        self._number = 0

    @cached_property
    def language(self) -> str:
        """Of the headers."""
        return language_of(column.label for layout in self.layouts for column in layout.columns)

    def is_questioned(self, layout: Layout) -> bool:
        """Whether the sheet is judged by its values and checked for sense."""
        return not (self.options.as_is or layout.is_own)

    def survey(self, layout: Layout) -> Survey:
        if layout.sheet.name not in self._surveys:
            self._surveys[layout.sheet.name] = take_survey(layout)
        return self._surveys[layout.sheet.name]

    def refined(self, layout: Layout) -> Layout:
        """The layout with the columns that their values reveal."""
        return layout

    def rows(self) -> Iterator[Row]:
        if strays := self.options.words.keys() - self.vocabularies.keys():
            cause = f"{quoted(min(strays))} is not one of {', '.join(self.vocabularies)}"
            raise Unreadable.because(cause, option="words")
        if problems := self.check_file():
            raise Unreadable(problems)
        good_rows = 0
        try:
            for layout in self.layouts:
                for row in self._sheet_rows(layout):
                    good_rows += 1
                    yield row
            self._found.finish(good_rows)
        except Unreadable as refusal:
            self.problems += refusal.problems
        if self.problems:
            raise Unreadable(self.problems)

    def remarks(self) -> list[str]:
        """All that was assumed or left out. Complete once `rows` has ended."""
        zones = " and ".join(sorted(self.zones_used - {""})) or self.zone or "UTC"
        lines = [f"Times without an offset were read as {zones}."]
        ignored = {
            column.label: None
            for layout in self.layouts
            for column in layout.columns
            if not column.field and (column.titled or column.samples)
        }
        renamed = {
            f"{column.label} as {column.field}": None
            for layout in self.layouts
            for column in layout.columns
            if column.field and key(column.label) != key(column.field)
        }
        place = self.airport_zone() if str(self.zone or "UTC") in self.zones_used else ""
        if place and not self.options.timezone:
            lines.append(f"If they are local times, choose the airport's time zone: {place}.")
        elif place and str(self.zone) not in ("UTC", place):
            lines.append(f"Check that: the airport's own time zone is {place}.")
        if renamed:
            lines.append(f"Columns read: {', '.join(renamed)}.")
        if ignored:
            lines.append(f"Ignored columns: {', '.join(ignored)}.")
        return lines + self.notes.lines()

    def column_label(self, sheet: str, field: str) -> str:
        """The file's name for the column behind a field."""
        mapped = next(layout for layout in self.layouts if layout.sheet.name == sheet).fields
        names = [field, f"{field}_date", f"{field}_time", "duration" if field == "end" else ""]
        return next((mapped[name].label for name in names if name in mapped), field)

    def check_file(self) -> list[Problem]:
        """What is wrong with the sheets and their columns."""
        return [problem for layout in self.layouts for problem in self.check(layout)]

    def check(self, layout: Layout) -> Iterator[Problem]:
        """What is wrong with the sheet's columns."""
        for group in self.schema.required:
            if not any(field in layout.fields or self.supplies(field, layout) for field in group):
                yield from self.missing(group[0], layout)
        seen = set()
        for column in layout.contested():
            cause = f"another column also gives the {column.field}; say what each one holds"
            # Of two columns headed "Time", the second is usually the end's.
            later = column.field.replace("start", "end")
            field = later if later not in layout.fields else IGNORE
            field = field if column.field in seen else column.field
            seen.add(column.field)
            yield layout.ask(column, cause, f"What does {quoted(column.label)} hold?", field)

    def missing(self, field: str, layout: Layout) -> list[Problem]:
        """The problem that no column gives a required field."""
        found = ", ".join(quoted(column.label) for column in layout.columns[:20])
        cause = f"no column gives the {field}; the columns are {found}"
        option = "kind" if field == "kind" else "columns"
        return [Problem(cause, layout.header_row or None, "", layout.sheet.name, option)]

    def supplies(self, field: str, layout: Layout) -> bool:
        """Whether a required field is known without a column."""
        return False

    def parser(self, layout: Layout) -> RowParser:
        raise NotImplementedError

    def note(self, message: str) -> None:
        self.notes.add(message, self._sheet, self._number)

    def note_bare_date(self) -> None:
        self.rows_without_clock.add((self._sheet, self._number))

    def leave_out(self, why: str) -> None:
        self.left_out += 1
        self.note(why)

    def airports(self) -> Collection[str]:
        """Those that the rows have named so far."""
        return ()

    def airport_zone(self) -> str:
        """The time zone of the file's airports, if their codes are known and they share one."""
        zones = {known.timezone for code in self.airports() if (known := known_airport(code))}
        return zones.pop() if len(zones) == 1 else ""

    def salvaged(self, cells: Cells, layout: Layout) -> Values:
        """What can be read of a bad row, so that a person need only mend the rest."""
        return {}

    def moment(self, field: str, layout: Layout, *, dotted_clocks: bool = False) -> Moment:
        return Moment(
            field,
            layout,
            self._order,
            self.note,
            self._months.month,
            dotted_clocks=dotted_clocks,
            as_is=self.options.as_is,
        )

    def vocabulary(self, field: str, words: Mapping[str, str]) -> Vocabulary:
        self.vocabularies[field] = Vocabulary(field, words, self.options.words.get(field, {}))
        return self.vocabularies[field]

    def word(self, vocabulary: Vocabulary, cell: Cell) -> str:
        """Reads a keyword, and tells the user once what it was taken to mean."""
        value = vocabulary.read(cell)
        self.note_word(vocabulary.field, cell, value)
        return value

    def note_word(self, field: str, cell: Cell, value: str) -> None:
        if (field, cell) not in self.words_read and self._noted[field] < _NOTED_WORDS:
            self._noted[field] += 1
            self.words_read[field, cell] = value
            if key(shown(cell)) != key(value) and value != IGNORE:
                self.notes.add(f"The {field} {quoted(shown(cell))} was read as {value}")

    def text(self, field: str, cell: Cell, layout: Layout) -> str:
        if isinstance(cell, Broken):
            raise BadCell(f"the cell holds {cell}, not a value", field=field)
        if isinstance(cell, date | time | timedelta) and field != "description":
            raise BadCell(
                f"the spreadsheet turned this into a date or time ({cell}); format it as text",
                field=field,
            )
        verbatim = layout.is_export and isinstance(cell, str)
        text = (str(cell) if verbatim else shown(cell)).replace("\0", "")
        if layout.sheet.delimited:
            text = unguard(text)
        return text if verbatim or field == "external_id" else tidy(text)

    def cells(self, fields: tuple[str, ...]) -> Iterator[Cell]:
        """All that the file holds for these fields."""
        for layout in self.layouts:
            indexes = [column.index for column in layout.columns if column.field in fields]
            for cells in islice(layout.sheet.rows(), layout.header_row, None):
                yield from (cells[index] for index in indexes if index < len(cells))

    def with_cells(self, problems: list[Problem]) -> list[Problem]:
        """The same problems, each with the cells of its row. It reads the file again."""
        wanted = {(each.sheet, each.row) for each in problems if each.row and not each.cells}
        found = {}
        for layout in self.layouts if wanted else ():
            last = max((row for sheet, row in wanted if sheet == layout.sheet.name), default=0)
            for number, cells in enumerate(islice(layout.sheet.rows(), last), 1):
                if (layout.sheet.name, number) in wanted and number > layout.header_row:
                    found[layout.sheet.name, number] = labelled(cells, layout)
        return [
            replace(each, cells=found.get((each.sheet, each.row or 0), each.cells))
            for each in problems
        ]

    def _sheet_rows(self, layout: Layout) -> Iterator[Row]:
        self._sheet = sheet = layout.sheet.name
        if layout.title:
            self.notes.add("Text above the header was skipped", sheet, layout.title_row)
        parse = self.parser(layout)
        width, struck = len(layout.columns), self._struck_rows(layout)
        below = islice(layout.sheet.rows(), layout.header_row, None)
        for number, cells in enumerate(below, layout.header_row + 1):
            self._number = number
            try:
                if len(cells) != width:
                    cells = self._fitted(cells, layout)
                if number in struck:
                    self._leave_struck_row_out()
                    continue
                values = parse(cells)
            except BadCell as error:
                # Headings and totals never parse, so only rows that fail need this check.
                remark = decoration(cells, layout, self.time_fields)
                if remark is None:
                    self._record(_about_lone_cell(cells) or error, cells, layout)
                elif remark:
                    self.note(remark)
                continue
            if isinstance(values, dict):
                yield Row(sheet, number, values)
            elif values:
                yield from (Row(sheet, number, each) for each in values)

    def _struck_rows(self, layout: Layout) -> set[int]:
        """Those in which a required value is struck through. A struck remark cancels nothing."""
        choice = self.options.struck_rows
        if choice == "keep" or not (choice or self.is_questioned(layout)):
            return set()
        required = {field for group in self.schema.required for field in group}
        indexes = {column.index for column in layout.columns if column.field in required}
        return {number for number, struck in layout.sheet.struck.items() if indexes & set(struck)}

    def _leave_struck_row_out(self) -> None:
        if not self.options.struck_rows:
            raise Question(
                "this row is struck through; say whether such rows are kept",
                option="struck_rows",
                question="Are the rows that are struck through to be left out?",
                proposal={"struck_rows": IGNORE},
            )
        self.leave_out("Rows that are struck through were left out")

    def _fitted(self, cells: Cells, layout: Layout) -> Cells:
        width = len(layout.columns)
        if any(map(shown, cells[width:])):
            if layout.sheet.delimited:
                raise BadCell(
                    f"the row has {len(cells)} cells and the header {width}; "
                    "put quotation marks around a value that holds the separator"
                )
            self.note("Cells to the right of the table were ignored")
        return [*cells[:width], *[""] * (width - len(cells))]

    def _record(self, error: BadCell, cells: Cells, layout: Layout) -> None:
        topic = error.option
        if isinstance(error, UnknownWord):
            topic = f"{error.field}:{error.word}"
            self.unknown_words.setdefault((error.field, error.word), error.nearest)
        is_question = isinstance(error, Question)
        if topic and not self._found.is_new(topic) and (is_question or not self.options.set_aside):
            return
        problem = Problem(
            error.cause,
            self._number,
            self.column_label(layout.sheet.name, error.field) if error.field else "",
            layout.sheet.name,
            error.option,
            error.question,
            {"timezone": self._likely_zone()} if error.option == "timezone" else error.proposal,
            labelled(cells, layout),
        )
        if is_question:
            self._found.ask(topic, problem)
        else:
            values = self.salvaged(cells, layout) if self.options.set_aside else {}
            self._found.add_row(topic, BadRow(problem, values))

    def _likely_zone(self) -> str:
        titles = [word for layout in self.layouts for word in layout.title.split()]
        spoken = language_of(titles) if self.language in ("", "en") else ""
        return self.airport_zone() or languages()[spoken or self.language or "en"]["timezone"]


def _about_lone_cell(cells: Cells) -> BadCell | None:
    """No answer about one of its columns would make a record of such a row."""
    texts = [text for text in map(shown, cells) if text]
    if len(texts) != 1 or len(cells) < 3:
        return None
    return BadCell(f"the row holds only {quoted(texts[0])}; complete it, or delete it")
