"""The least change against the full-state programme in Clarabel, and what slack adds to a plan."""

import math
from functools import partial
from time import perf_counter

from benchmarks.plan import AUSTRIA, LIMITS, from_schedules, problem_of
from benchmarks.timing import compare, report
from demopt.core.plan.optimum import best_plan
from tests.oracles import full_state_lp

FAMILIES = AUSTRIA | {"families": True}


def main() -> None:
    request = FAMILIES | LIMITS["min_immigration"] | {"objective": "min_change"}
    ours, peer = (
        partial(from_schedules, best_plan, problem_of(request)),
        full_state_lp.lay_out(request),
    )
    start = perf_counter()
    least = full_state_lp.solve(peer, tolerance=1e-8)
    clarabel = perf_counter() - start
    assert math.isclose(least, ours().objective, rel_tol=1e-5)
    (seconds,) = compare(ours)
    report(
        "min_change: times faster than the full-state programme",
        clarabel / seconds,
        at_least=20,
        detail=f"{seconds:.3f} s against {clarabel:.1f} s",
    )
    for objective, limits in LIMITS.items():
        request = FAMILIES | limits | {"objective": objective}
        problems = (problem_of(request | slack) for slack in ({"slack": 0.02}, {}))
        with_slack, without = compare(*(partial(from_schedules, best_plan, p) for p in problems))
        report(
            f"{objective}: time with slack over that without",
            with_slack / without,
            at_most=2,
            detail=f"{with_slack:.3f} s against {without:.3f} s",
        )


if __name__ == "__main__":
    main()
