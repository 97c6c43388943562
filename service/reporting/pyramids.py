"""Population pyramids by origin, with a slider for the year."""

import math
from collections.abc import Sequence

import numpy as np

from demopt.core.arrays import Array
from demopt.service.reporting.charts import BLUE, COLOURS, ORANGE, Chart, Trace
from demopt.service.reporting.wording import count

__all__ = ["pyramid", "pyramid_over_time"]

_MOST_FRAMES = 101
_OTHERS = ("Their children", COLOURS[4]), ("Everyone else", BLUE)


def pyramid_over_time(
    year: Sequence[int],
    population: Sequence[float],
    *,
    sexes: int = 1,
    origins: Sequence[Sequence[float]] = (),
    immigrants: str = "",
) -> Chart:
    """Draw the columns of a table by year, sex and age. It opens at the last year.

    ``origins`` are the foreign-born and their children, if the table tells them apart.
    ``immigrants`` is the label of the former.
    """
    years = sorted(set(year))
    shape = len(years), sexes, -1
    total = np.reshape(population, shape)
    parts = [np.reshape(column, shape) for column in origins]
    counts = np.stack([*parts, total - sum(parts)], axis=1)
    shown = np.unique(np.linspace(0, len(years) - 1, _MOST_FRAMES).round().astype(int))
    chart = pyramid("Population by age", counts[-1], float(total.max()), immigrants)
    outline = _outline(total[0], f"In year {years[0]}" if years[0] == 0 else f"In {years[0]}")
    chart.traces.append(outline)
    chart.frames = [
        {"name": str(years[index]), "data": [{"x": x} for x in _widths(counts[index])]}
        for index in shown
    ]
    return chart


def pyramid(title: str, counts: Array, widest: float | None = None, immigrants: str = "") -> Chart:
    """Draw persons by origin, sex and age: men to the left, and women to the right."""
    sexes, ages = counts.shape[1:]
    origins = [(immigrants, ORANGE), *_OTHERS][-len(counts) :]
    traces = [
        {"type": "bar", "orientation": "h", "x": x, "y0": 0.5, "dy": 1, "hoverinfo": "skip"}
        | {"name": name if len(counts) > 1 else "Women", "legendgroup": name}
        | {"marker": {"color": colour}, "showlegend": sex == 0}
        for (name, colour, sex), x in zip(
            ((*origin, sex) for origin in origins for sex in range(sexes)),
            _widths(counts),
            strict=True,
        )
    ]
    reach = 1.04 * (widest or float(counts.sum(axis=0).max())) or 1.0
    step = float(f"{reach / 2.5:.1g}")
    ticks = step * np.arange(-2 * (sexes - 1), 3)
    axis = {"range": [-reach * (sexes - 1), reach], "showgrid": True, "tickvals": ticks.tolist()}
    axis["ticktext"] = [count(abs(tick)) for tick in ticks]
    layout = {"xaxis": axis, "yaxis": {"range": [0, ages]}, "bargap": 0, "hovermode": False}
    x = "Men ← persons of each age → women" if sexes == 2 else "Persons of each age"
    return Chart(title, x, "Age", traces, layout=layout)


def _rounded(values: Array) -> list[float]:
    """Keep four digits of the largest value, which is more than a chart can show."""
    largest = np.abs(values).max(initial=0.0)
    decimals = 3 - math.floor(math.log10(largest)) if 1e-15 < largest < 1e15 else None
    return list((values if decimals is None else values.round(decimals)).tolist())


def _widths(counts: Array) -> list[list[float]]:
    return [_rounded(ages * (-1) ** sex) for origin in counts for sex, ages in enumerate(origin)]


def _outline(total: Array, name: str) -> Trace:
    ages = np.arange(total.shape[1]) + 0.5
    x, y = np.r_[total[0], -total[1:, ::-1].ravel()], np.r_[ages, ages[::-1]]
    look = {"color": "#111827", "width": 1.2}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": _rounded(x),
        "y": y[: x.size].tolist(),
        "line": look,
    }
