"""A facility's integrity tab, and the pages that log and void a check."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from certification.integrity.assessment import assess_integrity, risk_history
from certification.integrity.charts import history_figure
from certification.integrity.forms import LogCheckForm
from certification.integrity.models import PeriodicCheck
from certification.integrity.selectors import accepted_analysis
from certification.integrity.services.checks import log_check, void_check
from certification.integrity.views.workflow import start_address
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.selectors import facility_for
from navmon.stats.integrity.analysis import name_key
from navmon.web.forms import ReasonForm, form_page, posted
from navmon.web.paging import page_of


@require_safe
def facility_page(request: HttpRequest, code: str) -> HttpResponse:
    facility = facility_for(request, code)
    accepted = accepted_analysis(facility)
    logged = facility.periodic_checks.select_related("logged_by").order_by("-done_at", "-pk")
    context: dict[str, Any] = {
        "facility": facility,
        "version": accepted,
        "page": page_of(request, logged, size=25),
        "may_maintain": actor_of(request).holds(Role.MAINTAINER, facility.organisation_id),
        "start_address": start_address(facility),
    }
    if accepted:
        assessment = context["standing"] = assess_integrity(facility, accepted, clock.now())
        if assessment.risk is not None:
            curve = risk_history(facility, assessment)
            context["figure"] = history_figure(curve, assessment.as_of, assessment.limit)
    return render(request, "certification/integrity/facility.html", context)


@require_http_methods(["GET", "POST"])
def log(request: HttpRequest, code: str) -> HttpResponse:
    facility = facility_for(request, code, Role.MAINTAINER)
    back = reverse("facility-integrity", args=[code])
    now = max(clock.now().replace(second=0), facility.in_service_from)
    initial = {"name": name_key(request.GET.get("name", "")), "done_at": now}
    form = LogCheckForm(facility, posted(request), initial=initial)

    def act(values: dict[str, Any]) -> str:
        check, _ = log_check(actor=actor_of(request), facility=facility, **values)
        messages.success(request, f"The {check.name} check is logged.")
        return back

    title = f"Log a check of {facility}"
    return form_page(request, form, act, title=title, submit="Log the check", back=back)


@require_http_methods(["GET", "POST"])
def void(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    check = actor.get(PeriodicCheck.objects.select_related("facility"), pk=pk)
    actor.require(Role.MAINTAINER, check.facility.organisation_id)
    back = reverse("facility-integrity", args=[check.facility.code])

    def act(values: dict[str, Any]) -> str:
        void_check(actor=actor, check=check, **values)
        messages.success(request, "The check is void.")
        return back

    return form_page(
        request,
        ReasonForm(posted(request)),
        act,
        title=f"Void the {check.name} check of {check.facility}",
        intro=f"Done at {clock.readable(check.done_at)}. It stays on record and no longer counts.",
        submit="Void the check",
        back=back,
    )
