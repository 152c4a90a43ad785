"""The pages that record and void the return to service after a repair."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from certification.models import Restoration
from certification.pages import get_or_post, reason_page, tab_of
from certification.repairs.forms import ReturnForm
from certification.repairs.period_after_repair import latest_period
from certification.repairs.services import restoration
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.selectors import facility_for
from navmon.web.forms import form_page, posted


@get_or_post
def add_return(request: HttpRequest, code: str) -> HttpResponse:
    facility = facility_for(request, code, Role.MAINTAINER)
    form = ReturnForm(posted(request))

    def act(values: dict[str, Any]) -> str:
        restoration.record_return(actor=actor_of(request), facility=facility, **values)
        messages.success(request, "The return to service is recorded.")
        return tab_of(facility)

    return form_page(
        request,
        form,
        act,
        title=f"Record the return of {facility} to category II or III",
        template="certification/repairs/return.html",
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
