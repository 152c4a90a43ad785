from datetime import datetime

from certification.models import Certificate
from certification.models.certificates import Route
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Refusal, validate
from navmon.records import upward
from navmon.records.models import Facility
from navmon.records.services.corrections import require_reason
from navmon.records.services.facilities import lock_basis
from navmon.stats.levels import CATEGORIES


def issue_certificate(
    *,
    actor: Actor,
    facility: Facility,
    route: str,
    issued_at: datetime,
    category: str | None = None,
    observed_hours: float | None = None,
    observed_outages: int | None = None,
) -> Certificate:
    with recording(actor):
        facility = upward.lock(facility)
        actor.require(Role.REGULATOR, facility.organisation_id)
        category = category or facility.category
        _check(facility, issued_at, category)
        if route != Route.EXISTING:
            raise Refusal(route="Only the existing route is open.")
        if (observed_hours is None) != (observed_outages is None):
            missing = "observed_hours" if observed_hours is None else "observed_outages"
            raise Refusal(**{missing: "Give both the observed hours and outages, or neither."})
        certificate = Certificate(
            facility=facility,
            route=route,
            issued_at=issued_at,
            category=category,
            required_mtbo_hours=facility.requirement.levels(category).alert_hours,
            observed_hours=observed_hours,
            observed_outages=observed_outages,
            issued_by=actor.user,
        )
        validate(certificate, constraints=False)
        if facility.basis_locked:
            upward.settle([facility.pk])  # a breach that it ends is on record first
        certificate.save()
        lock_basis(facility)
        _follow_latest_certificate(facility)
    return certificate


def void_certificate(*, actor: Actor, certificate: Certificate, reason: str) -> Certificate:
    """For a certificate that was entered wrongly. It stays on record and starts nothing."""
    with recording(actor, reason):
        facility = upward.lock(certificate.facility)
        actor.require(Role.REGULATOR, facility.organisation_id)
        require_reason(reason)
        with upward.reviewing(actor, [facility.pk], f"{certificate} was voided"):
            certificate.voided = True
            certificate.save(update_fields=["voided"])
            _follow_latest_certificate(facility)
    return certificate


def _check(facility: Facility, issued_at: datetime, category: str | None) -> None:
    if category is not None and facility.category is None:
        raise Refusal(category="Only ILS and MLS have categories.")
    if category is not None and category not in CATEGORIES:
        raise Refusal(category=f"“{category}” is not one of {', '.join(CATEGORIES)}.")
    if clock.in_future(issued_at):
        raise Refusal(issued_at="A certificate cannot be issued in the future.")
    if facility.retired_at is not None and issued_at >= facility.retired_at:
        raise Refusal(issued_at=f"{facility} was retired at {clock.readable(facility.retired_at)}.")
    if twin := facility.certificates.filter(issued_at=issued_at, voided=False).first():
        raise Conflict(issued_at=f"{twin} was issued at the same time. Void it if it is wrong.")


def _follow_latest_certificate(facility: Facility) -> None:
    if latest := facility.certificates.filter(voided=False).order_by("issued_at").last():
        Facility.objects.filter(pk=facility.pk).update(category=latest.category)
    upward.mark([facility.pk])
