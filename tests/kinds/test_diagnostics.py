"""Leaving out the diagnostics changes nothing else, and their short cuts change no figure."""

from dataclasses import replace

import numpy as np
import pytest

import demopt
from demopt.core.plan.analysis import variants
from demopt.core.plan.build import build
from demopt.core.plan.optimum import best_plan
from demopt.core.plan.solving.formulation import Formulation
from demopt.service.kinds.plan.spec import plan_model
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.resolution.requests import RequestResolver

ITALY = {"demography": {"country": "ITA"}, "end_year": 2042}
PLAN = ITALY | {
    "kind": "plan",
    "objective": "min_change",
    "max_dependency_ratio": 0.9,
    "period_years": 5,
    "tail_years": 5,
}
QUICK = {"diagnostics": False}


def model_of(request):
    _, resolved, _ = RequestResolver(None, 1000).resolved(request)
    return plan_model(resolved, trajectory_model(resolved))


def test_a_plan_without_diagnostics_is_the_same_and_claims_nothing_of_them():
    request = PLAN | {"objective": "min_peak_dependency", "max_annual_immigrants": 600_000}
    del request["max_dependency_ratio"]
    full, quick = demopt.solve(request), demopt.solve(request | QUICK)
    left_out = {"binding_defaults": None, "cost_of_simplicity": None}
    assert all(full.summary[name] for name in left_out)
    assert {name: quick.summary[name] for name in left_out} == left_out
    for name in ("objective_value", "total_immigrants"):
        assert quick.summary[name] == pytest.approx(full.summary[name], rel=1e-7)
    assert not quick.tables.get("defaults")
    assert "safeguard" in str(full.finding)
    assert "safeguard" not in str(quick.finding)
    assert "defaults_not_examined" in str(quick.notices)


def test_a_projection_without_diagnostics_says_nothing_of_break_even_earnings():
    request = ITALY | {"kind": "projection", "economy": {}, "budget": {"profile": "country"}}
    full, quick = demopt.solve(request), demopt.solve(request | QUICK)
    changed = {name for name, value in full.summary.items() if quick.summary.get(name) != value}
    assert changed
    assert all(name.startswith("break_even") and quick.summary[name] is None for name in changed)
    assert "plausible level" not in str(quick.finding)


def test_asking_for_no_diagnostics_is_no_cause_of_a_difference():
    old = ITALY | {"kind": "projection"}
    new = old | QUICK | {"retirement_shift": 1}
    result = demopt.solve({"kind": "difference", "from": old, "to": new})
    assert result.tables["inputs"]["input"] == ["retirement_shift"]


def test_the_slopes_of_single_years_sum_to_those_of_periods():
    model = model_of(PLAN)
    yearly = variants.in_detail(model).formulation
    shared, own = Formulation(model.problem, yearly), Formulation(model.problem)
    measures = np.arange(own.columns.layout.measure_count)
    np.testing.assert_allclose(
        shared.columns.jacobian.slopes(measures), own.columns.jacobian.slopes(measures), atol=1e-12
    )
    assert yearly.columns.jacobian.known.all()


@pytest.mark.parametrize("nearly", [0.01, -1.0])
def test_the_rows_that_are_tried_first_do_not_move_the_gain(monkeypatch, nearly):
    monkeypatch.setattr(variants, "_NEARLY", nearly)
    model = model_of(PLAN)
    plan, detailed = best_plan(model.problem), variants.in_detail(model)
    gain = plan.objective - best_plan(detailed.model.problem).objective
    assert gain > 1e-4
    assert detailed.gain_over(plan, lambda: None) == pytest.approx(gain, abs=1e-7)


def test_prices_bound_a_looser_problem_and_are_exact_for_their_own():
    model = model_of(PLAN)
    plan = best_plan(model.problem)
    assert variants.least_change_bound(model.problem, plan) == pytest.approx(plan.objective)
    limits = tuple(each for each in model.spec.limits if not each.is_default)
    spec = replace(model.spec, limits=limits, ages=replace(model.spec.ages, upper=None))
    looser = build(model.quantities, spec).problem
    assert variants.least_change_bound(looser, plan) <= best_plan(looser).objective + 1e-9
