"""Signal, receiver, operational and flight-path reliability.

The measures are those of the FAA's report on navigation system reliability, chapters 2 and 3.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from navmon.stats import fields
from navmon.stats.fields import MalformedModel
from navmon.stats.systems.blocks import Block, BlockReader
from navmon.stats.systems.evaluation import Approximation, BlockResult

MAX_SEGMENTS = 50
MAX_SEGMENT_MINUTES = 1e7

FRESH_SEGMENTS = (
    "Each segment starts with all its stations working, even one that an earlier segment used."
)


@dataclass(frozen=True, slots=True)
class Segment:
    name: str
    minutes: float
    signal: Block


@dataclass(frozen=True, slots=True)
class Chance:
    reliability: float
    unreliability: float

    def then(self, other: "Chance") -> "Chance":
        """Both must succeed."""
        failed = self.unreliability + self.reliability * other.unreliability
        return Chance(self.reliability * other.reliability, min(1.0, failed))


@dataclass(frozen=True, slots=True)
class Measures:
    minutes: float
    signal: Chance
    receiver: Chance

    @property
    def operational(self) -> Chance:
        return self.signal.then(self.receiver)


@dataclass(frozen=True, slots=True)
class Flight:
    """`whole.operational` is the flight-path reliability."""

    whole: Measures
    segments: tuple[Measures, ...]
    approximations: tuple[Approximation, ...]


def parse_flight(receiver: object, segments: object) -> tuple[Block, list[Segment]]:
    reader = BlockReader()
    block = reader.read(receiver, "receiver")
    parsed = []
    for index, item in enumerate(fields.items(segments, "segments", MAX_SEGMENTS)):
        place = f"segments[{index}]"
        data = fields.record(item, place, ("minutes", "signal"), ("name",))
        name = fields.text(data.get("name", ""), f"{place}.name", blank=True)
        minutes = fields.number(data["minutes"], f"{place}.minutes", MAX_SEGMENT_MINUTES)
        parsed.append(Segment(name, minutes, reader.read(data["signal"], f"{place}.signal")))
    if not parsed:
        raise MalformedModel("segments", "A flight needs at least one segment.")
    return block, parsed


def flight_reliability(
    receiver: BlockResult, segments: Sequence[tuple[float, BlockResult]]
) -> Flight:
    """From each segment's minutes and signal. One segment gives the operational reliability."""
    legs = tuple(
        Measures(minutes, _over(signal, minutes), _over(receiver, minutes))
        for minutes, signal in segments
    )
    whole_signal = Chance(1.0, 0.0)
    for leg in legs:
        whole_signal = whole_signal.then(leg.signal)
    # The receiver is evaluated over the whole flight. The report multiplies the segments' figures,
    # which would assume that a failed spare receiver is repaired between segments.
    duration = sum(leg.minutes for leg in legs)
    whole = Measures(duration, whole_signal, _over(receiver, duration))
    notes = [*receiver.approximations]
    for _, signal in segments:
        notes += signal.approximations
    if len(legs) > 1:
        notes.append(Approximation("segments", FRESH_SEGMENTS))
    return Flight(whole, legs, tuple(notes))


def _over(result: BlockResult, minutes: float) -> Chance:
    return Chance(*result.mission(minutes / 60))
