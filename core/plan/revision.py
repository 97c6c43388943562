"""Make a plan anew in a later year, with what is known by then.

The problem keeps its years. Its model has the rates that were seen and then their forecast, and
the admissions of the past are fixed. The docs on revising a plan give the rule.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.model.linear_model import LinearModel
from demopt.core.plan.limits import Limit, Sense
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.solving.formulation import Formulation
from demopt.core.plan.solving.ties import nearest_of_the_best
from demopt.core.solver.constraints import Constraint
from demopt.core.solver.search import Search
from demopt.core.solver.sifting import Sifter

__all__ = ["decide", "eased", "forecast", "from_row", "with_factors"]

# Leaves the solver some room where only one plan meets the eased limits.
_ROOM = 1e-6


def forecast(factors: Array, row: int, reversion: float) -> Array:
    """Keep the factors of the years before ``row``, and let the last one's logarithm fade.

    Examples
    --------
    >>> forecast(np.array([1.0, 16.0, 9.0, 9.0]), 2, 0.5)
    array([ 1., 16.,  4.,  2.])
    """
    fading = (1 - reversion) ** np.arange(1.0, factors.size - row + 1)
    return np.concatenate([factors[:row], factors[row - 1] ** fading])


def with_factors(model: LinearModel, fertility: Array, mortality: Array) -> LinearModel:
    """Multiply each step's fertility and death rates."""
    on_births, on_deaths = (np.append(each, each[-1])[:, None] for each in (fertility, mortality))
    groups = list(model.groups)
    for hazards, alike in model.distinct_hazards:
        varied = replace(hazards, mortality=on_deaths[..., None] * hazards.mortality)
        for index in alike:
            own = groups[index]
            groups[index] = replace(own, hazards=varied, fertility=on_births * own.fertility)
    return replace(model, groups=tuple(groups))


def from_row(problem: PlanProblem, past: Array) -> PlanProblem:
    """Fix the ``past`` admissions, and drop the rows that no later decision can move."""

    def ahead(limit: Limit) -> Limit:
        arrivals_count = not limit.is_on_the_population or any(
            a.on_arrivals for a in limit.accounts
        )
        return limit.rows(limit.years >= len(past) + (not arrivals_count))

    objective = problem.objective
    if isinstance(objective, Limit) and objective.values.size > 1:
        objective = ahead(objective)
    return replace(
        problem,
        decisions=problem.decisions.given_the_past(past),
        limits=tuple(each for each in map(ahead, problem.limits) if each.values.size),
        objective=objective,
    )


def decide(formulation: Formulation, on_round: Callable[[], None]) -> Array | None:
    """Return the best admissions, within any slack, or None if no plan meets the limits."""
    problem = formulation.problem
    optimum = formulation.optimise(formulation.search([problem.goal], on_round))
    if not optimum.feasible:
        return None
    if problem.slack is None:
        optimum = nearest_of_the_best(formulation, optimum, None, on_round)
    elif optimum.bound:
        near = Formulation(problem.within_slack(optimum.bound), formulation)
        nearest = near.optimise(near.search([], on_round))
        optimum = nearest if nearest.feasible else optimum
    return problem.decisions.admissions(optimum.decisions)


def eased(formulation: Formulation, every: int, on_round: Callable[[], None]) -> Array | None:
    """Let the limits on the population give way, as little and for as few revisions as need be."""
    problem = formulation.problem
    soft = [limit for limit in problem.limits if limit.is_on_the_population]
    hard = [formulation.constraint(limit) for limit in problem.limits if limit not in soft]
    if not soft:
        return None
    rows = [(formulation.constraint(limit), limit.scale(problem.model)) for limit in soft]
    excess = Constraint(
        np.concatenate([own.excess() / scale[:, None] for own, scale in rows]),
        np.concatenate([own.denominator for own, _ in rows]),
        Sense.AT_MOST,
        np.zeros(sum(limit.values.size for limit in soft)),
    )
    # With 1 added, the least share is a ratio well away from zero.
    excess = replace(excess, numerator=excess.numerator + excess.denominator)
    search = Search(Sifter(formulation.columns, on_round), [*hard, excess], formulation.cost)
    nearest = search.tightest(len(hard), search.rows_of(*range(len(hard))), break_ties=False)
    if not nearest.feasible or nearest.weights is None:
        return None
    share = max(excess.worst(nearest.outcome) - 1, 0.0) + _ROOM
    last_binding = np.concatenate([limit.years for limit in soft])[nearest.weights > 1e-6].max()
    for until in range(-(-last_binding // every) * every, problem.model.steps + every, every):
        limits = tuple(
            replace(
                limit,
                values=limit.values
                + limit.sense * share * limit.scale(problem.model) * (limit.years <= until),
            )
            if limit in soft
            else limit
            for limit in problem.limits
        )
        found = decide(Formulation(replace(problem, limits=limits), formulation), on_round)
        if found is not None:
            return found
    return problem.decisions.admissions(nearest.decisions)
