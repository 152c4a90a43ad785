"""Replacing equipment: the old unit keeps its history, and the new one starts clean."""

from datetime import datetime

from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Forbidden, Refusal
from navmon.records.locks import lock_facility
from navmon.records.models import Facility
from navmon.records.services.corrections import require_reason
from navmon.records.services.facilities import create_facility, update_facility
from navmon.web.wording import count

# These belong to the site and its task, so the successor takes them over.
_INHERITED = (
    "airport",
    "runway",
    "subsystem",
    "category",
    "required_mtbo_hours",
    "target_mtbo_hours",
    "availability_objective",
    "window",
    "radiating_share",
    "mtbf_alert_hours",
    "feed_period_minutes",
)


def replace_equipment(
    *,
    actor: Actor,
    facility: Facility,
    code: str,
    equipment_type: str,
    replaced_at: datetime,
    reason: str,
    name: str = "",
) -> Facility:
    """Retires the facility, and returns its successor, which has no certificate yet."""
    with recording(actor, reason):
        facility = lock_facility(facility)
        actor.require(Role.MAINTAINER, facility.organisation_id)
        require_reason(reason)
        require_replaceable(actor, facility)
        _check_time(facility, replaced_at)
        update_facility(actor=actor, facility=facility, retired_at=replaced_at)
        return create_facility(
            actor=actor,
            organisation=facility.organisation.code,
            code=code,
            name=name or facility.name,
            equipment_type=equipment_type,
            in_service_from=replaced_at,
            **{field: getattr(facility, field) for field in _INHERITED},
        )


def require_replaceable(actor: Actor, facility: Facility) -> None:
    """Refuses if this actor cannot replace this unit, whatever the successor."""
    if facility.basis_locked and not actor.holds(Role.REGULATOR, facility.organisation_id):
        raise Forbidden(f"{facility} has a test or a certificate, so only a regulator retires it.")
    if facility.retired_at is not None and facility.retired_at <= clock.now():
        raise Conflict(f"{facility} was retired at {clock.readable(facility.retired_at)}.")
    if facility.retired_at is not None:
        raise Conflict(
            f"{facility} is already due to retire at {clock.readable(facility.retired_at)}. If it "
            "has no successor yet, clear its retirement date and then replace it."
        )


def _check_time(facility: Facility, replaced_at: datetime) -> None:
    if replaced_at <= facility.service_start:
        began = clock.readable(facility.service_start)
        raise Refusal(replaced_at=f"This must be after the start of service, {began}.")
    if later := facility.events.filter(voided=False, start__gte=replaced_at).count():
        raise Refusal(
            replaced_at=f"{facility} has {count(later, 'event')} from this time on, which would "
            "count for neither unit. Give a later time, or void them and log them on the successor."
        )


def type_change_warnings(facility: Facility, earlier_type_id: int | None) -> list[dict[str, str]]:
    """Warns that a facility's past now counts for its new equipment type."""
    if earlier_type_id == facility.equipment_type_id:
        return []
    if not facility.basis_locked and not facility.events.filter(voided=False).exists():
        return []
    message = (
        f"The whole history of {facility} moves too: its hours and outages now count for "
        f"{facility.equipment_type or 'no equipment type'}. If the unit was replaced, undo this "
        "change and use Replace equipment."
    )
    return [{"code": "history_moves", "message": message}]
