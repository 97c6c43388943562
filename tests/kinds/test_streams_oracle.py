"""Plans with moves, durations, groups and chosen ages, against the full-state programme."""

import pytest
from hypothesis import given, settings

import demopt
from tests.builders.populations import seeds
from tests.builders.random_plans import OBJECTIVES
from tests.builders.random_streams import random_stream_plan
from tests.oracles import full_state_lp as oracle
from tests.oracles.full_state_problem import sexes_of

TOLERANCE = 1e-6


@pytest.mark.parametrize("objective", [*OBJECTIVES, "min_change"])
@settings(max_examples=round(0.2 * settings().max_examples))
@given(seeds)
def test_the_optimum_and_the_least_change_are_the_oracles(objective, seed):
    request = random_stream_plan(seed, objective)
    result = demopt.solve(request)
    problem, summary = oracle.lay_out(request, **sexes_of(result)), result.summary
    best = oracle.solve(problem)
    assert summary["feasible"] == (best is not None)
    if best is None:
        return
    assert max(summary["optimality_gap"], summary["max_violation"]) < TOLERANCE
    # Clarabel finds a change of nothing only to the root of its own accuracy.
    floor = 1e-5 if objective == "min_change" else 1e-9
    assert summary["best_objective_value"] == pytest.approx(best, rel=TOLERANCE, abs=floor)
    if "slack" in request:
        allowed = summary["best_objective_value"] * (1 + request["slack"])
        assert summary["objective_value"] <= allowed * (1 + TOLERANCE) + floor
        nearest = oracle.least_change(problem, allowed)
        assert summary["change_from_today"] == pytest.approx(nearest, rel=1e-5, abs=1e-5)
