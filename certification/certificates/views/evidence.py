"""The pages that add, accept and void evidence."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from certification.certificates.forms import EvidenceForm
from certification.certificates.models import INSTALLATION_ITEMS, Item
from certification.certificates.services import evidence as services
from certification.models import Evidence
from certification.pages import get_or_post, reason_page, tab_of
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.selectors import facility_for
from navmon.web.forms import form_page, posted


@get_or_post
def add_evidence(request: HttpRequest, code: str, item: str) -> HttpResponse:
    if item not in Item.values:
        raise Http404
    facility = facility_for(request, code, services.role_to_submit(item))
    form = EvidenceForm(posted(request), Item(item))

    def act(values: dict[str, Any]) -> str:
        added = services.submit_evidence(
            actor=actor_of(request), facility=facility, item=item, **values
        )
        state = "accepted" if added.accepted_at else "waits for a regulator to accept it"
        messages.success(request, f"The evidence is recorded, and {state}.")
        return tab_of(facility)

    scope = (
        f"It is for the installation of {facility} alone."
        if item in INSTALLATION_ITEMS
        else "It serves every facility of this type and subsystem in the organisation."
    )
    title = f"Add evidence: {Item(item).label}"
    return form_page(request, form, act, title=title, intro=scope, back=tab_of(facility))


def _evidence(request: HttpRequest, pk: int) -> Evidence:
    actor = actor_of(request)
    evidence = actor.get(Evidence.objects.select_related("facility"), pk=pk)
    actor.require(Role.REGULATOR, evidence.facility.organisation_id)
    return evidence


def _tab_it_came_from(request: HttpRequest, evidence: Evidence) -> str:
    """The tab to go back to. A type's evidence shows on the tab of every facility of that type."""
    code = request.GET.get("facility")
    return tab_of(facility_for(request, code) if code else evidence.facility, "evidence")


@require_POST
def accept_evidence(request: HttpRequest, pk: int) -> HttpResponse:
    evidence = _evidence(request, pk)
    back = _tab_it_came_from(request, evidence)
    services.accept_evidence(actor=actor_of(request), evidence=evidence)
    messages.success(request, f"{evidence} is accepted.")
    return redirect(back)


@get_or_post
def void_evidence(request: HttpRequest, pk: int) -> HttpResponse:
    actor, evidence = actor_of(request), _evidence(request, pk)
    return reason_page(
        request,
        lambda reason: services.void_evidence(actor=actor, evidence=evidence, reason=reason),
        title=f"Void the evidence {evidence}",
        intro="This is for a document that is refused, superseded or entered wrongly.",
        submit="Void the evidence",
        done=f"{evidence} is void.",
        back=_tab_it_came_from(request, evidence),
    )
