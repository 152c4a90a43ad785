import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from navmon.stats.integrity.tree import (
    BasicEvent,
    Case,
    Gate,
    basic_events,
    node_probabilities,
    risk,
    risks,
)

CASE = Case({"weekly": 168.0, "daily": 24.0}, 30)


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def random_tree(chance, leaves):
    if len(leaves) == 1:
        return leaves[0]
    cuts = sorted(chance.sample(range(1, len(leaves)), chance.randint(1, min(2, len(leaves) - 1))))
    parts = [leaves[low:high] for low, high in itertools.pairwise([0, *cuts, len(leaves)])]
    return Gate(chance.choice(["and", "or"]), tuple(random_tree(chance, part) for part in parts))


def occurs(node, failed):
    if isinstance(node, BasicEvent):
        return node.name in failed
    return (all if node.gate == "and" else any)(occurs(below, failed) for below in node.inputs)


def enumerated(tree):
    """The exact probability: the sum over every state of the parts in which the top occurs."""
    chances = {
        event.name: Fraction(event.rate_per_million_hours) * Fraction(event.exposure) / 10**6
        for event in basic_events(tree)
    }
    total = Fraction(0)
    for size in range(len(chances) + 1):
        for failed in itertools.combinations(chances, size):
            if occurs(tree, failed):
                total += math.prod(
                    chance if name in failed else 1 - chance for name, chance in chances.items()
                )
    return float(total), float(sum(chances.values()))


@pytest.mark.parametrize("seed", range(40))
def test_and_or_trees_agree_with_exact_enumeration_and_never_understate(seed):
    chance = random.Random(seed)
    leaves = [
        BasicEvent(f"part {index}", 10 ** chance.uniform(-4, 0), chance.randint(1, 100))
        for index in range(chance.randint(2, 7))
    ]
    tree = random_tree(chance, leaves)
    exact, sum_of_chances = enumerated(tree)
    assert exact * (1 - 1e-12) <= risk(tree, CASE) <= exact * (1 + sum_of_chances)


def test_tiny_probabilities_keep_their_precision():
    tiny = Gate("and", (BasicEvent("part", 1e-3, 1.0),) * 30)
    assert risk(Gate("or", (tiny, tiny, tiny)), CASE) == close(3e-270)


def test_an_ordered_gate_keeps_a_tiny_result():
    hidden, trigger = BasicEvent("hidden", 1e-114, 1.0), BasicEvent("trigger", 3e-114, 1.0)
    assert risk(Gate("ordered", (hidden, trigger)), CASE) == close(0.75e-240)


def test_an_ordered_gate_whose_inputs_cannot_fail_gives_zero():
    never = BasicEvent("never", 0, "weekly")
    assert risk(Gate("ordered", (never, never)), CASE) == 0


def test_hidden_failures_of_unlike_exposure_race_the_trigger_at_their_summed_rate():
    hidden = Gate("or", (BasicEvent("one", 1, "weekly"), BasicEvent("two", 2, "daily")))
    tree = Gate("ordered", (hidden, BasicEvent("trigger", 5, "landing")))
    assert risk(tree, CASE) == close(216e-6 * (5e-6 / 120) * 3 / (3 + 5))


def test_hidden_failures_that_must_meet_race_the_trigger_over_the_shorter_exposure():
    hidden = Gate("and", (BasicEvent("one", 1000, "weekly"), BasicEvent("two", 2000, "daily")))
    tree = Gate("ordered", (hidden, BasicEvent("trigger", 5, "landing")))
    both = 0.168 * 0.048
    assert risk(tree, CASE) == close(both * (5e-6 / 120) * both / (both + 5e-6 * 24))


@pytest.mark.parametrize("rate", [0, 1e-15])
def test_a_negligible_hidden_failure_with_a_long_exposure_changes_nothing(rate):
    hidden = Gate("or", (BasicEvent("one", 3, "daily"), BasicEvent("rare", rate, 4380.0)))
    tree = Gate("ordered", (hidden, BasicEvent("trigger", 80, "landing")))
    assert risk(tree, CASE) == close(72e-6 * (80e-6 / 120) * 3 / 83)


@pytest.mark.parametrize("seed", range(20))
def test_putting_off_a_check_never_lowers_the_risk_of_an_ordered_gate(seed):
    chance = random.Random(seed)

    def branch(size):
        exposures = chance.choices(["weekly", "daily", "landing", 1000.0], k=size)
        leaves = [BasicEvent("part", 10 ** chance.uniform(-3, 3), each) for each in exposures]
        return random_tree(chance, leaves)

    tree = Gate("ordered", (branch(6), branch(2)))
    hours = np.concatenate([[0], np.geomspace(1e-3, 1e5, 200)])
    for check in CASE.checks:
        curve = np.broadcast_to(risks(tree, CASE.since({check: hours})), hours.shape)
        assert (curve[1:] >= curve[:-1] * (1 - 1e-12)).all()


def test_an_ordered_trigger_is_exposed_as_a_whole_for_the_hidden_interval():
    inner = Gate("ordered", (BasicEvent("one", 100, "daily"), BasicEvent("two", 300, "landing")))
    tree = Gate("ordered", (BasicEvent("hidden", 1, "weekly"), inner))
    trigger = 2400e-6 * (300e-6 / 120) / 4
    rival = 0.0168 * 0.0504 / 4
    assert risk(tree, CASE) == close(168e-6 * trigger * 168e-6 / (168e-6 + rival))


def test_absurd_rates_give_certainty_rather_than_overflow():
    huge = Gate("and", (BasicEvent("part", 1e9, 1e7),) * 100)
    assert risk(Gate("ordered", (huge, huge)), CASE) == 1


def test_an_input_whose_condition_does_not_hold_is_left_out():
    tree = Gate(
        "or",
        (
            BasicEvent("main", 1, 1.0, only_when="on_main"),
            BasicEvent("standby", 2, 1.0, only_when="on_standby"),
        ),
    )
    assert node_probabilities(tree, CASE) == {(): 1e-6, (0,): 1e-6}
    assert node_probabilities(tree, Case({}, 30, on_standby=True)) == {(): 2e-6, (1,): 2e-6}
