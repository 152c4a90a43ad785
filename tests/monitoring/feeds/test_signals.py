from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection, connections
from django.test.utils import CaptureQueriesContext

from monitoring.feeds.models import Signal
from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.database import lock_limit
from navmon.records.models import Event, RecomputeMark
from navmon.records.services.corrections import correct_event, void_event
from tests import support
from tests.monitoring.feeds.sending import SIGNALS, live, queued, send, signal
from tests.support import at


def test_states_become_events_and_a_repeat_is_harmless(feed):
    states = [(0, "on"), (1, "off"), (2, "off"), (3, "degraded"), (5, "on")]
    assert send(feed, *states) == {"stored": 5, "repeated": 0, "refused": 0}
    assert send(feed, *states, status=200) == {"stored": 0, "repeated": 5, "refused": 0}
    assert live() == [("outage", 1, 3), ("failure", 3, 5)]
    assert Event.objects.count() == 2


def test_signals_that_come_in_order_open_and_close_an_outage_without_the_queue(feed):
    assert feed.post(SIGNALS, signal(1, "off", description="Width alarm")).status_code == 201
    assert live() == [("outage", 1, None)]
    send(feed, (2, "off"))
    feed.post(SIGNALS, signal(3, "on", description="Reset"))
    assert live() == [("outage", 1, 3)]
    assert Event.objects.get().description == "Width alarm\nReset"
    assert queued("correction") == []


def test_bypass_and_interlock_are_not_outages(feed):
    send(feed, (1, "interlocked"), (2, "on"), (3, "maintenance"), (4, "on"))
    send(feed, (5, "interlocked"), (6, "off"), (7, "on"))
    send(feed, (8, "maintenance"), (9, "off"), (10, "on"), (11, "maintenance"), (36, "on"))
    spans = [(3, 4), (6, 7), (8, 10), (11, 36)]
    assert live() == [("withdrawal", *span) for span in spans]
    events = feed.get("/api/v1/events/").json()["results"]
    assert [event["routine"] for event in events] == [True, False, False, False]
    assert [int(entry.key) for entry in queued("withdrawal")] == [e["id"] for e in events[1:]]


@pytest.mark.parametrize(
    ("late", "events", "is_queued"),
    [
        ((4, "on"), [("outage", 3, 4), ("outage", 5, 7)], True),
        ((6, "on"), [("outage", 3, 6)], True),
        ((2, "interlocked"), [("withdrawal", 3, 7)], True),
        ((2, "maintenance"), [("withdrawal", 2, 7)], True),
        ((2, "off"), [("outage", 2, 7)], False),
        ((4, "unknown"), [("outage", 3, 7)], False),
        ((0.5, "off"), [("outage", 0.5, 1), ("outage", 3, 7)], False),
    ],
)
def test_a_late_signal_is_queued_if_it_takes_away_an_outage_or_downtime(
    feed, late, events, is_queued
):
    send(feed, (1, "on"), (3, "off"), (5, "off"), (7, "on"))
    send(feed, late)
    assert live() == events
    assert len(queued("correction")) == is_queued


def test_a_late_on_that_ends_an_open_outage_before_its_last_off_is_queued(feed):
    send(feed, (3, "off"), (5, "off"))
    send(feed, (4, "on"))
    assert live() == [("outage", 3, 4), ("outage", 5, None)]
    assert "end changed from open to 2015-01-01 04:00 UTC" in queued("correction")[0].detail


def test_maintenance_follows_scheduled_events_whenever_they_are_entered(feed, loc, maintainer):
    send(feed, (2, "maintenance"), (6, "on"))
    planned = support.event(loc, 3, 5, "scheduled")
    assert live() == [("withdrawal", 2, 3), ("withdrawal", 5, 6)]
    correct_event(actor=maintainer, event=planned, reason="NOTAM", start=at(1), end=at(7))
    assert live() == []
    void_event(actor=maintainer, event=planned, reason="It was never announced")
    assert live() == [("withdrawal", 2, 6)]


