"""The indicators, causes and assumptions of an explanation, as a minister would name them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from demopt.service.kinds.explain.economy import GAP
from demopt.service.kinds.explain.result import ExplainedSummary
from demopt.service.reporting import numbers
from demopt.service.reporting.notices import entries
from demopt.service.reporting.templates import filled, say
from demopt.service.reporting.wording import label
from demopt.service.schema.notices import Notice

__all__ = [
    "CAUSES",
    "ROUNDING",
    "Indicator",
    "always_told",
    "assumption_in_words",
    "case_in_a_cell",
    "case_in_words",
    "indicator",
    "is_told",
    "passed_on_briefs",
    "step_in_words",
]

ROUNDING = 1e-9
"""A relative change that is smaller than this is none."""

CAUSES = {
    "time": "the later start",
    "population": "the starting population",
    "fertility": "fertility",
    "mortality": "mortality",
    "migration": "migration",
    "work": "work",
    "economy": "the economy",
    "policy": "policy",
}
# A smaller relative change is not worth a reader's time.
_SLIGHT = 5e-4
_TOLD_HERE = "no_plan", "no_plan_any_limit"
_RATIO, _PERSONS, _SHARE, _MONEY, _YEARS = "Ratio", "Persons", "Share", "Money", "Years"
_OF_GDP, _OUTPUT = "Share of GDP", "Output"
# Debt with no response of policy explodes, and beyond this is no forecast.
_HIGHEST_DEBT = 2.5
_INDICATORS = {
    GAP: ("the long-run fiscal gap", _OF_GDP),
    "fiscal_gap": ("the fiscal gap{until}", _OF_GDP),
    "debt_to_gdp": ("the debt{when}", _OF_GDP),
    "balance_to_gdp": ("the primary balance{when}", _OF_GDP),
    "gdp_per_head": ("GDP per head{when}", _OUTPUT),
    "gdp": ("GDP{when}", _OUTPUT),
    "dependency_ratio": ("the dependency ratio{when}", _RATIO),
    "young_dependency_ratio": ("the young-age dependency ratio{when}", _RATIO),
    "old_dependency_ratio": ("the old-age dependency ratio{when}", _RATIO),
    "peak_dependency_ratio": ("the peak dependency ratio{until}", _RATIO),
    "peak_regional_dependency_ratio": ("the highest ratio of any region{until}", _RATIO),
    "population": ("the population{when}", _PERSONS),
    "total_immigrants": ("the number of immigrants in all{until}", _PERSONS),
    "mean_annual_immigrants": ("average yearly immigration{until}", _PERSONS),
    "immigrants": ("the yearly number of immigrants", _PERSONS),
    "budget_balance": ("the budget balance{when}", _MONEY),
    "lowest_attainable_dependency_ratio": ("the lowest cap that can be held", _RATIO),
    "highest_dependency_ratio": ("the cap that takes the fewest immigrants", _RATIO),
    "baseline_peak_dependency_ratio": ("the peak dependency ratio with no reform", _RATIO),
    "extra_immigrants": ("the extra immigration that meets the target", _PERSONS),
    "extra_immigrants_at_optimal_ages": ("the extra immigration needed at the best ages", _PERSONS),
    "extra_pension_age": ("the rise in the pension age that meets the target", _YEARS),
    "extra_retirement_shift": ("the delay in retirement that meets the target", _YEARS),
    "extra_total_fertility": ("the rise in fertility that meets the target", "Value"),
    "extra_participation": ("the rise in participation that meets the target", "Value"),
    "extra_participation_gap_closed": (
        "the share of the gap between men's and women's work that must close",
        _SHARE,
    ),
    "mix_share": ("the share of each lever that the mix needs", _SHARE),
    "most_immigrants": ("the immigration that the lowest cap takes", _PERSONS),
    "fewest_immigrants": ("the immigration that the highest cap takes", _PERSONS),
    "mean_dependent_years": ("the number of years that an arrival is a dependant", _YEARS),
    "grid_value": ("the value of a year's places under the points grid", "Value"),
    "newborn_value": ("the value of a newborn", "Value"),
    "net_reproduction_rate": ("the number of daughters per woman", _RATIO),
    "peak_population": ("the peak population", _PERSONS),
    "mean_fiscal_value": ("the average arrival's own balance", _MONEY),
    "mean_descendants_fiscal_value": ("the balance of an arrival's descendants", _MONEY),
    "mean_working_years": ("the number of years that an arrival works", _YEARS),
    "mean_age": ("the mean age{when}", _YEARS),
    "foreign_born_share": ("the foreign-born share{when}", _SHARE),
    "final_dependency_ratio": ("the last dependency ratio", _RATIO),
    "final_total": ("the last population", _PERSONS),
    "final_population": ("the last population", _PERSONS),
    "ultimate_population": ("the ultimate population", _PERSONS),
    "momentum": ("momentum", _RATIO),
    "final_momentum": ("the last momentum", _RATIO),
}
# What `objective_value` or `mean_value` is, under each objective or score.
_OBJECTIVES = {
    "min_immigration": ("the total immigration needed during and after the plan", _PERSONS),
    "min_peak_dependency": ("the highest dependency ratio during or after the plan", _RATIO),
    "min_peak_regional_dependency": (
        "the highest ratio of any region during or after the plan",
        _RATIO,
    ),
    "min_average_dependency": ("the plan's average dependency ratio", _RATIO),
    "max_fiscal_value": ("the plan's fiscal value", _MONEY),
    "own": ("the plan's objective", "Value"),
    "budget": ("the average arrival's effect on the budget", _MONEY),
    "dependency": ("the average arrival's effect in dependant-years", _YEARS),
}
_OF_ONE_PERSON = "mean_value", "newborn_value", "mean_fiscal_value", "mean_descendants_fiscal_value"


@dataclass(frozen=True)
class Indicator:
    """A figure's field, its name within a sentence, and its unit.

    Attributes
    ----------
    of_an_index
        Whether it is money in the unit in which the first year's GDP is 100.
    per_head
        GDP per head in that unit, if the figure is one person's.
    """

    field: str
    name: str
    unit: str
    currency: str | None
    of_an_index: bool = False
    per_head: float | None = None

    @property
    def axis(self) -> str:
        """The title of an axis that shows it."""
        if self.of_an_index:
            return say("explain.index.axis")
        return self.currency or _MONEY if self.unit in (_MONEY, _OUTPUT) else self.unit

    @property
    def ticks(self) -> dict[str, str]:
        """How such an axis writes its numbers."""
        return {_SHARE: {"tickformat": ".1~%"}, _OF_GDP: {"tickformat": ".2~%"}}.get(self.unit, {})

    def is_noticeable(self, change: float, level: float) -> bool:
        """Tell whether a change from some level is large enough to be told."""
        least = {_RATIO: 5e-4, _SHARE: 5e-4, _OF_GDP: 5e-5, _PERSONS: 0.5}.get(self.unit, 0.0)
        return abs(change) > max(least, _SLIGHT * abs(level))

    def tells_apart(self, value: float, other: float) -> bool:
        """Tell whether two values differ noticeably, and still do once they are rounded."""
        written = self.level(value, other), self.level(other, value)
        return self.is_noticeable(value - other, other) and written[0] != written[1]

    def level(self, value: float, other: float | None = None) -> str:
        """Round a value, with one more digit if that tells it from another."""
        if self.unit == _RATIO:
            return numbers.ratio(value, 3)
        if self.unit == _SHARE:
            return numbers.percent(value, 1)
        if self.unit == _OF_GDP:
            size = numbers.percent(abs(value), self._decimals)
            return f"{'minus ' * (round(value, self._decimals + 2) < 0)}{size} of GDP"
        size = self._size(value)
        if (
            other is not None
            and size == self._size(other)
            and self.is_noticeable(value - other, other)
        ):
            size = self._size(value, closely=True)
        if self.unit == _PERSONS and not round(value):
            return size
        if value < 0:
            return f"minus {size}"
        return f"plus {size}" if self.unit == _MONEY and value > 0 else size

    @property
    def _decimals(self) -> int:
        return 1 if self.field == "debt_to_gdp" else 2

    def _size(self, value: float, *, closely: bool = False) -> str:
        size = abs(round(value) if self.unit == _PERSONS else value)
        if self.of_an_index:
            figure = numbers.number(size / (self.per_head or 1), 4 if closely else 3)
            return say(f"explain.index.{'per_head' if self.per_head else 'total'}", figure=figure)
        if closely:
            figure = numbers.number(size, 4)
        else:
            figure = numbers.number(size, 2) if ROUNDING < size < 1 else numbers.count(size)
        is_money = self.unit in (_MONEY, _OUTPUT)
        return f"{self.currency} {figure}" if is_money and self.currency else figure

    def change(self, value: float) -> str:
        """Round the size of a change."""
        if self.unit == _OF_GDP:
            return f"{numbers.ratio(100 * abs(value), self._decimals)} points of GDP"
        if self.unit == _SHARE:
            return f"{numbers.ratio(100 * abs(value), 1)} points"
        return self.level(abs(value)) if self.unit == _RATIO else self._size(value)


def is_told(field: str, summary: ExplainedSummary, values: Iterable[float | None]) -> bool:
    """Tell whether a figure with these values means anything to a reader."""
    if field == "debt_to_gdp":
        return summary.debt_given and all(abs(each or 0) <= _HIGHEST_DEBT for each in values)
    if field in ("gdp", "gdp_per_head"):
        return summary.gdp_given
    # The size of a reform is only a score, and the gap is told under its own name.
    return field != "objective_value" or summary.objective not in ("min_change", "min_fiscal_gap")


def always_told(fields: Collection[str]) -> list[str]:
    """Choose the figures of money that are told however little they move."""
    finances = [name for name in (GAP, "fiscal_gap", "budget_balance") if name in fields]
    return finances[:1] + [name for name in ("debt_to_gdp", "gdp_per_head") if name in fields]


def passed_on_briefs(notices: Iterable[Notice]) -> list[str]:
    """Tell what matters among the notices that the explained kind leaves to its own finding."""
    found = ((each, entries().get(each.code, {})) for each in notices)
    return [
        filled(entry["brief"], each.params)
        for each, entry in found
        if entry.get("in_finding")
        and "brief" in entry
        and each.severity != "info"
        and each.code not in _TOLD_HERE
    ]


def indicator(
    field: str, summary: ExplainedSummary, foreign_born_since: int | None = None
) -> Indicator:
    """Choose the words for one of the explained kind's figures."""
    name, unit = _INDICATORS.get(field, (label(field).lower(), "Value"))
    if field in ("objective_value", "mean_value"):
        name, unit = _OBJECTIVES.get(summary.objective or "", (name, unit))
    if field in ("grid_value", "newborn_value"):
        unit = _OBJECTIVES.get(summary.objective or "", (name, unit))[1]
    if field == "foreign_born_share" and foreign_born_since is not None:
        name = f"the share{{when}} who arrived since {foreign_born_since}"
    when = "" if summary.end_year is None else f" in {summary.end_year}"
    until = "" if summary.end_year is None else f" up to {summary.end_year}"
    return Indicator(
        field,
        name.format(when=when, until=until),
        unit,
        summary.currency,
        of_an_index=summary.gdp_is_an_index and unit == _MONEY,
        per_head=summary.index_per_head if field in _OF_ONE_PERSON else None,
    )


def assumption_in_words(assumption: str) -> str:
    """Name an assumption within a sentence."""
    return say(f"explain.assumption.{assumption}.name")


def step_in_words(assumption: str, step: float) -> str:
    """Give the size of a step, such as "2 years"."""
    return say(f"explain.assumption.{assumption}.size", step=step, points=round(100 * step, 9))


def case_in_words(assumption: str, step: float, way: str) -> str:
    """Name a step in the direction "low" or "high", within a sentence.

    Examples
    --------
    >>> case_in_words("pension_age", 1.0, "low")
    'a pension age 1 year lower'
    """
    size = step_in_words(assumption, step)
    return say(f"explain.assumption.{assumption}.{way}", step=step, size=size)


def case_in_a_cell(assumption: str, step: float, way: str) -> str:
    """Label the same step for a table, as in "immigrants work 10% less"."""
    return say(f"explain.assumption.{assumption}.cell.{way}", size=step_in_words(assumption, step))
