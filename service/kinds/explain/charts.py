"""Waterfalls of causes, and tornadoes of assumptions."""

from itertools import accumulate

from demopt.service.kinds.explain.result import ContributionsByYear
from demopt.service.kinds.explain.words import CAUSES, Indicator
from demopt.service.reporting.charts import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    ORANGE,
    Chart,
    bars,
    line,
    text,
)
from demopt.service.reporting.wording import upper

__all__ = ["by_year_charts", "tornado", "waterfall"]

_BY_YEAR = {
    "dependency_ratio": ("Change in the dependency ratio, by year", "Ratio"),
    "immigrants": ("Change in immigration, by year", "Persons a year"),
}
_COLOUR_OF = {"economy": "#8c6d31"} | dict(
    zip((cause for cause in CAUSES if cause != "economy"), (GREY, *COLOURS), strict=True)
)


def waterfall(
    figure: Indicator, old: float, new: float, parts: dict[str, float], names: dict[str, str]
) -> Chart:
    """Draw the causes' parts one upon another, and then their sum."""
    changes = [*parts.values(), new - old]
    # Plotly's own waterfall colours by sign, but a cause keeps its colour in every chart.
    trace = {
        "type": "bar",
        "name": "Change",
        "x": [*(text(_label(names[cause])) for cause in parts), "In all"],
        "y": changes,
        "base": [0.0, *accumulate(changes[:-2]), 0.0],
        "marker": {"color": [*(_COLOUR_OF[cause] for cause in parts), INK]},
        "text": [_signed(figure, change) for change in changes],
        "textposition": "outside",
        "cliponaxis": False,
        "hovertemplate": "%{text}",
    }
    caption = f"From {figure.level(old, new)} to {figure.level(new, old)}."
    layout = {"yaxis": figure.ticks, "bargap": 0.25, "margin": {"t": 24}}
    if not figure.tells_apart(old, new):
        caption = f"It stays at about {figure.level(new)}."
    title = f"{upper(figure.name)}, cause by cause"
    return Chart(title, "Cause", f"Change: {figure.axis}", [trace], caption, layout=layout)


def _label(name: str) -> str:
    return upper(name.removeprefix("the "))


def _signed(figure: Indicator, change: float) -> str:
    size = figure.change(change)
    return text(size if size == figure.change(0.0) else "+−"[change < 0] + size)


def by_year_charts(table: ContributionsByYear | None, names: dict[str, str]) -> list[Chart]:
    """Draw each cause's part of the change in every year, for the ratio and for the inflow."""
    charts = []
    for column, (title, unit) in _BY_YEAR.items():
        rows = (
            zip(table.indicator, table.cause, table.year, table.change, strict=True)
            if table
            else ()
        )
        parts: dict[str, dict[int, float]] = {}
        for name, cause, year, change in rows:
            if name == column and change is not None:
                parts.setdefault(cause, {})[year] = change
        parts = {
            cause: own for cause, own in parts.items() if any(abs(v) > 1e-7 for v in own.values())
        }
        if parts:
            traces = [
                bars(_label(names[c]), list(own), list(own.values()), _COLOUR_OF[c])
                for c, own in parts.items()
            ]
            years = sorted({year for own in parts.values() for year in own})
            whole = [sum(own.get(year, 0.0) for own in parts.values()) for year in years]
            traces += [line("In all", years, whole, INK)] if len(parts) > 1 else []
            caption = "The later run less the earlier one."
            charts.append(Chart(title, "Year", unit, traces, caption, layout={"showlegend": True}))
    return charts


def tornado(
    title: str,
    figure: Indicator,
    central: float,
    rows: dict[str, tuple[float | None, float | None]],
) -> Chart:
    """Draw each assumption's two results from the central one, with the widest on top."""

    def width(name: str) -> float:
        # An assumption that leaves no answer matters most of all.
        return max(float("inf") if v is None else abs(v - central) for v in rows[name])

    names = sorted(rows, key=width)
    lacking = any(None in pair for pair in rows.values())
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": words,
            "y": [upper(name) + (" *" if None in rows[name] else "") for name in names],
            "x": [None if (v := rows[name][side]) is None else v - central for name in names],
            "base": central,
            "marker": {"color": colour},
            "customdata": [rows[name][side] for name in names],
            "hovertemplate": "%{customdata:,.4~r}",
        }
        for side, (words, colour) in enumerate((("A step lower", BLUE), ("A step higher", ORANGE)))
    ]
    rule = {"type": "line", "x0": central, "x1": central, "yref": "paper", "y0": 0, "y1": 1}
    layout = {
        "barmode": "group",
        "bargap": 0.25,
        "hovermode": "y unified",
        "xaxis": {"showgrid": True, "zeroline": False, "exponentformat": "B"} | figure.ticks,
        "yaxis": {"showgrid": False, "title": None},
        "shapes": [rule | {"line": {"color": INK, "width": 1}}],
    }
    caption = f"As given, it is {figure.level(central)}." + (
        " * One side has no answer." if lacking else ""
    )
    return Chart(title, figure.axis, "Assumption", traces, caption, layout=layout)
