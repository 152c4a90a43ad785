"""Posts signals as a monitoring system does, and reads what became of them."""

from datetime import datetime

from monitoring.status.concerns import concerns_of
from navmon import clock
from navmon.records.models import Event, QueueEntry
from tests.support import START, at

SIGNALS = "/api/v1/signals/"


def signal(when, state, facility="LOC", **more):
    """`when` is a datetime, or hours after START."""
    moment = when if isinstance(when, datetime) else at(when)
    return {"facility": facility, "at": moment.isoformat(), "state": state, **more}


def send(client, *pairs, status=201):
    answer = client.post(SIGNALS, [signal(*pair) for pair in pairs])
    assert answer.status_code == status, answer.json()
    return answer.json()


def live():
    """Kind, start and end, in hours after START, of the events that are not void."""

    def hours(moment):
        return moment and (moment - START).total_seconds() / 3600

    events = Event.objects.filter(voided=False).exclude(kind="scheduled").order_by("start", "kind")
    return [(event.kind, hours(event.start), hours(event.end)) for event in events]


def queued(kind):
    return list(QueueEntry.objects.filter(matter=kind, closed_at=None).order_by("pk"))


def feed_concerns(facility):
    codes = concerns_of([facility.pk], clock.now())[facility.pk]
    return [code for code in codes if code in ("feed_silent", "messages_refused")]
