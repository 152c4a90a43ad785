"""Undoes an import by voiding what it stored."""

from typing import Any

from django.db.models import QuerySet

from certification.certificates.services.certificates import void_certificate
from certification.models import Certificate
from monitoring.exchange.effects import assess_now, compare
from monitoring.exchange.models import Import
from monitoring.exchange.notices import notify_organisations
from monitoring.exchange.services.set_aside import drop_rows
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Forbidden
from navmon.records.locks import lock_facilities
from navmon.records.models import Event
from navmon.records.services.corrections import require_reason, store, undo_batch


def undo_import(*, actor: Actor, record: Import, reason: str) -> Import:
    """Voids its events and certificates, and reopens what it closed. Facilities stay."""
    with recording(actor, reason):
        record = Import.objects.select_for_update(no_key=True).get(pk=record.pk)
        if not all(actor.holds(Role.MAINTAINER, key) for key in record.organisations):
            raise Forbidden("This needs the maintainer role in every organisation of the import.")
        require_reason(reason)
        if record.state == Import.State.UNDONE:
            return record
        if not record.can_be_undone:
            raise Conflict("This import stored no events or certificates that could be voided.")

        closings = {key: rest for key, *rest in record.report["closings"]}
        closed = Event.objects.filter(pk__in=closings)
        certificates = Certificate.objects.filter(pk__in=record.report["certificate_ids"])
        sources: list[QuerySet[Any]] = [
            closed,
            certificates,
            record.set_aside_rows.exclude(facility=None),
        ]
        if record.batch:
            sources.append(record.batch.events.all())
        facilities = lock_facilities(
            {key for rows in sources for key in rows.values_list("facility", flat=True).distinct()}
        )
        if not all(actor.holds(Role.MAINTAINER, each.organisation_id) for each in facilities):
            raise Forbidden("One of its facilities has moved to another organisation.")
        before = assess_now(facilities, announce=True)

        if record.batch:
            undo_batch(actor=actor, batch=record.batch, reason=reason)
        for event in closed.filter(voided=False).exclude(kind="scheduled"):
            _reopen(event, *closings[event.pk])
        for certificate in certificates.filter(voided=False):
            void_certificate(actor=actor, certificate=certificate, reason=reason)

        drop_rows(actor, record, reason)

        effects = compare(facilities, before, assess_now(facilities, announce=False))
        record.state, record.undone_at = Import.State.UNDONE, clock.now()
        record.save(update_fields=["state", "undone_at"])
        notify_organisations(record, actor, effects.values(), undo_reason=reason)
    return record


def _reopen(event: Event, end: str, fingerprint: int) -> None:
    """Removes the end that the import gave, unless it was corrected, and forgets that row."""
    if event.end == clock.parse(end):
        store(event, end=None, accepted=[each for each in event.accepted if each != fingerprint])
