"""Shows the regulator every write that made a facility look better, with before and after."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from django.urls import reverse

from certification.subjects import Subject, load_subjects
from monitoring.recompute import recompute
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import current_reason
from navmon.records.models import Event
from navmon.records.models.notices import Matter
from navmon.records.notices import Notice, raise_entries
from navmon.stats.monitor import Status, assess
from navmon.stats.verdicts import judge
from navmon.web import wording


@contextmanager
def reviewing(actor: Actor, facility_ids: Collection[int], what: str, path: str) -> Iterator[None]:
    # Storing the breaches first means that even with no worker running, a correction can only
    # withdraw an alert, and never keep it off the record.
    recompute(facility_ids)
    before = load_subjects(facility_ids)
    yield
    # Events may start a little ahead of the clock. Both sides are judged at one instant.
    instant = clock.seconds(clock.now() + clock.CLOCK_SKEW)
    for key, subject in load_subjects(facility_ids).items():
        old, new = before[key].record, subject.record
        hidden = judge(new.log, new.service).hidden_by_other_kind
        _report_hidden(subject, hidden - judge(old.log, old.service).hidden_by_other_kind)
        was, now = assess(old, instant).status, assess(new, instant).status
        if _improved(was, now):
            reason = f" Reason: {current_reason()}" if current_reason() else ""
            notice = Notice(
                key=uuid4().hex,
                organisation_id=subject.organisation_id,
                facility_id=key,
                title=f"{subject.code}: {_comparison(was, now)}",
                path=path or reverse("facility-history", args=[subject.code]),
                detail=f"{what}, by {actor.user}.{reason}",
                data={"before": _summary(was), "after": _summary(now)},
            )
            raise_entries(Matter.CORRECTION, [notice])


def _improved(was: Status, now: Status) -> bool:
    lifted = (now.mtbo_hours or 0) > (was.mtbo_hours or 0)
    eased = now.alert_hours < was.alert_hours or was.state == "alert" != now.state
    return now.outages < was.outages or lifted or eased


def _summary(status: Status) -> dict[str, Any]:
    return {name: getattr(status, name) for name in ("state", "outages", "mtbo_hours")}


def _comparison(was: Status, now: Status) -> str:
    pairs = [
        ("outages", was.outages, now.outages),
        ("estimate", wording.hours(was.mtbo_hours, 1), wording.hours(now.mtbo_hours, 1)),
        ("alert level", wording.hours(was.alert_hours), wording.hours(now.alert_hours)),
        ("state", was.state.replace("_", " "), now.state.replace("_", " ")),
    ]
    differences = ", ".join(f"{name} {old} → {new}" for name, old, new in pairs if old != new)
    return differences or "estimate lifted by under 0.1 h"


def _report_hidden(subject: Subject, event_ids: set[int]) -> None:
    raise_entries(
        Matter.HIDDEN_OUTAGE,
        [
            Notice(
                key=f"{event.pk}:{uuid4().hex}",
                organisation_id=subject.organisation_id,
                facility_id=subject.id,
                title=f"{subject.code}: outage of {clock.readable(event.start)} is not counted",
                path=event.get_absolute_url(),
                detail="It began while another kind of event had the signal off.",
            )
            for event in Event.objects.filter(pk__in=event_ids)
        ],
    )
