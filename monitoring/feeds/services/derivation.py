"""Makes the event log follow the signals, without undoing what a person has corrected."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any
from uuid import uuid4

from django.db.models import Q
from django.db.models.functions import Now

from monitoring.feeds import notices
from monitoring.feeds.derived import Derived, Stretch, pair, stretch_around
from monitoring.feeds.models import Derivation, Feed
from monitoring.queue.changes import report_derived_changes
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import following_signals, recording
from navmon.records.drafts import EventDraft
from navmon.records.models import Event, Facility
from navmon.records.recompute import request_recompute
from navmon.records.services.corrections import drop_proposals
from navmon.records.services.intake import facilities_with_overlaps, report_kinds

_COUNTED = ("kind", "start", "end", "voided")
_CORRECTABLE = (*_COUNTED, "description")
_FAR = timedelta(days=1)  # an event that moves so much earlier can lift a later MTBO or MTBF


@dataclass
class Plan:
    """What a stretch changes in the log."""

    dismissed: list[Event]  # derived before, and voided by a person
    new: list[Derived] = field(default_factory=list)
    changes: dict[Event, dict[str, Any]] = field(default_factory=dict)
    derivations: list[Derivation] = field(default_factory=list)  # changed, and not yet saved
    disputed: list[tuple[Event, Derived]] = field(default_factory=list)

    def is_dismissed(self, derived: Derived) -> bool:
        return any(_lies_within(derived, each) for each in self.dismissed)


def follow_schedule(actor: Actor, spans: Iterable[tuple[int, datetime, datetime]]) -> None:
    """Derives events again where scheduled events have changed: a facility's id, start and end."""
    bounds: dict[int, tuple[datetime, datetime]] = {}
    for key, start, end in spans:
        first, last = bounds.get(key, (start, end))
        bounds[key] = min(first, start), max(last, end)
    for facility in Facility.objects.filter(pk__in=bounds, feed__last_at__isnull=False):
        first, last = bounds[facility.pk]
        with recording(actor, "Derived from signals, after a change to a scheduled event"):
            derive_between(actor, facility, first, last.replace(microsecond=999_999))


def derive_between(actor: Actor, facility: Facility, first: datetime, last: datetime) -> None:
    """Brings up to date the events that signals of this time bear on. The caller holds the lock."""
    stretch, feed = stretch_around(facility, first, last), Feed.objects.get(pk=facility.pk)
    plan = plan_stretch(facility, stretch, {})
    with _reporting(actor, facility, plan, feed.last_at):
        _change(actor, facility, plan)
        _create(facility, plan)
    notices.report_disputes(facility, plan.disputed)

    ending = stretch.ending
    if stretch.until != clock.LATEST:
        # A signal that comes late into this stretch is no heartbeat, whatever its state.
        ending = {"steady_from": max(feed.steady_from or clock.EARLIEST, stretch.until)}
    Feed.objects.filter(pk=facility.pk).update(**ending, share_checked_until=None)


def plan_stretch(facility: Facility, stretch: Stretch, ends: Mapping[int, datetime]) -> Plan:
    """It writes nothing. Open events are taken to have the unsaved `ends`, by their ids."""
    # An event that signals overturned plays no further part, unless a person has reinstated it.
    earlier = list(
        Derivation.objects.filter(facility=facility, first_at__gt=stretch.since)
        .filter(Q(voided=False) | Q(event__voided=False), first_at__lt=stretch.until)
        .select_related("event")
        .order_by("start", "pk")
    )
    for each in earlier:
        each.event.end = ends.get(each.event_id, each.event.end)
    plan = Plan([each.event for each in earlier if each.event.voided and each.event.end])
    for derivation, derived in pair(earlier, stretch.events):
        if derivation is not None:
            _plan_change(plan, derivation, derived)
        elif derived is not None:
            plan.new.append(derived)
    return plan


def _plan_change(plan: Plan, derivation: Derivation, derived: Derived | None) -> None:
    """Gives the event each newly derived value, in the fields that no person has set."""
    event, before = derivation.event, Derived.of(derivation)
    if derived == (None if derivation.voided else before):
        return
    corrected = {name for name in _CORRECTABLE if getattr(event, name) != getattr(derivation, name)}
    corrected.update(derivation.corrected)
    derivation.corrected, derivation.voided = sorted(corrected), derived is None
    plan.derivations.append(derivation)
    is_corrected = not corrected.isdisjoint(_COUNTED)
    if derived is None:
        if not is_corrected:
            plan.changes[event] = {"voided": True}
        return

    for name, value in derived._asdict().items():
        setattr(derivation, name, value)
    wanted = derived._asdict() | {"routine": derived.routine and not is_corrected}
    changes = {
        name: wanted[name]
        for name in ("kind", "start", "end", "description", "routine")
        if name not in corrected and wanted[name] != getattr(event, name)
    }
    kind, start, end = (changes.get(name, getattr(event, name)) for name in _COUNTED[:3])
    if event.voided or (end < start if end else kind == "scheduled"):
        changes, (kind, start, end) = {}, (event.kind, event.start, event.end)
    if changes:
        plan.changes[event] = changes
    # The end of a fault in a part that is not redundant starts a test period.
    ends_early = event.non_redundant and (end or clock.LATEST) < (derived.end or clock.LATEST)
    is_less = event.voided or ends_early or _is_less((kind, start, end), derived[:3])
    if derived[:3] != before[:3] and is_less:
        plan.disputed.append((event, derived))


