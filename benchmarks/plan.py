"""Plans against the full-state programme in HiGHS, a frontier against one plan, and memory."""

import math
from dataclasses import replace
from functools import partial
from time import perf_counter

from benchmarks.timing import compare, peak_megabytes, report
from demopt.core.plan.frontier import frontier
from demopt.core.plan.optimum import best_plan
from demopt.service.kinds.plan.model import plan_model
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.scenarios import prepare
from tests.oracles import full_state_lp

AUSTRIA = {"kind": "plan", "demography": {"country": "AUT", "year": 2024}, "end_year": 2100}
LIMITS = {
    "min_immigration": {"max_dependency_ratio": 0.85},
    "min_peak_dependency": {"max_annual_immigrants": 150_000},
    "min_average_dependency": {"max_annual_immigrants": 150_000},
}
LONG = AUSTRIA | {"end_year": 2224, "objective": "min_peak_dependency"}


def problem_of(request):
    inputs = PlanRequest.model_validate(prepare(request).inputs)
    return plan_model(inputs, inputs.objective).problem


def from_schedules(solver, problem, *arguments):
    """Solve a copy, which has none of the matrices that a problem keeps."""
    return solver(replace(problem), *arguments)


def main() -> None:
    problems, seconds = {}, {}
    for objective, limits in LIMITS.items():
        request = AUSTRIA | limits | {"objective": objective}
        problems[objective], peer = problem_of(request), full_state_lp.lay_out(request)
        ours = partial(from_schedules, best_plan, problems[objective])
        peers = {}
        for method in ("ipm", "simplex"):
            start = perf_counter()
            assert math.isclose(full_state_lp.solve(peer, method), ours().objective, rel_tol=1e-6)
            peers[method] = perf_counter() - start
        method = min(peers, key=peers.get)
        seconds[objective], highs = compare(
            ours, partial(full_state_lp.solve, peer, method), repeats=3
        )
        report(
            f"{objective}: times faster than the full-state programme",
            highs / seconds[objective],
            at_least=10,
            detail=f"{seconds[objective]:.3f} s against {highs:.2f} s ({method})",
        )
    (points,) = compare(
        partial(from_schedules, frontier, problems["min_peak_dependency"], 20), repeats=3
    )
    for objective in ("min_immigration", "min_peak_dependency"):
        name = f"A frontier of 20 points over one {objective} plan"
        report(name, points / seconds[objective], at_most=5, detail=f"{points:.2f} s")
    report("MB for 200 years and the tail", peak_megabytes(LONG), at_most=1000)


if __name__ == "__main__":
    main()
