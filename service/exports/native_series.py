"""A chart's traces as columns of numbers, in one of the forms that a spreadsheet can draw."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

from demopt.service.reporting.charts import BLUE, Chart, Trace

__all__ = ["Drawing", "Series", "drawing_of"]

_MOST_SERIES = 255
"""Excel's limit."""


@dataclass(frozen=True)
class Series:
    """A column to draw. One with no colour is not seen, and only lifts the next in a stack."""

    name: str
    mark: Literal["line", "bar", "area"]
    x: Sequence[Any]
    y: Sequence[float | None]
    colour: str | list[str] | None
    trace: Trace = field(default_factory=dict)
    in_legend: bool = True


@dataclass(frozen=True)
class Drawing:
    """Series against numbers (``scatter``), or against shared categories, upright or not.

    Bars start from ``origin``.
    """

    form: Literal["scatter", "upright", "horizontal"]
    series: list[Series]
    origin: float | None = None


def drawing_of(chart: Chart) -> Drawing | None:
    """Return nothing for a heat map, a pyramid, or any other chart that would come out wrong."""
    traces = chart.traces
    if not all(t.get("type") in ("scatter", "bar") and {"x", "y"} <= t.keys() for t in traces):
        return None
    if any(t.get("orientation") == "h" or _has_words(t["y"]) for t in traces):
        drawing = _horizontal(traces)
    elif any(t["type"] == "bar" or "fill" in t or _has_words(t["x"]) for t in traces):
        drawing = _upright(traces)
    else:
        drawing = Drawing("scatter", [_stepped(_series(t, t["x"], t["y"])) for t in traces])
    if drawing is None or len(drawing.series) > _MOST_SERIES:
        return None
    return drawing if any(v is not None for each in drawing.series for v in each.y) else None


def _has_words(values: Sequence[Any]) -> bool:
    return any(isinstance(value, str) for value in values)


def _series(trace: Trace, x: Sequence[Any], y: Sequence[Any]) -> Series:
    colour = trace.get("marker", {}).get("color") or trace.get("line", {}).get("color", BLUE)
    return Series(
        html.unescape(trace.get("name", "")),
        "bar" if trace["type"] == "bar" else "line",
        [html.unescape(each).replace("<br>", " ") if isinstance(each, str) else each for each in x],
        [None if each is None or not math.isfinite(each) else float(each) for each in y],
        colour,
        trace,
        trace.get("showlegend", True),
    )


def _stepped(series: Series) -> Series:
    """Add the corners of steps, for which spreadsheets have no style of line."""
    shape = series.trace.get("line", {}).get("shape")
    if shape not in ("hv", "vh", "hvh"):
        return series
    given = list(zip(series.x, series.y, strict=False))
    points = given[:1]
    for (x0, y0), (x1, y1) in pairwise(given):
        if y0 != y1:
            at = {"hv": x1, "vh": x0, "hvh": (x0 + x1) / 2}[shape]
            points += [(at, y0), (at, y1)]
        if points[-1] != (x1, y1):
            points.append((x1, y1))
    return replace(series, x=[x for x, _ in points], y=[y for _, y in points])


def _aligned(series: list[Series]) -> list[Series]:
    """Give all series the same categories. Whole numbers get every step, as on a number line."""
    across = list(dict.fromkeys(x for each in series for x in each.x))
    if not _has_words(across):
        across.sort()
        if len(across) > 1 and all(isinstance(x, int) for x in across):
            step = math.gcd(*(b - a for a, b in pairwise(across)))
            across = list(range(across[0], across[-1] + 1, step))
    found = (dict(zip(each.x, each.y, strict=False)) for each in series)
    return [
        replace(each, x=across, y=list(map(values.get, across)))
        for each, values in zip(series, found, strict=True)
    ]


def _horizontal(traces: list[Trace]) -> Drawing | None:
    """Draw bars, or dots, by name as bars side by side."""
    origin = traces[0].get("base")
    if isinstance(origin, list) or any(
        trace.get("base") != origin or not _has_words(trace["y"]) for trace in traces
    ):
        return None
    ends = ([None if x is None else x + (origin or 0) for x in trace["x"]] for trace in traces)
    series = [replace(_series(t, t["y"], x), mark="bar") for t, x in zip(traces, ends, strict=True)]
    return Drawing("horizontal", _aligned(series), origin)


def _upright(traces: list[Trace]) -> Drawing | None:
    given = [_series(trace, trace["x"], trace["y"]) for trace in traces]
    if any("base" in trace for trace in traces):
        return Drawing("upright", _floating(given[0])) if len(given) == 1 else None
    series: list[Series] = []
    aligned = _aligned(given)
    top = [0.0] * len(aligned[0].x)
    for each in aligned:
        if "fill" not in each.trace:
            series.append(each)
        elif each.trace["fill"] == "tonexty" and series:
            # Areas stack, so a band is an unseen step to its lower edge, and then its width.
            low = series.pop()
            lower, upper = _closed(low.y, each.y)
            lift, width = _less(lower, top), _less(upper, lower)
            series += [
                Series(f"{each.name}: step to the lower edge", "area", each.x, lift, None),
                replace(each, mark="area", y=width),
            ]
            top = upper
        else:
            return None
    if {"area", "bar"} <= {each.mark for each in series}:
        return None
    return Drawing("upright", sorted(series, key=lambda each: each.mark == "line"))


def _closed(
    low: Sequence[float | None], high: Sequence[float | None]
) -> tuple[list[float], list[float]]:
    """Give a band no width where it has no edges. An area would fall to zero there."""
    last = next((y for y in low if y is not None), 0.0)
    lower = [last := last if y is None else y for y in low]
    return lower, [a if b is None else b for a, b in zip(lower, high, strict=True)]


def _less(these: list[float], those: list[float]) -> list[float]:
    return [a - b for a, b in zip(these, those, strict=True)]


def _floating(bars: Series) -> list[Series]:
    """Stack a waterfall. Stacks grow both ways from zero, so a bar that crosses it is two."""
    ends = [sorted((b, b + (y or 0.0))) for b, y in zip(bars.trace["base"], bars.y, strict=True)]
    lift = [max(low, 0.0) + min(high, 0.0) for low, high in ends]
    above = [max(high, 0.0) - max(low, 0.0) for low, high in ends]
    below = [min(low, 0.0) - min(high, 0.0) for low, high in ends]
    return [
        Series("From zero to the bar", "bar", bars.x, lift, None),
        replace(bars, name="The bar above zero", y=above, in_legend=False),
        replace(bars, name="The bar below zero", y=below, in_legend=False),
    ]
