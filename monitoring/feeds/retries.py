"""Decides whether an accepted post makes a refused message good. In doubt, the message waits."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from monitoring.feeds.models import RefusedMessage, Source
from monitoring.feeds.reading import exact_time
from navmon.records.departures import dropped_details

_TIMES = ("at", "start", "end", "startsAt", "endsAt")
# The fields of which one must be equal, and then those that must not contradict each other.
_FIELDS = {
    Source.EVENTS.value: (("start", "external_id"), ("facility", "kind", "end")),
    Source.SIGNALS.value: (("at",), ("facility", "state")),
    Source.ALERTMANAGER.value: (("startsAt",), ("fingerprint", "facility", "kind", "endsAt")),
}
_WORST = {"kind": "outage", "state": "off"}


def _value(row: dict[str, Any], name: str) -> str:
    """A field as text that is the same however a time was written. Empty if it is missing."""
    if name == "endsAt" and row.get("status") != "resolved":
        return ""
    if name in ("facility", "kind") and isinstance(row.get("labels"), dict):  # an alert
        row = {name: row["labels"].get(name) or _WORST.get(name)}
    if name in _TIMES:
        try:
            return str(exact_time(row.get(name)).timestamp())
        except ValueError:
            pass
    return str(row.get(name) or "").upper() if name == "facility" else str(row.get(name) or "")


def _same_clock(content: dict[str, Any], row: dict[str, Any], name: str) -> bool:
    """The refused time is the accepted one, without its offset."""
    refused = str(content.get(name)).replace(" ", "T")
    return len(refused) >= len("2025-03-01T10:00") and str(row.get(name)).startswith(refused)


def _same_zone(one: Any, other: Any) -> bool:
    return exact_time(one).utcoffset() == exact_time(other).utcoffset()


def guessed_fields(message: RefusedMessage, retry: dict[str, Any]) -> dict[str, str]:
    """The retry's end and kind, where the message gave one that does not bear it out."""
    content, found = message.content, {}
    for name in ("end", "endsAt"):
        is_same = _value(content, name) in ("", _value(retry, name))
        start = retry.get("start" if name == "end" else "startsAt")
        if not is_same and not (
            _same_clock(content, retry, name) and _same_zone(start, retry[name])
        ):
            found[name] = str(retry.get(name))
    if (kind := _value(retry, "kind")) not in ("outage", _value(content, "kind").strip().lower()):
        found["kind"] = kind
    return found


class AcceptedRows:
    """The rows of one accepted post."""

    def __init__(self, source: str, rows: Iterable[Any]) -> None:
        self._naming, self._others = _FIELDS[source]
        self._rows = defaultdict(list)
        for row in rows:
            for name in self._naming:
                if value := _value(row, name):
                    self._rows[name, value].append(row)

    def making_good(self, message: RefusedMessage) -> dict[str, Any] | None:
        """The row that is this message's retry, if there is one."""
        content = message.content
        if not isinstance(content, dict):
            return None
        if message.status == 409 and message.source == Source.SIGNALS:
            return None  # its stretch is thinned, so a post is accepted without it
        candidates = [
            row
            for name in self._naming
            for row in self._rows.get((name, _value(content, name)), ())
        ]
        if message.status == 409:  # it contradicts the event that any similar row repeats
            retries = (row for row in candidates if row == content or self._closes(row, content))
        else:
            retries = (row for row in candidates if self._mends(row, content, message.errors))
        return next(retries, None)

    def _mends(self, row: dict[str, Any], content: dict[str, Any], errors: dict[str, Any]) -> bool:
        """They differ only in what was refused, or in an end that has been added."""
        for name in (*self._naming, *self._others):
            refused, accepted = _value(content, name), _value(row, name)
            if refused == accepted or (name in ("end", "endsAt") and not refused):
                continue
            # Other facilities report at the same instant, and a sender may use an id again.
            was_mended = name in errors and accepted and name != "facility"
            if not was_mended or (name == "start" and not _same_clock(content, row, name)):
                return False
            if name in _WORST and not self._keeps_the_loss(row, content, name):
                return False
        return all(name in errors for name in dropped_details(content, row))

    @staticmethod
    def _keeps_the_loss(row: dict[str, Any], content: dict[str, Any], name: str) -> bool:
        """A word that was refused may have meant an outage, so a milder one does not mend it."""
        same_word = _value(content, name).strip().lower() == _value(row, name)
        own_id = _value(content, "external_id")
        same_id = bool(own_id) and own_id == _value(row, "external_id")
        return same_word or same_id or _value(row, name) == _WORST[name]

    @staticmethod
    def _closes(row: dict[str, Any], content: dict[str, Any]) -> bool:
        """The message was a reminder of an open event, and the row is that event with its end."""
        names = ("facility", "kind", "start", "external_id")
        same_event = all(_value(row, name) == _value(content, name) for name in names)
        adds_an_end = bool(_value(row, "end")) and not _value(content, "end")
        return same_event and adds_an_end and not dropped_details(content, row)
