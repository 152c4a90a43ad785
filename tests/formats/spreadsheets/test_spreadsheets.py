import csv
import io
import random

import openpyxl
import pytest

from navmon.formats.spreadsheets import writing
from tests.formats.spreadsheets.samples import events, read, utc

HEADER = ["id", "facility", "kind", "start", "end", "description", "counted", "voided", "disregard"]
START, END = utc("2025-03-14 10:00:01"), utc("2025-03-14 12:00")
FORMULAS = ["=1+1", "+1", "-1+2", "@SUM(A1)", '=HYPERLINK("x")', "＝1"]
AWKWARD = ["'=1", "''=1", "'quoted'", "#N/A", "007", "a\r\nb", "a;b\tc", "_x000D_", "\x1b[0m", "-"]


def row(description, voided=False):
    return [7, "XA-09-LOC", "outage", START, END, description, True, voided, {"ground": "x"}]


def as_csv(rows):
    return b"".join(writing.csv_chunks(HEADER, rows))


def as_xlsx(rows):
    file = io.BytesIO()
    writing.write_xlsx(file, "events", HEADER, rows)
    return file.getvalue()


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
def test_an_export_reads_back_unchanged_in_any_time_zone(write):
    chance = random.Random(5)
    pieces = [*FORMULAS, *AWKWARD, " ", '"', ",", "\n", "é", "👩‍🔬", "_x", "'", "\xa0", "e\u0301"]
    made_up = ["".join(chance.choices(pieces, k=3)).strip() for _ in range(300)]
    texts = [*FORMULAS, *AWKWARD, *filter(None, made_up)]
    found = events(write(map(row, texts)), timezone="Asia/Tokyo")
    assert [each["description"] for each in found] == texts
    assert {(each["start"], each["end"]) for each in found} == {(START, END)}


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
def test_a_voided_event_does_not_come_back_to_life(write):
    rows, remarks = read(write([row("wrong", voided=True), row("right")]))
    assert [each["description"] for each in rows] == ["right"]
    assert "Voided events were left out" in remarks


def test_a_formula_in_a_csv_file_is_marked_as_text_and_a_negative_number_is_not():
    content = as_csv([[text, -1.5] for text in [*FORMULAS, " =1", "\t1"]]).decode("utf-8-sig")
    _, *rows = csv.reader(io.StringIO(content))
    assert {(text[0], number) for text, number in rows} == {("'", "-1.5")}


def test_a_formula_in_a_workbook_is_a_text_cell():
    sheet = openpyxl.load_workbook(io.BytesIO(as_xlsx(map(row, FORMULAS)))).active
    assert [(cell.value, cell.data_type) for cell in sheet["F"][1:]] == [
        (text, "s") for text in FORMULAS
    ]


def test_rows_beyond_a_sheet_continue_on_the_next(monkeypatch):
    monkeypatch.setattr(writing, "SHEET_ROWS", 2)
    content = as_xlsx(map(row, "abcde"))
    assert len(openpyxl.load_workbook(io.BytesIO(content)).sheetnames) == 3
    assert [each["description"] for each in events(content)] == list("abcde")
