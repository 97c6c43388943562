"""The kind `group_control`, against IPOPT, a projection and its own rescaling."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import demopt
from demopt.core.groups import control
from tests.builders.group_policies import (
    CANADA,
    FREE,
    MOVING_BAND,
    RATES,
    random_request,
    with_jobs,
)
from tests.builders.populations import refusal, solve, table
from tests.oracles import casadi_groups
from tests.shared import assert_meets, reference_cases

KIND = "group_control"


def optimum(request):
    result = demopt.solve(request)
    assert result.summary["converged"]
    assert max(result.summary["optimality_gap"], result.summary["optimality_residual"]) <= 1e-5
    return result


def warns(result, words):
    return any(words in warning for warning in result.warnings)


def projected_total(**immigration):
    fields = {"years": 26, "initial": CANADA["initial"], "rates": RATES | immigration}
    return solve("group_projection", **fields).summary["final_total"]


@pytest.mark.parametrize("case", reference_cases("groups", KIND))
def test_reference_cases(case):
    assert_meets(optimum(case["request"]).summary, case)


@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_is_ipopts(seed):
    request = random_request(seed)
    result, peer = optimum(request), casadi_groups.solve(request, options=casadi_groups.TIGHT)
    assert result.summary["objective"] == pytest.approx(peer.objective, rel=1e-5)
    assert result.tables["by_year"]["total"] == pytest.approx(peer.total, rel=2e-4)
    bound = result.summary["objective"] * (1 - result.summary["optimality_gap"])
    assert bound <= peer.objective * (1 + 1e-7)


def test_the_papers_rates_as_controls_give_the_same_optimum():
    peer = casadi_groups.solve(with_jobs(0.026), "rates")
    assert optimum(with_jobs(0.026)).summary["objective"] == pytest.approx(peer.objective, rel=1e-6)


@settings(max_examples=20)
@given(st.integers(0, 23), st.floats(2, 10))
def test_scale_changes_no_rate(seed, digits):
    usual, scaled = (optimum(random_request(seed, size)) for size in (2e7, 10**digits))
    cost = usual.summary["objective"] * (10**digits / 2e7) ** 2
    assert scaled.summary["objective"] == pytest.approx(cost, rel=1e-5, abs=0)
    rates = usual.tables["policy"]["immigration_rate"]
    assert scaled.tables["policy"]["immigration_rate"] == pytest.approx(rates, abs=1e-5)


def test_the_papers_own_weights_give_the_same_policy():
    huge = optimum(CANADA | {"penalties": {"above": 0.5e19, "below": 0.5e20, "immigration": 0}})
    immigrants = optimum(CANADA | FREE).summary["total_immigrants"]
    assert huge.summary["total_immigrants"] == pytest.approx(immigrants, rel=1e-6)


@pytest.mark.parametrize("country", ["ISL", "NER", "QAT", "JPN", "CHN", "IND"])
def test_built_in_countries_hold_a_band_above_their_own_course(country):
    shared = {"demography": {"country": country, "year": 2025}, "years": 20}
    closed = {f"{group}_immigration": 0 for group in ("child", "adult", "senior")}
    own = table(solve("group_projection", **shared, rates=closed), "by_year")["total"]
    lower = own * 1.003 ** np.arange(21)
    target = {"lower": lower.tolist(), "upper": (1.01 * lower).tolist()}
    result = optimum(shared | {"kind": KIND, "max_immigration_rate": 0.03, "target": target})
    over_lower = table(result, "by_year")["total"] / lower - 1
    assert -1e-4 < over_lower.min() <= over_lower.max() < 0.01
    assert over_lower[-1] == pytest.approx(0, abs=1e-4)
    assert result.tables["policy"]["year"][0] == 2025


def test_a_band_too_high_leaves_the_distance_from_the_cap():
    alone = {"children_per_adult": 0, "seniors_per_adult": 0}
    result = optimum(CANADA | alone | {"target": {"lower": 9e7, "upper": 9e7}})
    remains = projected_total(adult_immigration=0.026) - 9e7
    assert not result.summary["band_reachable"]
    assert result.summary["unavoidable_distance"] == pytest.approx(remains, rel=1e-6)
    assert result.summary["final_distance"] == pytest.approx(remains, rel=1e-6)
    assert warns(result, "even at the cap")


def test_a_band_too_low_leaves_the_distance_from_no_immigration():
    result = optimum(CANADA | {"target": {"lower": 0, "upper": 2e7}})
    assert result.summary["total_immigrants"] == 0
    assert result.summary["unavoidable_distance"] == pytest.approx(projected_total() - 2e7)
    assert warns(result, "even without immigrants")


def test_a_moving_band_is_held_at_no_cost_but_not_uniquely():
    result = optimum(CANADA | FREE | {"target": MOVING_BAND})
    assert result.summary["objective"] == 0
    assert warns(result, "other policies")


def test_the_grid_error_is_the_distance_from_the_exact_course():
    result = optimum(CANADA | {"max_immigration_rate": 0, "steps_per_year": 1})
    exact = solve("group_projection", years=26, initial=CANADA["initial"], rates=RATES)
    errors = table(result, "by_year")["total"] / table(exact, "by_year")["total"] - 1
    assert result.summary["grid_error"] == pytest.approx(np.abs(errors).max(), rel=1e-4)


def test_a_solve_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(control, "_UNITS_OF_COST", (1e-9,))
    result = demopt.solve(CANADA)
    assert not result.summary["converged"]
    assert result.summary["optimality_gap"] > 1e-5
    assert warns(result, "did not converge")


def test_the_floor_stops_negative_unemployment():
    assert warns(optimum(with_jobs(0.052)), "Unemployment is negative")
    result = optimum(with_jobs(0.052, min_unemployment_rate=0.05))
    years, policy = table(result, "by_year"), table(result, "policy")
    assert years["unemployment_rate"].min() == pytest.approx(0.05, abs=1e-6)
    assert np.diff(years["adults"] - years["not_employed"]) == pytest.approx(policy["jobs_created"])


def test_the_highest_floor_is_the_edge_of_feasibility():
    result = demopt.solve(with_jobs(0.03, min_unemployment_rate=0.2))
    assert not result.summary["feasible"]
    assert result.summary["first_infeasible_year"] == 1976
    assert warns(result, "The highest floor")
    edge = result.summary["highest_unemployment_floor"]
    optimum(with_jobs(0.03, min_unemployment_rate=edge))
    assert not demopt.solve(with_jobs(0.03, min_unemployment_rate=edge + 1e-6)).summary["feasible"]


def test_adults_who_shrink_below_the_jobs_are_infeasible():
    shrinking = {"rates": RATES | {"adult_emigration": 0.06}, "max_immigration_rate": 0.001}
    result = demopt.solve(with_jobs(0.03) | shrinking)
    years = table(result, "by_year")
    assert result.summary["objective"] is None
    assert result.summary["first_infeasible_year"] == years["year"][years["not_employed"] >= 0][-1]
    assert warns(result, "jobs outnumber the adults")


def test_given_immigration_is_replaced():
    result = optimum(CANADA | {"rates": RATES | {"adult_immigration": 0.5}})
    assert result.summary == optimum(CANADA).summary
    assert warns(result, "replaced by the control")


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"target": {"lower": 3e7, "upper": 2e7}}, "/target/lower", "inverted in year 1976"),
        ({"target": {"lower": [1, 1, 3], "upper": 2}}, "/target/lower", "inverted in year 1978"),
        ({"target": {"lower": -1, "upper": 2}}, "/target/lower", "negative"),
        ({"target": MOVING_BAND | {"rise": -1e9}}, "/target/rise", "below zero"),
        ({"max_immigration_rate": 2.6}, "/max_immigration_rate", "per cent"),
        ({"penalties": {"above": 0, "below": 0, "immigration": 0}}, "/penalties", "Every weight"),
        ({"penalties": {"above": 1e-300}}, "/penalties", "at least"),
        ({"years": 1000, "steps_per_year": 52}, "/steps_per_year", "at most 12 steps"),
        ({"max_immigration_rate": 1, "steps_per_year": 1}, "/steps_per_year", "at least 2"),
        ({"years": 1000, "rates": RATES | {"birth": 0.9}}, "/years", "the fewest immigrants"),
        ({"initial": dict.fromkeys(CANADA["initial"], 0)}, "/initial", "empty"),
        (with_jobs(0.03, initial_not_employed=2e7), "/jobs/initial_not_employed", "only"),
        (with_jobs(0.03, participation=[0.6, 64]), "/jobs/participation/1", "64"),
    ],
)
def test_bad_input_is_refused_with_its_cause(fields, pointer, words):
    problem = refusal(**CANADA | fields)
    assert problem.pointer == pointer
    assert words in problem.detail


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 6, 7])
def test_the_optimum_above_a_floor_is_ipopts(seed):
    request = random_request(seed)
    unbounded = optimum(request).summary["objective"]
    request["min_immigration_rate"] = [0.7 * cap for cap in request["max_immigration_rate"]]
    result, peer = optimum(request), casadi_groups.solve(request, options=casadi_groups.TIGHT)
    assert result.summary["objective"] == pytest.approx(peer.objective, rel=1e-5)
    assert result.summary["objective"] > unbounded
    assert result.tables["by_year"]["total"] == pytest.approx(peer.total, rel=2e-4)


def test_a_band_too_low_leaves_the_distance_from_the_floor():
    alone = {"children_per_adult": 0, "seniors_per_adult": 0, "min_immigration_rate": 0.005}
    result = optimum(CANADA | alone | {"target": {"lower": 0, "upper": 2e7}})
    remains = projected_total(adult_immigration=0.005) - 2e7
    assert result.summary["unavoidable_distance"] == pytest.approx(remains, rel=1e-6)
    assert result.summary["final_distance"] == pytest.approx(remains, rel=1e-6)
    assert warns(result, "lower min_immigration_rate")


def test_a_floor_above_the_cap_is_refused():
    problem = refusal(**CANADA | {"min_immigration_rate": [0, 0.03]})
    assert problem.pointer == "/min_immigration_rate"
    assert "1977" in problem.detail


def test_the_steps_show_the_switch_that_the_years_average():
    result = optimum(CANADA | FREE | {"steps_per_year": 52, "min_immigration_rate": 0.002})
    steps, years = table(result, "by_step"), table(result, "policy")
    assert steps["time"] == pytest.approx(1976 + np.arange(26 * 52) / 52)
    assert set(steps["min_immigration_rate"]) == {0.002}
    assert set(steps["max_immigration_rate"]) == {0.026}
    rate = steps["immigration_rate"]
    assert rate[[0, -1]] == pytest.approx([0.026, 0.002], abs=1e-6)
    assert ((rate > 0.003) & (rate < 0.025)).sum() <= 4
    for name in ("immigration_rate", "immigrants"):
        assert steps[name].reshape(26, 52).mean(axis=1) == pytest.approx(years[name])
