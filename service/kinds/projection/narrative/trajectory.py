"""The narratives of a projection and of replacement migration."""

from statistics import fmean

from demopt.service.kinds.projection.charts.budget import budget_charts
from demopt.service.kinds.projection.charts.regions import region_charts
from demopt.service.kinds.projection.charts.streams import stream_charts
from demopt.service.kinds.projection.charts.trajectory import (
    cap_line,
    fan,
    inflow_chart,
    mean_age_chart,
    population_chart,
    pyramid_chart,
    ratio_chart,
)
from demopt.service.kinds.projection.narrative.budget import budget_finding
from demopt.service.kinds.projection.narrative.limits import (
    limit_charts,
    limits_finding,
    quantities_finding,
    quantity_charts,
)
from demopt.service.kinds.projection.narrative.regions import region_finding
from demopt.service.kinds.projection.narrative.streams import stream_finding
from demopt.service.kinds.projection.request import ProjectionRequest, RatioCap, ReplacementRequest
from demopt.service.kinds.projection.result import (
    ProjectionResult,
    ReplacementResult,
    TrajectoryByYear,
    TrajectorySummary,
)
from demopt.service.reporting.adjustments import adjustments
from demopt.service.reporting.charts import GREY, ORANGE, line
from demopt.service.reporting.estimates import FIRST_PROJECTED_YEAR, un_figures
from demopt.service.reporting.narrative import Narrative
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import about, count, upper
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.results import Sources

__all__ = ["mean_flows", "projection", "replacement", "trend_in_words", "whose_migration"]


_GOALS = {
    "constant_population": "the population from falling",
    "constant_working_age_population": "the working-age population from falling",
    "constant_dependency_ratio": "the dependency ratio from rising",
}


def trend_in_words(terms: Terms, summary: TrajectorySummary, table: TrajectoryByYear) -> list[str]:
    """Say where the population and the ratio go."""
    ratios = table.dependency_ratio
    years = table.year
    peak = f", with a peak of {about(summary.peak_dependency_ratio)} in {summary.peak_year}"
    return [
        f"The population goes from {count(table.population[0])} in {years[0]} to "
        f"{count(summary.population)} in {years[-1]}.",
        f"{upper(terms.ratio)} go from {about(ratios[0])} to {about(ratios[-1])}"
        f"{peak if summary.peak_year in years[1:-1] else ''}.",
    ]


def mean_flows(table: TrajectoryByYear) -> tuple[float, float]:
    """Return the yearly means of the immigrants, and of immigrants less emigrants."""
    came, left = (
        fmean(n or 0.0 for n in each[:-1]) for each in (table.immigrants, table.emigrants)
    )
    return came, came - left


def _migration(terms: Terms, table: TrajectoryByYear) -> str:
    gross, net = mean_flows(table)
    if not any(table.immigrants) and not any(table.emigrants):
        return "Nobody migrates."
    if terms.net:
        return f"Net migration averages {count(net)} a year."
    return f"Gross immigration averages {count(gross)} a year, or {count(net)} net of emigrants."


def whose_migration(request: HorizonRequest, sources: Sources | None) -> list[str]:
    """Say what the UN's migration is in these years, and that it is not a plan's "no reform"."""
    used = zip(sources.schedule, sources.source, strict=True) if sources else ()
    if (
        "net_migration",
        "country",
    ) not in used or request.demography.adjust.net_migration is not None:
        return []
    first = request.base_year if request.demography.rates else request.first_year
    if request.demography.rates:
        flows = f"stays at the UN's {un_figures(first, first + 1)} of net flows for {first}"
    elif first < FIRST_PROJECTED_YEAR:
        flows = f"follows the UN's estimates of the net flows that took place, unknown in {first}"
        if request.end_year > FIRST_PROJECTED_YEAR:
            flows += f", and its projection from {FIRST_PROJECTED_YEAR}"
    else:
        flows = "follows the UN's projection of net flows"
    return [
        f"Migration {flows}. A plan's “no reform” continues the gross flows of recent years "
        "instead, so its figures differ."
    ]


def projection(request: ProjectionRequest, result: ProjectionResult) -> Narrative:
    """Say where the population and the ratio go, and how sure that is."""
    table = result.tables.by_year
    quantiles = result.tables.quantiles
    terms = Terms.of(request, result.provenance)
    migration = [_migration(terms, table), *whose_migration(request, result.tables.sources)]
    finding = [
        *trend_in_words(terms, result.summary, table),
        " ".join(migration),
        " ".join([terms.who_works, *adjustments(request.demography.adjust)]),
    ]
    parts = [
        line("Old", table.year, table.old_dependency_ratio, ORANGE, dash="dash", width=2),
        line("Young", table.year, table.young_dependency_ratio, GREY, dash="dot", width=2),
    ]
    if traces := fan(quantiles, "dependency_ratio"):
        low, high = (about(trace["y"][-1]) for trace in traces[2:])
        finding.append(
            f"In 80% of the sampled futures the last ratio lies between {low} and {high}."
        )
    ratio = line("All dependants", table.year, table.dependency_ratio)
    charts = [
        ratio_chart(terms, ratio, parts, quantiles),
        *limit_charts(request.limits, result.tables.limits_by_year, terms, "Projected"),
        *quantity_charts(result.tables.quantities, "Projected"),
        *region_charts(terms, result.tables.by_region),
        population_chart(request, result.provenance, table, quantiles),
        *budget_charts(terms, result.tables.budget, result.tables.accounts, quantiles),
        pyramid_chart(request, result.provenance, result.tables.by_year_age),
        inflow_chart(terms, table, []),
        mean_age_chart(table),
        *stream_charts(terms, result.tables.by_stream, result.tables.retention),
    ]
    own = [
        *limits_finding(request.limits, result.tables.limits, terms),
        *quantities_finding(result.tables.quantities),
    ]
    finding += [" ".join(own)] if own else []
    finding += region_finding(result.tables.by_region)
    finding += budget_finding(terms, result.tables.budget)
    return Narrative(finding + stream_finding(result.tables.by_stream), charts)


def replacement(request: ReplacementRequest, result: ReplacementResult) -> Narrative:
    """Say how many immigrants the target takes, and what they lead to."""
    summary = result.summary
    table = result.tables.by_year
    terms = Terms.of(request, result.provenance)
    cap = []
    if isinstance(request.target, RatioCap):
        goal = "the dependency ratio under the cap"
        cap = cap_line(request.target.max_dependency_ratio, table.year)
    else:
        goal = _GOALS.get(request.target, f"{terms.workers} from falling")
    gross, net = mean_flows(table)
    first = (
        f"Keeping {goal} takes {count(gross)} {terms.immigrants} a year, with the ages of "
        f"{terms.reference}, or {count(summary.total_immigrants)} in all."
    )
    if not terms.net and any(table.emigrants):
        first += f" Net of emigrants, that is {count(net)} a year."
    if not summary.feasible:
        first = (
            f"No number of immigrants with the ages of {terms.reference} keeps {goal} in "
            f"{summary.first_infeasible_year}."
        )
    elif not any(table.immigrants):
        first = f"Keeping {goal} takes no immigrants: that holds without any."
    charts = [
        inflow_chart(terms, table, []),
        ratio_chart(terms, line("With this inflow", table.year, table.dependency_ratio), cap),
        population_chart(request, result.provenance, table),
        pyramid_chart(request, result.provenance, result.tables.by_year_age),
    ]
    setting = " ".join([terms.who_works, *adjustments(request.demography.adjust)])
    return Narrative([first, *trend_in_words(terms, summary, table), setting], charts)
