from collections.abc import Sequence

from django.db import IntegrityError, transaction

from certification.certificates.eligibility import required_mtbo
from certification.models import ClassMember, FacilityClass, Participant, SequentialTest
from certification.sequential.refresh import lock_tests, refresh_tests
from certification.sequential.selectors import results_of
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Role
from navmon.errors import Conflict, Forbidden, Refusal, validate
from navmon.etags import require_version
from navmon.records.locks import lock_facilities, lock_facility
from navmon.records.models import Facility
from navmon.records.services.corrections import require_reason
from navmon.records.services.facilities import lock_basis
from navmon.stats.sequential import CONTINUE
from navmon.web import wording


def create_class(
    *, actor: Actor, code: str, members: Sequence[Facility], name: str = ""
) -> FacilityClass:
    with recording(actor):
        facilities = lock_facilities([facility.pk for facility in members])
        for facility in facilities:
            actor.require(Role.REGULATOR, facility.organisation_id)
        if not facilities:
            raise Refusal(members="A class needs at least one member.")
        if len(facilities) < len(members):
            raise Refusal(members="A facility is named twice.")
        require_alike(facilities, "members")
        facility_class = FacilityClass(code=code, name=name)
        taken = Refusal(code=f"The code {code} is taken. Codes are unique in any letter case.")
        if FacilityClass.objects.filter(code__iexact=code).exists():
            raise taken
        validate(facility_class, constraints=False)
        try:
            with transaction.atomic():
                facility_class.save()
        except IntegrityError:  # another request took the code after the check
            raise taken from None
        ClassMember.objects.bulk_create(
            ClassMember(facility_class=facility_class, facility=each) for each in facilities
        )
    return facility_class


def add_member(*, actor: Actor, facility_class: FacilityClass, facility: Facility) -> ClassMember:
    """Adds a facility to the class and its running tests. It rejoins tests it was removed from."""
    with recording(actor):
        facility = lock_facility(facility)
        actor.require(Role.REGULATOR, facility.organisation_id)
        present = lock_class(facility_class)
        if facility in present:
            raise Conflict(facility=f"{facility} is a member already.")
        if fault := _difference(facility, present[0], "the class"):
            raise Refusal(facility=fault)
        member = ClassMember.objects.create(facility_class=facility_class, facility=facility)

        now, tests = clock.now(), facility_class.tests.all()
        for result in results_of(lock_tests(tests), now):
            rejoined = result.test.participants.filter(facility=facility).update(removed_at=None)
            if not rejoined and result.verdict.decision == CONTINUE:
                Participant.objects.create(test=result.test, facility=facility, added_at=now)
                lock_basis(facility)
        refresh_tests(tests)
    return member


def remove_member(
    *, actor: Actor, facility_class: FacilityClass, facility: Facility, reason: str
) -> ClassMember:
    """Removes a member. All the class's tests, decided ones too, are then computed without it."""
    with recording(actor, reason):
        facility = lock_facility(facility)
        actor.require(Role.REGULATOR, facility.organisation_id)
        require_reason(reason)
        present = lock_class(facility_class)
        if facility not in present:
            raise Refusal(facility=f"{facility} is not a member of {facility_class}.")
        tests = facility_class.tests.all()
        refresh_tests(tests)  # store any decision before the removal overturns it
        taking_part = Participant.objects.filter(test__in=tests, removed_at=None)
        left_empty = SequentialTest.objects.filter(
            participants__in=taking_part.filter(facility=facility)
        ).exclude(pk__in=taking_part.exclude(facility=facility).values("test"))
        if len(present) == 1 or left_empty.exists():
            raise Refusal(facility=f"{facility} is the last member of the class or of its test.")

        member = facility_class.members.get(facility=facility, removed_at=None)
        member.removed_at = clock.now()
        member.removed_by = actor.user
        member.removal_reason = reason
        member.save()
        taking_part.filter(facility=facility).update(removed_at=member.removed_at)
        refresh_tests(tests)
    return member


def update_class(
    *,
    actor: Actor,
    facility_class: FacilityClass,
    members: Sequence[Facility] | None = None,
    name: str | None = None,
    reason: str = "",
    version: str | None = None,
) -> FacilityClass:
    """Renames the class or changes its members.

    `members` replaces those of the actor's organisations. Other organisations' members stay.
    """
    with recording(actor, reason):
        own = list(actor.visible(facility_class.facilities()))
        wanted = own if members is None else members
        if len(set(wanted)) < len(wanted):
            raise Refusal(members="A facility is named twice.")
        lock_facilities([facility.pk for facility in (*own, *wanted)])
        present = lock_class(facility_class)
        require_version(FacilityClass.objects.get(pk=facility_class.pk), version)
        if set(actor.visible(facility_class.facilities())) != set(own):
            raise Conflict(members="They have just changed. Look at them and try again.")
        if name is not None and name != facility_class.name:
            for facility in present:
                if not actor.holds(Role.REGULATOR, facility.organisation_id):
                    raise Forbidden("Renaming needs a regulator of every member's organisation.")
            facility_class.name = name
            facility_class.save(update_fields=["name"])
        try:
            for facility in (each for each in wanted if each not in own):
                add_member(actor=actor, facility_class=facility_class, facility=facility)
            for facility in (each for each in own if each not in wanted):
                remove_member(
                    actor=actor, facility_class=facility_class, facility=facility, reason=reason
                )
        except Refusal as refusal:
            if "facility" in refusal.errors:
                refusal.errors["members"] = refusal.errors.pop("facility")
            raise
    return facility_class


def lock_class(facility_class: FacilityClass) -> list[Facility]:
    """Locks the class so that its members cannot change, and returns the present ones."""
    FacilityClass.objects.select_for_update(no_key=True).get(pk=facility_class.pk)
    return list(facility_class.facilities())


def require_alike(facilities: Sequence[Facility], field: str, category: str | None = None) -> None:
    first = facilities[0]
    faults = [_difference(each, first, first.code, category) for each in facilities]
    if any(faults):
        raise Refusal(**{field: [fault for fault in faults if fault]})


def _difference(
    facility: Facility, reference: Facility, name: str, category: str | None = None
) -> str:
    """Why `facility` cannot share a class with `reference`, called `name`. Empty if it can."""
    if facility.equipment_type is None:
        return f"{facility} has no equipment type, and the members of a class must share one."
    if reference.equipment_type and facility.equipment_type != reference.equipment_type:
        what, own, other = (
            "equipment type",
            facility.equipment_type.name,
            reference.equipment_type.name,
        )
    elif facility.subsystem != reference.subsystem:
        what, own, other = "subsystem", facility.subsystem, reference.subsystem
    elif required_mtbo(facility, category) != required_mtbo(reference, category):
        own, other = (
            wording.hours(required_mtbo(each, category)) for each in (facility, reference)
        )
        what = "required MTBO"
    else:
        return ""
    return f"Members must share one {what}: {facility} has {own}, and {name} has {other}."
