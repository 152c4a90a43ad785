"""The text and keys of the queue entries and notifications about feeds."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from hashlib import sha256
from typing import Any

from django.urls import reverse

from monitoring.feeds.derived import Derived
from monitoring.feeds.models import RefusedMessage
from monitoring.feeds.reading import storable
from monitoring.feeds.runs import ObservedShare
from navmon import clock
from navmon.accounts.access import Actor
from navmon.records.models import Event, Facility, QueueEntry
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import Notice, raise_entries, report_correction
from navmon.web.wording import count

_QUOTED = 5


def _about(facility: Facility, key: str, title: str, detail: str, **data: Any) -> Notice:
    path = reverse("facility-feed", args=[facility.code])
    title = f"{facility}: {title}"
    return Notice(key, facility.organisation_id, facility.pk, title, path, detail, data)


def silence(facility: Facility, last_at: datetime | None) -> Notice:
    return _about(
        facility,
        f"{facility.pk}:{clock.seconds(last_at) if last_at else 'never'}",
        f"no signal since {clock.readable(last_at)}" if last_at else "no signal has ever come",
        f"One is due every {facility.feed_period_minutes} min. Outages may be going unlogged.",
        last_signal_at=last_at and clock.iso(last_at),
        feed_period_minutes=facility.feed_period_minutes,
    )


def differing_share(facility: Facility, observed: ObservedShare) -> Notice:
    # A difference that has grown much since it was acknowledged is reported again.
    own, share = facility.radiating_share, observed.share
    step = int((abs(own - share) + 0.1) / 0.2)
    return _about(
        facility,
        f"{facility.pk}:{own}:{step}",
        f"its radiating share is {own:g}, and its signals give {share:.2f}",
        f"That is for the months up to {observed.until:%B %Y}. Operating hours are multiplied by "
        "this share, so its MTBO is wrong by the same ratio.",
    )


def _shown(value: Any) -> str:
    if isinstance(value, datetime):
        return clock.readable(value)
    return value or "open"


def describe_changes(moved: Mapping[Event, Mapping[str, Any]]) -> str:
    """What signals are about to change, with before and after."""
    lines = [
        f"{event} of {clock.readable(event.start)} was voided"
        if name == "voided"
        else f"{event}: {name} changed from {_shown(getattr(event, name))} to {_shown(value)}"
        for event, changes in moved.items()
        for name, value in changes.items()
    ]
    if not lines:
        return "Signals gave an event that overlaps others"
    more = [f"and {len(lines) - _QUOTED} more"] if len(lines) > _QUOTED else []
    return f"Derived again from signals. {'; '.join(lines[:_QUOTED] + more)}"


def report_changed_under_disregard(actor: Actor, facility: Facility, event: Event) -> None:
    title, what = f"{event} changed under its disregard", "Signals changed its kind or start"
    report_correction(facility, title, event.get_absolute_url(), actor, what)


def report_disputes(facility: Facility, disputed: Iterable[tuple[Event, Derived]]) -> None:
    """A person's correction stands, but it may now leave out an outage that signals report."""
    for event, derived in disputed:
        notice = Notice(
            key=f"signals:{event.pk}:{derived.kind}:{derived.start}:{derived.end}",
            organisation_id=facility.organisation_id,
            facility_id=facility.pk,
            title=f"{facility}: signals report more than the corrected event {event.pk}",
            path=event.get_absolute_url(),
            detail=(
                f"They give: {derived.kind} from {_shown(derived.start)} to "
                f"{_shown(derived.end)}. The correction stands."
            ),
        )
        raise_entries(QueueEntryKind.CORRECTION, [notice], caused_by=_correctors(event))


def _correctors(event: Event) -> list[str]:
    by_hand = event.history().filter(before__isnull=False).exclude(from_signals=True)
    return list(by_hand.values_list("username", flat=True))


def report_still_firing(event: Event) -> None:
    """The end stands, though the sender says that the event goes on."""
    notice = Notice(
        key=f"firing:{event.pk}:{event.end}",
        organisation_id=event.facility.organisation_id,
        facility_id=event.facility_id,
        title=f"{event.facility}: the alert of event {event.pk} still fires",
        path=event.get_absolute_url(),
        detail=f"The event was ended at {_shown(event.end)}. That end stands.",
    )
    raise_entries(QueueEntryKind.CORRECTION, [notice], caused_by=_correctors(event))


