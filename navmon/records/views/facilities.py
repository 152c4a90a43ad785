from typing import Any

from django.contrib import messages
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.etags import version_of
from navmon.records.change_warnings import change_warnings
from navmon.records.forms import FacilityEditForm, FacilityForm, ReplacementForm
from navmon.records.models import Facility
from navmon.records.selectors import facility_for, history_of
from navmon.records.services.facilities import create_facility, update_facility
from navmon.records.services.replacement import replace_equipment, require_replaceable
from navmon.web.forms import form_page, posted
from navmon.web.paging import page_of


@require_http_methods(["GET", "POST"])
def add(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    actor.require(Role.MAINTAINER)

    def act(values: dict[str, Any]) -> Facility:
        facility = create_facility(actor=actor, **values)
        messages.success(request, f"{facility} is added.")
        return facility

    form = FacilityForm(actor, posted(request))
    return form_page(request, form, act, title="Add a facility", submit="Add facility")


@require_http_methods(["GET", "POST"])
def edit(request: HttpRequest, code: str) -> HttpResponse:
    actor, facility = actor_of(request), facility_for(request, code, Role.MAINTAINER)
    initial = model_to_dict(facility) | {
        "organisation": facility.organisation.code,
        "equipment_type": str(facility.equipment_type or ""),
        "version": version_of(facility),
    }

    def act(values: dict[str, Any]) -> Facility:
        changed = update_facility(actor=actor, facility=facility, **values)
        for warning in change_warnings(facility, changed):
            messages.warning(request, warning["message"])
        return changed

    return form_page(
        request,
        FacilityEditForm(actor, posted(request), initial=initial),
        act,
        title=f"Change {facility}",
        back=facility.get_absolute_url(),
    )


@require_http_methods(["GET", "POST"])
def replace(request: HttpRequest, code: str) -> HttpResponse:
    actor, facility = actor_of(request), facility_for(request, code, Role.MAINTAINER)
    if request.method == "GET":
        require_replaceable(actor, facility)

    def act(values: dict[str, Any]) -> Facility:
        successor = replace_equipment(actor=actor, facility=facility, **values)
        messages.success(request, f"{successor} replaces {facility}. Log new events under it.")
        return successor

    intro = (
        f"{facility} will be retired at the time that you give, and will keep its history. "
        "The new unit takes over its runway and levels, and needs a certificate of its own."
    )
    return form_page(
        request,
        ReplacementForm(posted(request), initial={"name": facility.name}),
        act,
        title=f"Replace the equipment of {facility}",
        submit="Replace equipment",
        intro=intro,
        back=facility.get_absolute_url(),
    )


@require_safe
def history(request: HttpRequest, code: str) -> HttpResponse:
    facility = facility_for(request, code)
    context = {"facility": facility, "page": page_of(request, history_of(facility))}
    return render(request, "records/facility_history.html", context)
