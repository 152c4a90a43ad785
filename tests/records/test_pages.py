from navmon.etags import version_of
from navmon.records.models import Event, Facility
from tests.support import certified, event, pages


def test_a_facility_is_added_and_certified_by_form(regulator):
    client = pages(regulator)
    fields = {"code": "LOC", "organisation": "ORG", "subsystem": "localizer", "window": 5}
    fields |= {"radiating_share": 1, "in_service_from": "2015-01-01T00:00", "name": "<Kept>"}
    refused = client.post("/add-facility/", fields)
    assert list(refused.context["form"].errors) == ["category"]
    assert 'value="&lt;Kept&gt;"' in refused.text and not Facility.objects.exists()
    assert client.post("/add-facility/", fields | {"category": "II"}).url == "/facilities/LOC/"
    client.post("/facilities/LOC/certify/", {"route": "existing", "issued_at": "2015-01-01T00:00"})
    assert client.get("/facilities/LOC/").context["status"].initial_mtbo_hours == 2500


def test_two_people_editing_one_event_do_not_overwrite_each_other(maintainer):
    logged = event(certified(), 10, 12)
    form = {"kind": "outage", "start": "2015-01-01T10:00", "end": "2015-01-01T12:00"}
    form |= {"reason": "Checked", "version": version_of(logged)}
    client, url = pages(maintainer), f"/events/{logged.pk}/correct/"
    assert client.post(url, form | {"description": "first"}).status_code == 302
    second = client.post(url, form | {"description": "second"})
    assert "Someone changed this event" in second.text and "second</textarea>" in second.text
    assert Event.objects.get().description == "first"


def test_a_correction_form_keeps_a_records_seconds(maintainer):
    logged = event(certified(), 10 + 7 / 3600, None)
    page = pages(maintainer).get(f"/events/{logged.pk}/correct/").text
    assert 'value="2015-01-01T10:00:07"' in page
