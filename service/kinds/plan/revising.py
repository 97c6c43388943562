"""Simulate a plan that is made anew at intervals in each sampled future."""

from typing import Any

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.errors import InputError
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan, progress_callback
from demopt.core.plan.uncertainty.simulation import Simulation
from demopt.core.projection.futures import LEVELS
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import Revisions
from demopt.service.kinds.projection.result import Quantiles
from demopt.service.schema.results import known

__all__ = ["futures_to_revise", "simulate"]

MOST_REVISIONS = 5000
_USUAL_FUTURES = 100
_FUTURES_FOR_SPREAD = 500


def futures_to_revise(request: PlanRequest, model: PlanModel) -> int:
    """Return in how many futures a plan is revised, or raise `InputError` for too many."""
    if request.revise_every_years is None or model.spec.uncertainty is None:
        return 0
    given = request.uncertainty
    is_set = given is not None and (given.samples is not None or given.paths.given())
    samples = model.spec.uncertainty.samples if is_set else _USUAL_FUTURES
    revisions = (request.end_year - request.first_year - 1) // request.revise_every_years
    if samples * revisions > MOST_REVISIONS:
        raise InputError(
            f"{samples:,} futures with {revisions} revisions each make {samples * revisions:,} "
            f"plans; the limit is {MOST_REVISIONS:,}.",
            "revise_every_years",
            code="too_large",
            cure="Revise less often, or set uncertainty.samples to "
            f"{MOST_REVISIONS // revisions:,} or fewer.",
            params={"size": samples * revisions, "limit": MOST_REVISIONS},
        )
    return samples


def simulate(
    request: PlanRequest, model: PlanModel, plan: Plan, progress: Progress
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the fields of the summary, and the tables."""
    assert request.revise_every_years is not None
    uncertainty, samples = model.spec.uncertainty, futures_to_revise(request, model)
    assert uncertainty is not None
    has_paths = request.uncertainty is not None and request.uncertainty.paths.given()
    others = uncertainty.samples if has_paths else _FUTURES_FOR_SPREAD
    # A plan with a confidence has seen the usual futures, and is followed through fresh ones.
    seen = model.spec.confidence is not None
    simulation = Simulation(
        plan_model=model,
        admissions=plan.admissions,
        every=request.revise_every_years,
        futures=model.futures(fresh=seen, samples=samples).variants,
        others=model.futures(fresh=not seen, samples=others).variants,
        reversions=(uncertainty.total_fertility.reversion, uncertainty.life_expectancy.reversion),
        confidence=model.spec.confidence,
    )
    revised = simulation.revised(lambda done: progress(0.95 * done))
    as_safe = simulation.as_safe(revised.safety, progress_callback(progress, 0.95))
    fixed, total = simulation.fixed(plan.admissions), revised.immigrants.sum(axis=1).mean()
    summary = {
        "revised_probability_within_limits": revised.safety.probability,
        "fixed_probability_within_limits": fixed.probability,
        "revised_overshoot": np.quantile(revised.safety.overshoot, 0.9),
        "fixed_overshoot": np.quantile(fixed.overshoot, 0.9),
        "revised_total_immigrants": total,
        "revised_objective_value": known(revised.objectives.mean()),
        "as_safe_total_immigrants": None if as_safe is None else as_safe.sum(),
        "immigrants_saved_by_revising": None if as_safe is None else as_safe.sum() - total,
        "revisions_out_of_reach": 1 - revised.within_reach.mean(),
    }
    paths = {"immigrants": revised.immigrants, "dependency_ratio": revised.ratios}
    columns = np.quantile(np.hstack(list(paths.values())), LEVELS, axis=0)
    starts = np.array([0, *simulation.rows])
    lengths = np.diff(starts, append=len(plan.admissions))
    tables = {
        "revised_quantiles": Quantiles.of(
            year=[
                request.first_year + row for each in paths.values() for row in range(each.shape[1])
            ],
            indicator=[name for name, each in paths.items() for _ in range(each.shape[1])],
            **{f"p{100 * q:02.0f}": known(row) for q, row in zip(LEVELS, columns, strict=True)},
        ),
        "revisions": Revisions.of(
            future=np.repeat(np.arange(samples), starts.size),
            year=np.tile(request.first_year + starts, samples),
            dependency_ratio=known(revised.ratios[:, starts].ravel()),
            immigrants=(np.add.reduceat(revised.immigrants, starts, axis=1) / lengths).ravel(),
            within_reach=np.pad(
                revised.within_reach, ((0, 0), (1, 0)), constant_values=True
            ).ravel(),
        ),
    }
    return summary, tables
