"""Bad rows can be set aside. They stay in sight until a person mends or dismisses them."""

import pytest

from monitoring.exchange.models import SetAsideRow
from monitoring.exchange.services.set_aside import dismiss_rows, mend_row
from monitoring.exchange.services.undo import undo_import
from navmon.errors import Conflict, Refusal
from navmon.records.models import Event, Facility, QueueEntry
from tests import support
from tests.formats.spreadsheets.samples import utc
from tests.monitoring.exchange.files import imported

HEAD = "Facility;Type;Start;End;Remarks\n"
GOOD = "".join(f"GP;outage;2025-03-{day} 10:00;11:30;\n" for day in range(10, 16))
BAD_END = "LOC;outage;2025-04-01 10:00;2024-04-01 11:00;Lightning\n"
ASIDE = {"options": {"set_aside": True}}


@pytest.fixture(autouse=True)
def fleet(db):
    support.certified("LOC"), support.certified("GP")


@pytest.fixture
def row(maintainer):
    imported(maintainer, HEAD + GOOD + BAD_END, **ASIDE)
    return SetAsideRow.objects.get()


def concerns(actor, code="LOC"):
    client = support.api(actor)
    [stored] = client.get(f"/api/v1/statuses/?facility={code}").json()["results"]
    assert client.get(f"/api/v1/facilities/{code}/status/").json()["concerns"] == stored["concerns"]
    return [code for code in stored["concerns"] if code == "rows_set_aside"]


def open_titles(matter):
    return [each.title for each in QueueEntry.objects.filter(matter=matter, closed_at=None)]


def test_by_default_one_bad_row_stores_nothing_and_setting_it_aside_is_offered(navmon_import):
    refused = navmon_import("events", HEAD + GOOD + BAD_END)
    assert "row 8, column End" in refused.errors and not Event.objects.exists()
    assert "6 new events, 1 row set aside" in navmon_import(*refused.proposed).out


def test_a_row_set_aside_shows_on_its_facility_the_fleet_and_the_queue(row, viewer):
    assert (concerns(viewer), concerns(viewer, "GP")) == (["rows_set_aside"], [])
    assert open_titles("set_aside") == [f"Import {row.upload_id}: 1 row set aside"]
    pages = support.pages(viewer)
    assert "Rows set aside" in pages.get("/fleet/").text
    assert "set rows of this facility aside" in pages.get("/facilities/LOC/").text
    assert "Lightning" in pages.get("/imports/set-aside/?facility=LOC").text


def test_every_sort_of_bad_row_is_kept_with_its_cause(maintainer):
    support.event(Facility.objects.get(code="LOC"), utc("2025-05-01 10:00"))
    bad = {
        "LOC;outage;soon;;": "not a date",
        "LOK;outage;2025-04-01 10:00;11:00;": "not a known facility",
        "LOC;xyz;2025-04-02 10:00;11:00;": "not a known kind",
        "LOC;outage;2010-04-01 10:00;11:00;": "before the service",
        "LOC;outage;2025-05-01 10:00;11:00;": "differs in end",
        "LOC;outage;2025-06-01 10:00;11:00;a;b": "6 cells",
    }
    record = imported(maintainer, HEAD + GOOD + "\n".join(bad), **ASIDE)
    rows = record.set_aside_rows.order_by("number")
    assert (record.report["created"], len(rows)) == (6, len(bad))
    for row, (line, cause) in zip(rows, bad.items(), strict=True):
        assert cause in row.cause
        assert [text for _, text in row.cells] == [*filter(None, line.split(";"))]


@pytest.mark.parametrize(
    ("rows", "option"),
    [
        (GOOD + "LOC;Failure;2025-04-01 10:00;11:00;\n", "words"),
        (GOOD + "LOC;outage;2025-04-01 10:00;unknown;\n", "missing_end"),
        (BAD_END + GOOD.replace("GP", "NEW") + GOOD[:40].splitlines()[0], "words"),
        (BAD_END, ""),
    ],
)
def test_a_question_or_a_file_of_bad_rows_is_not_set_aside(maintainer, rows, option):
    record = imported(maintainer, HEAD + rows, **ASIDE)
    assert (record.state, record.report["problems"][0]["option"]) == ("refused", option)


def test_a_preview_lists_the_rows_and_keeps_none(maintainer):
    record = imported(maintainer, HEAD + GOOD + BAD_END, store=False, **ASIDE)
    assert record.report["set_aside"] == 1 and not SetAsideRow.objects.exists()


def test_the_same_file_again_sets_nothing_aside_twice(row, maintainer):
    dismiss_rows(actor=maintainer, rows=[row], reason="A test of the monitor")
    again = imported(maintainer, HEAD + GOOD + BAD_END, **ASIDE)
    assert (again.report["set_aside"], SetAsideRow.objects.count()) == (0, 1)


