"""The charts of an economy, in shares of GDP and against no reform."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from demopt.service.kinds.projection.charts.trajectory import fan
from demopt.service.kinds.projection.economy_result import EconomyByYear
from demopt.service.kinds.projection.result import BudgetAccounts, Quantiles
from demopt.service.reporting.charts import COLOURS, GREY, Chart, Trace, line
from demopt.service.reporting.terms import HIGHEST_DEBT, Terms
from demopt.service.reporting.wording import upper

__all__ = ["change_from_no_reform", "economy_charts", "in_percent", "without_high_debt"]

_Values: TypeAlias = Sequence[float | None]
_PERCENT = {"yaxis": {"tickformat": ".2~%", "hoverformat": ".2%"}}
_UNIT = "% of GDP"


def in_percent(chart: Chart) -> Chart:
    """Write a chart's fractions as percentages."""
    return replace(chart, layout=chart.layout | _PERCENT)


def without_high_debt(chart: Chart) -> Chart:
    """End each line of debt over GDP where it would pass the highest that is drawn."""

    def cut(trace: Trace) -> Trace:
        high = [row for row, y in enumerate(trace["y"]) if y is not None and y > HIGHEST_DEBT]
        end = high[0] if high else None
        return trace | {"x": trace["x"][:end], "y": trace["y"][:end]}

    traces = [cut(each) for each in chart.traces]
    if traces == chart.traces:
        return chart
    pairs = zip(traces, chart.traces, strict=True)
    main = next((new for new, old in pairs if old is chart.main), None)
    caption = f"{chart.caption} A line ends where it would pass {HIGHEST_DEBT:.0%} of GDP."
    return replace(chart, traces=traces, main=main, caption=caption.strip())


def change_from_no_reform(table: EconomyByYear, name: str) -> _Values | None:
    """Return a share's difference, or GDP per head's relative one, unless there is none."""
    if table.column(name) is None:
        return None
    columns = table.column(name), table.column(f"no_reform_{name}")
    ours, usual = (np.array(each, float) for each in columns)
    size = np.abs(np.nan_to_num(usual)).max()
    if np.allclose(ours, usual, rtol=0, atol=1e-7 * size, equal_nan=True):
        return None
    is_share = name != "gdp_per_head"
    return [
        None if a is None or b is None else a - b if is_share else a / b - 1 if b else None
        for a, b in zip(*columns, strict=True)
    ]


def economy_charts(
    terms: Terms,
    table: EconomyByYear | None,
    accounts: BudgetAccounts | None,
    run: str,
    quantiles: Quantiles | None = None,
) -> list[Chart]:
    """Draw what a reform changes, if there is one, and then the levels. ``run`` names the line."""
    if table is None:
        return []
    drawing = _Drawing(terms, table, run, quantiles)
    finances = [] if accounts is None else list(drawing.finances(accounts))
    return [*drawing.changes(), *finances, drawing.per_head()]


@dataclass(frozen=True)
class _Drawing:
    terms: Terms
    table: EconomyByYear
    run: str
    quantiles: Quantiles | None

    def _pair(self, name: str) -> tuple[_Values, _Values]:
        return self.table.column(name), self.table.column(f"no_reform_{name}")

    def _level(self, name: str, title: str, unit: str, caption: str) -> Chart:
        (ours, usual), years = self._pair(name), self.table.year
        main = line(self.run, years, ours)
        traces = [*fan(self.quantiles, name, years[-1]), main]
        if change_from_no_reform(self.table, name) is not None:
            traces.append(line("No reform", years, usual, GREY, width=2))
        return Chart(title, "Year", unit, traces, caption, main, from_zero=True)

    def changes(self) -> Iterator[Chart]:
        """Draw the differences from no reform, which the levels are too close to show."""
        for name, what in (
            ("balance_to_gdp", "the primary balance"),
            ("debt_to_gdp", "debt"),
            ("gdp_per_head", "GDP per head"),
        ):
            if (values := change_from_no_reform(self.table, name)) is None:
                continue
            main = line(self.run, self.table.year, values)
            unit = "%" if name == "gdp_per_head" else _UNIT
            title = f"Change in {what}, against no reform"
            yield in_percent(Chart(title, "Year", unit, [main], main=main, from_zero=True))

    def finances(self, accounts: BudgetAccounts) -> Iterator[Chart]:
        """Draw the balance, the spending behind it, and the debt if its start is known."""
        caption = "Revenue less spending before interest, if no tax or benefit is changed."
        yield in_percent(self._level("balance_to_gdp", "Primary balance", _UNIT, caption))
        sides = zip(accounts.account, accounts.side, strict=True)
        paths = [
            line(
                upper(name),
                self.table.year,
                self.table.column(f"{name}_to_gdp"),
                COLOURS[i % len(COLOURS)],
            )
            for i, name in enumerate(name for name, side in sides if side == "spending")
        ]
        if paths:
            title, legend = "Spending by account", {"showlegend": True}
            yield in_percent(Chart(title, "Year", _UNIT, paths, from_zero=True, layout=legend))
        if self.terms.debt_is_given:
            caption = "If no policy responds. It is no forecast."
            debt = without_high_debt(self._level("debt_to_gdp", "Public debt", _UNIT, caption))
            if debt.main and debt.main["y"]:
                yield in_percent(debt)

    def per_head(self) -> Chart:
        """Draw GDP per head, as an index if GDP is one."""
        unit, first = self.terms.in_money("a year"), self._pair("gdp_per_head")[1][0]
        chart = self._level("gdp_per_head", "GDP per head", unit, "At constant prices.")
        if not self.terms.gdp_is_an_index or not first:
            return chart
        for trace in chart.traces:
            trace["y"] = [None if y is None else 100 * y / first for y in trace["y"]]
        return replace(chart, y=f"Index, {self.table.year[0]} = 100")
