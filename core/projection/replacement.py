"""The least inflow of a fixed age profile that meets a target, one year after another.

The question is that of the United Nations' report Replacement Migration (2000).
"""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Mask
from demopt.core.model.accounts import Account
from demopt.core.model.trajectory import Inflow, Migrants, Trajectory, project
from demopt.core.projection.population import Population

__all__ = ["Replacement", "Target", "cap_on_ratio", "floor_on", "replace", "starting_ratio"]

# An inflow this many times the starting population ends the run's meaning, and soon its numbers.
_LARGEST_INFLOW = 1e12
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Target:
    """Met where Σ weights(t)·P(t) ≥ ``level``. The weights are by year, group, sex and age."""

    weights: Array
    level: float


@dataclass(frozen=True)
class Replacement:
    """The run, and the steps at whose end the target is missed. Nobody is admitted in those.

    Attributes
    ----------
    useless
        An immigrant of this profile brings the target no nearer.
    boundless
        The inflow needed is past counting.
    """

    trajectory: Trajectory
    useless: Mask
    boundless: Mask


def floor_on(population: Population, account: Account) -> Target:
    """Ask that account(t) ≥ account(0)."""
    weights = population.model.weights(account.on_stock)
    return Target(weights, float((weights[0] * population.model.start).sum()))


def cap_on_ratio(population: Population, caps: Array) -> Target:
    """Ask that cap(t)·support(t) − need(t) ≥ 0."""
    support = population.model.weights(population.accounts.support.on_stock)
    need = population.model.weights(population.accounts.need.on_stock)
    return Target(caps[:, None, None, None] * support - need, 0.0)


def starting_ratio(population: Population) -> float | None:
    """Return the dependency ratio of the first year; None if nobody works."""
    support = floor_on(population, population.accounts.support).level
    need = floor_on(population, population.accounts.need).level
    return need / support if support > 1e-12 * need else None


def replace(population: Population, profile: Array, target: Target) -> Replacement:
    """Admit in each year the fewest immigrants who meet a target on the next 1 January.

        x(t) = max(0, (level − w·Q) / (w·q)),

    where w is the target's weights then, Q the population that the year leaves without immigrants,
    and q what it leaves of one immigrant alone. Each year is decided with no thought of later ones.

    Parameters
    ----------
    population
        The model, whose own migrants are left out.
    profile
        (sexes, ages): how one immigrant divides. It sums to 1.
    target
        w by year, group, sex and age, and the level.

    Returns
    -------
    Replacement
        The run with x(t) immigrants a year, and the steps in which no inflow meets the target.
    """
    model, entry = population.model, population.entries[None]
    nobody = np.zeros_like(model.start)
    one_immigrant = model.shares(entry)[:, None, None] * profile
    most = _LARGEST_INFLOW * max(model.start.sum(), 1.0)
    useless, boundless = np.zeros((2, model.steps), bool)
    inflow = np.zeros(model.steps)
    residents = model.start
    with np.errstate(over="ignore", invalid="ignore"):
        for year in range(model.steps):
            survivors = model.correct(year, model.step(year, residents, nobody).population)
            newcomer = model.step(year, nobody, one_immigrant).population
            lack = target.level - np.vdot(target.weights[year + 1], survivors)
            gain = np.vdot(target.weights[year + 1], newcomer)
            if lack > _ROUNDING * survivors.sum():
                useless[year] = gain <= _ROUNDING
                boundless[year] = not useless[year] and lack > gain * most
                inflow[year] = 0.0 if useless[year] or boundless[year] else lack / gain
            residents = survivors + inflow[year] * newcomer
    migrants = Migrants((Inflow(entry, np.multiply.outer(inflow, profile)),))
    return Replacement(project(model, migrants), useless, boundless)
