"""The best immigration and job creation for three age groups, with the evidence for it."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Progress, ignore_progress
from demopt.core.errors import SolverError
from demopt.core.groups.control_problem import MILLION, ControlProblem, GroupTrajectory
from demopt.core.groups.control_programme import ControlProgramme

__all__ = ["OptimalPolicy", "first_infeasible_node", "optimal_policy"]

_ACCEPTED = 1e-5
_UNITS_OF_COST = (3e2, 3e2, 1.0, 1e-2, 1e5, 1e-4)
# A cost is as good as zero below that of missing the band by this share of the population.
_NEGLIGIBLE_MISS = 1e-6


@dataclass(frozen=True)
class OptimalPolicy:
    """A policy and how near it is to the global optimum.

    Attributes
    ----------
    gap
        The distance of the cost from the dual bound, as a share of the cost.
    residual
        The largest relative violation of feasibility, stationarity and complementarity.
    """

    trajectory: GroupTrajectory
    cost: float
    gap: float
    residual: float
    iterations: int

    @property
    def error(self) -> float:
        return max(self.gap, self.residual)

    @property
    def converged(self) -> bool:
        return self.error <= _ACCEPTED


def first_infeasible_node(problem: ControlProblem) -> int | None:
    """Find where even the most adults and the fewest jobs leave too many in work."""
    if problem.jobs is None:
        return None
    room = problem.jobs.ceiling[1:] * problem.largest.adults[1:]
    nodes = np.flatnonzero(problem.jobs.employed > room * (1 + 1e-12))
    return int(nodes[0]) + 1 if len(nodes) else None


def optimal_policy(problem: ControlProblem, progress: Progress = ignore_progress) -> OptimalPolicy:
    """Find the immigration and job creation that steer the total into a band at the least cost.

        minimise    ∫ above·(N − upper)₊² + below·(lower − N)₊² + w·m² + wᵤ·U² + wⱼ·j² dt
        subject to  x′ = M(t)·x + arrivals·m,    floor·A ≤ m ≤ cap·A,
                    E′ = j,    0 ≤ j ≤ jobs.cap·U,    E ≤ ceiling·A.

    Here x is the three groups, N their total, A the adults and m the adult immigrants a year. With
    jobs, E is the employed, U = A − E, and j the new jobs a year. The cost counts in millions. On
    the trapezoid rule's grid this is a convex quadratic programme, so the optimum is global.

    Parameters
    ----------
    problem
        One that has no `first_infeasible_node`.
    progress
        Is told the fraction done.

    Returns
    -------
    OptimalPolicy
        The policy with the counts that it gives, its cost, and its distance from the dual bound.

    Raises
    ------
    SolverError
        If no attempt gives a finite answer.
    """
    programme = ControlProgramme(problem)
    weights = [problem.above, problem.below, problem.immigration_weight]
    if problem.jobs:
        weights += [problem.jobs.not_employed_weight, problem.jobs.creation_weight]
    weight = min((weight for weight in weights if weight > 0), default=1.0)
    miss = _NEGLIGIBLE_MISS * programme.size / MILLION
    negligible = weight * float(problem.node_weights @ miss**2)

    # No policy costs less than the gaps that none can close, so one that costs no more is optimal.
    costs = [problem.cost(trajectory) for trajectory in (problem.smallest, problem.largest)]
    if problem.jobs is None:
        for trajectory, cost in zip((problem.smallest, problem.largest), costs, strict=True):
            if cost <= programme.constant * (1 + 1e-13):
                return OptimalPolicy(
                    trajectory, cost, abs(cost - programme.constant) / (cost or 1), 0.0, 0
                )

    # The solver works best when the optimal cost is a few hundred units. That cost lies between
    # the constant and the better extreme; each attempt improves the estimate for the next.
    estimate = max(programme.constant, 1e-2 * min(costs))
    at_stake = max(costs) - programme.constant if problem.jobs is None else np.inf
    best, iterations = None, 0
    for attempt, units in enumerate(_UNITS_OF_COST):
        unit = max(min(estimate, at_stake), negligible) / units
        found = programme.solve(unit, careful=attempt > 0)
        iterations += found.iterations
        progress((attempt + 1) / len(_UNITS_OF_COST))
        if not np.isfinite([found.residual, found.bound]).all():
            continue
        trajectory = programme.trajectory(found.values)
        reached = problem.cost(trajectory)
        gap = abs(reached - max(found.bound, programme.constant)) / max(reached, negligible)
        optimum = OptimalPolicy(trajectory, reached, gap, found.residual, iterations)
        if best is None or optimum.error < best.error:
            best = optimum
        if best.converged:
            break
        estimate = min(*costs, best.cost)
    if best is None:
        raise SolverError("The solver found no policy. Bring the weights closer together.")
    return best
