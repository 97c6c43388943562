"""The stationary optimiser against HiGHS, on the same kernels."""

import math
from functools import partial
from typing import Any

from benchmarks.timing import compare, report
from demopt.core.stationary.knapsack import minimise_ratio
from demopt.service.kinds.stationary.optimum import build
from demopt.service.kinds.stationary.request import StationaryOptimumRequest
from demopt.service.scenarios import prepare
from tests.oracles.ratio_lp import solve_with_highs

POLICIES: dict[str, dict[str, Any]] = {"fixed inflow": {}, "fixed size": {"population_size": 5e6}}


def main() -> None:
    for policy, fields in POLICIES.items():
        request = {"kind": "stationary_optimum", "demography": {"country": "AUT"}, **fields}
        inputs = StationaryOptimumRequest.model_validate(prepare(request).inputs)
        problem = build(inputs).problem.as_ratio_problem()
        assert math.isclose(minimise_ratio(problem).ratio, solve_with_highs(problem), rel_tol=1e-9)
        solvers = partial(minimise_ratio, problem), partial(solve_with_highs, problem)
        ours, highs = compare(*solvers, repeats=30, calls=20)
        report(
            f"Stationary optimum, {policy}: times faster than HiGHS",
            highs / ours,
            at_least=10,
            detail=f"{ours * 1e3:.3f} ms against {highs * 1e3:.2f} ms",
        )


if __name__ == "__main__":
    main()
