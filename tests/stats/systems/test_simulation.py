"""The engine against seeded simulations that share no code with it."""

import math
import random

import numpy as np
import pytest

from navmon.stats.systems.blocks import parse_block
from navmon.stats.systems.evaluation import evaluate

RUNS = 60_000


def random_diagram(chooser, depth):
    def unit():
        return {"mtbf_hours": chooser.uniform(200, 5000)}

    if depth == 0:
        return unit()
    kind, size = chooser.choice(["series", "k_of_n", "active", "passive"]), chooser.randint(2, 4)
    below = 0 if kind == "passive" else depth - 1
    blocks = [random_diagram(chooser, chooser.randint(0, below)) for _ in range(size)]
    group = {"type": kind, "blocks": blocks}
    if kind == "k_of_n":
        group["k"] = chooser.randint(1, size)
    if kind != "series":
        group["start_failure_probability"] = chooser.choice([0, 0.05, 0.4])
    return group


def lifetimes(block, generator):
    if "blocks" not in block:
        return generator.exponential(block["mtbf_hours"], RUNS)
    lives = np.array([lifetimes(member, generator) for member in block["blocks"]])
    goes_wrong = generator.random(lives.shape) < block.get("start_failure_probability", 0)
    if block["type"] == "passive":
        return lives[0] + (lives[1:] * ~goes_wrong[1:]).sum(axis=0)
    needed = len(lives) if block["type"] == "series" else block.get("k", 1)
    exhausted = np.sort(lives, axis=0)[len(lives) - needed]
    return np.minimum(exhausted, np.where(goes_wrong, lives, np.inf).min(axis=0))


@pytest.mark.parametrize("seed", range(25))
def test_diagrams_without_repair_agree_with_simulated_lifetimes(seed):
    diagram = random_diagram(random.Random(seed), depth=3)
    lives = lifetimes(diagram, np.random.default_rng(seed))
    result = evaluate(parse_block(diagram))
    assert result.approximations == []
    assert result.mtbf_hours == pytest.approx(lives.mean(), abs=4 * lives.std() / math.sqrt(RUNS))
    for mission in np.quantile(lives, [0.05, 0.5, 0.95]):
        working, failed = result.mission(mission)
        assert working == pytest.approx((lives > mission).mean(), abs=2 / math.sqrt(RUNS))
        assert working + failed == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("needed", [1, 2, 3])
def test_k_of_n_with_repair_agrees_with_a_simulated_history(needed):
    units = [(400, 60), (700, 90), (300, 50), (900, 200)]
    generator, span = np.random.default_rng(needed), 6e7
    instants, changes = [], []
    for mtbf, mttr in units:
        cycles = int(1.1 * span / (mtbf + mttr))
        instants.append(generator.exponential([mtbf, mttr], (cycles, 2)).cumsum())
        changes.append(np.tile([-1, 1], cycles))
    order = np.concatenate(instants).argsort()
    times = np.concatenate(instants)[order]
    up = (len(units) + np.concatenate(changes)[order].cumsum() >= needed)[times < span]
    hours_down = np.diff(times[times < span])[~up[:-1]].sum()
    failures = np.count_nonzero(up[:-1] & ~up[1:])

    blocks = [{"mtbf_hours": mtbf, "mttr_hours": mttr} for mtbf, mttr in units]
    result = evaluate(
        parse_block({"type": "k_of_n", "k": needed, "repair": True, "blocks": blocks})
    )
    error = 5 / math.sqrt(failures)
    assert result.mtbf_hours == pytest.approx((span - hours_down) / failures, rel=error)
    assert result.mttr_hours == pytest.approx(hours_down / failures, rel=error)
    assert result.unavailability == pytest.approx(hours_down / span, rel=2 * error)


@pytest.mark.parametrize(("kind", "running"), [("passive", 1), ("active", 2)])
def test_the_approximations_for_a_repaired_pair_are_close_to_a_simulation(kind, running):
    generator, cycles = np.random.default_rng(11), 1_500_000
    sound = generator.exponential(10000 / running, cycles)
    repair, other = generator.exponential(40, cycles), generator.exponential(10000, cycles)
    no_start = generator.random(cycles) < 0.02
    clock = (sound + np.where(no_start, 0, np.minimum(repair, other))).cumsum()
    lives = np.diff(clock[no_start | (other < repair)])

    pair = [{"mtbf_hours": 10000, "mttr_hours": 40, "count": 2}]
    group = {"type": kind, "repair": True, "start_failure_probability": 0.02, "blocks": pair}
    result = evaluate(parse_block(group))
    assert result.mtbf_hours == pytest.approx(lives.mean(), rel=0.02)
    assert result.mission(100_000)[0] == pytest.approx((lives > 100_000).mean(), abs=0.01)
    assert len(result.approximations) == 2
