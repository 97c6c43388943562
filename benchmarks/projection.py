"""The projection against a plain NumPy loop, a batch against one run, and cost by horizon."""

import tracemalloc
from dataclasses import replace
from functools import partial
from time import process_time

import numpy as np

from benchmarks.timing import compare, report
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import project
from demopt.core.projection import indicators
from demopt.core.projection.population import build_population
from demopt.core.projection.variants import Variants, VariedRates, project_variants
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.scenarios import prepare, run
from tests.oracles import plain_projection


def inputs(years, migration="net"):
    block = {"country": "AUT", "year": 2024, "migration": migration}
    request = prepare({"kind": "projection", "demography": block, "end_year": 2024 + years}).inputs
    # The plain loop has one population, so it cannot follow return migrants.
    request["demography"].pop("return_migration", None)
    for sex in ("female", "male"):
        request["demography"][sex].pop("temporary_residents", None)
    return request


def fresh(model):
    """Return the population anew, without the life tables that a model keeps."""
    own = model.population
    return build_population(own.demography, own.generations)


def one_run(model):
    """From the schedules by year and age to every indicator."""
    population = fresh(model)
    trajectory = project(population.model, population.given_migrants())
    return indicators.stocks(population, trajectory), indicators.flows(population, trajectory)


def steps_alone(model):
    """What the plain loop does, life tables and steps, though for three origins."""
    population = model.population
    groups = list(population.model.groups)
    for hazards, alike in population.model.distinct_hazards:
        anew = replace(hazards)
        for index in alike:
            groups[index] = replace(groups[index], hazards=anew)
    return project(replace(population.model, groups=tuple(groups)), population.given_migrants())


def five_totals(population):
    own = population.accounts
    return own.persons, own.working_ages, own.support, own.need, own.foreign_born


def batch(model, variants):
    """From the same schedules to each variant's yearly totals, of which persons come first."""
    population = fresh(model)
    accounts = five_totals(population)
    rates = VariedRates(merge(population.compartments, accounts), variants)
    return project_variants(rates, population.given_migrants(), accounts)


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
        np.testing.assert_allclose(batch(model, variants)[0, 0], population, rtol=1e-8)
        np.testing.assert_allclose(steps_alone(model).populations.sum(axis=(1, 2, 3)), population)
        ours, plain, steps = compare(
            *runs, partial(steps_alone, model), repeats=20, calls=10, clock=process_time
        )
        report(
            f"76 years, {migration} flows: time over the plain loop's",
            ours / plain,
            at_most=1,
            detail=f"{ours * 1e3:.2f} ms against {plain * 1e3:.2f} ms",
        )
        report(
            "The same, life tables and steps alone", steps / plain, detail=f"{steps * 1e3:.2f} ms"
        )
        (many,) = compare(partial(batch, model, variants), repeats=5, clock=process_time)
        report(
            f"1,000 variants, {migration} flows: time over one run's",
            many / ours,
            at_most=100,
            detail=f"{many * 1e3:.0f} ms",
        )
    short, long = (partial(run, inputs(years)) for years in (250, 1000))
    for name, (few, many), unit in (
        ("Time", compare(short, long, clock=process_time), 1e-3),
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
