"""The page of one event."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from certification.snapshots import load_record
from monitoring.feeds.selectors import runs_behind
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.models import Event
from navmon.records.neighbours import burst_around, find_neighbours
from navmon.records.remarks import remark_on
from navmon.records.selectors import event_for
from navmon.stats.classification import classify_events
from navmon.stats.monitor import assess


@require_safe
def event_page(request: HttpRequest, pk: int) -> HttpResponse:
    actor, event = actor_of(request), event_for(request, pk)
    facility, record = event.facility, load_record(event.facility)
    remark = remark_on(
        event, classify_events(record.log, record.service), find_neighbours(record.log)
    )
    instant = clock.seconds(clock.now())
    if event.kind != "scheduled":  # it may start a little ahead of the clock
        instant = max(instant, clock.seconds(event.start))
    without = replace(record, log=record.log.where(record.log.ids != event.pk))
    context = {
        "event": event,
        "facility": facility,
        "remark": remark,
        "hidden": Event.objects.filter(pk__in=remark.hides).order_by("start")[:50],
        "status": assess(record, instant).status,
        "without": assess(without, instant).status,
        "disregards": event.disregards.select_related("proposed_by", "decided_by").order_by("-pk"),
        "burst": burst_around(event),
        "runs": runs_behind(event),
        "changes": event.history(),
        "may_maintain": actor.holds(Role.MAINTAINER, facility.organisation_id),
        "may_regulate": actor.holds(Role.REGULATOR, facility.organisation_id),
    }
    return render(request, "monitoring/status/event.html", context)
