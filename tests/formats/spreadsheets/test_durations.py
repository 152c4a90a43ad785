from datetime import time

import pytest

from tests.formats.spreadsheets.samples import problem, read, spans, utc, workbook


def table(header, cells):
    rows = [["XA-09-LOC", "outage", "2025-03-14 10:00", cell] for cell in cells]
    rows.insert(0, ["facility", "kind", "start", header])
    if all(isinstance(cell, str) for cell in cells):
        return "\n".join(map(";".join, rows))
    return workbook(rows)


def seconds(header, cells, **options):
    return [(end - start).total_seconds() for start, end in spans(table(header, cells), **options)]


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Duration (mm:ss)", "01:30", 90),
        ("Duration (min:sec)", "75:00", 4500),
        ("Duration (mm:ss)", "1:00:30", 3630),
        ("Duration (mm:ss)", time(0, 1, 30), 90),
        ("Duration (h:mm)", "1:30", 5400),
        ("Duration (h.mm)", "1.30", 5400),
        ("Duration (hh.mm)", 1.3, 5400),
        ("Duration (hhmm)", "0130", 5400),
        ("Duration (hhmm)", 5, 300),
        ("Duration (dd:hh:mm)", "1:02:30", 95400),
    ],
)
def test_a_format_in_the_header_says_how_to_read_a_duration(header, cell, expected):
    assert seconds(header, [cell]) == [expected]


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("Duration (h.mm)", "1.75", "not a duration"),
        ("Duration (h.mm)", "1.5", "not a duration"),
        ("Duration (h:mm)", "0.0625", "no unit"),
        ("Duration (mm:ss)", time(1, 30), "the header says minutes"),
    ],
)
def test_a_duration_that_breaks_its_format_is_refused(header, cell, cause):
    assert cause in problem(table(header, [cell])).cause


@pytest.mark.parametrize("decimal", ["1.5", "1,5", 1.5])
def test_a_column_of_decimals_is_read_as_hours_with_a_remark(decimal):
    cells = ["2", decimal, "1:30", "90 min"]
    assert seconds("Duration", cells) == [7200, 5400, 5400, 5400]
    assert "read as hours" in read(table("Duration", cells))[1]
    assert seconds("Duration", [decimal], duration_unit="minutes") == [90]


@pytest.mark.parametrize(
    "cells", [["2", "15"], ["2.0"], ["12.5", "90"], ["1.30", "0.45"], ["0.5", "0.0625"]]
)
def test_numbers_that_may_not_be_hours_ask_for_their_unit(cells):
    assert problem(table("Duration", cells)).option == "duration_unit"


def test_hours_that_look_like_hours_and_minutes_are_pointed_out():
    assert seconds("Duration (h)", ["1.30"]) == [4680]
    assert "1.30 is 1 h 18 min" in read(table("Duration (h)", ["1.30"]))[1]


@pytest.mark.parametrize(
    ("cells", "end"),
    [
        ("2025-03-14 10:00,12:00,26:00", "2025-03-15 11:00"),
        ("2025-03-14 23:00,01:00,50:00", "2025-03-17 00:00"),
        ("2025-03-29 10:00,12:00,25:00", "2025-03-30 10:00"),  # the clocks go forward
        ("2025-03-14 10:00,2025-03-14,2:30", "2025-03-14 11:30"),
        ("2025-03-14 10:00,12:00,30:00", "2025-03-14 11:00"),
        ("2025-03-14 10:00,2025-03-14 12:00,26:00", "2025-03-14 11:00"),
    ],
)
def test_a_duration_completes_half_an_end_only_if_they_agree(cells, end):
    content = f"facility,kind,start,end,duration\nXA-09-LOC,outage,{cells}\n"
    assert spans(content, timezone="Europe/Berlin")[0][1] == utc(end)
