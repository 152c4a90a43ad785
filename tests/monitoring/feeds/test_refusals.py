import json

import pytest
from rest_framework.test import APIClient

from monitoring.feeds.models import RefusedMessage, Sender
from monitoring.feeds.services import refusals
from monitoring.status.recompute import recompute_all
from navmon.records.models import RecomputeMark
from tests import support
from tests.monitoring.feeds.sending import SIGNALS, feed_concerns, live, queued, send, signal
from tests.support import iso

EVENTS, REFUSED = "/api/v1/events/", "/api/v1/refused-messages/"
OUTAGE = {"facility": "LOC", "kind": "outage", "start": iso(1), "end": iso(2), "external_id": "A"}
NAMELESS = OUTAGE | {"external_id": ""}


def waiting(client):
    return client.get(REFUSED).json()["results"]


def test_a_refused_post_is_kept_once_with_its_cause_and_gives_a_concern(feed, loc):
    recompute_all()
    bad = OUTAGE | {"cause": "gremlins"}
    for body in (bad, dict(reversed(bad.items()))):
        assert feed.post(EVENTS, body).status_code == 400
    [message] = waiting(feed)
    assert (message["facility"], message["count"], message["status"]) == ("LOC", 2, 400)
    assert json.loads(message["body"]) == bad and "not a known cause" in message["cause"]
    assert feed_concerns(loc) == ["messages_refused"]
    assert RecomputeMark.objects.count() == 1

    assert feed.post(EVENTS, OUTAGE).status_code == 201
    assert (waiting(feed), feed_concerns(loc)) == ([], [])
    assert len(feed.get(f"{REFUSED}?state=accepted").json()["results"]) == 1


@pytest.mark.parametrize(
    ("address", "body", "content_type", "status"),
    [
        (EVENTS, '{"facility": "LOC", "description": "a "quoted" word"}', "application/json", 400),
        (EVENTS, r'{"facility": "loc", "\u0000\ud800": NaN}', "application/json", 400),
        (EVENTS, r'{"facility": "LOC", "kind": "\u0000\ud800"}', "application/json", 400),
        (SIGNALS, r'[{"facility": "LOC", "\u0000\ud800": 1}]', "application/json", 400),
        (SIGNALS, b"facility=LOC&state=\xff\0", "application/x-www-form-urlencoded", 415),
        ("/api/v1/events", json.dumps(OUTAGE), "application/json", 404),
        ("/api/v1/signals", json.dumps([signal(1, "off")]), "application/json", 404),
    ],
)
def test_a_post_is_kept_whatever_refused_it(feed, maintainer, address, body, content_type, status):
    assert feed.post(address, body, content_type=content_type).status_code == status
    [message] = waiting(feed)
    assert message["facility"] == "LOC"
    for page in ("/feeds/", f"/feeds/refused/{message['id']}/log/"):
        assert support.pages(maintainer).get(page).status_code == 200


def test_a_post_without_a_valid_token_or_the_role_is_not_kept(loc, viewer):
    for client in (APIClient(HTTP_AUTHORIZATION="Token wrong"), APIClient(), support.api(viewer)):
        client.post(EVENTS, {"facility": "LOC"}), client.post(EVENTS[:-1], OUTAGE)
    assert not RefusedMessage.objects.exists()


def test_an_id_used_again_for_a_new_outage_waits_until_a_person_logs_it(feed):
    feed.post(EVENTS, OUTAGE)
    new = OUTAGE | {"start": iso(5), "end": iso(6)}
    assert feed.post(EVENTS, new).status_code == 409
    assert feed.post(EVENTS, OUTAGE).status_code == 200
    [message] = waiting(feed)
    address = f"{REFUSED}{message['id']}/log/"
    support.facility("GP")
    assert feed.post(address, new | {"facility": "GP"}).status_code == 400
    assert feed.post(address, new | {"external_id": ""}).json()["state"] == "logged"
    assert feed.post(address, new | {"external_id": ""}).status_code == 409
    assert feed.post(EVENTS, new).status_code == 409
    assert (waiting(feed), live()) == ([], [("outage", 1, 2), ("outage", 5, 6)])


def test_a_repeated_opening_does_not_make_a_refused_closing_good(feed):
    opening = OUTAGE | {"end": None}
    feed.post(EVENTS, opening), feed.post(EVENTS, OUTAGE | {"end": "noon"})
    feed.post(EVENTS, opening)
    assert len(waiting(feed)) == 1
    feed.post(EVENTS, OUTAGE)
    assert waiting(feed) == []


def test_the_good_rows_of_a_refused_list_wait_too_unless_they_are_no_news(feed):
    send(feed, (0, "on"))
    rows = [
        signal(0, "on"),
        signal(2, "off"),
        signal(3, "unknown"),
        signal(4, "on"),
        signal(5, "ON"),
    ]
    assert feed.post(SIGNALS, rows).status_code == 400
    assert [json.loads(each["body"]) for each in waiting(feed)] == [rows[1], rows[3], rows[4]]
    feed.post(SIGNALS, rows[:4])
    assert [json.loads(each["body"]) for each in waiting(feed)] == [rows[4]]
    send(feed, (5, "on"))
    assert waiting(feed) == []

    feed.post(EVENTS, OUTAGE)
    rows = [OUTAGE, OUTAGE | {"start": iso(1.5), "external_id": "B"}, {"facility": "LOC"}]
    feed.post(EVENTS, rows)
    assert [json.loads(each["body"]) for each in waiting(feed)] == rows[1:]


