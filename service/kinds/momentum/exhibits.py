"""The charts of momentum and its control."""

from collections.abc import Sequence

import numpy as np

from demopt.service.kinds.momentum.request import MomentumControlRequest, MomentumRequest
from demopt.service.kinds.momentum.result import (
    MomentumByYear,
    MomentumControlResult,
    MomentumResult,
    WomenByYearAge,
)
from demopt.service.reporting.charts import GREY, ORANGE, Chart, bars, line
from demopt.service.reporting.narrative import Exhibits
from demopt.service.reporting.pyramids import pyramid_over_time
from demopt.service.reporting.wording import RATIO, count

__all__ = ["control", "momentum"]

_TIME = "Years from the start"
_MOST_COLUMNS = 250


def _over_time(
    table: MomentumByYear, title: str, unit: str, values: Sequence[float | None]
) -> Chart:
    main = line(title, table.year, values)
    return Chart(
        title,
        _TIME,
        unit,
        [main],
        main=main,
        from_zero=unit == "Persons",
        may_be_log=unit == "Persons",
    )


def _towards_one(
    table: MomentumByYear, title: str, unit: str, values: Sequence[float | None]
) -> Chart:
    """Draw a quantity that is 1 in a stationary population."""
    chart = _over_time(table, title, unit, values)
    ones = [1.0] * len(table.year)
    chart.traces.append(line("Stationary", table.year, ones, ORANGE, dash="dash", width=2))
    return chart


def _women(table: MomentumByYear) -> Chart:
    return _over_time(table, "Women", "Persons", table.population)


def _reproduction(table: MomentumByYear) -> Chart:
    unit = "Daughters per newborn girl"
    return _towards_one(table, "Net reproduction rate", unit, table.net_reproduction_rate)


def _ratio(table: MomentumByYear) -> Chart:
    return _over_time(table, "Dependency ratio of women", RATIO, table.dependency_ratio)


def _surface(table: WomenByYearAge) -> Chart:
    """Draw the women by time and age. Cohorts run along the diagonals."""
    years = sorted(set(table.year))
    every = -(-len(years) // _MOST_COLUMNS)
    women = np.reshape(table.population, (len(years), -1))[::every].T
    logs = np.log10(np.maximum(women, 1e-3 * women.max(axis=0) + 1e-300)).round(3)
    ticks = np.linspace(logs.min(), logs.max(), 5)
    heat = {
        "type": "heatmap",
        "x": years[::every],
        "z": logs.tolist(),
        "colorscale": "Viridis",
        "colorbar": {
            "title": {"text": "Women", "side": "top"},
            "thickness": 12,
            "outlinewidth": 0,
            "tickvals": ticks.tolist(),
            "ticktext": [count(10**tick) if tick > -1 else f"{10**tick:.1g}" for tick in ticks],
        },
        "hoverinfo": "skip",
    }
    caption = "Colours are on a logarithmic scale. Each cohort runs up a diagonal."
    return Chart("Women by time and age", _TIME, "Age", [heat], caption)


def momentum(request: MomentumRequest, result: MomentumResult) -> Exhibits:
    """Show the way to the stationary population."""
    table = result.tables.by_age
    ages = [
        bars("Today", table.age, table.population),
        line("In the end", table.age, table.ultimate_population, ORANGE),
        line("Stable", table.age, table.stable_population, GREY, dash="dash"),
    ]
    by_year = result.tables.by_year
    by_age = Chart("Women by age", "Age", "Persons", ages)
    return Exhibits([_women(by_year), by_age, _reproduction(by_year), _ratio(by_year)])


def control(request: MomentumControlRequest, result: MomentumControlResult) -> Exhibits:
    """Show the path of fertility, and what becomes of the women."""
    table = result.tables.by_year
    by_year_age = result.tables.by_year_age
    charts = [
        _reproduction(table),
        _women(table),
        _over_time(table, "Effort", "Yearly growth of the net reproduction rate", table.effort),
        _towards_one(table, "Momentum", "Eventual over present size", table.momentum),
        _ratio(table),
        _surface(by_year_age),
        pyramid_over_time(by_year_age.year, by_year_age.population),
    ]
    return Exhibits(charts)
