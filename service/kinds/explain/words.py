"""The indicators, causes and assumptions of an explanation, as a minister would name them."""

from dataclasses import dataclass

from demopt.service.kinds.explain.result import ExplainedSummary
from demopt.service.reporting.wording import count, label

__all__ = [
    "BALANCE",
    "CAUSES",
    "ROUNDING",
    "Indicator",
    "assumption_in_words",
    "case_in_words",
    "indicator",
    "step_in_words",
]

BALANCE = "budget_balance"
"""The indicator that is told whenever a request has accounts."""

ROUNDING = 1e-9
"""A relative change that is smaller than this is none."""

CAUSES = {
    "time": "the later start",
    "population": "the starting population",
    "fertility": "fertility",
    "mortality": "mortality",
    "migration": "migration",
    "work": "work",
    "policy": "policy",
}
# Each assumption's name, the size of its step, and the clause for a step.
_STEPS = {
    "fertility": ("fertility", "{step:g} children", "women have {size} {fewer}"),
    "life_expectancy": ("life expectancy", "{years}", "life expectancy is {size} {lower}"),
    "immigration": ("immigration", "{share}", "immigration is {size} {lower}"),
    "return_migration": ("return migration", "{points}", "return migration is {size} {lower}"),
    "integration": ("how much immigrants work", "{share}", "immigrants work {size} {less}"),
    "pension_age": ("the pension age", "{years}", "the pension age is {size} {lower}"),
    "discount_rate": ("the discount rate", "{points}", "the discount rate is {size} {lower}"),
    "quota": ("the quota", "{share}", "the quota is {size} {lower}"),
}
_WAYS = {
    "low": {"lower": "lower", "less": "less", "fewer": "fewer"},
    "high": {"lower": "higher", "less": "more", "fewer": "more"},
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
    "min_immigration": ("the immigration needed over the plan and its tail", _PERSONS),
    "min_peak_dependency": ("the plan's peak dependency ratio", _RATIO),
    "min_peak_regional_dependency": ("the highest ratio of any region", _RATIO),
    "min_average_dependency": ("the plan's average dependency ratio", _RATIO),
    "min_change": ("the size of the reform", _SHARE),
    "max_fiscal_value": ("the plan's fiscal value", _MONEY),
    "own": ("the plan's objective", "Value"),
    "budget": ("the average arrival's effect on the budget", _MONEY),
    "dependency": ("the average arrival's effect in dependant-years", _YEARS),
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
    def meaning(self) -> list[str]:
        """A sentence on what it measures, if its name does not say."""
        if self.name != _OBJECTIVES["min_change"][0]:
            return []
        return ["A reform's size is the typical change in the numbers admitted, against no reform."]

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
        size = self._size(value, other)
        return (
            f"minus {size}"
            if value < 0
            else ("plus " if self.unit == _MONEY and value > 0 else "") + size
        )

    def _size(self, value: float, other: float | None = None) -> str:
        figure = count(abs(value))
        if other is not None and value != other and figure == count(abs(other)):
            figure = f"{abs(value):,.0f}" if abs(value) >= 1000 else f"{abs(value):.5g}"
        return f"{self.currency} {figure}" if self.unit == _MONEY and self.currency else figure

    def change(self, value: float) -> str:
        """Round the size of a change."""
        if self.unit == _SHARE:
            points = 100 * abs(value)
            return f"{points:{'.0f' if points >= 10 else '.2g'}} points"
        if self.unit == _RATIO:
            return "less than 0.0001" if abs(value) < 1e-4 else self.level(abs(value), 0.0)
        return self._size(value)


def indicator(
    field: str, summary: ExplainedSummary, foreign_born_since: int | None = None
) -> Indicator:
    """Choose the words for one of the explained kind's figures."""
    name, unit = _INDICATORS.get(field, (label(field).lower(), "Value"))
    if field in ("objective_value", "mean_value") and summary.objective is not None:
        name, unit = _OBJECTIVES[summary.objective]
    if field == "foreign_born_share" and foreign_born_since is not None:
        name = f"the share{{when}} who arrived since {foreign_born_since}"
    when = "" if summary.end_year is None else f" in {summary.end_year}"
    return Indicator(field, name.format(when=when), unit, summary.currency)


def assumption_in_words(assumption: str) -> str:
    """Name an assumption within a sentence."""
    return _STEPS[assumption][0]


def step_in_words(assumption: str, step: float) -> str:
    """Give the size of a step, such as "2 years"."""
    return _STEPS[assumption][1].format(
        step=step,
        share=f"{100 * step:.3g}%",
        points=f"{100 * step:.3g} point{'s' if step != 0.01 else ''}",
        years=f"{step:g} year{'s' if step != 1 else ''}",
    )


def case_in_words(assumption: str, step: float, way: str) -> str:
    """Return a clause to follow "if", for a step in the direction "low" or "high".

    Examples
    --------
    >>> case_in_words("integration", 0.1, "low")
    'immigrants work 10% less'
    """
    return _STEPS[assumption][2].format(size=step_in_words(assumption, step), **_WAYS[way])
