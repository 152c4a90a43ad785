from fractions import Fraction

import numpy as np
import pytest

from navmon.stats.curves import acceptance_curve, confidence, duration_curve, true_risks
from navmon.stats.plans import PLANS
from tests.stats.simulated import simulate


@pytest.mark.parametrize(
    ("name", "accepted", "duration", "confidences"),
    [
        ("60", [0.4007, 0.8880], [3.657, 3.432], [0.8021, 0.5993]),
        ("90", [0.1282, 0.8717], [7.671, 10.235], [0.9877, 0.8718]),
    ],
)
def test_the_risk_table_is_reproduced_to_its_last_digit(name, accepted, duration, confidences):
    plan = PLANS[name]
    assert acceptance_curve(plan, [1, 2]).round(4).tolist() == accepted
    assert duration_curve(plan, [1, 2]).round(3).tolist() == duration
    extremes = (0, plan.last_accepting_count)
    assert [round(confidence(plan, outages), 4) for outages in extremes] == confidences


def test_true_risks_are_read_at_the_lower_and_upper_test_mtbo():
    risks = true_risks(PLANS["90"])
    assert (round(risks.consumer, 4), round(risks.producer, 4)) == (0.1282, 0.1283)


@pytest.mark.parametrize("name", ["60", "90"])
@pytest.mark.parametrize("minimum", ["0", "2.2", "8.56", "11.33", "22", "44"])
@pytest.mark.parametrize("mtbo", [0.6, 1, 1.5, 2.5])
def test_a_seeded_simulation_agrees_with_the_exact_curves(name, minimum, mtbo):
    plan, minimum = PLANS[name], Fraction(minimum)
    accepted, time, outages = simulate(plan, mtbo, float(minimum))
    runs = len(time)

    def within_chance(share, exact):
        return abs(share - exact) <= 4 * np.sqrt(exact * (1 - exact) / runs) + 1 / runs

    assert within_chance(accepted.mean(), acceptance_curve(plan, mtbo, minimum).item())
    expected_time = duration_curve(plan, mtbo, minimum).item()
    assert time.mean() == pytest.approx(expected_time, abs=4 * time.std() / np.sqrt(runs))
    if mtbo == 1:
        for most in (2, 7, 30):
            as_good = (accepted & (outages <= most)).mean()
            assert within_chance(as_good, 1 - confidence(plan, most, minimum))


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_the_curves_hold_for_hopeless_and_for_faultless_systems(plan):
    assert acceptance_curve(plan, [1e-6, 1e9]) == pytest.approx([0, 1])
    # Three outages at once, or none before the first accept time.
    assert duration_curve(plan, [1e-6, 1e9]) == pytest.approx([3e-6, float(plan.accept[0])])
    assert np.all(np.diff(acceptance_curve(plan, np.linspace(0.2, 6, 200))) > 0)


@pytest.mark.parametrize("mtbo", [0, -1, float("nan"), float("inf")])
def test_a_true_mtbo_must_be_a_positive_number(mtbo):
    with pytest.raises(ValueError, match="positive"):
        acceptance_curve(PLANS["60"], mtbo)
