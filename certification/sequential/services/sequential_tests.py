from collections.abc import Sequence
from datetime import datetime

from certification.certificates.checklist import accepted_design_mtbo
from certification.certificates.eligibility import required_mtbo, type_certified
from certification.certificates.facility_category import unlock_unused_basis
from certification.models import FacilityClass, Participant, SequentialTest
from certification.sequential.models import PlanName
from certification.sequential.notices import close_for_test
from certification.sequential.refresh import lock_tests, refresh_tests
from certification.sequential.services.classes import lock_class, require_alike
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Forbidden, Refusal, validate
from navmon.records.locks import lock_facilities, lock_facility
from navmon.records.models import Facility
from navmon.records.services.corrections import require_reason
from navmon.records.services.facilities import lock_basis
from navmon.stats.plans import DISCRIMINATION_RATIO
from navmon.web import wording


def start_test(
    *,
    actor: Actor,
    plan: str,
    started_at: datetime,
    facility: Facility | None = None,
    facility_class: FacilityClass | None = None,
    design_mtbo_hours: float | None = None,
    category: str | None = None,
) -> SequentialTest:
    with recording(actor):
        members = _lock_members(actor, facility, facility_class, category)
        first = members[0]
        if design_mtbo_hours is None:
            design_mtbos = (accepted_design_mtbo(member, clock.now()) for member in members)
            design_mtbo_hours = min(filter(None, design_mtbos), default=None)
        test = SequentialTest(
            facility=facility,
            facility_class=facility_class,
            plan=plan,
            started_at=started_at,
            design_mtbo_hours=design_mtbo_hours,
            category=category or None,
            equipment_type=first.equipment_type,
            subsystem=first.subsystem,
            required_mtbo_hours=required_mtbo(first, category),
            started_by=actor.user,
        )
        validate(test, constraints=False)
        if errors := _plan_errors(actor, test, first) | _date_errors(test, members):
            raise Refusal(**errors)
        test.save()
        Participant.objects.bulk_create(Participant(test=test, facility=each) for each in members)
        for member in members:
            lock_basis(member)
        refresh_tests(SequentialTest.objects.filter(pk=test.pk))
    return test


def void_test(*, actor: Actor, test: SequentialTest, reason: str) -> SequentialTest:
    """Voids a test that was entered wrongly. It stays on record, and no certificate can use it."""
    with recording(actor, reason):
        require_regulator_of(actor, members_of(test))
        require_reason(reason)
        took_part = lock_facilities(list(test.participants.values_list("facility", flat=True)))
        if not lock_tests(SequentialTest.objects.filter(pk=test.pk)):
            raise Conflict(f"{test} is void already.")
        if test.certificates.filter(voided=False).exists():
            raise Conflict("A certificate rests on this test. Void the certificate first.")
        test.voided = True
        test.save(update_fields=["voided"])
        close_for_test(test)
        for facility in took_part:
            unlock_unused_basis(facility)
    return test


def members_of(test: SequentialTest) -> list[Facility]:
    present = test.participants.filter(removed_at=None).values("facility")
    return list(Facility.objects.filter(pk__in=present))


def regulates_all(actor: Actor, facilities: Sequence[Facility]) -> bool:
    return all(actor.holds(Role.REGULATOR, each.organisation_id) for each in facilities)


def require_regulator_of(actor: Actor, facilities: Sequence[Facility]) -> None:
    if not regulates_all(actor, facilities):
        raise Forbidden("This needs the regulator role in the organisation of every member.")


def _lock_members(
    actor: Actor, facility: Facility | None, group: FacilityClass | None, category: str | None
) -> list[Facility]:
    if facility is not None and group is None:
        facility = lock_facility(facility)
        actor.require(Role.REGULATOR, facility.organisation_id)
        return [facility]
    if facility is not None or group is None:
        raise Refusal(facility="Name either a facility or a class, and not both.")
    members = lock_facilities(list(group.facilities().values_list("pk", flat=True)))
    require_regulator_of(actor, members)
    if set(lock_class(group)) != set(members):
        raise Conflict(facility_class="Its members have just changed. Look at them and try again.")
    require_alike(members, "facility_class", category)
    return members


def _plan_errors(actor: Actor, test: SequentialTest, member: Facility) -> dict[str, str]:
    needed = DISCRIMINATION_RATIO * test.required_mtbo_hours
    if test.plan == PlanName.SIXTY and (test.design_mtbo_hours or 0) < needed:
        shown = wording.hours(test.design_mtbo_hours) if test.design_mtbo_hours else "none"
        return {
            "design_mtbo_hours": f"Plan 60 needs a design MTBO of at least {wording.hours(needed)}"
            f", twice the required one, and {shown} is given. Without it, use plan 90."
        }
    if test.plan == PlanName.INTERMEDIATE:
        if test.facility_class is not None:
            return {"plan": "The intermediate plan is for a single facility, never for a class."}
        certified_type = type_certified(actor, member, clock.now() + clock.CLOCK_SKEW)
        if not certified_type.met:
            return {"plan": f"The intermediate plan is for a certified type. {certified_type.text}"}
    return {}


def _date_errors(test: SequentialTest, members: Sequence[Facility]) -> dict[str, str]:
    if clock.in_future(test.started_at):
        return {"started_at": "A test cannot start in the future. Record it once it has begun."}
    if all(each.retired_at and each.retired_at <= test.started_at for each in members):
        return {"started_at": "Every facility to be tested was retired by then."}
    return {}
