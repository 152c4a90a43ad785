import math
import random
from fractions import Fraction
from unittest import mock

import pytest

from navmon.stats.fields import MalformedModel
from navmon.stats.systems import evaluation, survival
from navmon.stats.systems.blocks import MAX_BLOCKS, MAX_DEPTH, parse_block
from navmon.stats.systems.evaluation import Observed, evaluate
from navmon.stats.systems.navigation import parse_flight

UNIT = {"mtbf_hours": 1000}


def unit(mtbf_hours, **more):
    return {"mtbf_hours": mtbf_hours, **more}


def group(kind, *blocks, **more):
    return {"type": kind, "blocks": list(blocks), **more}


def result_of(data, observed=None):
    return evaluate(parse_block(data), observed)


def nested(levels):
    return UNIT if levels == 1 else group("series", nested(levels - 1))


def test_a_series_weighs_repair_times_by_failure_rate():
    result = result_of(group("series", unit(1000, mttr_hours=2), unit(3000, mttr_hours=10)))
    assert (result.mtbf_hours, result.mttr_hours) == pytest.approx((750, 4))
    assert result.availability == pytest.approx(750 / 754)
    assert result.approximations == []


def test_without_every_repair_time_there_is_no_availability():
    result = result_of(group("series", unit(1000, mttr_hours=2), UNIT))
    assert (result.mttr_hours, result.availability, result.unavailability) == (None, None, None)


@pytest.mark.parametrize(("needed", "count"), [(1, 2), (2, 3), (50, 100), (1, 100), (99, 100)])
def test_k_of_n_like_units_last_the_harmonic_sum(needed, count):
    expected = sum(1000 / working for working in range(needed, count + 1))
    result = result_of(group("k_of_n", unit(1000, count=count), k=needed))
    assert result.mtbf_hours == pytest.approx(expected, rel=1e-10)


def test_units_of_very_different_lives_integrate_accurately():
    expected = 1e-3 + 1e11 - 1 / (1e3 + 1e-11)
    assert result_of(group("active", unit(1e-3), unit(1e11))).mtbf_hours == pytest.approx(
        expected, rel=1e-10
    )


def test_an_active_pair_with_a_failing_takeover_follows_iala():
    result = result_of(group("active", UNIT, UNIT, start_failure_probability=0.1))
    assert result.mtbf_hours == pytest.approx((3 - 2 * 0.1) / 2 * 1000)


def test_a_series_with_an_unrepaired_pair_gives_the_mean_time_to_its_first_failure():
    result = result_of(group("series", group("active", UNIT, UNIT), UNIT))
    assert result.mtbf_hours == pytest.approx(1000 * (2 / 2 - 1 / 3))


def test_a_stiff_standby_pair_matches_its_closed_form():
    fast, slow, time = 1e3, 1e-11, 5e10
    expected = (fast * math.exp(-slow * time) - slow * math.exp(-fast * time)) / (fast - slow)
    working, _ = result_of(group("passive", unit(1 / fast), unit(1 / slow))).mission(time)
    assert working == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("diagram", "expected"),
    [
        (unit(1e12), 1e-15),
        (group("series", unit(1e12, count=3)), 3e-15),
        (group("active", unit(1e6, count=4)), 1e-36),
        (group("k_of_n", unit(1e6, count=5), k=3), 1e-26),
        (group("passive", unit(1e6, count=4)), 1e-36 / 24),
        (group("active", unit(1e12, count=2), start_failure_probability=1e-14), 21e-30),
    ],
)
def test_tiny_probabilities_keep_their_precision(diagram, expected):
    assert result_of(diagram).mission(1e-3)[1] == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_tiny_unavailability_keeps_its_precision():
    result = result_of(group("active", unit(1e9 - 1, mttr_hours=1, count=3), repair=True))
    assert result.unavailability == pytest.approx(1e-27, rel=1e-9, abs=0)


def test_a_mission_of_no_time_always_succeeds():
    assert result_of(group("passive", UNIT, UNIT)).mission(0) == (1, 0)


def test_approximations_are_named_with_their_place():
    repaired = group("active", unit(100, mttr_hours=20, count=2), repair=True)
    result = result_of(group("passive", group("active", UNIT, UNIT), repaired))
    assert [(note.place, note.message) for note in result.approximations] == [
        ("block", evaluation.UNEVEN_STANDBY),
        ("block.blocks[1]", evaluation.REPAIRED_RELIABILITY),
        ("block.blocks[1]", evaluation.SLOW_REPAIR),
    ]


def test_a_facility_gives_its_observed_figures_and_a_typed_mttr_wins():
    diagram = group("series", {"facility": "LOC"}, {"facility": "GP", "mttr_hours": 4})
    observed = {"block.blocks[0]": Observed(2000, 2), "block.blocks[1]": Observed(2000, 50)}
    result = result_of(diagram, observed)
    assert (result.mtbf_hours, result.mttr_hours) == pytest.approx((1000, 3))