def test_an_outage_inside_a_scheduled_event_is_shown_as_hidden(feed, loc):
    support.event(loc, 1, 5, "scheduled")
    send(feed, (2, "off"), (3, "on"))
    assert len(queued("hidden_outage")) == 1


def test_an_event_shows_its_signals(feed, viewer):
    send(feed, (0, "on"), (1, "off"), (2, "off"), (3, "off"), (4, "unknown"), (5, "on"), (6, "on"))
    event = Event.objects.get()
    runs = feed.get(f"/api/v1/events/{event.pk}/signals/").json()["runs"]
    assert [(run["state"], run["signals"]) for run in runs] == [
        ("off", 3),
        ("unknown", 1),
        ("on", 1),
    ]
    assert "The signals behind it" in support.pages(viewer).get(event.get_absolute_url()).text


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"state": "ALARM"}, "state", "one of on, degraded"),
        ({"state": ["on"]}, "state", "one of"),
        ({"at": "2015-01-01T10:00:00"}, "at", "no offset"),
        ({"at": 1420106400}, "at", "Not a valid time"),
        ({"at": "9999-12-31T23:59:59-05:00"}, "at", "The year"),
        ({"at": "2014-01-01T10:00:00Z"}, "at", "logged from"),
        ({"at": "2190-01-01T10:00:00Z"}, "at", "future"),
        ({"description": "a\0"}, "description", "null character"),
        ({"description": 7}, "description", "a text"),
        ({"facility": "L\0"}, "facility", "code"),
        ({"site": "North"}, "site", "Unknown field"),
    ],
)
def test_a_malformed_signal_gets_its_index_field_and_cause(feed, change, field, words):
    answer = feed.post(SIGNALS, [signal(1, "off"), signal(2, "on") | change])
    assert (answer.status_code, list(answer.json()), list(answer.json()["1"])) == (
        400,
        ["1"],
        [field],
    )
    assert words in answer.json()["1"][field][0]
    assert not Signal.objects.exists() and not Event.objects.exists()


def test_a_list_holds_at_most_a_thousand(feed):
    answer = feed.post(SIGNALS, [signal(hour, "on") for hour in range(1001)])
    assert (answer.status_code, Signal.objects.count()) == (400, 0)


def test_heartbeats_request_no_recompute_and_their_queries_do_not_grow(feed):
    codes, now = [support.facility(f"F{number}").code for number in range(8)], clock.now()
    send(feed, *((at(1), "off", code) for code in codes))
    recompute_all()
    counts = []
    for step, chosen in enumerate((codes[:1], codes)):
        beats = [(now - timedelta(minutes=n, hours=step), "off", c) for n in (1, 2) for c in chosen]
        with CaptureQueriesContext(connection) as queries:
            send(feed, *beats)
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert not RecomputeMark.objects.exists()


def test_signals_and_their_retries_at_once_give_each_event_once(transactional_db, monkeypatch):
    # On a busy machine, a request that waits its turn would otherwise get 503.
    monkeypatch.setattr(lock_limit, "MOST_WAITERS", 6)
    monkeypatch.setattr(lock_limit, "REQUEST_SECONDS", 60)
    support.certified(), support.certified("GP")
    sender = support.person("maintainer")
    clients = [support.api(sender) for _ in range(6)]
    states = [(hour, "off" if hour % 2 else "on") for hour in range(1, 7)]

    def post(number):
        codes = ["LOC", "GP"][:: 1 if number % 2 else -1]
        try:
            return {
                clients[number].post(SIGNALS, [signal(*each, code) for code in codes]).status_code
                for each in states[number:] + states[:number]
            }
        finally:
            connections.close_all()

    with ThreadPoolExecutor(6) as pool:
        assert set().union(*pool.map(post, range(6))) == {200, 201}
    assert live() == [("outage", hour, hour + 1) for hour in (1, 1, 3, 3, 5, 5)]
    assert Signal.objects.count() == 12
