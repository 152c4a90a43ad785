"""The pages that show diagrams."""

from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from monitoring.systems.approaches import runway_leads
from monitoring.systems.charts import reliability_figure
from monitoring.systems.forms import MissionForm
from monitoring.systems.models import Diagram
from monitoring.systems.observing import (
    Evaluation,
    FaultyModel,
    Observer,
    evaluate_data,
    evaluate_diagram,
)
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.errors import Missing
from navmon.records.forms import LONGEST_MENU
from navmon.records.models import Facility
from navmon.stats.systems.blocks import parse_block
from navmon.stats.systems.examples import DIAGRAMS, DiagramExample
from navmon.web.paging import page_of

MODELS_PER_PAGE = 20


@require_safe
def diagram_list(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    rows = actor.visible(Diagram.objects.select_related("organisation").order_by("name", "pk"))
    rows = rows.filter(archived=request.GET.get("archived") == "true")
    page = page_of(request, rows, MODELS_PER_PAGE)
    leads = runway_leads(actor.visible(Facility.objects.all(), Role.MAINTAINER))
    context = {
        "page": page,
        "rows": list(_with_figures(list(page))),
        "leads": leads[: 10 * LONGEST_MENU],
        "examples": DIAGRAMS,
    }
    return render(request, "monitoring/systems/list.html", context)


def _with_figures(diagrams: list[Diagram]) -> Iterator[tuple[Diagram, Evaluation | None]]:
    blocks = [parse_block(diagram.block) for diagram in diagrams]
    observer = Observer(Facility.objects.all(), blocks)
    for diagram, block in zip(diagrams, blocks, strict=True):
        times = (diagram.mission_hours, diagram.period_days)
        try:
            yield diagram, observer.evaluate(block, *times, diagram.organisation_id)
        except FaultyModel:
            yield diagram, None


@require_safe
def diagram_page(request: HttpRequest, pk: int) -> HttpResponse:
    actor, form = actor_of(request), MissionForm(request.GET)
    diagram = actor.get(Diagram.objects.select_related("organisation"), pk=pk)
    context: dict[str, Any] = {
        "diagram": diagram,
        "form": form,
        "may_edit": actor.holds(Role.MAINTAINER, diagram.organisation_id),
        "since": clock.moment(clock.seconds(clock.now()) - diagram.period_days * 86400),
    }
    try:
        context |= _shown(evaluate_diagram(diagram, _mission(form)))
    except FaultyModel as refusal:
        context["fault"] = refusal.fault.cause
    return render(request, "monitoring/systems/diagram.html", context)


def example_named(slug: str) -> DiagramExample:
    if slug not in DIAGRAMS:
        raise Missing("There is no such example.")
    return DIAGRAMS[slug]


@require_safe
def example_page(request: HttpRequest, slug: str) -> HttpResponse:
    example, form = example_named(slug), MissionForm(request.GET)
    hours = _mission(form)
    evaluation = evaluate_data(
        Facility.objects.none(),
        block=example.block,
        mission_hours=example.mission_hours if hours is None else hours,
    )
    context = {"example": example, "slug": slug, "form": form, **_shown(evaluation)}
    return render(request, "monitoring/systems/example.html", context)


def _mission(form: MissionForm) -> float | None:
    return form.cleaned_data["mission_hours"] if form.is_valid() else None


def _shown(evaluation: Evaluation) -> dict[str, Any]:
    return {"evaluation": evaluation, "figure": reliability_figure(evaluation.result)}
