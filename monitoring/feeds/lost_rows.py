"""Finds what a refused post has lost. A list is refused whole, so its good rows are lost too."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

from monitoring.feeds.models import WITH_ITS_LIST, Signal, Source
from monitoring.feeds.reading import PostedSignal, gives_an_end, legible_fields, read_signal
from monitoring.feeds.services.refusals import Refused
from navmon.accounts.access import Actor
from navmon.errors import GENERAL, Refusal
from navmon.records.departures import departures
from navmon.records.models import Event

_LONGEST_SPLIT = 5000  # rows; a longer list is kept as one message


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
    signals = _readable_signals(others) if source == Source.SIGNALS else {}
    harmless = _stored_events(actor, others) if source == Source.EVENTS else set()
    harmless |= _harmless_signals(actor, signals)
    heartbeats = {index for index, each in signals.items() if each.state == "on"}
    return [
        Refused(
            row, status, by_row.get(index, WITH_ITS_LIST if by_row else errors), index in heartbeats
        )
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


def _readable_signals(rows: dict[int, Any]) -> dict[int, PostedSignal]:
    signals = {}
    for index, row in rows.items():
        with suppress(Refusal):
            signals[index] = read_signal(row)
    return signals


def _harmless_signals(actor: Actor, signals: dict[int, PostedSignal]) -> set[int]:
    """Those that are stored already, or tell no state.

    Any other may start or end an outage, even if it seems to repeat a state: the signal between
    the two may be late, or refused.
    """
    same_times = actor.visible(Signal.objects.all()).filter(
        facility__code__in={each.facility for each in signals.values()},
        at__in={each.at for each in signals.values()},
    )
    stored = set(same_times.values_list("facility__code", "at", "state"))
    return {
        index for index, each in signals.items() if each[:3] in stored or each.state == "unknown"
    }
