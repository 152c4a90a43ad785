from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from certification.certificates.cautions import facility_cautions
from certification.certificates.checklist import missing_evidence
from certification.certificates.eligibility import Application, assess_routes
from certification.certificates.forms import CertificateForm
from certification.certificates.models import Route
from certification.certificates.services.certificates import issue_certificate, void_certificate
from certification.certificates.voided_basis import voided_basis_of
from certification.models import Certificate, SequentialTest
from certification.pages import get_or_post, reason_page, tab_of
from certification.repairs.fitted_modifications import recertification_cautions
from certification.sequential.notices import change_since_issue, lack_of_proving_hours
from certification.sequential.selectors import load_members, result_of
from navmon import clock
from navmon.accounts.access import actor_of
from navmon.accounts.models import Role
from navmon.records.models import Facility
from navmon.records.selectors import facility_for
from navmon.stats.levels import CATEGORIES
from navmon.web.forms import form_page, posted
from navmon.web.paging import page_of

LISTED = Certificate.objects.select_related("facility", "issued_by").order_by("-issued_at", "-pk")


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
    assessments = [each for each in assess_routes(application) if each.route in Route.values]
    form = CertificateForm(posted(request), application, assessments, asked)

    def act(values: dict[str, Any]) -> Facility:
        certificate = issue_certificate(actor=actor, facility=facility, **form.arguments())
        messages.success(request, "The certificate is recorded, and the monitor has started.")
        for caution in certificate.cautions:
            messages.warning(request, f"Caution kept with the certificate: {caution}")
        return facility

    route, now = form.initial["route"], application.as_of
    return form_page(
        request,
        form,
        act,
        title=f"Certify {facility}",
        template="certification/certificates/certify.html",
        back=tab_of(facility),
        latest=facility.certificates.filter(voided=False).order_by("issued_at").last(),
        ways=assessments,
        missing=missing_evidence(facility, application.required_mtbo_hours, application.as_of),
        cautions=recertification_cautions(facility, None)
        + facility_cautions(facility, category, route, now, now),
    )


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    page = page_of(request, actor_of(request).visible(LISTED))
    return render(request, "certification/certificates/certificates.html", {"page": page})


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    certificate = actor.get(LISTED, pk=pk)
    test = None if certificate.voided else certificate.test
    differences = [change_since_issue(certificate, result_of(test))] if test else []
    if not certificate.voided:
        differences.append(voided_basis_of(certificate))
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
    return render(request, "certification/certificates/certificate.html", context)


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
