"""Plans for the budget, or under a floor on its balance, against the full-state programme."""

import numpy as np
import pytest

import demopt
from demopt.in_process import as_json
from tests.builders.populations import hump, table
from tests.builders.random_plans import random_plan, random_reform
from tests.builders.random_streams import random_stream_plan
from tests.oracles import full_state_lp as oracle
from tests.oracles.full_state_problem import sexes_of

TOLERANCE = 1e-6
VALUE, FLOOR = "max_fiscal_value", "min_budget_balance"
# The level of taxes, and the unit of money.
MONEY = {
    "deficit": (0.2, 1.0),
    "mixed": (1.0, 1.0),
    "large": (1.0, 1e6),
    "small": (1.0, 1e-6),
}
BUILDERS = {"ages": random_plan, "reform": random_reform, "streams": random_stream_plan}
each_money = pytest.mark.parametrize("money", MONEY)
each_builder = pytest.mark.parametrize("builder", BUILDERS)


def with_budget(request, random, money):
    level, unit = MONEY[money]
    age = np.arange(61)

    def taxes():
        return unit * level * hump(61, 16, 60, random.uniform(7e5, 9e5))

    pensions = unit * random.uniform(600, 900) * np.maximum(age - 50, 0)
    accounts = [
        {"name": "taxes", "side": "revenue", "amounts": {"female": taxes(), "male": taxes()}},
        {"name": "services", "side": "spending", "amounts": unit * (6e3 + 5e3 * (age < 20))},
        {"name": "pensions", "side": "spending", "amounts": pensions, "follows_retirement": True},
    ]
    if random.random() < 0.3:
        accounts[2]["total"] = unit * 4e9
    for stream in request.get("streams", ()):
        if random.random() < 0.5:
            stream["amounts"] = {"taxes": 1.2 * taxes()}
    rates = {"growth_rate": random.uniform(-0.01, 0.02), "discount_rate": random.uniform(0.06, 0.1)}
    return as_json(request | {"budget": rates | {"accounts": accounts}})


def random_request(builder, money, objective, seed):
    random = np.random.default_rng([seed, *map(ord, builder + money + objective)])
    drawn_for = "min_average_dependency" if objective == VALUE else objective
    request = BUILDERS[builder](int(random.integers(2**32)), drawn_for) | {"objective": objective}
    if objective == VALUE:
        request.pop("discount_rate", None)
        request.pop("peak_from_year", None)
    return with_budget(request, random, money)


def balances(result):
    """From a year after the start to the end of the tail."""
    names = [name for name in ("budget", "budget_tail") if result.tables.get(name)]
    return np.concatenate([table(result, name)["balance"][1:] for name in names])


def with_floor(request, values):
    years = request["start_year"] + 1 + np.arange(len(values))
    return as_json(request | {FLOOR: {"years": years, "values": values}})


def assert_agrees(request):
    result = demopt.solve(request)
    problem = oracle.lay_out(request, **sexes_of(result))
    summary, best = result.summary, oracle.solve(problem)
    assert summary["feasible"] == (best is not None)
    if best is None:
        return result
    assert max(summary["optimality_gap"], summary["max_violation"]) < TOLERANCE
    assert summary["best_objective_value"] == pytest.approx(best, rel=TOLERANCE)
    if "slack" in request:
        side = -1 if request["objective"] == VALUE else 1
        allowed = summary["best_objective_value"] + side * abs(best) * request["slack"]
        assert side * (summary["objective_value"] - allowed) <= TOLERANCE * abs(best)
        nearest = oracle.least_change(problem, allowed)
        assert summary["change_from_today"] == pytest.approx(nearest, rel=1e-4, abs=1e-5)
    else:
        assert summary["objective_value"] == pytest.approx(best, rel=TOLERANCE)
    return result


@each_builder
@each_money
def test_the_highest_fiscal_value_is_the_oracles(builder, money):
    # Some random limits clash, and then there is no value to compare: draw again.
    requests = (random_request(builder, money, VALUE, draw) for draw in range(4))
    assert any(assert_agrees(request).summary["feasible"] for request in requests)


@each_money
@pytest.mark.parametrize(
    ("builder", "objective"),
    [("ages", "min_immigration"), ("reform", VALUE), ("streams", "min_average_dependency")],
)
def test_the_optimum_under_a_floor_is_the_oracles(builder, money, objective):
    request = random_request(builder, money, objective, 1)
    request.pop("max_dependency_ratio", None)
    request.pop("never_worse_than_baseline", None)
    # Halfway to the balances of a plan with another aim: within reach, but not for free.
    other = {name: value for name, value in request.items() if name != "peak_from_year"}
    other["objective"] = "min_immigration" if objective == VALUE else VALUE
    paths = [balances(demopt.solve(each | {"slack": None})) for each in (request, other)]
    floor = np.mean(paths, axis=0) - 1e-5 * np.abs(paths).max()
    result = assert_agrees(with_floor(request, floor))
    assert result.summary["feasible"]
    assert (balances(result) >= floor - TOLERANCE * np.abs(floor).max()).all()


@each_money
@pytest.mark.parametrize("objective", [VALUE, "min_immigration"])
def test_a_floor_out_of_reach_gives_the_highest_that_works(money, objective):
    request = random_request("ages", money, objective, 2)
    request.pop("max_dependency_ratio", None)
    result = demopt.solve(request | {FLOOR: 1e11 * MONEY[money][1]})
    conflicts = result.tables["conflicts"]
    assert not result.summary["feasible"]
    nearest = conflicts["nearest_value"][conflicts["constraint"].index(FLOOR)]
    assert demopt.solve(request | {FLOOR: nearest}).summary["feasible"]
    assert assert_agrees(request | {FLOOR: nearest - 1e-5 * abs(nearest)}).summary["feasible"]
    assert not assert_agrees(request | {FLOOR: nearest + 1e-3 * abs(nearest)}).summary["feasible"]


@each_money
def test_bands_and_periods_cost_what_the_oracle_says(money):
    request = random_request("reform", money, VALUE, 3)
    request.pop("slack", None)
    request |= {"age_band_years": 10, "period_years": 3}
    summary, finest = assert_agrees(request).summary, oracle.solve(oracle.in_detail(request))
    assert finest > summary["objective_value"]
    assert summary["cost_of_simplicity"] == pytest.approx(
        finest - summary["objective_value"], abs=TOLERANCE * abs(finest)
    )
