from typing import Any

from certification.certificates.checklist import LEVELS
from certification.certificates.models import INSTALLATION_ITEMS, Item
from certification.certificates.notices import close_for_evidence, report_submitted
from certification.certificates.voided_basis import report_voided_basis
from certification.models import Evidence
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Refusal, validate
from navmon.records.locks import lock_facility
from navmon.records.models import Facility
from navmon.records.services.corrections import require_reason

_ASSURANCE = {"severity_class": True, "assurance_level": True, "mitigation": False}
# The fields that an item takes besides reference, date and note, and whether each is required.
PARTICULARS: dict[str, dict[str, bool]] = {
    Item.DESIGN_MTBO: {"mtbo_hours": True},
    Item.INTEGRITY_ANALYSIS: {"severity_class": False},
    Item.SOFTWARE_ASSURANCE: _ASSURANCE,
    Item.HARDWARE_ASSURANCE: _ASSURANCE,
    Item.OUTSIDE_TEST: {"dated": True, "mtbo_hours": True, "discordant": False},
}
_FOR_SOME_ITEMS = ("mtbo_hours", "discordant", *_ASSURANCE)


def role_to_submit(item: str) -> Role:
    """The role needed to enter an item. An outside test needs a regulator."""
    return Role.REGULATOR if item == Item.OUTSIDE_TEST else Role.MAINTAINER


def submit_evidence(*, actor: Actor, facility: Facility, item: str, **fields: Any) -> Evidence:
    """Stores a document. A regulator's is accepted at once; a maintainer's waits for acceptance."""
    with recording(actor):
        facility = lock_facility(facility)
        actor.require(role_to_submit(item), facility.organisation_id)
        evidence = Evidence(
            facility=facility,
            subsystem=facility.subsystem,
            item=item,
            submitted_by=actor.user,
            **fields,
        )
        validate(evidence, constraints=False)
        if item not in INSTALLATION_ITEMS:
            if facility.equipment_type is None:
                raise Refusal(item=f"This is evidence for a type, and {facility} has none yet.")
            evidence.equipment_type = facility.equipment_type
        if errors := _errors(evidence):
            raise Refusal(**errors)
        if actor.holds(Role.REGULATOR, facility.organisation_id):
            evidence.accepted_by, evidence.accepted_at = actor.user, clock.now()
        evidence.save()
        if evidence.accepted_at is None:
            report_submitted(evidence)
    return evidence


def accept_evidence(*, actor: Actor, evidence: Evidence) -> Evidence:
    with recording(actor):
        evidence = _lock(actor, evidence)
        if evidence.accepted_at:
            raise Conflict(f"{evidence.accepted_by} has accepted this already.")
        evidence.accepted_by, evidence.accepted_at = actor.user, clock.now()
        evidence.save()
        close_for_evidence(evidence)
    return evidence


def void_evidence(*, actor: Actor, evidence: Evidence, reason: str) -> Evidence:
    """Voids a document that is refused, superseded or entered wrongly."""
    with recording(actor, reason):
        evidence = _lock(actor, evidence)
        require_reason(reason)
        evidence.voided = True
        evidence.save()
        close_for_evidence(evidence)
        if evidence.item == Item.OUTSIDE_TEST:
            report_voided_basis(evidence.equipment_type_id, evidence)
    return evidence


def _lock(actor: Actor, evidence: Evidence) -> Evidence:
    actor.require(Role.REGULATOR, lock_facility(evidence.facility).organisation_id)
    evidence.refresh_from_db()
    if evidence.voided:
        raise Conflict("This evidence is void.")
    return evidence


def _errors(evidence: Evidence) -> dict[str, str]:
    item = Item(evidence.item)
    taken = PARTICULARS.get(item, {})
    errors = {
        name: f"“{item.label}” does not take this."
        for name in _FOR_SOME_ITEMS
        if name not in taken and getattr(evidence, name)
    }
    if item in LEVELS and evidence.assurance_level not in LEVELS[item]:
        errors["assurance_level"] = f"Give one of {', '.join(LEVELS[item])}."
    if evidence.dated and clock.in_future(evidence.dated):
        errors["dated"] = "A document cannot be dated in the future."
    for name, needed in taken.items():
        if needed and not getattr(evidence, name):
            errors.setdefault(name, f"“{item.label}” needs this.")
    return errors
