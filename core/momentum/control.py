"""The path of fertility with the least cost, by Newton's method."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Progress, ignore_progress
from demopt.core.errors import InputError
from demopt.core.momentum.cohorts import Cohorts
from demopt.core.momentum.newton_steps import FineSteps, dense_step, unpenalised_step
from demopt.core.momentum.objective import CostFunctional, CostWeights, FertilityPath, on_nodes
from demopt.core.momentum.renewal import WIDEST_RANGE

__all__ = ["OptimalPath", "optimal_control", "require_mothers", "straight_path"]

MOST_ITERATIONS = 400
_SMALLEST_STEP = 1e-10
_MEMORY = 4


@dataclass(frozen=True)
class OptimalPath:
    """The best path found. It is a local optimum only if ``converged``."""

    path: FertilityPath
    iterations: int
    converged: bool


def require_mothers(cohorts: Cohorts) -> None:
    """Raise `InputError` if no woman at the start can still bear children."""
    if not cohorts.history @ cohorts.reproductive_value > 0:
        raise InputError(
            "No woman is young enough to bear children, so fertility has nothing to steer.",
            *("demography", "female", "population"),
            code="no_answer",
        )


def straight_path(cohorts: Cohorts, years: int, costs: CostWeights) -> FertilityPath:
    """Return the path of constant effort, or raise `InputError` if it cannot be counted."""
    require_mothers(cohorts)
    objective = CostFunctional(cohorts, years, costs)
    with np.errstate(all="ignore"):
        path = FertilityPath(
            objective, np.linspace(np.log(cohorts.women.reproduction), 0, objective.steps + 1)
        )
    if not (1 / WIDEST_RANGE < path.births.max() < WIDEST_RANGE and path.cost < WIDEST_RANGE**2):
        raise InputError(
            "Over so many generations the population grows or shrinks past counting.",
            "years",
            code="out_of_range",
            cure="Take fewer years, or a net reproduction rate nearer to 1.",
        )
    return path


def optimal_control(
    cohorts: Cohorts, years: int, costs: CostWeights, progress: Progress = ignore_progress
) -> OptimalPath:
    """Steer the net reproduction rate R from R₀ to 1 at the least cost.

        minimise  C·∫k² dt + G·(M(T) − 1)² + W·∫(100·(N − N̄)/N(0))² dt,    k = d ln R/dt,

    subject to the renewal equation. M is the momentum, N the population and N̄ its target.

    Parameters
    ----------
    cohorts
        The women, their R₀, and the steps in a year.
    years
        T.
    costs
        C, G, W and N̄/N(0).
    progress
        Is told the fraction done.

    Returns
    -------
    OptimalPath
        The best path found, with ln R at each of the years × steps + 1 nodes.

    Raises
    ------
    InputError
        If no woman can still bear children, or the population grows or shrinks past counting.
    """
    path = straight_path(cohorts, years, costs)
    with np.errstate(all="ignore"):
        if not costs.size:
            return _descend(path, unpenalised_step, progress)
        if cohorts.steps == 1:
            return _descend(_better_start(path), dense_step, progress)
        yearly = optimal_control(Cohorts(cohorts.women, 1), years, costs, lambda p: progress(p / 2))
        nodes = np.linspace(0, years, path.log_rates.size)
        fine = _descend(
            FertilityPath(
                path.objective, np.interp(nodes, np.arange(years + 1), yearly.path.log_rates)
            ),
            FineSteps(yearly.path.objective, path.objective),
            lambda done: progress((1 + done) / 2),
        )
    return OptimalPath(fine.path, yearly.iterations + fine.iterations, fine.converged)


def _better_start(straight: FertilityPath) -> FertilityPath:
    """Try the path that at once gives the yearly births of the target population."""
    objective, log_rates = straight.objective, straight.log_rates.copy()
    births = np.full(objective.steps, objective.costs.target / objective.cohorts.survival.sum())
    log_rates[1:-1] = on_nodes(np.log(objective.renewal.rates_for(births)))
    level = FertilityPath(objective, log_rates)
    return level if level.cost < straight.cost else _moved(straight, 0.0)


def _descend(
    path: FertilityPath, newton_step: Callable[[FertilityPath], Array], progress: Progress
) -> OptimalPath:
    # The cost may rise for a few steps: a long step along a bent valley ends up its side.
    recent, best = deque([path], _MEMORY if path.size_cost else 1), path
    rounding = 1e-20 + 1e-28 * (path.objective.costs.momentum + path.objective.size_weights.sum())
    for iteration in range(MOST_ITERATIONS):
        progress(iteration / (iteration + 15))
        step = newton_step(path)
        decrement = -float(path.gradient @ step)
        if 0 <= decrement <= 1e-11 * path.cost + rounding:
            return OptimalPath(path, iteration, True)
        better = _along(path, step, decrement, max(each.cost for each in recent))
        if better is None:
            # Rounding hides any further gain, which is no fault if little was promised.
            return OptimalPath(_moved(path, 0.0), iteration, 0 <= decrement < 1e-8 * path.cost)
        path, best = better, min(best, better, key=lambda each: each.cost)
        recent.append(path)
    return OptimalPath(_moved(best, 0.0), MOST_ITERATIONS, False)


def _along(
    path: FertilityPath, step: Array, decrement: float, ceiling: float
) -> FertilityPath | None:
    """Try a step of at most 1 in ln R, and halve it until the cost is well below ``ceiling``."""
    longest = float(np.abs(step).max())
    share = 1 / max(1.0, longest)
    response = path.size_response(step) if path.size_cost else None
    while decrement > 0 and share * longest > _SMALLEST_STEP:
        trial = _moved(path, share * step)
        if trial.cost < ceiling - 1e-4 * share * decrement:
            trial.predicted = None if response is None else path.distance + share * response
            return trial
        share /= 2
    return None


def _moved(path: FertilityPath, step: Array | float) -> FertilityPath:
    log_rates = path.log_rates.copy()
    log_rates[1:-1] += step
    return FertilityPath(path.objective, log_rates)
