"""Rows that are one event are merged, and a result that is unlikely to be right is asked about."""

import pytest

from navmon.records.models import Event, QueueEntry
from tests import support
from tests.formats.spreadsheets.samples import utc

HEAD = "Facility;Type;Start;End;Remarks\n"


@pytest.fixture(autouse=True)
def facility(db):
    return support.certified()


def stored(*fields):
    return list(Event.objects.order_by("start", "pk").values_list(*fields))


def test_rows_of_one_event_merge_into_the_latest_end_and_all_their_text(navmon_import):
    content = HEAD + (
        "LOC;outage;2025-03-14 10:00;2025-03-14 12:00;TX1\n"
        "LOC;outage;2025-03-14 10:00;;called out\n"
        "LOC;outage;2025-03-14 10:00;2025-03-14 11:00;TX2\n"
    )
    assert "2 rows merged" in navmon_import("events", content).out
    assert stored("end", "description") == [(utc("2025-03-14 12:00"), "TX1\ncalled out\nTX2")]
    assert "Nothing new" in navmon_import("events", content).out


def test_rows_with_ids_of_their_own_are_not_merged(navmon_import):
    rows = [f"LOC;outage;2025-03-14 10:00;2025-03-14 11:00;{name}\n" for name in ("T-101", "T-102")]
    assert navmon_import("events", HEAD.replace("Remarks", "Ticket") + "".join(rows)).ok
    assert stored("external_id") == [("T-101",), ("T-102",)]


@pytest.mark.parametrize(("answer", "outages"), [("separate", 2), ("merge", 1)])
def test_two_rows_of_one_day_without_times_are_asked_about(
    navmon_import, facility, answer, outages
):
    content = "Facility;Type;Date;Duration\n" + "LOC;outage;2025-03-14;0:30\n" * 2
    assert "--same-day" in navmon_import("events", content).errors
    assert navmon_import("events", content, "--same-day", answer).ok
    facility.status.refresh_from_db()
    assert facility.status.outages == outages


@pytest.mark.parametrize("end", ["", "ongoing"])
def test_an_event_without_an_end_may_not_hide_later_ones_unasked(navmon_import, end):
    content = HEAD + f"LOC;outage;2025-01-20 09:00;{end};PSU\nLOC;outage;2025-03-14 10:00;11:30;\n"
    asked = navmon_import("events", content)
    assert "row 2" in asked.errors and "--missing-end" in asked.errors
    assert navmon_import(*asked.proposed).ok
    marked = "PSU\nEnd unknown: counted with no downtime."
    assert stored("end", "description")[0] == (utc("2025-01-20 09:00"), marked)


def test_later_events_that_are_stored_count_too_but_planned_ones_to_come_do_not(
    navmon_import, facility
):
    content = HEAD + "LOC;outage;2025-01-20 09:00;;\nLOC;planned;2099-01-01 10:00;12:00;\n"
    assert navmon_import("events", content, "--dry-run").ok
    support.event(facility, utc("2025-02-01"))
    assert not navmon_import("events", content).ok
    assert navmon_import("events", content, "--missing-end", "open").ok
    assert stored("end")[0] == (None,)


def test_an_event_that_an_earlier_import_left_open_can_be_closed_as_unknown(navmon_import):
    content = HEAD + "LOC;outage;2025-01-20 09:00;;PSU\n"
    assert navmon_import("events", content).ok
    assert "1 open event closed" in navmon_import("events", content, "--missing-end", "start").out


@pytest.mark.parametrize(
    "content",
    [
        "Facility;Kind;Start;End\nLOC;failure;2025-03-14 10:00;11:30\n",
        HEAD + "LOC;Maintenance;2025-03-14 10:00;11:30;TX failure\n",
    ],
)
def test_a_log_that_speaks_of_failures_and_has_no_outage_is_asked_about(navmon_import, content):
    asked = navmon_import("events", content)
    assert "no row counts as an outage" in asked.errors and not Event.objects.exists()
    assert navmon_import("events", content, "--as-is").ok


