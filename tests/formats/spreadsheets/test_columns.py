"""Columns are judged by their values, and one that could change the reading is asked about."""

import random
from datetime import time, timedelta

import pytest

from navmon.formats.spreadsheets import Unreadable
from tests.formats.spreadsheets.samples import (
    brief,
    cell_time,
    events,
    problem,
    proposed,
    questions,
    utc,
    workbook,
)

OUTAGE = "XA-09-LOC outage 03-14 10:00 03-14 11:30"
PLANNED = "XA-09-GP scheduled 04-15 08:00 04-15 12:00"
HEAD = "Facility;Type;Start;End"
ROWS = [
    "XA-09-LOC;Unplanned;2025-03-14 10:00;2025-03-14 11:30",
    "XA-09-GP;Planned;2025-04-15 08:00;2025-04-15 12:00",
]


def with_column(header, *cells):
    rows = [f"{row};{cell}" for row, cell in zip(ROWS, cells, strict=True)]
    return "\n".join([f"{HEAD};{header}", *rows])


@pytest.mark.parametrize(
    "content",
    [
        "Laite;Laji;Alkoi;Päättyi\nXA-09-LOC;outage;14.3.2025 10.00;14.3.2025 11.30",
        "Päättyi;Laji;Alkoi;Laite\n14.3.2025 11:30;outage;14.3.2025 10:00;XA-09-LOC",
        "A;B;C;D;E;F\n11:30;XA-09-LOC;14.3.2025;outage;10:00;14.3.2025",
        "XA-09-LOC;outage;2025-03-14 10:00;2025-03-14 11:30",
        "Code;Asset;Type;Downtime start;Downtime end\nE17;XA-09-LOC;outage;2025-03-14 10:00;11:30",
        "Station;Type;RWY;Event;Date;Off;On\nXA;LLZ;9;unplanned;2025-03-14;1000;1130",
        "Anlage;Art;Störungsbeginn;Störungsende\nXA-09-LOC;ungeplant;14.03.2025 10:00;11:30",
        "Navaid;Type;Date;Time of failure;Time to repair\nXA-09-LOC;outage;2025-03-14;10:00;1:30",
        "Navaid;Type;When\nXA-09-LOC;outage;14/03/2025 10:00 - 11:30",
        "Navaid;Type;Date;Time\nXA-09-LOC;outage;14.03.2025;10:00 bis 11:30",
        "Navaid;Type;Period\nXA-09-LOC;outage;14/03/2025 10:00 – 14/03/2025 11:30",
        "Navaid;Type;Start;Time;End;Time\nXA-09-LOC;outage;2025-03-14;10:00;2025-03-14;11:30",
        "Navaid;Type;Start;End\n1;2;3;4\nXA-09-LOC;outage;2025-03-14 10:00;11:30",
        "Navaid;Start;End;Scheduled;Unscheduled\nXA-09-LOC;2025-03-14 10:00;11:30;0;90",
        "Laite;Laji;Pvm;Alku;Loppu\nXA-09-LOC;outage;14.3.2025;10:00;11:30",
        "Navaid;Type;Dag;Från;Till\nXA-09-LOC;outage;2025-03-14;10:00;11:30",
        "Navaid;Type;Fecha;Horario\nXA-09-LOC;outage;14/03/2025;de 10:00 a 11:30",
        "Navaid;Start;End;Planned;Unplanned\nXA-09-LOC;2025-03-14 10:00;11:30;;✓",
        "Navaid;Type;Start (LT);Fim (LT);Start (UTC);Fim (UTC)\n"
        "XA-09-LOC;outage;2025-03-14 11:00;2025-03-14 12:30;2025-03-14 10:00;2025-03-14 11:30",
        "Navaid;Start;End;Unplanned\nXA-09-LOC;2025-03-14 10:00;2025-03-14 11:30;yes",
        "Navaid;Type;Start;End;Signal lost\nXA-09-LOC;Fault;2025-03-14 10:00;11:30;yes",
    ],
)
def test_columns_are_found_by_their_values_and_the_words_of_their_headers(content):
    assert brief(content) == [OUTAGE]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Logged at", ["2025-03-15 08:00", "2025-04-16 08:00"]),
        ("Technician", ["A. N.", "B. O."]),
        ("Weather", ["Fog", "Fog"]),
        ("NOTAM issued", ["yes", "no"]),
        ("Status", ["Closed", "Open"]),
        ("Confirmed", ["yes", "yes"]),
        ("Responsible", ["Maintenance", "Maintenance"]),
        ("Cost", ["120", "4000"]),
        ("Class", ["Unscheduled", "Routine"]),
    ],
)
def test_a_column_that_could_change_nothing_raises_no_question(header, cells):
    assert brief(with_column(header, *cells)) == [OUTAGE, PLANNED]


