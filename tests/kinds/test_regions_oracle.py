"""Plans with regions against the full-state programme, on seeded random problems."""

import pytest

import demopt
from demopt.in_process import as_json
from tests.builders.budgets import budget
from tests.builders.random_plans import random_plan, random_reform
from tests.builders.random_regions import with_regional_limits, with_regions
from tests.builders.random_streams import random_stream_plan
from tests.oracles import full_state_lp, full_state_regions
from tests.oracles.full_state_problem import POPULATION_LIMITS
from tests.shared import assert_meets, reference_cases

TOLERANCE = 1e-6
REGIONAL = "min_peak_regional_dependency"


def in_regions(national, seed):
    """Limits that were drawn for the undivided nation give way to those of its regions."""
    kept = {name: value for name, value in national.items() if name not in POPULATION_LIMITS}
    return with_regional_limits(with_regions(kept, seed), seed)


def by_age(seed, objective):
    return in_regions(random_plan(seed, objective), seed)


def with_families(seed, objective):
    return in_regions(random_reform(seed, objective) | {"families": True}, seed)


def with_streams(seed, objective):
    return in_regions(random_stream_plan(seed, objective), seed)


def with_a_budget(seed, objective):
    national = random_plan(seed, "min_peak_dependency") | {"objective": objective}
    if objective == "max_fiscal_value":
        national.pop("peak_from_year", None)
    return in_regions(as_json(national | {"budget": budget(discount_rate=0.06)}), seed)


def assert_agrees(request):
    summary = demopt.solve(request).summary
    best = full_state_lp.solve(full_state_regions.lay_out(request))
    assert summary["feasible"] == (best is not None)
    if best is not None:
        assert max(summary["optimality_gap"], summary["max_violation"]) < TOLERANCE
        # Clarabel finds a change of nothing only to the root of its own accuracy.
        floor = 1e-5 if request["objective"] == "min_change" else 1e-9
        assert summary["best_objective_value"] == pytest.approx(best, rel=TOLERANCE, abs=floor)
    return best


@pytest.mark.parametrize("case", reference_cases("regions"))
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


@pytest.mark.parametrize(
    ("build", "objective", "seeds"),
    [
        (by_age, "min_immigration", [1]),
        (by_age, "min_peak_dependency", [2]),
        (by_age, "min_average_dependency", [4, 5]),
        (by_age, REGIONAL, [6]),
        (with_families, REGIONAL, [0]),
        (with_families, "min_immigration", [2]),
        (with_streams, "min_change", [4]),
        (with_streams, "min_immigration", [1]),
        (with_streams, REGIONAL, [3]),
        (with_a_budget, "max_fiscal_value", [1]),
    ],
)
def test_the_optimum_is_the_oracles(build, objective, seeds):
    optima = [assert_agrees(build(seed, objective)) for seed in seeds]
    assert any(each is not None for each in optima)
