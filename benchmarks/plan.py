"""Whole plan requests against the reduced programme, and memory.

``--all-methods`` tries every method of the peer, and ``--full-state`` adds the programme that keeps
every cohort as a variable. Each takes some minutes.
"""

import math
import sys
from dataclasses import replace
from functools import partial
from time import perf_counter, process_time

import demopt
from benchmarks import reduced_peer
from benchmarks.timing import compare, peak_megabytes, report
from demopt.core.plan.analysis.frontier import frontier
from demopt.core.plan.optimum import best_plan
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.scenarios import prepare
from demopt.service.threads import one_blas_thread
from tests.builders.plan_models import model_of
from tests.oracles import full_state_lp

AUSTRIA = {"kind": "plan", "demography": {"country": "AUT", "year": 2024}, "end_year": 2100}
LIMITS = {
    "min_immigration": {"max_dependency_ratio": 0.85},
    "min_peak_dependency": {"max_annual_immigrants": 150_000},
    "min_average_dependency": {"max_annual_immigrants": 150_000},
}
# Each country's cap on the dependency ratio, and its yearly quota.
COUNTRIES = {"AUT": (0.85, 150_000), "ITA": (1.0, 600_000), "USA": (0.8, 3_000_000)}
FASTEST_METHODS = {
    "min_immigration": ("ipm",),
    "min_peak_dependency": ("simplex", "ipm"),
    "min_average_dependency": ("simplex",),
    "min_change": ("qdldl",),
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
    # As within a request.
    with one_blas_thread():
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


def against_the_reduced_programme(objective: str, country: str) -> None:
    cap, quota = COUNTRIES[country]
    request = AUSTRIA | {"demography": {"country": country, "year": 2024}, "objective": objective}
    capped = objective in ("min_immigration", "min_change")
    request |= {"max_dependency_ratio": cap} if capped else {"max_annual_immigrants": quota}
    peer = full_state_lp.lay_out(request)
    solve = partial(from_schedules, best_plan, problem_of(request))
    best, seconds = solve().objective, {}
    every = "--all-methods" in sys.argv
    for method in reduced_peer.methods(peer) if every else FASTEST_METHODS[objective]:
        start = process_time()
        assert math.isclose(reduced_peer.solve(peer, method), best, rel_tol=1e-6)
        seconds[method] = process_time() - start
    method = min(seconds, key=seconds.get)
    whole, single = compare(partial(demopt.solve, request), solve, repeats=3, clock=process_time)
    report(
        f"{objective}, {country}: a whole request, times faster than the reduced programme",
        seconds[method] / whole,
        at_least=5,
        detail=f"{whole:.3f} s against {seconds[method]:.3f} s ({method}); "
        f"the first solve takes {single:.3f} s",
    )


def against_the_full_state() -> None:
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


def main() -> None:
    for objective in FASTEST_METHODS:
        for country in COUNTRIES:
            against_the_reduced_programme(objective, country)
    if "--full-state" in sys.argv:
        against_the_full_state()
    report("MB for 200 years and the tail", peak_megabytes(LONG), at_most=1000)


if __name__ == "__main__":
    main()
