"""The cautions that a certificate gets from tests: rejected, voided, thinned out or too small."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from django.db.models import QuerySet

from certification.certificates.checklist import accepted_design_mtbo
from certification.certificates.models import Route
from certification.models import ClassMember, Evidence, SequentialTest
from certification.sequential.models import PlanName
from certification.sequential.selectors import SequentialResult, result_of, results_of
from certification.snapshots import load_snapshots
from navmon import clock
from navmon.records.models import Facility
from navmon.stats.classification import OutageClass, classify_events
from navmon.stats.sequential import REJECT
from navmon.web.wording import count, hours

_RULE = "(EUR Doc 012, B.2.1)"
_A_DAY = timedelta(days=1)
_TOKEN_SHARE = 0.01  # of the hours of the member that served longest


def own_tests(facility: Facility, as_of: datetime) -> list[SequentialResult]:
    """The results of the tests that the facility is or was in, void or not."""
    return _results(SequentialTest.objects.filter(participants__facility=facility), as_of)


def own_test_cautions(facility: Facility, results: list[SequentialResult]) -> list[str]:
    """One caution for each of the facility's tests that was voided or rejected, or that it left."""
    cautions = []
    for result in results:
        test = result.test
        if test.voided:
            cautions.append(f"{facility} was in a test that was voided. {_voiding(result)}")
        elif all(each.facility_id != facility.pk for each in result.present):
            flagged = facility.pk in result.discordant_at_removal
            how = "as discordant" if flagged else f"without being discordant {_RULE}"
            cautions.append(f"{facility} was removed from test {test.pk} {how}.")
        elif rejection := _rejection(result):
            cautions.append(f"{facility} was in a test that failed. {test} {rejection}.")
    return cautions


def any_rejected(results: list[SequentialResult]) -> bool:
    """Whether one of these tests, void or not, was rejected. Their cautions then say so."""
    return any(map(_rejection, results))


def basis_cautions(
    facility: Facility, route: str, test: SequentialTest | None, as_of: datetime
) -> list[str]:
    """The cautions about the test that a route rests on, and the other tests of the type."""
    cautions = type_cautions(facility, as_of, test)
    if test is None:
        return cautions
    result = result_of(test, as_of)
    cautions += _removal_cautions(facility, result) + _joining_cautions(facility, result)
    cautions += _design_cautions(facility, test, as_of) + _partner_cautions(facility, test, as_of)
    cautions += _idle_member_cautions(result)
    if not any_rejected(own_tests(facility, as_of)):
        cautions += _outside_the_test_cautions(facility, result)
        cautions += _carried_by_the_class_cautions(facility, result)
    if route == Route.FAST_TRACK and _members_that_served(result) == 1:
        cautions.append(
            f"The fast track rests on test {test.pk} of a single facility, which cannot show that "
            "systems of this type are alike (EUR Doc 012, 6.3.1)."
        )
    return list(dict.fromkeys(cautions))


def later_discordancy_cautions(
    test: SequentialTest | None, issued_at: datetime, as_of: datetime
) -> list[str]:
    """A route looks for discordant members only up to the date of issue, which can be early."""
    if test is None:
        return []
    now, then = result_of(test, as_of), result_of(test, issued_at)
    is_first = then.first_flagged_at is None and now.first_flagged_at is not None
    if is_first or len(now.discordant) > len(then.discordant):
        return [f"A member of test {test.pk} has been flagged discordant since the date of issue."]
    return []


