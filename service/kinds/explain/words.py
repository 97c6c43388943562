"""The indicators, causes and assumptions of an explanation, as a minister would name them."""

from dataclasses import dataclass

from demopt.service.kinds.explain.result import ExplainedSummary
from demopt.service.telling.wording import count, label

__all__ = ["CAUSES", "Indicator", "indicator", "step_in_words"]

CAUSES = {
    "time": "the later start",
    "population": "the starting population",
    "fertility": "fertility",
    "mortality": "mortality",
    "migration": "migration",
    "work": "work",
    "policy": "policy",
}
_STEPS = {
    "fertility": "fertility {way} by {step:g} children",
    "life_expectancy": "life expectancy {way} by {years}",
    "immigration": "immigration {way} by {share}",
    "return_migration": "return migration {way} by {points}",
    "integration": "immigrants' work {way} by {share}",
    "pension_age": "the pension age {way} by {years}",
    "discount_rate": "the discount rate {way} by {points}",
    "quota": "the quota {way} by {share}",
}
_RATIO, _PERSONS, _SHARE, _MONEY, _YEARS = "Ratio", "Persons", "Share", "Money", "Years"
_INDICATORS = {
    "dependency_ratio": ("the dependency ratio{when}", _RATIO),
    "peak_dependency_ratio": ("the peak dependency ratio", _RATIO),
    "peak_regional_dependency_ratio": ("the highest ratio of any region", _RATIO),
    "population": ("the population{when}", _PERSONS),
    "total_immigrants": ("the number of immigrants in all", _PERSONS),
    "mean_annual_immigrants": ("the yearly number of immigrants", _PERSONS),
    "immigrants": ("the yearly number of immigrants", _PERSONS),
    "budget_balance": ("the budget balance{when}", _MONEY),
    "lowest_attainable_dependency_ratio": ("the lowest cap that can be held", _RATIO),
    "highest_dependency_ratio": ("the cap that takes the fewest immigrants", _RATIO),
    "baseline_peak_dependency_ratio": ("the peak dependency ratio with no reform", _RATIO),
    "extra_immigrants": ("the extra immigration that holds the cap", _PERSONS),
    "mean_fiscal_value": ("the average arrival's own fiscal value", _MONEY),
    "final_dependency_ratio": ("the last dependency ratio", _RATIO),
    "final_total": ("the last population", _PERSONS),
    "final_population": ("the last population", _PERSONS),
    "ultimate_population": ("the ultimate population", _PERSONS),
    "momentum": ("momentum", _RATIO),
    "final_momentum": ("the last momentum", _RATIO),
}
# What `objective_value` or `mean_value` is, under each objective or score.
_OBJECTIVES = {
    "min_immigration": ("the immigration needed over the plan and its tail", _PERSONS),
    "min_peak_dependency": ("the plan's peak dependency ratio", _RATIO),
    "min_peak_regional_dependency": ("the highest ratio of any region", _RATIO),
    "min_average_dependency": ("the plan's average dependency ratio", _RATIO),
    "min_change": ("the typical change that the reform needs", _SHARE),
    "max_fiscal_value": ("the plan's fiscal value", _MONEY),
    "budget": ("the average arrival's value", _MONEY),
    "dependency": ("the average arrival's value", _YEARS),
}


@dataclass(frozen=True)
class Indicator:
    """A figure's field, its name within a sentence, and its unit."""

    field: str
    name: str
    unit: str
    currency: str | None

    @property
    def axis(self) -> str:
        """The title of an axis that shows it."""
        return self.currency or self.unit if self.unit == _MONEY else self.unit

    @property
    def ticks(self) -> dict[str, str]:
        """How such an axis writes its numbers."""
        return {"tickformat": ".1~%"} if self.unit == _SHARE else {}

    def level(self, value: float, other: float | None = None) -> str:
        """Round a value, with enough digits to tell it from another."""
        if self.unit == _RATIO:
            close = other is not None and 0 < abs(value - other) < 0.002
            return f"{value:.{4 if close else 3}f}"
        if self.unit == _SHARE:
            return f"{value:.1%}"
        figure = count(abs(value))
        if other is not None and value != other and figure == count(abs(other)):
            figure = f"{abs(value):,.0f}" if abs(value) >= 1000 else f"{abs(value):.5g}"
        if self.unit == _MONEY and self.currency:
            figure = f"{self.currency} {figure}"
        return f"minus {figure}" if value < 0 else figure

    def change(self, value: float) -> str:
        """Round the size of a change."""
        if self.unit == _SHARE:
            return f"{100 * abs(value):.2g} points"
        if self.unit == _RATIO:
            return "less than 0.0001" if abs(value) < 1e-4 else self.level(abs(value), 0.0)
        return self.level(abs(value))


def indicator(field: str, summary: ExplainedSummary) -> Indicator:
    """Choose the words for one of the explained kind's figures."""
    name, unit = _INDICATORS.get(field, (label(field).lower(), "Value"))
    if field in ("objective_value", "mean_value") and summary.objective is not None:
        name, unit = _OBJECTIVES[summary.objective]
    when = "" if summary.end_year is None else f" in {summary.end_year}"
    return Indicator(field, name.format(when=when), unit, summary.currency)


def step_in_words(assumption: str, step: float, way: str) -> str:
    """Say how an assumption moves: ``way`` is such as "lower" or "higher"."""
    return _STEPS[assumption].format(
        way=way,
        step=step,
        share=f"{100 * step:.3g}%",
        points=f"{100 * step:.3g} point{'s' * (step != 0.01)}",
        years=f"{step:g} year{'s' * (step != 1)}",
    )
