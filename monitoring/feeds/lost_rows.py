"""Finds what a refused post has lost. A list is refused whole, so its good rows are lost too."""

from collections import defaultdict
from contextlib import suppress
from datetime import datetime
from typing import Any

from monitoring.feeds.models import Feed, Signal, Source
from monitoring.feeds.reading import PostedSignal, legible_fields, read_signal
from monitoring.feeds.services.refusals import Refused
from navmon import clock
from navmon.accounts.access import Actor
from navmon.errors import GENERAL, Refusal
from navmon.records.models import Event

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
        harmless = _harmless_signals(actor, others)
    elif source == Source.EVENTS:
        harmless = _stored_events(actor, others)
    return [
        Refused(row, status, by_row.get(index, _WITH_ITS_LIST if by_row else errors))
        for index, row in enumerate(content)
        if index not in harmless
    ]


def _stored_events(actor: Actor, rows: dict[int, Any]) -> set[int]:
    """The rows whose event is stored already, with their end if they have one."""
    legible = {index: legible_fields(Source.EVENTS, row) for index, row in rows.items()}
    names = ("facility", "kind", "start", "end")
    wanted = {index: tuple(fields.get(name) for name in names) for index, fields in legible.items()}
    events = actor.visible(Event.objects.filter(released=False)).filter(
        facility__code__in={key[0] for key in wanted.values() if key[0]},
        start__in={key[2] for key in wanted.values() if key[2]},
    )
    stored = set(events.values_list("facility__code", *names[1:]))
    opened = {key[:3] for key in stored}
    return {
        index
        for index, key in wanted.items()
        if isinstance(rows[index], dict)
        and (key[:3] in opened if rows[index].get("end") is None else key[3] and key in stored)
    }


def _harmless_signals(actor: Actor, rows: dict[int, Any]) -> set[int]:
    """The rows that are stored already, or are heartbeats. Losing those shows as silence."""
    signals: dict[int, PostedSignal] = {}
    for index, row in rows.items():
        with suppress(Refusal):
            signals[index] = read_signal(row)
    codes = {signal.facility for signal in signals.values()}
    same_times = actor.visible(Signal.objects.all()).filter(
        facility__code__in=codes, at__in={signal.at for signal in signals.values()}
    )
    stored = set(same_times.values_list("facility__code", "at", "state"))
    feeds = actor.visible(Feed.objects.filter(facility__code__in=codes))
    # A facility that has sent nothing yet is taken to be on, as it is in the event log.
    latest: dict[str, tuple[str, datetime]] = defaultdict(lambda: ("on", clock.EARLIEST))
    for code, state, since in feeds.values_list("facility__code", "state", "steady_from"):
        if since:
            latest[code] = state, since

    harmless = set()
    for index, (code, at, state, _) in sorted(signals.items(), key=lambda item: item[1].at):
        before, since = latest[code]
        if (code, at, state) in stored or state == "unknown" or (state == before and at >= since):
            harmless.add(index)
        elif at >= since:
            latest[code] = state, at
    return harmless
