"""Parses stored NOTAMs, together with those that replace or cancel them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.db import models

from monitoring.notams.models import Notam
from navmon.formats.notams.message import NotUnderstood, parse_message
from navmon.formats.notams.reader import FOREVER, ParsedNotam, concerns_landing_aid, read_notice
from navmon.formats.notams.vocabulary import Condition


class NotamState(models.TextChoices):
    UNSERVICEABLE = "unserviceable"
    ON_TEST = "on_test", "On test"
    LIMITED = "limited"
    DOWNGRADED = "downgraded"
    CANCELLATION = "cancellation"
    NOT_UNDERSTOOD = "not_understood", "Not understood"
    VOID = "void"


_TONES = {"unserviceable": "stop", "not_understood": "bad", "cancellation": "off", "void": "off"}


@dataclass(frozen=True, slots=True, eq=False)
class Entry:
    notam: Notam
    state: NotamState  # for a NOTAM that was understood, the most severe of its conditions
    notice: ParsedNotam | None = None
    reason: str = ""
    successor: Notam | None = None

    @property
    def tone(self) -> str:
        return _TONES.get(self.state, "warn")

    @property
    def wording(self) -> str:
        return self.notam.text.partition("E)")[2].strip().removesuffix(")") or self.notam.text

    @property
    def periods(self) -> list[tuple[datetime, datetime | None]]:
        """When the NOTAM is active. A permanent one has None as its end."""
        periods = self.notice.periods if self.notice else ()
        return [(start, None if end == FOREVER else end) for start, end in periods]


def read_entries(notams: Iterable[Notam]) -> list[Entry]:
    rows = list(notams)
    later = Notam.objects.filter(
        voided=False,
        organisation__in={row.organisation_id for row in rows},
        airport__in={row.airport for row in rows},
        ends__in={row.number for row in rows} - {""},
    )
    # If two NOTAMs end the same one, the earlier counts: it comes last, and overwrites the other.
    successors = {
        (row.organisation_id, row.airport, row.ends): row for row in later.order_by("-start")
    }
    return [
        _entry(row, successors.get((row.organisation_id, row.airport, row.number))) for row in rows
    ]


def _entry(notam: Notam, successor: Notam | None) -> Entry:
    if notam.voided:
        return Entry(notam, NotamState.VOID)
    try:
        message = parse_message(notam.text)
        if not notam.number:
            raise NotUnderstood("Another NOTAM that came with it has the same number.")
        if message.cancels or not concerns_landing_aid(message):
            return Entry(notam, NotamState.CANCELLATION)
        notice = read_notice(message, parse_message(successor.text) if successor else None)
    except NotUnderstood as problem:
        return Entry(notam, NotamState.NOT_UNDERSTOOD, reason=str(problem), successor=successor)
    conditions = {effect.condition for effect in notice.effects}
    most_severe = next(condition for condition in Condition if condition in conditions)
    return Entry(notam, NotamState(most_severe), notice, successor=successor)
