"""What a person has corrected stays corrected, whatever signals come later."""

import pytest

from monitoring.feeds.tasks import watch_feeds
from navmon.records.models import Event
from navmon.records.services import corrections
from tests import support
from tests.monitoring.feeds.sending import live, queued, send
from tests.support import at


@pytest.fixture
def person(maintainer):
    """Acts on the earliest event."""

    def act(service, **fields):
        event = Event.objects.exclude(kind="scheduled").earliest("start", "pk")
        return service(actor=maintainer, event=event, reason="From the log book", **fields)

    return act


def disputes():
    return [entry for entry in queued("correction") if entry.key.startswith("signals:")]


def test_a_corrected_end_stays_while_the_start_still_follows_the_signals(feed, person):
    send(feed, (3, "off"), (7, "on"))
    person(corrections.correct_event, end=at(8))
    send(feed, (5, "on"), (2, "off"))
    assert live() == [("outage", 2, 8)]
    assert disputes() == []


def test_a_correction_stays_after_the_signals_have_agreed_with_it_once(feed, person):
    send(feed, (3, "off"), (7, "on"))
    person(corrections.correct_event, end=at(6))
    send(feed, (6, "on"))
    send(feed, (4, "on"))
    assert live() == [("outage", 3, 6)]


def test_an_open_event_whose_kind_and_text_were_corrected_is_still_closed(feed, person):
    send(feed, (3, "off"))
    person(corrections.correct_event, kind="withdrawal", description="Switched off for repair")
    send(feed, (7, "on"))
    assert live() == [("withdrawal", 3, 7)]
    assert Event.objects.get().description == "Switched off for repair"


def test_a_cause_that_a_person_gave_does_not_stop_the_times_from_following(feed, person):
    send(feed, (3, "off"), (7, "on"))
    person(corrections.correct_event, cause="power")
    send(feed, (2, "off"))
    assert (live(), Event.objects.get().cause.name) == ([("outage", 2, 7)], "power")


def test_a_void_stays_when_late_signals_move_or_split_the_event(feed, person):
    send(feed, (3, "off"), (5, "off"), (7, "on"))
    person(corrections.void_event)
    send(feed, (2, "off"))
    send(feed, (4, "on"))
    assert live() == []
    assert disputes()
    send(feed, (8, "off"), (9, "on"))
    assert live() == [("outage", 8, 9)]


def test_the_void_of_an_open_event_does_not_swallow_a_later_outage(feed, person):
    send(feed, (1, "off"))
    person(corrections.void_event)
    send(feed, (10, "off"), (11, "on"))
    send(feed, (2, "on"))
    assert live() == [("outage", 10, 11)]


def test_a_join_stays(feed, person):
    send(feed, (1, "off"), (1.25, "on"), (1.5, "off"), (2, "on"))
    person(corrections.join_events, through=Event.objects.latest("start").pk)
    send(feed, (1.125, "on"), (1.375, "off"))
    assert live() == [("outage", 1, 2), ("outage", 1.375, 2)]
    assert feed.get("/api/v1/facilities/LOC/status/").json()["outages"] == 1


def test_an_event_that_a_person_reinstated_is_not_voided_again(feed, loc, person):
    send(feed, (3, "maintenance"), (4, "on"))
    support.event(loc, 1, 6, "scheduled")
    assert live() == []
    person(corrections.reinstate_event)
    send(feed, (2, "maintenance"))
    assert live() == [("withdrawal", 3, 4)]


def test_the_regulator_learns_when_a_correction_hides_what_signals_report(feed, person):
    """The `on` is lost and a person closes the event, so the next outage looks like the first."""
    send(feed, (1, "off"))
    person(corrections.correct_event, end=at(2))
    send(feed, (10, "off"), (11, "on"))
    assert live() == [("outage", 1, 2)]
    assert "to 2015-01-01 11:00 UTC" in disputes()[0].detail


def test_a_routine_withdrawal_whose_times_a_person_changes_goes_to_the_queue(feed, person):
    send(feed, (3, "maintenance"), (4, "on"))
    assert not person(corrections.correct_event, end=at(40)).routine
    assert len(queued("withdrawal")) == 1


@pytest.mark.parametrize("state", ["off", "maintenance"])
def test_an_event_that_is_ended_while_the_signals_stay_off_is_queued_once(feed, person, state):
    send(feed, (1, state))
    person(corrections.correct_event, end=at(2))
    watch_feeds()
    assert disputes() == []
    for hour in (3, 4):
        send(feed, (hour, state))
        assert len(disputes()) == 1
    assert "to open" in disputes()[0].detail


@pytest.mark.parametrize(
    ("service", "fields"),
    [(corrections.correct_event, {"end": at(2)}), (corrections.void_event, {})],
)
def test_an_end_or_a_void_against_the_last_signal_needs_no_more(feed, person, service, fields):
    send(feed, (1, "off"), (5, "off"))
    person(service, **fields)
    watch_feeds(), watch_feeds()
    assert len(disputes()) == 1
