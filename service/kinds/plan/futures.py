"""A plan in sampled futures."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.errors import InputError, within
from demopt.core.plan.confidence import Risk, within_limits
from demopt.core.plan.limits import CAP
from demopt.core.plan.optimum import Plan
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.size import check_memory
from demopt.core.projection import futures
from demopt.service.kinds.plan.model import PlanModel
from demopt.service.kinds.projection.result import Quantiles
from demopt.service.kinds.projection.sampled import about_futures, check_paths, quantile_table
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["PlanFutures", "plan_futures"]

_FRESH_SAMPLES = 2000
_MOST_SAMPLES_WITH_CONFIDENCE = 2000
_FEWEST_WORST = 10


@dataclass(frozen=True)
class PlanFutures:
    """The futures to plan with if there is a ``confidence``, and else to replay the plan in."""

    model: PlanModel
    uncertainty: futures.Uncertainty
    confidence: float | None

    def sample(self, uncertainty: futures.Uncertainty, *, fresh: bool) -> futures.Futures:
        """Draw futures of the rates, in which the admissions are as planned."""
        with within("uncertainty"):
            inflow = np.ones(self.model.population.model.steps)
            return futures.sample(
                uncertainty, self.model.population.demography, inflow, fresh=fresh
            )

    @property
    def _has_paths(self) -> bool:
        processes = (self.uncertainty.total_fertility, self.uncertainty.life_expectancy)
        return any(process.paths is not None for process in processes)

    def check(self) -> None:
        """Raise `InputError` for paths that the rates cannot follow, or too large a plan."""
        check_memory(self.model.as_given.given_problem, sampled=True)
        inflow = np.ones(self.model.population.model.steps)
        check_paths(self.uncertainty, self.model.population.demography, inflow)

    def risk(self, problem: PlanProblem) -> Risk | None:
        """Return what the cap of ``problem`` must withstand, if anything."""
        if self.confidence is None:
            return None
        return Risk(problem, self.sample(self.uncertainty, fresh=False).variants, self.confidence)

    def replay(self, plan: Plan, progress: Progress) -> tuple[dict[str, Any], Quantiles]:
        """Return the summary's fields and the quantiles, in futures that the plan has not seen."""
        uncertainty, fresh = self.uncertainty, self.confidence is not None
        drawn = self.sample(
            replace(uncertainty, samples=_FRESH_SAMPLES) if fresh else uncertainty, fresh=fresh
        )
        del drawn.levels["immigrants"]
        population, problem = self.model.population, self.model.problem
        limited = [account for limit in problem.limits for account in limit.accounts]
        totals = futures.totals_in(drawn, population, plan.trajectory.migrants, progress, limited)
        met = within_limits(problem, totals)
        fields = {
            "probability_within_limits": np.all([*met.values()], axis=0).mean(),
            "probability_within_cap": met[CAP].mean() if CAP in met else None,
        }
        return fields, quantile_table(population, drawn, totals)

    def assumptions(self) -> list[str]:
        """Return what the futures take as given."""
        lines = [
            about_futures(self.uncertainty),
            "Except in figures that are called revised, the plan stays as it is, whatever happens.",
        ]
        if self.confidence is not None:
            lines.append(
                f"The worst {1 - self.confidence:.0%} of these futures hold the cap on average. "
                f"The probabilities and quantiles are of {_FRESH_SAMPLES:,} fresh ones."
            )
        return lines

    def warnings(self) -> list[str]:
        """Return the caveats on planning with these futures."""
        uncertainty, lines = self.uncertainty, []
        if self.confidence is None:
            return []
        if (worst := (1 - self.confidence) * uncertainty.samples) < _FEWEST_WORST - 1e-9:
            lines.append(f"The confidence rests on the worst {worst:.3g} futures. Raise samples.")
        if self._has_paths:
            lines.append("The fresh futures repeat your paths, so they are no independent check.")
        return lines


def plan_futures(
    model: PlanModel, given: Uncertainty | None, confidence: float | None
) -> PlanFutures | None:
    """Check what a request asks of the futures. A confidence alone takes the default ones."""
    if given is None and confidence is None:
        return None
    given = given or Uncertainty()
    with within("uncertainty"):
        uncertainty = given.to_core(
            model.population.model.steps, model.request.demography.uncertainty
        )
        if given.paths.immigrants is not None:
            raise InputError(
                "The plan chooses the immigrants. Leave these out.", "paths", "immigrants"
            )
        if confidence is not None and uncertainty.samples > _MOST_SAMPLES_WITH_CONFIDENCE:
            most = _MOST_SAMPLES_WITH_CONFIDENCE
            raise InputError(f"With a confidence, take at most {most:,}.", "samples")
    if confidence is not None and model.as_given.given_problem.limit(CAP) is None:
        if model.population.has_regions:
            raise InputError(
                "A confidence is that of holding the nation's cap; a region's own cap holds in the "
                "central projection only. Give the nation's cap too, or leave confidence out.",
                CAP,
            )
        raise InputError("A confidence is that of holding the cap. Give the cap too.", CAP)
    return PlanFutures(
        model,
        replace(uncertainty, immigrants=futures.Process(), net_migration=futures.Process()),
        confidence,
    )
