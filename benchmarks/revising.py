"""A plan revised ten times in each of 100 futures, against those plans requested one by one."""

import math
from contextlib import contextmanager
from dataclasses import replace
from time import process_time
from unittest.mock import patch

import numpy as np

import demopt
from benchmarks.timing import report
from demopt.core.demography.life_table import life_expectancy
from demopt.core.plan.revision import with_factors
from demopt.core.plan.solving import formulation
from demopt.core.plan.uncertainty.simulation import Simulation
from demopt.core.projection.continuing import ModelRun
from demopt.service.kinds.models import state_reached

FUTURES, REVISIONS, PEERS_FUTURES = 100, 10, 5
START, TAIL = 2025, 50
PLAN = {
    "kind": "plan",
    "demography": {"country": "AUT", "year": START},
    "end_year": START + 5 * (REVISIONS + 1),
    "tail_years": TAIL,
    "objective": "min_immigration",
    "max_dependency_ratio": 0.9,
    "age_band_years": 5,
}


def revised(futures):
    return demopt.solve(PLAN | {"uncertainty": {"samples": futures}, "revise_every_years": 5})


def as_request(model, plan, row, fertility, mortality):
    """One revision as a request of its own: the state that it has reached, and its forecast."""
    population, rates = model.population, model.population.demography
    seen = replace(
        population, compartments=with_factors(population.compartments, fertility, mortality)
    )
    start, _ = state_reached(ModelRun(seen, model.problem.migrants(plan), seen, plan), START + row)

    def by_year(values):
        return {"years": rates.grid.years[row:].tolist(), "values": values[row:].tolist()}

    on_births, on_deaths = (np.append(each, each[-1]) for each in (fertility, mortality))
    women, men = life_expectancy(on_deaths[:, None, None] * rates.mortality).T
    adjust = {
        "total_fertility": by_year(on_births * rates.fertility.sum(axis=1)),
        "life_expectancy": {"female": by_year(women), "male": by_year(men)},
    }
    return PLAN | {
        "demography": PLAN["demography"] | {"adjust": adjust},
        "continue_from": start.model_dump(exclude_none=True),
    }


def first_revisions():
    """The first futures' revisions: a request, and the immigrants to come if it can be met."""
    found, revise = [], Simulation._revise

    def recording(simulation, plan, row, *forecast):
        new, within_reach = revise(simulation, plan, row, *forecast)
        to_come = new[row:].sum() + TAIL * new[-1].sum() if within_reach else None
        found.append((as_request(simulation.plan_model, plan, row, *forecast), to_come))
        return new, within_reach

    with patch.object(Simulation, "_revise", recording):
        revised(PEERS_FUTURES)
    assert len(found) == PEERS_FUTURES * REVISIONS
    return found


@contextmanager
def timed(owner, name):
    """Collect the seconds of each call of a function."""
    seconds, function = [], getattr(owner, name)

    def timing(*arguments, **options):
        start = process_time()
        found = function(*arguments, **options)
        seconds.append(process_time() - start)
        return found

    with patch.object(owner, name, timing):
        yield seconds


def main() -> None:
    seconds = {True: [], False: []}
    for request, to_come in first_revisions():
        start = process_time()
        summary = demopt.solve(request).summary
        seconds[summary["feasible"]].append(process_time() - start)
        assert summary["feasible"] == (to_come is not None)
        assert to_come is None or math.isclose(
            summary["objective_value"], to_come, rel_tol=1e-5, abs_tol=1
        ), (summary["objective_value"], to_come)
    singles = sum(map(sum, seconds.values())) * FUTURES / PEERS_FUTURES

    start = process_time()
    with timed(formulation, "slopes") as valuing:
        out_of_reach = revised(FUTURES).summary["revisions_out_of_reach"]
    ours = process_time() - start
    detail = (
        f"{ours:.1f} s against {singles:.0f} s, scaled from {PEERS_FUTURES * REVISIONS} requests; "
        f"{out_of_reach:.0%} of all revisions are out of reach, and {len(seconds[False])} of those "
        "requests"
    )
    name = "1,000 revisions: times faster than single requests"
    report(name, singles / ours, at_least=8, detail=detail)
    report("The same, for the slopes alone", singles / sum(valuing), detail=f"{sum(valuing):.1f} s")
    feasible_only = np.mean(seconds[True]) * FUTURES * REVISIONS
    report(
        "The same, scaled from the feasible requests alone",
        feasible_only / ours,
        detail=f"{ours:.1f} s against {feasible_only:.0f} s",
    )


if __name__ == "__main__":
    main()
