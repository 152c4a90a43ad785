"""Finds events that may stand for the same fault as the event before them."""

from dataclasses import dataclass

import numpy as np

from navmon.records.logs import load_logs
from navmon.records.models import Event
from navmon.stats.timeline import OUTAGE, Log

REPEAT_SECONDS = 3600


@dataclass(frozen=True)
class Neighbours:
    """By event id."""

    duplicate_of: dict[int, int]  # another event with the same kind and start
    repeat_of: dict[int, int]  # the outage that ended within an hour before this one began


def find_neighbours(log: Log) -> Neighbours:
    order = np.lexsort((log.ids, log.start, log.kind))
    ids, kind, start, end = (column[order] for column in (log.ids, log.kind, log.start, log.end))
    alike = np.flatnonzero((kind[1:] == kind[:-1]) & (start[1:] == start[:-1]))
    earlier, later = ids[alike].tolist(), ids[alike + 1].tolist()
    duplicate_of = dict(zip(earlier + later, later + earlier, strict=True))

    ids, start, end = (column[kind == OUTAGE] for column in (ids, start, end))
    # A joined outage ends after those inside it, so each is compared with the latest end so far.
    latest_end = np.maximum.accumulate(end)
    last_to_end = np.maximum.accumulate(np.where(end == latest_end, np.arange(len(end)), 0))
    soon = (start[1:] > latest_end[:-1]) & (start[1:] - REPEAT_SECONDS <= latest_end[:-1])
    before = np.flatnonzero(soon)
    repeats, repeated = ids[before + 1].tolist(), ids[last_to_end[before]].tolist()
    return Neighbours(duplicate_of, dict(zip(repeats, repeated, strict=True)))


def burst_around(event: Event) -> list[Event]:
    """The outages around this one that each begin within an hour of the last. Empty if none."""
    log = load_logs([event.facility_id])[event.facility_id]
    outages = log.where(log.kind == OUTAGE)
    bursts: list[list[int]] = []
    latest_end, has_gap = None, set()
    columns = (outages.start.tolist(), outages.ids.tolist(), outages.end.tolist())
    for start, key, end in sorted(zip(*columns, strict=True)):
        if latest_end is None or start - latest_end > REPEAT_SECONDS:
            bursts.append([])
        elif start > latest_end:
            has_gap.add(bursts[-1][0])
        bursts[-1].append(key)
        latest_end = end if latest_end is None else max(latest_end, end)
    own = next((burst for burst in bursts if event.pk in burst and burst[0] in has_gap), [])
    return list(Event.objects.filter(pk__in=own).order_by("start", "pk"))
