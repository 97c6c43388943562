"""The frontier agrees with single plans, and with the full-state programme."""

import numpy as np
import pytest

from tests.builders.populations import ageing_population, refusal, solve, table
from tests.oracles import full_state_lp as oracle

BLOCK = ageing_population()
LIMITS = {"start_year": 2025, "end_year": 2045, "tail_years": 20, "max_annual_immigrants": 60_000}
# Few years, since the full-state programme is slow.
SHORT = LIMITS | {"end_year": 2035, "tail_years": 5}
VARIANTS = {
    "defaults": {},
    "bands and a floor": {"age_band_years": 5, "period_years": 5, "lower_bound": {"multiple": 0.2}},
    "no limit on change": {"max_annual_change": None},
}


def plan(limits, objective="min_immigration", **fields):
    return solve("plan", BLOCK, **limits, objective=objective, **fields).summary


@pytest.fixture(scope="module", params=VARIANTS)
def limits(request):
    return LIMITS | VARIANTS[request.param]


@pytest.fixture(scope="module")
def result(limits):
    return solve("frontier", BLOCK, **limits, points=5)


@pytest.fixture(scope="module")
def points(result):
    return table(result, "frontier")


def test_evenly_higher_caps_need_ever_fewer_immigrants(result, points):
    caps = points["max_dependency_ratio"]
    steps = np.diff(caps)
    assert steps.size == 4
    assert 0 < steps.min() == pytest.approx(steps.max())
    assert (np.diff(points["objective_value"]) < 0).all()
    assert result.summary["optimality_gap"] < 1e-6


def test_inner_points_equal_single_plans(limits, points):
    for index in (1, 2, 3):
        single = plan(limits, max_dependency_ratio=points["max_dependency_ratio"][index])
        # Where the limit on change forces people in, their ages tie, and so populations differ.
        stocks = ("population", "foreign_born_share") if "max_annual_change" in limits else ()
        for column in ("objective_value", "total_immigrants", *stocks):
            assert points[column][index] == pytest.approx(single[column], rel=1e-5), column


def test_the_first_point_is_the_lowest_peak(limits, result, points):
    lowest, summary = plan(limits, "min_peak_dependency"), result.summary
    assert summary["lowest_attainable_dependency_ratio"] == points["max_dependency_ratio"][0]
    assert points["max_dependency_ratio"][0] == pytest.approx(lowest["objective_value"])
    assert summary["most_immigrants"] == pytest.approx(lowest["total_immigrants"], rel=1e-5)


def test_the_last_point_is_the_lowest_cap_that_costs_nobody(limits, result, points):
    free, cap = plan(limits), result.summary["highest_dependency_ratio"]
    assert cap == points["max_dependency_ratio"][-1]
    assert result.summary["fewest_immigrants"] == pytest.approx(free["total_immigrants"], abs=0.1)
    at_cap, tighter = (plan(limits, max_dependency_ratio=cap + step) for step in (1e-9, -1e-3))
    assert at_cap["objective_value"] == pytest.approx(free["objective_value"], abs=0.1)
    assert tighter["objective_value"] > free["objective_value"] + 1


def test_shadow_prices_lie_between_the_neighbouring_slopes(points):
    slopes = np.diff(points["objective_value"]) / np.diff(points["max_dependency_ratio"])
    prices = points["shadow_price"]
    assert (slopes[:-1] <= prices[1:-1]).all()
    assert (prices[1:-1] <= slopes[1:]).all()


def full_state(objective="min_immigration", **fields):
    request = {"kind": "plan", "demography": BLOCK, "objective": objective, **SHORT, **fields}
    return oracle.solve(oracle.lay_out(request))


@pytest.fixture(scope="module")
def short_points():
    return table(solve("frontier", BLOCK, **SHORT, points=4), "frontier")


def test_the_range_is_that_of_the_full_state_programme(short_points):
    lowest, highest = short_points["max_dependency_ratio"][[0, -1]]
    assert lowest == pytest.approx(full_state("min_peak_dependency"), rel=1e-6)
    fewest = full_state()
    assert short_points["objective_value"][-1] == pytest.approx(fewest, rel=1e-6)
    assert full_state(max_dependency_ratio=highest + 1e-8) == pytest.approx(fewest, rel=1e-6)
    assert full_state(max_dependency_ratio=highest - 1e-4) > fewest + 1


@pytest.mark.parametrize("index", [1, 2])
def test_an_inner_point_and_its_price_are_the_full_state_programmes(short_points, index):
    cap, step = short_points["max_dependency_ratio"][index], 1e-6
    below, above = (full_state(max_dependency_ratio=cap + change) for change in (-step, step))
    assert short_points["objective_value"][index] == pytest.approx((below + above) / 2, rel=1e-6)
    slope = (above - below) / (2 * step)
    assert short_points["shadow_price"][index] == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize(("end", "neighbour"), [(0, 1), (-1, -2)])
def test_an_ends_price_predicts_the_full_state_optimum_at_the_next_cap(
    short_points, end, neighbour
):
    caps = short_points["max_dependency_ratio"]
    change = short_points["shadow_price"][end] * (caps[neighbour] - caps[end])
    optimum = full_state(max_dependency_ratio=caps[neighbour])
    assert short_points["objective_value"][end] + change == pytest.approx(optimum, rel=1e-6)


def test_with_nothing_to_choose_there_is_one_point():
    fixed = {"lower_bound": {"multiple": 1}, "upper_bound": {"multiple": 1}}
    result = solve("frontier", BLOCK, **LIMITS, **fixed)
    peak = plan(LIMITS | fixed, "min_peak_dependency")["objective_value"]
    assert result.tables["frontier"]["max_dependency_ratio"] == pytest.approx([peak])
    assert result.tables["frontier"]["shadow_price"] == [None]
    assert "one point" in result.warnings[0]


def test_limits_that_clash_leave_no_points():
    limits = LIMITS | {"min_population": 1e9}
    result = solve("frontier", BLOCK, **limits)
    assert not result.summary["feasible"]
    assert result.summary["conflicting_limits"] == ["min_population"]
    assert result.summary["first_infeasible_year"] == 2026
    assert result.summary["lowest_attainable_dependency_ratio"] is None
    assert result.tables["frontier"]["max_dependency_ratio"] == []
    assert "min_population" in result.warnings[0]


@pytest.mark.parametrize(
    ("field", "value"),
    [("max_dependency_ratio", 0.9), ("points", 1), ("points", 101), ("min_annual_immigrants", 1e5)],
)
def test_bad_requests_are_refused(field, value):
    assert refusal("frontier", BLOCK, **LIMITS, **{field: value}).pointer == f"/{field}"
