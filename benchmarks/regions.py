"""A plan for 13 regions against the full-state programme in HiGHS, and 100 regions against one."""

import math
from functools import partial

import numpy as np

import demopt
from benchmarks.limited_peer import solve_within
from benchmarks.plan import from_schedules, problem_of
from benchmarks.timing import compare, peak_megabytes, report
from demopt.core.plan.optimum import best_plan
from demopt.in_process import as_json
from tests.builders.populations import ageing_population, hump, table
from tests.builders.random_regions import divided, no_reform, with_a_pool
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


def main() -> None:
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
