"""The charts of a projection and of replacement migration, in their order."""

from dataclasses import replace

from demopt.service.kinds.projection.charts.budget import budget_charts
from demopt.service.kinds.projection.charts.economy import economy_charts
from demopt.service.kinds.projection.charts.main_figures import main_figures
from demopt.service.kinds.projection.charts.regions import region_charts
from demopt.service.kinds.projection.charts.streams import stream_charts
from demopt.service.kinds.projection.charts.trajectory import (
    cap_line,
    inflow_chart,
    mean_age_chart,
    population_chart,
    pyramid_chart,
    ratio_chart,
)
from demopt.service.kinds.projection.narrative.limits import (
    limit_charts,
    quantity_charts,
)
from demopt.service.kinds.projection.request import ProjectionRequest, RatioCap, ReplacementRequest
from demopt.service.kinds.projection.result import (
    ProjectionResult,
    ReplacementResult,
)
from demopt.service.reporting.charts import GREY, INK, ORANGE, line
from demopt.service.reporting.narrative import Exhibits
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms

__all__ = ["projection", "replacement"]


def projection(request: ProjectionRequest, result: ProjectionResult) -> Exhibits:
    """Draw the public finances or else the ratio first, and then whatever the request adds."""
    table, quantiles = result.tables.by_year, result.tables.quantiles
    terms = Terms.of(request, result.provenance)
    parts = [
        line("Old", table.year, table.old_dependency_ratio, ORANGE, dash="dash", width=2),
        line("Young", table.year, table.young_dependency_ratio, GREY, dash="dot", width=2),
    ]
    ratio = line("All dependants", table.year, table.dependency_ratio)
    tables = result.tables
    economy = economy_charts(terms, tables.economy, tables.accounts, "Projected", quantiles)
    people = population_chart(request, result.provenance, table, quantiles)
    if (un := tables.un_variant) is not None:
        name = say("projection.migration.un_variant_line")
        parts.insert(0, line(name, un.year, un.dependency_ratio, INK, dash="dashdot", width=1.5))
        people.traces.append(line(name, un.year, un.population, INK, dash="dashdot", width=1.5))
    caption = "" if terms.weights == "ages" else say("projection.charts.other_dependants")
    first = [replace(ratio_chart(terms, ratio, parts, quantiles), caption=caption)]
    charts = [
        *(economy + first if tables.accounts else first + economy),
        *limit_charts(request.limits, result.tables.limits_by_year, terms, "Projected"),
        *quantity_charts(result.tables.quantities, "Projected"),
        *region_charts(terms, result.tables.by_region),
        people,
        *budget_charts(terms, result.tables.budget, result.tables.accounts, quantiles),
        pyramid_chart(request, result.provenance, result.tables.by_year_age),
        inflow_chart(terms, table, []),
        mean_age_chart(table),
        *stream_charts(terms, result.tables.by_stream, result.tables.retention),
    ]
    figures = main_figures(terms, table, tables.economy, tables.by_stream_group)
    return Exhibits(charts, side_by_side=figures)


def replacement(request: ReplacementRequest, result: ReplacementResult) -> Exhibits:
    """Draw the inflow, and what it leads to."""
    table, target = result.tables.by_year, request.target
    terms = Terms.of(request, result.provenance)
    cap = cap_line(target.max_dependency_ratio, table.year) if isinstance(target, RatioCap) else []
    charts = [
        inflow_chart(terms, table, []),
        ratio_chart(terms, line("With this inflow", table.year, table.dependency_ratio), cap),
        population_chart(request, result.provenance, table),
        pyramid_chart(request, result.provenance, result.tables.by_year_age),
    ]
    return Exhibits(charts, side_by_side=main_figures(terms, table, inflow_first=True))
