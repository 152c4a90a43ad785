"""Reads a log of events."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from navmon.formats.spreadsheets import vocabulary
from navmon.formats.spreadsheets.cells import Cell, Cells, key, runway_name, shown
from navmon.formats.spreadsheets.headers import EVENTS
from navmon.formats.spreadsheets.layout import Layout
from navmon.formats.spreadsheets.options import Options
from navmon.formats.spreadsheets.problems import BadCell, Problem, Unreadable
from navmon.formats.spreadsheets.spans import SpanReader
from navmon.formats.spreadsheets.table import RowParser, TableReader, Values
from navmon.formats.spreadsheets.vocabulary import Vocabulary

_LIKE_A_TIME = re.compile(r"\d[:h] ?\d\d|^\d{4}[zZ]$|\d[./-]\d\d?[./-]\d")
_LIKE_A_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?[zZ]?|\d{4}[zZ]")


class KnownFacility(NamedTuple):
    code: str
    name: str = ""
    airport: str = ""
    runway: str = ""
    subsystem: str = ""


class EventReader(TableReader):
    """`facilities` are those that the user may name; `causes` maps words to stored values."""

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
    ) -> None:
        super().__init__(path, options)
        facilities = list(facilities)
        self._facilities = self.vocabulary(
            "facility", {each.code: each.code for each in facilities}
        )
        self._by_name: dict[str, set[str]] = {}
        for each in facilities:
            site = f"{each.airport} {runway_name(each.runway)} {each.subsystem}"
            for name in (each.name, site):
                self._by_name.setdefault(key(name), set()).add(each.code)
        self._subsystems = Vocabulary("subsystem", vocabulary.SUBSYSTEMS, {})
        self._kinds = self.vocabulary("kind", vocabulary.KINDS)
        self._causes = self.vocabulary("cause", causes)
        self._fault_types = self.vocabulary("fault_type", vocabulary.FAULT_TYPES)
        self._planned = self.vocabulary("planned", vocabulary.YES_NO)
        self._non_redundant = self.vocabulary("non_redundant", vocabulary.YES_NO)
        self._voided = self.vocabulary("voided", vocabulary.YES_NO)
        try:
            self._every_kind = options.kind and self._kinds.read(options.kind)
        except BadCell as error:
            raise Unreadable.because(error.cause, option="kind") from None

    def supplies(self, field: str, layout: Layout) -> bool:
        if field == "facility":  # a sheet for each facility
            return self._facilities.find(layout.sheet.name) is not None
        return field == "kind" and bool(self._every_kind)

    def check(self, layout: Layout) -> Iterator[Problem]:
        """Also refuses to ignore a column of times that the events seem to need."""
        yield from super().check(layout)
        fields = layout.fields
        endless = not fields.keys() & {"end", "end_date", "end_time", "duration"}
        timeless = _lacks_clock(layout, "start") or _lacks_clock(layout, "end")
        for column in layout.columns:
            if column.field or column.chosen:
                continue
            if (endless and any(map(_LIKE_A_TIME.search, column.samples))) or (
                timeless and any(map(_LIKE_A_CLOCK.fullmatch, column.samples))
            ):
                cause = "this column holds times; say which field it gives, or ignore it"
                yield Problem(cause, layout.header_row, column.label, layout.sheet.name, "columns")

    def parser(self, layout: Layout) -> RowParser:
        at = {field: column.index for field, column in layout.fields.items()}
        texts = [
            (column.field, column.index)
            for column in layout.columns
            if column.field in ("external_id", "component", "description")
        ]
        read_span = SpanReader(self, layout).read

        def parse(cells: Cells) -> Values | None:
            if "voided" in at and self._is_yes(self._voided, cells[at["voided"]]):
                self.note("Voided events were left out")
                return None
            values: Values = {
                "facility": self._facility(cells, at, layout),
                "kind": self._kind(cells, at),
            }
            values["start"], values["end"] = read_span(cells)
            if values["kind"] == "failure":  # in everyday use the word often means an outage
                self.note("A failure is a fault with the signal kept, and counts as no outage")
            for field, index in texts:
                if cells[index] != "" and (text := self.text(field, cells[index], layout)):
                    values[field] = f"{values[field]}\n{text}" if field in values else text
            if "non_redundant" in at:
                cell = cells[at["non_redundant"]]
                values["non_redundant"] = self._is_yes(self._non_redundant, cell)
            if "fault_type" in at and shown(cells[at["fault_type"]]):
                values["fault_type"] = self._fault_types.read(cells[at["fault_type"]])
            if "cause" in at and cells[at["cause"]] != "":
                self._add_cause(values, self.text("cause", cells[at["cause"]], layout))
            return values

        return parse

    def _facility(self, cells: Cells, at: Mapping[str, int], layout: Layout) -> str:
        cell = cells[at["facility"]] if "facility" in at else layout.sheet.name
        if code := self._facilities.find(cell):
            return code
        name = shown(cell)
        if "airport" in at and (subsystem := self._subsystems.find(cell)):
            runway = runway_name(shown(cells[at["runway"]])) if "runway" in at else ""
            site = f"{shown(cells[at['airport']])} {runway}"
            name, cell = f"{site} {subsystem}", f"{site} {name}"
        codes = self._by_name.get(key(name), set()) if key(name) else set()
        return min(codes) if len(codes) == 1 else self._facilities.read(cell)

    def _kind(self, cells: Cells, at: Mapping[str, int]) -> str:
        cell = cells[at["kind"]] if "kind" in at else ""
        if "planned" not in at or not shown(cells[at["planned"]]):
            if self._every_kind and not shown(cell):
                return self._every_kind
            return self.word(self._kinds, cell)
        planned = self._is_yes(self._planned, cells[at["planned"]])
        if not shown(cell):
            return "scheduled" if planned else "outage"
        kind = self.word(self._kinds, cell)
        if planned != (kind == "scheduled"):
            raise BadCell(f"this contradicts the kind, {kind}", field="planned")
        return kind

    def _is_yes(self, words: Vocabulary, cell: Cell) -> bool:
        return bool(shown(cell)) and words.read(cell) == "yes"

    def _add_cause(self, values: Values, text: str) -> None:
        """No figure rests on the cause, so free text is kept rather than refused."""
        if cause := self._causes.find(text):
            values["cause"] = cause
        elif key(text):
            values["description"] = f"{values.get('description', '')}\nCause: {text}".lstrip()
            self.note("A cause that is not on the list was added to the description")


def _lacks_clock(layout: Layout, field: str) -> bool:
    """Whether the first rows give this instant as bare dates."""
    columns = [column for column in layout.columns if column.field.startswith(field)]
    samples = [text.removesuffix(" 00:00:00") for column in columns for text in column.samples]
    return len(columns) == 1 and not any(re.search(r"\d:\d|\d{4}[zZ]", text) for text in samples)
