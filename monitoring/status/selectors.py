"""Reading statuses: fresh from the log, or as stored and perhaps overdue."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from django.conf import settings
from django.db.models import Q
from django.db.models.functions import Now

from certification.snapshots import load_snapshots
from navmon import clock
from navmon.records.models import Facility
from navmon.stats import monitor
from navmon.stats.approvals import FacilityRecord

FIGURES = tuple(field.name for field in fields(monitor.Status))
MARK_PATIENCE = timedelta(seconds=60)
MISSED_SWEEPS = 3


def sweep_patience() -> timedelta:
    return max(MARK_PATIENCE, timedelta(seconds=MISSED_SWEEPS * settings.NAVMON_SWEEP_SECONDS))


def overdue(to_facility: str = "") -> Q:
    """The sweep has not reached the facility, or a change has waited too long."""
    return Q(**{f"{to_facility}status__as_of__lt": clock.now() - sweep_patience()}) | Q(
        **{f"{to_facility}mark__marked_at__lt": Now() - MARK_PATIENCE}
    )


def status_object(
    facility: Facility, as_of: datetime, figures: Any, *, is_overdue: bool = False
) -> dict[str, Any]:
    """The status as the API, the command line and a dossier give it."""
    confirmed = facility.log_confirmed_until
    return {
        "facility": facility.code,
        "as_of": clock.iso(as_of),
        **{name: getattr(figures, name) for name in FIGURES},
        "log_confirmed_until": confirmed and clock.iso(confirmed),
        "overdue": is_overdue,
    }


def records_of(facilities: Iterable[Facility]) -> Iterator[tuple[Facility, FacilityRecord]]:
    """Loaded a few hundred at a time, so that a national fleet fits in memory."""
    remaining = iter(facilities)
    while chunk := list(islice(remaining, 500)):
        subjects = load_snapshots([facility.pk for facility in chunk])
        for facility in chunk:
            yield facility, subjects[facility.pk].record


def assess_each(
    facilities: Iterable[Facility], as_of: datetime
) -> Iterator[tuple[Facility, monitor.Assessment]]:
    """Computed from the log."""
    for facility, record in records_of(facilities):
        yield facility, monitor.assess(record, clock.seconds(as_of))
