import numpy as np
import pytest

from navmon.stats.systems.planning import replacement_at_age, required_mtbf, response_time


def test_an_objective_out_of_reach_leaves_a_negative_response_time():
    result = response_time(0.999, 9990, 22.5)
    assert (result.response_hours, result.attainable) == (pytest.approx(-12.5), False)


def test_the_required_mtbf_meets_the_objective_exactly():
    assert required_mtbf(0.998, 28) == pytest.approx(13972)


def test_replacing_a_part_that_does_not_wear_gains_nothing():
    assert replacement_at_age(2000, 1, 300).mtbf_hours == pytest.approx(2000)


def test_replacing_a_part_prone_to_early_failure_does_harm():
    assert replacement_at_age(2000, 0.5, 300).gain < 1


def test_replacing_long_after_the_part_has_worn_out_changes_nothing():
    assert replacement_at_age(1e-6, 20, 1e12).gain == pytest.approx(1)


def test_an_age_at_which_nothing_ever_fails_is_refused():
    with pytest.raises(ValueError, match="never fail"):
        replacement_at_age(1e12, 20, 1e-6)


def test_replacement_at_a_fixed_age_agrees_with_a_simulation():
    lives = 3000 * np.random.default_rng(7).weibull(3.5, 400_000)
    served, failures = np.minimum(lives, 1800), np.count_nonzero(lives < 1800)
    result = replacement_at_age(lives.mean(), 3.5, 1800)
    assert result.mtbf_hours == pytest.approx(served.sum() / failures, rel=0.015)
    assert result.hours_per_part == pytest.approx(served.mean(), rel=0.002)
