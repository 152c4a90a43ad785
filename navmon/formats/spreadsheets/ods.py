"""OpenDocument spreadsheets.

Read from their XML, because calamine returns a failed formula as an empty cell, knows no merged
cells in this format, and expands repeated rows before their number can be checked.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.cells import Broken, Cell, Cells, Sheet, check_size, unmerged
from navmon.formats.spreadsheets.problems import Unreadable

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_TIME = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


@dataclass(slots=True)
class _Table:
    name: str
    hidden: bool
    filled: dict[int, list[Cell]] = field(default_factory=dict)
    merges: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    struck: dict[int, set[int]] = field(default_factory=dict)
    height: int = 0
    width: int = 0
    next_row: int = 0

    def add_row(self, element: Element, struck_styles: set[str | None]) -> None:
        row: list[Cell] = []
        struck: set[int] = set()
        row_style = element.get(f"{_TABLE}default-cell-style-name", "")
        column = 0
        for cell in element:
            repeats = _count(cell, "number-columns-repeated")
            if (value := _value(cell)) != "":
                check_size(self.name, 1, column + repeats)
                row += [""] * (column - len(row)) + [value] * repeats
                if cell.get(f"{_TABLE}style-name", row_style) in struck_styles:
                    struck.update(range(column, column + repeats))
                if (span := _count(cell, "number-rows-spanned")) > 1:
                    last = self.next_row + span - 1
                    self.merges.setdefault(self.next_row, []).append((column, last))
            column += repeats
        first = self.next_row
        self.next_row += _count(element, "number-rows-repeated")
        if row:
            self.height, self.width = self.next_row, max(self.width, len(row))
            check_size(self.name, self.height, self.width)
            self.filled.update(dict.fromkeys(range(first, self.next_row), row))
            if struck:
                self.struck.update(dict.fromkeys(range(first + 1, self.next_row + 1), struck))

    def rows(self) -> Iterator[Cells]:
        grid = (list(self.filled.get(index, ())) for index in range(self.height))
        return unmerged(grid, self.merges)


def open_ods(archive: ZipFile) -> list[Sheet]:
    tables: list[_Table] = []
    hidden_styles: set[str | None] = set()
    struck_styles: set[str | None] = set()
    with archive.open("content.xml") as file:
        for event, element in iterparse(file, ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    if sum(table.height for table in tables) > limits.ROWS:
                        raise Unreadable.because(f"there are more than {limits.ROWS:,} rows")
                    hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                    tables.append(_Table(element.get(f"{_TABLE}name", ""), hidden))
            elif element.tag == f"{_TABLE}table-row":
                tables[-1].add_row(element, struck_styles)
                element.clear()
            elif element.tag == f"{_STYLE}style":
                name = element.get(f"{_STYLE}name")
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hidden_styles.add(name)
                lines = {child.get(f"{_STYLE}text-line-through-style") for child in element}
                if lines - {None, "none"}:
                    struck_styles.add(name)
    return [
        Sheet(table.name, table.rows, table.height, table.hidden, struck=table.struck)
        for table in tables
    ]


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _value(cell: Element) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    if cell.get(f"{_CALC}value-type") == "error":
        return Broken(text or "an error")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time" and (clock := _TIME.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=float(clock[3]))
    if kind is None and cell.get(f"{_TABLE}formula") and cell.find(f"{_TEXT}p") is None:
        return Broken()
    return text


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    blank = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, "")
    inner = "".join(_text(child) + (child.tail or "") for child in element)
    return blank + (element.text or "") + inner
