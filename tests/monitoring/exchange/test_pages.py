from datetime import timedelta

import pytest

from monitoring.exchange.models import Import, SavedMapping
from monitoring.exchange.services import uploads
from navmon import clock
from navmon.records.models import Event, Facility
from tests import support
from tests.formats.spreadsheets.samples import utc, workbook
from tests.monitoring.exchange.files import HEADER, file, imported, log


@pytest.fixture
def client(maintainer):
    support.certified()
    return support.pages(maintainer)


def preview(client, content, table="events", **fields):
    return client.post("/imports/", {"file": file(content), "table": table, **fields}, follow=True)


def answer(client, page, do, **changes):
    """Submits the form as it stands, with changes to the fields of these labels or names."""
    data = {
        field.name: changes.get(field.label, changes.get(field.name, field.value()))
        for field in page.context["form"]
    }
    data = {name: value for name, value in data.items() if value is not None}
    return client.post(page.request["PATH_INFO"], data | {"do": do}, follow=True)


def test_what_is_stored_is_what_was_previewed(client):
    page = preview(client, HEADER + "LOC,outage,2025-07-01 10:00,2025-07-01 11:00\n")
    page = answer(client, page, "store", timezone="Europe/Berlin")
    assert "check the preview" in page.text and "1 Jul 2025 08:00 UTC" in page.text
    assert not Event.objects.exists()
    answer(client, page, "store")
    assert Event.objects.get().start == utc("2025-07-01 08:00")


def test_a_saved_mapping_reads_the_next_file_without_questions(client):
    content = "Where,kind,start\nNorth,Fault,2025-07-01 10:00\n"
    page = answer(client, preview(client, content), "preview", Where="facility")
    page = answer(client, page, "preview", North="LOC")
    answer(client, page, "preview", Fault="outage", save_as="Shift log")
    mapping = SavedMapping.objects.get()
    assert preview(client, content, mapping=mapping.pk).context["record"].state == "ready"
    client.post("/imports/mappings/forget/", {"mapping": mapping.pk})
    assert not SavedMapping.objects.exists()


def test_a_column_in_doubt_can_be_ignored_and_a_sheet_left_out(client):
    rows = [["facility", "kind", "start", "Seen"], ["LOC", "outage", support.iso(1), "10:00"]]
    page = preview(client, workbook({"Log": rows, "Copy": [rows[0], ["nonsense"]]}))
    page = answer(client, page, "preview", Seen="ignore", sheets=["Log"])
    assert page.context["record"].state == "ready"


def test_a_mistyped_zone_stays_in_the_form_and_can_be_mended(client):
    page = preview(client, log(("LOC", "outage", 1, 2)), timezone="Berlim")
    assert 'value="Berlim"' in page.text and "Europe/Berlin" in page.text
    assert answer(client, page, "preview", timezone="").context["record"].state == "ready"


def test_facilities_go_to_the_users_only_organisation(client):
    page = preview(client, "Navaid,Type,CAT,Since\nNEW,GP,1,2020-01-01\n", "facilities")
    answer(client, page, "store")
    assert Facility.objects.get(code="NEW").organisation.code == "ORG"


def test_a_files_text_stays_text(client):
    markup = "<img src=x>"
    content = f"{HEADER.strip()},{markup}\nLOC,{markup},{markup},,{markup}\0\n"
    page = preview(client, content)
    assert markup not in page.text and "&lt;img src=x&gt;" in page.text


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("table", ["events", "facilities"])
def test_a_template_has_only_columns_that_the_import_knows(client, table, ending):
    content = client.get(f"/imports/templates/{table}.{ending}").getvalue()
    report = preview(client, content, table).context["report"]
    assert not report["problems"] and len(report["columns"]) > 8
    assert all(column["field"] == column["label"] for column in report["columns"])


def test_previews_are_discarded_on_request_or_after_a_week(client, maintainer):
    content = log(("LOC", "outage", 1, 2))
    answer(client, preview(client, content), "discard")
    assert not Import.objects.exists()
    _, stored = imported(maintainer, content, store=False), imported(maintainer, content)
    Import.objects.update(created_at=clock.now() - timedelta(days=8))
    fresh = imported(maintainer, content, store=False)
    uploads.discard_old_drafts()
    assert set(Import.objects.all()) == {stored, fresh}


FRENCH = "Moyen;Nature;Début;Fin\nLOC;Panne;{0}/07/2025 10:00;{0}/07/2025 11:00\n"


def test_a_question_stands_beside_its_row_with_the_proposal_filled_in(client):
    page = preview(client, FRENCH.format("01"))
    fault, order = sorted(page.context["form"].questions, key=lambda each: each.problem["column"])[
        ::-1
    ]
    assert "Does &quot;Panne&quot; mean that the signal was lost" in page.text
    assert ["Nature", "Panne"] in fault.problem["cells"]
    assert (fault.fields[0].value(), order.fields[0].value()) == ("outage", "dmy")
    assert "Not stored yet" in answer(client, page, "store").text and not Event.objects.exists()


def test_an_import_ends_on_the_fleet_and_its_answers_serve_the_next_file_of_its_shape(client):
    page = answer(client, preview(client, FRENCH.format("01")), "preview", missing_end="start")
    stored = answer(client, page, "store")
    assert stored.request["PATH_INFO"] == "/fleet/" and "is stored: 1 new event" in stored.text

    again = preview(client, FRENCH.format("02"))
    assert again.context["record"].state == "ready" and "answers for the last file" in again.text
    assert "missing_end" not in again.context["record"].options
    other = preview(client, FRENCH.format("02").replace("Nature", "Type"))
    assert other.context["record"].state == "refused"


def test_a_name_that_was_ignored_is_read_once_it_is_a_facility(client):
    content = FRENCH.format("13") + "DME;Panne;14/07/2025 10:00;11:00\n"
    page = answer(
        client, preview(client, content), "preview", DME="ignore", create_facilities=False
    )
    answer(client, page, "store")
    support.facility("DME")
    assert preview(client, content).context["report"]["created"] == 1


def test_each_new_facility_can_have_its_own_category(client):
    rows = "".join(f"XNEW {runway} LOC;outage;2025-07-13 10:00;11:00\n" for runway in ("09", "27"))
    page = preview(client, "Navaid;Type;Start;End\n" + rows)
    page = answer(client, page, "preview", category="II", **{"XNEW-27-LOC": "III-L4"})
    answer(client, page, "store")
    new = Facility.objects.filter(airport="XNEW").order_by("code")
    assert [each.category for each in new] == ["II", "III-L4"]


def test_an_import_stored_by_the_first_release_still_has_its_page(client, maintainer):
    record = imported(maintainer, HEADER + "LOC,outage,03/04/2025,\n", store=False)
    later = ("set_aside", "set_aside_rows", "new_facilities", "shape", "recalled", "merged")
    record.report = {name: value for name, value in record.report.items() if name not in later}
    record.report["problems"] = [
        {"cause": "x", "row": 2, "column": "", "sheet": "", "option": "date_order"}
    ]
    record.save()
    page = client.get(record.get_absolute_url())
    assert answer(client, page, "preview", date_order="dmy").context["record"].state == "ready"


def test_a_kind_for_all_rows_is_not_remembered_unless_it_is_outage(client):
    content = "Navaid;From;To\nLOC;2025-07-{} 10:00;11:00\n"
    answer(
        client,
        answer(client, preview(client, content.format(13)), "preview", kind="scheduled"),
        "store",
    )
    assert preview(client, content.format(14)).context["record"].state == "refused"
