"""Tables in HTML or in Excel's XML format, which maintenance systems often save as .xls."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from html.parser import HTMLParser

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.cells import Broken, Cell, Sheet, check_size, unmerged
from navmon.formats.spreadsheets.problems import Unreadable

_TAG_OF_A_TABLE = re.compile(r"<(?:\w+:)?table[\s>]", re.IGNORECASE)
_STRIKING_TAGS = ("s", "strike", "del")
_UNSHOWN_TAGS = ("script", "style", "title", "xml", "comment", "documentproperties")
_DAY_ZERO = "1899-12-31"  # Excel's XML writes a time of day as a time on this day


def holds_table(text: str) -> bool:
    return bool(_TAG_OF_A_TABLE.search(text))


def open_markup(text: str) -> list[Sheet]:
    """A sheet for each table. Text between tables becomes the title of the next one."""
    parser = _TableParser()
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # how the parser refuses a malformed declaration
        raise Unreadable.because("this web page is damaged; save the table again") from None
    tables = [table for table in parser.tables if any(any(row) for row in table.rows)]
    if not tables:
        raise Unreadable.because("this web page or XML file holds no table with values")
    if parser.open_tables:
        raise Unreadable.because("the file ends in the middle of its table; save it again")
    if len(tables) > 1:
        for number, table in enumerate(tables, 1):
            table.name = table.name or f"Table {number}"
    return [table.as_sheet() for table in tables]


@dataclass
class _Table:
    name: str
    rows: list[list[Cell]]
    merges: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    struck: dict[int, set[int]] = field(default_factory=dict)
    covered: dict[int, int] = field(default_factory=dict)  # column → last row of a merged cell
    text: list[str] | None = None  # of the cell that is open
    cell: dict[str, str] = field(default_factory=dict)  # its attributes
    row_is_struck: bool = False

    def start_row(self, attributes: dict[str, str]) -> None:
        self.end_cell()
        check_size(self.name, _number(attributes, "index", len(self.rows)), 1)
        self.rows += [[] for _ in range(_number(attributes, "index", 0) - 1 - len(self.rows))]
        self.rows.append([])
        self.row_is_struck = "line-through" in attributes.get("style", "")

    def start_cell(self, attributes: dict[str, str]) -> None:
        self.end_cell()
        self.rows = self.rows or [[]]
        self.text, self.cell = [], attributes

    def end_cell(self) -> None:
        if self.text is None:
            return
        index, row, attributes = len(self.rows) - 1, self.rows[-1], self.cell
        column = max(len(row), _number(attributes, "index", 0) - 1)
        while self.covered.get(column, -1) >= index:
            column += 1
        across = max(_number(attributes, "colspan", 1), _number(attributes, "mergeacross", 0) + 1)
        down = max(_number(attributes, "rowspan", 1) - 1, _number(attributes, "mergedown", 0))
        check_size(self.name, len(self.rows), column + across)
        value = _value("".join(self.text), attributes.get("type", ""))
        row += [*[""] * (column - len(row)), value, *[""] * (across - 1)]
        if down:
            self.merges.setdefault(index, []).append((column, index + down))
            self.covered |= dict.fromkeys(range(column, column + across), index + down)
        if self.row_is_struck or "line-through" in attributes.get("style", ""):
            self.struck.setdefault(index + 1, set()).add(column)
        self.text = None

    def as_sheet(self) -> Sheet:
        width = max(map(len, self.rows))
        check_size(self.name, len(self.rows), width)
        return Sheet(
            self.name,
            lambda: unmerged(
                ([*row, *[""] * (width - len(row))] for row in self.rows), self.merges
            ),
            len(self.rows),
            struck=self.struck,
        )


class _TableParser(HTMLParser):
    """Reads both formats. It never expands an entity that a document declares itself."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self._outside: list[str] = []
        self._sheet_name = self._unshown = self._style = ""
        self._struck_styles: set[str] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        attributes = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if attributes.get("styleid") in self._struck_styles:
            attributes["style"] = "line-through"
        if tag == "style" and "id" in attributes and self.get_starttag_text()[1:3] != "st":  # type: ignore[index]
            self._style = attributes["id"]
        elif tag == "font" and attributes.get("strikethrough") == "1":
            self._struck_styles.add(self._style)
        elif tag in _UNSHOWN_TAGS:
            self._unshown = self._unshown or tag
        elif tag == "worksheet":
            self._sheet_name, self._outside = attributes.get("name", ""), []
        elif tag == "table":
            self._start_table()
        elif self.open_tables:
            self._start_part(self.open_tables[-1], tag, attributes)

    def set_cdata_mode(self, elem: str, **options: bool) -> None:
        # In Excel's XML a <Style> holds elements, and in HTML it holds text.
        if not (elem == "style" and self._style):
            super().set_cdata_mode(elem, **options)

    def _start_table(self) -> None:
        if len(self.tables) >= limits.COLUMNS:
            raise Unreadable.because(f"there are more than {limits.COLUMNS:,} tables")
        title = " ".join(" ".join(self._outside).split())[:1000]
        self._outside = []
        self.tables.append(_Table(self._sheet_name, [[title]] if title else []))
        self.open_tables.append(self.tables[-1])

    def _start_part(self, table: _Table, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("tr", "row", "caption"):
            table.start_row(attributes)
        if tag in ("td", "th", "cell", "caption"):
            table.start_cell(attributes)
        elif table.text is None:
            return
        elif tag in ("br", "p", "div"):
            table.text.append("\0")
        elif tag == "data":
            table.cell["type"] = attributes.get("type", "")
        elif tag in _STRIKING_TAGS or "line-through" in attributes.get("style", ""):
            table.cell["style"] = "line-through"

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == self._unshown:
            self._unshown = ""
        elif self.open_tables and tag in ("td", "th", "cell", "caption", "tr", "row", "table"):
            self.open_tables[-1].end_cell()
            if tag == "table":
                self.open_tables.pop()

    def handle_data(self, data: str) -> None:
        if self._unshown:
            return
        if not self.open_tables:
            self._outside.append(data)
        elif (text := self.open_tables[-1].text) is not None:
            text.append(data)

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))


def _number(attributes: dict[str, str], name: str, default: int) -> int:
    text = attributes.get(name, "").strip()
    return int(text) if text.isdecimal() and len(text) < 10 else default


def _value(text: str, excel_type: str) -> Cell:
    """`\\0` in the text marks a line break that a tag made."""
    try:
        if excel_type == "Number":
            return float(text)
        if excel_type == "DateTime":
            moment = datetime.fromisoformat(text.strip())
            return moment.time() if text.strip().startswith(_DAY_ZERO) else moment
    except ValueError:
        return Broken(f"the malformed value {text[:30]}")
    if excel_type == "Error":
        return Broken(text)
    if excel_type:
        return text
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split("\0"))))
