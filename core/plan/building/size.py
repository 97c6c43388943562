"""Refuse a plan that a solver could not hold in memory, before any of it is solved."""

from demopt.core.errors import InputError
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.spec import PlanSpec
from demopt.core.plan.terms import InflowTerm
from demopt.core.solver.lazy_constraints import MOST_SLOPES_AT_ONCE

__all__ = ["MOST_COEFFICIENTS", "check_decisions", "check_memory", "check_spec"]

MOST_COEFFICIENTS = 12_000_000
"""The largest product of periods, streams or bands, and years with the tail."""

MOST_MEGABYTES = 3400
"""Leaves a margin within the 4,000 that a solver has by default."""

_MOST_BLOCKS = 5000
_MOST_REGIONAL_ROWS = 4000
# Peak bytes, fitted to plans in which each of these in turn was the largest part.
_PER_ROW_OF_ADMISSIONS = 1000
_PER_GROUP_AND_YEAR = 9000
_PER_BLOCK = 170_000
_PER_CELL_OF_THE_LIMITS = 64
_PER_SAMPLED_RATES_AND_YEAR = 30_000
# A solver keeps all slopes if they are few, and else about one in four.
_PER_SLOPE, _PER_SLOPE_OF_FEW = 4, 8


def check_decisions(decisions: Decisions, steps: int) -> None:
    """Raise `InputError` for more decisions and years than can be solved."""
    count = decisions.bounds.lower.size
    if count * steps > MOST_COEFFICIENTS:
        raise InputError(
            f"{count:,} decisions over {steps} years, tail included, make {count * steps:,} "
            f"coefficients; the limit is {MOST_COEFFICIENTS:,}.",
            "end_year",
            code="plan_too_large",
            cure="End earlier, or raise period_years or age_band_years.",
            params={"size": count * steps, "limit": MOST_COEFFICIENTS},
        )


def check_spec(spec: PlanSpec, regions: int, steps: int) -> None:
    """Raise `InputError` for what is too large even to be laid out."""
    figures = sum(limit.field[:1] == ("regions",) for limit in spec.limits)
    figures += regions if spec.objective and spec.objective.in_each_region else 0
    if figures * steps > _MOST_REGIONAL_ROWS:
        raise InputError(
            f"{figures:,} regional limits and objectives over {steps} years, tail included, make "
            f"{figures * steps:,} rows; the limit is {_MOST_REGIONAL_ROWS:,}.",
            "regions",
            code="too_many_regional_limits",
            cure="Join regions, leave some limits out, or shorten tail_years.",
            params={"size": figures * steps, "limit": _MOST_REGIONAL_ROWS},
        )
    count = regions * len(spec.choose_ages)
    if count > _MOST_BLOCKS:
        raise InputError(
            f"Regions × streams that choose ages is {count:,}; the limit is {_MOST_BLOCKS:,}.",
            "streams",
            code="too_large",
            cure="Join regions, or let fewer streams choose ages.",
            params={"size": count, "limit": _MOST_BLOCKS},
        )


def _megabytes(problem: PlanProblem, sampled: bool) -> dict[str, float]:
    """Estimate the memory that solving takes, by the advice that would lessen each part."""
    decisions, model = problem.decisions, problem.model
    limits = (*problem.limits, problem.goal)
    rows = sum(limit.values.size for limit in limits)
    measures = sum(len(count.weights) for limit in limits for count in limit.counts)
    scopes = {t.blocks for limit in limits for t in limit.terms if isinstance(t, InflowTerm)}
    # The solver has a total for each period and each set of blocks that the limits tell apart.
    sets = {tuple(b.name in each for each in scopes if each) for b in decisions.blocks}
    totals = len(sets) * decisions.first_years.size
    by_age = sum(len(block.people) > 1 for block in decisions.blocks)
    slopes = measures * decisions.bounds.lower.size
    parts = {
        "End earlier, or have fewer regions or streams": _PER_BLOCK * by_age
        + _PER_ROW_OF_ADMISSIONS * decisions.option_bounds.lower.size,
        "Shorten tail_years, or have fewer regions or streams": _PER_GROUP_AND_YEAR
        * (len(model.groups) * model.steps),
        "Leave some limits out, or raise period_years": _PER_CELL_OF_THE_LIMITS
        * (rows * (measures + totals)),
        "Raise period_years or age_band_years": _PER_SLOPE * slopes
        + _PER_SLOPE_OF_FEW * min(slopes, MOST_SLOPES_AT_ONCE),
        "Leave uncertainty out, or have fewer regions with rates of their own": (
            _PER_SAMPLED_RATES_AND_YEAR * len(model.distinct_hazards) * model.steps
            if sampled
            else 0
        ),
    }
    return {cure: size / 2**20 for cure, size in parts.items()}


def check_memory(problem: PlanProblem, *, sampled: bool) -> None:
    """Raise `InputError` for a problem that would not fit in a solver's memory."""
    parts = _megabytes(problem, sampled)
    whole = sum(parts.values())
    if whole > MOST_MEGABYTES:
        raise InputError(
            f"Solving this plan would take about {whole:,.0f} MB; the limit is {MOST_MEGABYTES:,}.",
            "regions" if len(problem.model.regions) > 1 else "end_year",
            code="plan_needs_too_much_memory",
            cure=f"{max(parts, key=parts.__getitem__)}.",
            params={"size": whole, "limit": MOST_MEGABYTES},
        )
