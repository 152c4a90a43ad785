"""Excel workbooks.

calamine reads the values. It returns a failed formula as an empty cell, and allocates the whole
grid between the outermost cells, so each sheet's XML is first scanned for both.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

from openpyxl.utils import column_index_from_string
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from navmon.formats.spreadsheets import limits
from navmon.formats.spreadsheets.cells import (
    EPOCH_1900,
    EPOCH_1904,
    Broken,
    Cell,
    Cells,
    Sheet,
    check_size,
    unmerged,
)
from navmon.formats.spreadsheets.problems import Unreadable

_ADDRESS = re.compile(rb"""r=["']([A-Za-z]+)(\d+)["']""")
_FILLED_ADDRESS = re.compile(_ADDRESS.pattern + rb"[^<>/]*>")
_ROW_NUMBER = re.compile(rb"""r=["'](\d+)["']""")
_CELL_START = re.compile(rb"<(?:\w+:)?c[\s/>]")
_UNADDRESSED = re.compile(rb"""<(?:\w+:)?c(?=[\s/>])(?![^<>]*\sr=["'])""")
_SUSPECT = re.compile(rb"""t=["']e["']|[<:]f[\s/>]""")
_FAILED = re.compile(rb"""^[^>]*\bt=["']e["']""")
_TEXT_RESULT = re.compile(rb"""^[^>]*\bt=["']str["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_STYLE = re.compile(rb"""\ss=["'](\d+)["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?>([^<]+)<")

BrokenCells = dict[int, dict[int, Broken]]  # by row, then column, from 0


def open_xlsx(path: Path, archive: ZipFile) -> list[Sheet]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {
        sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }
    from_1904 = any(
        settings.get("date1904") in ("1", "true") for settings in book.iterfind("{*}workbookPr")
    )
    struck_styles = _struck_styles(archive)
    sheets = []
    cells = 0
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            height, width, broken = _scan(archive, parts[about.name], about.name)
            cells += height * width
            if cells > limits.SHEET_CELLS:
                raise Unreadable.because(f"the sheets span more than {limits.SHEET_CELLS:,} cells")
            values = workbook.get_sheet_by_name(about.name)
            sheets.append(
                Sheet(
                    about.name,
                    partial(_rows, values, broken),
                    height,
                    hidden=about.visible != SheetVisibleEnum.Visible,
                    epoch=EPOCH_1904 if from_1904 else EPOCH_1900,
                    struck=_struck_cells(archive, parts[about.name], struck_styles),
                )
            )
    return sheets


def _struck_styles(archive: ZipFile) -> set[bytes]:
    """The numbers of the cell styles whose font is struck through."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    fonts = {
        str(index)
        for index, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
        if any(mark.get("val") not in ("0", "false") for mark in font.iterfind("{*}strike"))
    }
    formats = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % index for index, each in formats if each.get("fontId") in fonts}


def _struck_cells(archive: ZipFile, part: str, styles: set[bytes]) -> dict[int, set[int]]:
    struck: dict[int, set[int]] = {}
    for xml in _whole_rows(archive, part) if styles else ():
        for cell in _CELL_START.split(xml)[1:]:
            attributes = b" " + cell.partition(b">")[0]
            style, address = _STYLE.search(attributes), _ADDRESS.search(attributes)
            if style and address and style[1] in styles and not attributes.endswith(b"/"):
                column = column_index_from_string(address[1].decode()) - 1
                struck.setdefault(int(address[2]), set()).add(column)
    return struck


def _whole_rows(archive: ZipFile, part: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(part) as file:
        while chunk := file.read(limits.MEGABYTE):
            rows, end, rest = (rest + chunk).rpartition(b"row>")
            if len(rest) > 32 * limits.MEGABYTE:
                raise Unreadable.because("the workbook holds a row of more than 32 MB")
            yield rows + end
    yield rest


def _scan(archive: ZipFile, part: str, name: str) -> tuple[int, int, BrokenCells]:
    height = width = 0
    broken: BrokenCells = defaultdict(dict)
    for xml in _whole_rows(archive, part):
        if addresses := _FILLED_ADDRESS.findall(xml):
            letters, numbers = map(set, zip(*addresses, strict=True))
            width = max(width, *(column_index_from_string(each.decode()) for each in letters))
            height = max(height, *map(int, numbers))
        if _UNADDRESSED.search(xml):
            rows = xml.split(b"row>")
            width = max(width, *(len(_CELL_START.findall(row)) for row in rows))
            height = max([height + len(rows), *map(int, _ROW_NUMBER.findall(xml))])
        check_size(name, height, width)
        if _SUSPECT.search(xml):
            _find_broken(xml, broken, name)
    return height, width, broken


def _find_broken(xml: bytes, broken: BrokenCells, name: str) -> None:
    for cell in _CELL_START.split(xml)[1:]:
        value = _VALUE.search(cell)
        if _FAILED.match(cell):
            fault = Broken(value[1].decode(errors="replace") if value else "an error")
        elif not value and _FORMULA.search(cell) and not _TEXT_RESULT.match(cell):
            fault = Broken()
        else:
            continue
        address = _ADDRESS.search(cell.partition(b">")[0])
        if address is None:
            raise Unreadable.because(f"a cell holds {fault}", sheet=name)
        broken[int(address[2]) - 1][column_index_from_string(address[1].decode()) - 1] = fault


def _rows(values: CalamineSheet, broken: BrokenCells) -> Iterator[Cells]:
    merges = defaultdict(list)
    for (top, left), (bottom, _) in values.merged_cell_ranges or ():
        merges[top].append((left, bottom))
    return unmerged(_grid(values, broken), merges)


def _grid(values: CalamineSheet, broken: BrokenCells) -> Iterator[list[Cell]]:
    if values.start is None:
        return
    margin: list[Cell] = [""] * values.start[1]  # calamine keeps empty rows, but not columns
    for index, cells in enumerate(values.iter_rows()):
        row = [*margin, *cells]
        for column, fault in broken.get(index, {}).items():
            row.extend([""] * (column + 1 - len(row)))
            row[column] = fault
        yield row
