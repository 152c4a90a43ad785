"""Computes a test's result from the log, for the pages, the API and the stored status."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import Any

from certification.models import Participant, SequentialTest
from navmon import clock
from navmon.accounts.access import Actor
from navmon.accounts.models import Role
from navmon.records.logs import load_logs, service_of
from navmon.records.models import Facility
from navmon.stats import discordancy, sequential
from navmon.stats.pool import Member, Pool, build_pool
from navmon.stats.timeline import exact


@dataclass(frozen=True)
class MemberFigures:
    """One member's figures up to the as-of time, even if the test was decided before it."""

    facility: Facility
    operating_hours: float
    observed_outages: int
    expected_outages: float
    evidence: float
    discordant_since: datetime | None


@dataclass(frozen=True)
class SequentialResult:
    """A test's result at `as_of`.

    It holds the figures of every organisation. To show members to a user, use `seen_by`.
    """

    test: SequentialTest
    as_of: datetime
    participants: list[Participant]  # also those removed
    records: dict[int, Member]  # by facility id

    def _pool(self, participants: Iterable[Participant], as_of: datetime) -> Pool:
        members = [self.records[each.facility_id] for each in participants]
        return build_pool(members, clock.seconds(self.test.started_at), clock.seconds(as_of))

    @cached_property
    def present(self) -> list[Participant]:
        return [each for each in self.participants if each.removed_at is None]

    @cached_property
    def pool(self) -> Pool:
        return self._pool(self.present, self.as_of)

    @cached_property
    def forecast(self) -> Pool:
        return self.pool.forecast()

    @cached_property
    def verdict(self) -> sequential.Verdict:
        return sequential.run_test(self.test.table, self.test.required_mtbo_hours, self.pool)

    @cached_property
    def earliest(self) -> sequential.Verdict | None:
        """The acceptance to come if no more outages occur, while the test is running."""
        if self.verdict.decision != sequential.CONTINUE:
            return None
        test = self.test
        return sequential.earliest_acceptance(test.table, test.required_mtbo_hours, self.pool)

    @property
    def minimum_ends_at(self) -> int:
        return sequential.minimum_ends_at(self.test.table, self.pool)

    @cached_property
    def minimum_time(self) -> Fraction:
        """The test time, in θ1, that is or will be reached when the minimum ends."""
        return self.forecast.hours(self.minimum_ends_at) / exact(self.test.required_mtbo_hours)

    @cached_property
    def members(self) -> list[MemberFigures]:
        """Each present member's figures, in the order of `pool.members`."""
        facilities = {each.facility.code: each.facility for each in self.present}
        hours = self.pool.member_hours(self.pool.as_of)
        evidence = discordancy.evidence_by_member(self.pool)
        return [
            MemberFigures(
                facilities[member.code],
                float(own_hours),
                member.observed,
                member.expected,
                member.evidence,
                clock.moment(member.discordant_since),
            )
            for member, own_hours in zip(evidence, hours, strict=True)
        ]

    @property
    def discordant(self) -> list[MemberFigures]:
        return [member for member in self.members if member.discordant_since]

    def seen_by(self, actor: Actor) -> list[MemberFigures]:
        return [
            member
            for member in self.members
            if actor.holds(Role.VIEWER, member.facility.organisation_id)
        ]

    def _members_before(self, change: datetime) -> list[Participant]:
        return [
            each
            for each in self.participants
            if (each.added_at is None or each.added_at < change)
            and (each.removed_at is None or each.removed_at >= change)
        ]

    @cached_property
    def discordant_at_removal(self) -> set[int]:
        """The facility ids of the removed members that were discordant when they were removed."""
        flagged = set()
        for each in self.participants:
            if each.removed_at is not None and each in (
                before := self._members_before(each.removed_at)
            ):
                evidence = discordancy.evidence_by_member(self._pool(before, each.removed_at))
                own = next(member for member in evidence if member.code == each.facility.code)
                if own.discordant_since is not None:
                    flagged.add(each.facility_id)
        return flagged

    @cached_property
    def first_flagged_at(self) -> int | None:
        """When a member was first flagged discordant, or None.

        Every earlier membership is checked too, so removing or adding a member clears no flag.
        """
        pools = [self.pool]
        changes = {when for each in self.participants for when in (each.added_at, each.removed_at)}
        for change in filter(None, changes):
            if before := self._members_before(change):
                pools.append(self._pool(before, min(change, self.as_of)))
        flags = [
            each.discordant_since for pool in pools for each in discordancy.evidence_by_member(pool)
        ]
        return min((instant for instant in flags if instant is not None), default=None)

    def figures(self) -> dict[str, Any]:
        """The pooled figures, under the names of `Progress` and the API."""
        verdict = self.verdict
        return {
            "as_of": self.as_of,
            "decision": verdict.decision,
            "decided_at": clock.moment(verdict.decided_at),
            "operating_hours": verdict.operating_hours,
            "outages": verdict.outages,
            "confidence": verdict.confidence,
            "waiting_for_minimum": verdict.waiting_for_minimum,
            "earliest_acceptance_at": self.earliest and clock.moment(self.earliest.decided_at),
            "discordant_members": len(self.discordant),
        }


def load_members(facilities: Iterable[Facility]) -> dict[int, Member]:
    by_id = {facility.pk: facility for facility in facilities}
    return {
        key: Member(by_id[key].code, log, service_of(by_id[key]))
        for key, log in load_logs(by_id).items()
    }


def results_of(tests: Sequence[SequentialTest], as_of: datetime) -> list[SequentialResult]:
    """The tests' results, in two queries however many tests and members there are."""
    if not tests:
        return []
    rows = Participant.objects.filter(test__in=tests).select_related("facility").order_by("pk")
    participants = defaultdict(list)
    for row in rows:
        participants[row.test_id].append(row)
    records = load_members(row.facility for row in rows)
    return [SequentialResult(test, as_of, participants[test.pk], records) for test in tests]


def result_of(test: SequentialTest, as_of: datetime | None = None) -> SequentialResult:
    return results_of([test], as_of or clock.now())[0]
