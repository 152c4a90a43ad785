"""Finds the feeds that were silent at one time, from their stored signals."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import OuterRef, Subquery

from monitoring.feeds.models import Signal
from monitoring.feeds.selectors import silent_after
from navmon.records.models import Facility
from navmon.sql_arrays import among


def silent_feeds(facility_ids: Collection[int], as_of: datetime) -> list[int]:
    """Give the ids of facilities that were in service at that time."""
    known = Signal.objects.filter(facility=OuterRef("pk")).exclude(state="unknown")
    watched = Facility.objects.filter(pk__in=among(facility_ids), feed_period_minutes__isnull=False)
    rows = watched.annotate(
        last_at=Subquery(known.filter(at__lte=as_of).order_by("-at").values("at")[:1]),
        # If repeats were deleted just before the next signal, the gap is thinning, not silence.
        thinned=Subquery(known.filter(at__gt=as_of).order_by("at").values("thinned")[:1]),
    )
    dates = ("created_at", "log_from", "in_service_from")
    return [
        row.pk
        for row in rows.values_list(
            "pk", "feed_period_minutes", "last_at", "thinned", *dates, named=True
        )
        if not row.thinned and silent_after(row, row.last_at) < as_of
    ]
