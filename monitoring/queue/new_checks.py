"""Queues the periodic checks that end an entry, rewrite the past, or fail with no other effect."""

from collections.abc import Sequence
from itertools import pairwise

from django.urls import reverse

from certification.integrity.models import PeriodicCheck
from certification.integrity.selectors import analysed_check_names
from monitoring.queue.notices import about, stored_time
from navmon import clock
from navmon.accounts.history import Change
from navmon.records.models import QueueEntry
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import raise_entries


def report_backdated_checks(check_changes: Sequence[Change]) -> None:
    """A passed check that is dated before an open entry was raised may take away its cause."""
    passed = [each for each in check_changes if each.before is None and each.after["passed"]]
    waiting = QueueEntry.objects.select_related("facility").filter(
        facility__in={each.facility_id for each in passed},
        matter__in=(QueueEntryKind.CHECK_OVERDUE, QueueEntryKind.RISK_OVER_LIMIT),
        closed_at=None,
    )
    entries, notices = list(waiting.order_by("pk")), []
    for check in passed:
        done_at = stored_time(check, "done_at")
        for entry in entries:
            assert entry.facility is not None
            if (
                entry.facility_id == check.facility_id
                and done_at + clock.CLOCK_SKEW < entry.created_at
            ):
                title = f"the check “{check.after['name']}” was logged late"
                detail = (
                    f"{check.username} dated it {clock.readable(done_at)}, before this entry was "
                    f"raised: {entry.title}"
                )
                notices.append(about(entry.facility, title, entry.path, detail))
                break
    raise_entries(QueueEntryKind.CORRECTION, notices)


def report_repeated_checks(check_changes: Sequence[Change]) -> None:
    """A pass ends the entry of a failed check, or keeps one from being raised."""
    notices = []
    for check in (each for each in check_changes if each.before is None):
        attempts = PeriodicCheck.objects.select_related("facility").filter(
            facility=check.after["facility_id"], name__iexact=check.after["name"], voided=False
        )
        for failed, passed in pairwise(attempts.order_by("done_at", "pk")):
            if check.object_id in (failed.pk, passed.pk) and passed.passed and not failed.passed:
                path = reverse("facility-integrity", args=[failed.facility.code])
                title = f"the check “{failed.name}” failed, and then passed"
                detail = (
                    f"It failed at {clock.readable(failed.done_at)}, and passed at "
                    f"{clock.readable(passed.done_at)}."
                )
                notices.append(about(failed.facility, title, path, detail))
    raise_entries(QueueEntryKind.CORRECTION, notices)


def report_unusual_checks(check_changes: Sequence[Change]) -> None:
    """A pass that rewrites past risks, and a failure that no risk is computed from."""
    new = [each.object_id for each in check_changes if each.before is None]
    notices = []
    for check in PeriodicCheck.objects.select_related("facility").filter(pk__in=new):
        facility, done = check.facility, clock.readable(check.done_at)
        attempts = facility.periodic_checks.filter(name=check.name, voided=False)
        if check.passed and attempts.filter(done_at__gt=check.done_at).exists():
            title = f"the check “{check.name}” of {done} was logged after a later one"
            detail = "It lowers the risk of past dates, and can end their concerns."
        elif not check.passed and check.name not in analysed_check_names(facility):
            title = f"the check “{check.name}” failed at {done}"
            detail = "No accepted analysis has it as a manual check, so it raises no risk."
        else:
            continue
        path = reverse("facility-integrity", args=[facility.code])
        notices.append(about(facility, title, path, detail))
    raise_entries(QueueEntryKind.CORRECTION, notices)
