from datetime import timedelta

import pytest
import time_machine

from monitoring.feeds.models import RefusedMessage, Signal
from monitoring.feeds.runs import gaps, load_runs, observed_share
from monitoring.feeds.tasks import thin_signals, watch_feeds
from monitoring.status.recompute import recompute_all
from navmon import clock
from navmon.records.models import Event, Notification, RecomputeMark
from navmon.records.services.facilities import update_facility
from tests import support
from tests.monitoring.feeds.sending import feed_concerns, live, queued, send
from tests.support import at


def later(**delta):
    return time_machine.travel(clock.now() + timedelta(**delta), tick=False)


def ago(**delta):
    return clock.now() - timedelta(**delta)


@pytest.fixture
def watched(loc, maintainer):
    return update_facility(actor=maintainer, facility=loc, feed_period_minutes=10)


def test_silence_is_reported_once_and_ends_with_the_next_signal(feed, watched):
    send(feed, (clock.now(), "on"))
    recompute_all()
    with later(minutes=9):
        watch_feeds()
        assert (feed_concerns(watched), RecomputeMark.objects.count()) == ([], 0)
    with later(minutes=11):
        send(feed, (clock.now(), "unknown"), (ago(hours=1), "on"))
        watch_feeds(), watch_feeds()
        assert feed_concerns(watched) == ["feed_silent"]
        assert len(queued("feed_silent")) == RecomputeMark.objects.count() == 1
        assert Notification.objects.filter(topic="feed.silent").count() == 1
        recompute_all()
        send(feed, (clock.now(), "on"))
        assert (feed_concerns(watched), queued("feed_silent")) == ([], [])
        assert RecomputeMark.objects.count() == 1
    with later(minutes=30):
        watch_feeds()
        assert Notification.objects.filter(topic="feed.silent").count() == 2


def test_a_feed_that_never_sends_goes_silent_unless_it_is_unwatched_or_retired(watched):
    support.facility("UNWATCHED"), support.facility("OLD", feed_period_minutes=1, retired_at=at(9))
    with later(minutes=11):
        watch_feeds()
    assert [entry.title for entry in queued("feed_silent")] == ["LOC: no signal has ever come"]


def test_removing_the_period_does_not_end_a_silence_unseen(feed, watched, maintainer):
    send(feed, (ago(hours=1), "on"))
    watch_feeds()
    update_facility(actor=maintainer, facility=watched, feed_period_minutes=None)
    watch_feeds()
    assert feed_concerns(watched) == []
    assert len(queued("feed_silent")) == 1
    assert any("period in minutes 10 → none" in entry.detail for entry in queued("correction"))


def test_maintenance_that_outlasts_its_schedule_and_then_a_day(feed, loc):
    end = ago(hours=-1)
    support.event(loc, ago(hours=1), end, "scheduled")
    support.event(loc, ago(days=-9), ago(days=-10), "scheduled")
    send(feed, (ago(minutes=30), "maintenance"))
    watch_feeds()
    assert live() == []
    with later(hours=2):
        watch_feeds()
    event = Event.objects.get(kind="withdrawal")
    assert (event.start, event.end, event.routine, queued("withdrawal")) == (end, None, True, [])
    with later(hours=26):
        watch_feeds()
    assert [entry.key for entry in queued("withdrawal")] == [str(event.pk)]


@pytest.mark.parametrize(
    ("days", "share", "entries"), [(31, 1, 1), (29, 1, 0), (31, 0.85, 0), (31, 0.6, 1)]
)
def test_a_radiating_share_that_differs_from_the_signals(feed, days, share, entries):
    made = support.facility("GP", radiating_share=share)
    daily = [(0, "on"), (18, "interlocked")]
    signals = [(day * 24 + hour, state, "GP") for day in range(days) for hour, state in daily]
    send(feed, *signals, (days * 24, "on", "GP"))
    assert observed_share(made) == (0.75, days, at(days * 24))
    watch_feeds()
    assert len(queued("radiating_share")) == entries


def test_thinning_keeps_events_gaps_counts_and_texts(feed, watched):
    minutes = [*range(0, 60, 5), *range(120, 240, 5)]
    send(feed, *((at(m / 60), "off" if 150 <= m < 180 else "on") for m in minutes))
    Signal.objects.filter(at=at(200 / 60)).update(description="Flight check passed")

    def seen():
        runs = load_runs([watched.pk], at(0), at(4))[watched.pk]
        return live(), runs, gaps(runs, at(4), 10)

    before = seen()
    assert before[2] == [("silent", at(55 / 60), at(2))]
    thin_signals()
    assert Signal.objects.count() == 36  # they are old, but have only just come
    for days in (8, 10):
        with later(days=days):
            thin_signals()
        kept = [round((each.at - at(0)).seconds / 60) for each in Signal.objects.order_by("at")]
        assert kept == [0, 55, 120, 145, 150, 175, 180, 195, 200, 205, 235]
        assert seen() == before


def test_a_signal_for_a_thinned_stretch_is_refused_if_it_differs(feed, loc):
    send(feed, *((hour / 2, "on") for hour in range(9)))
    with later(days=8):
        thin_signals()
    assert send(feed, (1, "on"), (1.1, "on"), status=200)["repeated"] == 2
    receipt = send(feed, (0, "off"), (2.1, "off"), (5, "off"), (6, "on"))
    assert receipt == {"stored": 2, "repeated": 0, "refused": 2}
    assert live() == [("outage", 5, 6)]
    assert all("thinned" in message.cause for message in RefusedMessage.objects.all())
    assert feed_concerns(loc) == ["messages_refused"]
    send(feed, (2.1, "off"), status=200)
    assert RefusedMessage.objects.filter(state="waiting").count() == 2


def test_maintenance_that_runs_into_its_schedule_is_closed_without_the_queue(feed, loc):
    start = ago(hours=-1)
    support.event(loc, start, ago(hours=-5), "scheduled")
    send(feed, (ago(minutes=30), "maintenance"))
    with later(minutes=61):
        send(feed, (clock.now(), "maintenance"))
        watch_feeds()
    assert (Event.objects.get(kind="withdrawal").end, queued("correction")) == (start, [])


@pytest.mark.parametrize(
    ("days", "period", "entries"), [(6, None, 0), (8, None, 1), (8, 10, 1), (8, 500_000, 1)]
)
def test_a_facility_that_is_left_interlocked_is_reported_once(
    feed, maintainer, loc, days, period, entries
):
    update_facility(actor=maintainer, facility=loc, feed_period_minutes=period)
    send(feed, (ago(days=9), "on"), (ago(days=days), "interlocked"))
    watch_feeds(), watch_feeds()
    assert len(queued("feed_silent")) == entries
