"""Compares an event with a row or message about it that was not stored as it came."""

from collections.abc import Collection, Mapping
from typing import Any

from rest_framework.fields import BooleanField

from navmon import clock
from navmon.records.models import Event


def departures(said: Mapping[str, Any], event: Event, refused: Collection[str] = ()) -> list[str]:
    """How the event is milder than the row or message that it was logged from, in words.

    `said` has the fields that could be read, and its end is None if it gave none. An unread kind
    may be an outage, an unknown code any facility's, and an unread start or end any time. A detail
    in `refused` could not have been kept.
    """
    start, end = said.get("start"), said.get("end")
    is_end_unread = "end" not in said or (start and end and end < start)
    found = {
        "an end that it did not give": is_end_unread,
        # An event that is left open can be given any end later, unseen.
        "an earlier end" if event.end else "no end": end and (event.end or clock.EARLIEST) < end,
        "another facility": said.get("facility") != event.facility.code,
        "another kind": event.kind not in ("outage", said.get("kind")),
        "another start" if start else "a start that it did not give": start != event.start,
        "a void event": event.voided,
    }
    details = dropped_details(said, vars(event) | {"cause": event.cause})
    return [
        *(words for words, is_so in found.items() if is_so),
        *(f"another value of “{name}”" for name in details if name not in refused),
    ]


def dropped_details(said: Mapping[str, Any], logged: Mapping[str, Any]) -> list[str]:
    """The fields of `said` that count against a facility, and that `logged` does not keep.

    A cause can recur after an action, a component has a failure rate, a part that is not redundant
    needs a test period, and a random fault cannot be disregarded.
    """

    def is_other(name: str) -> bool:
        first, second = (str(each.get(name) or "").strip().casefold() for each in (said, logged))
        return first not in ("", second)

    is_dropped = {
        "cause": is_other("cause"),
        "component": is_other("component"),
        "non_redundant": is_true(said.get("non_redundant"))
        and not is_true(logged.get("non_redundant")),
        "fault_type": said.get("fault_type") == "random" != logged.get("fault_type"),
    }
    return [name for name, dropped in is_dropped.items() if dropped]


def is_true(value: Any) -> bool:
    """In any of the forms that the API takes."""
    return str(value).lower() in BooleanField.TRUE_VALUES
