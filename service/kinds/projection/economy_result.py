"""The figures and the table of an economy."""

from pydantic import ConfigDict

from demopt.service.schema.results import Output, Table

__all__ = ["ECONOMY_FIGURES", "EconomyByYear", "EconomySummary"]

ECONOMY_FIGURES = (
    *("long_run_fiscal_gap", "fiscal_gap", "debt_to_gdp", "balance_to_gdp"),
    *("gdp_per_head", "gdp"),
)
"""Those fields of `EconomySummary` whose changes can be explained."""


class EconomySummary(Output):
    """With an `economy`: output and, with a `budget` too, the public finances."""

    gdp: float | None = None
    """With an `economy`: money at constant prices in `end_year`."""
    gdp_per_head: float | None = None
    """Money per person in `end_year`."""
    balance_to_gdp: float | None = None
    """With a `budget` too: the primary balance of `end_year`, as a fraction of GDP."""
    debt_to_gdp: float | None = None
    """The debt on 1 January of `end_year`, as a fraction of GDP, if no policy responds."""
    fiscal_gap: float | None = None
    """The constant fraction of GDP that, added to every balance, brings debt over GDP back to its
    start in `end_year`."""
    long_run_fiscal_gap: float | None = None
    """The constant fraction of GDP at which the balances of all years to come repay the debt; null
    if the sums have no limit."""
    no_reform_gdp: float | None = None
    """`gdp` in the run with no reform: no shift of retirement, no gap closed, no `adjust`, and in
    a plan the admissions of the baseline."""
    no_reform_gdp_per_head: float | None = None
    """Money per person, with no reform."""
    no_reform_balance_to_gdp: float | None = None
    """Fraction of GDP, with no reform."""
    no_reform_debt_to_gdp: float | None = None
    """Fraction of GDP, with no reform."""
    no_reform_fiscal_gap: float | None = None
    """Fraction of GDP, with no reform."""
    no_reform_long_run_fiscal_gap: float | None = None
    """Fraction of GDP, with no reform."""
    gdp_per_head_growth: float | None = None
    """The fraction by which `gdp_per_head` is higher than in the first year."""
    gdp_per_head_change: float | None = None
    """The fraction by which `gdp_per_head` is higher than with no reform."""
    debt_to_gdp_change: float | None = None
    """Fraction of GDP: `debt_to_gdp` less that with no reform."""
    fiscal_gap_change: float | None = None
    """Fraction of GDP: `fiscal_gap` less that with no reform."""
    long_run_fiscal_gap_change: float | None = None
    """Fraction of GDP: `long_run_fiscal_gap` less that with no reform."""
    gap_change_with_a_tenth_more_immigrants: float | None = None
    """Fraction of GDP: the change in the long-run gap if a tenth more arrived in every year, with
    the same ages. In a plan, that is a tenth more than its baseline."""
    break_even_earnings: float | None = None
    """The one level of `earnings`, for all arrivals, at which that change is zero. Null if it has
    the same sign at every level from 0.01 to 5."""
    long_run_fiscal_gap_with_other_spending_fixed: float | None = None
    """`long_run_fiscal_gap` if the account "other spending" had a `marginal_share` of 0."""
    break_even_earnings_with_other_spending_fixed: float | None = None
    """`break_even_earnings` in that case."""


class EconomyByYear(Table):
    """Output, and the public finances as fractions of GDP. Each account has a further column
    `<name>_to_gdp`, and `no_reform_` columns give all of them for the run with no reform."""

    model_config = ConfigDict(extra="allow")

    __pydantic_extra__: dict[str, list[float | None]]

    year: list[int]
    """Calendar year."""
    gdp: list[float]
    """Money a year, at constant prices."""
    gdp_per_head: list[float | None]
    """Money per person a year."""
    revenue_to_gdp: list[float | None] | None = None
    """Fraction of GDP."""
    spending_to_gdp: list[float | None] | None = None
    """Fraction of GDP, without interest."""
    balance_to_gdp: list[float | None] | None = None
    """Fraction of GDP: the primary balance."""
    interest_to_gdp: list[float | None] | None = None
    """Fraction of GDP: the real interest on the debt."""
    debt_to_gdp: list[float | None] | None = None
    """Fraction of GDP: the debt on 1 January."""

    def column(self, name: str) -> list[float | None]:
        """Return any column, the further ones included."""
        columns: dict[str, list[float | None]] = dict(self)
        return columns[name]
