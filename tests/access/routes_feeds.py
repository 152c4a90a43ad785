from datetime import timedelta

from monitoring.feeds.models import RefusedMessage
from monitoring.feeds.reading import PostedSignal
from monitoring.feeds.services.refusals import Refused, keep_messages
from monitoring.feeds.services.signals import record_signals
from navmon import clock
from tests.access.rules import MAINTAINER, SECRET, VIEWER, Rule


def extend(world):
    code = world.facility.code
    record_signals(actor=world.author, signals=[PostedSignal(code, clock.now(), "on", SECRET)])
    refused = [
        Refused({"facility": name}, 400, {"kind": [SECRET]}) for name in (code, f"{SECRET}-NONE")
    ]
    keep_messages(actor=world.author, source="events", refused=refused)
    world.placed, world.unplaced = RefusedMessage.objects.order_by("pk")


def placed(world):
    return [world.placed.pk]


def unplaced(world):
    return [world.unplaced.pk]


def signal(world):
    return {"facility": world.facility.code, "at": clock.iso(clock.now()), "state": "on"}


def event(world):
    start = clock.iso(world.facility.in_service_from + timedelta(hours=13))
    return {"facility": world.facility.code, "kind": "failure", "start": start}


def why(world):
    return {"reason": "A test message"}


RULES = [
    Rule("feeds", get=VIEWER),
    Rule("facility-feed", get=VIEWER, args=lambda world: [world.facility.code]),
    Rule("refused-messages", get=VIEWER),
    Rule("refused-message-log", get=MAINTAINER, post=MAINTAINER, args=placed, body=event),
    Rule("refused-message-dismiss", get=MAINTAINER, post=MAINTAINER, args=unplaced, body=why),
    Rule("api-signal-list", get=VIEWER, post=MAINTAINER, body=signal, names=True),
    Rule("api-event-signals", get=VIEWER, args=lambda world: [world.event.pk]),
    Rule("api-feed-list", get=VIEWER),
    Rule("api-feed-alertmanager", post=MAINTAINER, body=lambda world: {"alerts": []}),
    Rule("api-refused-message-list", get=VIEWER),
    Rule("api-refused-message-detail", get=VIEWER, args=unplaced),
    Rule("api-refused-message-log", post=MAINTAINER, args=unplaced, body=event),
    Rule("api-refused-message-dismiss", post=MAINTAINER, args=placed, body=why),
]
