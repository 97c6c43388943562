"""A plan that is made anew at intervals in each sampled future: its figures and its narrative."""

from typing import Any

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.errors import InputError
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan, progress_callback
from demopt.core.plan.uncertainty.simulation import Simulation
from demopt.core.projection.futures import LEVELS
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import PlanResult, Revisions
from demopt.service.kinds.projection.charts import cap_line, fan
from demopt.service.kinds.projection.result import Quantiles
from demopt.service.reporting.charts import GREY, Chart, line
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import count, upper
from demopt.service.schema.results import known

__all__ = ["about_revisions", "futures_to_revise", "revised_charts", "revised_finding", "simulate"]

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
            f"plans; the limit is {MOST_REVISIONS:,}. Revise less often, or set "
            f"uncertainty.samples to {MOST_REVISIONS // revisions:,} or fewer.",
            "revise_every_years",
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


def about_revisions(request: PlanRequest, samples: int) -> str:
    """Say what the revised figures take as given."""
    return (
        f"The revised figures are a simulation in {samples:,} futures, and have no certificate. "
        f"Every {request.revise_every_years} years the plan is made anew, from the population "
        "reached and with the last deviation from the given rates carried forward. Where the "
        "limits on the population can no longer be met, they give way as little as they can."
    )


def revised_finding(request: PlanRequest, result: PlanResult) -> list[str]:
    """Say how much safer revising is, and how many immigrants it saves."""
    summary = result.summary
    if (chance := summary.revised_probability_within_limits) is None:
        return []
    sentences = [
        f"If the plan is revised every {request.revise_every_years} years, it keeps within its "
        f"limits up to {request.end_year} in {chance:.0%} of the futures, against "
        f"{summary.fixed_probability_within_limits:.0%} if it is not."
    ]
    if chance < 0.9:
        sentences.append(
            f"In nine futures of ten it misses them by at most {summary.revised_overshoot:.1%}, "
            f"against {summary.fixed_overshoot:.1%}."
        )
    if (saved := summary.immigrants_saved_by_revising) is None:
        sentences.append("No fixed plan within the same limits is as safe.")
    elif abs(saved) >= 1:
        sentences.append(
            f"On average it admits {count(abs(saved))} {'fewer' if saved > 0 else 'more'} "
            "immigrants in all than a fixed plan that is as safe."
        )
    if chance < 0.5 and request.confidence is None:
        sentences.append("Each revision aims at the very limit; a confidence would add a margin.")
    return [" ".join([*sentences, "This is a simulation, and has no certificate."])]


def revised_charts(request: PlanRequest, result: PlanResult, terms: Terms) -> list[Chart]:
    """Draw the ratio and the admissions over the futures, beside the plan that is never revised."""
    if (table := result.tables.revised_quantiles) is None:
        return []
    planned, charts = result.tables.by_year, []
    for name, title, unit, fixed in (
        ("dependency_ratio", "Dependency ratio", upper(terms.ratio), planned.dependency_ratio),
        ("immigrants", upper(terms.immigrants), "Persons a year", planned.immigrants),
    ):
        rows = [row for row, each in enumerate(table.indicator) if each == name]
        traces = [
            *fan(table, name),
            line("Median", [table.year[row] for row in rows], [table.p50[row] for row in rows]),
            line("As first planned", planned.year, fixed, GREY, dash="dash", width=2),
        ]
        if name == "dependency_ratio":
            traces += cap_line(request.max_dependency_ratio, planned.year[1:])
        title += ", with revisions"
        charts.append(Chart(title, "Year", unit, traces, from_zero=name == "immigrants"))
    return charts
