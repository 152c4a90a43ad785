"""The planning sums of IALA Guideline 1035."""

import math
from dataclasses import dataclass

MIN_AVAILABILITY, MAX_AVAILABILITY = 0.01, 0.999999999
MIN_SHAPE, MAX_SHAPE = 0.2, 20


@dataclass(frozen=True, slots=True)
class ResponseTime:
    allowed_mttr_hours: float
    response_hours: float  # negative if the objective is out of reach

    @property
    def attainable(self) -> bool:
        return self.response_hours >= 0


def response_time(
    availability: float, mtbf_hours: float, other_delays_hours: float
) -> ResponseTime:
    """What an objective leaves after reporting, preparing, travel and repair (section 5.1)."""
    allowed = mtbf_hours * (1 - availability) / availability
    return ResponseTime(allowed, allowed - other_delays_hours)


def required_mtbf(availability: float, mttr_hours: float) -> float:
    """The MTBF that meets an objective (equation 3.4)."""
    return mttr_hours * availability / (1 - availability)


@dataclass(frozen=True, slots=True)
class Replacement:
    mtbf_hours: float
    gain: float  # the MTBF over the mean life without replacement
    failure_probability: float  # that a part fails before it is due
    hours_per_part: float  # the mean time that one part serves


def replacement_at_age(mean_life_hours: float, shape: float, age_hours: float) -> Replacement:
    """A part with a Weibull life, replaced at a fixed age or on failure (annex 1, A1.6).

    The annex's MTBF0 + T (1 − P0) ÷ P0 equals ∫ R(t) dt from 0 to T, over P0.
    """
    from scipy.special import gammainc  # slow to import, and few requests need it

    scale = mean_life_hours / math.gamma(1 + 1 / shape)
    # Past e^700 the part has surely failed, and the power would overflow.
    wear = math.exp(min(700, shape * math.log(age_hours / scale)))
    fails_first = -math.expm1(-wear)
    if fails_first < 1e-100:
        raise ValueError("The part is replaced so early that it would never fail.")
    serves = mean_life_hours * float(gammainc(1 / shape, wear))
    mtbf = serves / fails_first
    return Replacement(mtbf, mtbf / mean_life_hours, fails_first, serves)