def type_cautions(
    facility: Facility, as_of: datetime, test: SequentialTest | None = None
) -> list[str]:
    """What speaks against the facility's type in tests, here or elsewhere, apart from `test`."""
    if facility.equipment_type_id is None:
        return []
    cautions = []
    for other in _results(_other_tests_of_type(facility), as_of):
        if other.test.voided:
            cautions.append(f"Another test of this type was voided. {_voiding(other)}")
        elif rejection := _rejection(other):
            cautions.append(f"Another test of this type failed. {other.test} {rejection}.")
        elif other.test != test and other.first_flagged_at is not None:
            cautions.append(f"Another test of this type had a discordant member: {other.test}.")
    flagged = Evidence.objects.filter(
        equipment_type=facility.equipment_type_id,
        subsystem=facility.subsystem,
        facility__organisation=facility.organisation_id,
        discordant=True,
    )
    return cautions + [
        f"A test of this type elsewhere had a discordant member: {each.reference}"
        f"{' (void)' if each.voided else ''}."
        for each in flagged.order_by("pk")
    ]


def _partner_cautions(facility: Facility, test: SequentialTest, as_of: datetime) -> list[str]:
    """A test that is borrowed from another organisation may be the better one of several."""
    partners = test.participants.exclude(facility__organisation=facility.organisation_id)
    theirs = SequentialTest.objects.filter(
        equipment_type=test.equipment_type_id,
        subsystem=test.subsystem,
        participants__facility__organisation__in=partners.values("facility__organisation"),
    ).exclude(participants__facility__organisation=facility.organisation_id)
    cautions = []
    if not test.participants.filter(facility__organisation=facility.organisation_id).exists():
        cautions.append(
            f"Test {test.pk} is another organisation's, so corrections to it are not in this queue."
        )
    others = _results(theirs.exclude(pk=test.pk), as_of)
    if any(each.test.voided or _rejection(each) for each in others):
        cautions.append(
            f"Another organisation in test {test.pk} has a failed or void test of this type."
        )
    if any(each.first_flagged_at is not None for each in others):
        cautions.append(
            f"Another organisation in test {test.pk} had a discordant member of this type."
        )
    return cautions


def _idle_member_cautions(result: SequentialResult) -> list[str]:
    """Each member raises the evidence that makes another discordant, even if it has no hours."""
    have_served = _have_served(result, result.pool.as_of)
    idle = have_served.count(False)
    if not idle or not any(have_served):
        return []
    return [
        f"Test {result.test.pk} has {count(idle, 'member')} with next to no hours, which makes a "
        "discordant member harder to find."
    ]


def _design_cautions(facility: Facility, test: SequentialTest, as_of: datetime) -> list[str]:
    """The shortest plan is allowed by a design MTBO that the regulator types in."""
    accepted = accepted_design_mtbo(facility, as_of) if test.plan == PlanName.SIXTY else None
    if accepted is None or accepted >= (test.design_mtbo_hours or 0):
        return []
    return [
        f"Test {test.pk} rests on a design MTBO of {hours(test.design_mtbo_hours)}, and the "
        f"accepted evidence gives {hours(accepted)}."
    ]


def _results(tests: QuerySet[SequentialTest], as_of: datetime) -> list[SequentialResult]:
    begun = tests.filter(started_at__lte=as_of + clock.CLOCK_SKEW)
    return results_of(list(begun.distinct().order_by("pk")), as_of)


def _other_tests_of_type(facility: Facility) -> QuerySet[SequentialTest]:
    """The organisation's tests of the facility's type, in which it took no part."""
    return SequentialTest.objects.filter(
        equipment_type__isnull=False,
        equipment_type=facility.equipment_type_id,
        subsystem=facility.subsystem,
        participants__facility__organisation=facility.organisation_id,
    ).exclude(participants__facility=facility)


def _decided_at(result: SequentialResult) -> str:
    assert result.verdict.decided_at is not None
    return clock.readable(clock.moment(result.verdict.decided_at))


def _rejection(result: SequentialResult) -> str:
    return f"was rejected at {_decided_at(result)}" if result.verdict.decision == REJECT else ""


def _voiding(result: SequentialResult) -> str:
    test = result.test
    text = f"{test} started at {clock.readable(test.started_at)}"
    return f"{text}, and {rejection}." if (rejection := _rejection(result)) else f"{text}."


