"""Reads a list of facilities."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import Any

from navmon.formats.spreadsheets import vocabulary
from navmon.formats.spreadsheets.categories import read_category
from navmon.formats.spreadsheets.cells import Cell, Cells, key, plain, runway_name, shown
from navmon.formats.spreadsheets.dates import Parts, first_day_of
from navmon.formats.spreadsheets.facility_codes import CodeMaker, has_only_idents
from navmon.formats.spreadsheets.facility_columns import about_unused_dates, with_facility_fields
from navmon.formats.spreadsheets.headers import FACILITIES, UNIT_WORDS, header_words
from navmon.formats.spreadsheets.languages import word_set
from navmon.formats.spreadsheets.layout import Column, Layout
from navmon.formats.spreadsheets.moments import Moment
from navmon.formats.spreadsheets.options import IGNORE, Options
from navmon.formats.spreadsheets.problems import BadCell, Problem, quoted
from navmon.formats.spreadsheets.rows import RowParser, Values
from navmon.formats.spreadsheets.sites import airport_codes_in, read_site
from navmon.formats.spreadsheets.table import TableReader
from navmon.stats.levels import LANDING_SUBSYSTEMS

_HOURS = ("required_mtbo_hours", "target_mtbo_hours", "mtbf_alert_hours", "observed_hours")
_COUNTS = ("window", "feed_period_minutes", "observed_outages")
_FRACTIONS = ("radiating_share", "availability_objective")
_DASHES = ("-", "–", "—")


class FacilityReader(TableReader):
    """A row's `ident`, which is no field, is what the list has in place of a code."""

    schema = FACILITIES
    time_fields = ("in_service_from", "log_from", "retired_at", "certified_at")
    number_fields = (*_HOURS, *_COUNTS, *_FRACTIONS)
    has_large_numbers = True

    def __init__(self, path: Path, options: Options) -> None:
        super().__init__(path, options)
        self.vocabulary("subsystem", vocabulary.SUBSYSTEMS)
        self.vocabulary("category", vocabulary.CATEGORIES)
        self._codes = CodeMaker()
        self._airports: set[str] = set()

    def refined(self, layout: Layout) -> Layout:
        return (
            with_facility_fields(layout, self.survey(layout))
            if self.is_questioned(layout)
            else layout
        )

    def supplies(self, field: str, layout: Layout) -> bool:
        """What a row lacks may be stored already, or be given for all. Its importer asks."""
        if field == "code":
            return not self.options.as_is and bool(
                layout.fields.keys() & {"airport", "name"} or self._airport_of(layout)
            )
        return not self.options.as_is and len(layout.fields) > 1

    def missing(self, field: str, layout: Layout) -> list[Problem]:
        [problem] = super().missing(field, layout)
        advice = ". A column of airports, or an ICAO code above the header, would do instead"
        return [replace(problem, cause=problem.cause + advice) if field == "code" else problem]

    def _airport_of(self, layout: Layout) -> Values:
        """The airport of a whole list, from its title or its sheet's name."""
        is_wanted = self.is_questioned(layout) and "airport" not in layout.fields
        codes = airport_codes_in(f"{layout.sheet.name} {layout.title}") if is_wanted else set()
        return {"airport": codes.pop()} if len(codes) == 1 else {}

    def check(self, layout: Layout) -> Iterator[Problem]:
        yield from super().check(layout)
        if self.is_questioned(layout) and not self.options.in_service_from:
            yield from about_unused_dates(layout, self.survey(layout))

    def airports(self) -> Collection[str]:
        return self._airports

    def parser(self, layout: Layout) -> RowParser:
        readers = self._readers(layout)
        has_default_start = self.options.in_service_from or self.options.update
        is_ident = self.is_questioned(layout) and has_only_idents(layout)
        airport = self._airport_of(layout) if is_ident or "code" not in layout.fields else {}

        def parse(cells: Cells) -> list[Values]:
            values: Values = {}
            for column, read in readers:
                values |= self._value(column, read, cells)
            if len(values) < 2:
                lacking = "subsystem" if "code" in values else "code"
                raise BadCell(f"the {lacking} is missing", field=lacking)
            if "in_service_from" not in values and not has_default_start:
                raise _about_missing_start()
            values = airport | self._runway_in_aid(cells, layout) | values
            self._airports.add(values.get("airport", ""))
            aids = values.pop("subsystem", None) or self._implied_aids(values, layout)
            if aids == [IGNORE]:
                self.leave_out("Rows of an ignored subsystem were left out")
                return []
            rows = [self._of_aid(values, aid, layout) for aid in aids] or [values]
            return [
                self._codes.named(row, is_ident=is_ident, is_part=len(rows) > 1) for row in rows
            ]

        return parse

    def salvaged(self, cells: Cells, layout: Layout) -> Values:
        values: Values = {}
        for column, read in self._readers(layout):
            with suppress(BadCell):
                values |= self._value(column, read, cells) if column.index < len(cells) else {}
        aids = values.pop("subsystem", [])
        return values | ({"subsystem": aids[0]} if len(aids) == 1 else {})

    def _readers(self, layout: Layout) -> list[tuple[Column, Callable[[Cells], Any]]]:
        return [(each, self._cell_reader(each, layout)) for each in layout.columns if each.field]

    def _value(self, column: Column, read: Callable[[Cells], Any], cells: Cells) -> Values:
        text = shown(cells[column.index])
        try:
            value = read(cells) if text and text not in _DASHES else None
        except BadCell as error:
            error.field = column.field
            raise
        return {} if value is None else {column.field: value}

    def _runway_in_aid(self, cells: Cells, layout: Layout) -> Values:
        """An AIP writes "LOC 27" as the type of aid."""
        column = layout.fields.get("subsystem")
        runway = read_site(shown(cells[column.index])).runway if column else ""
        return {"runway": runway} if runway else {}

    def _implied_aids(self, values: Values, layout: Layout) -> list[str]:
        """For a row that gives no subsystem: by its code or name, or else by its category."""
        if "subsystem" in layout.fields and not self.is_questioned(layout):
            raise BadCell("the subsystem is missing", field="subsystem")
        for text in (values.get("code", ""), values.get("name", "")):
            if aids := read_site(text).subsystems:
                return aids
        if "category" in values and "runway" in values:
            self.note("A row with a runway and a category was read as a whole ILS")
            return read_site("ILS").subsystems
        return []

    def _of_aid(self, values: Values, aid: str, layout: Layout) -> Values:
        """A list gives an ILS's category to its DME too, which has a required MTBO in its place."""
        row = values | {"subsystem": aid}
        if (
            self.is_questioned(layout)
            and aid not in LANDING_SUBSYSTEMS
            and row.pop("category", None)
        ):
            self.note("A category was ignored for an aid that is no part of an ILS or MLS")
        return row

    def _cell_reader(self, column: Column, layout: Layout) -> Callable[[Cells], Any]:
        field = column.field
        read: Callable[[Cell], Any]
        if field in self.time_fields:
            return partial(self._instant, self.moment(field, layout))
        if field == "subsystem":
            read = self._subsystems
        elif field == "category":
            read = self._category
        elif field in _HOURS:
            read = partial(self._hours, column)
        elif field in _COUNTS:
            read = self.numbers.read_whole
        elif field in _FRACTIONS:
            read = partial(self._fraction, column)
        else:
            read = partial(self._name, field, layout)
        return lambda cells: read(cells[column.index])

    def _instant(self, moment: Moment, cells: Cells) -> datetime | None:
        cell = cells[moment.columns[0].index]
        if moment.field != "in_service_from" and key(shown(cell)) in word_set("cells", "unknown"):
            return None
        day: date | None = first_day_of(cell) if moment.field == "in_service_from" else None
        if day:
            self.note("A start of service without a day was read as the first of its month or year")
        parts = Parts(day) if day else moment.parts(cells)
        if parts.day is None:
            raise BadCell(f"{quoted(shown(cell))} is not a full date")
        self.zones_used.add(moment.zone_used(parts, self.zone))
        return moment.instant(parts.day, parts, self.zone)

    def _subsystems(self, cell: Cell) -> list[str]:
        """Two for a whole ILS."""
        words, text = self.vocabularies["subsystem"], plain(cell)
        site = read_site(text)
        is_list = len(site.subsystems) > 1 and not words.is_answered(cell)
        if words.find(cell) and not is_list:
            return [self.word(words, cell)]
        if not site.aids or "?" in text:
            raise words.unknown(cell).proposing(
                "other", f"What sort of aid is {quoted(shown(cell))}?"
            )
        self.notes.add(
            f"The subsystem {quoted(shown(cell))} was read as {' and '.join(site.subsystems)}"
        )
        return site.subsystems

    def _category(self, cell: Cell) -> str | None:
        if key(plain(cell)) in word_set("cells", "unknown", "no") - {"unknown", "tbc", "tbd"}:
            return None
        category = read_category(self.vocabularies["category"], cell)
        self.note_word("category", cell, category)
        return category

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


def _about_missing_start() -> BadCell:
    """It proposes this year, because earlier years without a log would count as free of faults."""
    return BadCell(
        "the in_service_from is missing",
        field="in_service_from",
        option="in_service_from",
        question="Since when are the facilities without a date in service, with a complete log?",
        proposal={"in_service_from": f"{datetime.now(UTC).year}-01-01"},
    )
