"""The shapes that logs take: how they name facilities, what else their rows hold, their formats."""

import io
import zipfile
from pathlib import Path

import pytest
from openpyxl.styles import Font

from navmon.formats.spreadsheets import KnownFacility
from tests.formats.spreadsheets.samples import (
    brief,
    events,
    problem,
    proposed,
    questions,
    read,
    utc,
    workbook,
)

FLEET = [
    KnownFacility(f"{airport}-{runway}-{suffix}", f"{town} {runway} {suffix}", airport, runway, aid)
    for airport, town in (("XUKA", "Ashby"), ("EDDF", "Main"))
    for runway in ("09", "27L")
    for suffix, aid in (("LOC", "localizer"), ("GP", "glide_path"))
]
TIMES = "outage;2025-03-14 10:00;2025-03-14 11:30"
HEADER = ["Facility", "Type", "Start", "End"]
ROW = ["XA-09-LOC", *TIMES.split(";")]
OUTAGE = "XA-09-LOC outage 03-14 10:00 03-14 11:30"


def naming(headers, cells, title=""):
    return f"{title}\n{headers};Type;Start;End\n{cells};{TIMES}\n"


def codes(content, **options):
    return [row["facility"] for row in events(content, fleet=FLEET, **options)]


@pytest.mark.parametrize(
    ("headers", "cells", "title"),
    [
        ("Navaid", "LOC 09 XUKA", ""),
        ("Navaid", "XUKA ILS LLZ RWY09", ""),
        ("Navaid", "Ashby Localiser 9", ""),
        ("Navaid", "xuka/loc09 (CAT III)", ""),
        ("Airport;Navaid", "Ashby Airport;Landekurssender 09", ""),
        ("Site;Runway;Navaid", "XUKA;RWY 9;LOC", ""),
        ("Navaid", "LOC 09", "Outages at Ashby"),
        ("Navaid", "Localizer", "XUKA runway 09 log"),
        ("Remarks", "none", "Log of Ashby 09 LOC for 2025"),
        ("Remarks", "none", "XUKA localizer RWY 09"),
    ],
)
def test_airport_runway_and_aid_are_found_in_any_order_and_place(headers, cells, title):
    assert codes(naming(headers, cells, title)) == ["XUKA-09-LOC"]


@pytest.mark.parametrize("name", ["Frankfurt ILS 27 L", "FRA 27L LOC/GP", "EDDF 27L LLZ + GS"])
def test_a_whole_ils_is_both_its_facilities(name):
    assert codes(naming("Navaid", name)) == ["EDDF-27L-LOC", "EDDF-27L-GP"]


@pytest.mark.parametrize("name", ["LOC 09", "XUKB-09-LOC", "Bristol LOC 09", "XUKA-27R-LOC"])
def test_a_facility_of_another_airport_or_runway_is_neither_taken_nor_proposed(name):
    found = problem(naming("Navaid", name), fleet=FLEET)
    assert "words" not in found.proposal and "nearest" not in found.cause


def test_an_answer_for_one_airport_does_not_take_the_rows_of_another():
    content = naming("Airport;Navaid", "EDDF;North")
    found = problem(content, fleet=FLEET, words={"facility": {"North": "XUKA-09-LOC"}})
    assert "is at XUKA" in found.cause


def test_a_slip_of_the_pen_is_asked_about_even_where_facilities_are_created():
    content = naming("Navaid", "XUKA-09-LOK")
    proposal = proposed(content, fleet=FLEET, create_facilities=True)
    assert proposal == {"words": {"facility": {"XUKA-09-LOK": "XUKA-09-LOC"}}}


def test_an_aid_beside_the_ils_that_is_not_stored_is_asked_about_by_itself():
    content = naming("Navaid", "XUKA 09 ILS/DME")
    assert '"XUKA-09-DME" is not' in problem(content, fleet=FLEET).cause
    assert len(codes(content, words={"facility": {"XUKA-09-DME": "ignore"}})) == 2


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Airport;Runway;Equipment", "XNEW;9;Glide slope", ["XNEW-09-GP"]),
        ("Navaid", "ILS RWY 27 XNEW", ["XNEW-27-LOC", "XNEW-27-GP"]),
        ("Airport;Navaid", "XNEW;VOR", ["XNEW-VOR"]),
        ("Navaid", "Süd Łącze", ["SUD-LACZE"]),
        ("Navaid", "Маяк 3", ["MAYAK-3"]),
        ("Navaid", "XNEW-27-LOC-B", ["XNEW-27-LOC-B"]),
    ],
)
def test_a_new_facility_gets_a_code_from_its_place_or_its_text(headers, cells, expected):
    assert codes(naming(headers, cells), create_facilities=True) == expected


