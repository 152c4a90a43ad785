"""Keeps refused messages until each is logged, accepted on a retry, or dismissed."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from hashlib import sha256
from typing import Any, NamedTuple

from django.db.models import F
from django.db.models.functions import Upper

from monitoring.feeds import notices
from monitoring.feeds.models import RefusedMessage, Sender, Source
from monitoring.feeds.reading import gives_an_end, legible_fields, storable, upper_code
from monitoring.feeds.retries import AcceptedRows, guessed_fields
from monitoring.feeds.selectors import require_may_close, with_waiting_messages
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation, Role
from navmon.errors import Conflict, Refusal
from navmon.records.departures import departures
from navmon.records.locks import lock_facilities
from navmon.records.models import Event, Facility
from navmon.records.recompute import request_recompute
from navmon.records.services.corrections import require_reason
from navmon.records.services.intake import record_event

MOST_WAITING = 1000  # for each sender
_ROOM_FOR_NEWS = 500  # of those, so that heartbeats cannot crowd out an outage
LONGEST_BODY = 20_000
State = RefusedMessage.State


class Refused(NamedTuple):
    content: Any  # a JSON value, or the text of a body that was not JSON
    status: int
    errors: dict[str, list[str]]
    may_be_heartbeat: bool = False

    @classmethod
    def of(cls, content: Any, refusal: Refusal) -> "Refused":
        return cls(content, refusal.status, refusal.errors)


def keep_messages(*, actor: Actor, source: str, refused: Sequence[Refused]) -> None:
    """`actor` is their sender. A message that is already kept is counted again."""
    if not refused:
        return
    legible = [legible_fields(source, each.content) for each in refused]
    codes = [upper_code(fields) for fields in legible]
    writable = actor.visible(Facility.objects.all(), Role.MAINTAINER).annotate(upper=Upper("code"))
    facility_ids = dict(writable.filter(upper__in=set(codes)).values_list("upper", "pk"))
    owners = actor.visible(Organisation.objects.all(), Role.MAINTAINER)
    shared = {"sender": actor.user, "source": source, "first_at": clock.now()}
    shared |= {"organisation_ids": list(owners.values_list("pk", flat=True))}
    arrived = [
        _message(each, facility_id=facility_ids.get(code), **shared)
        for each, code in zip(refused, codes, strict=True)
    ]
    with recording(actor), _changing_concerns(facility_ids.values()):
        Sender.objects.bulk_create([Sender(user=actor.user)], ignore_conflicts=True)
        sender = Sender.objects.select_for_update().get(user=actor.user)
        have_times = [_has_time(source, fields) for fields in legible]
        if not_kept := _store(arrived, have_times, refused):
            sender.not_kept += not_kept
            sender.last_not_kept_at = clock.now()
            sender.save()
            notices.report_overflow(actor, arrived[0].organisation_ids, MOST_WAITING)


def note_message(*, actor: Actor, refused: Refused, facility: Facility | None) -> None:
    """Keeps a refused write to another route for the monthly review. A repeat is counted."""
    now, owners = clock.now(), actor.visible(Organisation.objects.all(), Role.MAINTAINER)
    message = _message(
        refused,
        sender=actor.user,
        source=Source.OTHER,
        facility=facility,
        organisation_ids=list(owners.values_list("pk", flat=True)),
        first_at=now,
        state=State.NOTED,
        closed_at=now,
    )
    own = RefusedMessage.objects.filter(sender=actor.user, source=Source.OTHER)
    with recording(actor):
        # A repeat may stand for a new fault, so it moves to this month's review.
        if own.filter(digest=message.digest).update(
            count=F("count") + 1, last_at=now, closed_at=now
        ):
            return
        if own.filter(first_at__gt=now - timedelta(days=30)).count() < MOST_WAITING:
            RefusedMessage.objects.bulk_create([message], ignore_conflicts=True)
        else:
            notices.report_overflow(actor, message.organisation_ids, MOST_WAITING)


def _has_time(source: str, fields: dict[str, Any]) -> bool:
    return "start" in fields or (source == Source.SIGNALS and "end" in fields)


def _message(refused: Refused, **fields: Any) -> RefusedMessage:
    content = refused.content
    is_text = isinstance(content, str)
    body = storable(content if is_text else json.dumps(content, ensure_ascii=False))
    canonical = body if is_text else json.dumps(content, sort_keys=True)
    errors = {
        storable(name)[:100]: [storable(str(text))[:500] for text in texts]
        for name, texts in list(refused.errors.items())[:20]
    }
    return RefusedMessage(
        body=body[:LONGEST_BODY],
        digest=sha256(canonical.encode()).hexdigest(),
        status=refused.status,
        errors=errors,
        last_at=fields["first_at"],
        **fields,
    )


def _store(
    arrived: list[RefusedMessage], have_times: list[bool], refused: Sequence[Refused]
) -> int:
    """Stores new messages and counts repeats. Returns how many found no room."""
    own = RefusedMessage.objects.filter(sender=arrived[0].sender)
    alike = own.filter(source=arrived[0].source, digest__in={each.digest for each in arrived})
    kept = {each.digest: each for each in alike.select_for_update(no_key=True).order_by("pk")}
    repeated, room = list(kept.values()), MOST_WAITING - own.filter(state=State.WAITING).count()
    new: list[RefusedMessage] = []
    not_kept = 0
    for message, has_time, each in zip(arrived, have_times, refused, strict=True):
        if earlier := kept.get(message.digest):
            earlier.count, earlier.last_at = earlier.count + 1, message.last_at
            # A message without a readable time is the same at every outage, so it may be news.
            if not has_time:
                earlier.state, earlier.closed_by, earlier.closed_at = State.WAITING, None, None
            if earlier.state == State.WAITING:
                earlier.status, earlier.errors = message.status, message.errors
                earlier.facility_id = earlier.facility_id or message.facility_id
        elif len(new) < room - _ROOM_FOR_NEWS * each.may_be_heartbeat:
            kept[message.digest] = message
            new.append(message)
        else:
            not_kept += 1
    fields = ["count", "last_at", "state", "closed_by", "closed_at", "status", "errors", "facility"]
    RefusedMessage.objects.bulk_create(
        [*repeated, *new],
        update_conflicts=True,
        unique_fields=["sender", "source", "digest"],
        update_fields=fields,
    )
    return not_kept


def accept_retries(*, actor: Actor, source: str, accepted: Sequence[Any]) -> None:
    """Closes the sender's waiting messages that these accepted rows make good."""
    waiting = RefusedMessage.objects.filter(sender=actor.user, source=source, state=State.WAITING)
    rows = AcceptedRows(source, accepted)
    if retried := {message: row for message in waiting if (row := rows.making_good(message))}:
        with recording(actor), _changing_concerns(_facility_ids(retried)):
            still_waiting = [each for each in _locked(retried) if each.state == State.WAITING]
            _close(actor, still_waiting, State.ACCEPTED)
            guessed = {each: guessed_fields(each, retried[each]) for each in still_waiting}
            notices.report_retried_otherwise({each: new for each, new in guessed.items() if new})


