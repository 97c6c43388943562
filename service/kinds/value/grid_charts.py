"""The charts of a points grid."""

from itertools import cycle

from demopt.service.kinds.value.result import GridByDiscountRate, Selected
from demopt.service.reporting.charts import COLOURS, GREY, INK, Chart, Trace, bars, line
from demopt.service.reporting.numbers import typed_percent

__all__ = ["rates_chart", "selection_charts", "values_chart"]

_AGE = "Age on arrival"


def _by_stream(table: Selected, column: list[float] | list[int]) -> dict[str, dict[int, float]]:
    found: dict[str, dict[int, float]] = {stream: {} for stream in table.stream}
    for stream, age, value in zip(table.stream, table.age, column, strict=True):
        found[stream][age] = value
    return found


def _lines(table: Selected, column: list[float] | list[int], shape: str) -> list[Trace]:
    return [
        line(stream, list(own), list(own.values()), colour, shape=shape)
        for (stream, own), colour in zip(_by_stream(table, column).items(), cycle(COLOURS))
    ]


def _bars(table: Selected, column: list[float]) -> list[Trace]:
    return [
        bars(stream, list(own), list(own.values()), colour)
        for (stream, own), colour in zip(_by_stream(table, column).items(), cycle(COLOURS))
    ]


def selection_charts(table: Selected, pass_mark: int) -> list[Chart]:
    """Draw the scores against the pass mark, who is admitted, and who gains and loses a place."""
    ages = sorted(set(table.age))
    scores = _lines(table, table.points, "hvh")
    scores.append(line("Pass mark", [ages[0], ages[-1]], [pass_mark] * 2, INK, dash="dash"))
    pool = _by_stream(table, table.candidates).values()
    everyone = [sum(own.get(age, 0.0) for own in pool) for age in ages]
    admitted = [*_bars(table, table.selected), line("All candidates", ages, everyone, GREY)]
    caption = "The points for age and stream together. Those above the pass mark win a place."
    charts = [
        Chart("A candidate's score", _AGE, "Points", scores, caption, from_zero=True),
        Chart("Who wins a place", _AGE, "Persons a year", admitted, from_zero=True),
    ]
    if table.change is not None:
        title, traces = "Who gains and loses a place", _bars(table, table.change)
        caption = "Those whom the new grid admits, less those whom the current one does."
        charts.append(Chart(title, _AGE, "Persons a year", traces, caption))
    return charts


def values_chart(table: Selected, unit: str) -> Chart:
    """Draw the values that the points stand for."""
    caption = "Present values for women and men together, including those who leave again."
    traces = _lines(table, table.value, "linear")
    return Chart("A candidate's value", _AGE, unit, traces, caption, from_zero=True)


def rates_chart(table: GridByDiscountRate) -> Chart:
    """Draw the points for age at each discount rate."""
    steps: dict[float, dict[int, int]] = {rate: {} for rate in table.discount_rate}
    rows = zip(table.discount_rate, table.from_age, table.to_age, table.points, strict=True)
    for rate, first, last, points in rows:
        if first is not None and last is not None:
            steps[rate] |= dict.fromkeys(range(first, last + 1), points)
    traces = [
        line(typed_percent(rate), list(own), list(own.values()), colour, shape="hvh")
        for (rate, own), colour in zip(steps.items(), cycle(COLOURS))
    ]
    caption = "Each rate has its own grid, in which the streams share the rest of the 100 points."
    return Chart("Points for age, by discount rate", _AGE, "Points", traces, caption, None, True)
