from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from monitoring.analysis.charts import study_figures
from monitoring.analysis.forms import PeriodForm, PopulationForm
from monitoring.analysis.readout import readout
from monitoring.analysis.selectors import among_peers, population
from monitoring.analysis.study import StudiedFacility, Study, resolve_period, study
from navmon import clock
from navmon.accounts.access import Actor, actor_of
from navmon.accounts.models import Role
from navmon.errors import Refusal
from navmon.records.filters import GROUPINGS
from navmon.records.models import Facility
from navmon.records.selectors import facility_for
from navmon.web.forms import show_refusal
from navmon.web.paging import page_of


def _study(form: PeriodForm, actor: Actor, facility: Facility | None = None) -> Study | None:
    if not form.is_valid():
        return None
    chosen = form.cleaned_data
    objective = None if chosen["objective"] is None else round(chosen["objective"] / 100, 12)
    try:
        facilities = [facility] if facility else population(actor, chosen)
        return study(facilities, *resolve_period(chosen["from"], chosen["to"]), objective)
    except Refusal as refusal:
        show_refusal(form, refusal)
        return None


def _outage_rate(member: StudiedFacility) -> float:
    """Ranks like the MTBO, worst highest, and also exists for a facility with no outage."""
    totals = member.period.totals
    return totals.outages / (totals.operating_hours or 1)


def _context(result: Study, scope: dict[str, str]) -> dict[str, Any]:
    period = {"from": clock.iso(result.start), "to": clock.iso(result.end)}
    return {
        "study": result,
        "lines": readout(result),
        "period_query": urlencode(period),
        "events_query": urlencode(scope | period),
    }


@require_safe
def analysis_page(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    form = PopulationForm(request.GET, actor)
    context: dict[str, Any] = {"form": form}
    if result := _study(form, actor):
        own = [
            each
            for each in result.members
            if actor.holds(Role.VIEWER, each.facility.organisation_id)
        ]
        own.sort(key=_outage_rate, reverse=True)
        scope = {name: form.cleaned_data[name] for name in GROUPINGS if form.cleaned_data.get(name)}
        context |= _context(result, scope) | {
            "charts": study_figures(result, own),
            "page": page_of(request, own),
            "unseen": len(result.members) - len(own),
        }
    return render(request, "monitoring/analysis/analysis.html", context)


@require_safe
def facility_analysis(request: HttpRequest, code: str) -> HttpResponse:
    actor, facility = actor_of(request), facility_for(request, code)
    form = PeriodForm(request.GET)
    context: dict[str, Any] = {"form": form, "facility": facility}
    if result := _study(form, actor, facility):
        charts = study_figures(result, result.members) + among_peers(actor, facility, result)
        context |= _context(result, {"facility": code}) | {"charts": charts}
    return render(request, "monitoring/analysis/facility.html", context)
