"""Charts that Excel and Word draw themselves, from cells, so that a reader can edit them."""

import math
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

from demopt.service.exports.native_series import Drawing, Series, drawing_of
from demopt.service.reporting.charts import GREY, INK, Chart

__all__ = ["add_chart", "can_draw", "drawable", "literal", "write_text"]

_GRID = "#E5E7EB"
_FONT = {"name": "Arial", "size": 9, "color": INK, "bold": False}
_DASHES = {"dash": "dash", "dot": "square_dot", "dashdot": "dash_dot", "longdash": "long_dash"}
_SYMBOLS = "circle", "square", "diamond", "triangle", "x"
_POINTS_IN_A_PIXEL = 0.75
_MOST_LABELS = 9
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_NO_WIDTH = "\u200b"


def can_draw(chart: Chart) -> bool:
    """Say whether a spreadsheet has such a chart. It has no heat map, and no pyramid."""
    return drawing_of(chart) is not None


def drawable(charts: Iterable[Chart], most: int = 2) -> list[Chart]:
    """Return the first charts that can be drawn."""
    return list(islice(filter(can_draw, charts), most))


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write text as text. XlsxWriter would copy one that is wrapped in ``<r>`` as XML."""
    text = _UNWRITABLE.sub(" ", text)
    sheet.write_string(row, column, _NO_WIDTH + text if text.startswith("<r>") else text, style)


def add_chart(book: Any, sheet: Any, chart: Chart, *, titled: bool = True) -> Any:
    """Write the numbers of a chart that `can_draw` on a sheet, and return XlsxWriter's chart.

    The numbers go to the right of what the sheet holds. The caller sizes and inserts the chart.
    """
    drawing = drawing_of(chart)
    if drawing is None:
        raise ValueError(f"A spreadsheet cannot draw {chart.title!r}.")
    layout = chart.figure()["layout"]
    parts: dict[str, Any] = {}
    for series, cells in zip(drawing.series, _write(book, sheet, chart, drawing), strict=True):
        if series.mark not in parts:
            parts[series.mark] = book.add_chart(_type(drawing, series, layout))
        parts[series.mark].add_series(cells | _look(series, layout))
    native, *lines = parts.values()
    if lines:
        native.combine(*lines)
    title = {"name": literal(chart.title), "name_font": _FONT | {"size": 11, "bold": True}}
    native.set_title(title if titled else {"none": True})
    unnamed = [i for i, each in enumerate(drawing.series) if not (each.in_legend and each.colour)]
    legend = {"position": "bottom", "font": _FONT, "delete_series": unnamed}
    shown = layout["showlegend"] and len(unnamed) < len(drawing.series)
    native.set_legend(legend if shown else {"none": True})
    across, up = _axes(chart, drawing, layout)
    native.set_x_axis(across)
    native.set_y_axis(up)
    native.set_chartarea({"border": {"none": True}})
    return native


def literal(words: str) -> str:
    """Keep XlsxWriter from reading a title such as ``Sheet!A1`` as a reference."""
    return _UNWRITABLE.sub(" ", words).replace("!", "!" + _NO_WIDTH)


def _write(book: Any, sheet: Any, chart: Chart, drawing: Drawing) -> list[dict[str, Any]]:
    """Write the title, the names and the columns, and return where each series is."""
    bold = book.add_format({"bold": True})
    heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
    column = first = 0 if sheet.dim_colmax is None else sheet.dim_colmax + 2
    across, unit = (chart.y, chart.x) if drawing.form == "horizontal" else (chart.x, chart.y)
    write_text(sheet, 0, column, f"{chart.title} ({unit})", bold)

    def put(name: str, values: Iterable[Any]) -> list[Any]:
        nonlocal column
        write_text(sheet, 1, column, name, heading)
        row = 2
        for row, value in enumerate(values, 2):
            if isinstance(value, str):
                write_text(sheet, row, column, value)
            elif value is not None:
                sheet.write_number(row, column, value)
        column += 1
        return [sheet.name, 2, column - 1, row, column - 1]

    places: list[dict[str, Any]] = []
    x, categories = None, None
    for series in drawing.series:
        if series.x != x:
            x, categories = series.x, put(across, series.x)
        name = [sheet.name, 1, column]
        places.append(
            {"name": name, "categories": categories, "values": put(series.name, series.y)}
        )
    sheet.set_column(first, column - 1, 18)
    return places


def _type(drawing: Drawing, series: Series, layout: dict[str, Any]) -> dict[str, str]:
    if drawing.form == "scatter":
        return {"type": "scatter", "subtype": "straight_with_markers"}
    if drawing.form == "horizontal":
        return {"type": "bar"}
    if series.mark == "line":
        return {"type": "line"}
    if series.mark == "area":
        return {"type": "area", "subtype": "stacked"}
    return {"type": "column"} | ({} if layout["barmode"] == "group" else {"subtype": "stacked"})


def _paint(colour: str) -> dict[str, Any]:
    if not colour.startswith("rgb"):
        return {"color": colour}
    red, green, blue, opacity, *_ = *map(float, re.findall(r"[\d.]+", colour)), 1.0
    code = f"#{int(red):02X}{int(green):02X}{int(blue):02X}"
    return {"color": code, "transparency": round(100 * (1 - opacity))}


def _look(series: Series, layout: dict[str, Any]) -> dict[str, Any]:
    none, trace, colour = {"none": True}, series.trace, series.colour
    if series.mark != "line":
        gap = layout["bargap"] if trace.get("type") != "scatter" else 0.4
        look = {"border": none, "gap": round(100 * gap / (1 - gap))}
        if isinstance(colour, list):
            return look | {"points": [{"fill": _paint(each)} for each in colour]}
        return look | {"fill": _paint(trace.get("fillcolor", colour)) if colour else none}
    paint = _paint(colour if isinstance(colour, str) else INK)
    mode, style, dot = trace.get("mode", "lines"), trace.get("line", {}), trace.get("marker", {})
    width = _POINTS_IN_A_PIXEL * style.get("width", 2)
    stroke = paint | {"width": width, "dash_type": _DASHES.get(style.get("dash"), "solid")}
    symbol = dot.get("symbol", "circle")
    marker = {
        "type": next((each for each in _SYMBOLS if symbol.startswith(each)), "square"),
        "size": max(2, round(_POINTS_IN_A_PIXEL * dot.get("size", 7))),
        "border": paint,
        "fill": {"color": "#FFFFFF"} if symbol.endswith("open") else paint,
    }
    return {
        "line": stroke if "lines" in mode and width else none,
        "marker": marker if "markers" in mode else {"type": "none"},
    }


def _axes(chart: Chart, drawing: Drawing, layout: dict[str, Any]) -> tuple[dict[str, Any], ...]:
    """Return the axes that lie across the page and up it."""
    common = {"name_font": _FONT, "num_font": _FONT, "label_position": "low"}
    horizontal = drawing.form == "horizontal"
    given = layout["xaxis" if horizontal else "yaxis"]
    numbers = [y for each in drawing.series for y in each.y if y is not None]
    values: dict[str, Any] = common | {
        "name": literal(chart.x if horizontal else chart.y),
        "line": {"none": True},
        "major_tick_mark": "none",
        "major_gridlines": {"visible": True, "line": {"color": _GRID, "width": 0.75}},
        "num_format": _number_format(given.get("tickformat", ""), numbers),
    }
    names: dict[str, Any] = common | {
        "line": {"color": GREY},
        "major_gridlines": {"visible": False},
    }
    marks = {each.mark for each in drawing.series}
    if given.get("type") == "log":
        values |= {"log_base": 10, "name": f"{values['name']} (log scale)", "crossing": "min"}
    elif given.get("range"):
        values |= dict(zip(("min", "max"), given["range"], strict=True))
    elif drawing.origin is not None:
        values |= {"crossing": drawing.origin, "min": _floor([drawing.origin, *numbers])}
    elif chart.from_zero or "bar" in marks:
        values |= {"min": 0} if min(numbers) >= 0 else {}
    else:
        values["min"] = _floor([y for t in chart.traces for y in t["y"] if y is not None])
    if horizontal:
        return values, names | {"interval_unit": 1}
    names |= {"name": literal(chart.x)}
    x = [x for each in drawing.series for x in each.x if x is not None]
    if drawing.form == "scatter":
        low, high = min(x), max(x)
        # Years and ages get whole ticks. A few whole units of anything else need finer ones.
        if low < high and low % 1 == high % 1 == 0 and high > 4:
            low -= low % 5 if high - low >= 20 else 0
            names |= {"min": low, "max": high, "major_unit": _step((high - low) / _MOST_LABELS, 1)}
        elif low < high:
            names["min"] = _floor(x)
        ticks = layout["xaxis"].get("tickformat", "")
        names |= {
            "num_format": "General" if max(x) < 9_000 and not ticks else _number_format(ticks, x)
        }
        names["crossing"] = "min"
    elif not isinstance(x[0], str):
        every = int(_step(len(drawing.series[0].x) / _MOST_LABELS, 1))
        names |= {"interval_unit": every, "interval_tick": every}
    if "area" in marks:
        names["position_axis"] = "on_tick"
    return names, values


def _step(least: float, smallest: float = 1e-12) -> float:
    """Return the first of 1, 2, 5, 10 and their like that is no less than either number."""
    least = max(least, smallest)
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * each for each in (1, 2, 5, 10, 20) if power * each >= least)


def _floor(numbers: list[float]) -> float | None:
    """Return a round number below them all. Left alone, an axis starts at zero too readily."""
    low, high = min(numbers), max(numbers)
    if low <= 0 or not 1e-9 * high < high - low < math.inf:
        return None
    step = _step((high - low) / 5)
    return float(f"{step * math.floor(low / step):.12g}")


def _number_format(ticks: str, numbers: list[float]) -> str:
    largest, spread = max(map(abs, numbers)), max(numbers) - min(numbers)
    if ticks.endswith("%"):
        return "0%" if spread >= 0.1 else "0.0%" if spread >= 0.01 else "0.00%"
    if largest >= 1e15:
        return "0.0E+0"
    # Each format is taken only where the ticks are far enough apart to differ in it.
    for size, unit in ((1e9, ',,,"bn"'), (1e6, ',,"m"')):
        if spread >= size:
            return ("#,##0" if spread >= 10 * size else "#,##0.0") + unit
    if largest >= 1_000 and (spread >= 10 or largest >= 9_000):
        return "#,##0"
    return "0.00" if 0.1 <= spread < 1 else "General"
