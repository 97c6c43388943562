"""The kind `momentum_control`, against IPOPT, closed forms and its own finer grid."""

import re

import numpy as np
import pytest

from tests.builders.populations import demography, gompertz, hump, refusal, solve, table
from tests.oracles import casadi_momentum
from tests.shared import assert_meets, reference_cases

KIND = "momentum_control"
SPREAD = {"female": {"fertility": hump(40, 15, 40, 5), "mortality": gompertz(100)}}


def optimum(block=None, **fields):
    result = solve(KIND, block, **fields)
    assert result.summary["converged"]
    return result


def random_request(seed):
    """Each mix of given and default schedules in turn, with and without a size penalty."""
    random = np.random.default_rng(seed)
    schedules = demography(seed, sexes=1)["female"]
    names = ("fertility", "mortality", "population")
    women = {name: schedules[name] for bit, name in enumerate(names) if seed >> bit & 1}
    request = {
        "net_reproduction_rate": np.exp(random.uniform(-0.8, 1.4)),
        "years": int(random.integers(110, 220)),
        "max_age": int(random.integers(85, 106)),
        "steps_per_year": 2 if seed % 3 == 0 else 1,
        "effort_weight": 10 ** random.uniform(0, 2),
        "momentum_weight": 10 ** random.uniform(-1, 5),
    }
    if women:
        request["demography"] = {"female": women}
    if "fertility" not in women:
        request["childbearing_age"] = int(random.integers(22, 38))
    if seed >= 8:
        size = women["population"].sum() if "population" in women else 100
        request["size_weight"] = 10 ** random.uniform(-7, 0)
        request["target_population"] = size * random.uniform(0.8, 1.3)
    return request


@pytest.mark.parametrize("case", reference_cases("momentum", KIND))
def test_reference_case(case):
    summary = solve(**case["request"]).summary
    assert summary["converged"]
    assert_meets(summary, case)


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_is_that_of_ipopt(seed):
    request = random_request(seed)
    ours, peer = optimum(**request), casadi_momentum.solve(request)
    years, whole = table(ours, "by_year"), slice(None, None, request["steps_per_year"])
    assert ours.summary["objective"] == pytest.approx(peer.objective, rel=1e-6)
    assert years["net_reproduction_rate"] == pytest.approx(peer.reproduction_rates[whole], rel=1e-3)
    assert years["population"] == pytest.approx(peer.population[whole], rel=1e-4)


@pytest.mark.parametrize("block", [None, SPREAD], ids=["concentrated", "distributed"])
@pytest.mark.parametrize("rate", [5, 0.5])
@pytest.mark.parametrize(("size_weight", "tolerance"), [(0, 5e-4), (1e-6, 2e-3)])
def test_halving_the_step_leaves_the_optimum(block, rate, size_weight, tolerance):
    fields = {"net_reproduction_rate": rate, "size_weight": size_weight}
    coarse, fine = (optimum(block, steps_per_year=steps, **fields).summary for steps in (1, 2))
    for field in ("objective", "final_population"):
        assert coarse[field] == pytest.approx(fine[field], rel=tolerance), field


def test_a_path_too_steep_for_its_grid_warns():
    steep, mild = (optimum(net_reproduction_rate=5, size_weight=weight) for weight in (1, 1e-6))
    assert any("steps_per_year" in warning for warning in steep.warnings)
    assert not any("steps_per_year" in warning for warning in mild.warnings)


def test_effort_is_constant_when_momentum_hardly_counts():
    result = optimum(net_reproduction_rate=3, years=150, effort_weight=7, momentum_weight=1e-9)
    assert table(result, "by_year")["effort"][:-1] == pytest.approx(-np.log(3) / 150, rel=1e-5)
    assert result.summary["objective"] == pytest.approx(7 * np.log(3) ** 2 / 150, rel=1e-6)


def test_a_stationary_population_needs_no_effort():
    result = optimum(SPREAD, net_reproduction_rate=1, size_weight=1)
    assert result.summary["objective"] == pytest.approx(0, abs=1e-12)
    assert table(result, "by_year")["population"] == pytest.approx(100)


