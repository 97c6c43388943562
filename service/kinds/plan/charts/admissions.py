"""The charts of whom a plan admits."""

import numpy as np

from demopt.service.kinds.plan.result import Admissions, PointsTable
from demopt.service.reporting.charts import COLOURS, GREY, Chart, line
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import listed, upper

__all__ = ["admissions_chart", "ages_chart", "points_chart"]

_OLDEST_SHOWN = 80
_VISIBLE_POINTS = 20


def _by_age(table: Admissions, column: list[float]) -> tuple[list[int], np.ndarray]:
    """Return the years, and the persons of each year and chosen age in all streams together."""
    years = sorted(set(table.year))
    ages = np.array(table.age or [], dtype=float)
    chosen, width = ~np.isnan(ages), int(np.nan_to_num(ages).max()) + 1
    cells = ((np.array(table.year) - years[0]) * width + ages)[chosen].astype(int)
    persons = np.bincount(cells, np.array(column)[chosen], len(years) * width)
    return years, persons.reshape(len(years), width).astype(float)


def _whose_ages(table: Admissions | PointsTable) -> list[str]:
    """Return the streams whose ages are chosen."""
    rows = zip(table.stream or (), table.age or (), strict=False)
    return list(dict.fromkeys(stream for stream, age in rows if age is not None))


def _only_in(streams: list[str]) -> str:
    return f"Only in {listed([f'“{name}”' for name in streams])}." if streams else ""


def _some(count: int) -> list[int]:
    """Pick the first, a middle and the last of so many years or periods."""
    return sorted({0, count // 2, count - 1})


def ages_chart(terms: Terms, table: Admissions) -> list[Chart]:
    """Draw the ages admitted in three of the years, beside those with no reform."""
    if table.age is None or table.baseline_immigrants is None:
        return []
    years, persons = _by_age(table, table.immigrants)
    _, usual = _by_age(table, table.baseline_immigrants)
    ages = list(range(min(persons.shape[1], _OLDEST_SHOWN + 1)))
    name = "No reform" if np.allclose(usual, usual[0]) else f"No reform, {years[0]}"
    traces = [line(name, ages, usual[0, ages].tolist(), GREY, width=2, dash="dash")]
    traces += [
        line(str(years[row]), ages, persons[row, ages].tolist(), colour)
        for row, colour in zip(_some(len(years)), COLOURS, strict=False)
    ]
    title = f"{upper(terms.immigrants)} by age"
    axes = "Age on arrival", "Persons a year"
    caption = _only_in(_whose_ages(table))
    return [Chart(title, *axes, traces, caption, main=traces[1], from_zero=True)]


def admissions_chart(terms: Terms, table: Admissions) -> list[Chart]:
    """Draw every year's admissions by age, where ages are chosen."""
    if table.age is None:
        return []
    years, persons = _by_age(table, table.immigrants)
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
    title = f"{upper(terms.basis)} admissions by year and age"
    caption = _only_in(_whose_ages(table))
    return [Chart(title, "Year", "Age on arrival", [heat], caption, layout=hover)]


def points_chart(table: PointsTable | None, *, with_families: bool) -> list[Chart]:
    """Draw the points by age in three of the periods that have any, each with its cut-off."""
    # Points are on one scale for all regions, on which the ages of one hardly differ.
    if table is None or table.age is None or table.region is not None:
        return []
    shown = _whose_ages(table)[:1]
    age_in = {
        row: age
        for row, age in enumerate(table.age)
        if age is not None and age <= _OLDEST_SHOWN and table.points[row] is not None
        if table.stream is None or table.stream[row] in shown
    }
    rows = list(age_in)
    years = sorted({table.year[row] for row in rows})
    traces = []
    for index, colour in zip(_some(len(years)) if years else [], COLOURS, strict=False):
        own = [r for r in rows if table.year[r] == years[index]]
        ages = [age_in[row] for row in own]
        traces.append(line(str(years[index]), ages, [table.points[row] for row in own], colour))
        cutoffs = [float(np.clip(table.cutoff[row] or 0.0, 0, 100)) for row in own]
        cutoff = line(f"Cut-off in {years[index]}", ages, cutoffs, colour, dash="dot", width=1.5)
        traces.append(cutoff | {"showlegend": False})
    who = "an adult with family" if with_families else "an immigrant"
    caption = (
        f"What {who} adds to the aim, per person. Ages above the dotted cut-off of their year are "
        f"taken, or raised, first. {_only_in(shown)}"
    ).strip()
    if any(trace["y"][-1] > min(trace["y"]) + _VISIBLE_POINTS for trace in traces[::2]):
        caption += " The oldest score above others only because few live to the years that count."
    return [Chart("Points by age", "Age on arrival", "Points", traces, caption)] if traces else []