def _is_less(one: tuple[Any, ...], other: tuple[Any, ...]) -> bool:
    """Whether `one` lacks an outage or downtime that `other` has. Each is a kind, start and end."""
    (kind, start, end), (other_kind, other_start, other_end) = one, other
    if other_kind == "failure":
        return False
    return (
        kind not in ("outage", other_kind)
        or start > other_start
        or (end or clock.LATEST) < (other_end or clock.LATEST)
    )


def _reporting(
    actor: Actor, facility: Facility, plan: Plan, last_signal_at: datetime | None
) -> AbstractContextManager[None]:
    """Shows the regulator what the plan takes away or hides. Most plans do neither."""
    moved, takes_away = {}, False
    for event, changes in plan.changes.items():
        counted = {name: changes[name] for name in _COUNTED if name in changes}
        ended_at = event.derivation.last_at
        if event.end is None and not (ended_at and last_signal_at and ended_at < last_signal_at):
            counted.pop("end", None)  # it is only being closed, and not by a late signal
        if counted:
            moved[event] = counted
            before = (event.kind, event.start, event.end)
            after = tuple(counted.get(name, getattr(event, name)) for name in _COUNTED[:3])
            takes_away |= "voided" in counted or _is_less(after, before)
            takes_away |= after[1] < min(event.start, event.first_start - _FAR)
            takes_away |= event.non_redundant and "end" in counted  # its test period moves
            takes_away |= _leaves_a_count(event, after[1])
    drafts = [EventDraft(facility.pk, *each[:3]) for each in plan.new]
    if not moved and not facilities_with_overlaps(drafts):
        return nullcontext()
    path = next(iter(moved), facility).get_absolute_url()
    what = notices.describe_changes(moved)
    return report_derived_changes(actor, facility.pk, what, path, takes_away=takes_away)


def _leaves_a_count(event: Event, start: datetime) -> bool:
    """Whether the new start puts an outage before a certificate or a test that counted it."""
    if event.kind != "outage" or start >= event.start:
        return False
    facility, since = event.facility, (start, event.start)
    return (
        facility.certificates.filter(voided=False, issued_at__range=since).exists()
        or facility.participations.filter(test__started_at__range=since).exists()
    )


def _change(actor: Actor, facility: Facility, plan: Plan) -> None:
    fields = [*Derived._fields, "voided", "corrected"]
    Derivation.objects.bulk_update(plan.derivations, fields, batch_size=500)
    for event, changes in plan.changes.items():
        with following_signals():
            Event.objects.filter(pk=event.pk).update(**changes, updated_at=Now())
        event.refresh_from_db()
        if event.voided:
            drop_proposals(actor, event__pk=event.pk)
        elif changes.keys() & {"kind", "start"} and event.disregard:
            notices.report_changed_under_disregard(actor, facility, event)
    _queue_withdrawals(facility, plan.changes)
    if any(changes.keys() != {"description"} for changes in plan.changes.values()):
        request_recompute([facility.pk])


def _create(facility: Facility, plan: Plan) -> None:
    """A part that splits off an event that a person has voided is void too, and is reported."""
    events = []
    for derived in plan.new:
        # An id of its own keeps it apart from an event with the same start that a person logged.
        draft = EventDraft(
            facility.pk,
            *derived[:3],
            description=derived.description,
            external_id=f"signals-{uuid4().hex[:16]}",
        )
        event = Event(**draft._asdict(), first_start=draft.start, routine=derived.routine)
        event.voided = plan.is_dismissed(derived)
        events.append(event)
    Event.objects.bulk_create(events, batch_size=1000)
    made = list(zip(events, plan.new, strict=True))
    Derivation.objects.bulk_create(
        (Derivation(event=event, facility=facility, **each._asdict()) for event, each in made),
        batch_size=1000,
    )
    plan.disputed += [(event, derived) for event, derived in made if event.voided]
    _queue_withdrawals(facility, events)
    if events:
        request_recompute([facility.pk])


def _lies_within(derived: Derived, event: Event) -> bool:
    return (
        (derived.kind == "failure") == (event.kind == "failure")
        and event.start <= derived.start
        and (derived.end or clock.LATEST) <= (event.end or clock.EARLIEST)
    )


def _queue_withdrawals(facility: Facility, events: Iterable[Event]) -> None:
    unusual = [
        (event.pk, EventDraft.of_event(event))
        for event in events
        if event.kind == "withdrawal" and not event.routine and not event.voided
    ]
    report_kinds(unusual, {facility.pk: facility})
