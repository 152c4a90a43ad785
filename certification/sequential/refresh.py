"""The recompute's step for tests: stores each one's status, and reports changes to regulators."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from django.db.models import QuerySet

from certification.models import Certificate, Participant, Progress, SequentialTest
from certification.sequential.notices import (
    report_certificates,
    report_discordant,
    report_fast_tracks,
    report_new_decision,
)
from certification.sequential.selectors import results_of
from certification.snapshots import FacilitySnapshot
from navmon import clock
from navmon.sql_arrays import among
from navmon.stats.sequential import CONTINUE

_STORED = [field.name for field in Progress._meta.concrete_fields if not field.primary_key]


def refresh(subjects: Mapping[int, FacilitySnapshot], now: datetime, *, announce: bool) -> None:
    """Called by the recompute, in its transaction and under the facilities' locks."""
    taking_part = Participant.objects.filter(facility_id__in=among(subjects), removed_at=None)
    refresh_tests(SequentialTest.objects.filter(pk__in=taking_part.values("test")), announce)
    report_fast_tracks(subjects.values(), announce)


def lock_tests(tests: QuerySet[SequentialTest]) -> list[SequentialTest]:
    """Locks and returns the tests that are not void. Lock facilities and the class first."""
    rows = tests.filter(voided=False).select_related("facility", "facility_class")
    return list(rows.select_for_update(of=("self",), no_key=True).order_by("pk"))


def refresh_tests(tests: QuerySet[SequentialTest], announce: bool = True) -> None:
    """Recomputes and stores the tests' statuses, and reports what has changed.

    A class's members may be recomputed on several workers at once. So the logs and the clock are
    read only after the test is locked, and an older result never replaces a newer one.
    """
    locked = lock_tests(tests)
    if not locked:
        return
    stored = Progress.objects.in_bulk([test.pk for test in locked])
    certificates = defaultdict(list)
    issued = Certificate.objects.filter(test__in=locked, voided=False).select_related("facility")
    for certificate in issued:
        certificates[certificate.test_id].append(certificate)

    rows = []
    for result in results_of(locked, clock.now()):
        before = stored.get(result.test.pk) or Progress(decision=CONTINUE)
        progress = Progress(test=result.test, turns=before.turns, **result.figures())
        if progress.decision != before.decision:
            progress.turns += 1
            report_new_decision(result, before.decision, progress.turns, announce)
        if progress.discordant_members or before.discordant_members:
            report_discordant(result, announce)
        if certificates[result.test.pk]:
            report_certificates(result, certificates[result.test.pk], announce)
        rows.append(progress)
    Progress.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["test"], update_fields=_STORED
    )
