"""Fill the table of regions, and read it region by region."""

from statistics import fmean
from typing import Any

from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.by_region import by_region, worst_region
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import ByRegion
from demopt.service.kinds.projection.tables.trajectory import year_columns

__all__ = ["column_by_region", "last_ratios", "mean_arrivals", "region_figures"]


def region_figures(
    population: Population, trajectory: Trajectory, last: int
) -> tuple[dict[str, Any], ByRegion | None]:
    """Return the summary's fields and each region's rows up to ``last``, if there are regions."""
    if not population.has_regions:
        return {}, None
    series = by_region(population, trajectory)
    columns: dict[str, list[Any]] = {}
    for name, own in series.items():
        rows = year_columns(trajectory.model.years, own.stocks, own.flows, 0, last)
        rows |= {n: [*getattr(own, n)[:last].tolist(), None] for n in ("moved_in", "moved_out")}
        for column, values in (rows | {"region": [name] * (last + 1)}).items():
            columns.setdefault(column, []).extend(values)
    worst, peak = worst_region(series, last)
    return {"peak_regional_dependency_ratio": peak, "worst_region": worst}, ByRegion.of(**columns)


def column_by_region(table: ByRegion | None, column: str) -> dict[str, list[Any]]:
    """Return each region's values in one column."""
    values: dict[str, list[Any]] = {}
    for name, value in zip(table.region, getattr(table, column), strict=True) if table else ():
        values.setdefault(name, []).append(value)
    return values


def last_ratios(table: ByRegion | None) -> dict[str, float]:
    """Return the regions' last ratios, the highest first."""
    last = {
        n: v[-1]
        for n, v in column_by_region(table, "dependency_ratio").items()
        if v[-1] is not None
    }
    return dict(sorted(last.items(), key=lambda item: -item[1]))


def mean_arrivals(table: ByRegion | None, years: int) -> dict[str, float]:
    """Return the regions' immigrants a year, the most first."""
    means = {
        name: fmean(own[:years]) for name, own in column_by_region(table, "immigrants").items()
    }
    return dict(sorted(means.items(), key=lambda item: -item[1]))
