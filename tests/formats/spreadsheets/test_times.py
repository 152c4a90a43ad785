import random
from datetime import date, time, timedelta

import pytest

from tests.formats.spreadsheets.samples import (
    HEADER,
    cell_time,
    log,
    problem,
    problems,
    read,
    spans,
    utc,
    workbook,
)

AFTERNOON = utc("2025-03-14 14:30")
BERLIN = {"timezone": "Europe/Berlin"}
SPLIT = "Navaid;Type;Date;From;To\n"


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14T14:30:00Z",
        "2025-03-14 14:30",
        "2025-03-14T14:30:00.999Z",
        "2025-03-14T20:00:00+05:30",
        "2025-03-14T09:30-05:00",
        "2025-03-14 09:30:00-0500",
        "2025-03-14 15:30 UTC+1",
        "2025/3/14 1430Z",
        "20250314T143000Z",
        "202503141430",
        "2503141430",
        "14/03/2025 14:30 UTC",
        "3/14/25 2:30 PM",
        "3/14/2025 2:30:00\u202fp.m.",
        "14.03.2025 14.30",
        "14. März 2025 14:30 Uhr",
        "14-Mar-25 1430",
        "14MAR2025 1430z",
        "Friday, March 14th, 2025 at 2:30pm",
        "14 mars 2025 14h30",
        "２０２５-03-14 14:30",
        "45730.6041666667",
        "45730,6041666667",
    ],
)
def test_a_time_is_read_as_people_write_it(text):
    assert spans(log((text, ""))) == [(AFTERNOON, None)]


@pytest.mark.parametrize(
    "text",
    [
        "2025-02-30 10:00",
        "2025-03-14 24:01",
        "2025-03-14 10:60",
        "2025-03-14 13:00 pm",
        "2025-03-14 10:00-12:00",
        "2025-03-14 10:00 XYZ",
        "2025-03-14 10:00+25:00",
        "2025-03-14 10:00?",
        "0025-03-14T10:00:00Z",
        "2025-W11-5T10:00:00Z",
        "March 2025",
        "2025",
        "14/03",
        "250314",
        "#VALUE!",
    ],
)
def test_a_time_that_is_wrong_or_doubtful_is_refused_with_its_row_and_column(text):
    found = problem(log((text, "")))
    assert (found.row, found.column) == (2, "start")


def test_midnight_and_noon_are_read_on_both_clocks():
    assert spans(log(("2025-12-31 12:00 AM", "2025-12-31 12 pm"), ("2025-12-31 24:00", ""))) == [
        (utc("2025-12-31 00:00"), utc("2025-12-31 12:00")),
        (utc("2026-01-01 00:00"), None),
    ]


def test_one_to_four_in_berlin_on_the_night_the_clocks_go_back_is_four_hours():
    [(start, end)] = spans(log(("2025-10-26 01:00", "2025-10-26 04:00")), **BERLIN)
    assert (start, end - start) == (utc("2025-10-25 23:00"), timedelta(hours=4))


def test_a_local_time_that_is_missing_or_doubled_is_an_error_for_its_row():
    content = log(("2025-03-30 02:30", ""), ("2025-06-01 02:30", ""), ("2025-10-26 02:30", ""))
    missing, doubled = problems(content, **BERLIN)
    assert missing.row == 2 and "does not exist" in missing.cause
    assert doubled.row == 4 and "add +0200 for the first or +0100" in doubled.cause


def test_a_zone_name_settles_a_doubled_time_and_must_fit_the_season():
    assert spans(log(("2025-10-26 02:30 CEST", "2025-10-26 02:30 CET")), **BERLIN) == [
        (utc("2025-10-26 00:30"), utc("2025-10-26 01:30"))
    ]
    assert "was not on CET" in problem(log(("2025-07-01 10:00 CET", "")), **BERLIN).cause


@pytest.mark.parametrize(
    "content",
    [
        log(("2025-03-14 15:30 LT", "")),
        "facility,kind,Start (local),End\nXA-09-LOC,outage,2025-03-14 15:30,\n",
        "facility,kind,Start CET,End\nXA-09-LOC,outage,2025-03-14 15:30,\n",
        "All times are local\n" + log(("2025-03-14 15:30", "")),
    ],
)
def test_times_said_to_be_local_need_a_zone(content):
    assert problem(content).option == "timezone"
    assert spans(content, **BERLIN) == [(AFTERNOON, None)]


