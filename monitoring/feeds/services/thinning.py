"""Deletes old heartbeats. Every change of state, every gap and every new text stays."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q

from monitoring.feeds.models import Feed, Signal
from monitoring.feeds.services.watching import lock_if_free
from navmon import clock
from navmon.records.models import Facility

KEPT_WHOLE = timedelta(days=7)
# A longer pause is kept even without a feed period, because one may be set later.
_LONGEST_PAUSE = timedelta(hours=1)


class _Row(NamedTuple):
    id: int
    at: datetime
    state: str
    description: str
    thinned: int
    received_at: datetime


class _Cut(NamedTuple):
    """The signals between these two are deleted."""

    first: _Row
    last: _Row
    thinned: int


def thin_signals() -> None:
    """Thins each feed once a day. One whose facility is locked waits for the next run."""
    due = Q(thinned_at=None) | Q(thinned_at__lt=clock.now() - timedelta(days=1))
    for key in list(Feed.objects.filter(due).values_list("pk", flat=True)):
        with transaction.atomic():
            for facility in lock_if_free([key]):
                _thin(facility)


def _thin(facility: Facility) -> None:
    limit, pause = clock.now() - KEPT_WHOLE, _LONGEST_PAUSE
    if facility.feed_period_minutes:
        pause = min(pause, timedelta(minutes=facility.feed_period_minutes))
    old = facility.signals.filter(at__lt=limit).order_by("at").values_list(*_Row._fields)
    cuts = list(_cuts(map(_Row._make, old.iterator(5000)), limit, pause))
    for first, last, thinned in cuts:
        facility.signals.filter(at__gt=first.at, at__lt=last.at).delete()
        Signal.objects.filter(pk=last.id).update(thinned=thinned)
    feed = Feed.objects.get(pk=facility.pk)
    if cuts:
        feed.thinned_until = max(cuts[-1].last.at, feed.thinned_until or clock.EARLIEST)
    feed.thinned_at = clock.now()
    feed.save(update_fields=["thinned_until", "thinned_at"])


def _cuts(rows: Iterable[_Row], limit: datetime, pause: timedelta) -> Iterator[_Cut]:
    """Finds the runs of three or more signals that say the same, each soon after the last."""
    run: _Cut | None = None
    length = 0
    for _, group in groupby(rows, key=lambda row: row.at):
        row, *rivals = group
        # Old signals that have just come stay whole too, as more of their time may be on the way.
        may_go = not rivals and row.received_at < limit
        if run and may_go and _repeats(row, run.last, pause):
            run, length = _Cut(run.first, row, run.thinned + row.thinned + (length > 1)), length + 1
            continue
        if run and length > 2:
            yield run
        run, length = _Cut(row, row, 0) if may_go else None, 1
    if run and length > 2:
        yield run


def _repeats(row: _Row, before: _Row, pause: timedelta) -> bool:
    follows = row.thinned > 0 or row.at - before.at <= pause
    return follows and (row.state, row.description) == (before.state, before.description)
