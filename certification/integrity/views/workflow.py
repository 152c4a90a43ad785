"""Starting a version, and moving it from draft to accepted."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from certification.integrity import library
from certification.integrity.findings import findings, strictest_category
from certification.integrity.forms import DraftForm
from certification.integrity.models import AnalysisVersion, State
from certification.integrity.selectors import ANALYSES, analysis_for
from certification.integrity.services import analyses
from navmon.accounts.access import Actor, actor_of
from navmon.accounts.models import Role
from navmon.errors import Refusal
from navmon.records.models import Facility
from navmon.records.models.facilities import Subsystem
from navmon.stats.integrity.analysis import as_document
from navmon.versions import version_of
from navmon.web import wording
from navmon.web.forms import ReasonForm, form_page, posted


class StartForm(forms.Form):
    equipment = forms.ChoiceField(help_text="A type is offered once one of your facilities has it.")
    start = forms.ChoiceField(label="Start from", required=False)
    file = forms.FileField(
        label="Or from a file", required=False, help_text="One that was downloaded from navmon."
    )

    def __init__(self, actor: Actor, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.versions = actor.visible(ANALYSES).order_by("equipment_type__name", "-number")
        typed = actor.visible(Facility.objects.exclude(equipment_type=None), Role.MAINTAINER)
        columns = ("equipment_type__name", "subsystem", "organisation__code")
        equipment = [
            (f"{code}/{subsystem}/{name}", f"{name} ({Subsystem(subsystem).label}) · {code}")
            for name, subsystem, code in typed.values_list(*columns).order_by(*columns).distinct()
        ]
        versions = [
            (each.pk, f"{each} · {each.organisation.code}")
            for each in self.versions.defer("document")
        ]
        examples = [(name, each.title) for name, each in library.examples().items()]
        menus: dict[str, list[Any]] = {
            "equipment": [("", "Choose…"), *equipment],
            "start": [("", "An empty analysis"), ("Examples", examples), ("Versions", versions)],
        }
        for name, choices in menus.items():
            self.fields[name].choices = choices  # type: ignore[attr-defined]

    def document(self) -> Any:
        start, file = self.cleaned_data["start"], self.cleaned_data["file"]
        if file:
            return library.read_file(file)
        if start.isdecimal():
            return self.versions.get(pk=start).document
        return as_document(library.example(start)) if start else library.BLANK


def start_address(row: Facility | AnalysisVersion, start: object = "") -> str:
    """The page that starts a version for a facility's or another version's equipment."""
    equipment = f"{row.organisation.code}/{row.subsystem}/{row.equipment_type}"
    return reverse("integrity-add", query={"equipment": equipment, "start": str(start)})


@require_http_methods(["GET", "POST"])
def add(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.MAINTAINER)
    form = StartForm(actor, posted(request), request.FILES or None, initial=request.GET.dict())

    def act(values: dict[str, Any]) -> AnalysisVersion:
        names = ("organisation", "subsystem", "equipment_type")
        equipment = dict(zip(names, values["equipment"].split("/", 2), strict=True))
        try:
            return analyses.create_analysis(actor=actor, document=form.document(), **equipment)
        except Refusal as refusal:
            if "document" in refusal.errors:
                raise Refusal(file=refusal.errors["document"]) from None
            raise

    return form_page(
        request,
        form,
        act,
        title="Start an integrity analysis",
        intro="It begins as a draft, and has no effect until a regulator accepts it.",
        submit="Create the draft",
        back=reverse("integrity"),
    )


class DecisionForm(ReasonForm, DraftForm):
    pass


STEPS: dict[str, tuple[Any, Role, str]] = {
    "propose": (
        analyses.propose_analysis,
        Role.MAINTAINER,
        "It goes into the regulator’s queue, and can no longer change.",
    ),
    "accept": (
        analyses.accept_analysis,
        Role.REGULATOR,
        "Its checks become due for every facility of the type, in place of any earlier version’s.",
    ),
    "reject": (analyses.reject_analysis, Role.REGULATOR, "It stays on record, and can be copied."),
    "withdraw": (analyses.withdraw_analysis, Role.MAINTAINER, "It stays on record."),
}


def _warning(version: AnalysisVersion, name: str) -> str:
    if name == "withdraw":
        in_force = version.state == State.ACCEPTED
        return " Its facilities’ checks and risk will no longer be watched." if in_force else ""
    found = findings(version.analysis, strictest_category(version))
    if found.within_limit:
        return ""
    return (
        f" Even with every check on time, its risk of {wording.risk(found.hazard.risk)} is over"
        f" the category {found.category} limit of {wording.risk(found.limit)}."
    )


@require_http_methods(["GET", "POST"])
def step(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    service, role, intro = STEPS[name]
    version = analysis_for(request, pk, role)
    kind = DraftForm if name == "propose" else DecisionForm
    form = kind(posted(request), initial={"version": version_of(version)})

    def act(values: dict[str, Any]) -> AnalysisVersion:
        changed = service(actor=actor_of(request), analysis=version, **values)
        messages.success(request, f"Version {changed.number} is {changed.state}.")
        return changed

    return form_page(
        request,
        form,
        act,
        title=f"{name.capitalize()} {version}",
        intro=intro + _warning(version, name),
        submit=name.capitalize(),
        back=version.get_absolute_url(),
    )
