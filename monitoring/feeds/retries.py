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


class AcceptedRows:
    """The rows of one accepted post."""

    def __init__(self, source: str, rows: Iterable[Any]) -> None:
        self._naming, self._others = _FIELDS[source]
        self._rows = defaultdict(list)
        for row in rows:
            for name in self._naming:
                if value := _value(row, name):
                    self._rows[name, value].append(row)

    def make_good(self, message: RefusedMessage) -> bool:
        content = message.content
        if not isinstance(content, dict):
            return False
        if message.status == 409 and message.source == Source.SIGNALS:
            return False  # its stretch is thinned, so a post is accepted without it
        candidates = [
            row
            for name in self._naming
            for row in self._rows.get((name, _value(content, name)), ())
        ]
        if message.status == 409:  # it contradicts the event that any similar row repeats
            return any(row == content or self._closes(row, content) for row in candidates)
        return any(self._mends(row, content, message.errors) for row in candidates)

    def _mends(self, row: dict[str, Any], content: dict[str, Any], errors: dict[str, Any]) -> bool:
        """They differ only in what was refused, or in an end that has been added."""
        for name in (*self._naming, *self._others):
            refused, accepted = _value(content, name), _value(row, name)
            if refused == accepted or (name in ("end", "endsAt") and not refused):
                continue
            # Other facilities report at the same instant, and a sender may use an id again.
            was_mended = name in errors and accepted and name != "facility"
            if not was_mended or (name == "start" and not self._same_clock(content, row)):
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
        return same_event and bool(_value(row, "end")) and not _value(content, "end")

    @staticmethod
    def _same_clock(content: dict[str, Any], row: dict[str, Any]) -> bool:
        """The refused start is the accepted one, without its offset."""
        refused = str(content.get("start")).replace(" ", "T")
        return len(refused) >= len("2025-03-01T10:00") and str(row["start"]).startswith(refused)
