"""The charts of a budget."""

from demopt.service.kinds.projection.charts.trajectory import fan
from demopt.service.kinds.projection.result import BudgetAccounts, BudgetByYear, Quantiles
from demopt.service.reporting.charts import COLOURS, GREY, Chart, Trace, line
from demopt.service.reporting.terms import Terms

__all__ = ["budget_charts"]


def budget_charts(
    terms: Terms,
    table: BudgetByYear | None,
    accounts: BudgetAccounts | None,
    quantiles: Quantiles | None = None,
    tail: BudgetByYear | None = None,
    others: tuple[Trace, ...] = (),
) -> list[Chart]:
    """Draw the balance, against any baseline's, and each account's path."""
    if table is None or accounts is None or terms.gdp_is_an_index:
        return []
    is_a_plan = "baseline_balance" in (table.model_extra or ())
    unit = terms.in_money("a year")
    main = line("The plan" if is_a_plan else "Balance", table.year, table.balance)
    traces = [*fan(quantiles, "budget_balance"), main]
    if is_a_plan:
        years, usual = table.year, table.column("baseline_balance")
        if tail is not None:
            traces.append(line("After it", tail.year, tail.balance, dash="dot"))
            years, usual = years + tail.year[1:], usual + tail.column("baseline_balance")[1:]
        traces.append(line("No reform", years, usual, GREY, width=2))
    caption = "Revenue less spending, if no tax or benefit is changed."
    paths = [
        line(
            name,
            table.year,
            table.column(name),
            COLOURS[index % len(COLOURS)],
            dash="solid" if side == "revenue" else "dash",
        )
        for index, (name, side) in enumerate(zip(accounts.account, accounts.side, strict=True))
    ]
    return [
        Chart("Budget balance", "Year", unit, [*traces, *others], caption, main, from_zero=True),
        Chart(
            "The accounts",
            "Year",
            unit,
            paths,
            "Revenue is drawn solid, and spending dashed.",
            from_zero=True,
            layout={"showlegend": True},
        ),
    ]
