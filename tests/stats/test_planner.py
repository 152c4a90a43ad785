import math

import numpy as np
import pytest

from navmon.stats.curves import Risks
from navmon.stats.planner import fixed_duration, outlook
from navmon.stats.plans import PLANS
from navmon.stats.timeline import HOUR
from tests.stats.pooled import at
from tests.stats.simulated import simulate


def test_one_system_without_a_minimum_follows_the_risk_table():
    result = outlook(PLANS["intermediate"], 4000, 8000, [at(100)])
    assert round(result.acceptance_chance, 4) == 0.8880
    assert round(result.expected_operating_hours / 4000, 3) == 3.432
    assert (result.expected_decision_at - at(100)) / HOUR == pytest.approx(3.432 * 4000, abs=2)
    assert result.earliest_acceptance_at == at(100 + 6480)


@pytest.mark.parametrize(
    ("name", "required", "entries", "share"),
    [
        ("90", 4000, [0, 1460, 2920, 4380, 5840], 1),
        ("60", 4000, [0, 0, 12000], 0.5),
        ("60", 1000, [0, 0, 0, 5000, 6000, 20000], 1),
    ],
)
def test_a_staggered_programme_agrees_with_a_simulation(name, required, entries, share):
    calendar = np.arange(0.0, 200_000, 20)
    test_time = share * np.maximum(calendar[:, None] - entries, 0).sum(axis=1) / required
    accepted, time, _ = simulate(PLANS[name], 1.6, np.interp(8800, calendar, test_time), 40_000)
    dates = np.interp(time, test_time, calendar)

    result = outlook(PLANS[name], required, 1.6 * required, [at(hour) for hour in entries], share)

    assert result.acceptance_chance == pytest.approx(accepted.mean(), abs=0.01)
    assert result.expected_decision_at / HOUR == pytest.approx(dates.mean(), rel=0.01)
    assert result.expected_acceptance_at / HOUR == pytest.approx(dates[accepted].mean(), rel=0.01)
    assert result.earliest_acceptance_at / HOUR == pytest.approx(dates[accepted].min())


def test_the_fixed_test_is_the_textbook_one():
    # χ²(0.90; 30) ÷ 2 = 20.128, and 14 is the first count whose producer's risk is under 10%.
    assert fixed_duration(Risks(0.1, 0.1)) == (pytest.approx(20.128, abs=5e-4), 14)


@pytest.mark.parametrize("systems", [1, 3, 8])
def test_the_fixed_test_has_no_greater_risks_than_the_plan_and_lasts_the_minimum(systems):
    result = outlook(PLANS["90"], 2000, 4000, [0] * systems)
    assert result.fixed.risks.consumer <= result.risks.consumer + 1e-12
    time, one_more = result.fixed.operating_hours / 2000, result.fixed.most_outages + 1
    terms = (math.exp(-time) * time**count / math.factorial(count) for count in range(one_more + 1))
    assert sum(terms) > result.risks.consumer
    assert result.fixed.risks.producer <= result.risks.producer
    assert result.fixed.acceptance_chance == pytest.approx(1 - result.fixed.risks.producer)
    assert result.fixed.ends_at >= max(at(8800), result.expected_decision_at)


def test_a_hopeless_system_has_no_expected_date_of_acceptance():
    result = outlook(PLANS["90"], 4000, 1, [0])
    assert (result.acceptance_chance, result.expected_acceptance_at) == (0, None)
