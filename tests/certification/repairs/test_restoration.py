import pytest
import time_machine

from tests import support
from tests.certification.making import get, post, queue
from tests.support import api, at, iso, pages

pytestmark = pytest.mark.django_db


def period(actor, hours):
    return get(api(actor), "facilities/LOC/restoration", as_of=iso(hours))["period"]


def test_the_period_runs_twelve_and_twenty_four_hours_from_the_repair(viewer):
    support.event(support.certified(), 100, 102)
    assert period(viewer, 99) is None
    states = [period(viewer, hours)["state"] for hours in (101, 113.99, 114, 125.99, 126)]
    assert states == [
        "under_repair",
        "under_minimum",
        "minimum_met",
        "minimum_met",
        "recommended_met",
    ]
    found = period(viewer, 103)
    assert (found["minimum_until"], found["recommended_until"]) == (iso(114), iso(126))
    for hours, shown in ((110, True), (126, False)):
        with time_machine.travel(at(hours)):
            assert ("12-hour minimum" in pages(viewer).get("/facilities/LOC/").text) == shown


@pytest.mark.parametrize(
    ("category", "event", "applies"),
    [
        ("II", {"kind": "failure", "non_redundant": True}, True),
        ("II", {"kind": "withdrawal", "non_redundant": True}, True),
        ("II", {"kind": "failure"}, False),
        ("II", {"kind": "scheduled"}, False),
        ("I", {"kind": "outage"}, False),
    ],
)
def test_it_follows_an_outage_or_a_non_redundant_failure_above_category_i(
    viewer, category, event, applies
):
    support.event(support.certified(category=category), 100, 102, **event)
    assert (period(viewer, 103) is not None) == applies


def test_it_waits_for_the_signal_and_restarts_at_a_new_fault(viewer):
    facility = support.certified()
    support.event(facility, 100, 101)
    support.event(facility, 101, 108, kind="withdrawal")
    support.event(facility, 115, 116)
    assert period(viewer, 110)["repaired_at"] == iso(108)
    assert period(viewer, 121)["state"] == "under_minimum"


def test_a_return_before_twelve_hours_needs_a_reason_and_enters_the_queue(maintainer):
    support.event(support.certified(), 100, 102)
    client, body = api(maintainer), {"facility": "LOC", "returned_at": iso(113.5)}
    assert "11 h 30 min of the 12 h" in post(client, "restorations", 400, **body)["reason"][0]
    early = post(client, "restorations", **body, reason="Fog, and the other runway is shut")
    assert early["early"] and period(maintainer, 114)["state"] == "returned"
    assert queue("early_return") == ["LOC returned to service after 11 h 30 min on test"]

    body["returned_at"] = iso(114)
    post(client, "restorations", 409, **body)
    post(client, f"restorations/{early['id']}/void", 200, reason="Wrong time")
    assert not post(client, "restorations", **body)["early"]
    assert len(queue("early_return")) == 1


@pytest.mark.parametrize(
    ("hours", "cause"), [(50, "No test period"), (101, "had not ended"), (10**6, "has happened")]
)
def test_a_return_at_an_impossible_time_is_refused(maintainer, hours, cause):
    support.event(support.certified(), 100, 102)
    errors = post(api(maintainer), "restorations", 400, facility="LOC", returned_at=iso(hours))
    assert cause in errors["returned_at"][0]
