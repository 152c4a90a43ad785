"""The exact acceptance curve of plan 90, beside a vectorised simulation of the same curve."""

from timeit import repeat

import numpy as np

from navmon.stats.curves import Floats, acceptance_curve
from navmon.stats.plans import PLANS, Plan

POINTS = 200
RUNS = 10_000
TARGET_RATIO = 20


def simulated_curve(plan: Plan, mtbos: Floats, seed: int = 12) -> Floats:
    random = np.random.default_rng(seed)
    accept = np.array(plan.accept, dtype=np.float64)
    reject = np.array([plan.reject_time(count + 1) or 0 for count in range(len(accept))], float)
    shares = []
    for mtbo in mtbos:
        arrivals = random.exponential(mtbo, (RUNS, len(accept))).cumsum(axis=1)
        accepts = arrivals > accept
        first_decision = (accepts | (arrivals <= reject)).argmax(axis=1)
        shares.append(accepts[np.arange(RUNS), first_decision].mean())
    return np.array(shares)


def run() -> None:
    plan, mtbos = PLANS["90"], np.linspace(0.25, 4, POINTS)
    exact = min(repeat(lambda: acceptance_curve(plan, mtbos), number=1, repeat=3))
    simulated = min(repeat(lambda: simulated_curve(plan, mtbos), number=1, repeat=3))
    gap = np.abs(acceptance_curve(plan, mtbos) - simulated_curve(plan, mtbos)).max()
    print(f"Acceptance curve of plan 90, {POINTS} points (best of 3, nothing cached)")
    print(f"  exact: {exact * 1000:.2f} ms")
    print(f"  numpy simulation, {RUNS} runs a point: {simulated * 1000:.0f} ms")
    print(f"  largest difference between the curves: {gap:.4f}")
    print(f"  exact is {simulated / exact:.0f} times faster (target: {TARGET_RATIO})")
