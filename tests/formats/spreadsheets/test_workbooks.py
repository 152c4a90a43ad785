import io
import zipfile
from pathlib import Path

import pytest

from navmon.formats.spreadsheets import limits
from tests.formats.spreadsheets.samples import events, problem, read, spans, utc, workbook

HEADER = ["facility", "kind", "start", "end"]
ROW = ["XA-09-LOC", "outage", "2025-03-14 10:00", "2025-03-14 12:00"]
FLEET = [["Navaid", "Type", "Category", "In service"], ["XA-09-LOC", "LOC", "I", "2020-01-01"]]
# One workbook, saved by LibreOffice in each format. Its sheet "Broken" has =1/0 for an end.
SAVED = [Path(__file__).with_name(f"messy.{ending}") for ending in ("xlsx", "xls", "ods")]


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.suffix)
def test_every_workbook_format_gives_the_same_events(path):
    first, second = events(path.read_bytes(), sheets=["2025"])
    assert first == {
        "facility": "XA-09-LOC",
        "kind": "outage",
        "start": utc("2025-03-14 14:30"),
        "end": utc("2025-03-15 16:30"),
        "description": "Störung,  two spaces\nsecond line",
    }
    assert second == {
        "facility": "XA-09-LOC",  # merged with the cell above
        "kind": "scheduled",
        "start": utc("2025-04-03 00:00"),
        "end": utc("2025-04-03 00:45"),
        "description": "12",
    }


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.suffix)
def test_a_failed_formula_is_not_taken_for_an_event_that_is_still_going_on(path):
    assert str(problem(path.read_bytes())) == (
        "sheet Broken, row 2, column end: the cell holds #DIV/0!, not a value"
    )


def test_a_formula_that_was_never_calculated_is_refused():
    assert "never calculated" in problem(workbook([HEADER, [*ROW[:3], "=C2+1"]])).cause


def test_a_failed_formula_in_an_ignored_column_does_no_harm():
    assert len(events(workbook([[*HEADER, "Cost"], [*ROW, "#REF!"]]))) == 1


def test_problems_name_the_row_that_the_spreadsheet_shows():
    found = problem(workbook([[], [], [None, *HEADER], [], [None, *ROW[:2], "soon"]]))
    assert (found.sheet, found.row, found.column) == ("Log", 5, "start")


def test_all_sheets_of_events_are_read_and_the_others_are_listed():
    def hide(book):
        book["Draft"].sheet_state = "hidden"

    sheets = {"Notes": [["Kept by the shift"]], "Fleet": FLEET, "Draft": [HEADER, ROW]}
    sheets |= {"2024": [HEADER, ROW], "2025": [HEADER[::-1], ROW[::-1]], "Empty": []}
    rows, remarks = read(workbook(sheets, hide))
    assert len(rows) == 2
    assert "Sheets read: 2024, 2025. Sheets skipped: Notes, Fleet, Draft." in remarks
    assert [row["code"] for row in read(workbook(sheets), "facilities")[0]] == ["XA-09-LOC"]


def test_a_sheet_of_events_with_a_strange_header_is_not_skipped():
    content = workbook({"2024": [HEADER, ROW], "2025": [["Thing", *HEADER[1:]], ["It", *ROW[1:]]]})
    assert problem(content).sheet == "2025"
    assert len(events(content, sheets=["2024"])) == 1
    assert problem(content, sheets=["2026"]).option == "sheets"


def test_a_sheet_named_after_a_facility_needs_no_facility_column():
    assert events(workbook({"XA-09-GP": [HEADER[1:], ROW[1:]]}))[0]["facility"] == "XA-09-GP"


def test_one_sheet_settles_the_date_order_of_another():
    sheets = {name: [HEADER, [*ROW[:2], f"{name}/04/2025 10:00"]] for name in ("03", "13")}
    assert spans(workbook(sheets))[0][0] == utc("2025-04-03 10:00")


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_grid_is_allocated():
    def stray(book):
        book["Log"]["XFD1048576"] = "x"

    assert "delete stray cells" in problem(workbook([HEADER, ROW], stray)).cause


def test_an_ods_row_repeated_beyond_the_limit_is_refused():
    file = io.BytesIO()
    with zipfile.ZipFile(SAVED[2]) as source, zipfile.ZipFile(file, "w") as target:
        repeated = b'<table:table-row table:number-rows-repeated="999999999" '
        xml = source.read("content.xml").replace(b"<table:table-row ", repeated, 1)
        target.writestr("content.xml", xml)
    assert "more than 2,000,000 rows" in problem(file.getvalue()).cause


@pytest.mark.parametrize("honest", [True, False])
def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(monkeypatch, honest):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2 * limits.MEGABYTE)
    file = io.BytesIO(workbook([HEADER, ROW]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 3 * limits.MEGABYTE)
        if not honest:
            archive.getinfo("xl/padding.xml").file_size = 1
    assert "unpacks to more than 2 MB" in problem(file.getvalue()).cause