def test_a_file_with_navmons_own_headers_gets_none_of_these_questions(navmon_import):
    rows = (
        "LOC,failure,2025-01-01,2025-01-01\nLOC,withdrawal,2025-01-20,\nLOC,failure,2025-03-14,\n"
    )
    assert navmon_import("events", "facility,kind,start,end\n" + rows).ok
    assert stored("kind") == [("failure",), ("withdrawal",), ("failure",)]


def test_a_log_imported_by_english_headers_alone_is_a_repeat_when_more_is_understood(navmon_import):
    content = (
        "Facility;Type;Start;End;Incident no;Uwagi\nLOC;outage;2025-03-14 10:00;11:30;I-100;x\n"
    )
    assert navmon_import("events", content, "--as-is").ok
    assert "Nothing new" in navmon_import("events", content).out


def test_ignored_rows_are_counted_for_the_user_and_for_the_regulator(navmon_import):
    rows = [("LOC", "outage"), ("DME", "outage"), ("LOC", "Test")]
    content = HEAD + "".join(f"{code};{kind};2025-03-14 10:00;11:30;\n" for code, kind in rows)
    ran = navmon_import("events", content, "--word=facility:DME=ignore", "--word=kind:Test=ignore")
    assert "1 new event, 2 rows ignored" in ran.out
    assert "Rows ignored: 2." in QueueEntry.objects.get(matter="import").detail


def test_the_next_alarm_log_ends_the_outage_that_the_last_one_left_open(navmon_import, facility):
    head = "Timestamp;Equipment;Status;Message\n"
    assert navmon_import("events", head + "2025-03-31 23:00;LOC;ALARM;Shutdown\n").ok
    support.event(facility, utc("2025-04-02 08:00"), utc("2025-04-02 12:00"), "scheduled")
    april = ["01 01:00;LOC;NORMAL;", "02 09:00;LOC;BYPASS;", "02 11:00;LOC;NORMAL;"]
    ran = navmon_import("events", head + "".join(f"2025-04-{row}\n" for row in april))
    assert "0 new events, 1 open event closed" in ran.out
    assert stored("end", "description")[0] == (utc("2025-04-01 01:00"), "Shutdown")


ALARMS = "Facility;Time;State\n"


@pytest.mark.parametrize("is_stored", [False, True])
def test_an_alarm_does_not_vanish_into_an_old_one_that_was_never_cleared(navmon_import, is_stored):
    old = "LOC;2025-01-05 08:00;ALARM\n"
    if is_stored:
        assert navmon_import("events", ALARMS + old).ok
    new = "LOC;2025-11-10 01:00;ALARM\nLOC;2025-11-10 02:00;NORMAL\n"
    asked = navmon_import("events", ALARMS + old * (not is_stored) + new)
    assert "no return to normal" in asked.errors and navmon_import(*asked.proposed).ok
    assert stored("end") == [(utc("2025-01-05 08:00"),), (utc("2025-11-10 02:00"),)]


def test_a_return_to_normal_that_is_set_aside_costs_no_later_outage(navmon_import):
    rows = ["01:00;ALARM", "2x:00;NORMAL", "05:00;ALARM", "06:00;NORMAL"]
    content = ALARMS + "".join(f"LOC;2025-05-01 {row}\n" for row in rows)
    assert "2 new events, 1 row set aside" in navmon_import("events", content, "--set-aside").out


def test_a_row_that_is_cancelled_after_it_was_stored_gives_a_warning(navmon_import):
    content = HEAD.replace("Remarks", "Cancelled") + "LOC;planned;2025-01-05 08:00;18:00;{}\n"
    assert "Warning: The file cancels" not in navmon_import("events", content.format("yes")).out
    assert navmon_import("events", content.format("no")).ok
    assert "still count: event" in navmon_import("events", content.format("yes")).out


def test_the_regulator_is_told_of_an_answer_that_softens_a_word(navmon_import):
    content = HEAD + "LOC;unplanned;2025-01-05 08:00;18:00;\n"
    assert navmon_import("events", content, "--word", "kind:unplanned=scheduled").ok
    assert "“unplanned” as scheduled" in QueueEntry.objects.get(matter="import").detail
