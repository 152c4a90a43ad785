"""The changes that do not go to the queue. Every other change to a `Recorded` row does.

So a new model or field is shown to the regulator until someone gives a reason here.
"""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from django.apps import apps

from certification.models import Decision
from navmon.accounts.history import Change, Recorded
from navmon.records.models import Disregard, Event
from navmon.records.models.events import LIVE, FaultType

_NO_FIGURE = "No figure, test, check or test period rests on it."
_COMPUTED = "navmon computes it from other records."
_OWN_ENTRY = "It has queue entries of its own."

# Whole models, each with its reason. A model without a history must be listed.
EXEMPT_MODELS = {
    label: reason
    for reason, labels in {
        _NO_FIGURE: """
            accounts.SignOnIdentity accounts.SecondFactor accounts.SecondFactorRequirement
            accounts.CodeAttempts accounts.RecoveryCode accounts.ResetRequest
            accounts.Change accounts.User accounts.Membership accounts.Token records.Cause
            records.QueueEntry records.Notification certification.SigningKey
            monitoring.Subscription monitoring.Delivery monitoring.Heartbeat systems.Diagram
            exchange.Part exchange.Progress exchange.SavedMapping
            feeds.Sender monitoring.SendingState monitoring.Job monitoring.JobPart
            notes.Note notes.FilePart
        """,
        _COMPUTED: """
            records.RecomputeMark certification.Progress certification.EarlierRequirement
            integrity.IntegrityStatus monitoring.Status monitoring.Breach feeds.Feed
            feeds.Derivation notams.StoredReading notams.NotamAirport overview.Summary
        """,
        _OWN_ENTRY: """
            records.Batch exchange.Import exchange.SetAsideRow feeds.Signal feeds.RefusedMessage
            notams.Explanation notams.GivenReading notams.Renumbering
        """,
    }.items()
    for label in labels.split()
}

# Wording, navmon's own bookkeeping, and a regulator's answer to an entry of the queue.
EXEMPT_FIELDS = {
    "accounts.Organisation": {"name"},
    "records.Facility": {"name", "log_confirmed_until", "basis_locked"},
    "records.Event": {"routine", "disregarded"},
    "notams.Notam": {"text", "number", "airport", "start"},
    "certification.FacilityClass": {"name"},
    "certification.Evidence": {"accepted_by_id", "accepted_at"},
    "actions.CorrectiveAction": {"done_by_id", "verified_at", "verified_by_id", "times_reopened"},
}
# A proposal waits in the queue until it is answered. What happens to it later is shown.
_PROPOSALS = ("records.Disregard", "certification.Modification")
# An action that is reported done gets an entry of its own, and verifying it answers that entry.
_PROGRESS = ("done", "verified")
# A certificate sets these two. It is a new record, and its cautions disclose it.
_SET_BY_CERTIFICATE = {"category", "target_mtbo_hours"}
# The first cause given: each field, with the value that it has until then.
_NO_CAUSE = {"cause_id": None, "component": "", "fault_type": FaultType.UNDETERMINED}
# These name an event, and depend only on its times.
_IGNORE_WORDING = ("certification.Restoration",)


@cache
def watched_models() -> dict[str, type[Recorded]]:
    """The models whose changes go to the queue, by table."""
    return {
        model._meta.db_table: model
        for model in apps.get_models()
        if issubclass(model, Recorded) and model._meta.label not in EXEMPT_MODELS
    }


def shown_differences(change: Change, certified: Collection[int]) -> list[tuple[str, Any, Any]]:
    """The fields of an update that a regulator must see, each with before and after.

    `certified` has the ids of the facilities that got a certificate in the same write.
    """
    assert change.before is not None
    label = watched_models()[change.table]._meta.label
    exempt = set(EXEMPT_FIELDS.get(label, ()))
    if change.from_signals or (label in _PROPOSALS and change.before["state"] == "proposed"):
        return []
    if label == "integrity.AnalysisVersion" and not _ends_an_analysis(change.before, change.after):
        return []  # no figure rests on a version until it is in force
    if label == "records.Facility" and change.object_id in certified:
        exempt |= _SET_BY_CERTIFICATE
    if label == "actions.CorrectiveAction" and change.touches({"state"}):
        exempt |= {"state", "done_at"} if change.after["state"] in _PROGRESS else {"done_at"}
    differences = [each for each in change.differences if each[0] not in exempt]
    if label == "records.Event":
        return _without_ordinary_work(change, differences)
    return differences


def _ends_an_analysis(before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    """One that was in force, or a proposal that is taken back before a regulator has answered."""
    states = before["state"], after["state"]
    return states[0] == "accepted" or states == ("proposed", "withdrawn")


def _without_ordinary_work(
    change: Change, differences: list[tuple[str, Any, Any]]
) -> list[tuple[str, Any, Any]]:
    assert change.before is not None
    event_id, before = change.object_id, change.before
    if before["end"] is None and not _ends_before_a_decision(change.after):
        differences = [each for each in differences if each[0] != "end"]
    wording = {"description", *(name for name, none in _NO_CAUSE.items() if before[name] == none)}
    others = [each for each in differences if each[0] not in wording]
    return differences if others != differences and _wording_is_relied_on(event_id) else others


def _ends_before_a_decision(event: Mapping[str, Any]) -> bool:
    """Whether a regulator decided while the event was open, at a time when it had in fact ended."""
    if event["end"] is None:
        return False
    later = Decision.objects.filter(facility=event["facility_id"], created_at__gt=event["end"])
    return later.filter(created_at__gt=event["created_at"]).exists()


def _wording_is_relied_on(event_id: int) -> bool:
    """Whether a disregard, or any other watched record that names the event, rests on it."""
    for relation in Event._meta.get_fields(include_hidden=True):
        model: Any = relation.related_model
        if relation.concrete or model not in watched_models().values():
            continue
        rows = model._default_manager.filter(**{relation.remote_field.name: event_id})  # type: ignore[union-attr]
        if model is Disregard:
            rows = rows.filter(state__in=LIVE)
        if model._meta.label not in _IGNORE_WORDING and rows.exists():
            return True
    return False
