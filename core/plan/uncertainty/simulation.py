"""Follow a plan that is revised at intervals through sampled futures, beside a fixed one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from demopt.core.arrays import Array, Mask, Progress, part_of, quotient
from demopt.core.errors import SolverError
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import project
from demopt.core.plan.limits import Limit
from demopt.core.plan.model import PlanModel
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.revision import decide, eased, forecast, from_row, with_factors
from demopt.core.plan.solving.formulation import Formulation
from demopt.core.plan.spec import LimitSpec
from demopt.core.plan.uncertainty.confidence import in_futures
from demopt.core.projection.variants import Variants, VariedRates, project_variants

__all__ = ["Revised", "Safety", "Simulation"]

_ROUNDING = 1e-5
_WIDEST_MARGIN = 6.0
_HALVINGS = 10


class Safety(NamedTuple):
    """For each future, the largest share by which it breaks a limit in the planned years."""

    overshoot: Array

    @property
    def probability(self) -> float:
        """The share of futures that hold all limits."""
        return float((self.overshoot <= _ROUNDING).mean())

    def at_least(self, other: "Safety") -> bool:
        """Tell whether it holds the limits as often, and on average misses them by no more."""
        near = self.overshoot.mean() <= other.overshoot.mean() + _ROUNDING
        return bool(self.probability >= other.probability and near)


@dataclass(frozen=True, kw_only=True)
class Revised:
    """What revising leads to in each future.

    Attributes
    ----------
    immigrants, ratios
        (futures, planned years), and the dependency ratios with the last 1 January too.
    within_reach
        (futures, revisions): whether the revision could still meet the limits.
    """

    immigrants: Array
    ratios: Array
    objectives: Array
    within_reach: Mask
    safety: Safety


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A plan's ``admissions``, and the futures in which it is made anew ``every`` so many years.

    Attributes
    ----------
    reversions
        Those of fertility and of mortality, by which a revision forecasts.
    others
        Further futures, which tell how widely the limited figures stray.
    """

    plan_model: PlanModel
    admissions: Array
    every: int
    futures: Variants
    others: Variants
    reversions: tuple[float, float]
    confidence: float | None = None

    @property
    def rows(self) -> range:
        """The years of the revisions."""
        first = self.every - self.plan_model.problem.decisions.years_passed
        return range(first, len(self.admissions), self.every)

    def revised(self, progress: Progress) -> Revised:
        """Go through each future, planning anew at each revision."""
        count, planned = len(self.futures.fertility), len(self.admissions)
        accounts = self.plan_model.population.accounts
        totals = {account: np.empty((count, self._model.years.size)) for account in self._accounts}
        immigrants, objectives = np.empty((count, planned)), np.empty(count)
        within_reach = np.ones((count, len(self.rows)), bool)
        for future, factors in enumerate(
            zip(self.futures.fertility, self.futures.mortality, strict=True)
        ):
            admissions = self.admissions
            for index, row in enumerate(self.rows):
                part_of(progress, future, count)(index / len(self.rows))
                expected = (
                    forecast(f, row, r) for f, r in zip(factors, self.reversions, strict=True)
                )
                admissions, within_reach[future, index] = self._revise(admissions, row, *expected)
            problem = replace(self._problem, model=with_factors(self._model, *factors))
            replay = problem.replay(admissions)
            immigrants[future], objectives[future] = admissions.sum(1), problem.objective_of(replay)
            for account, own in totals.items():
                own[future] = replay.trajectory.total(account)
        return Revised(
            immigrants=immigrants,
            ratios=quotient(totals[accounts.need], totals[accounts.support])[:, : planned + 1],
            objectives=objectives,
            within_reach=within_reach,
            safety=self._safety(totals),
        )

    def fixed(self, admissions: Array) -> Safety:
        """Return how a plan that is never revised fares in the same futures."""
        return self._safety(self._totals(self._rates, admissions))

    def as_safe(self, wanted: Safety, on_round: Callable[[], None]) -> Array | None:
        """Return the fixed plan with the least margin that is as safe, if there is one."""
        plain, planned = Formulation(self._problem), len(self.admissions)

        def with_margin(deviations: float) -> Array | None:
            def margin(limit: Limit, spread: Array) -> Array:
                return np.asarray(deviations * spread * (limit.years <= planned))

            return decide(Formulation(self._inside(self._problem, margin), plain), on_round)

        best = with_margin(0.0)
        if best is None or self.fixed(best).at_least(wanted):
            return best
        low, high, best = 0.0, _WIDEST_MARGIN, None
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            found = with_margin(middle)
            if found is None or self.fixed(found).at_least(wanted):
                high, best = middle, best if found is None else found
            else:
                low = middle
        return best

    def _revise(
        self, plan: Array, row: int, fertility: Array, mortality: Array
    ) -> tuple[Array, bool]:
        model = with_factors(self._model, fertility, mortality)
        problem = self._against_no_reform(replace(self._problem, model=model))
        if self.confidence is not None:
            deviations = scipy.special.ndtri(1 - (1 - self.confidence) / (len(self.rows) + 1))

            def margin(limit: Limit, spread: Array) -> Array:
                ahead = np.clip(limit.years - row, 0, 2 * self.every)
                return np.asarray(deviations * np.interp(ahead, limit.years, spread))

            problem = self._inside(problem, margin)
        formulation = Formulation(from_row(problem, plan[:row]))
        try:
            found = decide(formulation, lambda: None)
            within_reach = found is not None
            if found is None:
                found = eased(formulation, self.every, lambda: None)
        except SolverError:
            # Limits that can only just be met. The plan in force then stays so.
            found, within_reach = None, False
        return plan if found is None else np.concatenate([plan[:row], found[row:]]), within_reach

    def _against_no_reform(self, problem: PlanProblem) -> PlanProblem:
        """Give the limits that follow the baseline its figures under the same rates."""
        if not any(limit.follows_the_baseline for limit in problem.limits):
            return problem
        baseline = self.plan_model.baseline
        model = problem.model
        if self.plan_model.spec.in_force is not None:
            model = model.from_year(0, merge(baseline.trajectory.model, self._counted).start)
        usual = replace(baseline, trajectory=project(model, baseline.trajectory.migrants))
        limits = (
            replace(each, values=each.ratios(usual)) if each.follows_the_baseline else each
            for each in problem.limits
        )
        return replace(problem, limits=tuple(limits))

    def _inside(self, problem: PlanProblem, margin: Callable[[Limit, Array], Array]) -> PlanProblem:
        """Tighten each limit on the population by a margin, which follows from its spread."""
        limits = (
            replace(each, values=each.values - each.sense * margin(each, self._spreads[each.spec]))
            if each.spec in self._spreads
            else each
            for each in problem.limits
        )
        return replace(problem, limits=tuple(limits))

    @cached_property
    def _limits(self) -> list[Limit]:
        limits = self.plan_model.problem.limits
        return [
            each for each in limits if each.is_on_the_population and not each.follows_the_baseline
        ]

    @cached_property
    def _accounts(self) -> list[Account]:
        own = self.plan_model.population.accounts
        limited = (account for limit in self._limits for account in limit.accounts)
        return list(dict.fromkeys([own.need, own.support, *limited]))

    @cached_property
    def _counted(self) -> list[Account]:
        problem = self.plan_model.problem
        limited = (each for limit in (*problem.limits, problem.goal) for each in limit.accounts)
        return list(dict.fromkeys([*self._accounts, *limited]))

    @cached_property
    def _model(self) -> LinearModel:
        return merge(self.plan_model.problem.model, self._counted)

    @cached_property
    def _problem(self) -> PlanProblem:
        return replace(self.plan_model.problem, model=self._model)

    @cached_property
    def _rates(self) -> VariedRates:
        return VariedRates(self._model, self.futures)

    @cached_property
    def _spreads(self) -> dict[LimitSpec | None, Array]:
        """The standard deviation of each limited figure, by row, if the plan is never revised."""
        totals = self._totals(VariedRates(self._model, self.others), self.admissions)
        return {
            each.spec: np.nan_to_num(in_futures(each, totals).std(axis=0)) for each in self._limits
        }

    def _totals(self, rates: VariedRates, admissions: Array) -> dict[Account, Array]:
        totals = project_variants(rates, self._problem.migrants(admissions), self._accounts)
        return dict(zip(self._accounts, totals, strict=True))

    def _safety(self, totals: Mapping[Account, Array]) -> Safety:
        overshoot = np.zeros(len(self.futures.fertility))
        for limit in self._limits:
            excess = (
                limit.sense * (in_futures(limit, totals) - limit.values) / limit.scale(self._model)
            )
            planned = excess[:, limit.years <= len(self.admissions)]
            overshoot = np.fmax(overshoot, np.fmax.reduce(planned, axis=1, initial=0.0))
        return Safety(overshoot)
