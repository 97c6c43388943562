"""Plans against the full-state programme: the optimum, its ties, its prices and its absence."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

import demopt
from tests.builders.populations import seeds, solve, table
from tests.builders.random_plans import OBJECTIVES, START, random_plan, random_setting
from tests.oracles import full_state_lp as oracle
from tests.oracles.differences import assert_between_slopes, limit_moved
from tests.oracles.full_state_problem import sexes_of
from tests.shared import assert_meets, reference_cases

TOLERANCE = 1e-6
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)


def share_of_examples(share):
    return settings(max_examples=round(share * settings().max_examples))


def everyone_admitted(request, result):
    yearly = table(result, "by_year")["immigrants"][: request["end_year"] - START]
    return yearly.sum() + request["tail_years"] * yearly[-1]


def assert_agrees(request):
    result = demopt.solve(request)
    problem = oracle.lay_out(request, **sexes_of(result))
    summary, optimum = result.summary, oracle.solve(problem)
    assert summary["feasible"] == (optimum is not None)
    if optimum is None:
        assert_lowest_attainable(problem, summary)
        return
    assert summary["objective_value"] == pytest.approx(optimum, rel=TOLERANCE)
    assert summary["optimality_gap"] < TOLERANCE
    assert summary["max_violation"] < TOLERANCE
    if request["objective"] == "min_immigration":
        assert everyone_admitted(request, result) == pytest.approx(optimum, rel=TOLERANCE)
        return
    # No slack on the ratio: its last digits can be worth thousands of times more in immigrants.
    fewest = oracle.fewest_immigrants(problem, max(summary["objective_value"], optimum))
    assert everyone_admitted(request, result) <= fewest * (1 + TOLERANCE) + 1e-6


def assert_lowest_attainable(problem, summary):
    limits, lowest = dict(problem.limits), None
    if limits.pop("max_dependency_ratio", None) is not None:
        peak = {"objective": "min_peak_dependency", "peak_from_year": START}
        lowest = oracle.solve(replace(problem, limits=limits, **peak))
    expected = None if lowest is None else pytest.approx(lowest, rel=TOLERANCE)
    assert summary["lowest_attainable_dependency_ratio"] == expected


def admission_forced(problem, year, stream, planned):
    period = np.arange(len(problem.least)) // problem.period_years
    together = period == period[year]

    def moved(change):
        least, most = problem.least.copy(), problem.most.copy()
        least[together, stream] = most[together, stream] = planned + change / together.sum()
        return replace(problem, least=least, most=most)

    return moved


@pytest.mark.parametrize("case", reference_cases("plan", "plan"))
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


@each_objective
@share_of_examples(0.5)
@given(seeds)
def test_the_optimum_is_the_oracles_and_ties_go_to_the_fewest(objective, seed):
    assert_agrees(random_plan(seed, objective))


@each_objective
@share_of_examples(0.1)
@given(seeds)
def test_shadow_prices_lie_between_the_one_sided_differences(objective, seed):
    request = random_plan(seed, objective)
    result = demopt.solve(request)
    problem = oracle.lay_out(request, **sexes_of(result))
    assume(result.summary["feasible"])
    rows = result.tables["shadow_prices"]
    prices = dict(
        zip(zip(rows["constraint"], rows["year"], strict=True), rows["value"], strict=True)
    )
    random = np.random.default_rng(seed)
    chosen = [list(prices)[row] for row in random.permutation(len(prices))[:3]]
    # A limit that the table leaves out must be worth nothing.
    for name in random.permutation(list(problem.limits))[:1]:
        chosen.append((name, random.integers(START + 1, request["end_year"])))
    for name, year in chosen:
        is_fraction = name in ("max_dependency_ratio", "max_foreign_born_share")
        step = 1e-6 if is_fraction else 1e-6 * problem.start.sum()
        moved = limit_moved(problem, name, year)
        assert_between_slopes(prices.get((name, year), 0.0), moved, step)


@each_objective
@share_of_examples(0.1)
@given(seeds)
def test_marginal_values_lie_between_the_one_sided_differences(objective, seed):
    request = random_plan(seed, objective) | {"age_band_years": 1}
    result = demopt.solve(request)
    problem = oracle.lay_out(request, **sexes_of(result))
    assume(result.summary["feasible"])
    rows = table(result, "admissions")
    first, last = request.get("admission_ages", (0, np.inf))
    admitted = (first <= rows["age"]) & (rows["age"] < last) if "age" in rows else slice(None)
    immigrants, values = (
        rows[name][admitted].reshape(problem.least.shape)
        for name in ("immigrants", "marginal_value")
    )
    random = np.random.default_rng(seed)
    for year, stream in random.integers(immigrants.shape, size=(2, 2)):
        moved = admission_forced(problem, year, stream, immigrants[year, stream])
        assert_between_slopes(values[year, stream], moved, 1e-6 * problem.start.sum())


@share_of_examples(0.5)
@given(seeds)
def test_todays_ages_never_need_more_immigrants_than_replacement(seed):
    random = np.random.default_rng(seed)
    setting = random_setting(random)
    today = solve("projection", **setting).tables["by_year"]["dependency_ratio"]
    cap = {"max_dependency_ratio": max(today[1:]) * random.uniform(0.97, 1.01)}
    block = setting["demography"]
    stream = {sex: block[sex]["immigrants"] for sex in ("female", "male") if sex in block}
    free = {"objective": "min_immigration", "tail_years": 0, "max_annual_change": None}
    plan = solve("plan", **setting, **cap, **free, streams=[stream | {"name": "today"}]).summary
    replacement = solve("replacement", **setting, target=cap).summary
    assume(replacement["feasible"])
    assert plan["feasible"]
    assert plan["total_immigrants"] <= replacement["total_immigrants"] * (1 + TOLERANCE)


@share_of_examples(0.2)
@given(seeds)
def test_the_lowest_attainable_ratio_is_the_edge_of_feasibility(seed):
    request = random_plan(seed) | {"max_dependency_ratio": 0.01}
    summary = demopt.solve(request).summary
    assert not summary["feasible"]
    assert_lowest_attainable(oracle.lay_out(request), summary)
    lowest = summary["lowest_attainable_dependency_ratio"]
    assume(lowest is not None)
    for factor in (1 - 10 * TOLERANCE, 1 + 10 * TOLERANCE):
        near = demopt.solve(request | {"max_dependency_ratio": factor * lowest})
        assert near.summary["feasible"] == (factor > 1)
