"""Sequential tests run on drawn outages, sharing only the printed tables with the product."""

import numpy as np


def simulate(plan, mtbo, minimum, runs=10_000, seed=12):
    """For each run: whether it accepted, when it was decided, and with how many outages."""
    random = np.random.default_rng(seed)
    end, most = float(plan.accept[-1]), len(plan.accept) - 1
    arrivals = random.exponential(mtbo, (runs, most + 1)).cumsum(axis=1)
    accept = np.maximum(np.array(plan.accept, dtype=float), minimum)
    reject = np.array([0, 0, *plan.reject], dtype=float)
    accepts, rejects = (arrivals > accept) & (minimum <= end), arrivals <= reject
    column, rows = (accepts | rejects).argmax(axis=1), np.arange(runs)
    accepted = accepts[rows, column]
    time = np.where(accepted, accept[column], arrivals[rows, column])
    outages = column + ~accepted

    undecided = ~(accepts | rejects).any(axis=1)
    later = random.poisson(np.maximum(minimum - arrivals[:, -1], 0) / mtbo)
    at_minimum = (arrivals <= minimum).sum(axis=1) + later
    return (
        np.where(undecided, at_minimum <= most * minimum / end, accepted),
        np.where(undecided, minimum, time),
        np.where(undecided, at_minimum, outages),
    )
