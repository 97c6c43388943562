"""Waterfalls of causes, and tornadoes of assumptions."""

from demopt.service.kinds.explain.result import ContributionsByYear
from demopt.service.kinds.explain.words import CAUSES, Indicator
from demopt.service.telling.charts import BLUE, COLOURS, GREY, INK, ORANGE, Chart, bars, line
from demopt.service.telling.wording import label, upper

__all__ = ["by_year_charts", "tornado", "waterfall"]

_BY_YEAR = {
    "dependency_ratio": ("Change in the dependency ratio, by year", "Ratio"),
    "immigrants": ("Change in immigration, by year", "Persons a year"),
}
_COLOUR_OF = dict(zip(CAUSES, (GREY, *COLOURS), strict=True))


def waterfall(figure: Indicator, old: float, new: float, parts: dict[str, float]) -> Chart:
    """Draw the causes' parts one upon another, and then their sum."""
    trace = {
        "type": "waterfall",
        "x": [*map(label, parts), "In all"],
        "y": [*parts.values(), new - old],
        "measure": ["relative"] * len(parts) + ["total"],
        "increasing": {"marker": {"color": ORANGE}},
        "decreasing": {"marker": {"color": BLUE}},
        "totals": {"marker": {"color": GREY}},
        "connector": {"line": {"color": GREY, "width": 1}},
        "name": "Change",
    }
    caption = f"From {figure.level(old, new)} to {figure.level(new, old)}. Orange raises it."
    title = f"What changed {figure.name}"
    return Chart(
        title, "Cause", f"Change: {figure.axis}", [trace], caption, layout={"yaxis": figure.ticks}
    )


def by_year_charts(table: ContributionsByYear | None) -> list[Chart]:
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
                bars(label(c), list(own), list(own.values()), _COLOUR_OF[c])
                for c, own in parts.items()
            ]
            years = sorted({year for own in parts.values() for year in own})
            whole = [sum(own.get(year, 0.0) for own in parts.values()) for year in years]
            charts.append(Chart(title, "Year", unit, [*traces, line("In all", years, whole, INK)]))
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
            "y": [upper(name) + " *" * (None in rows[name]) for name in names],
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
    caption = f"As given, it is {figure.level(central)}." + " * One side has no answer." * lacking
    return Chart(title, figure.axis, "Assumption", traces, caption, layout=layout)
