"""A result's charts as Plotly figures that stand alone, without the report's page around them."""

import textwrap
from importlib import import_module
from typing import Any

from demopt.service.exports.solved import Solved
from demopt.service.reporting.charts import Chart, text

__all__ = ["plotly_figures"]

_CAPTION_CHARACTERS = 90
_TITLE_AND_LEGEND_PIXELS, _CAPTION_LINE_PIXELS = 90, 17


def plotly_figures(solved: Solved) -> list[Any]:
    """Return a ``plotly.graph_objects.Figure`` for each chart of the report."""
    # Plotly has no type hints, which a plain import would need.
    figure = import_module("plotly.graph_objects").Figure
    return [figure(_standing_alone(chart)) for chart in solved.exhibits.charts]


def _standing_alone(chart: Chart) -> dict[str, Any]:
    """Move into the figure what the page puts around it: title, caption and slider."""
    layout = chart.figure()["layout"]
    caption = [text(line) for line in textwrap.wrap(chart.caption, _CAPTION_CHARACTERS)]
    layout["template"] = "none"
    layout["title"] = {
        "text": text(chart.title),
        "subtitle": {"text": "<br>".join(caption)},
        "x": 0.01,
        "y": 0.95,
        "yanchor": "top",
    }
    layout["margin"] |= {"t": _TITLE_AND_LEGEND_PIXELS + _CAPTION_LINE_PIXELS * len(caption)}
    if chart.frames:
        layout["sliders"] = [_slider([frame["name"] for frame in chart.frames])]
    frames = [_typed(frame, chart) for frame in chart.frames]
    return {"data": chart.traces, "layout": layout, "frames": frames}


def _typed(frame: dict[str, Any], chart: Chart) -> dict[str, Any]:
    """Name the type of each trace in a frame, which Plotly would otherwise draw as a line."""
    pairs = zip(frame["data"], chart.traces, strict=False)
    return frame | {"data": [change | {"type": trace["type"]} for change, trace in pairs]}


def _slider(years: list[str]) -> dict[str, Any]:
    at_once = {"mode": "immediate", "frame": {"duration": 0}, "transition": {"duration": 0}}
    return {
        "active": len(years) - 1,
        "currentvalue": {"prefix": "Year "},
        "pad": {"t": 50},
        "steps": [{"label": y, "method": "animate", "args": [[y], at_once]} for y in years],
    }
