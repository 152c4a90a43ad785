"""What the queue and the notifications say about a test. None names another's facility."""

from collections.abc import Iterable

from django.urls import reverse

from certification.certificates.models import Route
from certification.models import Certificate, SequentialTest
from certification.sequential.selectors import SequentialResult
from certification.snapshots import FacilitySnapshot
from navmon import clock
from navmon.records import notices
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
    """The decision is new, or a correction or a removal has overturned it."""
    test, verdict = result.test, result.verdict
    state = STATES[verdict.decision]
    change = f"is {state}" if before == CONTINUE else f"was {STATES[before]}, and is now {state}"
    told = [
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
        QueueEntryKind.TEST_DECIDED if before == CONTINUE else QueueEntryKind.TEST_CHANGED, told
    )
    if announce:
        notices.announce(Topic.TEST_DECIDED, told)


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
    """How today's record of its test differs from what a certificate was issued on, if at all."""
    verdict, kept = result.verdict, certificate.basis["test"]
    if certificate.route == Route.FAST_TRACK:
        issued, flagged = clock.seconds(certificate.issued_at), result.first_flagged_at
        if verdict.decision != ACCEPT or (verdict.decided_at or 0) > issued:
            return "The test of its type had not accepted when the certificate was issued."
        if flagged is not None and flagged <= issued:
            return "A member of that test had been flagged when the certificate was issued."
        return ""
    if certificate.facility_id not in {each.facility_id for each in result.present}:
        return "The facility has since been removed from the test."
    now = plain(verdict)
    if all(now[name] == kept[name] for name in _KEPT_FIGURES):
        return ""
    return (
        f"The certificate rests on {wording.count(kept['outages'], 'outage')} in "
        f"{wording.hours(kept['operating_hours'])}. The record now reads otherwise. "
        + _outcome(verdict)
    )


def report_certificates(
    result: SequentialResult, certificates: Iterable[Certificate], announce: bool
) -> None:
    """Each new difference is a new entry, so acknowledging one does not hide the next."""
    test = result.test
    changed = [
        Notice(
            key=_certificate_prefix(certificate) + change,
            organisation_id=certificate.facility.organisation_id,
            facility_id=certificate.facility_id,
            title=f"The test behind the certificate of {certificate.facility} has changed",
            path=certificate.get_absolute_url(),
            detail=change,
            data={"test": test.pk, "certificate": certificate.pk},
        )
        for certificate in certificates
        if (change := change_since_issue(certificate, result))
    ]
    scope = f"{_prefix(test)}certificate:"
    new = notices.mirror_entries(QueueEntryKind.TEST_CHANGED, changed, key__startswith=scope)
    if announce:
        notices.announce(Topic.TEST_DECIDED, new)


def lack_of_proving_hours(member: Member, category: str | None, issued_at: int) -> str:
    run = proving_run(member, category, issued_at)
    if run.complete:
        return ""
    return (
        f"The log now shows {wording.hours(run.operating_hours, 1)} without an outage before the "
        f"certificate, and the fast track needs {wording.hours(run.required_hours)}."
    )


def report_fast_tracks(subjects: Iterable[FacilitySnapshot], announce: bool) -> None:
    """An event entered late can take away the hours that a fast-track certificate rests on."""
    concerned, lacking = [], []
    for subject in subjects:
        for certificate in subject.record.certificates:
            if certificate.route != Route.FAST_TRACK:
                continue
            concerned.append(subject.id)
            member = Member(subject.code, subject.record.log, subject.record.service)
            if lack := lack_of_proving_hours(member, certificate.category, certificate.issued_at):
                notice = Notice(
                    key=f"{_PROVING}{subject.id}:{certificate.issued_at}",
                    organisation_id=subject.organisation_id,
                    facility_id=subject.id,
                    title=f"The hours behind the fast-track certificate of {subject.code} changed",
                    path=reverse("facility-certification", args=[subject.code]),
                    detail=lack,
                )
                lacking.append(notice)
    if concerned:
        scope = {"key__startswith": _PROVING, "facility__in": concerned}
        new = notices.mirror_entries(QueueEntryKind.TEST_CHANGED, lacking, **scope)
        if announce:
            notices.announce(Topic.TEST_DECIDED, new)


def close_for_test(test: SequentialTest) -> None:
    for matter in (
        QueueEntryKind.TEST_DECIDED,
        QueueEntryKind.TEST_CHANGED,
        QueueEntryKind.DISCORDANT,
    ):
        notices.mirror_entries(matter, [], key__startswith=_prefix(test))


def close_for_certificate(certificate: Certificate) -> None:
    scope = _certificate_prefix(certificate)
    notices.mirror_entries(QueueEntryKind.TEST_CHANGED, [], key__startswith=scope)
    issued = clock.seconds(certificate.issued_at)
    notices.close_entries(
        QueueEntryKind.TEST_CHANGED, [f"{_PROVING}{certificate.facility_id}:{issued}"]
    )
