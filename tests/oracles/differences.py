"""Check a price against the full-state optimum of a problem with one number moved."""

from dataclasses import replace

import numpy as np

from tests.oracles import full_state_lp as oracle
from tests.oracles.full_state_problem import POPULATION_LIMITS


def assert_between_slopes(price, moved, step):
    """``moved(change)`` is the problem with one number changed."""
    below, here, above = (oracle.solve(moved(change)) for change in (-step, 0.0, step))
    left = -np.inf if below is None else (here - below) / step
    right = np.inf if above is None else (above - here) / step
    # Ratios bend within the step, and the oracle's rounding is divided by it.
    slack = 1e-3 * abs(price) + 1e-10 * here / step
    assert min(left, right) - slack <= price <= max(left, right) + slack


def limit_moved(problem, name, year):
    def moved(change):
        if name == "max_total_immigrants":
            return replace(problem, max_total_immigrants=problem.max_total_immigrants + change)
        values = problem.limits[name].copy()
        values[int(year - problem.years[0]) - (name in POPULATION_LIMITS)] += change
        return replace(problem, limits=problem.limits | {name: values})

    return moved
