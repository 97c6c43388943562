"""The frontier agrees with single plans, and with itself."""

import numpy as np
import pytest

from tests.builders.populations import ageing_population, refusal, solve, table

BLOCK = ageing_population()
LIMITS = {"start_year": 2025, "end_year": 2045, "tail_years": 20, "max_annual_immigrants": 60_000}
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
    np.testing.assert_allclose(caps, np.linspace(caps[0], caps[-1], 5))
    assert caps[0] < caps[-1]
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
    np.testing.assert_allclose(prices[[0, -1]], slopes[[0, -1]])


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
