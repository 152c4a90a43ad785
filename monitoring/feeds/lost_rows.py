"""Finds what a refused post has lost. A list is refused whole, so its good rows are lost too."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

from django.db.models import Q
from django.db.models.functions import Coalesce

from monitoring.feeds.models import Signal, Source
from monitoring.feeds.reading import PostedSignal, gives_an_end, legible_fields, read_signal
from monitoring.feeds.selectors import waiting_messages
from monitoring.feeds.services.refusals import Refused
from navmon import clock
from navmon.accounts.access import Actor
from navmon.errors import GENERAL, Refusal
from navmon.records.departures import departures
from navmon.records.models import Event, Facility

_LONGEST_SPLIT = 5000  # rows; a longer list is kept as one message
_WITH_ITS_LIST = {GENERAL: ["It was in a list that was refused because of another row."]}


def lost_rows(actor: Actor, source: str, content: Any, status: int, errors: Any) -> list[Refused]:
    """One for each row at fault, and one for each other row that would have been news.

    `errors` is the body of the answer.
    """
    if not isinstance(errors, dict):
        errors = {GENERAL: [f"It was refused with status {status}."]}
    if source == Source.ALERTMANAGER and isinstance(content, dict):
        alerts = content.get("alerts")
        content = alerts if isinstance(alerts, list) and alerts else content
    by_row = {int(key): each for key, each in errors.items() if isinstance(each, dict)}
    if not isinstance(content, list) or len(content) > _LONGEST_SPLIT:
        return [Refused(content, status, next(iter(by_row.values()), errors))]

    others = {index: row for index, row in enumerate(content) if index not in by_row}
    harmless: set[int] = set()
    if source == Source.SIGNALS:
        harmless = _harmless_signals(actor, content, others)
    elif source == Source.EVENTS:
        harmless = _stored_events(actor, others)
    return [
        Refused(row, status, by_row.get(index, _WITH_ITS_LIST if by_row else errors))
        for index, row in enumerate(content)
        if index not in harmless
    ]


def _stored_events(actor: Actor, rows: dict[int, Any]) -> set[int]:
    """The rows whose event is stored already, with all that they say of it."""
    legible = {index: legible_fields(Source.EVENTS, row) for index, row in rows.items()}
    events = actor.visible(Event.objects.filter(released=False)).filter(
        facility__code__in={each["facility"] for each in legible.values() if "facility" in each},
        start__in={each["start"] for each in legible.values() if "start" in each},
    )
    stored: dict[tuple[Any, ...], list[Event]] = defaultdict(list)
    for event in events.select_related("facility", "cause"):
        stored[event.facility.code, event.kind, event.start].append(event)

    def is_stored(index: int) -> bool:
        said = legible[index] if gives_an_end(rows[index]) else legible[index] | {"end": None}
        alike = stored[tuple(map(said.get, ("facility", "kind", "start")))]
        return any(
            said.get("end") in (None, each.end) and not departures(said, each) for each in alike
        )

    return set(filter(is_stored, rows))


def _harmless_signals(actor: Actor, content: list[Any], rows: dict[int, Any]) -> set[int]:
    """The good rows that are stored already, or whose loss would show as a silence.

    Any other may be the start or the end of an outage, even if it seems to repeat a state: the
    signal between the two may be late, or refused.
    """
    signals: dict[int, PostedSignal] = {}
    for index, row in rows.items():
        with suppress(Refusal):
            signals[index] = read_signal(row)
    codes = {signal.facility for signal in signals.values()}
    same_times = actor.visible(Signal.objects.all()).filter(
        facility__code__in=codes, at__in={signal.at for signal in signals.values()}
    )
    stored = set(same_times.values_list("facility__code", "at", "state"))
    # A facility that has sent nothing yet is taken to be on, as it is in the event log.
    steady = actor.visible(Facility.objects.filter(code__in=codes)).filter(
        Q(feed__state="on") | Q(feed__last_at=None), feed_period_minutes__isnull=False
    )
    on_until = dict(steady.values_list("code", Coalesce("feed__last_at", clock.EARLIEST)))
    waiting = waiting_messages(actor).filter(source=Source.SIGNALS, facility__code__in=codes)
    unsettled = set(waiting.values_list("facility__code", flat=True)) | {
        legible_fields(Source.SIGNALS, row).get("facility")
        for index, row in enumerate(content)
        if index not in signals or signals[index].state not in ("on", "unknown")
    }
    return {
        index
        for index, (code, at, state, _) in signals.items()
        if (code, at, state) in stored
        or state == "unknown"
        or (code not in unsettled and at >= on_until.get(code, clock.LATEST))
    }
