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
from navmon.formats.spreadsheets.questions import all_problems, proposals

FLEET = [
    KnownFacility("XA-09-LOC", "Alpha localizer", "XA", "09", "localizer"),
    KnownFacility("XA-09-GP", "Alpha glide path", "XA", "09", "glide_path"),
]
CAUSES = {"power": "power", "human error": "human_error"}
HEADER = "facility,kind,start,end\n"


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def read(content, table="events", fleet=FLEET, **options):
    """The rows' values, and the reader's remarks as one text."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if table == "events":
            reader = EventReader(path, Options(**options), facilities=fleet, causes=CAUSES)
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


def brief(content, **options):
    """Each event as one line, such as `XA-09-LOC outage 03-14 10:00 03-14 11:30`."""

    def short(moment):
        return f"{moment:%m-%d %H:%M}" if moment else "open"

    return [
        f"{row['facility']} {row['kind']} {short(row['start'])} {short(row['end'])}"
        for row in events(content, **options)
    ]


def questions(content, table="events", fleet=FLEET, **options):
    """The problems, with every question that comes up once earlier proposals are taken."""

    def attempt(answers):
        try:
            read(content, table, fleet, **answers)
        except Unreadable as refusal:
            return refusal.problems
        return []

    return all_problems(attempt, options)


def proposed(content, table="events", **options):
    return proposals(questions(content, table, **options))
