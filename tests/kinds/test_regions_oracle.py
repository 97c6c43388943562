"""Plans with regions against the full-state programme, on seeded random problems."""

import numpy as np
import pytest

import demopt
from demopt.core.model import merging
from demopt.core.plan.solving import formulation
from demopt.core.plan.uncertainty import confidence
from demopt.core.projection import futures
from demopt.core.solver import few_rows
from demopt.in_process import as_json
from tests.builders.budgets import budget
from tests.builders.populations import ageing_population
from tests.builders.random_plans import random_plan, random_reform
from tests.builders.random_regions import alike_regions, with_regional_limits, with_regions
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


@pytest.mark.parametrize("objective", [REGIONAL, "min_immigration", "min_change"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_search_on_few_rows_finds_the_optimum_of_all(seed, objective, monkeypatch):
    monkeypatch.setattr(formulation, "MANY_MEASURES", 0)
    monkeypatch.setattr(few_rows, "_ENTERING", 2)
    assert_agrees((with_families if objective == "min_change" else by_age)(seed, objective))


@pytest.mark.parametrize("own_fertility", [False, True])
def test_only_regions_that_share_their_rates_are_projected_as_one(own_fertility, monkeypatch):
    nation = ageing_population()
    regions = alike_regions(nation, 3, np.random.default_rng(0))
    if own_fertility:
        regions[2]["female"]["fertility"] = 1.2 * np.array(nation["female"]["fertility"])
    plan = {"kind": "plan", "demography": nation, "regions": regions, "diagnostics": False}
    plan |= {"start_year": 2025, "end_year": 2040, "tail_years": 0, "age_band_years": 10}
    plan |= {"objective": "min_peak_dependency", "max_annual_immigrants": 5e4}
    peak = demopt.solve(as_json(plan)).summary["objective_value"]
    plan |= {"objective": "min_immigration", "max_dependency_ratio": 1.08 * peak}
    request = as_json(plan | {"uncertainty": {"samples": 20}, "confidence": 0.8})
    counts = []

    def solved(allowed):
        def merge(model, accounts, across_regions):
            merged = merging.merge(model, accounts, across_regions=across_regions and allowed)
            counts.append(len({group.compartment.region for group in merged.groups}))
            return merged

        for module in (formulation, confidence, futures):
            monkeypatch.setattr(module, "merge", merge)
        return demopt.solve(request).summary

    as_one = solved(True)
    assert set(counts) == {4 if own_fertility else 1}
    apart = solved(False)
    assert as_one["cost_of_confidence"] > 0
    for name in ("objective_value", "cost_of_confidence"):
        assert as_one[name] == pytest.approx(apart[name], rel=1e-6)
