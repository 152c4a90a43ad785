"""Tells a new event from a retry, from the closing of an open one, and from a contradiction."""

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
        external_id = ANY(%(names)s::text[])
        OR start = ANY(%(starts)s::timestamptz[]) OR first_start = ANY(%(starts)s::timestamptz[])
    )
    ORDER BY voided, id
"""
_BLANK = EventDraft._field_defaults


@dataclass(slots=True)
class StoredEvent:
    """An event that is stored, or about to be."""

    content: EventDraft
    first_start: datetime
    accepted: list[int]  # the fingerprints of the bodies that it has answered for
    id: int = 0  # until it is stored
    voided: bool = False

    def is_repeated_by(self, draft: EventDraft) -> bool:
        named = draft._replace(external_id=self.content.external_id)
        return named == self.content or not {draft.fingerprint(), named.fingerprint()}.isdisjoint(
            self.accepted
        )

    def is_closed_by(self, draft: EventDraft) -> bool:
        """The draft supplies the missing end, and contradicts nothing."""
        if self.voided or self.content.end is not None or draft.end is None:
            return False
        unended = draft._replace(end=None)
        return self.is_repeated_by(unended) or not self._differences(unended, blanks_agree=True)

    def conflict_with(self, draft: EventDraft) -> Conflict:
        which = f"Event {self.id}" if self.id else "An earlier row"
        same = "external_id" if draft.external_id else "kind and start"
        differing = ", ".join(self._differences(draft, blanks_agree=False)).replace("_id", "")
        advice = "It is void: reinstate and correct it." if self.voided else "Correct that one."
        message = f"{which} has the same facility, {same}, but differs in {differing}. {advice}"
        return Conflict(**{"external_id" if draft.external_id else "start": message})

    def _differences(self, draft: EventDraft, *, blanks_agree: bool) -> list[str]:
        return [
            name
            for name, stored, sent in zip(EventDraft._fields, self.content, draft, strict=True)
            if stored != sent
            and name != "external_id"
            and not (blanks_agree and name in _BLANK and sent == _BLANK[name])
        ]


class StoredEventIndex:
    """The stored events that these drafts could mean. The caller holds the facilities' locks."""

    def __init__(self, drafts: Sequence[EventDraft]) -> None:
        self._by_name: dict[tuple[int, str], StoredEvent] = {}
        self._by_start: dict[tuple[int, datetime], list[StoredEvent]] = defaultdict(list)
        wanted: dict[str, Any] = {
            "facilities": list({draft.facility_id for draft in drafts}),
            "names": [draft.external_id for draft in drafts if draft.external_id],
            "starts": [draft.start for draft in drafts if not draft.external_id],
        }
        self._all_named = not wanted["starts"]
        with connection.cursor() as cursor:
            cursor.execute(_CANDIDATES, wanted)
            for key, voided, first_start, accepted, *content in cursor.fetchall():
                self.add(StoredEvent(EventDraft(*content), first_start, accepted, key, voided))

    def add(self, known: StoredEvent) -> None:
        content = known.content
        if content.external_id:
            self._by_name[content.facility_id, content.external_id] = known
        if not self._all_named:
            for start in {content.start, known.first_start}:
                self._by_start[content.facility_id, start].append(known)

    def find(self, draft: EventDraft) -> StoredEvent | None:
        if draft.external_id:
            return self._by_name.get((draft.facility_id, draft.external_id))
        near = self._by_start.get((draft.facility_id, draft.start))
        if not near:
            return None
        unended = draft._replace(end=None)
        matches = (
            [known for known in near if known.is_repeated_by(draft)]
            or [known for known in near if known.content[1:3] == (draft.kind, draft.start)]
            or [known for known in near if known.is_repeated_by(unended)]
        )
        return matches[0] if matches else None
