import math
from unittest import mock

import pytest

from navmon.stats.integrity import results
from navmon.stats.integrity.analysis import Analysis, Check, Component
from navmon.stats.integrity.failure_rates import compare_rates, poisson_tail, with_observed_rates
from navmon.stats.integrity.over_time import hours_to_limit, present_risk, risk_curve, saw_tooth
from navmon.stats.integrity.results import (
    branch_contributors,
    event_contributors,
    longest_intervals,
)
from navmon.stats.integrity.tree import BasicEvent, Case, Gate, risk

# The risk is 2e-12 × ground² + 3e-12 × ground × monitor.
TRANSMITTER = BasicEvent("transmitter", 1, "ground", "Transmitter")
TREE = Gate(
    "or",
    (
        Gate("and", (TRANSMITTER, BasicEvent("control", 2, "ground", "Control")), "no control"),
        Gate("and", (TRANSMITTER, BasicEvent("monitor", 3, "monitor", "Monitor"))),
    ),
)
CHECKS = (Check("ground", 100), Check("monitor", 10, automatic=True), Check("flight", 4380))
COMPONENTS = (
    Component("Transmitter", "transmitter", 10),
    Component("Monitor", "monitor", 30),
    Component("Control", "other", 20),
)
ANALYSIS = Analysis("Test", "", "", 30, False, CHECKS, COMPONENTS, TREE, None)


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def test_an_event_contributes_the_risk_that_goes_without_it():
    found = event_contributors(TREE, ANALYSIS.case)
    assert [row.name for row in found] == ["transmitter", "control", "monitor"]
    assert [row.share for row in found] == close([1, 20 / 23, 3 / 23])


def test_branches_share_the_risk_between_them():
    found = branch_contributors(TREE, ANALYSIS.case)
    assert [row.name for row in found] == ["no control", "Branch 2"]
    assert [row.risk for row in found] == close([2e-8, 3e-9])


def test_nothing_contributes_to_no_risk():
    case = ANALYSIS.case.since({"ground": 0})
    assert event_contributors(TREE, case) == branch_contributors(TREE, case) == []


def test_the_longest_interval_just_keeps_the_limit():
    longest = longest_intervals(TREE, ANALYSIS.case, ["monitor"], 1e-7)["monitor"]
    assert longest == close(8e-8 / 3e-10)
    assert risk(TREE, ANALYSIS.case.since({"monitor": longest})) == close(1e-7, rel=1e-11)


def test_all_checks_are_searched_in_the_passes_over_the_tree_that_one_takes():
    checks = {f"check {rate}": 1.0 for rate in range(1, 51)}
    events = (BasicEvent(name, rate, name) for rate, name in enumerate(checks, 1))
    tree, case = Gate("or", tuple(events)), Case(checks | {"unused": 1.0}, 30)
    with mock.patch.object(results, "risks", wraps=results.risks) as passes:
        longest_intervals(tree, case, ["check 1"], 2275e-6)
        for_one = passes.call_count
        found = longest_intervals(tree, case, list(case.checks), 2275e-6)
    assert passes.call_count == 2 * for_one
    assert found.pop("unused") is None
    # The rates add up to 1275, which leaves 1000 for the one check that is put off.
    assert list(found.values()) == close([1 + 1000 / rate for rate in range(1, 51)])


def test_no_checks_have_no_intervals():
    assert longest_intervals(TREE, ANALYSIS.case, [], 1e-7) == {}


def test_no_interval_is_short_enough_when_the_other_checks_use_up_the_limit():
    assert longest_intervals(TREE, ANALYSIS.case, ["monitor"], 1e-8)["monitor"] == 0


def test_a_check_that_the_hazard_does_not_rest_on_has_no_bound():
    assert longest_intervals(TREE, ANALYSIS.case, ["flight"], 1e-7)["flight"] is None


def test_the_present_risk_takes_an_automatic_check_at_its_full_interval():
    since = {"ground": 50, "flight": 9000}
    assert present_risk(ANALYSIS, since) == close(5e-9 + 1.5e-9)
    assert hours_to_limit(ANALYSIS, since, 2.3e-8) == close(50)


def test_no_hours_are_left_once_the_risk_is_over_the_limit():
    assert hours_to_limit(ANALYSIS, {"ground": 101, "flight": 0}, 2.3e-8) == 0


def test_the_curve_drops_at_each_logged_check():
    curve = risk_curve(ANALYSIS, {"ground": [130, -20]}, 0, 150)
    assert curve.risk[0] == close(8e-10 + 6e-10)
    assert curve.risk[curve.hours == 130].tolist() == close([4.5e-8 + 4.5e-9, 0])
    assert curve.risk[-1] == close(8e-10 + 6e-10)


def test_the_saw_tooth_peaks_just_before_the_checks_and_falls_to_zero():
    curve = saw_tooth(ANALYSIS)
    assert curve.hours[-1] == 300
    for hour in (100, 200, 300):
        assert curve.risk[curve.hours == hour].tolist() == close([2.3e-8, 0])
    assert curve.risk[curve.hours == 50].tolist() == close([6.5e-9, 5e-9])


def test_the_grn_27_peak_detectors_fail_far_too_often():
    detectors = Component("Peak detector", "monitor", 3.52)
    (row,) = compare_rates([detectors], {"Peak detector": 36}, 1_206_280)
    assert f"{row.p_value:.1e}" == "1.8e-21"
    assert row.observed_rate_per_million_hours == close(29.8, rel=0.002)
    assert row.excess


@pytest.mark.parametrize(("count", "mean"), [(0, 2.0), (1, 1e-12), (3, 0.5), (60, 4.0)])
def test_the_poisson_tail_is_the_sum_of_its_terms(count, mean):
    terms = [math.exp(-mean) * mean**more / math.factorial(more) for more in range(count, 150)]
    assert poisson_tail(count, mean) == close(math.fsum(terms))


def test_the_threshold_is_shared_among_the_components_compared():
    failures = {"Transmitter": 4}  # with 1 expected, the tail is 0.019
    assert compare_rates(COMPONENTS[:2], failures, 100_000)[0].excess
    assert not compare_rates(COMPONENTS, failures, 100_000)[0].excess


def test_nothing_is_judged_without_operating_hours():
    row = compare_rates(COMPONENTS, {"Transmitter": 1}, 0)[0]
    assert (row.p_value, row.observed_rate_per_million_hours, row.excess) == (None, None, False)


def test_a_rerun_scales_only_the_components_that_have_failed():
    rows = compare_rates(COMPONENTS, {"Monitor": 12}, 100_000)  # four times the prediction
    assert risk(with_observed_rates(ANALYSIS, rows).hazard, ANALYSIS.case) == close(2e-8 + 4 * 3e-9)