@pytest.mark.parametrize(
    ("header", "cells", "proposal"),
    [
        ("Status", ["Closed", "Cancelled"], {"columns": {"Status": "voided"}}),
        ("Stand", ["erledigt", "storniert"], {"columns": {"Stand": "voided"}}),
        ("Valid", ["yes", "no"], {"columns": {"Valid": "ignore"}}),
        ("Asset down?", ["Y", "N"], {"columns": {"Asset down?": "signal_lost"}}),
        ("False alarm", ["no", "yes"], {"columns": {"False alarm": "voided"}}),
        ("Counts", ["x", ""], {"columns": {"Counts": "ignore"}}),
        ("Work", ["", "Corrective"], {"words": {"kind": {"Planned / Corrective": "outage"}}}),
        (
            "Signal lost",
            ["no", "yes"],
            {"words": {"kind": {"Unplanned / Signal lost no": "failure"}}},
        ),
    ],
)
def test_a_column_that_could_contradict_or_cancel_a_row_is_asked_about(header, cells, proposal):
    assert proposed(with_column(header, *cells)) == proposal


@pytest.mark.parametrize(
    ("header", "lost", "kept", "options"),
    [
        ("Impact service", "Coupure", "Sans coupure", {}),
        ("Breakdown", "X", "", {"columns": {"Breakdown": "signal_lost"}}),
    ],
)
def test_a_column_about_the_signal_settles_a_word_for_a_fault(header, lost, kept, options):
    content = with_column(header, lost, kept).replace("Unplanned", "Fault")
    rows = events(content.replace("Planned", "Corrective"), **options)
    assert [row["kind"] for row in rows] == ["outage", "failure"]


def test_a_column_of_kinds_is_proposed_where_its_words_are_unknown():
    def proposal(header, start, words):
        rows = (
            f"XA-09-LOC;{word};2025-03-1{day} 10:00;2025-03-1{day} 11:00"
            for day, word in enumerate(words)
        )
        return proposed("\n".join([f"Navaid;{header};{start}", *rows]))

    assert proposal("Sched/Unsched", "From;To", "SU")["words"]["kind"] == {
        "S": "scheduled",
        "U": "outage",
    }
    assert proposal("Druh", "Začátek (UTC);Konec", ["výpadek", "plánovaná", "výpadek"]) == {
        "columns": {"Druh": "kind"},
        "words": {"kind": {"výpadek": "outage", "plánovaná": "scheduled"}},
    }


def test_a_cancelling_word_is_found_in_the_last_of_many_rows():
    rows = [f"{ROWS[0]};Closed"] * 2000 + [f"{ROWS[1]};Cancelled"]
    content = "\n".join([f"{HEAD};Status", *rows])
    assert problem(content).column == "Status"
    assert set(brief(content, columns={"Status": "voided"})) == {OUTAGE}


@pytest.mark.parametrize(
    ("content", "proposal"),
    [
        ("Navaid;Type;Start;Kesto (min)\nXA-09-LOC;outage;2025-03-14 10:00;90", "duration"),
        ("Navaid;Type;Start;Varighed\nXA-09-LOC;outage;2025-03-14 10:00;01:30", "duration"),
        ("Navaid;Type;Start;Xyz\nXA-09-LOC;outage;2025-03-14 10:00;2025-03-14 11:30", "end"),
        ("Navaid;Type;Date;Klo;Duration\nXA-09-LOC;outage;2025-03-14;10.00;1:30", "start_time"),
        (
            "Navaid;Type;Start;Xyz;End\nXA-09-LOC;outage;2025-03-14 10:00;2025-03-14;11:30",
            "end_date",
        ),
    ],
)
def test_a_column_that_could_complete_the_times_is_asked_about(content, proposal):
    [(label, field)] = proposed(content)["columns"].items()
    assert field == proposal
    assert brief(content, columns={label: field}) == [OUTAGE]


def test_the_time_at_which_a_row_was_logged_is_not_proposed_as_its_end():
    content = "Navaid;Type;Start;Logged at\nXA-09-LOC;outage;2025-03-14 10:00;2025-03-15 08:00"
    assert proposed(content) == {"columns": {"Logged at": "ignore"}}


def test_thousands_under_a_bare_hours_are_not_taken_for_a_duration():
    content = "Navaid;Type;Start;Hours\nXA-09-LOC;outage;2025-03-14 10:00;6874"
    assert problem(content).column == "Hours"


def test_two_times_of_day_in_an_unusual_order_need_three_rows_to_go_by():
    header, row = "A;B;C;D;E\n", "10:00;XA-09-LOC;outage;14.3.2025;11:30\n"
    assert brief(header + row * 3) == [OUTAGE] * 3
    assert proposed(header + row) == {
        "columns": {"A": "start_time", "D": "start_date", "E": "end_time"}
    }