def place_messages(facility_ids: Collection[int]) -> None:
    """Gives these new facilities the waiting messages that came for their codes before them."""
    unplaced = list(RefusedMessage.objects.filter(state=State.WAITING, facility=None))
    if not unplaced:
        return
    facilities = {each.code.upper(): each for each in Facility.objects.filter(pk__in=facility_ids)}
    for message in unplaced:
        facility = facilities.get(upper_code(legible_fields(message.source, message.content)))
        if facility and facility.organisation_id in message.organisation_ids:
            RefusedMessage.objects.filter(pk=message.pk).update(facility=facility)
            request_recompute([facility.pk])


def log_message(*, actor: Actor, message: RefusedMessage, **fields: Any) -> RefusedMessage:
    """Stores the event that the message stands for, with the API's fields.

    The regulator is shown the two, unless the event holds all that the message legibly says.
    """
    named = actor.visible(Facility.objects.filter(code=fields["facility"]))
    facility_ids = {*_facility_ids([message]), *named.values_list("pk", flat=True)}
    with recording(actor, f"Logged from refused message {message.pk}"):
        with _changing_concerns(facility_ids):
            [message] = _locked_waiting(actor, [message])
            if message.facility and message.facility.code != fields["facility"]:
                # Otherwise the facility's concern would end with nothing logged or reported.
                cause = f"The message is about {message.facility}. If that is wrong, dismiss it."
                raise Refusal(facility=cause)
            event_id = record_event(actor=actor, **fields).event_id
            _close(actor, [message], State.LOGGED, event_id=event_id)
            event = Event.objects.get(pk=event_id)
            if changes := _departures(event, message):
                notices.report_logged_otherwise(actor, message, event, changes)
        message.refresh_from_db()
    return message


def _departures(event: Event, message: RefusedMessage) -> list[str]:
    if message.source == Source.SIGNALS:
        return ["times of which a signal gives only one"]
    said = legible_fields(message.source, message.content)
    said["facility"] = message.facility and message.facility.code
    if not gives_an_end(message.content):
        said["end"] = None
    return departures(said, event, message.errors)


def dismiss_messages(*, actor: Actor, messages: Collection[RefusedMessage], reason: str) -> None:
    """For messages that hold nothing to log. The regulator is shown them with the reason."""
    with recording(actor, reason), _changing_concerns(_facility_ids(messages)):
        locked = _locked_waiting(actor, messages)
        require_reason(reason)
        _close(actor, locked, State.DISMISSED, reason=reason)
        notices.report_dismissal(actor, locked, reason)


def _facility_ids(messages: Collection[RefusedMessage]) -> set[int]:
    return {message.facility_id for message in messages if message.facility_id}


@contextmanager
def _changing_concerns(facility_ids: Collection[int]) -> Iterator[None]:
    """Locks the facilities, and has those recomputed that gain or lose `messages_refused`."""
    lock_facilities(facility_ids)
    before = with_waiting_messages(facility_ids)
    yield
    if changed := before ^ with_waiting_messages(facility_ids):
        request_recompute(changed)


def _locked(messages: Collection[RefusedMessage]) -> list[RefusedMessage]:
    chosen = RefusedMessage.objects.filter(pk__in=[each.pk for each in messages]).order_by("pk")
    return list(chosen.select_related("facility").select_for_update(no_key=True, of=["self"]))


def _locked_waiting(actor: Actor, messages: Collection[RefusedMessage]) -> list[RefusedMessage]:
    locked = _locked(messages)
    for message in locked:
        require_may_close(actor, message)
        if message.state != State.WAITING:
            raise Conflict(f"{message} is already {message.state}.")
    return locked


def _close(actor: Actor, messages: list[RefusedMessage], state: str, **more: Any) -> None:
    chosen = RefusedMessage.objects.filter(pk__in=[message.pk for message in messages])
    chosen.update(state=state, closed_by=actor.user, closed_at=clock.now(), **more)
