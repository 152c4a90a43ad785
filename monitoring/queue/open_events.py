"""Queues events that have been open too long.

An event that nobody closed stops the operating hours, and hides every outage after it.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.conf import settings

from certification.snapshots import FacilitySnapshot
from navmon import clock
from navmon.records.models import Event
from navmon.records.models.notices import QueueEntryKind
from navmon.records.notices import Notice, mirror_entries
from navmon.sql_arrays import among


def watch_open_events(subjects: Mapping[int, FacilitySnapshot], now: datetime) -> None:
    limit = now - timedelta(hours=settings.NAVMON_OPEN_EVENT_HOURS)
    ids = among(subjects)
    left_open = Event.objects.filter(facility_id__in=ids, end=None, voided=False, start__lt=limit)
    entries = []
    for event in left_open:
        snapshot = subjects[event.facility_id]
        if clock.seconds(now) < snapshot.record.service.end:
            title = f"{snapshot.code}: {event.kind} open since {clock.readable(event.start)}"
            path = event.get_absolute_url()
            entries.append(
                Notice(str(event.pk), snapshot.organisation_id, snapshot.id, title, path)
            )
    mirror_entries(QueueEntryKind.OPEN_EVENT, entries, facility_id__in=ids)
