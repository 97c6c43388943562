"""The solver's two economies: the interior-point seed, and leaving rows out of play."""

import highspy
import numpy as np
import pytest

from demopt.core.plan.optimum import best_plan
from demopt.core.plan.solving.formulation import Formulation
from demopt.core.solver import lazy_constraints
from demopt.in_process import as_json
from demopt.service.kinds.plan.request import PlanRequest
from tests.builders.plan_models import model_of
from tests.builders.populations import ageing_population
from tests.builders.random_plans import OBJECTIVES, random_plan


def problem_of(fields):
    request = PlanRequest.model_validate(as_json(fields))
    return model_of(request).problem


def ageing_plan():
    fields = {"end_year": 2075, "objective": "min_peak_dependency", "max_annual_immigrants": 60_000}
    return problem_of({"demography": ageing_population(), **fields})


@pytest.fixture
def pivots(monkeypatch):
    """The simplex iterations of each of HiGHS's runs."""
    pivots, run = [], highspy.Highs.run

    def counted(highs):
        status = run(highs)
        pivots.append(highs.getInfo().simplex_iteration_count)
        return status

    monkeypatch.setattr(highspy.Highs, "run", counted)
    return pivots


def test_the_seed_leaves_the_simplex_method_few_rounds_and_pivots(pivots):
    assert best_plan(ageing_plan()).gap < 1e-8
    # Without the seed, it takes 26 rounds and 3,900 pivots.
    assert len(pivots) <= 8
    assert sum(pivots) <= 1500


def test_only_the_rows_in_play_have_their_slopes_stored(monkeypatch):
    expected = best_plan(ageing_plan()).objective
    monkeypatch.setattr(lazy_constraints, "MOST_SLOPES_AT_ONCE", 200_000)
    formulation = Formulation(ageing_plan())
    optimum = formulation.optimise(formulation.search([formulation.problem.goal], lambda: None))
    assert optimum.bound == pytest.approx(expected, rel=1e-8)
    assert not formulation.columns.jacobian.known.all()


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_leaving_rows_out_of_play_changes_no_answer(seed, objective, monkeypatch):
    problem = problem_of(random_plan(seed, objective))
    expected = best_plan(problem)
    monkeypatch.setattr(lazy_constraints, "MOST_SLOPES_AT_ONCE", 100)
    plan = best_plan(problem)
    if expected.conflict:
        ours, theirs = (np.array([*p.conflict.nearest.values()], float) for p in (plan, expected))
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)
    else:
        assert plan.objective == pytest.approx(expected.objective, rel=1e-7, abs=1e-6)
        assert max(plan.gap, plan.violation) < 1e-6


@pytest.mark.parametrize("objective", [*OBJECTIVES, "min_change"])
def test_an_impossible_plan_is_found_so_in_few_pivots(objective, pivots):
    fields = {"demography": ageing_population(), "end_year": 2065, "objective": objective}
    limits = {"min_population": 8e6, "max_total_immigrants": 2e5, "max_foreign_born_share": 0.2}
    plan = best_plan(problem_of(fields | limits | {"max_annual_immigrants": 30_000}))
    assert plan.conflict is not None
    assert sum(pivots) < 5000


def test_a_limit_below_the_solvers_tolerance_still_settles():
    fields = {"demography": ageing_population(), "end_year": 2045, "tail_years": 10}
    limits = {"max_total_immigrants": 1e-6, "max_annual_change": None}
    plan = best_plan(problem_of(fields | limits | {"objective": "min_peak_dependency"}))
    assert plan.admissions.sum() < 1e-3
    assert plan.gap < 1e-6


def run_highs_with(threads):
    """Solve as a program that uses both demopt and HiGHS might."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run()


def test_highs_takes_one_thread_and_leaves_the_callers_choice_free(monkeypatch):
    threads, run = [], highspy.Highs.run

    def noted(highs):
        threads.append(highs.getOptions().threads)
        return run(highs)

    highspy.Highs.resetGlobalScheduler(True)
    try:
        assert run_highs_with(3) == highspy.HighsStatus.kOk
        with monkeypatch.context() as patch:
            patch.setattr(highspy.Highs, "run", noted)
            assert best_plan(ageing_plan()).gap < 1e-8
        assert set(threads) == {1}
        assert run_highs_with(3) == highspy.HighsStatus.kOk
    finally:
        highspy.Highs.resetGlobalScheduler(True)
