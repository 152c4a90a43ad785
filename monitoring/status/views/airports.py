from collections import defaultdict

from django.db.models import Count, Min, Q
from django.db.models.functions import Upper
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from monitoring.status.concern_texts import ANY
from monitoring.status.ranking import stored_rank
from monitoring.status.runways import runways
from monitoring.status.selectors import overdue, with_concern
from monitoring.status.views.fleet import with_status
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.records.models import Facility
from navmon.records.selectors import airports_of
from navmon.stats.monitor import STATES
from navmon.web.paging import page_of


@require_safe
def airport_list(request: HttpRequest) -> HttpResponse:
    facilities = actor_of(request).visible(Facility.objects.all())
    airports = airports_of(facilities).annotate(
        many=Count("pk"),
        worst=Min("status__urgency"),
        rank=Min(stored_rank()),
        off_air=Count("pk", filter=Q(status__off_air=True)),
        late=Count("pk", filter=overdue()),
    )
    page = page_of(request, airports.order_by("rank", "place"))
    concerned = facilities.annotate(place=Upper("airport")).filter(
        with_concern(ANY, "status__"), place__in=[row["place"] for row in page]
    )
    concerns: dict[str, list[str]] = defaultdict(list)
    for airport, codes in concerned.values_list("place", "status__concerns").distinct():
        concerns[airport] += codes
    rows = [
        {
            **row,
            "state": None if row["worst"] is None else STATES[int(row["worst"])],
            "concerns": concerns[row["place"]],
            "airport": row["spelling"],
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
        actor_of(request).visible(Facility.objects.filter(airport__iexact=name)).order_by("code")
    )
    if not facilities:
        raise Http404
    context = {
        "airport": min(facility.airport for facility in facilities),
        "runways": runways(facilities, clock.now()),
        "facilities": with_status([facility.pk for facility in facilities]),
    }
    return render(request, "monitoring/status/airport.html", context)