@pytest.mark.parametrize(("rate", "mother"), [(2.5, 30), (0.5, 25)])
def test_effort_repeats_each_generation_until_the_last_cohorts_are_born(rate, mother):
    result = optimum(net_reproduction_rate=rate, childbearing_age=mother)
    effort = table(result, "by_year")["effort"]
    assert effort[mother : mother + 100] == pytest.approx(effort[:100], rel=1e-4)
    assert effort[mother + 100 : 200] != pytest.approx(effort[100 : 200 - mother], rel=0.1)


def test_the_optimum_does_not_depend_on_the_unit_of_population():
    small, large = (optimum(size_weight=1e-5, initial_population=n).summary for n in (1, 1e9))
    assert large["objective"] == pytest.approx(small["objective"])
    assert large["final_population"] == pytest.approx(1e9 * small["final_population"])


def test_the_accounts_balance():
    result = optimum(SPREAD, size_weight=1e-5, target_population=130, momentum_weight=50)
    summary, years, ages = result.summary, table(result, "by_year"), table(result, "by_year_age")
    sizes, rates, effort = years["population"], years["net_reproduction_rate"], years["effort"][:-1]
    assert np.diff(sizes) == pytest.approx((years["births"] - years["deaths"])[:-1])
    assert np.diff(np.log(rates)) == pytest.approx(effort)
    pyramids = ages["population"].reshape(len(sizes), -1)
    assert pyramids.sum(axis=1) == pytest.approx(sizes)
    assert years["dependency_ratio"] == pytest.approx(sizes / pyramids[:, 20:65].sum(axis=1) - 1)
    costs = {
        "effort_cost": 10 * effort @ effort,
        "momentum_cost": 50 * (years["momentum"][-1] - 1) ** 2,
        "size_cost": 1e-5 * np.trapezoid((sizes - 130) ** 2),
    }
    expected = costs | {
        "objective": sum(costs.values()),
        "population_ratio": sizes[-1] / sizes[0],
        "peak_population": sizes.max(),
        "lowest_population": sizes.min(),
        "lowest_reproduction_rate": rates.min(),
        "highest_reproduction_rate": rates.max(),
        "final_reproduction_rate": 1,
        "initial_effort": effort[0],
        "final_effort": effort[-1],
    }
    assert {field: summary[field] for field in expected} == pytest.approx(expected)
    assert summary["optimality_residual"] < 1e-4


@pytest.mark.parametrize(("country", "direction"), [("NER", -1), ("KOR", 1)])
def test_a_country_reaches_a_stationary_population(country, direction):
    block = {"country": country, "year": 2025}
    summary, start = optimum(block).summary, solve("momentum", block).summary
    assert summary["initial_momentum"] == pytest.approx(start["momentum"])
    assert summary["final_momentum"] == pytest.approx(1, abs=1e-4)
    assert np.sign(summary["initial_effort"]) == direction
    # A slow change of fertility ends further from today's size than an instant one.
    assert np.sign(start["momentum"] - summary["population_ratio"]) == direction


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("effort_weight", 0),
        ("effort_weight", -1),
        ("momentum_weight", -1),
        ("size_weight", -1),
        ("target_population", -5),
        ("years", 1),
        ("years", 10**6),
        ("steps_per_year", 1000),
    ],
)
def test_a_value_out_of_range_is_refused_with_the_bound(field, value):
    fault = refusal(KIND, **{field: value})
    assert fault.pointer == f"/{field}"
    assert re.search(r"\d", fault.detail)


def test_fertility_at_age_0_is_refused():
    assert "fertility" in str(refusal(KIND, {"female": {"fertility": [0.1] * 30}}))


@pytest.mark.parametrize(("rate", "steps"), [(2.5, 1), (0.5, 2)])
def test_a_warning_names_the_year_in_which_fertility_turns(rate, steps):
    result = optimum(net_reproduction_rate=rate, steps_per_year=steps)
    path = table(result, "by_year")["net_reproduction_rate"]
    years = re.findall(r"changes sign in year (\d+)", " ".join(result.warnings))
    assert years == [str(path.argmin() if rate > 1 else path.argmax())]


@pytest.mark.parametrize("fields", [{"momentum_weight": 0}, {"net_reproduction_rate": 1}])
def test_a_steady_effort_or_none_has_no_such_warning(fields):
    assert not any("changes sign" in each for each in optimum(**fields).warnings)
