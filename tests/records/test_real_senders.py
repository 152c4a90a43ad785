"""Senders that reword an event, send it late, flap, or send it under two identities."""

import pytest

from navmon.records.models import Event, QueueEntry
from tests import support
from tests.support import iso

EVENTS = "/api/v1/events/"
DOWN = {"facility": "LOC", "kind": "outage", "start": iso(24), "description": "down"}
RESTORED = DOWN | {"end": iso(25), "description": "restored"}


@pytest.fixture
def sender(maintainer):
    support.certified()
    return support.api(maintainer)


def status(client):
    return client.get("/api/v1/facilities/LOC/status/", {"as_of": iso(100)}).json()


def codes(event):
    return [warning["code"] for warning in event["warnings"]]


@pytest.mark.parametrize("identity", [{}, {"external_id": "A"}])
def test_a_reworded_closing_closes_and_a_late_opening_is_a_repeat(sender, identity):
    sender.post(EVENTS, DOWN | identity)
    for _ in range(2):
        answer = sender.post(EVENTS, RESTORED | identity)
        assert (answer.status_code, answer.json()["end"]) == (200, iso(25))
        assert answer.json()["description"] == "down\nrestored"
    late = DOWN | identity | {"description": "still down"}
    others = [DOWN | {"start": iso(hour), "end": iso(hour + 1)} for hour in (48, 72)]
    assert sender.post(EVENTS, [late, *others]).status_code == 201
    assert (status(sender)["outages"], status(sender)["state"]) == (3, "alert")


def test_an_opening_that_comes_after_its_closed_event_is_a_repeat(sender):
    sender.post(EVENTS, RESTORED)
    answer = sender.post(EVENTS, DOWN)
    assert (answer.status_code, answer.json()["end"]) == (200, iso(25))


def test_a_closing_fills_in_details_and_overwrites_none(sender):
    closing = RESTORED | {"cause": "weather", "component": "TX 1"}
    event = sender.post(EVENTS, [DOWN | {"cause": "power"}, closing]).json()[1]
    assert (event["cause"], event["component"]) == ("power", "TX 1")
    assert event["description"] == "down\nrestored\nCause given at its end: weather"


@pytest.mark.parametrize("other", [{"start": iso(24.5)}, {"kind": "failure"}])
@pytest.mark.parametrize(("first", "second"), [(DOWN, RESTORED), (RESTORED, DOWN)])
def test_an_id_that_is_used_again_for_another_event_is_a_conflict(sender, first, second, other):
    sender.post(EVENTS, first | {"external_id": "A"})
    assert sender.post(EVENTS, second | other | {"external_id": "A"}).status_code == 409


def test_one_failure_with_and_without_an_id_gets_a_warning(sender):
    failure = RESTORED | {"kind": "failure"}
    assert codes(sender.post(EVENTS, failure).json()) == []
    assert codes(sender.post(EVENTS, failure | {"external_id": "A"}).json()) == [
        "possible_duplicate"
    ]


@pytest.mark.parametrize(("seconds", "expected"), [(3600, ["repeat"]), (3601, [])])
def test_an_outage_within_an_hour_of_the_last_ones_end_is_a_repeat(sender, seconds, expected):
    sender.post(EVENTS, RESTORED)
    assert codes(sender.post(EVENTS, DOWN | {"start": iso(25 + seconds / 3600)}).json()) == expected


def test_a_burst_counts_in_full_until_it_is_joined(sender, maintainer):
    burst = [
        DOWN | {"start": iso(24 + 20 * n / 3600), "end": iso(24 + (20 * n + 15) / 3600)}
        for n in range(6)
    ]
    events = sender.post(EVENTS, burst).json()
    assert [codes(event) for event in events] == [[]] + [["repeat"]] * 5
    assert status(sender)["outages"] == 6
    assert support.pages(maintainer).get("/facilities/LOC/").text.count(" Repeat<") == 5

    address, body = f"{EVENTS}{events[0]['id']}/join/", {"through": events[-1]["id"]}
    assert list(sender.post(address, body).json()) == ["reason"]
    for _ in range(2):
        answer = sender.post(address, body | {"reason": "One loose connector"})
        assert (answer.status_code, answer.json()["end"]) == (200, burst[-1]["end"])
    assert status(sender)["outages"] == 1
    assert "outages 6 → 1" in QueueEntry.objects.get(matter="correction").title
    assert sender.post(EVENTS, burst).status_code == 200


def test_only_a_later_closed_outage_of_the_same_facility_can_be_joined(sender):
    first = Event.objects.get(pk=sender.post(EVENTS, RESTORED).json()["id"])
    own, other = first.facility, support.facility("GP")
    wrong = [first, support.event(own, 1, 2), support.event(own, 26, 27, "withdrawal")]
    wrong += [support.event(own, 28, None), support.event(other, 26, 27)]
    for event in wrong:
        answer = sender.post(f"{EVENTS}{first.pk}/join/", {"through": event.pk, "reason": "One"})
        assert (answer.status_code, list(answer.json())) == (400, ["through"])
