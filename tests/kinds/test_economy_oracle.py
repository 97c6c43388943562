"""Output, debt and the fiscal gap against the shared cases and the full-state programme."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import demopt
from demopt.in_process import as_json
from tests.builders.populations import demography, table
from tests.builders.random_economies import finances, with_economy
from tests.builders.random_plans import START, random_plan, random_reform, random_setting
from tests.builders.random_regions import with_regions
from tests.builders.random_streams import random_programmes, random_stream_plan
from tests.oracles.full_state_economy import Economy
from tests.oracles.full_state_problem import sexes_of
from tests.shared import assert_meets, reference_cases

GAP, AVERAGE = "min_fiscal_gap", "min_average_dependency"
PER_HEAD = {"quantity": "gdp", "per": "population", "sense": "max", "over": "sum"}
PLANS = {
    "ages": random_plan,
    "reform": random_reform,
    "streams": random_stream_plan,
    "regions": lambda seed, objective: with_regions(random_plan(seed, objective), seed),
}
PROJECTIONS = {
    "ages": lambda seed: as_json(random_setting(np.random.default_rng(seed))),
    "streams": random_programmes,
    "regions": lambda seed: with_regions(random_programmes(seed), seed),
}
each_seed = pytest.mark.parametrize("seed", [1])


@pytest.mark.parametrize("case", reference_cases("economy"))
def test_the_shared_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


def assert_projection_agrees(request):
    result = demopt.solve(request)
    as_a_plan = {"objective": GAP, "end_year": request["end_year"] + 6, "tail_years": 0}
    oracle, found = Economy(request | as_a_plan), table(result, "economy")
    years = found["year"].size
    assert_allclose(found["gdp"], oracle.output[:years], rtol=1e-9)
    assert_allclose(found["balance_to_gdp"], (oracle.balances / oracle.output)[:years], atol=1e-9)
    assert result.summary["long_run_fiscal_gap"] == pytest.approx(oracle.baseline_gap(), abs=1e-8)
    return oracle


@each_seed
@pytest.mark.parametrize("builder", PROJECTIONS)
def test_a_projection_is_the_oracles(builder, seed):
    assert_projection_agrees(
        with_economy(PROJECTIONS[builder](seed) | {"kind": "projection"}, seed)
    )


@pytest.mark.parametrize("productivity_growth", [0.0, 0.012])
def test_the_long_run_gap_is_a_sum_over_thousands_of_years(productivity_growth):
    fields = {"kind": "projection", "demography": demography(), "retirement_shift": 1.5}
    fields |= {"start_year": START, "end_year": START + 5, "earnings": [0.6, 0.8]}
    money = finances(interest_rate=0.018, productivity_growth=productivity_growth)
    assert assert_projection_agrees(as_json(fields | money)).count > 2000


def random_request(builder, objective, seed):
    request = PLANS[builder](seed, objective if objective == "min_immigration" else AVERAGE)
    for name in ("discount_rate", "peak_from_year", "slack"):
        request.pop(name, None)
    return with_economy(request | {"objective": objective}, seed)


def assert_agrees(request):
    result = demopt.solve(request)
    summary, best = result.summary, Economy(request, **sexes_of(result)).solve()
    assert summary["feasible"] == (best is not None)
    if best is not None:
        assert max(summary["optimality_gap"], summary["max_violation"]) < 1e-6
        assert summary["objective_value"] == pytest.approx(best, rel=1e-6, abs=1e-8)
    if best is not None and request["objective"] == GAP:
        assert summary["long_run_fiscal_gap"] == pytest.approx(best, abs=1e-7)
    return result


@each_seed
@pytest.mark.parametrize("builder", PLANS)
def test_the_smallest_fiscal_gap_is_the_oracles(builder, seed):
    # Some random limits clash, and then there is no gap to compare: draw again.
    requests = (random_request(builder, GAP, 10 * seed + draw) for draw in range(6))
    assert any(assert_agrees(request).summary["feasible"] for request in requests)


def path(result, quantity):
    """From a year after the start to the end of the tail."""
    if quantity is None:
        return 1.0
    parts = []
    for name in filter(result.tables.get, ("economy", "economy_tail")):
        rows = table(result, name)
        over_gdp = {"gdp": 1, "debt": rows["debt_to_gdp"], "population": 1 / rows["gdp_per_head"]}
        parts.append((over_gdp[quantity] * rows["gdp"])[1:])
    return np.concatenate(parts)


@pytest.mark.parametrize(
    ("builder", "objective", "other", "limit", "seed"),
    [
        ("ages", "min_immigration", GAP, {"quantity": "debt", "per": "gdp"}, 100),
        ("streams", "min_immigration", GAP, {"quantity": "debt", "per": "gdp"}, 103),
        ("regions", "min_immigration", GAP, {"quantity": "gdp"}, 100),
        ("reform", GAP, PER_HEAD, {"quantity": "gdp", "per": "population"}, 100),
        ("ages", PER_HEAD, GAP, {"quantity": "debt"}, 103),
    ],
)
def test_the_optimum_under_a_limit_is_the_oracles(builder, objective, other, limit, seed):
    request = random_request(builder, objective, seed)
    request.pop("max_dependency_ratio", None)
    request.pop("never_worse_than_baseline", None)
    free = [demopt.solve(request | {"objective": each}) for each in (objective, other)]
    # Halfway to a plan with another aim: within reach, but not for free.
    halfway, per = (
        np.mean([path(each, name) for each in free], axis=0)
        for name in (limit["quantity"], limit.get("per"))
    )
    side, sign = ("max", 1) if limit["quantity"] == "debt" else ("min", -1)
    level = halfway / per + sign * 1e-6 * np.abs(halfway / per).max()
    timeline = {"years": START + 1 + np.arange(level.size), "values": level}
    summary = assert_agrees(as_json(request | {"limits": [limit | {side: timeline}]})).summary
    assert summary["feasible"]
    assert summary["objective_value"] != pytest.approx(free[0].summary["objective_value"], 1e-6)
