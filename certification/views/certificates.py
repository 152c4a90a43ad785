from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from certification.checklist import missing_evidence
from certification.configuration import recertification_cautions
from certification.grounds import lost_ground
from certification.models import Certificate, SequentialTest
from certification.models.certificates import Route
from certification.reports import change_under, lack_of_proving_hours
from certification.results import load_members, result_of
from certification.routes import Application, Way, ways_in
from certification.services.certificates import issue_certificate, void_certificate
from certification.views.shared import get_or_post, reason_page, tab_of
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.models import Facility
from navmon.records.selectors import facility_for
from navmon.stats.levels import CATEGORIES
from navmon.web.forms import fields_of, form_page, posted
from navmon.web.paging import page_of

LISTED = Certificate.objects.select_related("facility", "issued_by").order_by("-issued_at", "-pk")


class CertificateForm(forms.Form):
    """`route` is a route's name, or for a test its id."""

    route = forms.ChoiceField(widget=forms.RadioSelect, required=False)

    def __init__(self, data: Any, application: Application, ways: list[Way], asked: str) -> None:
        super().__init__(data)
        self.tests = {
            str(way.test.pk): way.test for way in ways if way.route == Route.TEST and way.test
        }
        choices = {
            key: f"{test} of {test.subject}, plan {test.plan}" for key, test in self.tests.items()
        }
        choices |= {route.value: str(route.label) for route in (Route.FAST_TRACK, Route.EXISTING)}
        self.fields["route"].choices = list(choices.items())  # type: ignore[attr-defined]
        self.fields |= fields_of(
            Certificate, "issued_at", "category", "observed_hours", "observed_outages"
        )
        for name in ("observed_hours", "observed_outages"):
            self.fields[name].help_text += " Only for a certificate from before navmon."
        # A route that the record speaks of, open or nearly so, is offered before `existing`.
        nearest = [
            str(way.test.pk) if way.route == Route.TEST and way.test else way.route
            for way in sorted(ways, key=lambda way: len(way.unmet))
            if way.test or way.open
        ]
        route = next(key for key in (asked, *nearest, Route.EXISTING) if key in choices)
        self.initial = {"route": route, "category": application.category}
        if route != Route.EXISTING:
            self.initial["issued_at"] = application.as_of.replace(second=0)
            self.extra_fields = ("observed_hours", "observed_outages")

    def arguments(self) -> dict[str, Any]:
        values = self.cleaned_data
        if test := self.tests.get(values["route"]):
            return values | {"route": Route.TEST, "test": test}
        return values | {"route": values["route"] or Route.EXISTING}


@get_or_post
def add(request: HttpRequest, code: str) -> HttpResponse:
    actor, facility = actor_of(request), facility_for(request, code, Role.REGULATOR)
    asked = request.GET.get("test", "")
    own_tests = SequentialTest.objects.filter(participants__facility=facility)
    sought = next((test.category for test in own_tests if str(test.pk) == asked), None)
    if request.GET.get("category") in CATEGORIES:
        sought = request.GET["category"]
    category = (facility.category and sought) or facility.category
    application = Application(actor, facility, category, clock.now())
    ways = [way for way in ways_in(application) if way.route in Route.values]
    form = CertificateForm(posted(request), application, ways, asked)

    def act(values: dict[str, Any]) -> Facility:
        issue_certificate(actor=actor, facility=facility, **form.arguments())
        messages.success(request, "The certificate is recorded, and the monitor has started.")
        return facility

    return form_page(
        request,
        form,
        act,
        title=f"Certify {facility}",
        template="certification/certify.html",
        back=tab_of(facility),
        latest=facility.certificates.filter(voided=False).order_by("issued_at").last(),
        ways=ways,
        missing=missing_evidence(facility, application.required_mtbo_hours, application.as_of),
        cautions=recertification_cautions(facility, None),
    )


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    page = page_of(request, actor_of(request).visible(LISTED))
    return render(request, "certification/certificates.html", {"page": page})


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    certificate = actor.get(LISTED, pk=pk)
    test = None if certificate.voided else certificate.test
    differences = [change_under(certificate, result_of(test))] if test else []
    if not certificate.voided:
        differences.append(lost_ground(certificate))
    if certificate.route == Route.FAST_TRACK and not certificate.voided:
        [member] = load_members([certificate.facility]).values()
        issued = clock.seconds(certificate.issued_at)
        differences.append(lack_of_proving_hours(member, certificate.category, issued))
    context = {
        "certificate": certificate,
        "facility": certificate.facility,
        "basis": certificate.basis,
        "change": " ".join(filter(None, differences)),
        "sees_test": actor.visible(
            SequentialTest.objects.filter(certificates=certificate)
        ).exists(),
        "may_regulate": actor.holds(Role.REGULATOR, certificate.facility.organisation_id),
        "changes": certificate.history(),
    }
    return render(request, "certification/certificate.html", context)


@get_or_post
def void(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    certificate = actor.get(LISTED, pk=pk)
    actor.require(Role.REGULATOR, certificate.facility.organisation_id)
    return reason_page(
        request,
        lambda reason: void_certificate(actor=actor, certificate=certificate, reason=reason),
        title=f"Void certificate {certificate.pk} of {certificate.facility}",
        intro="This is for a certificate that was entered wrongly. To take a facility out of "
        "service, suspend it by a decision.",
        submit="Void the certificate",
        done=f"{certificate} is void.",
        back=certificate.get_absolute_url(),
    )
