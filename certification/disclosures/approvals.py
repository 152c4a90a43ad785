"""Discloses a regulator's answers to proposals, and accepted evidence."""

from collections import defaultdict
from collections.abc import Iterator

from django.db.models import Q, QuerySet
from django.urls import reverse

from certification.certificates.models import Item
from certification.disclosures.kinds import Disclosure, DisclosureKind
from certification.integrity.models import AnalysisVersion
from certification.models import Evidence, Modification
from navmon import clock
from navmon.accounts.history import Change
from navmon.records.models import Disregard, Facility


def of_disregards(disregards: QuerySet[Disregard]) -> Iterator[Disclosure]:
    """A proposal that is approved at once has left the queue before anybody else saw it."""
    approved = disregards.filter(state=Disregard.State.APPROVED)
    for each in approved.select_related("facility", "event", "decided_by").order_by("pk"):
        assert each.decided_at and each.decided_by
        yield Disclosure(
            DisclosureKind.DISREGARD,
            each.decided_at,
            each.facility.code,
            each.decided_by.username,
            f"The outage of {clock.readable(each.event.start)} is disregarded, for a cure by "
            f"{each.ground}. Reason: {each.reason}",
            each.event.get_absolute_url(),
        )


def of_modifications(modifications: QuerySet[Modification]) -> Iterator[Disclosure]:
    decided = modifications.exclude(decided_by=None)
    for each in decided.select_related("equipment_type", "decided_by").order_by("pk"):
        assert each.decided_at and each.decided_by
        text = f"The modification {each} of {each.equipment_type} was {each.state}."
        if each.outcome:
            text += f" Once fitted, it needs: {each.get_outcome_display().lower()}."
        yield Disclosure(
            DisclosureKind.MODIFICATION,
            each.decided_at,
            None,
            each.decided_by.username,
            text + (f" Reason: {each.reason}" if each.reason else ""),
            each.get_absolute_url(),
        )


def of_analyses(versions: QuerySet[AnalysisVersion], period: Q) -> Iterator[Disclosure]:
    """A rejection too, because no risk is computed without an accepted analysis."""
    answers = Change.objects.filter(
        period,
        table=AnalysisVersion._meta.db_table,
        object_id__in=versions,
        before__state="proposed",
        after__state__in=["accepted", "rejected"],
    ).order_by("pk")
    named = versions.select_related("equipment_type").defer("document")
    by_id = named.in_bulk([each.object_id for each in answers])
    for each in answers:
        version, state = by_id[each.object_id], each.after["state"]
        text = f"The integrity analysis {version} was {state}."
        if state == "accepted" and (codes := _without_a_type(version)):
            text += f" It does not apply to facilities without a type, such as {codes}."
        yield Disclosure(
            DisclosureKind.ANALYSIS,
            each.at,
            None,
            each.username,
            f"{text} Reason: {each.reason}",
            version.get_absolute_url(),
        )


def _without_a_type(version: AnalysisVersion) -> str:
    alike = Facility.objects.filter(
        organisation=version.organisation_id, subsystem=version.subsystem, retired_at=None
    )
    return ", ".join(alike.filter(equipment_type=None).values_list("code", flat=True)[:10])


def of_evidence(evidence: QuerySet[Evidence]) -> Iterator[Disclosure]:
    """One for what a regulator accepts for a facility in a day, so that it buries nothing."""
    accepted = evidence.exclude(accepted_by=None).select_related("facility", "accepted_by")
    groups = defaultdict(list)
    for each in accepted.order_by("pk"):
        assert each.accepted_at and each.accepted_by
        is_own = each.submitted_by_id == each.accepted_by_id
        groups[each.facility, each.accepted_by, each.accepted_at.date(), is_own].append(each)
    for (facility, regulator, _, is_own), documents in groups.items():
        who = " by the person who entered it" if is_own else ""
        yield Disclosure(
            DisclosureKind.EVIDENCE,
            max(each.accepted_at for each in documents if each.accepted_at),
            facility.code,
            regulator.username,
            f"Evidence was accepted{who}: {'; '.join(map(_document, documents))}.",
            reverse("facility-certification", args=[facility.code]) + "#evidence",
        )


def _document(evidence: Evidence) -> str:
    """An outside test opens the fast track, so it is named in full."""
    item = evidence.get_item_display()
    if evidence.item != Item.OUTSIDE_TEST:
        return item
    return f"{item} ({evidence.reference}{', with a discordant member' * evidence.discordant})"