def test_mending_starts_from_what_was_read_and_stores_the_event(row, maintainer):
    pages, address = support.pages(maintainer), f"/imports/set-aside/{row.pk}/mend/"
    form = pages.get(address).context["form"]
    values = {field.name: field.value() for field in form if field.value()}
    assert values == {
        "facility": "LOC",
        "kind": "outage",
        "start": utc("2025-04-01 10:00").replace(tzinfo=None),
        "description": "Lightning",
    }
    assert "before the start" in pages.post(address, values | {"end": "2024-04-01 11:00"}).text
    pages.post(address, values | {"end": "2025-04-01 11:00"})
    row.refresh_from_db()
    assert (row.state, row.event.end) == ("mended", utc("2025-04-01 11:00"))
    assert (concerns(maintainer), open_titles("set_aside")) == ([], [])


def test_a_dismissal_needs_a_reason_happens_once_and_goes_to_the_queue(row, maintainer):
    with pytest.raises(Refusal):
        dismiss_rows(actor=maintainer, rows=[row], reason=" ")
    address = f"/api/v1/set-aside-rows/{row.pk}/dismiss/"
    assert (
        support.api(maintainer).post(address, {"reason": "A drill"}).json()["state"] == "dismissed"
    )
    entry = QueueEntry.objects.get(matter="dismissed", facility__code="LOC", closed_at=None)
    assert "Lightning" in entry.detail and "A drill" in entry.detail
    assert concerns(maintainer) == []
    with pytest.raises(Conflict):
        dismiss_rows(actor=maintainer, rows=[row], reason="Again")


def test_rows_with_one_problem_are_dismissed_together(maintainer):
    others = "".join(f"VOR;outage;2025-04-0{day} 10:00;11:00;\n" for day in (1, 2))
    first = imported(maintainer, HEAD + GOOD + others + BAD_END, **ASIDE).set_aside_rows.first()
    support.pages(maintainer).post(
        f"/imports/set-aside/{first.pk}/dismiss/?all", {"reason": "Not ours"}
    )
    assert SetAsideRow.objects.get(state="waiting").facility.code == "LOC"


def test_undoing_the_import_ends_its_rows_and_a_fresh_import_finds_them_again(row, maintainer):
    undo_import(actor=maintainer, record=row.upload, reason="Wrong zone")
    assert (concerns(maintainer), open_titles("set_aside")) == ([], [])
    assert imported(maintainer, HEAD + GOOD + BAD_END, **ASIDE).report["set_aside"] == 1


def test_a_bad_row_of_a_list_is_mended_into_a_facility(maintainer):
    content = "Code;Type;CAT;Since\nA;LOC;I;2015\nB;GP;I;long ago\n"
    row = imported(
        maintainer, content, "facilities", organisation="ORG", **ASIDE
    ).set_aside_rows.get()
    pages, address = support.pages(maintainer), f"/imports/set-aside/{row.pk}/mend/"
    values = {
        field.name: field.value() for field in pages.get(address).context["form"] if field.value()
    }
    pages.post(address, values | {"in_service_from": "2016-01-01 00:00"})
    assert Facility.objects.get(code="B").subsystem == "glide_path"


@pytest.mark.parametrize("change", [{}, {"facility": "GP"}, {"kind": "failure"}])
def test_a_row_that_is_mended_into_something_else_goes_to_the_queue(row, maintainer, change):
    start = utc("2025-04-01 10:00")
    fields = {"facility": "LOC", "kind": "outage", "start": start, "end": start} | change
    mend_row(actor=maintainer, row=row, **fields)
    [title] = [title for title in open_titles("correction") if "was mended" in title]
    how = ["an end that it did not give", *(f"another {name}" for name in change)]
    assert title.endswith(" and ".join(how))


def test_two_bad_rows_without_a_start_are_both_kept(maintainer):
    record = imported(maintainer, HEAD + GOOD + "LOC;outage;;;lost\n" * 2, **ASIDE)
    assert record.set_aside_rows.count() == 2


def test_a_row_that_is_mended_into_a_stored_event_goes_to_the_queue(maintainer):
    row = imported(maintainer, HEAD + GOOD + "GP;outage;soon;;\n", **ASIDE).set_aside_rows.get()
    times = {"start": utc("2025-03-10 10:00"), "end": utc("2025-03-10 11:30")}
    mend_row(actor=maintainer, row=row, facility="GP", kind="outage", **times)
    [title] = open_titles("correction")
    assert title.endswith("and the values of an event that was stored already")
