"""What each lever alone must do to hold a cap on the dependency ratio.

Each acts in full from the first year, on top of a projection, and stays the same throughout.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import is_

import numpy as np
import scipy

from demopt.core.arrays import Array, distinct, quotient
from demopt.core.demography.dependency import LATEST_SHIFT, Weights
from demopt.core.demography.migration.families import age_options
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import Inflow, Trajectory, project
from demopt.core.plan.decisions import DecisionBlock, Decisions
from demopt.core.plan.limits import Sense, on_accounts, on_share
from demopt.core.plan.problem import PlanProblem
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
    """The least change of a lever that holds the cap, and each year's ratio and balance with it."""

    change: float
    ratios: Array
    balances: Array | None = None


@dataclass(frozen=True)
class Levers:
    """A population, and a cap for each year that holds from the row ``first_counted``.

    Each lever answers None if no change of it is enough.
    """

    population: Population
    caps: Array
    first_counted: int

    @cached_property
    def baseline(self) -> Trajectory:
        """The projection with no lever pulled."""
        return project(self.population.model, self.population.given_migrants())

    def _excess(self, need: Array, support: Array) -> Array:
        """Return the most by which the cap is exceeded, along the last axis."""
        ratios = np.nan_to_num(quotient(need, support), nan=np.inf, posinf=1e100)
        return np.asarray((ratios - self.caps)[..., self.first_counted :].max(axis=-1))

    def immigrants(
        self, profiles: Sequence[Inflow], most_multiple: float | None, adult_age: int | None = None
    ) -> tuple[RequiredChange, Array] | None:
        """Return the fewest extra immigrants a year, and how many of them have each age.

        ``profiles`` divide one immigrant among the streams, each by sex and age. With
        ``most_multiple`` the streams and ages are chosen, each up to that multiple of its share,
        and with families if there is an ``adult_age``. Either is a plan with one period.
        """
        model, accounts = self.population.model, self.population.accounts
        fertility = self.population.demography.fertility[0]
        entries, options, shares = [], [], []
        for profile in profiles:
            persons = profile.persons
            people, reference = persons[None] / persons.sum(), np.array([persons.sum()])
            if most_multiple is not None:
                sexes = np.nan_to_num(quotient(persons, persons.sum(axis=0)))
                # Adults who bring no children need no mothers among them.
                from_age = adult_age if persons[:, :adult_age].any() else None
                ages = age_options(persons, sexes, fertility, from_age)
                people, reference = (
                    ages.people[ages.reference > 0],
                    ages.reference[ages.reference > 0],
                )
            entries += [profile.entry] * len(people)
            options += list(people)
            shares += list(reference)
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
        ratio = accounts.need, accounts.support
        limits = [on_accounts("cap", *ratio, Sense.AT_MOST, self.caps, self.first_counted)]
        for block, share in zip(blocks, shares, strict=True):
            most = np.full(model.steps, (most_multiple or 1.0) * share)
            if len(blocks) > 1:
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
        ratios = quotient(*map(trajectory.total, ratio))
        budget = self.population.budget
        return RequiredChange(
            float(by_age.sum()), ratios, budget.total(trajectory) if budget else None
        ), by_age

    def pension_ages(self, first_working_ages: Array) -> Array:
        """Return the pension age that just holds each year's cap; NaN where none does."""
        by_age = self.baseline.populations.sum(axis=(1, 2))
        ages = np.arange(by_age.shape[1])
        younger = by_age.cumsum(axis=1) - by_age
        workers = by_age.sum(axis=1) / (1 + self.caps)
        return np.array(
            [
                np.interp(np.interp(first, ages, below) + needed, below, ages, right=np.nan)
                for first, below, needed in zip(first_working_ages, younger, workers, strict=True)
            ]
        )

    def retirement_shift(self) -> RequiredChange | None:
        """Return the years to add to any shift of retirement that the weights already have."""
        weights = [own for own, _ in self._by_weights]
        given = 0.0 if weights[0].shift is None else float(weights[0].shift.max())
        most = MOST_EXTRA_SHIFT
        if all(own.profile is None for own in weights):
            # The working ages can reach up to the last age, which is open.
            most = float(weights[0].above[:, 0].sum(axis=-1).min()) - 1 - given
        required = self._least(self._retiring_later, max(min(most, LATEST_SHIFT - given), 0.0))
        if required is None or self.population.budget is None:
            return required
        # A shift may tell apart groups that the baseline has merged.
        later = self.population.with_weights(lambda own: own.retiring_later(required.change))
        assert later.budget is not None
        trajectory = project(later.model, self.baseline.migrants)
        return replace(required, balances=later.budget.total(trajectory))

    def _retiring_later(self, added: float) -> list[Array]:
        """Return the baseline's need and support, with so many more years of work."""
        need, support = np.zeros((2, self.caps.size))
        for weights, persons in self._by_weights:
            changed = weights.retiring_later(added)
            need += (changed.need * persons).sum(axis=(1, 2))
            support += (changed.support * persons).sum(axis=(1, 2))
        return [need, support]

    @cached_property
    def _by_weights(self) -> list[tuple[Weights, Array]]:
        """Each set of weights, with the baseline's persons who have it by year, sex and age."""
        own = [self.population.weights[group.compartment] for group in self.population.model.groups]
        persons = self.baseline.populations
        return [(weights, persons[:, groups].sum(axis=1)) for weights, groups in distinct(own, is_)]

    def _least(self, sums: Callable[[float], list[Array]], most: float) -> RequiredChange | None:
        """Find the least change, up to ``most``, whose need and support hold the cap."""

        def excess(change: float) -> float:
            return float(self._excess(*sums(change)))

        if excess(0.0) > 0 and excess(most) > 0:
            return None
        change = 0.0 if excess(0.0) <= 0 else scipy.optimize.brentq(excess, 0, most)
        return RequiredChange(change, quotient(*sums(change)))

    def fertility(self) -> RequiredChange | None:
        """Return the children per woman to add, or take away.

        Children first raise the ratio and later lower it, so the peak is not monotone in them.
        Ever finer grids close in on the smallest change that holds the cap or, while none does,
        on the one that comes nearest.
        """
        ratio = self.population.accounts.need, self.population.accounts.support
        budget = self.population.budget
        accounts = [*ratio, budget.balance] if budget else ratio
        model = merge(self.population.model, accounts)
        levels = self.population.natives.fertility[:-1].sum(axis=1)
        shares = np.nan_to_num(quotient(np.ones_like(levels), levels))
        fewer = np.linspace(-levels.min(), 0, _TRIALS)
        changes = np.unique(np.r_[fewer, np.linspace(0, MOST_EXTRA_CHILDREN, 2 * _TRIALS)])
        for _ in range(_REFINEMENTS):
            factors = np.maximum(1 + changes[:, None] * shares, 0.0)
            same = np.ones_like(factors)
            rates = VariedRates(model, Variants(fertility=factors, mortality=same, arrivals=same))
            need, support, *money = project_variants(rates, self.baseline.migrants, accounts)
            excess = self._excess(need, support)
            holds = excess <= 0
            best = int(np.where(holds, np.abs(changes), np.inf if holds.any() else excess).argmin())
            balances = budget.growth * money[0][best] if budget else None
            required = RequiredChange(
                float(changes[best]), quotient(need[best], support[best]), balances
            )
            before, after = changes[max(best - 1, 0)], changes[min(best + 1, changes.size - 1)]
            sides = (np.linspace(end, required.change, _TRIALS // 2) for end in (before, after))
            changes = np.unique(np.concatenate(list(sides)))
        return required if holds.any() else None

    def participation(self) -> RequiredChange | None:
        """Return the fraction by which support must rise at every age.

        Where need is 1 − support, need falls in step, and support stops at 1. At each age, the
        accounts that follow work rise as support does.
        """
        model, accounts = self.population.model, self.population.accounts
        need = model.weights(accounts.need.on_stock)
        support = model.weights(accounts.support.on_stock)
        complementary = np.isclose(need + support, 1.0).all(axis=(0, 3), keepdims=True)

        persons = self.baseline.populations

        def raised(rise: float) -> Array:
            return np.minimum(support * (1 + rise), np.where(complementary, 1.0, np.inf))

        def sums(rise: float) -> list[Array]:
            higher = raised(rise)
            weights = np.where(complementary, 1 - higher, need), higher
            return [np.einsum("ygsa,ygsa->y", each, persons) for each in weights]

        required = self._least(sums, _MOST_SUPPORT_FACTOR)
        budget = self.population.budget
        if required is None or budget is None:
            return required
        rises = np.nan_to_num(quotient(raised(required.change) - support, support))
        extra = np.einsum("ygsa,ygsa->y", rises * model.weights(budget.from_work.on_stock), persons)
        return replace(required, balances=budget.total(self.baseline) + budget.growth * extra)
