"""Families, the least change and slack, against the full-state programme."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

import demopt
from tests.builders.populations import seeds, table
from tests.builders.random_plans import OBJECTIVES, random_reform
from tests.oracles import full_state_lp as oracle
from tests.oracles.differences import assert_between_slopes, limit_moved
from tests.oracles.full_state_problem import sexes_of
from tests.shared import assert_meets, reference_cases

TOLERANCE = 1e-6
each_objective = pytest.mark.parametrize("objective", [*OBJECTIVES, "min_change"])


def share_of_examples(share):
    return settings(max_examples=round(share * settings().max_examples))


@pytest.mark.parametrize("case", reference_cases("adoptable", "plan"))
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


def assert_agrees(request):
    result = demopt.solve(request)
    problem = oracle.lay_out(request, **sexes_of(result))
    summary, best = result.summary, oracle.solve(problem)
    assert summary["feasible"] == (best is not None)
    if best is None:
        return
    assert max(summary["optimality_gap"], summary["max_violation"]) < TOLERANCE
    # Clarabel finds a change of nothing only to the root of its own accuracy.
    assert summary["best_objective_value"] == pytest.approx(best, rel=TOLERANCE, abs=1e-5)
    if (slack := request.get("slack")) is not None:
        allowed = summary["best_objective_value"] * (1 + slack)
        assert summary["objective_value"] <= allowed * (1 + 1e-8) + 1e-6
        nearest = oracle.least_change(problem, allowed)
        assert summary["change_from_today"] == pytest.approx(nearest, rel=1e-5, abs=1e-5)
    assert_points_agree(request, result)


def assert_points_agree(request, result):
    """An age above the cut-off is at its bound, or above its usual number; one below, not."""
    rows, admissions = table(result, "points"), table(result, "admissions")
    if request.get("age_band_years", 1) > 1 or request.get("period_years", 1) > 1:
        return
    cells = (rows["year"] - admissions["year"][0]) * (admissions["age"].max() + 1) + rows["age"]
    own = {name: column[cells.astype(int)] for name, column in admissions.items()}
    least, most = own["lower_bound"], np.nan_to_num(own["upper_bound"], nan=np.inf)
    if request["objective"] == "min_change" or "slack" in request:
        least = most = own["baseline_immigrants"].clip(least, most)
    above, below = rows["points"] > rows["cutoff"] + 1e-3, rows["points"] < rows["cutoff"] - 1e-3
    assert (own["immigrants"] >= most * (1 - 1e-6) - 1e-6)[above & (most < np.inf)].all()
    assert (own["immigrants"] <= least * (1 + 1e-6) + 1e-6)[below].all()


@each_objective
@share_of_examples(0.3)
@given(seeds)
def test_the_optimum_is_the_oracles_and_the_points_agree_with_it(objective, seed):
    assert_agrees(random_reform(seed, objective))


@share_of_examples(0.15)
@given(seeds)
def test_the_prices_of_the_least_change_lie_between_the_one_sided_differences(seed):
    request = random_reform(seed, "min_change")
    result = demopt.solve(request)
    problem = oracle.lay_out(request, **sexes_of(result))
    rows = result.tables["shadow_prices"]
    priced = [
        row for row in zip(*rows.values(), strict=True) if row[0] != "never_worse_than_baseline"
    ]
    assume(priced)
    name, year, price = max(priced, key=lambda row: abs(row[2]))
    is_fraction = name in ("max_dependency_ratio", "max_foreign_born_share")
    step = 1e-5 if is_fraction else 1e-5 * problem.start.sum()
    assert_between_slopes(price, limit_moved(problem, name, year), step)