def test_a_duration_beside_a_time_of_day_is_not_taken_for_the_start():
    rows = [f"XA-09-LOC;outage;2025-03-{day};1:30;1{day % 5}:00" for day in range(10, 20)]
    assert questions("\n".join(["A;B;C;D;E", *rows]))


def test_a_kind_for_all_rows_overrules_codes_but_not_words_that_are_understood():
    codes = f"{HEAD}\nXA-09-LOC;M2;2025-03-14 10:00;2025-03-14 11:30"
    assert brief(codes, kind="outage") == [OUTAGE]
    assert problem(codes, kind="scheduled").option == "words"
    words = "\n".join(["Facility;Xyz;Start;End", *ROWS])
    assert proposed(words, kind="outage") == {"columns": {"Xyz": "kind"}}


def test_unique_ids_are_external_ids_and_row_numbers_are_not():
    def ids(header, *cells):
        return [row.get("external_id") for row in events(with_column(header, *cells))]

    assert ids("Incident no", "INC-001", "INC-002") == ["INC-001", "INC-002"]
    assert ids("Ticket", "n/a", "77") == [None, "77"]
    assert ids("No", "1", "2") == [None, None]
    assert ids("Auftrag", "40012", "40012") == [None, None]


def test_times_as_numbers_are_hours_and_minutes_once_one_is_past_one():
    def sheet(start, end):
        row = ["XA-09-LOC", "outage", cell_time("2025-03-14"), start, end]
        return workbook([["Navaid", "Type", "Date", "From", "To"], row])

    assert brief(sheet(10.0, 11.3)) == [OUTAGE]
    assert problem(sheet(0.15, 0.45)).option == "clock_numbers"
    assert "06:00 03-14 12:00" in brief(sheet(0.25, 0.5), clock_numbers="fraction")[0]
    assert brief(sheet(time(10), 11.5 / 24)) == [OUTAGE]


def test_an_event_above_the_header_is_not_skipped_as_a_title():
    assert problem("\n".join([ROWS[0], HEAD, ROWS[1]])).row == 1


def test_as_is_reads_a_log_by_its_english_headers_alone():
    content = with_column("Status", "Closed", "Cancelled").replace("Unplanned", "Failure")
    assert brief(content, as_is=True) == [OUTAGE.replace("outage", "failure"), PLANNED]


def unknown_word(chance):
    return "".join(chance.choice("qxzjkvw") + chance.choice("aeiouy") for _ in range(3)).title()


def disguised(chance):
    """A clean log with strange headers, shuffled columns and split times, and its events."""
    log, start = [], utc("2025-01-01") + timedelta(minutes=chance.randrange(100_000))
    longest = chance.choice([120, 600, 1400, 5000])
    for _ in range(chance.choice([1, 2, 3, 8, 30])):
        end = start + timedelta(minutes=chance.randrange(1, longest))
        code, kind = (
            chance.choice(["XA-09-LOC", "XA-09-GP"]),
            chance.choice(["outage", "scheduled"]),
        )
        log.append({"facility": code, "kind": kind, "start": start, "end": end})
        start = end + timedelta(minutes=chance.randrange(60, 20_000))
    day = chance.choice(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%d %b %Y"])
    clock = chance.choice(["%H:%M", "%H:%M:%S", "%Hh%M", "%H%M", "%H.%M"])
    columns = {name: [row[name] for row in log] for name in ("facility", "kind")}
    for name in ("start", "end"):
        forms = chance.choice([{"": f"{day} {clock}"}, {"_date": day, "_time": clock}])
        if name == "end" and longest < 1440 and chance.random() < 0.4:
            forms = chance.choice([{"_time": clock}, {}])
        columns |= {
            name + part: [f"{row[name]:{form}}" for row in log] for part, form in forms.items()
        }
    if not any(name.startswith("end") for name in columns):
        minutes = [(row["end"] - row["start"]).seconds // 60 for row in log]
        form = chance.choice(["{0}:{1:02}", "{0:02}:{1:02}", "{0} h {1} min"])
        columns["duration"] = [form.format(*divmod(each, 60)) for each in minutes]
    share = chance.choice([0.4, 1])
    table = [
        [unknown_word(chance) if chance.random() < share else name, *cells]
        for name, cells in columns.items()
    ]
    chance.shuffle(table)
    return "\n".join(map(";".join, zip(*table, strict=True))), log


def test_a_disguised_log_gives_the_same_events_or_a_question():
    chance, outcomes = random.Random(12), []
    for _ in range(600):
        content, expected = disguised(chance)
        try:
            assert events(content) == expected, content
            outcomes.append("read")
        except Unreadable as refusal:
            assert any(each.option for each in refusal.problems), (content, refusal)
            outcomes.append("asked")
    assert outcomes.count("read") > 200 and outcomes.count("asked") > 50
