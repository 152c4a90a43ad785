"""Damaged input gives rows or a refusal, and nothing else. FUZZ_ROUNDS makes the run longer."""

import io
import os
import random
import zipfile
from datetime import UTC, date, time, timedelta
from pathlib import Path

import pytest

from navmon.formats.spreadsheets import Unreadable
from navmon.formats.spreadsheets.cells import EPOCH_1900
from navmon.formats.spreadsheets.dates import read_parts
from navmon.formats.spreadsheets.durations import DurationColumn
from navmon.formats.spreadsheets.numbers import Numbers
from navmon.formats.spreadsheets.problems import BadCell
from tests.formats.spreadsheets.samples import cell_time, read

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 150))
PIECES = [
    *"0123456789:./-+,;\t\n\r\"' TZhdm\0é²٣１",
    *["24:00", "2025", "31", "Mar", "pm", "UTC", "CET", "e99", "9" * 30, "min", "Total", "Date"],
]
TABLES = {
    "events": "Log\nNavaid;Type;Date;From;To;Duration (h);Remarks\n"
    'XA-09-LOC;planned;14.03.2025;1430Z;24:00;;"a;b"\nXA-09-GP;outage;30 Mar 25;1:30 am;;1,5;\n',
    "facilities": "code,subsystem,category,in_service_from,window,radiating_share\n"
    "A,LOC,CAT II,2020-01-01T00:00:00Z,5,50%\nB,GP,I,13/01/2020,6,0.5\n",
}


def damaged(chance, content):
    for _ in range(chance.randint(1, 4)):
        position = chance.randrange(len(content) + 1)
        piece = chance.choice([chance.choice(PIECES).encode()] * 8 + [b"", chance.randbytes(1)])
        content = content[:position] + piece + content[position + chance.choice([0, 1, 1, 3]) :]
    return content


def outcome(content, table, **options):
    try:
        rows, _ = read(content, table, **options)
    except Unreadable as refusal:
        assert refusal.problems and all(each.cause for each in refusal.problems)
        return "refused"
    for row in rows:
        start = row.get("start") or row["in_service_from"]
        assert start.tzinfo is UTC and not start.microsecond
        assert row.get("end") is None or row["end"] >= start
    return "read"


@pytest.mark.parametrize("table", TABLES)
def test_damaged_text_files_are_read_or_refused(table):
    chance = random.Random(table)
    outcomes = {
        outcome(
            damaged(chance, TABLES[table].encode(chance.choice(["utf-8"] * 5 + ["utf-16"]))),
            table,
            timezone=chance.choice(["", "Europe/Berlin"]),
        )
        for _ in range(3 * ROUNDS)
    }
    assert outcomes == {"read", "refused"}


def damaged_inside(chance, content):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as target:
        victim = chance.choice([name for name in source.namelist() if name.endswith(".xml")])
        for name in source.namelist():
            hit = name in (victim, "content.xml", "xl/worksheets/sheet1.xml")
            target.writestr(name, damaged(chance, source.read(name)) if hit else source.read(name))
    return file.getvalue()


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_damaged_workbooks_are_read_or_refused(ending):
    chance = random.Random(ending)
    content = Path(__file__).with_name(f"messy.{ending}").read_bytes()

    def overwritten():
        position = chance.randrange(len(content))
        return content[:position] + chance.randbytes(4) + content[position + 4 :]

    files = [overwritten() for _ in range(ROUNDS // 2)]
    if ending != "xls":
        files += [damaged_inside(chance, content) for _ in range(ROUNDS // 2)]
    assert {outcome(file, "events", sheets=["2025"]) for file in files} == {"read", "refused"}


def test_any_cell_is_a_time_or_a_duration_or_is_refused():
    chance = random.Random(1)
    seeds = [b"2025-03-14T14:30:00+01:00", b"14 Mar 25 2:30 pm", b"45730.5", b"1 d 2,5 h", b"2:30"]
    cells = [
        damaged(chance, chance.choice(seeds)).decode(errors="replace") for _ in range(40 * ROUNDS)
    ]
    cells += [float("nan"), float("inf"), -1.0, 1e300, True, date.min, date.max, time.max]
    cells += [timedelta.min, timedelta.max, cell_time("9999-12-31 23:59:59.9")]
    numbers = Numbers("point", list)
    accepted = 0
    for cell in cells:
        try:
            parts = read_parts(cell, EPOCH_1900, lambda *_: True)
            assert parts.seconds is None or 0 <= parts.seconds <= 86400
            accepted += 1
        except BadCell as error:
            assert error.cause
        for header in ("Hours", "Duration", "h.mm", "hhmm", "mm:ss"):
            try:
                column = DurationColumn(header, "", numbers, [cell].copy, len)
                assert column.read(cell) >= timedelta(0)
            except BadCell as error:
                assert error.cause
    assert 0 < accepted < len(cells)