def _members_that_served(result: SequentialResult) -> int:
    end = result.verdict.decided_at or result.pool.as_of
    return _have_served(result, end).count(True)


def _have_served(result: SequentialResult, until: int) -> list[bool]:
    """For each member, whether it has more than a token share of hours by then."""
    served = list(result.pool.member_hours(until))
    token = max(served, default=0) * _TOKEN_SHARE
    return [bool(each > token) for each in served]


def _name_for(reader: Facility, member: Facility) -> str:
    is_ours = member.organisation_id == reader.organisation_id
    return member.code if is_ours else "A member of another organisation"


def _outside_the_test_cautions(facility: Facility, result: SequentialResult) -> list[str]:
    """A test leaves out any member's bad beginning, and what follows its decision."""
    test, decided_at = result.test, result.verdict.decided_at
    members = {each.facility_id: each.facility for each in result.present}
    snapshots, cautions = load_snapshots(members), []

    def outages(key: int, instant: int) -> int:
        log, service = snapshots[key].record.log, snapshots[key].record.service
        findings = classify_events(log, service, instant).findings
        return sum(each is OutageClass.COUNTED for each in findings.values())

    for key, member in members.items():
        if earlier := outages(key, clock.seconds(test.started_at) - 1):
            cautions.append(
                f"{_name_for(facility, member)} had {count(earlier, 'outage')} before test "
                f"{test.pk} began, which the test leaves out."
            )
    if facility.pk in members and decided_at is not None:
        latest = outages(facility.pk, clock.seconds(result.as_of))
        if later := latest - outages(facility.pk, decided_at):
            cautions.append(
                f"{facility} has had {count(later, 'outage')} since test {test.pk} was decided. "
                "The estimate leaves out any before this certificate."
            )
    return cautions


def _carried_by_the_class_cautions(facility: Facility, result: SequentialResult) -> list[str]:
    """Enough clean members hide a bad one, and a few outages do not yet make it discordant."""
    if result.test.facility_class is None or any(
        each.facility == facility for each in result.discordant
    ):
        return []
    own = [each for each in result.present if each.facility_id == facility.pk]
    alone = replace(result, participants=own)
    if own and alone.verdict.decision == REJECT:
        return [
            f"On the record of {facility} alone, the plan of test {result.test.pk} "
            f"rejects at {_decided_at(alone)}."
        ]
    return []


def _joining_cautions(facility: Facility, result: SequentialResult) -> list[str]:
    """A member that brings past hours was chosen when its record was already known."""
    test = result.test
    return [
        f"{_name_for(facility, each.facility)} joined test {test.pk} at "
        f"{clock.readable(each.added_at)}, and its hours count from {clock.readable(since)}."
        for each in result.present
        if each.added_at
        and (since := max(test.started_at, each.facility.service_start)) < each.added_at - _A_DAY
    ]


def _removal_cautions(facility: Facility, result: SequentialResult) -> list[str]:
    """Members that left the test, or left its class before it was entered, while not discordant."""
    test = result.test
    name = partial(_name_for, facility)
    cautions = [
        f"{name(each.facility)} was removed from test {test.pk} without being discordant {_RULE}."
        for each in result.participants
        if each.removed_at is not None and each.facility_id not in result.discordant_at_removal
    ]
    if test.facility_class is None:
        return cautions
    # A test can start in the past, so a member can be dropped when its outages are already known.
    left_out = ClassMember.objects.filter(
        facility_class=test.facility_class,
        removed_at__gte=test.started_at,
        removed_at__lte=test.created_at,
    ).exclude(facility__participations__test=test)
    if members := list(left_out.select_related("facility").order_by("pk")):
        earlier = _results(test.facility_class.tests.all(), result.as_of)
        flagged = {key for each in earlier for key in each.discordant_at_removal}
        cautions += [
            f"{name(each.facility)} was removed from the class without being discordant, and so "
            f"is not in test {test.pk} {_RULE}."
            for each in members
            if each.facility_id not in flagged
        ]
    return cautions
