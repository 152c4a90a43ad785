"""Stores the NOTAMs in a text or a file. It never turns a NOTAM into an event."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from django.core.files.uploadedfile import UploadedFile
from django.db.models import F, Q

from monitoring.notams.entries import read_entries
from monitoring.notams.models import (
    ANYWHERE,
    Notam,
    NotamAirport,
    NotamState,
)
from monitoring.notams.notices import unplaced_notice
from monitoring.notams.places import with_facilities
from monitoring.notams.refresh import refresh_airports
from monitoring.notams.storing import copy_heading, lock_notams, renew_readings, store_readings
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation, Role
from navmon.errors import Refusal
from navmon.formats.notams.message import (
    MAX_MESSAGE_CHARACTERS,
    Message,
    NotUnderstood,
    Passage,
    parse_message,
)
from navmon.formats.notams.reader import Reading, Unread, read_passages
from navmon.formats.notams.sources import MAX_BYTES, find_passages
from navmon.formats.notams.vocabulary import LANDING_AID
from navmon.records.models import Facility
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import raise_entries
from navmon.sql_arrays import among

MAX_CHARACTERS = MAX_BYTES
TOO_LONG = f"This is over {MAX_CHARACTERS // 2**20} MB. Add the NOTAMs in parts."
# A garbled passage is kept if it may be about a landing aid. A briefing's page headings are not.
_WORTH_KEEPING = re.compile(rf"\b(?:(?:QI[A-Z]{{3}}|NOTAM[RC])\b|{LANDING_AID})", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Receipt:
    added: int
    repeats: int
    other_subjects: int
    not_understood: list[Unread]
    airports_without_facilities: list[str] = field(default_factory=list)


@dataclass(slots=True)
class _Sorted:
    """What becomes of each NOTAM about a landing aid, given those that are stored."""

    new: dict[Message, Notam] = field(default_factory=dict)
    known: dict[Message, Notam] = field(default_factory=dict)
    fuller: list[Notam] = field(default_factory=list)  # known ones, with a text that says more
    clashes: list[Unread] = field(default_factory=list)


def add_notams(*, actor: Actor, organisation: str, text: str | bytes) -> Receipt:
    """Stores the NOTAMs in a text or a file. Those already stored are counted as repeats."""
    owner = actor.get(Organisation.objects.all(), "organisation", code=organisation)
    actor.require(Role.MAINTAINER, owner.pk)
    reading = _read(text)
    airports = {message.airport for message in reading.passages}
    own = Notam.objects.filter(organisation=owner, voided=False, airport__in={*airports, ANYWHERE})

    with recording(actor):
        lock_notams(owner.pk)
        renewed = renew_readings(own)[owner.pk]
        rows = own.annotate(key=F("reading__key"))
        stored = {(row.airport, row.key or row.text): row for row in rows}
        wanted = _about_landing_aids(reading, stored)
        found = _sort(wanted, stored)
        garbled = _garbled(reading)
        new_garbled = [Notam(text=words) for words in garbled if (ANYWHERE, words) not in stored]
        new = [*found.new.values(), *new_garbled]
        for row in new:
            row.organisation, row.added_by = owner, actor.user
        Notam.objects.bulk_create(new, batch_size=1000)
        Notam.objects.bulk_update(found.fuller, ["text", "ends"], batch_size=200)
        parsed = {row.pk: message for message, row in found.new.items()}
        refresh_airports(owner.pk, store_readings(new + found.fuller, parsed) | renewed)
        _report_doubts(owner, found, new_garbled)
        return Receipt(
            added=len(new),
            repeats=reading.repeats + len(found.known) + len(garbled) - len(new_garbled),
            other_subjects=len(reading.passages) - len(wanted),
            not_understood=_not_understood(reading, found),
            airports_without_facilities=_without_facilities(owner, {m.airport for m in wanted}),
        )


def _report_doubts(owner: Organisation, found: _Sorted, garbled: list[Notam]) -> None:
    """Queues the texts that play no part in any comparison with a log."""
    nowhere = Notam.objects.filter(pk__in=among(row.pk for row in garbled))
    groups = {
        "not stored, because another has the same number": [each.text for each in found.clashes],
        "in doubt, because two end the same NOTAM at different times": _rival_endings(
            owner, [*found.new.values(), *found.fuller]
        ),
        "garbled, with no airport that can be read": [
            row.text for row in nowhere.filter(reading__airports=[ANYWHERE]).order_by("pk")
        ],
    }
    notices = [unplaced_notice(owner.pk, title, texts) for title, texts in groups.items() if texts]
    raise_entries(QueueEntryKind.UNREAD_NOTAM, notices)


def _rival_endings(owner: Organisation, written: list[Notam]) -> list[str]:
    """Only the earlier of two counts, and it may cut off published downtime."""
    ended = {(row.airport, row.ends) for row in written if row.ends}
    rivals = defaultdict(list)
    for row in Notam.objects.filter(
        organisation=owner, voided=False, ends__in={number for _, number in ended}
    ).order_by("pk"):
        if (row.airport, row.ends) in ended:
            rivals[row.airport, row.ends].append(row)
    differing = (rows for rows in rivals.values() if len({row.start for row in rows}) > 1)
    return [row.text for rows in differing for row in rows]


def _sort(wanted: Mapping[Message, Passage], stored: Mapping[tuple[str, str], Notam]) -> _Sorted:
    found = _Sorted()
    for message, passage in wanted.items():
        row = stored.get((message.airport, message.key))
        if row is None:
            found.new[message] = copy_heading(message, Notam(text=passage.text))
        elif row.text == passage.text or message.repeats(parse_message(row.text)):
            found.known[message] = row
            if message.replaces and not row.ends:  # a briefing omits what a NOTAM replaces
                row.text, row.ends = passage.text, message.replaces
                found.fuller.append(row)
        else:
            reason = "A different NOTAM with this number is stored. Void that one first."
            found.clashes.append(Unread(passage, reason, message))
    return found


def content_of(upload: UploadedFile) -> bytes:
    """Enough of a file for `add_notams` to read it, or to see that it is too long."""
    return upload.read(MAX_CHARACTERS + 1)


def _read(content: str | bytes) -> Reading:
    name = "file" if isinstance(content, bytes) else "text"
    if len(content) > MAX_CHARACTERS:
        raise Refusal(**{name: TOO_LONG})
    try:
        reading = read_passages(find_passages(content), runway_optional=True)
    except NotUnderstood as problem:
        raise Refusal(**{name: str(problem)}) from None
    if not reading.passages:
        reasons = [f"Line {each.line}: {each.reason}" for each in reading.unread[:1]]
        raise Refusal(**{name: " ".join(["No NOTAM was found.", *reasons])})
    return reading


def _about_landing_aids(
    reading: Reading, stored: Iterable[tuple[str, str]]
) -> dict[Message, Passage]:
    """The messages about a landing aid, and any other that replaces or cancels one of those."""
    others = set(reading.other_subjects) | {
        message for message in reading.cancellations if message.code[1:2] not in ("", "I", "X")
    }
    landing_aid_notams = set(stored) | {
        (each.airport, each.key) for each in reading.passages if each not in others
    }
    return {
        message: passage
        for message, passage in reading.passages.items()
        if message not in others or (message.airport, message.ends_key) in landing_aid_notams
    }


def _garbled(reading: Reading) -> list[str]:
    texts = (each.text for each in reading.unread if each.message is None)
    kept = (text[: MAX_MESSAGE_CHARACTERS + 1] for text in texts if _WORTH_KEEPING.search(text))
    return list(dict.fromkeys(kept))


def _not_understood(reading: Reading, found: _Sorted) -> list[Unread]:
    """As the stored readings have it, since a person or the facilities may settle one."""
    messages = {row.pk: message for message, row in (found.new | found.known).items()}
    doubtful = Q(reading__state=NotamState.NOT_UNDERSTOOD) | Q(reading__needs_runway=True)
    unread = [*found.clashes, *(each for each in reading.unread if each.message is None)]
    for entry in read_entries(Notam.objects.filter(doubtful, pk__in=among(messages))):
        if entry.reason:
            message = messages[entry.notam.pk]
            unread.append(Unread(reading.passages[message], entry.reason, message))
    return sorted(unread, key=lambda each: each.line)


def _without_facilities(owner: Organisation, indicators: Collection[str]) -> list[str]:
    airports = NotamAirport.objects.filter(organisation=owner, indicator__in=indicators)
    bare = airports.exclude(with_facilities(Facility.objects.all()))
    return list(bare.order_by("indicator").values_list("indicator", flat=True))
