"""A check answers while the caller waits, so it may project a population but must not optimise."""

import time

import clarabel
import highspy
import pytest

from demopt.service.kinds import KINDS
from demopt.service.scenarios import prepare, run

# Requests whose solve is nearly all optimisation.
LABORIOUS = {
    "plan": {},
    "frontier": {"points": 3},
    "levers": {},
    "group_control": {"steps_per_year": 52},
    "momentum_control": {"years": 300, "steps_per_year": 4},
    "group_fit": {},
}


class SolverStartedError(BaseException):
    """No handler of the product's may take this for a solver's failure, and carry on."""


@pytest.fixture
def no_solvers(monkeypatch):
    def refuse(*_):
        raise SolverStartedError

    monkeypatch.setattr(highspy.Highs, "run", refuse)
    monkeypatch.setattr(clarabel, "DefaultSolver", refuse)


def processor_seconds(function, argument):
    """The least of three runs, in this thread alone, so that neither load nor imports count."""

    def once():
        before = time.thread_time()
        function(argument)
        return time.thread_time() - before

    return min(once() for _ in range(3))


@pytest.mark.usefixtures("no_solvers")
@pytest.mark.parametrize("kind", KINDS)
def test_a_check_needs_no_solver(kind):
    assert prepare(KINDS[kind].example).kind == kind


@pytest.mark.usefixtures("no_solvers")
@pytest.mark.parametrize("kind", ["frontier", "group_control"])
def test_a_solve_does_need_one(kind):
    inputs = prepare(KINDS[kind].example).inputs
    with pytest.raises(SolverStartedError):
        run(inputs)


@pytest.mark.parametrize("kind", LABORIOUS)
def test_a_check_costs_the_lesser_part_of_a_solve(kind):
    # This covers the project's own optimisers too: a check that ran one would cost the greater.
    inputs = prepare(KINDS[kind].example | LABORIOUS[kind]).inputs
    assert processor_seconds(prepare, inputs) < processor_seconds(run, inputs) / 2


def test_limits_that_no_plan_meets_pass_the_check():
    inputs = prepare(KINDS["plan"].example | {"max_dependency_ratio": 0.01}).inputs
    assert not run(inputs).summary["feasible"]
