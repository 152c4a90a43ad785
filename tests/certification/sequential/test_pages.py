import pytest
import time_machine

from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.services.corrections import void_event
from navmon.web import charts
from tests import support
from tests.certification.making import five, started, system, with_rogue
from tests.support import at, pages

pytestmark = pytest.mark.django_db


def traces(response, name):
    return {trace["name"]: trace for trace in response.context[name]["data"]}


def test_the_staircase_has_the_printed_boundaries_and_the_tests_own_path(viewer):
    test, _ = with_rogue()
    response = pages(viewer).get(test.get_absolute_url())
    drawn = traces(response, "by_hours")
    assert drawn["Accept"]["x"][:2] == [17_600, 23_160]
    assert (drawn["Reject"]["x"][1], drawn["Reject"]["y"][1]) == (2800, 3)
    outages = [4500, 8500, 13_000, 15_000, 16_500, 20_500, 26_000]
    assert drawn["Path"]["x"] == [0, *sorted(outages * 2), 56_400]
    assert drawn["Path"]["y"] == sorted([*range(8)] * 2)
    calendar = traces(response, "by_calendar")
    assert calendar["Accept"]["x"][0] == charts.date(clock.seconds(at(17_600 / 5)))
    assert calendar["Decision"]["x"] == [charts.date(clock.seconds(at(56_400 / 5)))]


def test_the_charts_do_not_date_another_organisations_outages(viewer):
    group, (ours, theirs) = five(["ORG", "FAR"])
    support.event(ours, 100)
    path = f"{started(facility_class=group).get_absolute_url()}?as_of=2015-03-10T00:00"

    def drawn_with_theirs_at(hours):
        event = support.event(theirs, hours)
        response = pages(viewer).get(path)
        void_event(actor=Actor.system(), event=event, reason="Moved")
        return [traces(response, name) for name in ("by_hours", "by_calendar")]

    early, late = drawn_with_theirs_at(750), drawn_with_theirs_at(1400)  # both in February
    assert early == late
    # Two members, at the start, at our outage, on 1 February, 1 March and 10 March.
    assert early[0]["Path"]["x"] == [0, 200, 200, 2 * 744, 2 * 1416, 2 * 1632]
    assert early[0]["Path"]["y"] == [0, 0, 1, 1, 2, 2]


def test_a_forecast_acceptance_is_called_one_and_invites_no_certificate(regulator):
    with time_machine.travel(at(100)):
        page = started(facility=system()).get_absolute_url()
        ahead = pages(regulator).get(page, {"as_of": "2018-01-01T00:00"}).text
    assert "they are a forecast" in ahead and "The test has accepted" not in ahead
    past = pages(regulator).get(page, {"as_of": "2018-01-01T00:00"}).text
    assert "they are a forecast" not in past and "The test has accepted" in past


def test_hours_accumulate_from_each_members_own_entry(regulator):
    group, _ = five(["ORG"])
    system("LATE", in_service_from=at(600))
    pages(regulator).post("/classes/FIVE/add/", {"facility": "LATE"})
    with time_machine.travel(at(1000), tick=False):
        bands = traces(pages(regulator).get(group.get_absolute_url()), "accumulated")
    assert {name: band["y"][-1] for name, band in bands.items()} == {"L0": 1000, "LATE": 400}


@pytest.mark.parametrize(
    "fields",
    [
        {"retired_at": at(50)},
        {"in_service_from": clock.LATEST.replace(year=2199)},
        {"radiating_share": 0.000001},
        {"subsystem": "dme", "required_mtbo_hours": 0.001},
        {"subsystem": "dme", "required_mtbo_hours": 10**9},
    ],
    ids=str,
)
def test_the_pages_of_an_odd_test_still_open(regulator, fields):
    test, client = started(facility=system(**fields)), pages(regulator)
    page = test.get_absolute_url()
    for path in (
        page,
        f"{page}?as_of=1999-01-01T00:00",
        f"{page}?as_of=x",
        "/facilities/LOC/certify/",
    ):
        assert client.get(path).status_code == 200


@pytest.mark.parametrize(
    ("query", "shown"),
    [
        ("systems=1&dates=2027-01-01", "87.16%"),
        ("systems=2&dates=2027-01-01 2027-02-01 2027-03-01", "more dates than systems"),
        ("dates=soon", "“soon” is not a date"),
        ("systems=500&days_between=3650", "after 2199"),
        ("true_mtbo_hours=nan", "Enter a number"),
    ],
)
def test_the_planner_page_answers_or_says_what_is_wrong(viewer, query, shown):
    assert shown in pages(viewer).get(f"/tests/planner/?{query}").text