def test_a_header_that_says_utc_outranks_the_chosen_zone_and_the_result_says_so():
    content = "facility,kind,Start (UTC),End\nXA-09-LOC,outage,2025-03-14 14:30,15:30\n"
    [row], remarks = read(content, **BERLIN)
    assert (row["start"], row["end"]) == (AFTERNOON, utc("2025-03-14 15:30"))
    assert "read as UTC" in remarks


@pytest.mark.parametrize(
    "head", ["facility,kind,Start (UTC+1)", "All times GMT+01:00\nfacility,kind,start"]
)
def test_an_offset_in_a_header_or_title_is_not_taken_for_utc(head):
    assert spans(f"{head}\nXA-09-LOC,outage,2025-03-14 15:30\n") == [(AFTERNOON, None)]


def test_the_time_of_an_export_in_the_title_says_nothing_of_the_rows():
    content = "Export time: 2025-06-01 10:00 UTC\n" + log(("2025-03-14 15:30", ""))
    assert spans(content, **BERLIN) == [(AFTERNOON, None)]


def test_a_column_of_zones_is_obeyed():
    content = "facility,kind,start,Time zone\nXA-09-LOC,outage,2025-03-14 10:30,America/New_York\n"
    assert spans(content) == [(AFTERNOON, None)]


def test_an_unknown_zone_is_refused_with_the_nearest():
    assert "Europe/London" in problem(HEADER, timezone="Londn").cause


def test_a_file_whose_only_date_is_03_04_2025_asks_for_the_order():
    content = log(("03/04/2025", ""))
    found = problem(content)
    assert (found.row, found.column, found.option) == (2, "start", "date_order")
    assert spans(content, date_order="dmy")[0][0] == utc("2025-04-03")
    assert spans(content, date_order="mdy")[0][0] == utc("2025-03-04")


def test_the_last_cell_of_a_file_can_settle_the_order_of_the_first():
    early = [("03/04/2025 10:00", "")] * 100
    assert spans(log(*early, ("01/05/2025", "13/05/2025")))[0][0] == utc("2025-04-03 10:00")
    assert spans(log(*early, ("05/01/2025", "05/13/2025")))[0][0] == utc("2025-03-04 10:00")


def test_a_file_that_mixes_both_orders_is_refused():
    content = log(("13/04/2025", ""), ("04/14/2025", ""))
    assert "mixes" in problem(content).cause
    assert problem(content, date_order="dmy").row == 3


def test_a_date_that_could_begin_with_its_year_asks_for_the_order():
    assert problem(log(("25-03-14 10:00", ""))).option == "date_order"


def test_dates_that_a_spreadsheet_half_converted_are_not_taken_on_trust():
    rows = [["facility", "kind", "start"]]
    rows += [["XA-09-LOC", "outage", day] for day in (date(2025, 3, 4), "13/04/2025")]
    assert "swapped" in problem(workbook(rows)).cause
    assert "swapped" in read(workbook(rows), date_order="dmy")[1]


def test_an_end_time_shares_the_start_date_and_runs_past_midnight_with_a_remark():
    rows, remarks = read(SPLIT + "XA-09-LOC;outage;14.03.2025;2300Z;130\n", **BERLIN)
    assert (rows[0]["start"], rows[0]["end"]) == (utc("2025-03-14 23:00"), utc("2025-03-15 01:30"))
    assert "next day (row 2)" in remarks


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("14.03.2025;;15:00", "a date but no time"),
        (";14:00;15:00", "a time but no date"),
        ("14.03.2025;15.03.2025 14:00;", "contradict"),
        ("14.03.2025;14;15", "not a date or time"),
        ("14.03.2025;0.25;", "not a date or time"),
        ("14.03.2025;14:00;n/a", "not a date or time"),
        ("14.03.2025;14:00;?", "not a date or time"),
        ("14.03.2025;14:00;#####", "not a date or time"),
        ("14.03.2025;14:00;13.03.2025 15:00", "before the start"),
    ],
)
def test_an_incomplete_or_contradictory_span_is_refused(cells, cause):
    assert cause in problem(f"{SPLIT}XA-09-LOC;outage;{cells}\n").cause


def test_date_cells_time_cells_and_serial_numbers_are_read_to_the_nearest_second():
    rows = [
        ["facility", "kind", "Start date", "Start time", "End"],
        ["XA-09-LOC", "outage", date(2025, 3, 14), time(14, 30), 45730.99999999],
        ["XA-09-LOC", "outage", 45730, 0.6041666666, timedelta(hours=24)],
        ["XA-09-LOC", "outage", 20250314, 1430, cell_time("2025-03-14 23:59:59.999")],
    ]
    assert spans(workbook(rows)) == [(AFTERNOON, utc("2025-03-15"))] * 3


