"""Sampled futures against single projections, their memory, and a plan at confidence."""

import math
from dataclasses import replace
from time import perf_counter, process_time

import numpy as np

from benchmarks.plan import without_tables
from benchmarks.projection import batch, five_totals, fresh, inputs
from benchmarks.timing import compare, peak_megabytes, report
from demopt.core.model.merging import merge
from demopt.core.model.step import Movement, step
from demopt.core.model.trajectory import project
from demopt.core.plan.optimum import best_plan
from demopt.core.projection import futures
from demopt.core.projection.variants import VariedRates
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.scenarios import prepare
from demopt.service.schema.uncertainty import Uncertainty
from demopt.service.threads import one_blas_thread
from tests.builders.plan_models import model_of
from tests.oracles import extensive_form

AT_ONCE = 100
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


def one_by_one(model, variants):
    """The batch's five totals, from a projection of each future with its own life tables."""
    population = fresh(model)
    accounts, given = five_totals(population), population.given_migrants()
    merged = merge(population.compartments, accounts)
    totals = []
    for factors in zip(variants.fertility, variants.mortality, variants.arrivals, strict=True):
        fertility, mortality, arrivals = (np.r_[each, 1.0][:, None, None] for each in factors)
        groups = list(merged.groups)
        for hazards, members in merged.distinct_hazards:
            own = replace(hazards, mortality=mortality * hazards.mortality)
            for i in members:
                births = fertility[:, 0] * groups[i].fertility
                groups[i] = replace(groups[i], hazards=own, fertility=births)
        inflows = tuple(replace(i, persons=arrivals[:-1] * i.persons) for i in given.inflows)
        run = project(replace(merged, groups=tuple(groups)), replace(given, inflows=inflows))
        totals.append([run.total(account) for account in accounts])
    return np.swapaxes(totals, 0, 1)


def steps_alone(model, variants):
    """Return a function that takes the batch's steps, with rates and migrants at hand."""
    population = fresh(model)
    merged = merge(population.compartments, five_totals(population))
    rates = VariedRates(merged, variants).rates(0, slice(AT_ONCE))
    start = np.repeat(merged.start[None], AT_ONCE, axis=0)
    moving = Movement(0.01 * start)

    def run():
        for _ in range(len(variants.fertility) // AT_ONCE):
            people = start
            for _ in range(merged.steps):
                people = step(people, rates, moving, moving).population

    return run


def many_futures() -> None:
    model = trajectory_model(ProjectionRequest.model_validate(inputs(76, "gross")))
    inflow = model.demography.immigrants[:-1].sum(axis=(1, 2))
    variants = futures.sample(Uncertainty().to_core(inflow.size), model.demography, inflow).variants
    np.testing.assert_allclose(batch(model, variants), one_by_one(model, variants), rtol=1e-7)
    ours, singles, steps = compare(
        lambda: batch(model, variants),
        lambda: one_by_one(model, variants),
        steps_alone(model, variants),
        repeats=3,
        clock=process_time,
    )
    detail = f"{ours:.2f} s against {singles:.2f} s"
    report(
        "1,000 futures: times faster than single runs", singles / ours, at_least=15, detail=detail
    )
    report("The same, for the batch's steps alone", singles / steps, detail=f"{steps:.3f} s")


def main() -> None:
    many_futures()
    report("MB for 10,000 futures", peak_megabytes(MANY), at_most=500)

    request = PlanRequest.model_validate(prepare(PLAN).inputs)
    model = model_of(request)
    problem = model.problem

    @one_blas_thread()  # As within a request.
    def plan():
        anew = without_tables(problem)
        return best_plan(anew, risk=replace(model.risk(), problem=anew))

    (ours,), peers = compare(plan, repeats=3), {}
    for method in ("highs-ipm", "highs-ds"):
        start = perf_counter()
        objective = extensive_form.fewest_immigrants(model.risk(), method)
        peers[method] = perf_counter() - start
        assert math.isclose(objective, plan().objective, rel_tol=1e-6)
    method = min(peers, key=peers.get)
    detail = f"{ours:.2f} s against {peers[method]:.1f} s ({method})"
    report(
        "At confidence: times faster than HiGHS", peers[method] / ours, at_least=5, detail=detail
    )


if __name__ == "__main__":
    main()
