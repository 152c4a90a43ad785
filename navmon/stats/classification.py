"""Why each event does or does not count as an outage."""

from collections import defaultdict
from dataclasses import dataclass
from enum import StrEnum

from navmon.stats.timeline import NEVER, OUTAGE, Log, Service, build_timeline


class OutageClass(StrEnum):
    COUNTED = "counted"
    HIDDEN = "hidden"  # the signal was already off
    SAME_OUTAGE = "same_outage"  # another event with the same start is counted
    DISREGARDED = "disregarded"
    OUTSIDE_SERVICE = "outside_service"


@dataclass(frozen=True, slots=True)
class Classification:
    """How a log's events count, by event id. Only `outage` events are in `findings`."""

    findings: dict[int, OutageClass]
    hidden_by: dict[int, int]  # an event → the event that hides it
    hides: dict[int, list[int]]  # an event → the events that it hides
    hidden_by_other_kind: set[int]  # in an episode that is no outage at all
    counted_at: dict[int, int]  # an outage's start → the event that is counted for it


def classify_events(log: Log, service: Service, as_of: int = NEVER - 1) -> Classification:
    timeline = build_timeline(log, service, as_of)
    off = timeline.signal_off
    ids, starts, ends = off.ids.tolist(), off.start.tolist(), off.end.tolist()
    kinds, disregarded = off.kind.tolist(), off.disregarded.tolist()
    bounds = [*timeline.first.tolist(), len(ids)]
    classes: dict[int, OutageClass] = {}
    hidden_by: dict[int, int] = {}
    hides = defaultdict(list)
    by_other_kind = set()
    counted_at: dict[int, int] = {}

    for episode, is_outage in enumerate(timeline.is_outage.tolist()):
        last_to_end = bounds[episode]  # of the episode's events so far
        opened_at = starts[last_to_end]
        for index in range(last_to_end, bounds[episode + 1]):
            event_id, start = ids[index], starts[index]
            if kinds[index] == OUTAGE:
                if not service.start <= start < service.end:
                    classes[event_id] = OutageClass.OUTSIDE_SERVICE
                elif is_outage and disregarded[index]:
                    classes[event_id] = OutageClass.DISREGARDED
                elif is_outage and opened_at not in counted_at:
                    classes[event_id] = OutageClass.COUNTED
                    counted_at[opened_at] = event_id
                elif start == opened_at:
                    classes[event_id] = OutageClass.SAME_OUTAGE
                    hidden_by[event_id] = counted_at[opened_at]
                else:
                    classes[event_id] = OutageClass.HIDDEN
                    hidden_by[event_id] = ids[last_to_end]
                    hides[ids[last_to_end]].append(event_id)
                    if not is_outage:
                        by_other_kind.add(event_id)
            if ends[index] > ends[last_to_end]:
                last_to_end = index
    return Classification(classes, hidden_by, dict(hides), by_other_kind, counted_at)
