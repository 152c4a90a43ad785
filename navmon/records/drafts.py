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
# The fields from `facility_id` to `external_id`, which the first release had.
_ORIGINAL_FIELD_COUNT = 10


class EventDraft(NamedTuple):
    """The columns of `Event` that a sender can set. Times are in UTC, to the second.

    Add a new field at the end, under the name that it has in `Event` and in the API, with the
    value that existing events have as its default. It is then stored, compared and fingerprinted
    with no further code.
    """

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
        """From values under the API's field names. A missing or empty value takes its default."""
        get = values.get
        added = {
            name: values[name]
            for name in cls._fields[_ORIGINAL_FIELD_COUNT:]
            if get(name) not in (None, "")
        }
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
            **added,
        )

    @classmethod
    def of_event(cls, event: Event) -> "EventDraft":
        return cls(*(getattr(event, name) for name in cls._fields))

    def closed_by(self, closing: "EventDraft", cause_name: str = "") -> "EventDraft":
        """This event with the end of `closing`, whose cause is called `cause_name`.

        Details that the event lacks are filled in. Nothing that it has is overwritten: new text,
        and any detail that differs, is added to the description.
        """
        filled: dict[str, Any] = {"end": closing.end}
        added = [closing.description]
        for name, default in self._field_defaults.items():
            own, sent = getattr(self, name), getattr(closing, name)
            if name in ("end", "description", "external_id") or sent in (own, default):
                continue
            if own == default:
                filled[name] = sent
            elif name == "cause_id":
                added.append(f"Cause given at its end: {cause_name}")
            else:
                added.append(f"{name.replace('_', ' ').capitalize()} given at its end: {sent}")
        lines = [self.description] if self.description else []
        lines += [text for text in added if text and f"\n{text}\n" not in f"\n{self.description}\n"]
        description = "\n".join(lines)[: _LONGEST["description"]]
        return self._replace(**filled, description=description)

    def fingerprint(self) -> int:
        """A hash of the content, which is stored with the event to recognise a retry.

        A body must keep its fingerprint in every release. So the text for the original fields
        never changes, and a field added later is included only if it is not at its default.
        """
        end = self.end and self.end.timestamp()
        text = (
            f"{self.kind}\0{self.start.timestamp()}\0{end}\0{self.cause_id}\0{self.component}\0"
            f"{self.non_redundant}\0{self.fault_type}\0{self.description}\0{self.external_id}"
        )
        for name in self._fields[_ORIGINAL_FIELD_COUNT:]:
            value = getattr(self, name)
            if value != self._field_defaults[name]:
                text += f"\0{name}={value.timestamp() if isinstance(value, datetime) else value}"
        return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)


def check_draft(draft: EventDraft, facility: Facility, latest: datetime) -> None:
    """Raise a Refusal if the draft breaks a rule. A time after `latest` counts as the future."""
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
        errors["start"] = _in_future_message()

    if draft.end is None:
        if scheduled:
            errors["end"] = "A scheduled event needs an end."
    elif draft.end < draft.start:
        errors["end"] = "The end is before the start."
    elif draft.end > latest and not scheduled:
        errors["end"] = _in_future_message()

    for name, longest in _LONGEST.items():
        text = getattr(draft, name)
        if len(text) > (longest or 0):
            errors[name] = f"This is longer than {longest} characters."
        elif "\0" in text:
            errors[name] = "This holds a null character."
    if errors:
        raise Refusal(**errors)


def _in_future_message() -> str:
    return f"This is in the future: it is now {clock.readable(clock.now())}."
