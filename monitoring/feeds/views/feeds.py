"""The Feeds page, and a facility's Feed tab."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from monitoring.feeds import selectors
from monitoring.feeds.runs import load_runs, observed_share
from monitoring.feeds.strip import strip_of
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.records.filters import matching
from navmon.records.models import Facility
from navmon.records.selectors import facility_for
from navmon.web.paging import page_of

PERIODS = {"1": "24 hours", "7": "7 days", "30": "30 days", "365": "A year"}
SHOWN_MESSAGES = 5


@require_safe
def feeds_page(request: HttpRequest) -> HttpResponse:
    actor, until = actor_of(request), clock.now() + timedelta(seconds=1)
    since = until - timedelta(days=1)
    facilities = selectors.fed_facilities(actor).filter(matching(request.GET.get("search", "")))
    page = page_of(request, facilities.order_by("-silent", "-messages_refused", "code"), size=20)
    runs = load_runs([facility.pk for facility in page], since, until)
    waiting = selectors.waiting_messages(actor)
    context = {
        "page": page,
        "feeds": [
            (facility, strip_of(runs[facility.pk], since, until, facility.feed_period_minutes))
            for facility in page
        ],
        "waiting": waiting.count(),
        "refused": selectors.with_rights(actor, waiting.order_by("-pk")[:SHOWN_MESSAGES]),
    }
    return render(request, "monitoring/feeds/feeds.html", context)


@require_safe
def facility_feed(request: HttpRequest, code: str) -> HttpResponse:
    actor, facility = actor_of(request), facility_for(request, code)
    days = request.GET["days"] if request.GET.get("days") in PERIODS else "7"
    until = clock.now() + timedelta(seconds=1)
    since = until - timedelta(days=int(days))
    runs = load_runs([facility.pk], since, until)[facility.pk]
    strip = strip_of(runs, since, until, facility.feed_period_minutes)
    page = page_of(request, runs[::-1], size=25)
    waiting = selectors.waiting_messages(actor).filter(facility=facility)
    context = {
        "facility": facility,
        "feed": selectors.with_feed_standing(Facility.objects.all()).get(pk=facility.pk),
        "periods": PERIODS,
        "days": days,
        "strip": strip,
        "gaps": strip.gaps[::-1][:25],
        "page": page,
        "observed": observed_share(facility),
        "waiting": waiting.count(),
        "refused": selectors.with_rights(actor, waiting.order_by("-pk")[:SHOWN_MESSAGES]),
    }
    return render(request, "monitoring/feeds/facility.html", context)
