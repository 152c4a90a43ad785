from datetime import datetime

from certification.integrity.models import PeriodicCheck
from certification.integrity.selectors import check_names
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Refusal, validate
from navmon.records.locks import lock_facility
from navmon.records.models import Facility
from navmon.records.recompute import request_recompute
from navmon.records.services.corrections import require_reason
from navmon.stats.integrity.analysis import name_key


def log_check(
    *,
    actor: Actor,
    facility: Facility,
    name: str,
    done_at: datetime,
    passed: bool = True,
    note: str = "",
) -> tuple[PeriodicCheck, bool]:
    """Returns the check, and whether it is new. Logging the same one again stores nothing."""
    with recording(actor):
        facility = lock_facility(facility)
        actor.require(Role.MAINTAINER, facility.organisation_id)
        name = _validated_name(facility, name)
        _check_time(facility, done_at)
        duplicates = facility.periodic_checks.filter(name=name, done_at=done_at, voided=False)
        if duplicate := duplicates.first():
            if (duplicate.passed, duplicate.note) != (passed, note):
                raise Conflict(done_at="This check is logged at that time, with other details.")
            return duplicate, False
        check = PeriodicCheck(
            facility=facility,
            name=name,
            done_at=done_at,
            passed=passed,
            note=note,
            logged_by=actor.user,
        )
        validate(check, constraints=False)
        check.save()
        request_recompute([facility.pk])
    return check, True


def void_check(*, actor: Actor, check: PeriodicCheck, reason: str) -> PeriodicCheck:
    """Voids a check that was logged wrongly. It stays on record and no longer counts."""
    with recording(actor, reason):
        facility = lock_facility(check.facility)
        actor.require(Role.MAINTAINER, facility.organisation_id)
        require_reason(reason)
        check.voided = True
        check.save(update_fields=["voided"])
        request_recompute([facility.pk])
    return check


def _validated_name(facility: Facility, name: str) -> str:
    allowed = check_names(facility)
    if name_key(name) not in allowed:
        raise Refusal(name=f"{facility} has no check “{name}”. It has {', '.join(allowed)}.")
    return name_key(name)


def _check_time(facility: Facility, done_at: datetime) -> None:
    if clock.in_future(done_at):
        raise Refusal(done_at="A check cannot be logged before it is done.")
    if done_at < facility.in_service_from:
        began = clock.readable(facility.in_service_from)
        raise Refusal(done_at=f"{facility} entered service only at {began}.")
    if facility.retired_at is not None and done_at >= facility.retired_at:
        raise Refusal(done_at=f"{facility} was retired at {clock.readable(facility.retired_at)}.")