@pytest.mark.parametrize(
    ("diagram", "place", "cause"),
    [
        ([], "block", "Expected an object"),
        ({}, "block.mtbf_hours", "required"),
        (unit(-5), "block.mtbf_hours", "negative"),
        (unit(0), "block.mtbf_hours", "between"),
        (unit(math.nan), "block.mtbf_hours", "between"),
        (unit(10**400), "block.mtbf_hours", "between"),
        (unit("2*500"), "block.mtbf_hours", "Expected a number"),
        (unit(True), "block.mtbf_hours", "Expected a number"),
        (unit(5, mtbf=3), "block", "Unknown field 'mtbf'"),
        (unit(5, count=2), "block.count", "in a group"),
        (unit(5, facility="A"), "block", "not both"),
        ({"blocks": [UNIT]}, "block.type", "required"),
        (group("ring", UNIT), "block.type", "Unknown type 'ring'"),
        (group("series"), "block.blocks", "at least one"),
        (group("series", UNIT, k=1), "block", "Unknown field 'k'"),
        (group("k_of_n", UNIT), "block.k", "required"),
        (group("k_of_n", UNIT, UNIT, k=1.5), "block.k", "whole"),
        (group("k_of_n", UNIT, k=0), "block.k", "between"),
        (group("series", UNIT, group("k_of_n", UNIT, k=2)), "block.blocks[1].k", "only 1"),
        (
            group("active", UNIT, start_failure_probability=2),
            "block.start_failure_probability",
            "1",
        ),
        (group("passive", unit(5, count=11)), "block.blocks", "at most 10"),
        (group("passive", UNIT, UNIT, UNIT, repair=True), "block.blocks", "two members"),
        (
            group("active", unit(5, mttr_hours=1), group("series", UNIT), repair=True),
            "block.blocks[1].blocks[0].mttr_hours",
            "MTTR is needed",
        ),
        (group("active", unit(1e9, mttr_hours=1, count=90), repair=True), "block", "beyond"),
        (group("active", *[{"facility": "A"}] * 2), "block.blocks[1].facility", "already"),
        ({"facility": "A"}, "block.facility", "no figure"),
        (nested(MAX_DEPTH + 1), "block" + ".blocks[0]" * MAX_DEPTH, "levels deep"),
        (
            group("series", *[group("series", unit(5, count=99))] * 4),
            "block.blocks[3].blocks[0]",
            f"at most {MAX_BLOCKS}",
        ),
    ],
)
def test_a_malformed_diagram_is_refused_with_its_place(diagram, place, cause):
    with pytest.raises(MalformedModel, match=cause) as caught:
        result_of(diagram)
    assert caught.value.place == place


def test_a_diagram_at_the_depth_limit_is_accepted():
    assert result_of(nested(MAX_DEPTH)).mtbf_hours == pytest.approx(1000)


@pytest.mark.parametrize(
    ("segments", "place"),
    [([], "segments"), ([{"minutes": -1, "signal": UNIT}], "segments[0].minutes")],
)
def test_a_malformed_flight_is_refused_with_its_place(segments, place):
    with pytest.raises(MalformedModel) as caught:
        parse_flight(UNIT, segments)
    assert caught.value.place == place


def extreme_diagram(chooser, depth):
    if depth == 0:
        mtbf, mttr = (10 ** chooser.choice([-6, 0, 4, 12]) for _ in range(2))
        return unit(mtbf, mttr_hours=mttr)
    kind = chooser.choice(["series", "active", "passive"])
    blocks = [extreme_diagram(chooser, chooser.randrange(depth)) for _ in range(2)]
    if kind == "series":
        return group(kind, *blocks)
    chance = chooser.choice([0, 1e-300, 0.5, 1])
    return group(kind, *blocks, repair=chooser.random() < 0.5, start_failure_probability=chance)


@pytest.mark.filterwarnings("error")
def test_extreme_values_give_finite_figures_or_a_clear_refusal():
    chooser, evaluated = random.Random(3), 0
    for _ in range(150):
        try:
            result = result_of(extreme_diagram(chooser, 5))
        except MalformedModel:
            continue
        evaluated += 1
        assert 0 < result.mtbf_hours < math.inf
        assert 0 <= result.availability <= 1
        assert sum(result.mission(10 ** chooser.uniform(-6, 12))) == pytest.approx(1)
    assert evaluated > 100


def test_each_group_is_sampled_once_however_deep_it_lies():
    diagram = UNIT
    for _ in range(MAX_DEPTH - 1):
        diagram = group("active", diagram, UNIT)
    with mock.patch.object(survival, "failure_counts", wraps=survival.failure_counts) as sampled:
        result = result_of(diagram)
    assert sampled.call_count == MAX_DEPTH - 1
    harmonic = sum(1 / count for count in range(1, MAX_DEPTH + 1))
    assert result.mtbf_hours == pytest.approx(1000 * harmonic, rel=1e-12)


@pytest.mark.parametrize("other", [1e-6, 1, 1e6, 1e12])
@pytest.mark.parametrize("lives", [(1e-6, 1e12, 5), (300, 300, 300), (1e9, 1e-3)])
def test_a_standby_group_in_series_keeps_its_digits_over_any_spread_of_lives(lives, other):
    outlasts = math.prod(Fraction(other) / (Fraction(other) + Fraction(life)) for life in lives)
    result = result_of(group("series", group("passive", *map(unit, lives)), unit(other)))
    expected = float(Fraction(other) * (1 - outlasts))
    assert result.mtbf_hours == pytest.approx(expected, rel=1e-11, abs=0)
