"""The charts of an alignment to an official projection."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from demopt.service.kinds.projection.alignment_result import AlignmentByYear
from demopt.service.kinds.projection.result import TrajectoryByYear, TrajectoryTables
from demopt.service.reporting.charts import GREEN, GREY, INK, ORANGE, Chart, bars, line
from demopt.service.reporting.narrative import Exhibits
from demopt.service.schema.results import KindResult

__all__ = ["drawn_with_alignment"]

RequestT = TypeVar("RequestT")
ResultT = TypeVar("ResultT", bound=KindResult[Any, Any])


def drawn_with_alignment(
    exhibits: Callable[[RequestT, ResultT], Exhibits],
) -> Callable[[RequestT, ResultT], Exhibits]:
    """Put the charts of any alignment after the two that a kind shows on its first page."""

    def drawn(request: RequestT, result: ResultT) -> Exhibits:
        own, tables = exhibits(request, result), result.tables
        if (table := tables.alignment_by_year) is None:
            return own
        charts = [_corrections_chart(table)]
        if isinstance(tables, TrajectoryTables) and any(table.official_population):
            charts.insert(0, _population_chart(table, tables.by_year))
        return replace(own, charts=[*own.charts[:2], *charts, *own.charts[2:]])

    return drawn


def _population_chart(table: AlignmentByYear, own: TrajectoryByYear) -> Chart:
    official = line("Official projection", table.year, table.official_population, INK)
    official |= {"mode": "markers", "marker": {"color": INK, "size": 6}}
    run = line("This run", own.year, own.population)
    return Chart(
        "Population against the official projection",
        "Year",
        "Persons",
        [run, official],
        caption="With no reform, the population passes through every official figure.",
        main=run,
    )


def _corrections_chart(table: AlignmentByYear) -> Chart:
    years = table.year[:-1]
    aligned = line("Immigrants, aligned", years, table.aligned_immigrants[:-1])
    traces = [
        bars("Natives added", table.year[1:], table.added[1:], GREEN),
        bars("Natives removed", table.year[1:], [-each for each in table.removed[1:]], ORANGE),
        aligned,
    ]
    if table.unaligned_immigrants != table.aligned_immigrants:
        before = table.unaligned_immigrants[:-1]
        traces.append(line("Immigrants, unaligned", years, before, GREY, dash="dash", width=2))
    return Chart(
        "What it takes to match the official projection",
        "Year",
        "Persons a year",
        traces,
        caption="The run with no reform. Natives are added at some ages and removed at others, "
        "alike under every policy. Any correction of the starting population is not drawn.",
        main=aligned,
        from_zero=True,
    )
