import re
from datetime import timedelta

import pytest

from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.etags import version_of
from navmon.records.models import Event, Facility
from tests.support import api, certified, event, facility, in_alert, pages


def listed(client, **query):
    return [each.code for each in client.get("/fleet/", query).context["facilities"]]


def test_the_fleet_is_worst_first_and_can_be_narrowed(viewer):
    certified("FINE", name="Tromsø east"), in_alert("BAD"), facility("NEW")
    event(
        certified("DOWN", in_service_from=clock.now().replace(hour=0, minute=0, second=0)),
        clock.now(),
        None,
    )
    recompute_all()
    client = pages(viewer)
    assert listed(client) == ["BAD", "DOWN", "NEW", "FINE"]
    assert listed(client, state="alert") == ["BAD"]
    assert listed(client, off_air="true") == ["DOWN"]
    assert listed(client, search="EAST tromsø") == ["FINE"]
    assert dict(client.get("/fleet/").context["counts"])["alert"] == 1


def test_a_facility_points_at_the_event_that_hides_its_outages(viewer):
    loc = certified()
    hider = event(loc, 1, 5000, external_id="TYPO-1")
    event(loc, 100), event(loc, 200)
    page = pages(viewer).get("/facilities/LOC/").text
    assert re.search(rf'href="{hider.get_absolute_url()}">[^<]*TYPO-1.*hides 2 outages', page)
    assert f"the signal was already off, by event {hider.pk}" in page


def test_a_facility_shows_all_windows_and_what_one_more_outage_would_do(viewer):
    loc = certified()
    event(loc, 24), event(loc, 48)
    context = pages(viewer).get("/facilities/LOC/", {"as_of": "2015-01-03T01:00"}).context
    estimates = [status.mtbo_hours for _, status in context["windows"]]
    assert estimates == pytest.approx([15048 / 5, 20048 / 6, 25048 / 7, 25048 / 7])
    assert context["one_more"].mtbo_hours == 10049 / 5


@pytest.mark.parametrize(
    "path",
    ["/fleet/", "/queue/", "/events/", "/facilities/LOC/", "/airports/", "/reviews/"]
    + [
        f"/api/v1/{name}/"
        for name in ("events", "facilities", "statuses", "breaches", "queue", "certificates")
    ],
)
def test_queries_do_not_grow_with_the_records(regulator, path, django_assert_max_num_queries):
    loc = in_alert(airport="A", equipment_type="T")
    recompute_all()
    client = api(regulator) if path.startswith("/api") else pages(regulator)
    with django_assert_max_num_queries(30) as few:
        client.get(path)
    allowed = len(few)
    for number in range(3):
        in_alert(f"LOC{number}", airport=f"A{number}", equipment_type=f"T{number}")
        event(
            loc,
            loc.in_service_from + timedelta(hours=number),
            kind="withdrawal",
            cause="power",
        )
    recompute_all()
    with django_assert_max_num_queries(allowed):
        assert client.get(path).status_code == 200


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
