"""An event as it arrives from a form, the API or a file, and the rules that it must keep."""

from collections.abc import Mapping
from datetime import datetime
from hashlib import blake2b
from typing import Any, NamedTuple

from navmon import clock
from navmon.errors import Refusal
from navmon.records.models import Event, Facility
from navmon.records.models.events import FaultType
from navmon.stats.timeline import KINDS

_FAULT_TYPES = frozenset(FaultType.values)
_LONGEST = {
    name: Event._meta.get_field(name).max_length  # type: ignore[union-attr]
    for name in ("component", "description", "external_id")
}


class EventDraft(NamedTuple):
    """Its fields are the columns of `Event`. Times are in UTC, to the second."""

    facility_id: int
    kind: str
    start: datetime
    end: datetime | None = None
    cause_id: int | None = None
    component: str = ""
    non_redundant: bool = False
    fault_type: str = "undetermined"
    description: str = ""
    external_id: str = ""

    @classmethod
    def of(cls, facility_id: int, cause_id: int | None, values: Mapping[str, Any]) -> "EventDraft":
        """From the API's field names. What is missing or empty takes its default."""
        get = values.get
        return cls(
            facility_id,
            values["kind"],
            values["start"],
            get("end"),
            cause_id,
            get("component") or "",
            bool(get("non_redundant")),
            get("fault_type") or "undetermined",
            get("description") or "",
            get("external_id") or "",
        )

    @classmethod
    def of_event(cls, event: Event) -> "EventDraft":
        return cls(*(getattr(event, name) for name in cls._fields))

    def fingerprint(self) -> int:
        """Stored to recognise retries, so what goes into it must never change."""
        end = self.end and self.end.timestamp()
        text = (
            f"{self.kind}\0{self.start.timestamp()}\0{end}\0{self.cause_id}\0{self.component}\0"
            f"{self.non_redundant}\0{self.fault_type}\0{self.description}\0{self.external_id}"
        )
        return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)


def check_draft(draft: EventDraft, facility: Facility, latest: datetime) -> None:
    """`latest` is the last instant that is not the future."""
    errors = {}
    if draft.kind not in KINDS:
        errors["kind"] = f"“{draft.kind}” is not one of {', '.join(KINDS)}."
    if draft.fault_type not in _FAULT_TYPES:
        errors["fault_type"] = f"“{draft.fault_type}” is not one of {', '.join(FaultType.values)}."
    scheduled = draft.kind == "scheduled"

    if draft.start < facility.service_start:
        began = clock.readable(facility.service_start)
        errors["start"] = f"This is before the service of {facility}, which is logged from {began}."
    elif facility.retired_at is not None and draft.start >= facility.retired_at:
        errors["start"] = f"{facility} was retired at {clock.readable(facility.retired_at)}."
    elif draft.start > latest and not scheduled:
        errors["start"] = _future()

    if draft.end is None:
        if scheduled:
            errors["end"] = "A scheduled event needs an end."
    elif draft.end < draft.start:
        errors["end"] = "The end is before the start."
    elif draft.end > latest and not scheduled:
        errors["end"] = _future()

    for name, longest in _LONGEST.items():
        text = getattr(draft, name)
        if len(text) > (longest or 0):
            errors[name] = f"This is longer than {longest} characters."
        elif "\0" in text:
            errors[name] = "This holds a null character."
    if errors:
        raise Refusal(**errors)


def _future() -> str:
    return f"This is in the future: it is now {clock.readable(clock.now())}."
