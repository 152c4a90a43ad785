"""The pages that show analyses: the overview, one version, an example and the failure rates."""

from typing import Any

from django.db.models import F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from certification.integrity import files
from certification.integrity.charts import saw_tooth_figure
from certification.integrity.drawing import boxes
from certification.integrity.editing import TREES
from certification.integrity.findings import DEFAULT_CATEGORY, findings, strictest_category
from certification.integrity.forms import ROLE_LABELS, PeriodForm
from certification.integrity.models import AnalysisVersion, IntegrityStatus, State
from certification.integrity.observed import observe
from certification.integrity.selectors import ANALYSES, analysis_for
from certification.integrity.views.workflow import start_address
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.errors import Refusal
from navmon.records.models import Event, Facility
from navmon.stats.integrity.analysis import Analysis, name_key
from navmon.stats.integrity.failure_rates import (
    excesses_outside_hazard,
    role_total,
    with_observed_rates,
)
from navmon.stats.integrity.over_time import saw_tooth
from navmon.stats.integrity.results import procedures
from navmon.stats.levels import CATEGORIES
from navmon.web.paging import page_of

LARGE_PROBABILITY = 0.1  # rate × exposure overstates the true chance by 5% here


@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    statuses = actor.visible(IntegrityStatus.objects.exclude(risk=None))
    urgent_first = statuses.select_related("facility__equipment_type").order_by(
        "-over_limit", F("next_due_at").asc(nulls_last=True), "pk"
    )
    live = ANALYSES.filter(state__in=(State.DRAFT, State.PROPOSED, State.ACCEPTED))
    unwatched = Facility.objects.filter(
        category__isnull=False, retired_at=None, integrity_status=None
    )
    context = {
        "title": "Integrity",
        "page": page_of(request, urgent_first, size=25),
        "versions": actor.visible(ANALYSES if "all" in request.GET else live)
        .defer("document")
        .order_by("equipment_type__name", "organisation__code", "subsystem", "-number"),
        "unwatched": actor.visible(unwatched).count(),
        "examples": files.examples(),
    }
    return render(request, "certification/integrity/overview.html", context)


def _results_context(
    request: HttpRequest, analysis: Analysis, default_category: str
) -> dict[str, Any]:
    asked = request.GET.get("category", "")
    found = findings(analysis, asked if asked in CATEGORIES else default_category)
    trees = [
        (name, label, boxes(name, tree, analysis.case) if (tree := getattr(analysis, name)) else [])
        for name, label in TREES.items()
    ]
    return {
        "analysis": analysis,
        "found": found,
        "categories": CATEGORIES,
        "figure": saw_tooth_figure(saw_tooth(analysis), found.limit),
        "trees": trees,
        "is_coarse": any(
            (box.probability or 0) > LARGE_PROBABILITY for *_, drawn in trees for box in drawn
        ),
    }


def _version_context(request: HttpRequest, version: AnalysisVersion) -> dict[str, Any]:
    actor = actor_of(request)
    return {
        "title": str(version),
        "version": version,
        "copy_address": start_address(version, version.pk),
        "may_maintain": actor.holds(Role.MAINTAINER, version.organisation_id),
        "may_regulate": actor.holds(Role.REGULATOR, version.organisation_id),
    }


@require_safe
def analysis_page(request: HttpRequest, pk: int) -> HttpResponse:
    version = analysis_for(request, pk)
    context = _version_context(request, version)
    context |= _results_context(request, version.analysis, strictest_category(version))
    context |= {
        "editable": context["may_maintain"] and version.state == State.DRAFT,
        "versions": version.versions.defer("document").order_by("-number"),
        "steps": version.history().filter(Q(before__isnull=True) | ~Q(after__state="draft")),
    }
    return render(request, "certification/integrity/analysis.html", context)


@require_safe
def example_page(request: HttpRequest, name: str) -> HttpResponse:
    analysis = files.example(name)
    context = {"title": analysis.title, "name": name}
    return render(
        request,
        "certification/integrity/example.html",
        context | _results_context(request, analysis, DEFAULT_CATEGORY),
    )


@require_safe
def rates_page(request: HttpRequest, pk: int) -> HttpResponse:
    version, form = analysis_for(request, pk), PeriodForm(request.GET)
    try:
        observed = observe(version, **(form.cleaned_data if form.is_valid() else {}))
    except Refusal as refusal:
        form.add_error("end", refusal.errors["to"][0])
        observed = observe(version)
    groups = [
        (label, rows, role_total(rows, label))
        for role, label in ROLE_LABELS.items()
        if (rows := [row for row in observed.components if row.component.role == role])
    ]
    rerun = with_observed_rates(version.analysis, observed.components)
    context = _version_context(request, version) | _results_context(
        request, rerun, strictest_category(version)
    )
    failures = observed.failures.get(name_key(request.GET.get("component", "")), [])
    events = Event.objects.filter(pk__in=failures).select_related("facility").order_by("-start")
    context |= {
        "form": form,
        "observed": observed,
        "groups": groups,
        "outside_hazard": excesses_outside_hazard(version.analysis, observed.components),
        "predicted": procedures(version.analysis)[0],
        "page": page_of(request, events, size=25),
    }
    return render(request, "certification/integrity/rates.html", context)
