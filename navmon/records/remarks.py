"""Says in words whether each event counts, for pages and the API alike."""

from collections.abc import Iterable
from dataclasses import dataclass

from navmon.records.logs import load_logs, service_of
from navmon.records.models import Event
from navmon.records.neighbours import Neighbours, find_neighbours
from navmon.stats.classification import Classification, OutageClass, classify_events
from navmon.web.wording import count

_OTHER_KIND_EXPLANATIONS = {
    "withdrawal": "Switched off, not lost: it counts for MTBF only.",
    "scheduled": "Announced beforehand: it only stops the operating clock.",
    "failure": "The signal was kept: it counts for MTBF only.",
}
_OUTAGE_EXPLANATIONS = {
    OutageClass.COUNTED: "Counts as an outage.",
    OutageClass.HIDDEN: "Not counted: the signal was already off, by event {other}.",
    OutageClass.SAME_OUTAGE: "Not counted again: event {other} stands for the same outage.",
    OutageClass.DISREGARDED: "Not counted: its cause is cured, and a regulator approved that.",
    OutageClass.OUTSIDE_SERVICE: "Not counted: it began outside the facility's service.",
}


@dataclass(frozen=True)
class Remark:
    """An event, with whether it counts as an outage and why."""

    event: Event
    finding: OutageClass | None
    hidden_by: int | None
    hides: list[int]
    duplicate_of: int | None = None
    repeat_of: int | None = None

    @property
    def counted(self) -> bool:
        return self.finding is OutageClass.COUNTED

    @property
    def explanation(self) -> str:
        if self.finding is not None:
            return _OUTAGE_EXPLANATIONS[self.finding].format(other=self.hidden_by)
        if self.event.voided:
            return "Void: ignored everywhere."
        return _OTHER_KIND_EXPLANATIONS.get(self.event.kind, "")

    @property
    def hides_text(self) -> str:
        return f"Hides {count(len(self.hides), 'outage')} from the count."

    @property
    def warnings(self) -> list[dict[str, str]]:
        found = []
        if self.finding not in (None, OutageClass.COUNTED, OutageClass.DISREGARDED):
            found.append({"code": str(self.finding), "message": self.explanation})
        if self.hides:
            message = f"{self.hides_text} Check its start and end."
            found.append({"code": "hides_outages", "message": message})
        if self.duplicate_of:
            message = (
                f"Event {self.duplicate_of} has the same kind and start. "
                "If they are the same event, void one."
            )
            found.append({"code": "possible_duplicate", "message": message})
        if self.repeat_of:
            message = (
                f"It began within an hour of the end of event {self.repeat_of}. "
                "If one fault caused both, join them."
            )
            found.append({"code": "repeat", "message": message})
        return found


def remark_on(
    event: Event, verdicts: Classification, neighbours: Neighbours | None = None
) -> Remark:
    """Without `neighbours`, the remark does not warn of duplicates and repeats."""
    key, neighbours = event.pk, neighbours or Neighbours({}, {})
    return Remark(
        event,
        verdicts.findings.get(key),
        verdicts.hidden_by.get(key),
        verdicts.hides.get(key, []),
        neighbours.duplicate_of.get(key),
        neighbours.repeat_of.get(key),
    )


def remarks_on(events: Iterable[Event]) -> list[Remark]:
    """The events should come with their facilities. Each facility's log is read once."""
    listed = list(events)
    facilities = {event.facility_id: event.facility for event in listed}
    findings = {
        key: (classify_events(log, service_of(facilities[key])), find_neighbours(log))
        for key, log in load_logs(facilities).items()
    }
    return [remark_on(event, *findings[event.facility_id]) for event in listed]
