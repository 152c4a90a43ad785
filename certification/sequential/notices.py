"""Queue entries and notifications about sequential tests.

None of them names a facility of another organisation. Their keys are stored, so a key is built
from ids and figures, never from the wording, and its format must not change.
"""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from django.urls import reverse

from certification.certificates.models import Route
from certification.models import Certificate, SequentialTest
from certification.sequential.selectors import SequentialResult
from certification.snapshots import FacilitySnapshot
from navmon import clock
from navmon.records import notices
from navmon.records.models import QueueEntry
from navmon.records.models.notices import QueueEntryKind, Topic
from navmon.records.notices import Notice
from navmon.stats.fast_track import proving_run
from navmon.stats.pool import Member
from navmon.stats.replay import plain
from navmon.stats.sequential import ACCEPT, CONTINUE, REJECT, Verdict
from navmon.web import wording

STATES = {ACCEPT: "accepted", REJECT: "rejected", CONTINUE: "running"}
_PROVING = "proving:"
_KEPT_FIGURES = ("decision", "decided_at", "operating_hours", "outages")

# The first release ended a certificate's key with the sentence that described the change. These
# are those sentences, as databases still hold them. Do not reword them.
_OLD_KEY_ENDINGS = {
    "The test of its type had not accepted when the certificate was issued.": "not_accepted",
    "A member of that test had been flagged when the certificate was issued.": "member_flagged",
    "The facility has since been removed from the test.": "facility_removed",
    "It has reached no decision.": "undecided",
}
_OLD_KEY_OF_DECISION = re.compile(
    r"It was (?P<decision>accept|reject)ed at (?P<date>\S+) (?P<time>\S+) UTC, "
    r"with (?P<outages>[\d,]+) outages? in (?P<hours>[\d,]+) h\.$"
)


class _Difference(NamedTuple):
    """How a test now differs from what a certificate was issued on."""

    facts: str  # the end of the key
    sentence: str


def _prefix(test: SequentialTest) -> str:
    return f"test:{test.pk}:"


def _certificate_prefix(certificate: Certificate) -> str:
    return f"test:{certificate.test_id}:certificate:{certificate.pk}:"


def _outcome(verdict: Verdict) -> str:
    if verdict.decided_at is None:
        return "It has reached no decision."
    return (
        f"It was {STATES[verdict.decision]} at {clock.readable(clock.moment(verdict.decided_at))}, "
        f"with {wording.count(verdict.outages, 'outage')} in "
        f"{wording.hours(verdict.operating_hours)}."
    )


def report_new_decision(result: SequentialResult, before: str, turn: int, announce: bool) -> None:
    """Report that a test is decided, or that a correction or a removal changed its decision.

    `turn` counts how often the test's decision has changed, this time included.
    """
    test, verdict = result.test, result.verdict
    state = STATES[verdict.decision]
    change = f"is {state}" if before == CONTINUE else f"was {STATES[before]}, and is now {state}"
    decided = [
        Notice(
            key=f"{_prefix(test)}turn:{turn}",
            organisation_id=organisation_id,
            facility_id=test.facility_id,
            title=f"{test} of {test.subject} {change}",
            path=test.get_absolute_url(),
            detail=_outcome(verdict),
            data={"test": test.pk, **plain(verdict)},
        )
        for organisation_id in {each.facility.organisation_id for each in result.participants}
    ]
    notices.close_entries(QueueEntryKind.TEST_DECIDED, [f"{_prefix(test)}turn:{turn - 1}"])
    notices.raise_entries(
        QueueEntryKind.TEST_DECIDED if before == CONTINUE else QueueEntryKind.TEST_CHANGED, decided
    )
    if announce:
        notices.announce(Topic.TEST_DECIDED, decided)


def report_discordant(result: SequentialResult, announce: bool) -> None:
    test = result.test
    flagged = [
        Notice(
            key=f"{_prefix(test)}member:{member.facility.pk}",
            organisation_id=member.facility.organisation_id,
            facility_id=member.facility.pk,
            title=f"{member.facility} is discordant in {test.subject}",
            path=f"{test.get_absolute_url()}#members",
            detail=f"By {clock.readable(member.discordant_since)} it had had more outages than "
            "chance explains. A regulator decides whether to remove it.",
            data={"test": test.pk, "discordant_since": clock.iso(member.discordant_since)},
        )
        for member in result.members
        if member.discordant_since
    ]
    new = notices.mirror_entries(QueueEntryKind.DISCORDANT, flagged, key__startswith=_prefix(test))
    if announce:
        notices.announce(Topic.DISCORDANT, new)


def change_since_issue(certificate: Certificate, result: SequentialResult) -> str:
    """A sentence on how the test now differs from what the certificate was issued on, or ""."""
    difference = _difference_since_issue(certificate, result)
    return difference.sentence if difference else ""


