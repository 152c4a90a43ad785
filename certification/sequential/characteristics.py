"""A test's boundaries and exact curves, in hours (EUR Doc 012, figures A.3-1 to A.3-10)."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from certification.sequential.selectors import SequentialResult
from navmon.stats.curves import NO_MINIMUM, Risks, acceptance_curve, duration_curve, true_risks
from navmon.stats.timeline import exact

TRUE_MTBOS = np.arange(1, 201) / 50  # in θ1, and so including θ1 and 2θ1


@dataclass(frozen=True)
class CharacteristicCurve:
    risks: Risks
    acceptance_chance: list[float]
    expected_operating_hours: list[float]


@dataclass(frozen=True)
class Characteristics:
    accept_hours: list[float]
    reject_hours: list[float]
    true_mtbo_hours: list[float]
    nominal_risks: Risks
    table: CharacteristicCurve
    with_minimum: CharacteristicCurve


def characteristics_of(result: SequentialResult) -> Characteristics:
    plan, required = result.test.table, result.test.required_mtbo_hours

    def curve(minimum: Fraction) -> CharacteristicCurve:
        return CharacteristicCurve(
            true_risks(plan, minimum),
            acceptance_curve(plan, TRUE_MTBOS, minimum).tolist(),
            (duration_curve(plan, TRUE_MTBOS, minimum) * required).tolist(),
        )

    return Characteristics(
        accept_hours=[float(time * exact(required)) for time in plan.accept],
        reject_hours=[float(time * exact(required)) for time in plan.reject],
        true_mtbo_hours=(TRUE_MTBOS * required).tolist(),
        nominal_risks=Risks(plan.nominal_consumer_risk, plan.nominal_producer_risk),
        table=curve(NO_MINIMUM),
        with_minimum=curve(result.minimum_time),
    )
