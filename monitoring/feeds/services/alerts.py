"""Stores the alerts of Alertmanager and Grafana as events."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from monitoring.feeds import notices
from monitoring.feeds.models import Source
from monitoring.feeds.reading import read_alert
from monitoring.feeds.services.refusals import Refused, accept_retries, keep_messages
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.errors import Refusal
from navmon.records.locks import lock_facilities
from navmon.records.models import Event, Facility
from navmon.records.services.intake import IntakeAction, record_event

_LATEST_COPY = timedelta(hours=1)
_REASON = "From an alert"  # in the history, it tells the alert's own end from a person's


@dataclass
class AlertReceipt:
    created: int = 0
    closed: int = 0
    unchanged: int = 0
    refused: int = 0


def record_alerts(*, actor: Actor, alerts: Sequence[Any], truncated: int = 0) -> AlertReceipt:
    """Each alert is stored by itself. One that cannot be is kept as a refused message.

    `truncated` is how many alerts the sender says that it left out.
    """
    actions: list[str] = []
    accepted, refused = [], []
    for alert in alerts:
        try:
            actions.append(_record(actor, read_alert(alert)))
            accepted.append(alert)
        except Refusal as refusal:
            refused.append(Refused.of(alert, refusal))
    if truncated:
        cause = "The sender left alerts out of its message. Set its max_alerts to 0."
        refused.append(Refused.of({"truncatedAlerts": truncated}, Refusal(cause)))
    keep_messages(actor=actor, source=Source.ALERTMANAGER, refused=refused)
    accept_retries(actor=actor, source=Source.ALERTMANAGER, accepted=accepted)
    created, closed, unchanged = map(actions.count, ("created", "closed", "unchanged"))
    return AlertReceipt(created, closed, unchanged, len(refused))


def _record(actor: Actor, fields: dict[str, Any]) -> IntakeAction:
    """An alert is sent again while it lasts, often with new figures in its text."""
    with recording(actor, _REASON):
        named = actor.visible(Facility.objects.filter(code=fields["facility"]))
        own = Event.objects.filter(
            facility__in=lock_facilities(list(named.values_list("pk", flat=True))),
            external_id=fields["external_id"],
            released=False,
        )
        if (event := own.first()) and _stands_for(event, fields):
            ends = {event.end, *_earlier_ends(event, fields)}
            if fields["end"] is None and _has_ended_too_soon(event):
                notices.report_still_firing(event)
            if fields["end"] is None or fields["end"] in ends:
                return "unchanged"
            if event.end is None and not event.voided:
                fields["kind"] = event.kind  # a person may have corrected it
        return record_event(actor=actor, **fields).action


def _stands_for(event: Event, fields: dict[str, Any]) -> bool:
    """Anyone can post under an alert's id, so the event must once have said what the alert says."""
    if event.first_start != fields["start"]:
        return False
    kinds = ["outage", fields["kind"]]
    return event.kind in kinds or event.history().filter(after__kind__in=kinds).exists()


def _has_ended_too_soon(event: Event) -> bool:
    """It has an end, and this firing alert is not just a copy that its resolution overtook."""
    if event.end is None:
        return False
    from_alert = event.history().filter(reason=_REASON).values_list("at", "after__end")
    resolved_at = min((at for at, end in from_alert if end), default=clock.EARLIEST)
    return resolved_at < clock.now() - _LATEST_COPY


def _earlier_ends(event: Event, fields: dict[str, Any]) -> list[Any]:
    """The ends that the event had before a person corrected or joined it."""
    if fields["end"] is None or event.end in (None, fields["end"]):
        return []
    ends = event.history().values_list("after__end", flat=True)
    return [clock.parse(end) for end in ends if end]
