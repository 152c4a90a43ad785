"""Keeps the refused writes that are not posts of events, and may be a machine's only word."""

from typing import Any

from django.db.models import Q
from django.db.models.functions import Upper

from monitoring.feeds import notices
from monitoring.feeds.models import Source
from monitoring.feeds.reading import legible_fields, upper_code
from monitoring.feeds.services.refusals import Refused, note_message
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import GENERAL
from navmon.records.departures import is_true
from navmon.records.models import Event, Facility


def note_refused_write(
    actor: Actor, route: str, event_id: int | None, content: Any, status: int, errors: Any
) -> None:
    """`route` is its method and path, and `errors` the body of the answer."""
    code = legible_fields(Source.EVENTS, content).get("facility", "").strip()
    named = Q(events=event_id) if event_id else Q(code__iexact=code)
    facility = actor.visible(Facility.objects.filter(named), Role.MAINTAINER).first()
    if not isinstance(errors, dict) or not all(isinstance(each, list) for each in errors.values()):
        errors = {GENERAL: [f"It was refused with status {status}."]}
    refused = Refused({"route": route, "body": content}, status, errors)
    note_message(actor=actor, refused=refused, facility=facility)


def as_closing_post(
    actor: Actor, event_id: int, content: Any, *, is_stored: bool
) -> dict[str, Any] | None:
    """The post that says what a PATCH with an end says.

    Of a refused PATCH, only if somebody had already given the event an earlier end.
    """
    end = legible_fields(Source.EVENTS, content).get("end")
    if end is None:
        return None
    own = actor.visible(Event.objects.select_related("facility"), Role.MAINTAINER)
    event = (own if is_stored else own.filter(end__lt=end)).filter(pk=event_id).first()
    if event is None:
        return None
    return {
        "facility": event.facility.code,
        "kind": event.kind,
        "start": clock.iso(event.start),
        "end": clock.iso(end),
        "external_id": event.external_id or None,
    }


def report_failed_checks(actor: Actor, content: Any) -> None:
    """Queues those of a refused post's checks that did not pass."""
    rows = content if isinstance(content, list) else [content]
    failed = {
        upper_code(legible_fields(Source.EVENTS, row)): row
        for row in rows
        if isinstance(row, dict) and not is_true(row.get("passed", True))
    }
    writable = actor.visible(Facility.objects.all(), Role.MAINTAINER)
    with recording(actor):
        for facility in writable.annotate(upper=Upper("code")).filter(upper__in=failed):
            notices.report_refused_check(facility, failed[facility.upper])
