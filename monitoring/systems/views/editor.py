"""The page on which a diagram is built. Each button posts the whole form and gets it back."""

from typing import Any

from django.contrib import messages
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from monitoring.systems import outline
from monitoring.systems.approaches import approach
from monitoring.systems.forms import DiagramForm
from monitoring.systems.models import Diagram
from monitoring.systems.observing import Evaluation, by_place, evaluate_data
from monitoring.systems.services import create_diagram, update_diagram
from monitoring.systems.views.diagrams import example_named
from navmon.accounts.access import Actor, actor_of
from navmon.accounts.models import Role
from navmon.errors import Refusal
from navmon.etags import version_of
from navmon.records.forms import LONGEST_MENU
from navmon.records.models import Facility
from navmon.stats.periods import DEFAULT_PERIOD_DAYS
from navmon.web.forms import posted, show_refusal

form_view = require_http_methods(["GET", "POST"])


@form_view
def new(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.MAINTAINER)
    return _editor(request, None, _starting_point(request))


@form_view
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    diagram = actor.get(Diagram.objects.select_related("organisation"), pk=pk)
    actor.require(Role.MAINTAINER, diagram.organisation_id)
    return _editor(request, diagram, model_to_dict(diagram) | {"version": version_of(diagram)})


def _starting_point(request: HttpRequest) -> dict[str, Any]:
    actor, asked = actor_of(request), request.GET
    if "runway" in asked:
        return approach(actor.get(Facility.objects.all(), code=asked["runway"]))
    if "example" in asked:
        example = example_named(asked["example"])
        shared = {name: getattr(example, name) for name in ("name", "mission_hours", "block")}
        return shared | {"description": f"From the {example.source}."}
    if asked.get("copy", "").isdecimal() and len(asked["copy"]) < 18:
        original = actor.get(Diagram.objects.all(), pk=asked["copy"])
        own = {"name": f"Copy of {original}", "organisation": original.organisation.code}
        return model_to_dict(original) | own
    return {"block": {"type": "series", "blocks": [{}]}}


def facility_codes(actor: Actor) -> list[str]:
    codes = actor.visible(Facility.objects.order_by("code")).values_list("code", flat=True)
    return list(codes[:LONGEST_MENU])


def _editor(request: HttpRequest, diagram: Diagram | None, initial: dict[str, Any]) -> HttpResponse:
    actor, command = actor_of(request), request.POST.get("do", "calculate")
    form = DiagramForm(actor, diagram, posted(request), initial=initial)
    if form.is_bound:
        root = outline.as_group(outline.OutlineNode.posted(request.POST, "block"))
    else:
        root = outline.as_group(outline.OutlineNode.of(initial["block"]))
    roots = {"block": root}
    outline.edit(roots, command)

    evaluation, errors = None, {}
    checking = form.is_bound and command in ("calculate", "save")
    # Only saving needs a name. The page still shows the field as required.
    form.fields["name"].required = not form.is_bound or command == "save"
    try:
        if form.is_valid() and command == "save":
            fields = form.cleaned_data | {"block": root.data()}
            return redirect(_save(request, diagram, fields))
        if not form.errors:
            evaluation = _preview(actor, root, form.cleaned_data if form.is_bound else initial)
    except Refusal as refusal:
        if refusal.status in (403, 404):
            raise
        # A block that was just added is empty, which is no fault yet.
        errors = by_place(refusal) if checking else {}
    if others := outline.show_errors(roots, errors):
        show_refusal(form, Refusal(**others))
    form.fields["name"].required = True
    context = {
        "form": form,
        "diagram": diagram,
        "root": root,
        "evaluation": evaluation,
        "refused": bool(errors or form.errors),
        "codes": facility_codes(actor),
    }
    return render(request, "monitoring/systems/editor.html", context)


def _preview(actor: Actor, root: outline.OutlineNode, values: dict[str, Any]) -> Evaluation:
    return evaluate_data(
        actor.visible(Facility.objects.all()),
        block=root.data(),
        mission_hours=values.get("mission_hours", 1),
        period_days=values.get("period_days", DEFAULT_PERIOD_DAYS),
    )


def _save(request: HttpRequest, diagram: Diagram | None, fields: dict[str, Any]) -> Diagram:
    actor = actor_of(request)
    if diagram:
        saved = update_diagram(actor=actor, diagram=diagram, **fields)
    else:
        saved = create_diagram(actor=actor, **fields)
    messages.success(request, "The model is saved.")
    return saved
