"""Records what settles a facility's findings: an explanation, or a former designator."""

from datetime import datetime

from django.urls import reverse

from monitoring.notams.models import Explanation, Renumbering
from monitoring.notams.refresh import refresh_airports
from monitoring.notams.storing import lock_notams
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Refusal, validate
from navmon.formats.notams.aids import runways_of
from navmon.records.models import Facility
from navmon.records.names import indicator_of
from navmon.records.notices import report_correction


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
        _save_and_refresh(explanation)
        if facility.organisation.second_person_required:  # the review discloses it in any case
            report_correction(
                facility,
                f"findings from {clock.readable(start)} to {clock.readable(end)} are explained",
                f"{reverse('notams')}?airport={indicator_of(facility.airport)}&explained=true",
                actor,
                "It also covers findings of that time that come later",
            )
    return explanation


def record_renumbering(
    *, actor: Actor, facility: Facility, former_runway: str, until: datetime, reason: str
) -> Renumbering:
    """Says until when the runway had a former designator. That decides which NOTAMs it has."""
    actor.require(Role.MAINTAINER, facility.organisation_id)
    if not runways_of(former_runway):
        raise Refusal(former_runway="This is not a runway, such as 09 or 27L.")
    renumbering = Renumbering(
        facility=facility,
        former_runway=former_runway,
        until=until,
        reason=reason,
        given_by=actor.user,
    )
    with recording(actor, reason):
        validate(renumbering, constraints=False)
        _save_and_refresh(renumbering)
        report_correction(
            facility,
            f"its runway was {former_runway} until {clock.readable(until)}",
            reverse("notam-renumber", args=[facility.code]),
            actor,
            "NOTAMs are now matched accordingly",
        )
    return renumbering


def _save_and_refresh(record: Explanation | Renumbering) -> None:
    facility = record.facility
    lock_notams(facility.organisation_id)
    record.save()
    refresh_airports(facility.organisation_id, [indicator_of(facility.airport)])
