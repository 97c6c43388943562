import numpy as np
import pytest
from hypothesis import given, settings

from demopt.core.stationary.knapsack import RatioProblem, minimise_ratio, ratio_bound_holds
from tests.builders.populations import seeds
from tests.oracles.ratio_lp import solve_with_highs


def random_problem(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 120)
    lower = random.uniform(0, 5, size) * (random.random(size) < random.random())
    upper = lower + random.uniform(0, 20, size) * (random.random(size) < 0.9)
    cost = random.uniform(0.5, 50, size)
    budget = cost @ (lower + random.uniform(0.01, 0.99) * (upper - lower)) + 1e-3
    upper[random.integers(size)] += 1 if random.random() < 0.7 else np.inf
    # Rounded values make ties, which is where sorting methods go wrong.
    need, support = random.uniform(1, 40, (2, size)).round(random.integers(0, 4))
    return RatioProblem(
        need=need, support=support, cost=cost, budget=budget, lower=lower, upper=upper
    )


@settings(max_examples=200)
@given(seeds)
def test_the_optimum_is_that_of_a_generic_solver(seed):
    problem = random_problem(seed)
    optimum = minimise_ratio(problem)
    x = optimum.x
    assert optimum.ratio == pytest.approx(solve_with_highs(problem), rel=1e-9)
    assert optimum.ratio == pytest.approx(problem.need @ x / (problem.support @ x), rel=1e-12)
    assert problem.cost @ x == pytest.approx(problem.budget, rel=1e-12)
    assert ((problem.lower <= x) & (x <= problem.upper)).all()
    assert ((x > problem.lower + 1e-9) & (x < problem.upper - 1e-9)).sum() <= 1
    assert optimum.gap < 1e-10


@given(seeds)
def test_no_price_certifies_a_bound_above_the_optimum(seed):
    problem = random_problem(seed)
    optimum = minimise_ratio(problem)
    for price in optimum.price + np.linspace(-1, 1, 21):
        assert not ratio_bound_holds(problem, optimum.ratio * (1 + 1e-7), price)
