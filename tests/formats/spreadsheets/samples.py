"""Builds small files and reads them."""

import io
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import openpyxl
import pytest

from navmon.formats.spreadsheets import (
    EventReader,
    FacilityReader,
    KnownFacility,
    Options,
    Unreadable,
)

FLEET = [
    KnownFacility("XA-09-LOC", "Alpha localizer", "XA", "09", "localizer"),
    KnownFacility("XA-09-GP", "Alpha glide path", "XA", "09", "glide_path"),
]
CAUSES = {"power": "power", "human error": "human_error"}
HEADER = "facility,kind,start,end\n"


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def read(content, table="events", **options):
    """The rows' values, and the reader's remarks as one text."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if table == "events":
            reader = EventReader(path, Options(**options), facilities=FLEET, causes=CAUSES)
        else:
            reader = FacilityReader(path, Options(**options))
        return [row.values for row in reader.rows()], "\n".join(reader.remarks())


def events(content, **options):
    return read(content, **options)[0]


def spans(content, **options):
    return [(row["start"], row["end"]) for row in events(content, **options)]


def problems(content, table="events", **options):
    with pytest.raises(Unreadable) as refusal:
        read(content, table, **options)
    return refusal.value.problems


def problem(content, table="events", **options):
    [only] = problems(content, table, **options)
    return only


def log(*pairs):
    return HEADER + "".join(f'XA-09-LOC,outage,"{start}","{end}"\n' for start, end in pairs)


def workbook(sheets, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets if isinstance(sheets, dict) else {"Log": sheets}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def cell_time(text):
    """A spreadsheet's date cell, which has no zone."""
    return datetime.fromisoformat(text)
