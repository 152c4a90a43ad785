"""Records and voids the return to service after a repair."""

from datetime import datetime

from django.urls import reverse

from certification.models import Restoration
from certification.repairs.period_after_repair import latest_period
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Refusal, validate
from navmon.records import notices
from navmon.records.locks import lock_facility
from navmon.records.models import Facility
from navmon.records.models.notices import QueueEntryKind
from navmon.records.recompute import request_recompute
from navmon.records.services.corrections import require_reason
from navmon.web import wording


def record_return(
    *, actor: Actor, facility: Facility, returned_at: datetime, reason: str = ""
) -> Restoration:
    """Records the return after the latest fault. An early return needs a reason, and is queued."""
    with recording(actor, reason):
        facility = lock_facility(facility)
        actor.require(Role.MAINTAINER, facility.organisation_id)
        if clock.in_future(returned_at):
            raise Refusal(returned_at="Record the return once it has happened.")
        period = latest_period(facility, returned_at)
        if period is None:
            raise Refusal(
                returned_at="No test period applies at this time. One follows an outage, or a "
                "failure of a non-redundant part, of a facility in service in category II or III."
            )
        if period.repaired_at is None:
            raise Refusal(returned_at=f"{period.event} or its downtime had not ended by then.")
        if period.restoration is not None:
            raise Conflict(returned_at=f"The return after {period.event} is recorded already.")
        restoration = Restoration(
            facility=facility,
            event=period.event,
            repaired_at=period.repaired_at,
            returned_at=returned_at,
            reason=reason.strip(),
            recorded_by=actor.user,
        )
        validate(restoration, constraints=False)
        tested = wording.duration(restoration.test_hours)
        if restoration.early and not restoration.reason:
            raise Refusal(reason=f"It has been on test for {tested} of the 12 h minimum. Say why.")
        restoration.save()
        request_recompute([facility.pk])
        if restoration.early:
            notice = notices.Notice(
                key=f"restoration:{restoration.pk}",
                organisation_id=facility.organisation_id,
                facility_id=facility.pk,
                title=f"{facility} returned to service after {tested} on test",
                path=reverse("facility-certification", args=[facility.code]) + "#restoration",
                detail=restoration.reason,
            )
            notices.raise_entries(QueueEntryKind.EARLY_RETURN, [notice])
    return restoration


def void_return(*, actor: Actor, restoration: Restoration, reason: str) -> Restoration:
    """Voids a return that was entered wrongly. An early return's queue entry stays open."""
    with recording(actor, reason):
        actor.require(Role.MAINTAINER, lock_facility(restoration.facility).organisation_id)
        require_reason(reason)
        restoration.voided = True
        restoration.save(update_fields=["voided"])
        request_recompute([restoration.facility_id])
    return restoration
