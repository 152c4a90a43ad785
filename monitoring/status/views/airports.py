from collections import defaultdict

from django.db.models import Count, Min, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from monitoring.status.concern_texts import ANY
from monitoring.status.runways import runways
from monitoring.status.selectors import overdue, with_concern
from monitoring.status.views.fleet import with_status
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.records.models import Facility
from navmon.stats.monitor import STATES
from navmon.web.paging import page_of


@require_safe
def airport_list(request: HttpRequest) -> HttpResponse:
    facilities = actor_of(request).visible(Facility.objects.exclude(airport=""))
    airports = facilities.values("airport").annotate(
        many=Count("pk"),
        worst=Min("status__urgency"),
        off_air=Count("pk", filter=Q(status__off_air=True)),
        late=Count("pk", filter=overdue()),
    )
    page = page_of(request, airports.order_by("worst", "airport"))
    concerned = facilities.filter(
        with_concern(ANY, "status__"), airport__in=[row["airport"] for row in page]
    )
    concerns: dict[str, list[str]] = defaultdict(list)
    for airport, codes in concerned.values_list("airport", "status__concerns").distinct():
        concerns[airport] += codes
    rows = [
        {
            **row,
            "state": None if row["worst"] is None else STATES[int(row["worst"])],
            "concerns": concerns[row["airport"]],
        }
        for row in page
    ]
    context = {
        "page": page,
        "rows": rows,
        "concerns": [code for row in rows for code in row["concerns"]],
        "overdue": any(row["late"] for row in rows),
    }
    return render(request, "monitoring/status/airports.html", context)


@require_safe
def airport_page(request: HttpRequest, name: str) -> HttpResponse:
    facilities = list(
        actor_of(request).visible(Facility.objects.filter(airport=name)).order_by("code")
    )
    if not facilities:
        raise Http404
    context = {
        "airport": name,
        "runways": runways(facilities, clock.now()),
        "facilities": with_status([facility.pk for facility in facilities]),
    }
    return render(request, "monitoring/status/airport.html", context)
