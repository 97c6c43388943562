"""A plan in sampled futures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.notices import Notice
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan
from demopt.core.plan.spec import PlanSpec
from demopt.core.plan.uncertainty.confidence import within_limits
from demopt.core.projection.futures import totals_in
from demopt.service.kinds.projection.result import Quantiles
from demopt.service.kinds.projection.sampled import about_futures, quantile_table
from demopt.service.schema.calibration import HELD

__all__ = ["about_the_futures", "in_futures", "on_confidence"]

_FRESH_SAMPLES = 2000
_FEWEST_WORST = 10


def in_futures(
    model: PlanModel, plan: Plan, progress: Progress
) -> tuple[dict[str, Any], Quantiles | None]:
    """Return the summary's fields and the quantiles, in futures that the plan has not seen."""
    if model.spec.uncertainty is None:
        return {}, None
    fresh = model.spec.confidence is not None
    drawn = model.futures(fresh=fresh, samples=_FRESH_SAMPLES if fresh else None)
    del drawn.levels["immigrants"]
    population, problem = model.population, model.problem
    limits = [limit for limit in problem.limits if limit.is_on_the_population]
    limited = [account for limit in limits for account in limit.accounts]
    totals = totals_in(drawn, population, plan.trajectory.migrants, progress, limited)
    met = within_limits(problem, totals)
    fields = {
        "probability_within_limits": np.all([*met.values()], axis=0).mean(),
        "probability_within_cap": None if problem.cap is None else met[problem.cap].mean(),
    }
    if fresh:
        in_oecd, in_all = HELD[model.spec.uncertainty.calibrated]
        fields |= {"intervals_held_in_oecd": in_oecd, "intervals_held_in_all_countries": in_all}
    return fields, quantile_table(population, drawn, totals)


def about_the_futures(spec: PlanSpec) -> Iterator[str]:
    """Yield what any futures take as given."""
    if spec.uncertainty is None:
        return
    yield about_futures(spec.uncertainty)
    yield "Except in figures that are called revised, the plan stays as it is, whatever happens."
    if spec.uncertainty.net_migration.yearly_sd or spec.uncertainty.net_migration_share:
        yield "The swings of net migration come on top of the admissions."
    if spec.confidence is not None:
        yield (
            f"The worst {1 - spec.confidence:.0%} of these futures hold the cap on average. "
            f"The probabilities and quantiles are of {_FRESH_SAMPLES:,} fresh ones."
        )


def on_confidence(spec: PlanSpec) -> Iterator[Notice]:
    """Yield the caveats on planning with futures."""
    uncertainty = spec.uncertainty
    if spec.confidence is None or uncertainty is None:
        return
    worst = (1 - spec.confidence) * uncertainty.samples
    if worst < _FEWEST_WORST - 1e-9:
        yield Notice.of("few_worst_futures", "uncertainty", "samples", futures=worst)
    processes = uncertainty.total_fertility, uncertainty.life_expectancy
    if any(process.paths is not None for process in processes):
        yield Notice.of("fresh_futures_repeat_paths", "uncertainty", "paths")
