"""Immigration, the pension age and women's work, moved together to meet a target.

A lever at the level v adds v·φ(t) to what the population already has, where φ rises in a straight
line from 0 in the first year to 1. In a mix of the share θ, each lever is at θ times its most.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Weights
from demopt.core.model.accounts import Account
from demopt.core.model.trajectory import Migrants, Trajectory
from demopt.core.plan.analysis.target import MET, Least, Target, Totals, fewest, least

__all__ = [
    "ExtraImmigrants",
    "Levels",
    "Lever",
    "LeverName",
    "Mix",
    "reform_of",
    "with_extra_immigrants",
]

LeverName: TypeAlias = Literal["immigrants", "retirement_shift", "participation_gap_closed"]
Levels: TypeAlias = Mapping[LeverName, float]

# No answer admits in one year more than this many times the starting population.
_MOST_POPULATIONS_A_YEAR = 100
_SMALL_STEP = 1e-4


class Lever(NamedTuple):
    """The most that a planner would accept, and the years that it takes to come in full."""

    most: float
    years: int = 0

    def phase(self, years: int) -> Array:
        """Return φ in so many years, from the first.

        Examples
        --------
        >>> Lever(3.0, years=2).phase(4)
        array([0. , 0.5, 1. , 1. ])
        """
        return np.minimum(np.arange(years) / self.years, 1.0) if self.years else np.ones(years)


def reform_of(levers: Mapping[LeverName, Lever], levels: Levels) -> Callable[[Weights], Weights]:
    """Return what the levers besides immigration do to a person's weights."""

    def reformed(weights: Weights) -> Weights:
        years = len(weights.below)
        if closed := levels.get("participation_gap_closed"):
            phase = levers["participation_gap_closed"].phase(years)
            weights = weights.closing_the_gap(closed * phase)
        if later := levels.get("retirement_shift"):
            weights = weights.retiring_later(later * levers["retirement_shift"].phase(years))
        return weights

    return reformed


def with_extra_immigrants(migrants: Migrants, steps: int, lever: Lever, level: float) -> Migrants:
    """Add immigrants who have the sexes, ages, streams and regions of each year's arrivals."""
    arrivals = np.maximum(migrants.immigrants(steps), 1e-12)
    return migrants.with_more(level * lever.phase(steps) / arrivals)


@dataclass(frozen=True, eq=False)
class ExtraImmigrants:
    """The runs with more immigrants. ``migrants_at`` gives all migrants at a level of the lever.

    The population is linear in the level, so two runs give every other. Net departures are the
    exception, because they stop where a cohort is empty. Each level then has a run of its own.
    """

    target: Target
    migrants_at: Callable[[float], Migrants]

    @cached_property
    def _unit(self) -> float:
        return max(float(self.target.population.compartments.start.sum()), 1.0) / 100

    @cached_property
    def _with_a_unit(self) -> Trajectory:
        return self.trajectory(self._unit)

    @property
    def _is_linear(self) -> bool:
        return self.target.run.people.migrants.departures is None

    def trajectory(self, level: float) -> Trajectory:
        """Project the population at one level."""
        if not level:
            return self.target.run.trajectory
        return self.target.project(self.migrants_at(level))

    def figure(self, of: Callable[[Trajectory], Array], level: float) -> Array:
        """Return, at one level, any figure that is linear in the population."""
        if not (level and self._is_linear):
            return of(self.trajectory(level))
        without = of(self.target.run.trajectory)
        return np.asarray(without + level / self._unit * (of(self._with_a_unit) - without))

    def totals(self, level: float) -> Totals:
        """Return the accounts' totals at one level."""
        if not self._is_linear:
            return self.trajectory(level).total

        def total(account: Account) -> Array:
            return self.figure(lambda run: run.total(account), level)

        return total

    def fewest(self, target: Target) -> Least | None:
        """Return the lowest level that meets a target, which may have reformed weights."""
        most = 100 * _MOST_POPULATIONS_A_YEAR
        if self._is_linear:
            without = target.excess(self.target.run.trajectory.total)
            found = fewest(without, target.excess(self._with_a_unit.total) - without)
        elif found := least(
            lambda log: target.excess(self.trajectory(self._unit * math.expm1(log)).total),
            math.log1p(most),
        ):
            # The first arrivals may only replace those who leave, so no slope tells of the next.
            found = Least(math.expm1(found.level), found.row)
        if found is None or found.level > most:
            return None
        return Least(self._unit * found.level, found.row)


@dataclass(frozen=True, eq=False)
class Mix:
    """Some levers, and the target that they are to meet together."""

    target: Target
    levers: Mapping[LeverName, Lever]
    on_trial: Callable[[], None] = lambda: None

    @cached_property
    def immigrants(self) -> ExtraImmigrants:
        """The lever of immigration. If the mix has none, it comes in full at once."""
        lever, people = self.levers.get("immigrants", Lever(0.0)), self.target.run.people
        steps = people.compartments.steps
        return ExtraImmigrants(
            self.target, lambda level: with_extra_immigrants(people.migrants, steps, lever, level)
        )

    def levels(self, share: float) -> dict[LeverName, float]:
        """Return each lever's level in the mix of a share θ."""
        return {name: share * lever.most for name, lever in self.levers.items()}

    def reformed(self, levels: Levels) -> Target:
        """Return the target with the levers besides immigration at these levels."""
        self.on_trial()
        return self.target.under(reform_of(self.levers, levels))

    def excess(self, levels: Levels) -> Array:
        """Return the share by which each row is broken, with the levers at these levels."""
        return self.reformed(levels).excess(self.immigrants.totals(levels.get("immigrants", 0.0)))

    def least_share(self) -> Least | None:
        """Return the least θ up to 1 that meets the target, if there is one."""
        return least(lambda share: self.excess(self.levels(share)), 1.0)

    def fewest_immigrants(self, levels: Levels) -> float | None:
        """Return the extra immigrants a year that meet the target beside the other levers."""
        found = self.immigrants.fewest(self.reformed(levels))
        return None if found is None else found.level

    def exchange_rates(self, mix: Least) -> dict[LeverName, float | None]:
        """Return the immigrants a year that one unit of each other lever stands for.

        That is the lever's slope over the immigrants', in the row that binds. It is None where
        either cannot move that row.
        """
        levels = self.levels(mix.level)
        others = [name for name in self.levers if name != "immigrants"]
        if mix.row is None:
            return dict.fromkeys(others)
        there = self.excess(levels)[mix.row]

        def slope(name: LeverName, step: float) -> float:
            change = self.excess(levels | {name: levels.get(name, 0.0) + step})[mix.row] - there
            return float(change / step) if abs(change) > MET else 0.0

        people = float(self.target.population.compartments.start.sum())
        of_immigrants = slope("immigrants", _SMALL_STEP * people)
        slopes = {name: slope(name, _SMALL_STEP) for name in others}
        return {
            name: own / of_immigrants if own and of_immigrants < 0 else None
            for name, own in slopes.items()
        }
