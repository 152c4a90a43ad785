"""Words what the regulator is told about NOTAMs."""

import json
from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256
from typing import Any

from django.urls import reverse

from monitoring.notams.entries import Entry
from monitoring.notams.findings import Finding
from monitoring.notams.models import GivenReading, NotamAirport
from monitoring.notams.readings import given_effects, given_periods
from navmon import clock
from navmon.formats.notams.reader import FOREVER
from navmon.records.models import Facility, QueueEntry
from navmon.records.models.facilities import Subsystem
from navmon.records.notices import Notice
from navmon.web.wording import count, words

Period = dict[str, Any]  # one finding, as a queue entry keeps it
MOST_LISTED = 5


def as_period(finding: Finding) -> Period:
    """It has no end while it goes on, so that an entry does not change with the clock."""
    return {
        "facility": str(finding.facility),
        "start": clock.iso(finding.start),
        "end": None if finding.ongoing else clock.iso(finding.end),
        "notams": [str(each) for each in finding.notams],
    }


def times_of(period: Period) -> tuple[datetime, datetime]:
    return clock.parse(period["start"]), clock.parse(period["end"]) if period["end"] else FOREVER


def missing_downtime_notice(airport: NotamAirport, key: str, periods: Sequence[Period]) -> Notice:
    return Notice(
        key,
        airport.organisation_id,
        None,
        f"{airport}: the log lacks {count(len(periods), 'period')} of published downtime",
        f"{reverse('notams')}?airport={airport}&type=not_logged",
        _listed(periods),
        {"airport": airport.indicator, "periods": list(periods)},
    )


def vanished_notice(airport: NotamAirport, entry: QueueEntry, periods: Sequence[Period]) -> Notice:
    return Notice(
        f"vanished:{entry.pk}:{sha256(json.dumps(periods).encode()).hexdigest()}",
        airport.organisation_id,
        None,
        f"{airport}: missing downtime left the queue without being logged or explained",
        f"{reverse('notam-list')}?airport={airport}",
        f"{_listed(periods)}\nA NOTAM was ended, voided or read anew, or a facility was changed.",
        {"airport": airport.indicator, "periods": list(periods)},
    )


def unread_notice(airport: NotamAirport, entry: Entry) -> Notice:
    return Notice(
        f"{airport.indicator}:{entry.notam.pk}",
        airport.organisation_id,
        None,
        f"{airport}: {entry.notam} is not understood, and may publish downtime",
        entry.notam.get_absolute_url(),
        f"{entry.wording[:500]}\n{entry.reason}",
        {"airport": airport.indicator, "notam": entry.notam.pk},
    )


def no_runway_notice(facility: Facility, finding: Finding) -> Notice:
    """`finding` is downtime of such an aid at the facility's airport that matches no facility."""
    return Notice(
        f"runway:{facility.pk}:{finding.runway}:{max(each.pk for each in finding.notams)}",
        facility.organisation_id,
        None,
        f"{facility}: NOTAMs on {finding.aid} may be about it, but it does not have that runway",
        f"{reverse('notams')}?airport={finding.airport}",
        ", ".join(map(str, finding.notams[-MOST_LISTED:])),
        {"airport": finding.airport},
    )


def unplaced_notice(organisation_id: int, title: str, texts: Sequence[str]) -> Notice:
    """For texts that no airport's comparison includes. The same ones are reported once."""
    return Notice(
        sha256(json.dumps(texts).encode()).hexdigest(),
        organisation_id,
        None,
        f"{count(len(texts), 'NOTAM')} {title}",
        reverse("notam-list"),
        "\n".join(" ".join(text.split())[:500] for text in texts[:MOST_LISTED]),
    )


def given_reading_notice(given: GivenReading, wording: str) -> Notice:
    effects = given_effects(given)
    meaning = "; ".join(
        f"{Subsystem(each.subsystem).label} {each.runway}, {words(each.condition).lower()}"
        + (", do not use" if each.do_not_use else "")
        for each in effects
    )
    times = "; ".join(_span(*each) for each in given_periods(given))
    outcome = "downtime" if any(each.downtime for each in effects) else "no downtime"
    return Notice(
        f"notam-reading:{given.pk}",
        given.notam.organisation_id,
        None,
        f"{given.airport}: {given.given_by} read {given.notam} as {outcome}".removeprefix(": "),
        given.notam.get_absolute_url(),
        f"Published: {wording[:500]}\nRead as: {meaning or 'no loss of service'}\n"
        f"Times: {times or 'as published'}\nReason: {given.reason}",
        {"notam": given.notam_id, "reading": given.pk},
    )


def _listed(periods: Sequence[Period]) -> str:
    lines = [
        f"{each['facility']}, {_span(*times_of(each))} ({', '.join(each['notams'][:MOST_LISTED])})"
        for each in periods[:MOST_LISTED]
    ]
    if len(periods) > MOST_LISTED:
        lines.append(f"and {len(periods) - MOST_LISTED:,} earlier")
    return "\n".join(lines)


def _span(start: datetime, end: datetime) -> str:
    return f"{clock.readable(start)} {'onwards' if end == FOREVER else f'to {clock.readable(end)}'}"
