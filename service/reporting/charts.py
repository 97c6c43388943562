"""Charts, as figures for Plotly's script."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

__all__ = [
    "BLUE",
    "COLOURS",
    "GREEN",
    "GREY",
    "INK",
    "ORANGE",
    "Chart",
    "Trace",
    "band",
    "bars",
    "line",
    "text",
]

Trace: TypeAlias = dict[str, Any]

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, ORANGE, GREEN = COLOURS[:3]
GREY, _GRID, INK = "#6B7280", "#E5E7EB", "#1F2937"


_ORDERS_OF_SIZE = 100


def text(words: str) -> str:
    """Keep a user's words from being read as Plotly's markup."""
    return html.escape(" ".join(words.split()), quote=False).replace("%{", "% {")


def line(name: str, x: Sequence[Any], y: Sequence[Any], colour: str = BLUE, **style: Any) -> Trace:
    """Return a line. ``style`` may hold its ``dash``, ``width`` and ``shape``."""
    look = {"color": colour, "width": 2.5, **style}
    mode = "lines" if len(x) > 1 else "markers"
    return {"type": "scatter", "mode": mode, "name": text(name), "x": x, "y": y, "line": look}


def bars(name: str, x: Sequence[Any], y: Sequence[Any], colour: str = BLUE) -> Trace:
    """Return bars, which stack."""
    return {"type": "bar", "name": text(name), "x": x, "y": y, "marker": {"color": colour}}


def band(name: str, x: Sequence[Any], low: Sequence[Any], high: Sequence[Any]) -> list[Trace]:
    """Return the area between two lines."""
    edge = line(name, x, low, width=0) | {"showlegend": False, "legendgroup": name}
    fill = {"fill": "tonexty", "fillcolor": "rgba(0, 114, 178, 0.17)", "legendgroup": name}
    return [edge, line(name, x, high, width=0) | fill]


def _axis_title(words: str) -> dict[str, Any]:
    return {"text": text(words), "font": {"size": 13}, "standoff": 10}


@dataclass
class Chart:
    """A titled figure. Comparisons draw the ``main`` trace of charts with the same title.

    One that ``may_be_log`` gets a logarithmic axis if its values span orders of size.
    """

    title: str
    x: str
    y: str
    traces: list[Trace]
    caption: str = ""
    main: Trace | None = None
    from_zero: bool = False
    layout: dict[str, Any] = field(default_factory=dict)
    frames: list[dict[str, Any]] = field(default_factory=list)
    may_be_log: bool = False

    def figure(self) -> dict[str, Any]:
        """Return the data, the layout in the house style, and the main trace's index."""
        axis = {"gridcolor": _GRID, "zerolinecolor": GREY, "automargin": True, "fixedrange": True}
        numbers = [v for t in self.traces for v in t.get("y", ()) if isinstance(v, float)]
        largest = max(map(abs, numbers), default=0)
        # An axis reaches a little past its largest value, and from 10,000 Plotly writes powers.
        large = 9_000 <= largest < 1e15
        y_axis = {
            "title": _axis_title(self.y),
            "ticklabelstandoff": 4,
            "hoverformat": ",.0f" if large else ".4~g",
            **axis,
        }
        if large and largest >= 5e8:
            # The metric prefixes would write a billion as G.
            y_axis |= {"exponentformat": "B"}
        else:
            y_axis |= {"tickformat": "~s"} if large else {"exponentformat": "power"}
        if self.may_be_log and 0 < _ORDERS_OF_SIZE * min(numbers, default=0) < largest:
            y_axis |= {"type": "log", "dtick": 1, "title": _axis_title(f"{self.y} (log scale)")}
        layout: dict[str, Any] = {
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "margin": {"l": 10, "r": 20, "t": 10, "b": 10},
            "xaxis": {"title": _axis_title(self.x), "showgrid": False, **axis},
            "yaxis": y_axis | {"rangemode": "tozero" if self.from_zero else "normal"},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "showlegend": sum(trace.get("showlegend", True) for trace in self.traces) > 1,
            "hovermode": "x unified",
            "barmode": "relative",
            "bargap": 0.05,
        }
        across = {value for trace in self.traces for value in trace.get("x", ())}
        years = across if all(isinstance(value, int) for value in across) else ()
        if years and max(years) - min(years) < 8:
            # Plotly would put ticks between the years.
            layout["xaxis"] |= {"dtick": 1}
        for name, value in self.layout.items():
            usual = layout.get(name)
            layout[name] = usual | value if isinstance(usual, dict) else value
        main = next((i for i, trace in enumerate(self.traces) if trace is self.main), None)
        return {"data": self.traces, "layout": layout, "frames": self.frames, "main": main}
