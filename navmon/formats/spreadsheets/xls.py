"""Excel 97-2003 workbooks, through xlrd, which tells a failed formula from an empty cell."""

import io
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path

import xlrd

from navmon.formats.spreadsheets.cells import (
    EPOCH_1900,
    EPOCH_1904,
    Broken,
    Cell,
    Cells,
    Sheet,
    unmerged,
)

_LONGEST_DURATION_DAYS = 10_000  # a date cell below this is a time of day or a duration


def open_xls(path: Path) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=path.read_bytes(),
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900
    return [
        Sheet(
            sheet.name,
            partial(_rows, sheet, epoch),
            sheet.nrows,
            hidden=bool(sheet.visibility),
            epoch=epoch,
            struck=_struck_cells(book, sheet),
        )
        for sheet in book.sheets()
    ]


def _struck_cells(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> dict[int, set[int]]:
    fonts = {index for index, font in enumerate(book.font_list) if font.struck_out}
    styles = {index for index, style in enumerate(book.xf_list) if style.font_index in fonts}
    struck: dict[int, set[int]] = {}
    for number, row in enumerate(sheet.get_rows() if styles else (), 1):
        for column, cell in enumerate(row):
            if cell.xf_index in styles and cell.value != "":
                struck.setdefault(number, set()).add(column)
    return struck


def _rows(sheet: xlrd.sheet.Sheet, epoch: date) -> Iterator[Cells]:
    merges = defaultdict(list)
    for top, below, left, _ in sheet.merged_cells:
        merges[top].append((left, below - 1))
    return unmerged(([_value(cell, epoch) for cell in row] for row in sheet.get_rows()), merges)


def _value(cell: xlrd.sheet.Cell, epoch: date) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Broken(xlrd.error_text_from_code.get(cell.value, "an error"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    try:
        elapsed = timedelta(seconds=round(cell.value * 86400))
        if cell.value < _LONGEST_DURATION_DAYS:
            return elapsed
        return datetime.combine(epoch, time()) + elapsed
    except (OverflowError, ValueError):
        return Broken("a date out of range")
