import numpy as np
import pytest
from hypothesis import given

from demopt.core.momentum import control, newton_steps
from demopt.core.momentum.banded import banded_hessian
from demopt.core.momentum.cohorts import Cohorts, Women
from demopt.core.momentum.objective import CostFunctional, CostWeights, FertilityPath
from tests.builders.populations import gompertz, hump, seeds, solve


def random_path(seed):
    random = np.random.default_rng(seed)
    women = Women(
        hazard=gompertz(90) * random.integers(2),
        maternity=hump(90, 15, 45, 2) if random.random() < 0.5 else random.uniform(20, 35),
        population=random.uniform(1, 2, 90) if random.random() < 0.5 else 100.0,
        reproduction=random.uniform(0.5, 3),
    )
    costs = CostWeights(
        10, random.uniform(0, 1e3), random.choice([0, 1e-4]), random.uniform(0.5, 2)
    )
    objective = CostFunctional(
        Cohorts(women, random.integers(1, 4)), random.integers(2, 130), costs
    )
    log_rates = random.normal(0, 0.2, objective.steps + 1)
    return objective, log_rates, np.r_[0, random.normal(size=objective.steps - 1), 0]


def central_difference(function, objective, log_rates, direction, size=1e-5):
    ahead, behind = (
        function(FertilityPath(objective, log_rates + s * direction)) for s in (size, -size)
    )
    return (ahead - behind) / (2 * size)


@given(seeds)
def test_the_gradient_matches_finite_differences(seed):
    objective, log_rates, direction = random_path(seed)
    slope = central_difference(lambda path: path.cost, objective, log_rates, direction)
    np.testing.assert_allclose(
        FertilityPath(objective, log_rates).gradient @ direction[1:-1], slope, 1e-6
    )


@given(seeds)
def test_both_forms_of_the_hessian_match_finite_differences(seed):
    objective, log_rates, direction = random_path(seed)
    bend = central_difference(lambda path: path.gradient, objective, log_rates, direction)
    path, vector = FertilityPath(objective, log_rates), direction[1:-1]
    positive, rest = path.hessians()
    for product in (path.hessian_times(vector, exact=True), (positive + rest) @ vector):
        np.testing.assert_allclose(product, bend, atol=1e-7 * np.abs(bend).max())
    np.testing.assert_allclose(path.hessian_times(vector, exact=False), positive @ vector, 1e-6)


def test_a_run_that_is_cut_short_says_that_it_is_not_optimal(monkeypatch):
    optimum = solve("momentum_control", size_weight=1).summary
    monkeypatch.setattr(control, "MOST_ITERATIONS", 3)
    result = solve("momentum_control", size_weight=1)
    assert (optimum["converged"], result.summary["converged"]) == (True, False)
    assert result.summary["optimality_residual"] > 1e3 * optimum["optimality_residual"]
    assert "not optimal" in result.warnings[0]


def concentrated(age=30.0, population=100.0):
    women = Women(hazard=np.zeros(100), maternity=age, population=population, reproduction=2.5)
    return Cohorts(women, 4)


@pytest.mark.parametrize(("age", "years"), [(30.0, 200), (27.3, 130), (30.0, 20)])
def test_the_band_matrix_nearly_inverts_the_hessian(age, years):
    costs = CostWeights(10, 0, 1)
    path = control.optimal_control(concentrated(age), years, costs).path
    inverse = banded_hessian(path.objective).inverse(path)
    product = np.array([inverse(column) for column in sum(path.hessians())])
    eigenvalues = np.linalg.eigvals(product).real
    assert 0.5 < eigenvalues.min() < eigenvalues.max() < 3


def test_concentrated_rates_need_few_conjugate_gradients(monkeypatch):
    products, multiply = [], FertilityPath.hessian_times

    def counted(path, vector, *, exact):
        products.append(exact)
        return multiply(path, vector, exact=exact)

    monkeypatch.setattr(FertilityPath, "hessian_times", counted)
    found = control.optimal_control(concentrated(), 200, CostWeights(10, 1e5, 1))
    assert found.converged
    assert len(products) < 120  # About 60, and 250 without the band matrix.


@pytest.mark.parametrize("population", [100.0, np.r_[np.ones(10), np.zeros(5), np.ones(85)]])
def test_the_band_matrix_leaves_the_optimum_as_it_is_even_with_empty_cohorts(
    monkeypatch, population
):
    problem = concentrated(population=population), 120, CostWeights(10, 1e5, 1e-3)
    found = control.optimal_control(*problem)
    monkeypatch.setattr(newton_steps, "banded_hessian", lambda _: None)
    assert found.converged
    assert found.path.cost == pytest.approx(control.optimal_control(*problem).path.cost, rel=1e-9)
