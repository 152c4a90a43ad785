"""What reading facilities and reading events have in common."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date, time, timedelta, tzinfo
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.cells import Broken, Cell, Cells, key, shown, tidy
from navmon.formats.spreadsheets.date_order import DateOrder
from navmon.formats.spreadsheets.headers import TableSchema
from navmon.formats.spreadsheets.layout import Layout, Mapper
from navmon.formats.spreadsheets.moments import Moment
from navmon.formats.spreadsheets.numbers import Numbers
from navmon.formats.spreadsheets.options import Options
from navmon.formats.spreadsheets.problems import (
    BadCell,
    Notes,
    Problem,
    Question,
    Unreadable,
    quoted,
)
from navmon.formats.spreadsheets.sheets import choose_layouts
from navmon.formats.spreadsheets.sources import open_sheets
from navmon.formats.spreadsheets.vocabulary import UnknownWord, Vocabulary
from navmon.formats.spreadsheets.writing import unguard
from navmon.formats.spreadsheets.zones import find_zone

_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt)( \w+)?")
_NOTED_WORDS = 50

Values = dict[str, Any]
RowParser = Callable[[Cells], Values | None]


class Row(NamedTuple):
    sheet: str
    number: int
    values: Values  # by the API's field names; what the file leaves empty is left out


class TableReader:
    """Opens a file and maps its columns; `rows` then streams what it holds.

    Both raise `Unreadable`. `rows` does so only after the last row, with every problem found, so a
    caller must not commit anything until the iteration has ended.
    """

    schema: ClassVar[TableSchema]
    time_fields: ClassVar[tuple[str, ...]]
    number_fields: ClassVar[tuple[str, ...]]

    def __init__(self, path: Path, options: Options) -> None:
        self.options = options
        self.notes = Notes()
        self.problems: list[Problem] = []
        self.unknown_words: dict[tuple[str, str], str] = {}  # (field, word) → nearest value
        self.words_read: dict[tuple[str, Cell], str] = {}  # (field, word) → value
        self.vocabularies: dict[str, Vocabulary] = {}
        self.zones_used: set[str] = set()
        try:
            self.zone: tzinfo | None = find_zone(options.timezone) if options.timezone else None
        except BadCell as error:
            raise Unreadable.because(error.cause, option="timezone") from None
        mapper = Mapper(self.schema, options.columns)
        sheets = open_sheets(path, options.encoding, self.notes, mapper.is_header)
        self.sheet_names = [sheet.name for sheet in sheets if sheet.name]
        self.layouts = choose_layouts(sheets, mapper, self.schema, options.sheets, self.notes)
        self.height = sum(layout.sheet.height for layout in self.layouts)
        self.numbers = Numbers(options.decimal, lambda: self.cells(self.number_fields))
        self._order = DateOrder(
            options.date_order, lambda: self.cells(self.time_fields), self.notes
        )
        self._sheet = ""
        self._number = 0

    def rows(self) -> Iterator[Row]:
        if strays := self.options.words.keys() - self.vocabularies.keys():
            cause = f"{quoted(min(strays))} is not one of {', '.join(self.vocabularies)}"
            raise Unreadable.because(cause, option="words")
        if problems := [problem for layout in self.layouts for problem in self.check(layout)]:
            raise Unreadable(problems)
        try:
            for layout in self.layouts:
                yield from self._sheet_rows(layout)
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

    def check(self, layout: Layout) -> Iterator[Problem]:
        """What is wrong with the sheet's columns."""
        for group in self.schema.required:
            if not any(field in layout.fields or self.supplies(field, layout) for field in group):
                found = ", ".join(quoted(column.label) for column in layout.columns[:20])
                option = "kind" if group[0] == "kind" else "columns"
                cause = f"no column gives the {group[0]}; the columns are {found}"
                yield Problem(cause, layout.header_row, "", layout.sheet.name, option)
        for column in layout.contested():
            cause = f"another column also gives the {column.field}; say what each one holds"
            yield Problem(cause, layout.header_row, column.label, layout.sheet.name, "columns")

    def supplies(self, field: str, layout: Layout) -> bool:
        """Whether a required field is known without a column."""
        return False

    def parser(self, layout: Layout) -> RowParser:
        raise NotImplementedError

    def note(self, message: str) -> None:
        self.notes.add(message, self._sheet, self._number)

    def moment(self, field: str, layout: Layout) -> Moment:
        return Moment(field, layout, self._order, self.note)

    def vocabulary(self, field: str, words: Mapping[str, str]) -> Vocabulary:
        self.vocabularies[field] = Vocabulary(field, words, self.options.words.get(field, {}))
        return self.vocabularies[field]

    def word(self, vocabulary: Vocabulary, cell: Cell) -> str:
        """Reads a keyword, and tells the user once what it was taken to mean."""
        value = vocabulary.read(cell)
        seen = (vocabulary.field, cell)
        if seen not in self.words_read and len(self.words_read) < _NOTED_WORDS:
            self.words_read[seen] = value
            if key(shown(cell)) != key(value):
                self.notes.add(f"The {vocabulary.field} {quoted(shown(cell))} was read as {value}")
        return value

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

    def _sheet_rows(self, layout: Layout) -> Iterator[Row]:
        self._sheet = sheet = layout.sheet.name
        if layout.title:
            self.notes.add("Text above the header was skipped", sheet, layout.title_row)
        parse = self.parser(layout)
        width = len(layout.columns)
        below = islice(layout.sheet.rows(), layout.header_row, None)
        for number, cells in enumerate(below, layout.header_row + 1):
            self._number = number
            try:
                if len(cells) != width:
                    cells = self._fitted(cells, layout)
                values = parse(cells)
            except BadCell as error:
                # No row of these sorts parses, so good rows never pay for looking.
                if not self._is_decoration(cells, layout):
                    self._record(error, layout)
                continue
            if values is not None:
                yield Row(sheet, number, values)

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

    def _is_decoration(self, cells: Cells, layout: Layout) -> bool:
        """An empty row, a rule, the header again, or a total."""
        texts = [text for text in map(shown, cells) if text]
        if not any(map(key, texts)) or texts == [*filter(None, map(shown, layout.header))]:
            return True
        dated = any(
            shown(cells[column.index]) not in ("", texts[0])
            for column in layout.columns[: len(cells)]
            if column.field in self.time_fields and not column.field.startswith("end")
        )
        if _TOTAL.fullmatch(key(texts[0])) and not dated:
            self.note("A row of totals was skipped")
            return True
        return False

    def _record(self, error: BadCell, layout: Layout) -> None:
        if isinstance(error, UnknownWord):
            if (error.field, error.word) in self.unknown_words:
                return
            self.unknown_words[error.field, error.word] = error.nearest
        column = self.column_label(layout.sheet.name, error.field) if error.field else ""
        problem = Problem(error.cause, self._number, column, layout.sheet.name, error.option)
        if isinstance(error, Question):
            raise Unreadable([problem])
        self.problems.append(problem)
        if len(self.problems) >= limits.PROBLEMS:
            raise Unreadable.because(f"reading stopped after {limits.PROBLEMS} problems")