def test_a_retry_is_accepted_once_its_facility_exists(feed):
    body = OUTAGE | {"facility": "NEW"}
    assert feed.post(EVENTS, body).status_code == 404
    assert waiting(feed)[0]["facility"] is None
    support.facility("NEW")
    assert (feed.post(EVENTS, body).status_code, waiting(feed)) == (201, [])


def test_a_dismissal_is_queued_and_a_message_without_a_time_comes_back(feed):
    bodies = [signal(1, "ALARM"), {"facility": "LOC", "state": "off"}]
    for body in bodies:
        feed.post(SIGNALS, body)
        address = f"{REFUSED}{waiting(feed)[0]['id']}/dismiss/"
        assert feed.post(address, {}).status_code == 400
        assert feed.post(address, {"reason": "A test"}).json()["state"] == "dismissed"
    assert "ALARM" in queued("dismissed")[0].detail and "A test" in queued("dismissed")[0].detail
    for body in bodies:
        feed.post(SIGNALS, body)
    assert [json.loads(each["body"]) for each in waiting(feed)] == bodies[1:]


def test_no_message_crosses_to_another_organisation(feed, viewer):
    theirs, outsider = support.facility("THEIRS", "OTHER"), support.person("regulator", "OTHER")
    for code in ("THEIRS", "NOWHERE"):
        feed.post(EVENTS, OUTAGE | {"facility": code})
    assert [each["facility"] for each in waiting(support.api(viewer))] == [None, None]
    assert (waiting(support.api(outsider)), feed_concerns(theirs)) == ([], [])

    support.person("maintainer", name="both")
    both = support.api(support.person("maintainer", "OTHER", name="both"))
    both.post(EVENTS, OUTAGE | {"facility": "MISTYPED"})
    assert "MISTYPED" not in str([waiting(support.api(each)) for each in (viewer, outsider)])
    both.post(f"{REFUSED}{waiting(both)[-1]['id']}/dismiss/", {"reason": "A test"})
    assert ["MISTYPED" in entry.detail for entry in queued("dismissed")] == [False, False]


def test_beyond_a_thousand_only_the_count_is_kept(feed, viewer):
    assert refusals.MOST_WAITING == 1000
    feed.post(SIGNALS, [signal(hour, "ALARM") for hour in range(1000)])
    assert queued("refused_messages") == []
    for hour in (0, 1000, 1001):
        feed.post(SIGNALS, signal(hour, "ALARM"))
    assert (RefusedMessage.objects.count(), Sender.objects.get().not_kept) == (1000, 2)
    assert len(queued("refused_messages")) == 1
    assert "2 more could only be counted" in support.pages(viewer).get("/feeds/refused/").text


@pytest.mark.parametrize(
    ("address", "refused", "retry", "left"),
    [
        (SIGNALS, signal(1, "ALARM"), signal(1, "on"), 1),
        (SIGNALS, signal(1, "ALARM"), signal(1, "unknown"), 1),
        (SIGNALS, signal(1, "ALARM"), signal(1, "off"), 0),
        (EVENTS, NAMELESS | {"kind": "OUT"}, NAMELESS | {"kind": "failure"}, 1),
        (EVENTS, NAMELESS | {"kind": "OUT"}, NAMELESS, 0),
        (EVENTS, NAMELESS | {"kind": "Failure"}, NAMELESS | {"kind": "failure"}, 0),
        (EVENTS, OUTAGE | {"kind": "fault"}, OUTAGE | {"kind": "failure"}, 0),
    ],
)
def test_an_unknown_word_is_not_mended_by_a_milder_one(feed, address, refused, retry, left):
    assert feed.post(address, refused).status_code == 400
    assert feed.post(address, retry).status_code == 201
    assert len(waiting(feed)) == left


def test_a_reworded_reminder_stops_waiting_when_its_event_is_closed(feed):
    opening = OUTAGE | {"end": None, "description": "down"}
    feed.post(EVENTS, opening)
    assert feed.post(EVENTS, opening | {"description": "still down"}).status_code == 409
    assert feed.post(EVENTS, opening | {"start": iso(9)}).status_code == 409
    feed.post(EVENTS, OUTAGE | {"description": "up"})
    assert [json.loads(each["body"])["start"] for each in waiting(feed)] == [iso(9)]


@pytest.mark.parametrize(
    ("said", "logged", "entries"),
    [
        ({}, {}, 0),
        ({}, {"end": iso(3)}, 0),
        ({}, {"kind": "failure"}, 1),
        ({}, {"start": iso(0.5)}, 1),
        ({}, {"end": iso(1)}, 1),
        ({"start": "yesterday"}, {}, 1),
    ],
)
def test_logging_less_than_a_message_says_is_queued(feed, said, logged, entries):
    feed.post(EVENTS, OUTAGE | {"cause": "gremlins"} | said)
    answer = feed.post(f"{REFUSED}{waiting(feed)[0]['id']}/log/", OUTAGE | logged)
    assert (answer.status_code, len(queued("dismissed"))) == (200, entries)


def test_a_refused_off_and_its_on_propose_the_same_outage(feed, maintainer):
    states = ["off", "on", "off", "on", "x"]
    feed.post(SIGNALS, [signal(hour, state) for hour, state in enumerate(states, 1)])
    client = support.pages(maintainer)
    for message in waiting(feed)[:4]:
        address = f"/feeds/refused/{message['id']}/log/"
        form = client.get(address).context["form"]
        shown = {each.name: each.value() for each in form if each.value() not in (None, False)}
        assert client.post(address, shown).status_code == 302
    assert (live(), len(queued("dismissed"))) == ([("outage", 1, 2), ("outage", 3, 4)], 4)