def _difference_since_issue(
    certificate: Certificate, result: SequentialResult
) -> _Difference | None:
    verdict, kept = result.verdict, certificate.basis["test"]
    if certificate.route == Route.FAST_TRACK:
        issued, flagged = clock.seconds(certificate.issued_at), result.first_flagged_at
        if verdict.decision != ACCEPT or (verdict.decided_at or 0) > issued:
            sentence = "The test of its type had not accepted when the certificate was issued."
            return _Difference("not_accepted", sentence)
        if flagged is not None and flagged <= issued:
            sentence = "A member of that test had been flagged when the certificate was issued."
            return _Difference("member_flagged", sentence)
        return None
    if certificate.facility_id not in {each.facility_id for each in result.present}:
        return _Difference("facility_removed", "The facility has since been removed from the test.")
    now = plain(verdict)
    if all(now[name] == kept[name] for name in _KEPT_FIGURES):
        return None
    sentence = (
        f"The certificate rests on {wording.count(kept['outages'], 'outage')} in "
        f"{wording.hours(kept['operating_hours'])}. The record now reads otherwise. "
        + _outcome(verdict)
    )
    if verdict.decided_at is None:
        # A running test's hours grow all the time, so they stay out of the key.
        return _Difference("undecided", sentence)
    # Whole hours, rounded as in the old keys, so that those can be matched.
    hours = math.floor(round(verdict.operating_hours, 6))
    facts = _decision_facts(verdict.decision, verdict.decided_at, verdict.outages, hours)
    return _Difference(facts, sentence)


def _decision_facts(decision: str, decided_at: int, outages: int, whole_hours: int) -> str:
    return f"{decision}:{decided_at}:{outages}:{whole_hours}"


def _facts_in_old_key(key: str) -> str | None:
    """The facts that the sentence at the end of a key states. None if it ends in no sentence."""
    if match := _OLD_KEY_OF_DECISION.search(key):
        decided_at = clock.seconds(clock.parse(f"{match['date']}T{match['time']}Z"))
        outages, hours = (int(match[name].replace(",", "")) for name in ("outages", "hours"))
        return _decision_facts(match["decision"], decided_at, outages, hours)
    return next((facts for ending, facts in _OLD_KEY_ENDINGS.items() if key.endswith(ending)), None)


def _certificate_key(certificate: Certificate, facts: str) -> str:
    """The key for these facts, or their old key if the queue already holds them under one.

    A notification is stored only together with a new entry, so looking at the queue is enough.
    """
    prefix = _certificate_prefix(certificate)
    entries = QueueEntry.objects.filter(matter=QueueEntryKind.TEST_CHANGED, key__startswith=prefix)
    for key in entries.values_list("key", flat=True):
        if _facts_in_old_key(key) == facts:
            return key
    return prefix + facts


def report_certificates(
    result: SequentialResult, certificates: Iterable[Certificate], announce: bool
) -> None:
    """Report the certificates whose test has changed since they were issued.

    Each new difference is a new entry, so acknowledging one does not hide the next.
    """
    test = result.test
    changed = [
        Notice(
            key=_certificate_key(certificate, difference.facts),
            organisation_id=certificate.facility.organisation_id,
            facility_id=certificate.facility_id,
            title=f"The test behind the certificate of {certificate.facility} has changed",
            path=certificate.get_absolute_url(),
            detail=difference.sentence,
            data={"test": test.pk, "certificate": certificate.pk},
        )
        for certificate in certificates
        if (difference := _difference_since_issue(certificate, result))
    ]
    scope = f"{_prefix(test)}certificate:"
    new = notices.mirror_entries(QueueEntryKind.TEST_CHANGED, changed, key__startswith=scope)
    if announce:
        notices.announce(Topic.TEST_DECIDED, new)


def lack_of_proving_hours(member: Member, category: str | None, issued_at: int) -> str:
    """A sentence on the hours that a fast-track certificate lacks, or "" if it has enough."""
    run = proving_run(member, category, issued_at)
    if run.complete:
        return ""
    return (
        f"The log now shows {wording.hours(run.operating_hours, 1)} without an outage before the "
        f"certificate, and the fast track needs {wording.hours(run.required_hours)}."
    )


def report_fast_tracks(subjects: Iterable[FacilitySnapshot], announce: bool) -> None:
    """Report fast-track certificates that lack their hours, as after an outage entered late."""
    concerned, lacking = [], []
    for snapshot in subjects:
        for certificate in snapshot.record.certificates:
            if certificate.route != Route.FAST_TRACK:
                continue
            concerned.append(snapshot.id)
            member = Member(snapshot.code, snapshot.record.log, snapshot.record.service)
            if lack := lack_of_proving_hours(member, certificate.category, certificate.issued_at):
                notice = Notice(
                    key=f"{_PROVING}{snapshot.id}:{certificate.issued_at}",
                    organisation_id=snapshot.organisation_id,
                    facility_id=snapshot.id,
                    title=f"The hours behind the fast-track certificate of {snapshot.code} changed",
                    path=reverse("facility-certification", args=[snapshot.code]),
                    detail=lack,
                )
                lacking.append(notice)
    if concerned:
        scope = {"key__startswith": _PROVING, "facility__in": concerned}
        new = notices.mirror_entries(QueueEntryKind.TEST_CHANGED, lacking, **scope)
        if announce:
            notices.announce(Topic.TEST_DECIDED, new)


def close_for_test(test: SequentialTest) -> None:
    for kind in (
        QueueEntryKind.TEST_DECIDED,
        QueueEntryKind.TEST_CHANGED,
        QueueEntryKind.DISCORDANT,
    ):
        notices.mirror_entries(kind, [], key__startswith=_prefix(test))


def close_for_certificate(certificate: Certificate) -> None:
    scope = _certificate_prefix(certificate)
    notices.mirror_entries(QueueEntryKind.TEST_CHANGED, [], key__startswith=scope)
    issued = clock.seconds(certificate.issued_at)
    notices.close_entries(
        QueueEntryKind.TEST_CHANGED, [f"{_PROVING}{certificate.facility_id}:{issued}"]
    )
