"""Finds whether a draft is a new event, or repeats, closes or contradicts a stored one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import connection

from navmon.errors import Conflict
from navmon.records.drafts import EventDraft

_COLUMNS = ", ".join(f'"{name}"' for name in EventDraft._fields)
_CANDIDATES = f"""
    SELECT id, voided, first_start, accepted, {_COLUMNS} FROM records_event
    WHERE facility_id = ANY(%(facilities)s::bigint[]) AND NOT released AND (
        external_id = ANY(%(external_ids)s::text[])
        OR start = ANY(%(starts)s::timestamptz[]) OR first_start = ANY(%(starts)s::timestamptz[])
    )
    ORDER BY voided, id
"""


@dataclass(slots=True)
class StoredEvent:
    """An event that is stored, or about to be."""

    content: EventDraft
    first_start: datetime  # its start before any correction
    accepted: list[int]  # the fingerprints of every draft that created, closed or corrected it
    id: int = 0  # 0 until it is stored
    voided: bool = False

    def is_repeated_by(self, draft: EventDraft) -> bool:
        """The draft equals the event as it is now, or a draft that was accepted for it before."""
        named = draft._replace(external_id=self.content.external_id)
        return (
            named == self.content
            or draft.fingerprint() in self.accepted
            or named.fingerprint() in self.accepted
        )

    def is_closed_by(self, draft: EventDraft) -> bool:
        """The draft supplies the missing end, and contradicts nothing."""
        if self.voided or self.content.end is not None or draft.end is None:
            return False
        unended = draft._replace(end=None)
        return self.is_repeated_by(unended) or not self._differences(unended, ignore_defaults=True)

    def is_same_event(self, draft: EventDraft) -> bool:
        """The draft has the event's kind, and its start as it is now or as it was first given."""
        return draft.kind == self.content.kind and draft.start in (
            self.content.start,
            self.first_start,
        )

    def is_late_opening(self, draft: EventDraft) -> bool:
        """The draft reports the start of this event, which has already been closed."""
        return draft.end is None and self.content.end is not None and self.is_same_event(draft)

    def is_closed_in_other_words_by(self, draft: EventDraft) -> bool:
        """The draft supplies the missing end, whatever else it says."""
        is_open = not self.voided and self.content.end is None
        return is_open and draft.end is not None and self.is_same_event(draft)

    def conflict_with(self, draft: EventDraft) -> Conflict:
        which = f"Event {self.id}" if self.id else "An earlier row"
        same = "external_id" if draft.external_id else "kind and start"
        differing = ", ".join(self._differences(draft, ignore_defaults=False)).replace("_id", "")
        advice = "It is void: reinstate and correct it." if self.voided else "Correct that one."
        message = f"{which} has the same facility, {same}, but differs in {differing}. {advice}"
        return Conflict(**{"external_id" if draft.external_id else "start": message})

    def _differences(self, draft: EventDraft, *, ignore_defaults: bool) -> list[str]:
        """The fields in which the draft differs from the event, apart from `external_id`."""
        defaults = draft._field_defaults if ignore_defaults else {}
        return [
            name
            for name, stored, sent in zip(draft._fields, self.content, draft, strict=True)
            if stored != sent
            and name != "external_id"
            and not (name in defaults and sent == defaults[name])
        ]


class StoredEventIndex:
    """Looks up the stored event that a draft refers to. The caller holds the facilities' locks."""

    def __init__(self, drafts: Sequence[EventDraft]) -> None:
        self._by_external_id: dict[tuple[int, str], StoredEvent] = {}
        self._by_start: dict[tuple[int, datetime], list[StoredEvent]] = defaultdict(list)
        wanted: dict[str, Any] = {
            "facilities": list({draft.facility_id for draft in drafts}),
            "external_ids": [draft.external_id for draft in drafts if draft.external_id],
            "starts": [draft.start for draft in drafts if not draft.external_id],
        }
        self._all_have_external_ids = not wanted["starts"]
        with connection.cursor() as cursor:
            cursor.execute(_CANDIDATES, wanted)
            for key, voided, first_start, accepted, *content in cursor.fetchall():
                self.add(StoredEvent(EventDraft(*content), first_start, accepted, key, voided))

    def add(self, known: StoredEvent) -> None:
        content = known.content
        if content.external_id:
            self._by_external_id[content.facility_id, content.external_id] = known
        if not self._all_have_external_ids:
            for start in {content.start, known.first_start}:
                self._by_start[content.facility_id, start].append(known)

    def find(self, draft: EventDraft) -> StoredEvent | None:
        """The event with the draft's external id or, if it has none, the best match by start."""
        if draft.external_id:
            return self._by_external_id.get((draft.facility_id, draft.external_id))
        candidates = self._by_start.get((draft.facility_id, draft.start))
        if not candidates:
            return None
        for stored in candidates:
            if stored.is_repeated_by(draft):
                return stored
        for stored in candidates:
            if (stored.content.kind, stored.content.start) == (draft.kind, draft.start):
                return stored
        # The draft may close an event whose kind or start has been corrected since.
        unended = draft._replace(end=None)
        return next((stored for stored in candidates if stored.is_repeated_by(unended)), None)
