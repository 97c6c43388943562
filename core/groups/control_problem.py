"""The control of three age groups on a grid: its data, and any policy's trajectory and cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from demopt.core.arrays import Array

__all__ = ["ADULTS", "MILLION", "ControlProblem", "GroupTrajectory", "Jobs", "step_means"]

ADULTS = 1
MILLION = 1e6
_BEYOND_ANY_BAND = 1e100


def step_means(at_nodes: Array) -> Array:
    """Average the two ends of each step."""
    return (at_nodes[:-1] + at_nodes[1:]) / 2


def _follow(initial: Array, moves: Array) -> Array:
    """Apply the moves in turn, overwriting them. Doubling spares a loop over the steps."""
    span = 1
    while span < len(moves):
        moves[span:] = np.minimum(moves[span:] @ moves[:-span], _BEYOND_ANY_BAND)
        span *= 2
    return np.vstack([initial, moves @ initial])


@dataclass(frozen=True, kw_only=True)
class Jobs:
    """Job creation and its limits.

    Attributes
    ----------
    employed
        Adults in work at the start.
    cap
        New jobs a year per adult without work, by year.
    ceiling
        The largest share of adults that may be in work, at each node.
    """

    employed: float
    cap: Array
    ceiling: Array
    not_employed_weight: float
    creation_weight: float


@dataclass(frozen=True, kw_only=True)
class GroupTrajectory:
    """Counts at the nodes, in persons, and flows within the steps, in persons a year."""

    groups: Array
    immigration_rate: Array
    employed: Array
    new_jobs: Array

    @cached_property
    def total(self) -> Array:
        total: Array = self.groups.sum(axis=1)
        return total

    @property
    def adults(self) -> Array:
        return self.groups[:, ADULTS]

    @property
    def not_employed(self) -> Array:
        return self.adults - self.employed

    @property
    def adult_immigrants(self) -> Array:
        return self.immigration_rate * step_means(self.adults)


@dataclass(frozen=True, kw_only=True)
class ControlProblem:
    """Steer the total into a band. The weights apply to counts and flows in millions.

    Attributes
    ----------
    matrices
        Each year's 3 × 3 matrix of rates, without immigration.
    arrivals
        The children, adults and seniors who come per adult immigrant.
    floor, cap
        The fewest and the most adult immigrants a year per adult, by year.
    lower, upper
        The band at each node.
    """

    matrices: Array
    initial: Array
    arrivals: Array
    cap: Array
    floor: Array | float = 0.0
    lower: Array
    upper: Array
    above: float
    below: float
    immigration_weight: float
    steps_per_year: int
    jobs: Jobs | None = None

    @property
    def steps(self) -> int:
        return len(self.matrices) * self.steps_per_year

    @property
    def step(self) -> float:
        return 1 / self.steps_per_year

    @cached_property
    def node_weights(self) -> Array:
        """The trapezoid rule's weights, in years."""
        weights = np.full(self.steps + 1, self.step)
        weights[[0, -1]] /= 2
        return weights

    @cached_property
    def smallest(self) -> GroupTrajectory:
        """The trajectory at the floor, without new jobs. No policy makes any group smaller."""
        return self.trajectory(np.zeros_like(self.cap) + self.floor)

    @cached_property
    def largest(self) -> GroupTrajectory:
        """The trajectory at the cap, without new jobs. No policy makes any group larger."""
        return self.trajectory(self.cap)

    def by_step(self, by_year: Array) -> Array:
        return np.repeat(by_year, self.steps_per_year, axis=0)

    def yearly_means(self, by_step: Array) -> Array:
        means: Array = by_step.reshape(-1, self.steps_per_year).mean(axis=1)
        return means

    def fewest_steps_per_year(self) -> int:
        """Return a grid on which no count turns negative and more immigration never means less."""
        growth = self.with_immigration(self.cap).sum(axis=1).max()
        return int(np.ceil(max(growth, -self.matrices.min(), 1)))

    def grid_error(self, trajectory: GroupTrajectory) -> float:
        """Return the total's largest relative distance from the same rates in continuous time."""
        moves = scipy.linalg.expm(self.with_immigration(trajectory.immigration_rate) * self.step)
        exact = _follow(self.initial, moves).sum(axis=1)
        return float(np.max(np.abs(trajectory.total - exact) / np.maximum(exact, 1e-100)))

    def with_immigration(self, rates: Array) -> Array:
        """Return the matrices under immigration rates by year or by step."""
        matrices = np.repeat(self.matrices, len(rates) // len(self.matrices), axis=0)
        matrices[:, :, ADULTS] += rates[:, None] * self.arrivals
        return matrices

    def trajectory(self, rates: Array, new_jobs: Array | None = None) -> GroupTrajectory:
        """Follow immigration rates by year or by step, with the trapezoid rule."""
        repeats, identity = self.steps // len(rates), np.eye(3)
        moves = 2 * np.linalg.inv(identity - self.with_immigration(rates) * self.step / 2)
        moves = np.repeat(moves - identity, repeats, axis=0)
        new_jobs = np.zeros(self.steps) if new_jobs is None else new_jobs
        created = self.step * np.concatenate([[0], np.cumsum(new_jobs)])
        return GroupTrajectory(
            groups=_follow(self.initial, moves),
            immigration_rate=np.repeat(rates, repeats),
            employed=created + (self.jobs.employed if self.jobs else 0),
            new_jobs=new_jobs,
        )

    def excess(self, trajectory: GroupTrajectory) -> Array:
        return np.maximum(trajectory.total - self.upper, 0)

    def shortfall(self, trajectory: GroupTrajectory) -> Array:
        return np.maximum(self.lower - trajectory.total, 0)

    def cost(self, trajectory: GroupTrajectory) -> float:
        at_nodes = (
            self.above * self.excess(trajectory) ** 2 + self.below * self.shortfall(trajectory) ** 2
        )
        in_steps = self.immigration_weight * trajectory.adult_immigrants**2
        if self.jobs:
            at_nodes += self.jobs.not_employed_weight * trajectory.not_employed**2
            in_steps += self.jobs.creation_weight * trajectory.new_jobs**2
        return float(self.node_weights @ at_nodes + self.step * in_steps.sum()) / MILLION**2
