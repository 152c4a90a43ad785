from typing import Any

from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from certification.models import Embodiment, Modification
from certification.pages import get_or_post, reason_page
from certification.repairs.forms import ApprovalForm, FittingForm, ModificationForm
from certification.repairs.services import modifications
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.models import Facility
from navmon.web.forms import form_page, posted
from navmon.web.paging import page_of

LISTED = Modification.objects.select_related(
    "organisation", "equipment_type", "proposed_by", "decided_by"
).order_by("-pk")


def _modification(request: HttpRequest, pk: int, role: Role = Role.VIEWER) -> Modification:
    actor = actor_of(request)
    modification = actor.get(LISTED, pk=pk)
    actor.require(role, modification.organisation_id)
    return modification


def _unfitted_facilities(modification: Modification) -> QuerySet[Facility]:
    """The organisation's facilities of the type that do not have it."""
    fitted = modification.embodiments.filter(voided=False).values("facility")
    of_type = modification.organisation.facilities.filter(
        equipment_type=modification.equipment_type
    )
    return of_type.exclude(pk__in=fitted).order_by("code")


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    rows = LISTED.annotate(fitted=Count("embodiments", filter=Q(embodiments__voided=False)))
    page = page_of(request, actor_of(request).visible(rows))
    return render(request, "certification/repairs/modifications.html", {"page": page})


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    actor, modification = actor_of(request), _modification(request, pk)
    fittings = modification.embodiments.filter(voided=False).select_related(
        "facility", "recorded_by"
    )
    context = {
        "modification": modification,
        "fittings": actor.visible(fittings).order_by("facility__code"),
        "without": _unfitted_facilities(modification),
        "may_maintain": actor.holds(Role.MAINTAINER, modification.organisation_id),
        "may_regulate": actor.holds(Role.REGULATOR, modification.organisation_id),
        "independent": modifications.is_independent(actor, modification),
        "changes": modification.history(),
    }
    return render(request, "certification/repairs/modification.html", context)


@get_or_post
def add(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.MAINTAINER)
    form = ModificationForm(posted(request), actor)

    def act(values: dict[str, Any]) -> Modification:
        proposed = modifications.propose_modification(actor=actor, **values)
        messages.success(request, "The modification is proposed, and is in the regulator's queue.")
        return proposed

    title, back = "Propose a modification", reverse("modifications")
    return form_page(request, form, act, title=title, submit="Propose", back=back)


@get_or_post
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    modification = _modification(request, pk, Role.REGULATOR)
    form = ApprovalForm(posted(request))

    def act(values: dict[str, Any]) -> Modification:
        actor = actor_of(request)
        modifications.approve_modification(actor=actor, modification=modification, **values)
        messages.success(request, f"{modification} is approved.")
        return modification

    return form_page(
        request,
        form,
        act,
        title=f"Approve {modification}",
        intro="Whoever approves a modification must have had no part in its design.",
        submit="Approve",
        back=modification.get_absolute_url(),
    )


@get_or_post
def reject(request: HttpRequest, pk: int) -> HttpResponse:
    modification = _modification(request, pk, Role.REGULATOR)
    return reason_page(
        request,
        lambda reason: modifications.reject_modification(
            actor=actor_of(request), modification=modification, reason=reason
        ),
        title=f"Reject {modification}",
        submit="Reject",
        done=f"{modification} is rejected.",
        back=modification.get_absolute_url(),
    )


@get_or_post
def fit(request: HttpRequest, pk: int) -> HttpResponse:
    modification = _modification(request, pk, Role.MAINTAINER)
    form = FittingForm(
        posted(request), _unfitted_facilities(modification), initial=request.GET.dict()
    )

    def act(values: dict[str, Any]) -> Modification:
        actor = actor_of(request)
        fitted = modifications.record_embodiment(actor=actor, modification=modification, **values)
        messages.success(request, f"{fitted} is recorded.")
        return modification

    title, back = f"Record a fitting of {modification}", modification.get_absolute_url()
    return form_page(request, form, act, title=title, back=back)


@get_or_post
def void_fitting(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    fitting = actor.get(Embodiment.objects.select_related("facility", "modification"), pk=pk)
    actor.require(Role.REGULATOR, fitting.facility.organisation_id)
    return reason_page(
        request,
        lambda reason: modifications.void_embodiment(
            actor=actor, embodiment=fitting, reason=reason
        ),
        title=f"Void the fitting of {fitting}",
        intro="This is for a fitting that was entered wrongly, or has been taken out again.",
        submit="Void the fitting",
        done="The fitting is void.",
        back=fitting.modification.get_absolute_url(),
    )
