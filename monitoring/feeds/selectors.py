"""Reads the standing of feeds, and the refused messages that a user may see."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from typing import Any

from django.db.models import DateTimeField, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.expressions import ExpressionWrapper
from django.db.models.functions import Coalesce, Greatest

from monitoring.feeds.models import Derivation, RefusedMessage, Sender, Signal
from monitoring.feeds.runs import Run, load_runs
from navmon import clock
from navmon.accounts.access import Actor, not_found
from navmon.accounts.models import Role
from navmon.errors import Forbidden
from navmon.records.models import Event, Facility
from navmon.sql_arrays import among

_WAITING = RefusedMessage.objects.filter(state=RefusedMessage.State.WAITING)


def silent_after(facility: Any, last_at: datetime | None) -> datetime:
    """When its feed goes silent, if no other signal follows the one at `last_at`.

    A feed that has sent nothing is due once the facility is both in navmon and in service.
    """
    if not facility.feed_period_minutes:
        return clock.LATEST
    began = max(facility.created_at, facility.log_from or facility.in_service_from)
    return (last_at or began) + timedelta(minutes=facility.feed_period_minutes)


def silent_facilities() -> QuerySet[Facility]:
    """Those in service that are past `silent_after`."""
    now, began = clock.now(), Greatest("created_at", "in_service_from", "log_from")
    period = F("feed_period_minutes") * timedelta(minutes=1)
    due = ExpressionWrapper(Coalesce("feed__last_at", began) + period, DateTimeField())
    in_service = Q(retired_at=None) | Q(retired_at__gt=now)
    return Facility.objects.alias(due=due).filter(in_service, due__lt=now)


def with_waiting_messages(facility_ids: Collection[int]) -> set[int]:
    own = _WAITING.filter(facility__in=among(facility_ids))
    return set(own.values_list("facility", flat=True).distinct())


def with_feed_standing(facilities: QuerySet[Facility]) -> QuerySet[Any]:
    """Adds the fields that `FeedSerializer` describes."""
    after_last_known = Signal.objects.filter(
        facility=OuterRef("pk"), at__gt=Coalesce(OuterRef("feed__last_at"), clock.EARLIEST)
    )
    return facilities.annotate(
        state=F("feed__state"),
        last_signal_at=F("feed__last_at"),
        link_lost_at=Subquery(after_last_known.order_by("at").values("at")[:1]),
        silent=Exists(silent_facilities().filter(pk=OuterRef("pk"))),
        messages_refused=Exists(_WAITING.filter(facility=OuterRef("pk"))),
    )


def fed_facilities(actor: Actor) -> QuerySet[Any]:
    """The facilities that have a feed period, signals or refused messages, with their standing."""
    rows = with_feed_standing(actor.visible(Facility.objects.all()))
    return rows.filter(
        Q(feed_period_minutes__isnull=False) | Q(feed__isnull=False) | Q(messages_refused=True)
    )


def visible_messages(actor: Actor, role: Role = Role.VIEWER) -> QuerySet[RefusedMessage]:
    """Those of the user's facilities, and those without a facility that cannot be another's.

    Such a message may be about any organisation that its sender could write to, so only a user who
    is in all of them sees it.
    """
    rows = RefusedMessage.objects.select_related("facility", "sender", "closed_by")
    if actor.is_admin:
        return rows
    own = actor.organisations(role)
    unplaced = Q(facility=None, organisation_ids__contained_by=own, organisation_ids__len__gt=0)
    return rows.filter(Q(facility__organisation__in=own) | unplaced)


def waiting_messages(actor: Actor, role: Role = Role.VIEWER) -> QuerySet[RefusedMessage]:
    return visible_messages(actor, role).filter(state=RefusedMessage.State.WAITING)


def count_unseen_messages(actor: Actor) -> int:
    """The waiting messages that may be about the user's facilities, and that they may not read."""
    if actor.is_admin:
        return 0
    own = actor.organisations(Role.VIEWER)
    shared = _WAITING.filter(facility=None, organisation_ids__overlap=own)
    return shared.exclude(organisation_ids__contained_by=own).count()


def may_close(actor: Actor, message: RefusedMessage) -> bool:
    owners = [message.facility.organisation_id] if message.facility else message.organisation_ids
    return actor.is_admin or bool(owners and all(actor.holds(Role.MAINTAINER, k) for k in owners))


def with_rights(
    actor: Actor, messages: Iterable[RefusedMessage]
) -> list[tuple[RefusedMessage, bool]]:
    return [(message, may_close(actor, message)) for message in messages]


def message_for(actor: Actor, pk: int, role: Role = Role.VIEWER) -> RefusedMessage:
    """404 for a message that the user may not see, and only then 403 for too low a role."""
    message = visible_messages(actor).filter(pk=pk).first()
    if message is None:
        raise not_found(RefusedMessage, str(pk))
    if role != Role.VIEWER:
        require_may_close(actor, message)
    return message


def require_may_close(actor: Actor, message: RefusedMessage) -> None:
    if not may_close(actor, message):
        raise Forbidden("This needs the maintainer role in the message's organisation.")


def overflowing_senders(actor: Actor) -> QuerySet[Sender]:
    """Senders of waiting messages who have had further ones counted and not kept."""
    senders = Sender.objects.filter(not_kept__gt=0).select_related("user")
    return senders.filter(user__in=waiting_messages(actor).values("sender"))


def runs_behind(event: Event) -> list[Run]:
    """The signals that an event was derived from. Empty if it did not come from signals."""
    derivation = Derivation.objects.filter(event=event).first()
    if derivation is None:
        return []
    until = derivation.last_at or (derivation.first_at if derivation.voided else clock.LATEST)
    return load_runs([event.facility_id], derivation.first_at, until)[event.facility_id]
