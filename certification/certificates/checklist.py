"""The checklist for type and installation approval, and the state of the evidence for each item."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q, QuerySet

from certification.certificates.models import (
    HARDWARE_LEVELS,
    INSTALLATION_ITEMS,
    SOFTWARE_LEVELS,
    Item,
    Severity,
)
from certification.models import Evidence
from navmon.records.models import Facility
from navmon.stats.plans import DISCRIMINATION_RATIO
from navmon.web import wording

LEVELS = {Item.SOFTWARE_ASSURANCE: SOFTWARE_LEVELS, Item.HARDWARE_ASSURANCE: HARDWARE_LEVELS}
# By severity class, 1 to 5. Software: EUR Doc 016, appendix C. For hardware, appendix D names
# failure conditions instead; pairing them with the classes in order is navmon's choice.
LEVEL_CALLED_FOR = {
    Item.SOFTWARE_ASSURANCE: ("AL1", "AL3", "AL4", "AL5", "AL6"),
    Item.HARDWARE_ASSURANCE: HARDWARE_LEVELS,
}
CHECKLIST = tuple(item for item in Item if item != Item.OUTSIDE_TEST)
STATES = ("accepted", "awaiting_acceptance", "insufficient", "missing")


@dataclass(frozen=True)
class ChecklistLine:
    item: Item
    documents: list[Evidence]  # newest first
    state: str
    shortfall: str = ""

    @property
    def approval(self) -> str:
        return "installation" if self.item in INSTALLATION_ITEMS else "type"

    @property
    def cautions(self) -> list[str]:
        return [text for each in self.documents if (text := severity_caution(each))]

    @property
    def gap(self) -> str:
        """A sentence that says what this item lacks."""
        return f"{self.item.label}: {self.shortfall or self.state.replace('_', ' ')}."


def evidence_for(facility: Facility, as_of: datetime) -> QuerySet[Evidence]:
    """Evidence for the facility and, within its organisation, for its type. Newest first."""
    applies = Q(facility=facility, equipment_type=None)
    if facility.equipment_type_id:
        applies |= Q(
            equipment_type=facility.equipment_type_id,
            subsystem=facility.subsystem,
            facility__organisation=facility.organisation_id,
        )
    rows = Evidence.objects.filter(applies, voided=False).exclude(dated__gt=as_of)
    return rows.select_related(
        "facility", "equipment_type", "accepted_by", "submitted_by"
    ).order_by("-pk")


def outside_tests(facility: Facility, as_of: datetime) -> QuerySet[Evidence]:
    """The 90% tests of its type that a regulator has recorded as accepted elsewhere."""
    return evidence_for(facility, as_of).filter(item=Item.OUTSIDE_TEST, accepted_at__isnull=False)


def shortfall(evidence: Evidence, required_mtbo_hours: float) -> str:
    """Why a document does not meet its item. Empty if it does."""
    item, needed = Item(evidence.item), DISCRIMINATION_RATIO * required_mtbo_hours
    if item == Item.DESIGN_MTBO and (evidence.mtbo_hours or 0) < needed:
        shown = wording.hours(evidence.mtbo_hours)
        return f"{shown} is under {wording.hours(needed)}, twice the required MTBO"
    if item in LEVELS and evidence.severity_class and not evidence.mitigation:
        called_for = LEVEL_CALLED_FOR[item][evidence.severity_class - 1]
        if LEVELS[item].index(evidence.assurance_level) > LEVELS[item].index(called_for):
            return (
                f"severity class {evidence.severity_class} calls for {called_for}, and no "
                f"mitigation justifies {evidence.assurance_level}"
            )
    return ""


def severity_caution(evidence: Evidence) -> str:
    """A sentence if the document gives a severity class other than 1. Otherwise empty.

    navmon cannot know which functions a document covers, so this does not make it insufficient.
    """
    if evidence.severity_class in (None, Severity.ACCIDENT):
        return ""
    text = (
        f"{Item(evidence.item).label}: “{evidence}” gives severity class "
        f"{evidence.severity_class}, but an integrity failure is class 1 (EUR Doc 016, B.3)."
    )
    if evidence.item in LEVELS:
        text += " Check that no failure of this part can lead to false guidance."
    return text


def severity_cautions(facility: Facility, as_of: datetime) -> list[str]:
    """The cautions of the accepted documents."""
    if facility.equipment_type_id is None:  # only evidence for a type has a severity class
        return []
    accepted = evidence_for(facility, as_of).filter(accepted_at__isnull=False)
    return [text for each in accepted if (text := severity_caution(each))]


def checklist(
    facility: Facility, required_mtbo_hours: float, as_of: datetime
) -> list[ChecklistLine]:
    """One line for each item.

    Every accepted document must meet its item, because each may cover another part of the system.
    """
    evidence = list(evidence_for(facility, as_of))
    lines = []
    for item in CHECKLIST:
        documents = [each for each in evidence if each.item == item]
        accepted = [each for each in documents if each.accepted_at]
        faults = [fault for each in accepted if (fault := shortfall(each, required_mtbo_hours))]
        if faults:
            lines.append(ChecklistLine(item, documents, "insufficient", faults[0]))
        elif accepted:
            lines.append(ChecklistLine(item, documents, "accepted"))
        elif documents:
            lines.append(ChecklistLine(item, documents, "awaiting_acceptance"))
        else:
            lines.append(ChecklistLine(item, documents, "missing"))
    return lines


def missing_evidence(facility: Facility, required_mtbo_hours: float, as_of: datetime) -> list[str]:
    lines = checklist(facility, required_mtbo_hours, as_of)
    return [line.gap for line in lines if line.state != "accepted"]


def accepted_design_mtbo(facility: Facility, as_of: datetime) -> float | None:
    """The lowest design MTBO in the accepted documents. None if there is none."""
    rows = evidence_for(facility, as_of).filter(item=Item.DESIGN_MTBO, accepted_at__isnull=False)
    return min((row.mtbo_hours for row in rows if row.mtbo_hours), default=None)
