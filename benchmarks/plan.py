"""Plans and a frontier against the full-state programme in HiGHS, and memory."""

import math
from dataclasses import replace
from functools import partial
from time import perf_counter

from benchmarks.timing import compare, peak_megabytes, report
from demopt.core.plan.analysis.frontier import frontier
from demopt.core.plan.optimum import best_plan
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.scenarios import prepare
from tests.builders.plan_models import model_of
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
    return model_of(inputs).problem


def without_tables(problem):
    """Return a copy that has none of the life tables and matrices that a problem keeps."""
    groups = tuple(replace(g, hazards=replace(g.hazards)) for g in problem.model.groups)
    model = replace(problem.model, groups=groups)
    return replace(problem, model=model, decisions=replace(problem.decisions))


def from_schedules(solver, problem, *arguments):
    return solver(without_tables(problem), *arguments)


def frontier_against_single_solves(problem) -> None:
    points = frontier(problem, 20)
    (ours,) = compare(partial(from_schedules, frontier, problem, 20), repeats=3)
    request = AUSTRIA | LIMITS["min_peak_dependency"] | {"objective": "min_immigration"}
    peer = 0.0
    for point in points:
        # The lowest cap can only just be met, so rounding must not put it out of reach.
        full_state = full_state_lp.lay_out(request | {"max_dependency_ratio": point.cap + 1e-8})
        start = perf_counter()
        fewest = full_state_lp.solve(full_state)
        peer += perf_counter() - start
        if points[0].cap < point.cap < points[-1].cap:
            assert math.isclose(fewest, point.value, rel_tol=1e-5)
    name = "A frontier of 20 points: times faster than 20 full-state programmes"
    report(name, peer / ours, detail=f"{ours:.2f} s against {peer:.0f} s")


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
            at_least=30 if objective == "min_peak_dependency" else 10,
            detail=f"{seconds[objective]:.3f} s against {highs:.2f} s ({method})",
        )
    frontier_against_single_solves(problems["min_peak_dependency"])
    report("MB for 200 years and the tail", peak_megabytes(LONG), at_most=1000)


if __name__ == "__main__":
    main()
