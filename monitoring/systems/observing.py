"""Evaluates diagrams, with facilities' figures taken from their logs."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from django.db.models import QuerySet

from certification.snapshots import FacilitySnapshot, load_snapshots
from monitoring.systems.models import Diagram
from navmon import clock
from navmon.errors import Refusal
from navmon.records.models import Facility
from navmon.stats import periods
from navmon.stats.fields import MalformedModel
from navmon.stats.systems.blocks import MIN_HOURS, Block, Unit, parse_block, walk
from navmon.stats.systems.evaluation import BlockResult, Observed, evaluate
from navmon.stats.systems.navigation import Flight, flight_reliability, parse_flight

DAY = 86400


class FaultyModel(Refusal):
    """Refuses a malformed model. The message starts with the fault's place in the model."""

    def __init__(self, fault: MalformedModel) -> None:
        super().__init__(**{fault.field: str(fault)})
        self.fault = fault


def by_place(refusal: Refusal) -> dict[str, list[str]]:
    """A refusal's messages by place in the model, so that a page can show each beside its field."""
    if isinstance(refusal, FaultyModel):
        return {refusal.fault.place: [refusal.fault.cause]}
    return refusal.errors


@contextmanager
def naming_the_place() -> Iterator[None]:
    """Turns a `MalformedModel` into a `FaultyModel` refusal."""
    try:
        yield
    except MalformedModel as fault:
        raise FaultyModel(fault) from None


@dataclass(frozen=True, slots=True)
class Observation:
    place: str
    facility: str
    figure: str  # the one used, which is the lower bound if there is nothing to count
    mtbf_hours: float
    mttr_hours: float | None
    operating_hours: float
    outages: int
    failures: int


@dataclass(frozen=True, slots=True)
class Evaluation:
    result: BlockResult
    mission_hours: float
    reliability: float
    unreliability: float
    observations: list[Observation]


def _observed_units(block: Block) -> Iterator[Unit]:
    return (part for part in walk(block) if isinstance(part, Unit) and part.facility)


class Observer:
    """Evaluates blocks. It first loads the logs of those among `facilities` that they name."""

    def __init__(self, facilities: QuerySet[Facility], blocks: Iterable[Block]) -> None:
        codes = {unit.facility for block in blocks for unit in _observed_units(block)}
        ids = list(facilities.filter(code__in=codes).values_list("pk", flat=True))
        snapshots = load_snapshots(ids).values() if ids else ()
        self.subjects = {snapshot.code: snapshot for snapshot in snapshots}
        self.now = clock.seconds(clock.now())

    def evaluate(
        self, block: Block, mission_hours: float, days: int, organisation_id: int | None = None
    ) -> Evaluation:
        """Evaluates a block with the last `days` of each facility's log.

        A saved model passes `organisation_id`, and may then use only that organisation's
        facilities, because everyone in it can read the model.
        """
        observations = []
        with naming_the_place():
            for unit in _observed_units(block):
                snapshot = self.subjects.get(unit.facility)
                if snapshot is None or organisation_id not in (None, snapshot.organisation_id):
                    where = "the model's organisation" if organisation_id else "your organisations"
                    cause = f"There is no facility {unit.facility} in {where}."
                    raise MalformedModel(f"{unit.place}.facility", cause)
                observations.append(self._observe(unit, snapshot, days))
            figures = {
                each.place: Observed(each.mtbf_hours, each.mttr_hours) for each in observations
            }
            result = evaluate(block, figures)
        return Evaluation(result, mission_hours, *result.mission(mission_hours), observations)

    def _observe(self, unit: Unit, snapshot: FacilitySnapshot, days: int) -> Observation:
        log, service = snapshot.record.log, snapshot.record.service
        period = periods.cut_period(log, service, self.now - days * DAY, self.now, self.now)
        figures = periods.figures(period.totals)
        if figures.mtbo_lower_90_hours is None:
            cause = f"{unit.facility} has no operating hours in the last {days} days."
            raise MalformedModel(f"{unit.place}.facility", cause)
        bound = Observation(
            unit.place,
            unit.facility,
            "mtbo_lower_90",
            figures.mtbo_lower_90_hours,
            _repair_hours(figures.mttr_hours),
            figures.operating_hours,
            figures.outages,
            figures.failures,
        )
        if unit.figure == "mtbo" and figures.mtbo_hours:
            return replace(bound, figure="mtbo", mtbf_hours=figures.mtbo_hours)
        if unit.figure == "mtbf" and figures.mtbf_hours:
            mttr = _repair_hours(figures.downtime_hours / figures.failures)
            return replace(bound, figure="mtbf", mtbf_hours=figures.mtbf_hours, mttr_hours=mttr)
        return bound


def _repair_hours(hours: float | None) -> float | None:
    """At least `MIN_HOURS`. Events of no length give an MTTR of 0, and formulas divide by it."""
    return None if hours is None else max(hours, MIN_HOURS)


def evaluate_data(
    facilities: QuerySet[Facility],
    *,
    block: object,
    mission_hours: float,
    period_days: int = periods.DEFAULT_PERIOD_DAYS,
    organisation_id: int | None = None,
) -> Evaluation:
    with naming_the_place():
        parsed = parse_block(block)
    observer = Observer(facilities, [parsed])
    return observer.evaluate(parsed, mission_hours, period_days, organisation_id)


def evaluate_diagram(diagram: Diagram, mission_hours: float | None = None) -> Evaluation:
    return evaluate_data(
        Facility.objects.filter(organisation=diagram.organisation_id),
        block=diagram.block,
        mission_hours=diagram.mission_hours if mission_hours is None else mission_hours,
        period_days=diagram.period_days,
        organisation_id=diagram.organisation_id,
    )


def evaluate_flight(
    facilities: QuerySet[Facility], *, receiver: object, segments: object
) -> Flight:
    with naming_the_place():
        airborne, legs = parse_flight(receiver, segments)
    observer = Observer(facilities, [airborne, *(leg.signal for leg in legs)])

    def result_of(block: Block) -> BlockResult:
        return observer.evaluate(block, 0, periods.DEFAULT_PERIOD_DAYS).result

    signals = [(leg.minutes, result_of(leg.signal)) for leg in legs]
    return flight_reliability(result_of(airborne), signals)
