"""An analysis is drafted, proposed, and then accepted or rejected. Only a draft can change."""

from typing import Any

from django.db.models import Max

from certification.integrity.models import POPULATION, AnalysisVersion, State
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Missing, Refusal
from navmon.etags import require_version
from navmon.records.locks import lock_facilities
from navmon.records.models import Facility
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import Notice, close_entries, raise_entries
from navmon.records.recompute import request_recompute
from navmon.records.services.corrections import require_reason
from navmon.stats.fields import MalformedModel
from navmon.stats.integrity.analysis import as_document, parse_analysis


def create_analysis(
    *,
    actor: Actor,
    equipment_type: str,
    document: Any,
    organisation: str | None = None,
    subsystem: str | None = None,
) -> AnalysisVersion:
    """Creates the next version, as a draft.

    `organisation` and `subsystem` are needed only if the equipment type alone is ambiguous.
    """
    with recording(actor):
        population = _population(actor, equipment_type, organisation, subsystem)
        draft = AnalysisVersion(**population, created_by=actor.user)
        actor.require(Role.MAINTAINER, draft.organisation_id)
        draft.document = _validated_document(document)
        _lock_facilities(draft)  # two drafts at once must not take one number
        draft.number = (draft.versions.aggregate(last=Max("number"))["last"] or 0) + 1
        draft.save()
        draft.refresh_from_db()
    return draft


def edit_analysis(
    *, actor: Actor, analysis: AnalysisVersion, document: Any, version: str | None = None
) -> AnalysisVersion:
    with recording(actor):
        analysis = _lock(actor, analysis, Role.MAINTAINER, version)
        _require_state(analysis, "changed", State.DRAFT)
        return _save(analysis, document=_validated_document(document))


def propose_analysis(
    *, actor: Actor, analysis: AnalysisVersion, version: str | None = None
) -> AnalysisVersion:
    with recording(actor):
        analysis = _lock(actor, analysis, Role.MAINTAINER, version)
        _require_state(analysis, "proposed", State.DRAFT)
        title, path = f"{analysis}: integrity analysis proposed", analysis.get_absolute_url()
        detail = f"By {actor.user.username}."
        notice = Notice(str(analysis.pk), analysis.organisation_id, None, title, path, detail)
        raise_entries(QueueEntryKind.ANALYSIS, [notice])
        return _save(analysis, state=State.PROPOSED)


def accept_analysis(
    *, actor: Actor, analysis: AnalysisVersion, reason: str, version: str | None = None
) -> AnalysisVersion:
    """Puts a proposal in force, and marks the version that was in force as superseded."""
    with recording(actor, reason):
        facility_ids = _lock_facilities(analysis)
        analysis = _lock(actor, analysis, Role.REGULATOR, version)
        require_reason(reason)
        _require_state(analysis, "accepted", State.PROPOSED)
        analysis.versions.filter(state=State.ACCEPTED).update(state=State.SUPERSEDED)
        request_recompute(facility_ids)
        return _decide(analysis, State.ACCEPTED, accepted_by=actor.user, accepted_at=clock.now())


def reject_analysis(
    *, actor: Actor, analysis: AnalysisVersion, reason: str, version: str | None = None
) -> AnalysisVersion:
    with recording(actor, reason):
        analysis = _lock(actor, analysis, Role.REGULATOR, version)
        require_reason(reason)
        _require_state(analysis, "rejected", State.PROPOSED)
        return _decide(analysis, State.REJECTED)


def withdraw_analysis(
    *, actor: Actor, analysis: AnalysisVersion, reason: str, version: str | None = None
) -> AnalysisVersion:
    """Drop a draft or a proposal. Only a regulator withdraws the version in force."""
    with recording(actor, reason):
        facility_ids = _lock_facilities(analysis)
        analysis = _lock(actor, analysis, Role.MAINTAINER, version)
        if analysis.state == State.ACCEPTED:
            actor.require(Role.REGULATOR, analysis.organisation_id)
            request_recompute(facility_ids)
        require_reason(reason)
        _require_state(analysis, "withdrawn", State.DRAFT, State.PROPOSED, State.ACCEPTED)
        return _decide(analysis, State.WITHDRAWN)


def _population(
    actor: Actor, equipment_type: str, organisation: str | None, subsystem: str | None
) -> dict[str, Any]:
    name = " ".join(equipment_type.split())
    facilities = actor.visible(Facility.objects.filter(equipment_type__name__iexact=name))
    if organisation:
        facilities = facilities.filter(organisation__code=organisation)
    if subsystem:
        facilities = facilities.filter(subsystem=subsystem)
    found = list(facilities.values(*POPULATION).distinct())
    if not found:
        raise Missing(equipment_type=f"No such facility in your organisations is of type {name}.")
    if len({each["organisation_id"] for each in found}) > 1:
        raise Refusal(organisation="Several of your organisations operate this type. Name one.")
    if len(found) > 1:
        raise Refusal(subsystem="This type serves as several subsystems. Name one.")
    return dict(found[0])


def _validated_document(document: Any) -> dict[str, Any]:
    try:
        return as_document(parse_analysis(document))
    except MalformedModel as error:
        raise Refusal(document=str(error)) from None


def _lock_facilities(analysis: AnalysisVersion) -> list[int]:
    ids = list(analysis.facilities.values_list("pk", flat=True))
    lock_facilities(ids)
    return ids


def _lock(
    actor: Actor, analysis: AnalysisVersion, role: Role, version: str | None
) -> AnalysisVersion:
    analysis = AnalysisVersion.objects.select_for_update(no_key=True).get(pk=analysis.pk)
    actor.require(role, analysis.organisation_id)
    require_version(analysis, version)
    return analysis


def _require_state(analysis: AnalysisVersion, verb: str, *states: State) -> None:
    if analysis.state not in states:
        is_now = "a draft" if analysis.state == State.DRAFT else analysis.state
        raise Conflict(f"Version {analysis.number} is {is_now}, so it cannot be {verb}.")


def _save(analysis: AnalysisVersion, **changes: Any) -> AnalysisVersion:
    AnalysisVersion.objects.filter(pk=analysis.pk).update(**changes)
    return AnalysisVersion.objects.get(pk=analysis.pk)


def _decide(analysis: AnalysisVersion, state: State, **changes: Any) -> AnalysisVersion:
    close_entries(QueueEntryKind.ANALYSIS, [str(analysis.pk)])
    return _save(analysis, state=state, **changes)
