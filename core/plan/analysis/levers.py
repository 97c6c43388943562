"""What each lever alone must do to meet a target.

Each acts in full from the first year, on top of a projection, and stays the same throughout.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.demography.dependency import LATEST_SHIFT, Weights
from demopt.core.demography.migration.families import age_options
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import Inflow, Migrants, Trajectory, project
from demopt.core.plan.analysis.mix import ExtraImmigrants
from demopt.core.plan.analysis.target import MET, Outcome, Target, least
from demopt.core.plan.decisions import DecisionBlock, Decisions
from demopt.core.plan.limits import Sense, on_share
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.revision import with_factors
from demopt.core.plan.solving.formulation import Formulation
from demopt.core.projection.population import Population
from demopt.core.projection.variants import Variants, VariedRates, project_variants

__all__ = ["MOST_EXTRA_CHILDREN", "Levers", "RequiredChange"]

MOST_EXTRA_CHILDREN = 4.0
MOST_EXTRA_SHIFT = 30.0
_MOST_SUPPORT_FACTOR = 100.0
_TRIALS = 33
_REFINEMENTS = 7


@dataclass(frozen=True)
class RequiredChange:
    """The least change of a lever that meets the target, and what follows from it."""

    change: float
    outcome: Outcome


@dataclass(frozen=True)
class Levers:
    """Each lever answers None if no change of it is enough."""

    target: Target

    @property
    def population(self) -> Population:
        """The people with no lever pulled."""
        return self.target.population

    @property
    def baseline(self) -> Trajectory:
        """The projection with no lever pulled."""
        return self.target.run.trajectory

    def immigrants(self, profiles: Sequence[Inflow]) -> RequiredChange | None:
        """Return the fewest extra immigrants a year. ``profiles`` divide one of them."""
        given, every_year = self.baseline.migrants, np.ones(self.baseline.model.steps)

        def migrants_at(level: float) -> Migrants:
            more = (
                Inflow(e.entry, np.multiply.outer(level * every_year, e.persons)) for e in profiles
            )
            return replace(given, inflows=(*given.inflows, *more))

        extra = ExtraImmigrants(self.target, migrants_at)
        if (found := extra.fewest(self.target)) is None:
            return None
        return RequiredChange(found.level, Outcome.of(self.population, extra.totals(found.level)))

    def immigrants_at_optimal_ages(
        self, profiles: Sequence[Inflow], most_multiple: float, adult_age: int | None = None
    ) -> tuple[RequiredChange, Array] | None:
        """Return the fewest extra immigrants a year, and how many of them have each age.

        ``profiles`` divide one immigrant among the streams, each by sex and age. The streams and
        ages are chosen, each up to ``most_multiple`` times its share, and with families if there is
        an ``adult_age``. That is a plan with one period.
        """
        model, fertility = self.baseline.model, self.population.demography.fertility[0]
        entries, options, shares = [], [], []
        for profile in profiles:
            persons = profile.persons
            sexes = np.nan_to_num(quotient(persons, persons.sum(axis=0)))
            # Adults who bring no children need no mothers among them.
            from_age = adult_age if persons[:, :adult_age].any() else None
            ages = age_options(persons, sexes, fertility, from_age)
            entries += [profile.entry] * int((ages.reference > 0).sum())
            options += list(ages.people[ages.reference > 0])
            shares += list(ages.reference[ages.reference > 0])
        blocks = tuple(
            DecisionBlock(
                name=str(index),
                entry=entry,
                people=option[None],
                lower=np.zeros((model.steps, 1)),
                upper=np.full((model.steps, 1), np.inf),
            )
            for index, (entry, option) in enumerate(zip(entries, options, strict=True))
        )
        decisions = Decisions(blocks, period_years=model.steps)
        limits = list(self.target.limits)
        for block, share in zip(blocks, shares, strict=True) if len(blocks) > 1 else ():
            most = np.full(model.steps, most_multiple * share)
            limits.append(
                on_share(block.name, frozenset([block.name]), Sense.AT_MOST, most, decisions)
            )
        given = self.baseline.migrants
        problem = PlanProblem(model=model, decisions=decisions, limits=tuple(limits), given=given)
        formulation = Formulation(problem)
        optimum = formulation.optimise(formulation.search([], lambda: None))
        if not optimum.feasible:
            return None
        trajectory = problem.replay(decisions.admissions(optimum.decisions)).trajectory
        by_age = optimum.decisions @ np.sum(options, axis=1)
        outcome = Outcome.of(self.population, trajectory.total)
        return RequiredChange(float(by_age.sum()), outcome), by_age

    def pension_ages(self, first_working_ages: Array, caps: Array) -> Array:
        """Return the pension age that just holds each year's cap; NaN where none does."""
        by_age = self.baseline.populations.sum(axis=(1, 2))
        ages = np.arange(by_age.shape[1])
        younger = by_age.cumsum(axis=1) - by_age
        workers = by_age.sum(axis=1) / (1 + caps)
        return np.array(
            [
                np.interp(np.interp(first, ages, below) + needed, below, ages, right=np.nan)
                for first, below, needed in zip(first_working_ages, younger, workers, strict=True)
            ]
        )

    def retirement_shift(self) -> RequiredChange | None:
        """Return the years to add to any shift of retirement that the weights already have."""
        weights = list(self.population.weights.values())
        given = 0.0 if weights[0].shift is None else float(weights[0].shift.max())
        most = MOST_EXTRA_SHIFT
        if all(own.profile is None for own in weights):
            # The working ages can reach up to the last age, which is open.
            most = float(weights[0].above[:, 0].sum(axis=-1).min()) - 1 - given
        return self._least(Weights.retiring_later, max(min(most, LATEST_SHIFT - given), 0.0))

    def gap_closed(self) -> RequiredChange | None:
        """Return the further share of the gap between men's and women's support to close."""
        given = next(iter(self.population.weights.values())).gap_closed
        return self._least(Weights.closing_the_gap, 1 - (0.0 if given is None else given.max()))

    def participation(self) -> RequiredChange | None:
        """Return the fraction by which support must rise at every age.

        Where need is 1 − support, need falls in step, and support stops at 1. At each age, the
        accounts that follow work rise as support does.
        """
        return self._least(lambda own, rise: replace(own, rise=rise), _MOST_SUPPORT_FACTOR)

    def _least(
        self, reform: Callable[[Weights, float], Weights], most: float
    ) -> RequiredChange | None:
        """Find the least reform of the weights, up to ``most``, that meets the target."""

        def reformed(level: float) -> Target:
            return self.target.under(lambda own: reform(own, level))

        found = least(lambda level: reformed(level).excess(self.baseline.total), most)
        if found is None:
            return None
        outcome = Outcome.of(reformed(found.level).population, self.baseline.total)
        return RequiredChange(found.level, outcome)

    def fertility(self) -> RequiredChange | None:
        """Return the children per woman to add, or take away.

        Children first raise the ratio and later lower it, so the peak is not monotone in them.
        Ever finer grids close in on the smallest change that meets the target or, while none does,
        on the one that comes nearest.
        """
        population = self.population
        accounts = list(dict.fromkeys(a for limit in self.target.limits for a in limit.accounts))
        model, migrants = merge(self.baseline.model, accounts), self.baseline.migrants
        levels = population.demography.fertility[:-1].sum(axis=1)
        shares = np.nan_to_num(quotient(np.ones_like(levels), levels))

        def rates(changes: Array) -> VariedRates:
            factors = np.maximum(1 + changes[:, None] * shares, 0.0)
            same = np.ones_like(factors)
            return VariedRates(model, Variants(fertility=factors, mortality=same, arrivals=same))

        fewer = np.linspace(-levels.min(), 0, _TRIALS)
        changes = np.unique(np.r_[fewer, np.linspace(0, MOST_EXTRA_CHILDREN, 2 * _TRIALS)])
        for _ in range(_REFINEMENTS):
            totals = project_variants(rates(changes), migrants, accounts)
            excess = self.target.excess(dict(zip(accounts, totals, strict=True)).__getitem__)
            excess = excess.max(axis=-1)
            # Survival in the variants has ten digits.
            holds = (excess <= 0) | ((changes == 0) & (excess <= 1000 * MET))
            best = int(np.where(holds, np.abs(changes), np.inf if holds.any() else excess).argmin())
            change = changes[best]
            before, after = changes[max(best - 1, 0)], changes[min(best + 1, changes.size - 1)]
            sides = (np.linspace(end, change, _TRIALS // 2) for end in (before, after))
            changes = np.unique(np.concatenate(list(sides)))
        if not holds.any():
            return None
        on_births = np.maximum(1 + change * shares, 0.0)
        changed = with_factors(self.baseline.model, on_births, np.ones_like(on_births))
        outcome = Outcome.of(population, project(changed, migrants).total)
        return RequiredChange(float(change), outcome)
