import re

import pytest

from monitoring.status.recompute import recompute_all
from navmon import clock
from tests.support import certified, event, facility, in_alert, pages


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
