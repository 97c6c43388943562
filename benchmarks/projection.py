"""The projection against a plain NumPy loop, a batch against one run, and cost by horizon."""

import tracemalloc
from functools import partial

import numpy as np

from benchmarks.timing import compare, report
from demopt.core.projection import indicators
from demopt.core.projection.dynamics import build_dynamics
from demopt.core.projection.indicators import Stock, stock_weights
from demopt.core.projection.trajectory import given_migrants, project
from demopt.core.projection.variants import Variants, project_variants
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.scenarios import prepare, run
from tests.oracles import plain_projection


def inputs(years, migration="net"):
    block = {"country": "AUT", "year": 2024, "migration": migration}
    return prepare({"kind": "projection", "demography": block, "end_year": 2024 + years}).inputs


def one_run(model):
    """From the schedules by year and age to every indicator."""
    dynamics = build_dynamics(model.demography, model.generations)
    migrants = given_migrants(model.demography, dynamics, model.request.returns())
    trajectory = project(dynamics, model.start, migrants)
    return indicators.stocks(trajectory), indicators.flows(trajectory)


def batch(model, variants):
    """From the same schedules to each variant's yearly totals."""
    dynamics = build_dynamics(model.demography, model.generations, origins=2)
    start = dynamics.starting_state(model.demography.population, None)
    weights = [stock_weights(dynamics, stock) for stock in Stock]
    return project_variants(dynamics, start, model.migrants(), variants, weights)


def peak_memory(function):
    tracemalloc.start()
    function()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def main() -> None:
    factors = np.random.default_rng(1).lognormal(0, 0.2, (3, 1000, 76))
    factors[:, 0] = 1
    variants = Variants(fertility=factors[0], mortality=factors[1], arrivals=factors[2])
    for migration in ("gross", "net"):
        model = trajectory_model(ProjectionRequest.model_validate(inputs(76, migration)))
        runs = partial(one_run, model), partial(plain_projection.run, model.demography)
        population = runs[0]()[0].population
        np.testing.assert_allclose(population[-1], runs[1]().sum(), rtol=1e-6)
        np.testing.assert_allclose(batch(model, variants)[Stock.PERSONS, 0], population, rtol=1e-8)
        ours, plain = compare(*runs, repeats=30, calls=10)
        report(
            f"76 years, {migration} flows: time over the plain loop's",
            ours / plain,
            at_most=1,
            detail=f"{ours * 1e3:.2f} ms against {plain * 1e3:.2f} ms",
        )
        (many,) = compare(partial(batch, model, variants))
        report(
            f"1,000 variants, {migration} flows: time over one run's",
            many / ours,
            at_most=100,
            detail=f"{many * 1e3:.0f} ms",
        )
    short, long = (partial(run, inputs(years)) for years in (250, 1000))
    for name, (few, many), unit in (
        ("Time", compare(short, long), 1e-3),
        ("Memory", map(peak_memory, (short, long)), 1e6),
    ):
        report(
            f"{name} per year at 1,000 years, over that at 250",
            many / few / 4,
            at_most=1.25,
            detail=f"{many / unit:.0f} against {few / unit:.0f} {'ms' if unit < 1 else 'MB'}",
        )


if __name__ == "__main__":
    main()
