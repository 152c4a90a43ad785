"""Why each event does or does not count as an outage."""

from collections import defaultdict
from dataclasses import dataclass
from enum import StrEnum

from navmon.stats.timeline import NEVER, OUTAGE, Log, Service, build_timeline


class OutageClass(StrEnum):
    COUNTED = "counted"
    HIDDEN = "hidden"  # the signal was already off
    SAME_OUTAGE = "same_outage"  # another event of the same instant stands for it
    DISREGARDED = "disregarded"
    OUTSIDE_SERVICE = "outside_service"


@dataclass(frozen=True, slots=True)
class Classification:
    """By event id. Only `outage` events have a finding."""

    findings: dict[int, OutageClass]
    hidden_by: dict[int, int]
    hides: dict[int, list[int]]
    hidden_by_other_kind: set[int]  # in an episode that is no outage at all
    counted_at: dict[int, int]  # an outage's start → the event that stands for it


def classify_events(log: Log, service: Service, as_of: int = NEVER - 1) -> Classification:
    timeline = build_timeline(log, service, as_of)
    off = timeline.signal_off
    ids, starts, ends = off.ids.tolist(), off.start.tolist(), off.end.tolist()
    kinds, disregarded = off.kind.tolist(), off.disregarded.tolist()
    bounds = [*timeline.first.tolist(), len(ids)]
    findings: dict[int, OutageClass] = {}
    hidden_by: dict[int, int] = {}
    hides = defaultdict(list)
    by_other_kind = set()
    counted_at: dict[int, int] = {}

    for episode, is_outage in enumerate(timeline.is_outage.tolist()):
        cover = bounds[episode]  # the event so far that reaches furthest
        opened_at = starts[cover]
        for index in range(cover, bounds[episode + 1]):
            key, start = ids[index], starts[index]
            if kinds[index] == OUTAGE:
                if not service.start <= start < service.end:
                    findings[key] = OutageClass.OUTSIDE_SERVICE
                elif is_outage and disregarded[index]:
                    findings[key] = OutageClass.DISREGARDED
                elif is_outage and opened_at not in counted_at:
                    findings[key], counted_at[opened_at] = OutageClass.COUNTED, key
                elif start == opened_at:
                    findings[key], hidden_by[key] = OutageClass.SAME_OUTAGE, counted_at[opened_at]
                else:
                    findings[key], hidden_by[key] = OutageClass.HIDDEN, ids[cover]
                    hides[ids[cover]].append(key)
                    if not is_outage:
                        by_other_kind.add(key)
            if ends[index] > ends[cover]:
                cover = index
    return Classification(findings, hidden_by, dict(hides), by_other_kind, counted_at)
