"""Two made-up feeds: one that goes on while the demo runs, and one that has gone silent."""

from collections.abc import Callable
from datetime import datetime, timedelta

from monitoring.feeds.models import Feed, Source
from monitoring.feeds.reading import PostedSignal
from monitoring.feeds.services.refusals import Refused, keep_messages
from monitoring.feeds.services.signals import record_signals
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.models import Role, User
from navmon.accounts.services import grant_role
from navmon.errors import Refusal
from navmon.records.models import Facility
from navmon.records.services.facilities import update_facility

LIVE, SILENT, SENDER = "XASH-09-GP", "XFEN-25-GP", "remote-monitoring"
STEP = timedelta(minutes=5)
HISTORY = timedelta(days=7)
# Hours ago, for how many hours, the state, and its text. At other times the live facility is on.
EPISODES = (
    (122, 3, "interlocked", "Runway 27 in use"),
    (75, 2, "maintenance", "Monitors bypassed for the weekly check"),
    (41, 0.75, "unknown", "No answer from the site"),
    (21, 1.5, "interlocked", "Runway 27 in use"),
    (13, 0.25, "off", "Shut down by monitor 1: width alarm"),
    (12.75, 4, "degraded", "On the standby transmitter"),
    (8.75, 1, "maintenance", "Main transmitter repaired"),
)


def load(*, now: datetime) -> None:
    system, now = Actor.system(), now.replace(second=0)
    for code in (LIVE, SILENT):
        facility = Facility.objects.get(code=code)
        update_facility(actor=system, facility=facility, feed_period_minutes=15)
        owner = facility.organisation.code
        grant_role(actor=system, username=SENDER, role=Role.MAINTAINER, organisation_code=owner)

    def state_at(at: datetime) -> tuple[str, str]:
        for ago, hours, state, text in EPISODES:
            if timedelta(hours=ago - hours) < now - at <= timedelta(hours=ago):
                return state, text
        return "on", ""

    _send(LIVE, now - HISTORY, now, state_at)
    _send(SILENT, now - HISTORY, now - timedelta(hours=9))
    last_words = {"facility": SILENT, "at": clock.iso(now - timedelta(hours=9) + STEP)}
    refusal = Refusal(state="Give one of on, degraded, off, maintenance, interlocked, unknown.")
    refused = Refused.of(last_words | {"state": "ALARM", "description": "Mains failure"}, refusal)
    keep_messages(actor=_sender(), source=Source.SIGNALS, refused=[refused])


def continue_live_feed() -> None:
    """Sends the heartbeats that are due, also those of the time when the demo was not running."""
    feed = Feed.objects.filter(facility__code=LIVE).first()
    if feed and feed.last_at and User.objects.filter(username=SENDER).exists():
        now, state = clock.now(), feed.state
        _send(LIVE, max(feed.last_at + STEP, now - HISTORY), now, lambda at: (state, ""))


def _sender() -> Actor:
    return Actor.of(User.objects.get(username=SENDER))


def _send(
    code: str,
    since: datetime,
    until: datetime,
    state_at: Callable[[datetime], tuple[str, str]] = lambda at: ("on", ""),
) -> None:
    times = [since + step * STEP for step in range((until - since) // STEP + 1)]
    record_signals(actor=_sender(), signals=[PostedSignal(code, at, *state_at(at)) for at in times])
