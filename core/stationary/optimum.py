"""The age profile of immigrants that minimises the stationary dependency ratio."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import intervals
from demopt.core.errors import InputError
from demopt.core.stationary.kernels import Aggregate, Kernels
from demopt.core.stationary.knapsack import RatioProblem, minimise_ratio
from demopt.core.stationary.state import StationaryState, stationary_state

__all__ = ["OptimalProfile", "ProfileProblem", "optimal_profile"]

_SLACK = 1e-12


@dataclass(frozen=True, kw_only=True)
class ProfileProblem:
    """Choose immigrants by age between ``lower`` and ``upper``.

    ``people`` (options, sexes, ages) divides one person admitted by each age's option.

    ``target`` is the yearly inflow (Policy 1) or, with ``fixed_size``, the population (Policy 2).
    """

    kernels: Kernels
    people: Array
    lower: Array
    upper: Array
    target: float
    fixed_size: bool
    anyone_leaves: bool = False

    @cached_property
    def sustained(self) -> Array:
        """Each `Aggregate` that one immigrant a year sustains, by age at arrival."""
        return self.per_option(self.kernels.total)

    def per_option(self, kernel: Array) -> Array:
        """Turn a kernel by quantity, sex and age into one by quantity and option."""
        return np.asarray(
            kernel.reshape(len(kernel), -1) @ self.people.reshape(len(self.people), -1).T
        )

    def as_ratio_problem(self) -> RatioProblem:
        """Return the problem in the optimiser's terms, or refuse a target out of reach."""
        persons = self.sustained[Aggregate.PERSONS]
        problem = RatioProblem(
            need=self.sustained[Aggregate.NEED],
            support=self.sustained[Aggregate.SUPPORT],
            cost=persons if self.fixed_size else np.ones_like(persons),
            budget=self.target,
            lower=self.lower,
            upper=self.upper,
        )
        least, most = problem.attainable
        if not least * (1 - _SLACK) <= self.target <= most * (1 + _SLACK):
            unit = "persons" if self.fixed_size else "immigrants a year"
            reach = f"{_figure(least)} to {_figure(most)}"
            cure = ""
            if self.fixed_size and self.target > most:
                if self.anyone_leaves:
                    cure = (
                        ' If nobody is to leave, set "emigration": false in the demography block.'
                    )
                cure += " More births, by adjust.net_reproduction_rate, would also raise the range."
            raise InputError(
                f"The bounds cannot give {_figure(self.target)} {unit}. The attainable "
                f"range is {reach if np.isfinite(most) else _figure(least) + ' or more'}.",
                "population_size" if self.fixed_size else "total_immigrants",
                code="target_unattainable",
                cure="Choose a value in it, or change upper_bound, lower_bound or "
                f"admission_ages.{cure}",
                params={
                    "target": self.target,
                    "least": float(least),
                    "most": float(most) if np.isfinite(most) else None,
                },
            )
        return problem


@dataclass(frozen=True, kw_only=True)
class OptimalProfile:
    """The optimum, with what one more immigrant a year is worth at each age.

    Values are the fall in the ratio under Policy 1, and workers under Policy 2. Ages whose
    value exceeds ``threshold`` are at their upper bound, those below it at their lower.
    """

    state: StationaryState
    immigrants: Array
    admitted_ages: list[tuple[int, int]]
    direct_value: Array
    indirect_value: Array
    threshold: float
    newborn_value: float
    size_price: float | None
    gap: float


def optimal_profile(problem: ProfileProblem) -> OptimalProfile:
    """Find the ages of immigrants that minimise the stationary dependency ratio, and price each.

        minimise  D = (Q·x) / (F·x)  subject to  lower ≤ x ≤ upper,
        and  Σ x = target (Policy 1)  or  G·x = target (Policy 2),

    where Q, F and G are the kernels of need, support and persons. An age's value is
    (D·F − Q)/(F·x) under Policy 1. Under Policy 2 it is (D·F − Q + θ·G)/(1 + D), with θ the
    price of the size; where Q = G − F this is the paper's F − λ·G.

    Parameters
    ----------
    problem
        The kernels, bounds of shape (options,) in persons a year, and the target.

    Returns
    -------
    OptimalProfile
        x in persons a year, the population that it sustains, and the values, each by option.

    Raises
    ------
    InputError
        If the bounds cannot meet the target, or give no workers.
    """
    optimum = minimise_ratio(problem.as_ratio_problem())
    kernels, ratio = problem.kernels, optimum.ratio
    state = stationary_state(kernels, np.tensordot(optimum.x, problem.people, axes=1))
    prices = np.zeros(len(Aggregate))
    prices[Aggregate.SUPPORT], prices[Aggregate.NEED] = ratio, -1.0
    if problem.fixed_size:
        prices[Aggregate.PERSONS] = optimum.price
        prices /= 1 + ratio
        threshold, size_price = 0.0, (1 - optimum.price) / (1 + ratio)
    else:
        support = float(state.totals[Aggregate.SUPPORT])
        prices /= support
        threshold, size_price = -optimum.price / support, None
    return OptimalProfile(
        state=state,
        immigrants=optimum.x,
        admitted_ages=intervals(optimum.x - problem.lower > _SLACK * optimum.x),
        direct_value=prices @ problem.per_option(kernels.direct),
        indirect_value=prices @ problem.per_option(kernels.indirect),
        threshold=threshold,
        newborn_value=float(prices @ kernels.per_native_birth),
        size_price=size_price,
        gap=optimum.gap,
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
