"""The findings of a projection and of replacement migration."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

from demopt.service.kinds.projection.narrative.budget import budget_finding
from demopt.service.kinds.projection.narrative.economy import EconomyFinding, cause_of
from demopt.service.kinds.projection.narrative.limits import (
    limits_finding,
    quantities_finding,
)
from demopt.service.kinds.projection.narrative.programmes import grants_in_words, target_finding
from demopt.service.kinds.projection.narrative.regions import region_finding
from demopt.service.kinds.projection.narrative.streams import (
    arrivals_in_words,
    group_finding,
    stream_finding,
)
from demopt.service.kinds.projection.request import ProjectionRequest, RatioCap, ReplacementRequest
from demopt.service.kinds.projection.result import (
    ProjectionResult,
    Quantiles,
    ReplacementResult,
    TrajectoryByYear,
    TrajectorySummary,
    UnVariant,
)
from demopt.service.reporting.adjustments import adjustments
from demopt.service.reporting.estimates import FIRST_PROJECTED_YEAR, un_figures
from demopt.service.reporting.numbers import persons, ratio
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.schema.demography import FLOW_LEVELS
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.notices import Finding
from demopt.service.schema.results import KindResult

__all__ = ["mean_flows", "projection", "replacement", "whose_migration"]


def mean_flows(table: TrajectoryByYear) -> tuple[float, float]:
    """Return the yearly means of the immigrants, and of immigrants less emigrants."""
    came, left = (
        fmean(n or 0.0 for n in each[:-1]) for each in (table.immigrants, table.emigrants)
    )
    return came, came - left


def whose_migration(request: HorizonRequest, result: KindResult[Any, Any]) -> list[str]:
    """Say what the UN's migration is in these years, and that it is not a plan's "no reform"."""
    if request.demography.is_official():
        return []
    sources = result.tables.sources
    used = zip(sources.schedule, sources.source, strict=True) if sources else ()
    if (
        "net_migration",
        "country",
    ) not in used or request.demography.adjust.net_migration is not None:
        return []
    # A request whose data are inline no longer says that its rates were held or extrapolated.
    codes = {each.code for each in result.notices}
    held = request.demography.rates or "rates_held" in codes
    first = request.base_year if held or "as_of_rule" in codes else request.first_year
    key = "projected"
    if "as_of_rule" in codes:
        key = "as_of"
    elif held:
        key = "held"
    elif first < FIRST_PROJECTED_YEAR:
        key = "past_and_projected" if request.end_year > FIRST_PROJECTED_YEAR else "past"
    flows = say(f"projection.migration.{key}", first=first, figures=un_figures(first, first + 1))
    return [" ".join([flows, say("projection.migration.unlike_plans")])]


def projection(request: ProjectionRequest, result: ProjectionResult) -> Finding:
    """Say where the population and the ratio go, and how sure that is."""
    tables, terms = result.tables, Terms.of(request, result.provenance)
    population, dependency = (
        _population(tables.by_year),
        _ratio(terms, result.summary, tables.by_year),
    )
    adjusted = adjustments(request.demography.adjust, request.listed_streams())
    of_work = request.retirement_shift or request.participation_gap_closed
    question = "adjusted" if adjusted or of_work else "given"
    headline, trend = [population, dependency], []
    if tables.by_stream is not None:
        question = "streams"
        grants = grants_in_words(request.listed_streams(), tables.by_stream)
        headline, trend = [*grants, arrivals_in_words(tables.by_stream), dependency], [population]
    question = say(f"projection.question.{question}")
    finances: list[list[str]] = []
    if tables.economy is not None:
        cause = cause_of(request)
        told = EconomyFinding(
            request, terms, result.summary, tables.economy, tables.accounts, cause
        )
        if tables.budget is None:
            headline += told.output()
        else:
            question = say(f"economy.question.{'reformed' if cause else 'given'}")
            trend = [*headline, *trend]
            headline = [*told.lead(), *told.conditions()]
            finances = told.paragraphs()
    streams = stream_finding(
        tables.by_stream, streams=request.listed_streams(), first_year_told=True
    )
    paragraphs = [
        *finances,
        [
            *limits_finding(request.limits, tables.limits, terms),
            *quantities_finding(tables.quantities),
        ],
        group_finding(tables.by_stream_group),
        [*trend, *_futures(tables.quantiles), *_gap_in_futures(tables.quantiles)],
        region_finding(tables.by_region),
        [] if finances else budget_finding(terms, tables.budget),
        *([each] for each in streams),
        list(target_finding(request.listed_streams(), tables.by_stream, tables.by_year.population)),
        [_migration(terms, tables.by_year), *whose_migration(request, result)],
        list(_un_variant(terms, tables.un_variant)),
        [terms.who_works, *adjusted],
    ]
    return Finding(
        question=question,
        headline=" ".join(headline),
        paragraphs=[" ".join(each) for each in paragraphs if each],
    )


def replacement(request: ReplacementRequest, result: ReplacementResult) -> Finding:
    """Say how many immigrants the target takes, and what they lead to."""
    summary, table = result.summary, result.tables.by_year
    terms = Terms.of(request, result.provenance)
    target = "cap" if isinstance(request.target, RatioCap) else request.target
    goal = say(f"projection.replacement.goal.{target}", workers=terms.workers)
    inflow = dict(zip(table.year[:-1], (round(n or 0) for n in table.immigrants), strict=False))
    start, end = min(inflow), max(inflow)
    since = next((year for year, admitted in inflow.items() if admitted), None)
    gross, net = mean_flows(table)

    def told(key: str, **params: object) -> str:
        return say(f"projection.replacement.{key}", goal=goal, reference=terms.reference, **params)

    sums = []
    if not summary.feasible:
        headline, sums = told("impossible", year=summary.first_infeasible_year), [told("missed")]
    elif since is None:
        headline = told("none")
    else:
        key = "one_year" if start == end else "needed" if since == start else "later"
        years = {"start": start, "end": end, "since": since}
        headline = told(key, next=inflow[start], mean=gross, immigrants=terms.immigrants, **years)
        year = max(inflow, key=inflow.__getitem__)
        if start < end:
            sums.append(told("total", total=summary.total_immigrants, year=year, most=inflow[year]))
        if not terms.net and any(table.emigrants):
            sums.append(told("net" if net >= 0 else "net_loss", net=net, loss=-net))
    paragraphs = [
        sums,
        [_population(table), _ratio(terms, summary, table)],
        [
            told("method"),
            terms.who_works,
            *adjustments(request.demography.adjust.model_copy(update=dict.fromkeys(FLOW_LEVELS))),
        ],
    ]
    return Finding(
        question=told("question"),
        headline=headline,
        paragraphs=[" ".join(each) for each in paragraphs if each],
    )


def _population(table: TrajectoryByYear) -> str:
    first, last = table.population[0], table.population[-1]
    key = "same" if persons(first) == persons(last) else "grows" if last > first else "shrinks"
    years = {"start": table.year[0], "end": table.year[-1]}
    return say(f"projection.population.{key}", first=first, last=last, **years)


def _ratio(terms: Terms, summary: TrajectorySummary, table: TrajectoryByYear) -> str:
    first, last = table.dependency_ratio[0], table.dependency_ratio[-1]
    peak = summary.peak_dependency_ratio
    if first is None or last is None or peak is None:
        key = "undefined"
    elif ratio(peak) != ratio(max(first, last)):
        key = "peaks"
    else:
        key = "same" if ratio(first) == ratio(last) else "rises" if last > first else "falls"
    years = {"start": table.year[0], "end": table.year[-1], "year": summary.peak_year}
    return say(
        f"projection.ratio.{key}", ratio=terms.ratio, first=first, last=last, peak=peak, **years
    )


def _un_variant(terms: Terms, table: UnVariant | None) -> Iterator[str]:
    if table is not None and table.dependency_ratio[-1] is not None:
        last = {"population": table.population[-1], "last": table.dependency_ratio[-1]}
        end, figures = table.year[-1], un_figures(table.year[0], table.year[-1])
        yield say(
            "projection.migration.un_variant", end=end, figures=figures, ratio=terms.ratio, **last
        )


def _futures(table: Quantiles | None) -> Iterator[str]:
    if table is None:
        return
    row = max(row for row, name in enumerate(table.indicator) if name == "dependency_ratio")
    low, high = table.p10[row], table.p90[row]
    if low is not None and high is not None and ratio(low) != ratio(high):
        yield say("projection.ratio.futures", end=table.year[row], low=low, high=high)


def _gap_in_futures(table: Quantiles | None) -> Iterator[str]:
    if table is None or "fiscal_gap" not in table.indicator:
        return
    row = max(row for row, name in enumerate(table.indicator) if name == "fiscal_gap")
    low, high = table.p10[row], table.p90[row]
    if low is not None and high is not None:
        yield say("economy.gap.futures", end=table.year[row], low=low, high=high)


def _migration(terms: Terms, table: TrajectoryByYear) -> str:
    gross, net = mean_flows(table)
    key = f"{terms.basis}_loss" if round(net) < 0 else terms.basis
    if not any(table.immigrants) and not any(table.emigrants):
        key = "none"
    years = {"start": table.year[0], "end": table.year[-2]}
    return say(f"projection.migration.{key}", gross=gross, net=net, loss=-net, **years)
