from datetime import datetime

from certification.certificates import voided_basis
from certification.certificates.cautions import facility_cautions
from certification.certificates.cautions_from_tests import (
    basis_cautions,
    later_discordancy_cautions,
)
from certification.certificates.checklist import missing_evidence, outside_tests
from certification.certificates.eligibility import (
    Application,
    RouteAssessment,
    assess_fast_track,
    assess_test_route,
    required_mtbo,
)
from certification.certificates.facility_category import (
    follow_latest_certificate,
    unlock_unused_basis,
)
from certification.certificates.models import Route
from certification.models import Certificate, SequentialTest
from certification.repairs.fitted_modifications import recertification_cautions
from certification.sequential.notices import close_for_certificate
from certification.sequential.refresh import lock_tests
from certification.sequential.selectors import result_of
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Refusal, validate
from navmon.records.locks import lock_facility
from navmon.records.models import Facility
from navmon.records.recompute import recompute_now, report_changes, request_recompute
from navmon.records.services.corrections import require_reason
from navmon.records.services.facilities import lock_basis


def issue_certificate(
    *,
    actor: Actor,
    facility: Facility,
    route: str,
    issued_at: datetime,
    category: str | None = None,
    observed_hours: float | None = None,
    observed_outages: int | None = None,
    test: SequentialTest | None = None,
) -> Certificate:
    """Issues a certificate if its route is open.

    Missing evidence and cautions do not block it: the certificate stores them.
    """
    with recording(actor):
        facility = lock_facility(facility)
        actor.require(Role.REGULATOR, facility.organisation_id)
        category = category or facility.category
        certificate = Certificate(
            facility=facility,
            route=route,
            issued_at=issued_at,
            category=category,
            required_mtbo_hours=required_mtbo(facility, category),
            observed_hours=observed_hours,
            observed_outages=observed_outages,
            test=test,
            issued_by=actor.user,
        )
        check_terms(facility, certificate)
        validate(certificate, constraints=False)
        if facility.basis_locked:
            recompute_now([facility.pk])  # store any breach before this certificate ends it
        if route != Route.EXISTING:
            as_of = min(issued_at, clock.now())  # future hours must not count
            _set_basis_or_refuse(certificate, Application(actor, facility, category, as_of))
        _add_cautions(certificate)
        certificate.save()
        lock_basis(facility)
        follow_latest_certificate(facility)
        request_recompute([facility.pk])
    return certificate


def void_certificate(*, actor: Actor, certificate: Certificate, reason: str) -> Certificate:
    """Voids a certificate that was entered wrongly. It stays on record and has no effect."""
    with recording(actor, reason):
        facility = lock_facility(certificate.facility)
        actor.require(Role.REGULATOR, facility.organisation_id)
        require_reason(reason)
        with report_changes(actor, [facility.pk], f"{certificate} was voided"):
            certificate.voided = True
            certificate.save(update_fields=["voided"])
            close_for_certificate(certificate)
            voided_basis.close_for_certificate(certificate)
            follow_latest_certificate(facility)
            unlock_unused_basis(facility)
            request_recompute([facility.pk])
        voided_basis.report_voided_basis(facility.equipment_type_id)
    return certificate


def check_terms(facility: Facility, certificate: Certificate) -> None:
    """Refuses a wrong date, and fields that do not belong to the route. It writes nothing."""
    _check_date(facility, certificate.issued_at)
    _check_route_fields(certificate)


def _check_route_fields(certificate: Certificate) -> None:
    observed = {
        "observed_hours": certificate.observed_hours,
        "observed_outages": certificate.observed_outages,
    }
    given = [name for name, value in observed.items() if value is not None]
    if certificate.route != Route.EXISTING:
        if given:
            raise Refusal(**{given[0]: "On this route the figures come from the record."})
        if certificate.route == Route.TEST and certificate.test is None:
            raise Refusal(test="Name the test that the certificate rests on.")
    elif certificate.test is not None:
        raise Refusal(test="A certificate from before navmon rests on no test in navmon.")
    elif len(given) == 1:
        [missing] = observed.keys() - given
        raise Refusal(**{missing: "Give both the observed hours and outages, or neither."})


def _lock_and_assess(certificate: Certificate, application: Application) -> RouteAssessment:
    test = certificate.test
    # Locked, so that a request that voids one at the same time sees this certificate.
    documents = outside_tests(application.facility, application.as_of).order_by("pk")
    list(documents.select_for_update(of=("self",), no_key=True))
    if test is not None:
        lock_tests(SequentialTest.objects.filter(pk=test.pk))  # no voiding or removal meanwhile
        test.refresh_from_db()
        if certificate.route == Route.TEST:
            return assess_test_route(application, result_of(test, application.as_of))
    return assess_fast_track(application, test)


def _set_basis_or_refuse(certificate: Certificate, application: Application) -> None:
    """Copies an open route's figures to the certificate, or refuses with the unmet conditions."""
    assessment = _lock_and_assess(certificate, application)
    if not assessment.open:
        raise Refusal(route=assessment.unmet)
    certificate.test = assessment.test
    certificate.basis = assessment.basis | {
        "conditions": [condition.text for condition in assessment.conditions],
        "cautions": assessment.cautions
        + recertification_cautions(certificate.facility, assessment.test),
        "missing_evidence": missing_evidence(
            certificate.facility, certificate.required_mtbo_hours, certificate.issued_at
        ),
    }
    if certificate.route == Route.TEST:
        certificate.observed_hours = assessment.basis["test"]["operating_hours"]
        certificate.observed_outages = assessment.basis["test"]["outages"]


def _add_cautions(certificate: Certificate) -> None:
    """Adds what is known now to the route's cautions, which stop at the date of issue."""
    facility, route = certificate.facility, certificate.route
    now = max(clock.now(), certificate.issued_at)  # it and outages may be dated a little ahead
    cautions = [
        *certificate.cautions,
        *facility_cautions(facility, certificate.category, route, certificate.issued_at, now),
    ]
    if route == Route.EXISTING:
        cautions += recertification_cautions(facility, None)
    else:
        cautions += basis_cautions(facility, route, certificate.test, now)
        cautions += later_discordancy_cautions(certificate.test, certificate.issued_at, now)
    certificate.basis["cautions"] = list(dict.fromkeys(cautions))


def _check_date(facility: Facility, issued_at: datetime) -> None:
    if clock.in_future(issued_at):
        raise Refusal(issued_at="A certificate cannot be issued in the future.")
    if facility.retired_at is not None and issued_at >= facility.retired_at:
        raise Refusal(issued_at=f"{facility} was retired at {clock.readable(facility.retired_at)}.")
    if duplicate := facility.certificates.filter(issued_at=issued_at, voided=False).first():
        raise Conflict(
            issued_at=f"{duplicate} was issued at the same time. Void it if it is wrong."
        )
