import csv
import io

import openpyxl
import pytest
from django.urls import get_resolver, reverse

from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.records.models import Event
from navmon.records.services.corrections import correct_event, void_event
from navmon.records.services.disregards import approve_disregard, propose_disregard
from navmon.web import export
from tests import support
from tests.monitoring.exchange.files import imported, row_counts

ENDINGS = ["csv", "xlsx"]
CONTENT = ["kind", "start", "end", "cause", "component", "non_redundant", "fault_type"]
CONTENT += ["description", "external_id"]


def table(response):
    assert response.status_code == 200
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


@pytest.fixture
def eventful(maintainer, regulator):
    """A log with something of everything."""
    made = support.certified()
    support.event(made, 1, 2, description="=1+1", external_id="007", cause="power")
    support.event(made, 3, 4, "failure", description="'=1", component="-12 V", non_redundant=True)
    support.event(made, 5, 6, "scheduled", description="a\xa0b\r\ne\u0301", external_id="+1")
    moved = support.event(made, 7, 9, fault_type="systematic")
    correct_event(actor=maintainer, event=moved, reason="Log book", start=support.at(8))
    cure = {"ground": "redesign", "cured_at": clock.now(), "reason": "New board"}
    approve_disregard(
        actor=regulator, event=propose_disregard(actor=maintainer, event=moved, **cure)
    )
    void_event(actor=maintainer, event=support.event(made, 10, 11), reason="A test")
    support.event(made, 12, None, "withdrawal")
    recompute_all()
    return made


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_export_of_events_imports_again_with_nothing_changed(eventful, maintainer, ending):
    content = support.api(maintainer).get("/api/v1/events/", {"format": ending}).getvalue()
    counts = row_counts()
    report = imported(maintainer, content, options={"timezone": "Asia/Tokyo"}).report
    assert (report["problems"], report["duplicates"], report["created"]) == ([], 5, 0)
    assert row_counts() == counts


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_export_carries_all_of_each_live_event(eventful, maintainer, ending):
    content = support.api(maintainer).get("/api/v1/events/", {"format": ending}).getvalue()
    twin = support.facility("TWIN")
    imported(maintainer, content, options={"words": {"facility": {"LOC": "TWIN"}}})
    live = Event.objects.filter(voided=False).order_by("start").values_list(*CONTENT)
    assert list(live.filter(facility=twin)) == list(live.filter(facility=eventful))


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_export_of_facilities_imports_again_with_nothing_changed(maintainer, ending):
    support.facility(name="=A1", runway="9", radiating_share=0.125, target_mtbo_hours=7000.125)
    support.facility("DME", subsystem="dme", required_mtbo_hours=100.125, equipment_type="Type 1")
    content = support.api(maintainer).get("/api/v1/facilities/", {"format": ending}).getvalue()
    report = imported(maintainer, content, "facilities").report
    assert (report["problems"], report["duplicates"]) == ([], 2)


def test_a_formula_in_a_description_stays_text(eventful, viewer):
    client = support.pages(viewer)
    assert table(client.get("/api/v1/events/?format=csv"))[0]["description"] == "'=1+1"
    content = client.get("/api/v1/events/?format=xlsx").getvalue()
    cells = [cell for row in openpyxl.load_workbook(io.BytesIO(content)).active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_an_export_is_the_whole_filtered_list_of_the_users_organisations(viewer, monkeypatch):
    monkeypatch.setattr(export, "CHUNK_ROWS", 2)
    ours, theirs = support.facility(), support.facility("THEIRS", "OTHER")
    wanted = [support.event(ours, hour).pk for hour in range(5)]
    support.event(ours, 9, kind="failure"), support.event(theirs, 1)
    response = support.api(viewer).get("/api/v1/events/?kind=outage&page_size=1&format=csv")
    assert [int(row["id"]) for row in table(response)] == wanted
    assert response["Content-Disposition"] == 'attachment; filename="events.csv"'


def test_a_bad_filter_is_refused_in_json_and_an_empty_list_keeps_its_header(viewer):
    client = support.api(viewer)
    assert list(client.get("/api/v1/events/?from=soon&format=xlsx").json()) == ["from"]
    assert b"facility,kind,start" in client.get("/api/v1/events/?format=csv").getvalue()


def test_every_list_exports_as_many_rows_as_it_shows(eventful):
    client = support.api(support.person("admin", None, name="admin"))
    names = [name for name in get_resolver().reverse_dict if str(name).endswith("-list")]
    addresses = [reverse(name) for name in names if name.startswith("api-")]
    addresses += ["/api/v1/facilities/LOC/history/"]
    lists = {address: client.get(address) for address in addresses}
    lists = {address: shown for address, shown in lists.items() if shown.status_code != 405}
    assert len(lists) > 8
    for address, shown in lists.items():
        rows = table(client.get(address, {"format": "csv"}))
        assert len(rows) == len(shown.json()["results"]), address
        assert client.get(address, {"format": "xlsx"}).getvalue().startswith(b"PK"), address


def test_an_export_that_a_spreadsheet_saved_again_adds_nothing(eventful, maintainer):
    support.event(eventful, 0, 0.5, external_id="123456789012", description="0012")
    content = support.api(maintainer).get("/api/v1/events/", {"format": "csv"}).getvalue()
    for before, after in {
        b",007,": b",7,",
        b",0012,123456789012,": b",12,1.23457E+11,",
        b"'+1": b"1",
        b"''=1": b"'=1",
        b"b\r\n": b"b\n",
    }.items():
        assert before in content
        content = content.replace(before, after)
    report = imported(maintainer, content).report
    assert (report["problems"], report["duplicates"], report["created"]) == ([], 6, 0)
    assert "a spreadsheet changed" in report["remarks"][-1]


def test_other_references_and_texts_are_not_taken_for_a_spreadsheets_changes(eventful, maintainer):
    content = support.api(maintainer).get("/api/v1/events/", {"format": "csv"}).getvalue()
    [problem] = imported(maintainer, content.replace(b"=1+1,007", b"=1+2,7")).report["problems"]
    assert "differs in description" in problem["cause"]
    assert imported(maintainer, content.replace(b",007,", b",8,")).report["created"] == 1
