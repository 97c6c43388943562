"""Plans for regions against simpler ones and the full-state programme, and 100 against one."""

import math
import time
from functools import partial

import numpy as np

import demopt
from benchmarks.limited_peer import solve_within
from benchmarks.plan import from_schedules, problem_of
from benchmarks.timing import compare, peak_megabytes, report
from demopt.core.plan.optimum import best_plan
from demopt.in_process import as_json
from tests.builders.populations import ageing_population, hump, table
from tests.builders.random_regions import alike_regions, divided, no_reform, with_a_pool
from tests.oracles import full_state_regions

PEER_SECONDS = 300
NATION = {"demography": ageing_population(), "start_year": 2025, "end_year": 2075}


def plan_for(count):
    """The young move between every two regions, and each must stay 3% below its usual peak."""
    random = np.random.default_rng(0)
    regions = divided(NATION["demography"], count, random)
    rate = hump(45, 15, 45, 0.4 / (count - 1))
    pairs = [
        {"from": source["name"], "to": target["name"], "rate": random.uniform(0.7, 1.3) * rate}
        for source in regions
        for target in regions
        if source is not target
    ]
    plan = NATION | {"kind": "plan", "regions": regions, "internal_migration": pairs}
    rows = table(no_reform(plan), "by_region")
    for region in regions:
        usual = rows["dependency_ratio"][rows["region"] == region["name"]]
        region["max_dependency_ratio"] = 0.97 * usual.max()
    return as_json(plan | {"objective": "min_immigration", "age_band_years": 5, "period_years": 5})


def against_the_peer(count, repeats, **target) -> None:
    request = plan_for(count)
    problem, plans = problem_of(request), []
    (seconds,) = compare(lambda: plans.append(from_schedules(best_plan, problem)), repeats=repeats)
    binding = {name for name, _, _ in plans[0].shadow_prices if name.endswith("dependency_ratio")}
    assert len(binding) == count, "every region's cap must bind"
    optimum, highs = solve_within(PEER_SECONDS, full_state_regions.lay_out, request)
    stopped = optimum is None
    assert stopped or math.isclose(optimum, plans[0].objective, rel_tol=1e-6)
    report(
        f"{count} regions, times faster than the full-state programme{', at least' * stopped}",
        highs / seconds,
        **target,
        detail=f"{seconds:.2f} s against {highs:.1f} s{' (stopped)' * stopped}",
    )


def pooled_plan(count, *, own_fertility=True):
    """Thirty years and a tail of 20, under a national cap 3% below the peak with no reform."""
    random, nation = np.random.default_rng(0), NATION["demography"]
    if own_fertility:
        regions = with_a_pool(divided(nation, count, random), random)
    else:
        regions = alike_regions(nation, count, random)
    plan = NATION | {"kind": "plan", "regions": regions, "end_year": 2055, "tail_years": 20}
    plan = as_json(plan | {"age_band_years": 5, "period_years": 5})
    return plan | {"max_dependency_ratio": 0.97 * no_reform(plan).summary["peak_dependency_ratio"]}


def against(name, request, peer, at_most) -> None:
    """Time two whole requests once each, and check their certificates before reporting."""
    demopt.solve(peer)
    times = []
    for each in (request, peer):
        start = time.process_time()
        summary = demopt.solve(each).summary
        times.append(time.process_time() - start)
        assert summary["feasible"]
        assert max(summary["optimality_gap"], summary["max_violation"]) < 1e-6
    detail = f"{times[0]:.2f} s against {times[1]:.2f} s"
    report(name, times[0] / times[1], at_most=at_most, detail=detail)


def regional_objective(count, *, diagnostics) -> None:
    plan = pooled_plan(count) | {"diagnostics": diagnostics}
    usual = no_reform(plan).summary["total_immigrants"] / 50
    plan["max_annual_immigrants"] = 3 * usual
    against(
        f"The regional objective over min_change, {count} regions, {diagnostics=}",
        plan | {"objective": "min_peak_regional_dependency"},
        plan | {"objective": "min_change"},
        at_most=3,
    )


def at_confidence(*, own_fertility) -> None:
    plan = pooled_plan(13, own_fertility=own_fertility) | {"objective": "min_immigration"}
    plan["max_dependency_ratio"] *= 1.06
    against(
        f"13 regions at confidence over the same without, {own_fertility=}",
        plan | {"uncertainty": {"samples": 200}, "confidence": 0.9},
        plan,
        at_most=8,
    )


def whole_requests() -> None:
    regional_objective(13, diagnostics=False)
    regional_objective(50, diagnostics=False)
    regional_objective(13, diagnostics=True)
    regional_objective(50, diagnostics=True)
    at_confidence(own_fertility=False)
    at_confidence(own_fertility=True)


def main() -> None:
    whole_requests()
    random = np.random.default_rng(0)
    nation = as_json(NATION | {"kind": "projection"})
    regions = with_a_pool(divided(nation["demography"], 100, random), random)
    many = as_json(nation | {"regions": regions})
    seconds, alone = compare(partial(demopt.solve, many), partial(demopt.solve, nation), repeats=3)
    detail = f"{seconds:.2f} s against {1000 * alone:.1f} ms"
    report(
        "A projection of 100 regions over one nation's", seconds / alone, at_most=150, detail=detail
    )
    report("MB for a plan of 13 regions", peak_megabytes(plan_for(13)), at_most=1000)
    against_the_peer(3, repeats=3)
    against_the_peer(13, repeats=1, at_least=30)


if __name__ == "__main__":
    main()
