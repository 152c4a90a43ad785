"""Stores and voids NOTAMs, and explains findings. It never turns a NOTAM into an event."""

import re
from dataclasses import dataclass
from datetime import datetime

from monitoring.notams.models import Explanation, Notam
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation, Role
from navmon.errors import Conflict, Refusal, validate
from navmon.formats.notams.message import MAX_MESSAGE_CHARACTERS, Message, Passage, parse_message
from navmon.formats.notams.reader import Reading, Unread, read_notams
from navmon.records.models import Facility

MAX_CHARACTERS = 2 * 2**20
TOO_LONG = f"This is over {MAX_CHARACTERS // 2**20} MB. Add the NOTAMs in parts."
# A garbled passage is kept if it may be about a landing aid. A briefing's page headings are not.
_WORTH_KEEPING = re.compile(r"\b(?:QI[A-Z]{3}|[IM]LS|NOTAM[RC])\b", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Receipt:
    added: int
    repeats: int
    other_subjects: int
    not_understood: list[Unread]


def add_notams(*, actor: Actor, organisation: str, text: str) -> Receipt:
    """Stores the NOTAMs in a text. Those already stored are counted as repeats and left alone."""
    owner = actor.get(Organisation.objects.all(), "organisation", code=organisation)
    actor.require(Role.MAINTAINER, owner.pk)
    if len(text) > MAX_CHARACTERS:
        raise Refusal(text=TOO_LONG)
    reading = read_notams(text)
    if not reading.passages:
        reason = (
            f" Line {reading.unread[0].line}: {reading.unread[0].reason}" if reading.unread else ""
        )
        raise Refusal(text=f"No NOTAM was found.{reason}")

    with recording(actor):
        Organisation.objects.select_for_update(no_key=True).get(pk=owner.pk)
        stored = Notam.objects.filter(organisation=owner, voided=False)
        airports = {message.airport for message in reading.passages} | {""}
        stored_texts = {
            (row.airport, row.number or row.text): row.text
            for row in stored.filter(airport__in=airports)
        }
        wanted = _about_landing_aids(reading, set(stored_texts))
        new, repeats, unread = [], reading.repeats, list(reading.unread)
        for message, passage in wanted.items():
            earlier = stored_texts.get((message.airport, message.number))
            if earlier is None:
                new.append(_row(message, passage))
            elif parse_message(earlier) == message:
                repeats += 1
            else:
                reason = "A different NOTAM with this number is stored. Void that one first."
                unread.append(Unread(passage, reason, message))
        garbled = _garbled(reading)
        repeats += sum(("", words) in stored_texts for words in garbled)
        new += [Notam(text=words) for words in garbled if ("", words) not in stored_texts]
        for row in new:
            row.organisation, row.added_by = owner, actor.user
        Notam.objects.bulk_create(new, batch_size=1000)
    unread.sort(key=lambda each: each.line)
    return Receipt(len(new), repeats, len(reading.passages) - len(wanted), unread)


def _about_landing_aids(reading: Reading, stored: set[tuple[str, str]]) -> dict[Message, Passage]:
    """The messages about a landing aid, and any other that replaces or cancels one of those."""
    others = set(reading.other_subjects) | {
        message for message in reading.cancellations if message.code[1:2] not in ("", "I", "X")
    }
    landing_aid_notams = stored | {
        (each.airport, each.number) for each in reading.passages if each not in others
    }
    return {
        message: passage
        for message, passage in reading.passages.items()
        if message not in others or (message.airport, message.ends) in landing_aid_notams
    }


def _garbled(reading: Reading) -> list[str]:
    texts = (each.text for each in reading.unread if each.message is None)
    kept = (text[: MAX_MESSAGE_CHARACTERS + 1] for text in texts if _WORTH_KEEPING.search(text))
    return list(dict.fromkeys(kept))


def _row(message: Message, passage: Passage) -> Notam:
    return Notam(
        text=passage.text,
        number=message.number,
        airport=message.airport,
        start=message.start,
        ends=message.ends or "",
    )


def void_notam(*, actor: Actor, notam: Notam, reason: str) -> Notam:
    """Voids a NOTAM. It needs a regulator, because NOTAMs are the check on the maintainers' log."""
    actor.require(Role.REGULATOR, notam.organisation_id)
    with recording(actor, reason):
        if not Notam.objects.filter(pk=notam.pk, voided=False).update(voided=True):
            raise Conflict("This NOTAM is void already.")
    notam.voided = True
    return notam


def explain(
    *, actor: Actor, facility: Facility, type: str, start: datetime, end: datetime, reason: str
) -> Explanation:
    actor.require(Role.REGULATOR, facility.organisation_id)
    if end < start:
        raise Refusal(end="The end is before the start.")
    explanation = Explanation(
        facility=facility, type=type, start=start, end=end, reason=reason, given_by=actor.user
    )
    with recording(actor, reason):
        validate(explanation, constraints=False)
        explanation.save()
    return explanation
