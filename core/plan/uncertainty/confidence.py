"""Plans that hold the cap in all years together, in most of the sampled futures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array, Indices, Mask, quotient
from demopt.core.errors import SolverError
from demopt.core.model.accounts import Account
from demopt.core.model.merging import merge
from demopt.core.model.step import Rates
from demopt.core.model.sweep import AccountMeasure
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import Limit
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.solving.conflicts import Conflict
from demopt.core.plan.solving.formulation import Formulation
from demopt.core.plan.solving.slopes import slopes
from demopt.core.plan.terms import AccountTerm
from demopt.core.plan.uncertainty.cuts import CutProgramme, Cuts
from demopt.core.projection.variants import Variants, VariedRates, project_variants
from demopt.core.solver.search import Optimum

__all__ = ["Risk", "hold_with_confidence", "in_futures", "within_limits"]

_MOST_ROUNDS = 200
_ROUNDS_WITH_SHEDDING = 12
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Risk:
    """A problem's sampled futures, and the probability with which its cap must hold.

    ``earlier`` collects the cuts that each solve ends with. A copy for a problem with other limits
    or another objective shares them, as they depend on neither.
    """

    problem: PlanProblem
    variants: Variants
    confidence: float
    earlier: list[tuple[Decisions, Cuts]] = field(default_factory=list, compare=False)

    @property
    def worst(self) -> float:
        """The number of futures whose mean loss must not be positive."""
        return (1 - self.confidence) * len(self.variants.fertility)

    @property
    def cap(self) -> Limit:
        """The limit on need over support, in every year after the start."""
        cap = self.problem.cap
        assert cap is not None, "a confidence is that of holding the cap"
        return cap

    @cached_property
    def _rates(self) -> VariedRates:
        as_one = self.problem.given.departures is None
        model = merge(self.problem.model, self.cap.accounts, across_regions=as_one)
        return VariedRates(model, self.variants)

    def sums(self, decisions: Array) -> Array:
        """Return the need and the support of a plan: (2, futures, years)."""
        migrants = self.problem.migrants(self.problem.decisions.admissions(decisions))
        return project_variants(self._rates, migrants, self.cap.accounts)

    def value_at_risk(self, losses: Array) -> float:
        """Return the mean of the worst futures' ``losses``, the last of them counted in part."""
        shares = np.clip(self.worst - np.arange(losses.size), 0, 1)
        return float(np.sort(losses)[::-1] @ shares / self.worst)

    def cuts(self, futures: Indices, years: Indices, decisions: Array, sums: Array) -> Cuts:
        """Sweep the step backwards for all new cuts at once, each with its future's rates.

        The cuts pass through the `sums` of some ``decisions``.
        """
        model = self._rates.model
        each_year = np.eye(model.years.size)
        measures = [
            AccountMeasure(each, each_year[year]) for year in years for each in self.cap.accounts
        ]

        def own_rates(year: int, which: Indices) -> Rates:
            return self._rates.rates(year, futures[which // 2])

        found = slopes(model, self.problem.decisions, measures, own_rates)
        found = found.reshape(years.size, 2, -1)
        return Cuts(futures, years, sums[:, futures, years].T - found @ decisions, found)


def hold_with_confidence(
    risk: Risk, plain: Formulation, central: Optimum, on_round: Callable[[], None]
) -> tuple[Optimum, Conflict | None]:
    """Go on from the ``central`` plan, adding the cuts that it breaks most until none is broken.

    If the cap cannot be held, find the lowest that can.
    """
    optimum = central
    lowest = None
    decisions = risk.problem.decisions
    cuts = next((own for other, own in risk.earlier if other.is_like(decisions)), None)
    leeway = np.zeros(len(risk.variants.fertility))
    for attempt in range(_MOST_ROUNDS):
        sums = risk.sums(optimum.decisions)
        need, support = sums[:, :, 1:]
        losses = need - (risk.cap.values if lowest is None else lowest) * support
        if risk.value_at_risk(losses.max(axis=1)) <= _TOLERANCE * support.mean():
            break
        excess = (losses - leeway[:, None]) / support.mean()
        added = risk.cuts(*_most_broken(excess, round(2 * risk.worst) + 1), optimum.decisions, sums)
        if cuts is not None and 0 < attempt < _ROUNDS_WITH_SHEDDING:
            cuts = cuts.pick(np.flatnonzero(excess[cuts.futures, cuts.years - 1] > -2e-3))
        cuts = added if cuts is None else cuts.join(added)
        programme = CutProgramme(plain, cuts, risk.worst, on_round)
        search = programme.search
        if lowest is None:
            optimum = plain.optimise(search, programme.limits)
        if lowest is not None or not optimum.feasible:
            optimum = search.tightest(programme.cap, programme.limits)
            lowest = search.constraints[programme.cap].worst(optimum.outcome)
        leeway = programme.leeway(optimum, leeway.size)
        optimum = programme.without_cuts(optimum)
    else:
        raise SolverError(f"The cuts did not settle in {_MOST_ROUNDS} rounds.")
    if cuts is not None:
        risk.earlier.insert(0, (decisions, cuts))
    if lowest is None:
        return optimum, None
    return optimum, Conflict({risk.cap: lowest}, None, risk.cap, optimum, with_confidence=True)


def _most_broken(excess: Array, futures: int) -> tuple[Indices, Indices]:
    """Pick each year's worst future, and the worst year of the worst ``futures``."""
    picked = np.zeros(excess.shape, bool)
    picked[excess.argmax(axis=0), np.arange(excess.shape[1])] = True
    worst = np.argsort(-excess.max(axis=1))[:futures]
    picked[worst, excess[worst].argmax(axis=1)] = True
    rows, years = np.nonzero(picked & (excess > _TOLERANCE / 2))
    return rows, years + 1


def in_futures(limit: Limit, totals: Mapping[Account, Array]) -> Array:
    """Return what a limit on the population limits, by future and row."""
    counts = [term for term in limit.terms if isinstance(term, AccountTerm)]
    part, *whole = (count.of(totals[count.account]) for count in counts)
    return quotient(part, *whole) if whole else np.asarray(part)


def within_limits(problem: PlanProblem, totals: Mapping[Account, Array]) -> dict[Limit, Mask]:
    """For each limit on the population, mark the futures that meet it in all years.

    ``totals`` holds each account by future and year.
    """
    met = {}
    for limit in problem.limits:
        # The baseline is that of the given paths, so no other future can be held to it.
        if limit.is_on_the_population and not limit.follows_the_baseline:
            excess = limit.sense * (in_futures(limit, totals) - limit.values)
            met[limit] = np.asarray(~(excess > 1e-7 * np.abs(limit.values)).any(axis=1))
    return met