def test_a_known_airport_offers_its_time_zone():
    content = naming("Navaid", "EDDF-09-LOC", "All times local")
    assert proposed(content, fleet=FLEET) == {"timezone": "Europe/Berlin"}
    for zone in ("", "Europe/Lisbon"):
        assert (
            "Europe/Berlin" in read(naming("Navaid", "EDDF-09-LOC"), fleet=FLEET, timezone=zone)[1]
        )


def test_the_date_chooses_between_a_unit_and_the_one_that_replaced_it():
    change = utc("2025-02-01")
    fleet = [
        KnownFacility("OLD", "", "XSWP", "09", "localizer", utc("2010-01-01"), change),
        KnownFacility("NEW", "", "XSWP", "09", "localizer", change),
    ]
    content = naming("Navaid", "XSWP 09 LOC") + "XSWP 09 LOC;outage;2025-01-31 23:59;\n"
    assert [row["facility"] for row in events(content, fleet=fleet)] == ["NEW", "OLD"]


def test_a_facility_may_stand_alone_above_its_rows():
    content = f"Type;Start;End\nXUKA-09-LOC;;\n{TIMES}\nMain 09 GP;;\n{TIMES}\n"
    assert codes(content) == ["XUKA-09-LOC", "EDDF-09-GP"]


@pytest.mark.parametrize(
    "row",
    [
        "March 2025;;;",
        "März;;;",
        "2025;;;",
        "XA-09-GP;NIL;;",
        "Gesamt;;;3",
        "Printed 2025-06-01;;;",
    ],
)
def test_a_row_without_a_record_is_skipped_with_a_remark(row):
    rows, remarks = read(f"{';'.join(HEADER)}\n{row}\n{';'.join(ROW)}\n")
    assert len(rows) == 1 and "skipped (row 2)" in remarks


@pytest.mark.parametrize(
    "row",
    ["XA-09-GP;;;", "GP off 14/03 10:00 for 2h;;;", "XA-09-GP;outage;;", ";;2025-03-20 10:00;"],
)
def test_a_row_that_may_be_a_damaged_record_is_never_skipped(row):
    assert [each.row for each in questions(f"{';'.join(HEADER)}\n{row}\n{';'.join(ROW)}\n")] == [2]


def test_a_ditto_mark_repeats_the_value_above_and_an_empty_cell_is_asked_about():
    first = "Navaid;Type;Date;From;To\nXA-09-LOC;outage;2025-03-14;08:00;09:00\n"
    assert brief(first + "''; idem;〃;10:00;11:30")[1] == OUTAGE
    assert proposed(first + ";outage;;10:00;11:30") == {"fill_down": True}
    assert brief(first + ";outage;;10:00;11:30", fill_down=True)[1] == OUTAGE


def strike(book):
    for cell in book["Log"][3]:
        cell.font = Font(strike=True)


def struck_ods():
    style = (
        '<style:style style:name="struck"><style:text-properties '
        'style:text-line-through-style="solid"/></style:style></office:automatic-styles>'
    )
    cell = '<table:table-cell table:style-name="{}"><text:p>{}</text:p></table:table-cell>'
    rows = [(HEADER, ""), (ROW, ""), (ROW, "struck")]
    table = "".join(
        f"<table:table-row>{''.join(cell.format(name, text) for text in row)}</table:table-row>"
        for row, name in rows
    )
    with zipfile.ZipFile(Path(__file__).with_name("messy.ods")) as source:
        head = source.read("content.xml").decode().partition("</office:automatic-styles>")[0]
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as target:
        body = f'<table:table table:name="Log">{table}</table:table></office:document-content>'
        target.writestr("content.xml", head + style + body)
    return file.getvalue()


def html(*rows):
    cells = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
    return f"<html><body><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table></body></html>"


@pytest.mark.parametrize(
    "content",
    [
        workbook([HEADER, ROW, ROW], strike),
        struck_ods(),
        html(HEADER, ROW, [f"<s>{cell}</s>" for cell in ROW]),
    ],
    ids=["xlsx", "ods", "html"],
)
def test_a_row_that_is_struck_through_is_asked_about(content):
    assert (problem(content).row, problem(content).option) == (3, "struck_rows")
    assert brief(content, struck_rows="ignore") == [OUTAGE]
    assert brief(content, struck_rows="keep") == [OUTAGE] * 2


