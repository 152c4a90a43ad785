"""The queue's pages, and the page on which a regulator decides on a facility."""

from typing import Any

from django.contrib import messages
from django.db.models import prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from certification.decisions.forms import DecisionForm
from certification.decisions.services import decide
from certification.models import Decision
from certification.snapshots import load_record
from monitoring.actions.selectors import maintained_by, unverified_on
from monitoring.analysis.charts import cumulative_figure
from monitoring.delivery.selectors import failing_deliveries
from monitoring.feeds.selectors import count_unseen_messages, waiting_messages
from monitoring.queue import selectors, services
from monitoring.queue.selectors import briefing_for, newest_of_each, waiting, with_briefings
from monitoring.status.charts import estimate_figure
from monitoring.status.health import check_health
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.errors import Refusal
from navmon.records.models import Facility, QueueEntry
from navmon.records.models.notices import NEEDS_ACTION, QueueEntryKind
from navmon.records.selectors import facility_for
from navmon.stats.periods import cut_period
from navmon.stats.workings import course
from navmon.web.forms import form_page, posted
from navmon.web.paging import uncounted_page_of
from navmon.web.wording import count

SHOWN_OF_EACH = 6


@require_safe
def queue_page(request: HttpRequest) -> HttpResponse:
    actor, chosen = actor_of(request), request.GET.get("matter")
    page = None
    if chosen in QueueEntryKind.values:
        page = uncounted_page_of(request, waiting(actor).filter(matter=chosen).order_by("-id"))
    entries = newest_of_each(actor, SHOWN_OF_EACH) if page is None else list(page)
    prefetch_related_objects(entries, "organisation", "facility")
    rows, counts = with_briefings(selectors.with_earlier(entries)), selectors.counts(actor)
    own = {entry.pk for entry in entries if selectors.needs_another_person(actor, entry)}
    sections = [
        {
            "matter": kind,
            "count": counts[kind],
            "rows": [(entry, briefing) for entry, briefing in rows if entry.matter == kind],
            "ids": [each.pk for each in entries if each.matter == kind and each.pk not in own],
            "takes_acknowledgement": actor.regulates and kind not in NEEDS_ACTION,
        }
        for kind in QueueEntryKind
        if kind in counts
    ]
    context = {
        "sections": sections,
        "page": page,
        "own": own,
        "actions": unverified_on({each.facility_id for each, briefing in rows if briefing}),
        "maintained": maintained_by(actor),
        "owners": {entry.organisation_id for entry in entries},
        "total": sum(counts.values()),
        "health": check_health(),
        "refused": waiting_messages(actor).count(),
        "refused_unseen": count_unseen_messages(actor),
        "failing": failing_deliveries(actor).exists(),
    }
    return render(request, "monitoring/queue/queue.html", context)


@require_safe
def closed_page(request: HttpRequest) -> HttpResponse:
    closed = QueueEntry.objects.exclude(closed_at=None).select_related("closed_by")
    page = uncounted_page_of(
        request, actor_of(request).visible(closed).order_by("-closed_at", "-id")
    )
    return render(request, "monitoring/queue/closed.html", {"page": page})


@require_POST
def acknowledge(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.REGULATOR)
    try:
        ids = [int(key) for each in request.POST.getlist("entries") for key in each.split()]
    except ValueError:
        raise Refusal("These are not queue entries.") from None
    note = request.POST.get("note", "").replace("\0", "")[:2000]
    closed = services.acknowledge_entries(actor=actor, entry_ids=ids, note=note)
    what = count(closed.entries, "entry", "entries")
    if closed.items > closed.entries:
        what = f"{count(closed.items, 'item')} in {what}"
    messages.success(request, f"You acknowledged {what}.")
    kind = request.POST.get("matter")
    return redirect(reverse("queue") + (f"?matter={kind}" if kind in QueueEntryKind.values else ""))


@require_http_methods(["GET", "POST"])
def decide_page(request: HttpRequest, code: str) -> HttpResponse:
    actor = actor_of(request)
    facility = facility_for(
        request, code, Role.REGULATOR if request.method == "POST" else Role.VIEWER
    )
    record, now = load_record(facility), clock.seconds(clock.now())
    briefing = briefing_for(record, now)
    proposal = briefing.proposal
    initial = {"action": proposal.action, "category": proposal.category} if proposal else {}
    form = DecisionForm(posted(request), facility, initial=initial)

    def act(values: dict[str, Any]) -> Facility | Decision:
        values["effective_at"] = values["effective_at"] or clock.now()
        if values["action"] in ("keep", "suspend"):
            values.pop("category", None)  # the menu may still show the proposed one
        decision = decide(actor=actor, facility=facility, **values)
        messages.success(request, f"Decided: {decision}.")
        return facility if decision.action == "keep" else decision  # with its draft NOTAM

    whole = cut_period(record.log, record.service, record.service.start, now + 1, now)
    return form_page(
        request,
        form,
        act,
        title=f"Decide on {facility}",
        template="monitoring/queue/decide.html",
        facility=facility,
        briefing=briefing,
        status=briefing.status,
        may_regulate=actor.holds(Role.REGULATOR, facility.organisation_id),
        breaches=facility.breaches.filter(level="alert", decision=None).order_by("-opened_at"),
        decisions=facility.decisions.select_related("decided_by").order_by("-pk"),
        estimate=estimate_figure(course(record, now)),
        cumulative=cumulative_figure([whole], now),
    )
