"""A facility's Certification tab, and the forms for its evidence and its return after repair."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from certification import checklist
from certification.configuration import awaiting_recertification
from certification.models import Evidence, Modification, Restoration
from certification.models.approval import INSTALLATION_ITEMS, Item
from certification.restoration import latest_period
from certification.routes import Application, ways_in
from certification.services import approval, restoration
from certification.views import certificates, sequential
from certification.views.shared import get_or_post, reason_page, tab_of
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.selectors import facility_for
from navmon.stats.levels import CATEGORIES
from navmon.web.forms import fields_of, form_page, posted


@require_safe
def tab(request: HttpRequest, code: str) -> HttpResponse:
    actor, facility, now = actor_of(request), facility_for(request, code), clock.now()
    categories, asked = CATEGORIES if facility.category else (), request.GET.get("category")
    application = Application(
        actor, facility, asked if asked in categories else facility.category, now
    )
    fitted = facility.embodiments.filter(voided=False)
    approved = Modification.objects.filter(
        organisation=facility.organisation_id,
        equipment_type=facility.equipment_type_id or 0,
        state=Modification.State.APPROVED,
    )
    context = {
        "facility": facility,
        "application": application,
        "categories": categories,
        "ways": ways_in(application),
        "checklist": checklist.checklist(facility, application.required_mtbo_hours, now),
        "outside_tests": checklist.evidence_for(facility, now + clock.CLOCK_SKEW).filter(
            item=Item.OUTSIDE_TEST
        ),
        "certificates": certificates.LISTED.filter(facility=facility),
        "tests": sequential.LISTED.filter(participants__facility=facility),
        "memberships": facility.class_memberships.filter(removed_at=None).select_related(
            "facility_class"
        ),
        "period": latest_period(facility, now),
        "returns": facility.restorations.select_related("event", "recorded_by").order_by("-pk")[
            :10
        ],
        "fittings": fitted.select_related("modification").order_by("embodied_at"),
        "unfitted": approved.exclude(pk__in=fitted.values("modification")),
        "recertification": awaiting_recertification(facility),
        "may_maintain": actor.holds(Role.MAINTAINER, facility.organisation_id),
        "may_regulate": actor.holds(Role.REGULATOR, facility.organisation_id),
    }
    return render(request, "certification/facility.html", context)


@get_or_post
def add_evidence(request: HttpRequest, code: str, item: str) -> HttpResponse:
    if item not in Item.values:
        raise Http404
    facility = facility_for(request, code, approval.role_to_submit(item))
    particulars = approval.PARTICULARS.get(item, {})
    form = forms.Form(posted(request))
    form.fields = fields_of(Evidence, "reference", *{"dated": False} | particulars, "note")
    for name, needed in particulars.items():
        form.fields[name].required = needed
    if levels := checklist.LEVELS.get(Item(item)):
        choices = [("", "---------"), *zip(levels, levels, strict=True)]
        form.fields["assurance_level"] = forms.ChoiceField(choices=choices)

    def act(values: dict[str, Any]) -> str:
        added = approval.submit_evidence(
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
    """A type's evidence shows on the tab of every facility of that type."""
    code = request.GET.get("facility")
    return tab_of(facility_for(request, code) if code else evidence.facility, "evidence")


@require_POST
def accept_evidence(request: HttpRequest, pk: int) -> HttpResponse:
    evidence = _evidence(request, pk)
    back = _tab_it_came_from(request, evidence)
    approval.accept_evidence(actor=actor_of(request), evidence=evidence)
    messages.success(request, f"{evidence} is accepted.")
    return redirect(back)


@get_or_post
def void_evidence(request: HttpRequest, pk: int) -> HttpResponse:
    actor, evidence = actor_of(request), _evidence(request, pk)
    return reason_page(
        request,
        lambda reason: approval.void_evidence(actor=actor, evidence=evidence, reason=reason),
        title=f"Void the evidence {evidence}",
        intro="This is for a document that is refused, superseded or entered wrongly.",
        submit="Void the evidence",
        done=f"{evidence} is void.",
        back=_tab_it_came_from(request, evidence),
    )


@get_or_post
def add_return(request: HttpRequest, code: str) -> HttpResponse:
    facility = facility_for(request, code, Role.MAINTAINER)
    form = forms.Form(posted(request))
    form.fields = fields_of(Restoration, "returned_at", "reason")

    def act(values: dict[str, Any]) -> str:
        restoration.record_return(actor=actor_of(request), facility=facility, **values)
        messages.success(request, "The return to service is recorded.")
        return tab_of(facility)

    return form_page(
        request,
        form,
        act,
        title=f"Record the return of {facility} to category II or III",
        template="certification/return.html",
        submit="Record the return",
        back=tab_of(facility),
        period=latest_period(facility, clock.now()),
    )


@get_or_post
def void_return(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    returned = actor.get(Restoration.objects.select_related("facility"), pk=pk)
    actor.require(Role.MAINTAINER, returned.facility.organisation_id)
    return reason_page(
        request,
        lambda reason: restoration.void_return(actor=actor, restoration=returned, reason=reason),
        title=f"Void the return of {returned.facility}",
        intro="This is for a return that was entered wrongly. It stays on record.",
        submit="Void the return",
        done="The return is void.",
        back=tab_of(returned.facility),
    )
