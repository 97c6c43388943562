"""The charts of whom a plan admits."""

import numpy as np

from demopt.service.kinds.plan.result import Admissions, PointsTable
from demopt.service.telling.charts import COLOURS, GREY, Chart, bars, line
from demopt.service.telling.terms import Terms
from demopt.service.telling.wording import upper

__all__ = ["admissions_chart", "ages_chart", "points_chart"]

_OLDEST_SHOWN = 80


def _by_year(table: Admissions, column: list[float]) -> tuple[list[int], np.ndarray]:
    years = sorted(set(table.year))
    return years, np.reshape(column, (len(years), -1))


def _some(count: int) -> list[int]:
    """Pick the first, a middle and the last of so many years or periods."""
    return sorted({0, count // 2, count - 1})


def ages_chart(terms: Terms, table: Admissions) -> list[Chart]:
    """Draw the ages admitted in three of the years, beside those with no reform."""
    if table.age is None or table.baseline_immigrants is None:
        return []
    years, persons = _by_year(table, table.immigrants)
    ages = list(range(min(persons.shape[1], _OLDEST_SHOWN + 1)))
    traces = [
        line("No reform", ages, table.baseline_immigrants[: len(ages)], GREY, width=2, dash="dash")
    ]
    traces += [
        line(str(years[row]), ages, persons[row, ages].tolist(), colour)
        for row, colour in zip(_some(len(years)), COLOURS, strict=False)
    ]
    title = f"{upper(terms.immigrants)} by age"
    return [
        Chart(title, "Age on arrival", "Persons a year", traces, main=traces[1], from_zero=True)
    ]


def admissions_chart(terms: Terms, table: Admissions) -> Chart:
    """Draw every year's admissions, by stream or by age."""
    years, persons = _by_year(table, table.immigrants)
    title = f"{upper(terms.basis)} admissions by"
    if table.stream is not None:
        traces = [
            bars(name, years, row.tolist(), COLOURS[index % len(COLOURS)])
            for index, (name, row) in enumerate(zip(table.stream, persons.T, strict=False))
        ]
        layout = {"showlegend": True}
        return Chart(f"{title} stream", "Year", "Persons a year", traces, layout=layout)
    visible = persons.max(axis=0) > 0.01 * persons.max()
    oldest = max(np.flatnonzero(visible).max(initial=0) + 6, 50)
    heat = {
        "type": "heatmap",
        "x": years,
        "z": persons.T[:oldest].tolist(),
        "zmin": 0,
        "colorscale": [[0, "#F8FAFC"], [0.5, "#56B4E9"], [1, "#003A5C"]],
        "colorbar": {
            "title": {"text": "Persons", "side": "top"},
            "thickness": 12,
            "outlinewidth": 0,
        },
        "hovertemplate": "%{x}, age %{y}: %{z:,.0f}<extra></extra>",
    }
    hover = {"hovermode": "closest"}
    return Chart(f"{title} year and age", "Year", "Age on arrival", [heat], layout=hover)


def points_chart(table: PointsTable | None, *, with_families: bool) -> list[Chart]:
    """Draw the points by age in three of the periods that have any, each with its cut-off."""
    if table is None or table.age is None:
        return []
    rows = [row for row, points in enumerate(table.points) if points is not None]
    years = sorted({table.year[row] for row in rows})
    traces = []
    for index, colour in zip(_some(len(years)) if years else [], COLOURS, strict=False):
        own = [r for r in rows if table.year[r] == years[index] and table.age[r] <= _OLDEST_SHOWN]
        ages = [table.age[row] for row in own]
        traces.append(line(str(years[index]), ages, [table.points[row] for row in own], colour))
        cutoffs = [float(np.clip(table.cutoff[row] or 0.0, 0, 100)) for row in own]
        cutoff = line(f"Cut-off in {years[index]}", ages, cutoffs, colour, dash="dot", width=1.5)
        traces.append(cutoff | {"showlegend": False})
    who = "an adult with family" if with_families else "an immigrant"
    caption = (
        f"What {who} adds to the aim, per person. Ages above the dotted cut-off of their year are "
        "taken, or raised, first."
    )
    return [Chart("Points by age", "Age on arrival", "Points", traces, caption)] if traces else []
