"""Sampled futures against single projections, their memory, and a plan at confidence."""

import math
from dataclasses import replace
from time import perf_counter

from benchmarks.projection import inputs, one_run
from benchmarks.timing import compare, peak_megabytes, report
from demopt.core.plan.optimum import best_plan
from demopt.core.projection import futures
from demopt.service.kinds.plan.futures import plan_futures
from demopt.service.kinds.plan.model import plan_model
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.scenarios import prepare
from demopt.service.schema.uncertainty import Uncertainty
from tests.oracles import extensive_form

AUSTRIA = {"country": "AUT", "year": 2024}
MANY = {
    "kind": "projection",
    "demography": AUSTRIA,
    "end_year": 2100,
    "uncertainty": {"samples": 10_000},
}
PLAN = {
    "kind": "plan",
    "demography": AUSTRIA,
    "end_year": 2044,
    "tail_years": 10,
    "objective": "min_immigration",
    "max_dependency_ratio": 0.85,
    "uncertainty": {"samples": 200},
    "confidence": 0.9,
}


def sampled(model):
    """From the schedules to the quantiles, the drawing of the futures included."""
    migrants = model.migrants()
    inflow = migrants.arrivals.sum(axis=(1, 2, 3))
    drawn = futures.sample(Uncertainty().to_core(inflow.size), model.demography, inflow)
    return futures.quantiles(drawn, futures.stocks_in(drawn, *model.merged(), migrants))


def main() -> None:
    model = trajectory_model(ProjectionRequest.model_validate(inputs(76, "gross")))
    ours, singles = compare(
        lambda: sampled(model), lambda: [one_run(model) and 0 for _ in range(1000)], repeats=3
    )
    detail = f"{ours:.2f} s against {singles:.2f} s"
    report(
        "1,000 futures: times faster than single runs", singles / ours, at_least=10, detail=detail
    )

    report("MB for 10,000 futures", peak_megabytes(MANY), at_most=500)

    request = PlanRequest.model_validate(prepare(PLAN).inputs)
    problem = plan_model(request, request.objective).problem
    drawn = plan_futures(problem, request.uncertainty, request.confidence)

    def plan():
        return best_plan(fresh := replace(problem), risk=drawn.risk(fresh))

    (ours,), peers = compare(plan, repeats=3), {}
    for method in ("highs-ipm", "highs-ds"):
        start = perf_counter()
        objective = extensive_form.fewest_immigrants(drawn.risk(problem), method)
        peers[method] = perf_counter() - start
        assert math.isclose(objective, plan().objective, rel_tol=1e-6)
    method = min(peers, key=peers.get)
    detail = f"{ours:.2f} s against {peers[method]:.1f} s ({method})"
    report(
        "At confidence: times faster than HiGHS", peers[method] / ours, at_least=5, detail=detail
    )


if __name__ == "__main__":
    main()