def test_a_skipped_sheet_that_holds_times_is_asked_about():
    def hide(book):
        book["2024"].sheet_state = "hidden"

    cover = [["Printed", "2025-06-01"]]
    strange = [["Qa", "Qb", "Qc", "Qd"], ROW]
    sheets = {"Cover": cover, "2025": [HEADER, ROW], "2024": [HEADER, ROW], "Old": strange}
    assert [each.sheet for each in questions(workbook(sheets, hide))] == ["2024", "Old"]
    assert brief(workbook(sheets, hide), **proposed(workbook(sheets, hide))) == [OUTAGE] * 3


def test_a_sheet_of_choices_for_the_logs_cells_is_skipped():
    choices = [["Facility", "Type"], ["XA-09-LOC", "outage"], ["XA-09-GP", "planned"]]
    assert brief(workbook({"Log": [HEADER, ROW], "Choices": choices})) == [OUTAGE]


def test_a_web_page_keeps_its_title_its_merged_cells_and_its_code_page():
    content = """<html><head><meta charset="windows-1250"><style>td {color: red}</style></head>
    <h1>All times UTC+1</h1><table><tr><th>Navaid<th>Type<th>Start<th>End<th>Remarks
    <tr><td rowspan=2>XA-09-LOC<td>outage<td>2025-03-14&nbsp;11:00<td>12:30<td>Błąd<br>a &lt; b
    <tr><td>outage<td>2025-03-15 11:00<td colspan=2>12:30</table>""".encode("cp1250")
    assert brief(content) == [OUTAGE, OUTAGE.replace("03-14", "03-15")]
    assert events(content)[0]["description"] == "Błąd\na < b"


def test_a_web_page_that_was_cut_short_is_refused():
    assert "ends in the middle" in problem(html(HEADER, ROW, ROW)[:-60]).cause


def test_excels_xml_is_read_with_its_types_gaps_and_struck_rows():
    def row(*cells, more=""):
        return f"<Row{more}>{''.join(cells)}</Row>"

    def cell(text, kind="String", more=""):
        return f'<Cell{more}><Data ss:Type="{kind}">{text}</Data></Cell>'

    values = [
        cell("XA-09-LOC"),
        cell("outage", more=' ss:Index="3"'),
        cell("2025-03-14T10:00:00.000", "DateTime"),
        cell("1899-12-31T11:30:00.000", "DateTime"),
    ]
    content = f"""<?xml version="1.0"?><!DOCTYPE x [<!ENTITY big "grown">]><Workbook><Styles>
    <Style ss:ID="s1"><Font ss:StrikeThrough="1"/></Style></Styles><Worksheet ss:Name="Log"><Table>
    {row(*map(cell, ["Navaid", "Shift", "Type", "Start", "End", "Remarks"]))}
    {row(*values, cell("&big;"))}{row(*values, more=' ss:StyleID="s1" ss:Index="5"')}
    </Table></Worksheet></Workbook>"""
    assert (problem(content).sheet, problem(content).row) == ("Log", 5)
    assert brief(content, struck_rows="ignore") == [OUTAGE]
    assert "grown" not in events(content, struck_rows="ignore")[0]["description"]


def alarms(*changes):
    rows = (f"2025-03-14 {clock};XA-09-LOC;{state}" for clock, state in changes)
    return "\n".join(["Time;Unit;Status", *rows])


def test_changes_of_state_are_paired_in_time_order_and_a_bypass_is_no_outage():
    changes = [("09:00", "NORMAL"), ("10:00", "ALARM"), ("10:05", "ALARM"), ("11:30", "NORMAL")]
    changes += [("12:00", "BYPASS"), ("12:10", "ALARM"), ("13:00", "WARNING"), ("14:00", "DOWN")]
    assert (
        brief(alarms(*changes))
        == brief(alarms(*changes[::-1]))
        == [
            OUTAGE,
            "XA-09-LOC withdrawal 03-14 12:00 03-14 13:00",
            "XA-09-LOC failure 03-14 13:00 03-14 14:00",
            "XA-09-LOC outage 03-14 14:00 open",
        ]
    )


def test_fractions_of_a_second_order_changes_of_state():
    changes = [
        ("10:00:00.1", "DOWN"),
        ("10:00:00.5", "UP"),
        ("10:00:00.9", "DOWN"),
        ("11:30", "UP"),
    ]
    assert brief(alarms(*changes))[-1] == OUTAGE


def test_a_state_that_does_not_say_if_the_signal_was_lost_is_asked_about():
    content = alarms(("10:00", "FAULT"), ("11:30", "OK"))
    assert proposed(content) == {"words": {"state": {"FAULT": "off"}}}
    assert brief(content, **proposed(content)) == [OUTAGE]