def report_dismissal(actor: Actor, messages: Iterable[RefusedMessage], reason: str) -> None:
    """One entry for each organisation and facility, which quotes the first messages.

    A message that may belong to any of several organisations is not quoted to each of them.
    """
    shares, quotes = defaultdict(list), defaultdict(list)
    for message in messages:
        facility = message.facility
        owners = [facility.organisation_id] if facility else message.organisation_ids
        for owner in owners:
            shares[owner, facility].append(message.pk)
            if len(owners) == 1:
                quotes[owner, facility].append(f"{message.body[:200]} ({message.cause[:200]})")
    notices = []
    for (owner, facility), ids in shares.items():
        quoted = "; ".join(quotes[owner, facility][:_QUOTED])
        title = f"{count(len(ids), 'refused message')} dismissed"
        notices.append(
            Notice(
                key=f"message:{ids[0]}:{clock.seconds(clock.now())}",
                organisation_id=owner,
                facility_id=facility.pk if facility else None,
                title=f"{facility}: {title}" if facility else title,
                path=f"{reverse('refused-messages')}?state=dismissed",
                detail=f"{quoted}. By {actor.user}, who says: {reason}".removeprefix(". "),
                data={"messages": ids},
            )
        )
    raise_entries(QueueEntryKind.DISMISSED, notices)


def report_logged_otherwise(
    actor: Actor, message: RefusedMessage, event: Event, changes: list[str]
) -> None:
    """A message that may belong to any of several organisations is not quoted."""
    is_own = message.facility_id or message.organisation_ids == [event.facility.organisation_id]
    quoted = f" The message: {message.body[:200]}" if is_own else ""
    notice = Notice(
        key=f"logged:{message.pk}:{event.pk}",
        organisation_id=event.facility.organisation_id,
        facility_id=event.facility_id,
        title=f"{event.facility}: a refused message was logged by hand",
        path=event.get_absolute_url(),
        detail=(
            f"{actor.user} logged: {event.kind} from {_shown(event.start)} to "
            f"{_shown(event.end)}, with {' and '.join(changes)}.{quoted}"
        ),
        data={"messages": [message.pk]},
    )
    raise_entries(QueueEntryKind.DISMISSED, [notice])


def report_retried_otherwise(retries: Mapping[RefusedMessage, Mapping[str, str]]) -> None:
    """Each message comes with the values of its retry that it did not bear out."""
    notices = [
        Notice(
            key=f"retried:{message.pk}:{message.count}",
            organisation_id=message.facility.organisation_id,
            facility_id=message.facility_id,
            title=f"{message.facility}: a refused message was sent again with other values",
            path=f"{reverse('refused-messages')}?state=accepted",
            detail=f"The retry has: {', '.join(map(' '.join, values.items()))}. "
            f"The message: {message.body[:200]}",
            data={"messages": [message.pk]},
        )
        for message, values in retries.items()
        if message.facility
    ]
    raise_entries(QueueEntryKind.DISMISSED, notices)


def report_refused_check(facility: Facility, row: dict[str, Any]) -> None:
    body = storable(json.dumps(row, ensure_ascii=False))
    notice = Notice(
        key=f"check:{facility.pk}:{sha256(body.encode()).hexdigest()}",
        organisation_id=facility.organisation_id,
        facility_id=facility.pk,
        title=f"{facility}: a failed check was refused, and is not in its log",
        path=reverse("facility-integrity", args=[facility.code]),
        detail=body[:500],
    )
    raise_entries(QueueEntryKind.DISMISSED, [notice])


def left_interlocked(facility: Facility, since: datetime) -> Notice:
    return _about(
        facility,
        f"{facility.pk}:interlocked:{clock.seconds(since)}",
        f"its last signal, of {clock.readable(since)}, says “interlocked”",
        "The time since then counts towards its operating hours.",
    )


def report_overflow(actor: Actor, organisation_ids: Collection[int], most: int) -> None:
    """While it goes on, an acknowledged entry is followed by a new one the next day."""
    kind, prefix = QueueEntryKind.REFUSED_MESSAGES, f"{actor.user.pk}:"
    still_open = QueueEntry.objects.filter(matter=kind, key__startswith=prefix, closed_at=None)
    notices = [
        Notice(
            key=f"{prefix}{clock.now().date()}",
            organisation_id=key,
            facility_id=None,
            title=f"{actor.user} has too many refused messages",
            path=reverse("refused-messages"),
            detail=f"At most {most:,} are kept. Others are only counted, so outages may be lost.",
        )
        for key in set(organisation_ids) - set(still_open.values_list("organisation", flat=True))
    ]
    raise_entries(kind, notices)
