"""Own quantities, limits as data and objectives as objects, against the full-state programme."""

import pytest
from hypothesis import given, note, settings

import demopt
from tests.builders.populations import seeds, table
from tests.builders.random_limits import SETTINGS, random_limited_plan, with_bounds_in_persons
from tests.oracles import full_state_lp, full_state_quantities
from tests.oracles.full_state_problem import sexes_of
from tests.shared import assert_meets, reference_cases

# The gap to which a plan is proved optimal.
TOLERANCE = 1e-6


def share_of_examples(share):
    return settings(max_examples=round(share * settings().max_examples))


def assert_agrees(request):
    result = demopt.solve(request)
    problem = full_state_quantities.lay_out(request, **sexes_of(result))
    summary, best = result.summary, full_state_lp.solve(problem)
    assert summary["feasible"] == (best is not None)
    if best is not None:
        assert max(summary["optimality_gap"], summary["max_violation"]) < TOLERANCE
        # An optimum of nothing is found to a millionth of a person, in persons or in a share.
        floor = TOLERANCE / (problem.start.sum() if "per" in request["objective"] else 1)
        assert summary["objective_value"] == pytest.approx(best, rel=TOLERANCE, abs=floor)
    return result, problem


@pytest.mark.parametrize("case", reference_cases("quantities"))
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


@pytest.mark.parametrize("setting", SETTINGS)
@share_of_examples(0.2)
@given(seeds)
def test_the_optimum_is_the_oracles(setting, seed):
    note(f"random_limited_plan({seed}, {setting!r})")
    assert_agrees(random_limited_plan(seed, setting))


def test_immigrants_per_resident_are_held_to_the_baseline_from_the_first_year():
    request = random_limited_plan(1468089976, "regions")
    result, _ = assert_agrees(request)
    assert result.tables["limits_by_year"]["year"][0] == request["start_year"]


def test_a_tie_break_gives_up_nothing_where_prices_are_tiny():
    assert_agrees(random_limited_plan(42, "streams"))


@pytest.mark.parametrize("seed", range(4))
def test_own_quantities_are_reported_as_the_oracle_counts_them(seed):
    request = random_limited_plan(seed, SETTINGS[seed]) | {"limits": []}
    result, problem = assert_agrees(request)
    rows, path = table(result, "quantities"), full_state_lp.baseline(problem)
    for name in ("households", "beds"):
        own = rows["quantity"] == name
        expected = path.of(full_state_quantities.count(request, problem, name))
        at = (rows["year"][own] - request["start_year"]).astype(int)
        assert at.size > request["end_year"] - request["start_year"]
        assert rows["baseline_value"][own] == pytest.approx(expected[at], rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_bounds_in_persons_hold_for_all_streams_together(seed):
    result, _ = assert_agrees(with_bounds_in_persons(seed))
    assert result.summary["feasible"]
