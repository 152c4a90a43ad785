"""Computes statuses from the log, and finds stored ones that are out of date."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from django.conf import settings
from django.db.models import Q
from django.db.models.functions import Now

from certification.snapshots import load_snapshots
from monitoring.status.concerns import concerns_of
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
    """A filter for facilities that the sweep has missed, or whose recompute has waited too long."""
    not_swept = Q(**{f"{to_facility}status__as_of__lt": clock.now() - sweep_patience()})
    marked_long_ago = Q(**{f"{to_facility}mark__marked_at__lt": Now() - MARK_PATIENCE})
    return not_swept | marked_long_ago


def status_object(
    facility: Facility,
    as_of: datetime,
    figures: Any,
    *,
    is_overdue: bool = False,
    concerns: Sequence[str] | None = None,
) -> dict[str, Any]:
    """The status as the API, the command line and a dossier give it.

    Give `concerns` if they are at hand, to spare a query.
    """
    concerns = concerns_of([facility.pk])[facility.pk] if concerns is None else concerns
    confirmed = facility.log_confirmed_until
    return {
        "facility": facility.code,
        "as_of": clock.iso(as_of),
        **{name: getattr(figures, name) for name in FIGURES},
        "log_confirmed_until": confirmed and clock.iso(confirmed),
        "overdue": is_overdue,
        "concerns": list(concerns),
    }


def records_of(facilities: Iterable[Facility]) -> Iterator[tuple[Facility, FacilityRecord]]:
    """Yields each facility with its record. It loads 500 at a time, to limit memory use."""
    remaining = iter(facilities)
    while chunk := list(islice(remaining, 500)):
        snapshots = load_snapshots([facility.pk for facility in chunk])
        for facility in chunk:
            yield facility, snapshots[facility.pk].record


def assess_each(
    facilities: Iterable[Facility], as_of: datetime
) -> Iterator[tuple[Facility, monitor.Assessment]]:
    """Yields each facility with its assessment, computed from the log."""
    for facility, record in records_of(facilities):
        yield facility, monitor.assess(record, clock.seconds(as_of))