def test_a_workbook_that_counts_days_from_1904_keeps_its_dates():
    def from_1904(book):
        book.epoch = cell_time("1904-01-01")

    rows = [HEADER.strip().split(","), ["XA-09-LOC", "outage", 45730 - 1462, date(2025, 3, 15)]]
    assert spans(workbook(rows, from_1904)) == [(utc("2025-03-14"), utc("2025-03-15"))]


def lasting(cell, header="Duration"):
    row = ["XA-09-LOC", "outage", "2025-03-14 14:30", cell]
    return workbook([["facility", "kind", "start", header], row])


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Duration", "2:30", 150),
        ("Duration", "26:00:00", 1560),
        ("Duration", "2h30", 150),
        ("Duration", "1 day, 2 hours and 5 min", 1565),
        ("Duration", "1,5 h", 90),
        ("Duration", "PT1H30M", 90),
        ("Duration", time(2, 30), 150),
        ("Duration", timedelta(hours=50), 3000),
        ("Duration", cell_time("1900-01-01 02:00"), 1560),
        ("Duration", 0, 0),
        ("Duration (h)", "1,5", 90),
        ("duration_hours", 1.5, 90),
        ("Downtime in minutes", 90, 90),
        ("Hours", 2, 120),
    ],
)
def test_a_duration_stands_in_for_an_end(header, cell, minutes):
    assert spans(lasting(cell, header)) == [(AFTERNOON, AFTERNOON + timedelta(minutes=minutes))]


@pytest.mark.parametrize("cell", ["-1", "about 2 h", "2 weeks", "1e99", "2 h 3 h", "P1M", True])
def test_a_duration_that_is_no_length_of_time_is_refused(cell):
    assert problem(lasting(cell, "Duration (h)")).column == "Duration (h)"


def test_a_bare_duration_asks_for_its_unit():
    assert problem(lasting(90)).option == "duration_unit"
    assert spans(lasting(90), duration_unit="minutes")[0][1] == utc("2025-03-14 16:00")


def test_a_duration_counts_real_hours_across_a_clock_change():
    content = "facility,kind,start,duration\nXA-09-LOC,outage,2025-10-26 01:00,4:00\n"
    assert spans(content, **BERLIN) == [(utc("2025-10-25 23:00"), utc("2025-10-26 03:00"))]


def test_a_duration_that_disagrees_with_the_end_is_pointed_out():
    content = "facility,kind,start,end,duration\nXA-09-LOC,outage,2025-03-14 14:30,15:00,2:00\n"
    [row], remarks = read(content)
    assert row["end"] == utc("2025-03-14 15:00")
    assert "disagrees" in remarks


@pytest.mark.parametrize(
    "form",
    ["%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d %b %Y %H%MZ", "%B %d, %Y %H:%M", "%Y.%m.%d %H:%M"],
)
def test_random_instants_come_back_from_any_format(form):
    chance = random.Random(form)
    instants = [
        utc("1990-01-01") + timedelta(minutes=chance.randrange(2 * 10**7)) for _ in "." * 300
    ]
    found = spans(log(*((instant.strftime(form), "") for instant in instants)))
    assert [start for start, _ in found] == instants


@pytest.mark.parametrize(
    "head",
    ["facility,kind,From (Europe/Berlin),To", "All times europe/berlin\nfacility,kind,From,To"],
)
def test_a_zone_named_in_the_header_or_the_title_is_used(head):
    [row], remarks = read(f"{head}\nXA-09-LOC,outage,26.10.2025 01:00,26.10.2025 04:00\n")
    assert (row["start"], row["end"]) == (utc("2025-10-25 23:00"), utc("2025-10-26 03:00"))
    assert "read as Europe/Berlin" in remarks


@pytest.mark.parametrize("title", ["Outages 2025 (CET)", "Log (LT)", "Zeiten in Ortszeit"])
def test_a_title_that_hints_at_local_time_asks_for_the_zone(title):
    assert problem(f"{title}\n" + log(("2025-03-14 10:00", ""))).option == "timezone"


def test_a_remark_names_each_row_once():
    assert "on that day (row 2)." in read(log(("2025-03-14", "2025-03-15")))[1]
