"""Which modifications facilities have, lack, or must be certified again for (EUR Doc 012, 8.2)."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Exists, OuterRef, Q, QuerySet

from certification.certificates.models import Route
from certification.models import Certificate, Embodiment, FacilityClass, SequentialTest
from certification.repairs.models import ModificationOutcome
from navmon.accounts.access import Actor
from navmon.records.models import Facility


@dataclass(frozen=True)
class MissingModification:
    """A modification that some members of a class have and others lack."""

    reference: str
    members_with: int
    lacking: list[Facility]  # those that the actor may see
    others_lacking: int


def missing_modifications(actor: Actor, facility_class: FacilityClass) -> list[MissingModification]:
    """The modifications that only some members of the class have.

    They are matched by reference in any letter case, because each organisation has its own record
    of a modification.
    """
    members = facility_class.facilities()
    member_ids = set(members.values_list("pk", flat=True))
    visible = list(actor.visible(members))
    fitted = Embodiment.objects.filter(facility__in=member_ids, voided=False).order_by("pk")
    first_spelling: dict[str, str] = {}
    fitted_to = defaultdict(set)
    for reference, facility_id in fitted.values_list("modification__reference", "facility"):
        spelling = first_spelling.setdefault(reference.upper(), reference)
        fitted_to[spelling].add(facility_id)

    missing = []
    for reference, ids in sorted(fitted_to.items()):
        if without := member_ids - ids:
            lacking = [facility for facility in visible if facility.pk in without]
            others_lacking = len(without) - len(lacking)
            missing.append(MissingModification(reference, len(ids), lacking, others_lacking))
    return missing


def major_fittings(facility: Facility) -> QuerySet[Embodiment]:
    """Fittings that call for a full re-certification. Tests from before them no longer count."""
    fittings = facility.embodiments.filter(
        voided=False, modification__outcome=ModificationOutcome.RECERTIFICATION
    )
    return fittings.select_related("modification")


def awaiting_recertification(facility: Facility) -> QuerySet[Embodiment]:
    """Fittings that call for a full re-certification, which the facility has yet to get.

    It takes a certificate on a test begun since, or a later one from outside navmon.
    """
    fitted_at = OuterRef("embodied_at")
    recertified = Certificate.objects.filter(
        Q(test__started_at__gte=fitted_at, route=Route.TEST)
        | Q(issued_at__gte=fitted_at, route=Route.EXISTING),
        facility=facility,
        voided=False,
    )
    return major_fittings(facility).filter(~Exists(recertified))


def recertification_cautions(facility: Facility, test: SequentialTest | None) -> list[str]:
    return [
        f"Modification {fitting.modification} calls for a test that starts after it was fitted."
        for fitting in awaiting_recertification(facility)
        if test is None or test.started_at < fitting.embodied_at
    ]
