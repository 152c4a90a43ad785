"""Reads a list of facilities."""

import re
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from navmon.formats.spreadsheets import vocabulary
from navmon.formats.spreadsheets.cells import Cell, Cells, plain, runway_name, shown
from navmon.formats.spreadsheets.headers import FACILITIES, UNIT_WORDS, header_words
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.moments import Moment
from navmon.formats.spreadsheets.options import Options
from navmon.formats.spreadsheets.problems import BadCell, quoted
from navmon.formats.spreadsheets.table import RowParser, TableReader, Values

_REQUIRED = ("code", "subsystem", "in_service_from")
_HOURS = ("required_mtbo_hours", "target_mtbo_hours", "observed_hours")
_COUNTS = ("window", "observed_outages")
_FRACTIONS = ("radiating_share", "availability_objective")
_DASHES = ("-", "–", "—")


class FacilityReader(TableReader):
    schema = FACILITIES
    time_fields = ("in_service_from", "log_from", "retired_at", "certified_at")
    number_fields = (*_HOURS, *_COUNTS, *_FRACTIONS)

    def __init__(self, path: Path, options: Options) -> None:
        super().__init__(path, options)
        self.vocabulary("subsystem", vocabulary.SUBSYSTEMS)
        self.vocabulary("category", vocabulary.CATEGORIES)

    def parser(self, layout: Layout) -> RowParser:
        readers = [
            (column, self._cell_reader(column, layout)) for column in layout.columns if column.field
        ]

        def parse(cells: Cells) -> Values:
            values: Values = {}
            for column, read in readers:
                text = shown(cells[column.index])
                try:
                    if text and text not in _DASHES and (value := read(cells)) is not None:
                        values[column.field] = value
                except BadCell as error:
                    error.field = column.field
                    raise
            for field in _REQUIRED:
                if field not in values:
                    raise BadCell(f"the {field} is missing", field=field)
            return values

        return parse

    def _cell_reader(self, column: Column, layout: Layout) -> Callable[[Cells], Any]:
        field = column.field
        read: Callable[[Cell], Any]
        if field in self.time_fields:
            return partial(self._instant, self.moment(field, layout))
        if field in self.vocabularies:
            read = partial(self._keyword, field)
        elif field in _HOURS:
            read = partial(self._hours, column)
        elif field in _COUNTS:
            read = self.numbers.read_whole
        elif field in _FRACTIONS:
            read = partial(self._fraction, column)
        else:
            read = partial(self._name, field, layout)
        return lambda cells: read(cells[column.index])

    def _instant(self, moment: Moment, cells: Cells) -> datetime:
        parts = moment.parts(cells)
        if parts.day is None:
            raise BadCell(f"{quoted(shown(cells[moment.columns[0].index]))} is not a full date")
        self.zones_used.add(moment.zone_used(parts, self.zone))
        return moment.instant(parts.day, parts, self.zone)

    def _keyword(self, field: str, cell: Cell) -> str | None:
        if field == "category" and plain(cell) in ("n/a", "none"):
            return None
        return self.word(self.vocabularies[field], cell)

    def _hours(self, column: Column, cell: Cell) -> float:
        if {UNIT_WORDS.get(word) for word in header_words(column.label)} - {None, "hours"}:
            raise BadCell("this figure must be given in hours")
        if isinstance(cell, str):
            cell = re.sub(r"(?<=\d) ?(h|hrs?|hours)$", "", plain(cell))
        return self.numbers.read(cell)

    def _fraction(self, column: Column, cell: Cell) -> float:
        if isinstance(cell, str) and plain(cell).endswith("%"):
            return round(self.numbers.read(plain(cell)[:-1]) / 100, 12)
        share = self.numbers.read(cell)
        # A percentage cell already holds a fraction.
        in_percent = "%" in column.label and (isinstance(cell, str) or share > 1)
        return round(share / 100, 12) if in_percent else share

    def _name(self, field: str, layout: Layout, cell: Cell) -> str:
        text = self.text(field, cell, layout)
        return runway_name(text) if field == "runway" else text
