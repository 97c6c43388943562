"""The findings about populations in the long run."""

from demopt.service.kinds.stationary.best_ages import best_ages, what_shapes_them
from demopt.service.kinds.stationary.request import (
    CrudeProjectionRequest,
    EquilibriumRequest,
    StationaryOptimumRequest,
)
from demopt.service.kinds.stationary.result import (
    CrudeProjectionResult,
    CrudeSummary,
    EquilibriumResult,
    StationaryOptimumResult,
    StationarySummary,
)
from demopt.service.reporting import numbers
from demopt.service.reporting.scale import counts_persons, on_the_scale
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.schema.notices import Finding

__all__ = ["crude", "equilibrium", "optimum"]


def optimum(request: StationaryOptimumRequest, result: StationaryOptimumResult) -> Finding:
    """Name the best ages, and what they achieve."""
    summary, terms = result.summary, Terms.of(request, result.provenance)
    value, baseline = summary.dependency_ratio, summary.baseline_dependency_ratio
    if baseline is None:
        key = "alone"
    else:
        key = "same" if numbers.ratio(value) == numbers.ratio(baseline) else "against"
    gain = say(f"stationary.optimum.{key}", value=value, baseline=baseline, ratio=terms.ratio)
    aim = [say(f"stationary.optimum.{summary.policy}", ratio=terms.ratio)]
    if baseline is not None:
        aim.append(say("stationary.optimum.usual", reference=terms.reference))
    return Finding(
        question=say("stationary.optimum.question"),
        headline=f"{best_ages(request, result)} {gain}",
        paragraphs=[
            _settles(terms, summary),
            " ".join(what_shapes_them(request, result)),
            " ".join([*aim, *_method(terms, summary)]),
        ],
    )


def equilibrium(request: EquilibriumRequest, result: EquilibriumResult) -> Finding:
    """Say where the population settles, and how long that takes."""
    summary, terms = result.summary, Terms.of(request, result.provenance)
    value = summary.dependency_ratio
    key = "no_workers" if value is None else "ratio"
    ages = say(
        f"stationary.equilibrium.{key}", value=value, ratio=terms.ratio, age=summary.mean_age
    )
    paragraphs = []
    if (years := summary.years_to_equilibrium) is not None:
        key = "approach" if years else "arrived"
        paragraphs.append(say(f"stationary.equilibrium.{key}", years=years))
    if (value := summary.replacement_dependency_ratio) is not None:
        paragraphs.append(say("stationary.equilibrium.replacement", value=value, ratio=terms.ratio))
    return Finding(
        question=say("stationary.equilibrium.question"),
        headline=f"{_settles(terms, summary)} {ages}",
        paragraphs=[*paragraphs, " ".join(_method(terms, summary))],
    )


def _in_persons(summary: StationarySummary) -> bool:
    return counts_persons(summary.population) and round(summary.immigrants) > 1


def _settles(terms: Terms, summary: StationarySummary) -> str:
    return say(
        "stationary.settles" if _in_persons(summary) else "stationary.settles_unscaled",
        immigrants=summary.immigrants,
        who=terms.immigrants,
        population=summary.population,
        share=summary.foreign_born_share,
    )


def _method(terms: Terms, summary: StationarySummary) -> list[str]:
    return [terms.who_works, say("stationary.constant"), *on_the_scale(_in_persons(summary))]


def crude(request: CrudeProjectionRequest, result: CrudeProjectionResult) -> Finding:
    """Say where the population goes, and where it ends in the long run."""
    summary, sizes = result.summary, result.tables.by_year.population
    first, last, share = sizes[0], summary.population, summary.foreign_born_share
    in_persons = counts_persons(max(first, request.immigrants))
    key = "nobody" if share is None else "share"
    lines = [say(f"stationary.crude.{key}", years=request.years, share=share)]
    if in_persons:
        key = "stays" if numbers.persons(first) == numbers.persons(last) else "goes"
        lines.insert(0, say(f"stationary.crude.{key}", years=request.years, first=first, last=last))
    method = [say("stationary.crude.method"), say(f"stationary.crude.{request.model}")]
    return Finding(
        question=say("stationary.crude.question"),
        headline=f"{lines[0]} {_limit(summary, in_persons)}",
        paragraphs=[*lines[1:], " ".join(method + on_the_scale(in_persons))],
    )


def _limit(summary: CrudeSummary, in_persons: bool) -> str:
    limit, share = summary.equilibrium_population, summary.equilibrium_foreign_born_share
    if share is None:
        return say("stationary.crude.unbounded" if limit is None else "stationary.crude.dies_out")
    key = "settles" if in_persons else "settles_unscaled"
    return say(f"stationary.crude.{key}", population=limit, share=share)
