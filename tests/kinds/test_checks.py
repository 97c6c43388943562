"""The API checks a request outside the solver's limits, so a check must not solve."""

import cProfile
import pstats

import pytest

from demopt.service.kinds import KINDS
from demopt.service.scenarios import prepare, run

# The function in which each kind's solve does its work.
WORK = {
    "stationary_optimum": "optimal_profile",
    "equilibrium": "step",
    "crude_projection": "crude_path",
    "projection": "step",
    "replacement": "step",
    "plan": "step",
    "frontier": "step",
    "levers": "step",
    "immigrant_value": "sweep",
    "difference": "step",
    "sensitivity": "step",
    "momentum": "course",
    "momentum_control": "course",
    "group_projection": "simulate",
    "group_fit": "fit_rates",
    "group_control": "optimal_policy",
}


def called_in_the_core(function, *arguments):
    with cProfile.Profile() as profile:
        function(*arguments)
    return {name for path, _, name in pstats.Stats(profile).stats if "core" in path}


@pytest.mark.parametrize("kind", KINDS)
def test_no_check_does_the_work_of_the_solve(kind):
    example = KINDS[kind].example
    assert WORK[kind] in called_in_the_core(run, prepare(example).inputs)
    assert WORK[kind] not in called_in_the_core(prepare, example)
