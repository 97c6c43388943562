"""The finding and the charts of a backtest."""

from collections.abc import Iterator
from functools import partial
from typing import Any, TypeAlias

from demopt.service.kinds.backtest.request import BacktestRequest
from demopt.service.kinds.backtest.result import BacktestResult
from demopt.service.reporting import numbers
from demopt.service.reporting.charts import COLOURS, GREY, INK, Chart, Trace, band, bars, line
from demopt.service.reporting.narrative import Exhibits, SideBySide
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import RATIO, upper
from demopt.service.schema.notices import Finding
from demopt.service.schema.results import Table

__all__ = ["exhibits", "finding"]

_Row: TypeAlias = dict[str, Any]

_TOLD = {"dependency_ratio": RATIO, "population": "Persons"}
# A smaller error would be written as 0.0%.
_SLIGHT = 0.0005
_CAUSE_COLOURS = dict(zip(("fertility", "mortality", "migration"), COLOURS, strict=False))
_SHADES = "0, 114, 178", "213, 94, 0", "0, 158, 115", "204, 121, 167", "230, 159, 0"


def finding(request: BacktestRequest, result: BacktestResult) -> Finding:
    """Say how far each start missed, why, and whether its intervals held."""
    starts = _starts(result)
    misses = [_miss(result, as_of) for as_of in starts]
    paragraphs = []
    for as_of, miss in zip(starts, misses, strict=True):
        sentences = [*_causes(result, as_of), *_intervals(result, as_of)]
        paragraphs.append(" ".join(sentences if len(starts) == 1 else [miss, *sentences]))
    hindsight = [each.text for each in result.notices if each.code == "backtest_hindsight"]
    paragraphs += [" ".join([_say("method"), *hindsight]), _say("one_country")]
    return Finding(
        question=_say("question", starts=[str(each) for each in starts]),
        headline=misses[0] if len(starts) == 1 else _worst(result),
        paragraphs=[each for each in paragraphs if each],
    )


def exhibits(request: BacktestRequest, result: BacktestResult) -> Exhibits:
    """Draw the projections against what happened, and the causes of their last errors."""
    charts = [_paths(result, name) for name in _TOLD] + [_parts(result, name) for name in _TOLD]
    return Exhibits([each for each in charts if each.traces], side_by_side=_last_errors(result))


def _last_errors(result: BacktestResult) -> SideBySide:
    rows = []
    for name in _TOLD:
        write = numbers.persons if name == "population" else partial(numbers.ratio, decimals=3)
        for as_of in _starts(result):
            for row in _rows(result.tables.errors, as_of=as_of, indicator=name)[-1:]:
                if row["error"] is not None:
                    error = ("+" if row["error"] >= _SLIGHT else "") + numbers.percent(
                        row["error"], 1
                    )
                    cells = [write(row["projected"]), write(row["actual"]), error]
                    rows.append((say(f"tables.backtest.{name}", **row), cells))
    columns = [say(f"tables.backtest.{key}") for key in ("projected", "actual", "error")]
    return SideBySide(say("tables.backtest.title"), columns, rows)


def _say(key: str, /, **params: object) -> str:
    return say(f"backtest.{key}", **params)


def _starts(result: BacktestResult) -> list[int]:
    return sorted(set(result.tables.errors.as_of))


def _rows(table: Table, **wanted: object) -> list[_Row]:
    columns = dict(table)
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def _last(result: BacktestResult, as_of: int, name: str) -> _Row:
    return _rows(result.tables.errors, as_of=as_of, indicator=name)[-1]


def _size(error: float) -> str:
    way = "right" if abs(error) < _SLIGHT else "high" if error > 0 else "low"
    return _say(f"size.{way}", share=abs(error))


def _miss(result: BacktestResult, as_of: int) -> str:
    phrases = [
        _say(f"miss.{name}", **row, size=_size(row["error"]))
        for name in _TOLD
        if (row := _last(result, as_of, name))["error"] is not None
    ]
    key = "both" if phrases else "none"
    return _say(
        f"miss.{key}", as_of=as_of, year=result.summary.end_year, misses=", and ".join(phrases)
    )


def _worst(result: BacktestResult) -> str:
    """Give the largest of the last errors, since any one start may have been lucky."""
    starts, phrases = _starts(result), []
    for name in _TOLD:
        errors = [_last(result, as_of, name)["error"] for as_of in starts]
        if sizes := [abs(each) for each in errors if each is not None]:
            phrases.append(_say("worst.by", name=_say(f"name.{name}"), share=max(sizes)))
    years = [str(each) for each in starts]
    return _say("worst.all", starts=years, year=result.summary.end_year, misses=phrases)


def _causes(result: BacktestResult, as_of: int) -> Iterator[str]:
    for name in _TOLD:
        rows = _rows(result.tables.causes, as_of=as_of, indicator=name)
        told = [row for row in rows if abs(row["error"] or 0) >= _SLIGHT]
        parts = [
            _say(
                "part.high" if row["error"] > 0 else "part.low",
                cause=_say(f"cause.{row['cause']}"),
                share=abs(row["error"]),
            )
            for row in sorted(told, key=lambda row: -abs(row["error"]))
        ]
        if parts:
            yield _say("parts", name=_say(f"name.{name}"), parts=parts)


def _intervals(result: BacktestResult, as_of: int) -> Iterator[str]:
    for name in _TOLD:
        if (row := _last(result, as_of, name))["inside_80"] is not None:
            yield _say(f"interval.{name}", **row, where="inside" if row["inside_80"] else "outside")


def _paths(result: BacktestResult, name: str) -> Chart:
    bands: list[Trace] = []
    lines: list[Trace] = []
    for as_of, colour, shade in zip(_starts(result), COLOURS, _SHADES, strict=False):
        rows = _rows(result.tables.errors, as_of=as_of, indicator=name)
        x, projected, actual, low, high = (
            [row[key] for row in rows] for key in ("year", "projected", "actual", "p10", "p90")
        )
        if not lines:
            lines.append(line(_say("chart.actual"), x, actual, INK))
        lines.append(line(_say("chart.as_of", as_of=as_of), x, projected, colour, dash="dash"))
        if any(each is not None for each in low):
            edge, area = band(_say("chart.interval", as_of=as_of), x, low, high)
            bands += [edge, area | {"fillcolor": f"rgba({shade}, 0.15)", "showlegend": False}]
    title = _say("chart.paths", name=_say(f"name.{name}"))
    caption = _say("chart.shaded") if bands else ""
    return Chart(title, "Year", _TOLD[name], bands + lines, caption)


def _parts(result: BacktestResult, name: str) -> Chart:
    rows, traces = _rows(result.tables.causes, indicator=name), []
    for cause in dict.fromkeys(row["cause"] for row in rows):
        own = [row for row in rows if row["cause"] == cause]
        x = [_say("chart.as_of", as_of=row["as_of"]) for row in own]
        label, colour = upper(_say(f"cause.{cause}")), _CAUSE_COLOURS.get(cause, GREY)
        traces.append(bars(label, x, [row["error"] for row in own], colour))
    title = _say("chart.parts", name=_say(f"name.{name}"), year=result.summary.end_year)
    layout = {
        "barmode": "group",
        "bargap": 0.3,
        "yaxis": {"tickformat": ".1~%", "hoverformat": "+.1%"},
    }
    return Chart(title, "Projection", "Error", traces, _say("chart.above"), layout=layout)
