"""Says in words whether each event counts, for pages and the API alike."""

from collections.abc import Iterable
from dataclasses import dataclass

from navmon.records.logs import load_classifications
from navmon.records.models import Event
from navmon.stats.classification import Classification, OutageClass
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
        return found


def remark_on(event: Event, verdicts: Classification) -> Remark:
    key = event.pk
    return Remark(
        event, verdicts.findings.get(key), verdicts.hidden_by.get(key), verdicts.hides.get(key, [])
    )


def remarks_on(events: Iterable[Event]) -> list[Remark]:
    """The events should come with their facilities. Each facility's log is read once."""
    listed = list(events)
    classifications = load_classifications(event.facility for event in listed)
    return [remark_on(event, classifications[event.facility_id]) for event in listed]
