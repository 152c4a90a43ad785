"""Writes tables as CSV and xlsx, such that text stays text and the reader gets it back."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import IO, Any

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_BATCH_ROWS = 1000
# What XML cannot carry, and text that would pass for the escape of such a character.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4})")
_NOT_CHARACTERS = re.compile("[\ud800-\udfff\ufffe\uffff]")
_RISKY = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r])")


def guard(text: str) -> str:
    """Keeps text in a CSV file from running as a formula.

    Text that already has apostrophes before such a sign gets one more, so `unguard` can tell
    `=1` from `'=1`.
    """
    return f"'{text}" if _RISKY.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text


def _plain(value: object) -> str | int | float | None:
    if isinstance(value, bool):
        return "true" if value else "false"
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, datetime):
        # As text with its zone: a date cell has none, and would be read in the importer's.
        return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    if isinstance(value, dict | list | tuple):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def _csv_cell(value: object) -> object:
    cell = _plain(value)
    return guard(cell) if isinstance(cell, str) else cell


def csv_chunks(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    yield b"\xef\xbb\xbf"
    remaining = iter(rows)
    batch: list[Sequence[object]] = [header]
    while batch:
        buffer = io.StringIO()
        csv.writer(buffer).writerows(map(_csv_cell, row) for row in batch)
        yield buffer.getvalue().encode(errors="replace")
        batch = list(islice(remaining, _BATCH_ROWS))


def write_xlsx(
    file: IO[bytes], title: str, header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Rows beyond Excel's limit continue on further sheets."""
    # Imported on demand, to keep the spreadsheet libraries out of every command's start-up.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)

    def cell_for(sheet: Any, value: object) -> Any:
        plain = _plain(value)
        if not isinstance(plain, str):
            return plain
        text = _NOT_CHARACTERS.sub("\ufffd", plain)
        text = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
        if not text.startswith(("=", "#", "+", "-", "@")):
            return text or None
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"
        cell.quotePrefix = True  # so that it stays text when someone edits it
        return cell

    def new_sheet() -> Any:
        count = len(workbook.worksheets)
        sheet = workbook.create_sheet(f"{title[:27]} {count + 1}" if count else title[:31])
        sheet.freeze_panes = "A2"
        labels = [WriteOnlyCell(sheet, label) for label in header]
        for number, label in enumerate(labels, 1):
            label.data_type = "s"
            label.font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(number)].width = 22
        sheet.append(labels)
        return sheet

    sheet = new_sheet()
    for index, row in enumerate(rows):
        if index and index % SHEET_ROWS == 0:
            sheet = new_sheet()
        sheet.append([cell_for(sheet, value) for value in row])
    workbook.save(file)
