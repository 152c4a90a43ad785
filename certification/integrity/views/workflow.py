"""The pages that start, propose, accept, reject and withdraw a version of an analysis."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from certification.integrity.findings import findings, strictest_category
from certification.integrity.forms import DecisionForm, DraftForm, StartForm
from certification.integrity.models import AnalysisVersion, State
from certification.integrity.selectors import analysis_for
from certification.integrity.services import analyses
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.errors import Refusal
from navmon.etags import version_of
from navmon.records.models import Facility
from navmon.web import wording
from navmon.web.forms import form_page, posted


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
    form_class = DraftForm if name == "propose" else DecisionForm
    form = form_class(posted(request), initial={"version": version_of(version)})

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
