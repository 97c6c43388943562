"""The labels and units of the forms' fields, with the defaults that the requests declare."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel

from demopt.service.kinds import KINDS

__all__ = ["form_fields"]


class _Field(NamedTuple):
    """``unit`` is as ``numbers.js`` reads it. ``empty`` stands for a default that is no number."""

    label: str
    unit: str | None = None
    empty: str | None = None


_FIELDS = {
    "demography/year": _Field("Starting year", "year", "2025"),
    "end_year": _Field("Last year", "year"),
    "retirement_shift": _Field("Years of later retirement", "decimal", "0"),
    "participation_gap_closed": _Field("Gap in work between men and women closed", "share", "0%"),
    "demography/adjust/extra_total_fertility": _Field(
        "Change in children per woman", "decimal", "0"
    ),
    "demography/adjust/total_fertility": _Field("Children per woman", "decimal", "As in the data"),
    "uncertainty/samples": _Field("Futures to sample", "count", "None"),
    "peak_from_year": _Field("Count the ratio from", "year", "Next year"),
    "working_ages/0": _Field("First working age", "decimal"),
    "working_ages/1": _Field("End of working age", "decimal"),
    "slack": _Field("Share of the aim to give up for a smaller reform", "share", "None"),
    "admission_ages/0": _Field("Youngest age admitted", "count", "Any"),
    "admission_ages/1": _Field("Nobody from this age", "count", "Any"),
    "age_band_years": _Field("Ages in a band", "count"),
    "period_years": _Field("Years in a period", "count"),
    "tail_years": _Field("Later years that count", "count"),
    "confidence": _Field("Confidence in the cap", "share", "Such as 90%"),
    "demography/adjust/immigrants": _Field("Immigrants a year", "count", "As in the data"),
    "total_immigrants": _Field("Immigrants a year", "count", "As in the data"),
    "upper_bound/multiple": _Field("Most at an age, × the usual", "decimal"),
    "budget/labour_income": _Field("Yearly labour income at 30 to 49", "money", ""),
    "budget/discount_rate": _Field("Discount rate", "share"),
    "budget/growth_rate": _Field("Growth per person", "share"),
    "as_of": _Field("Starting years", "years", "1970, 1980, 1990, 2000 or 2010"),
    "steps/fertility": _Field("Step in children per woman", "decimal"),
    "steps/life_expectancy": _Field("Step in life expectancy", "decimal"),
    "steps/pension_age": _Field("Step in the pension age", "decimal"),
    "steps/quota": _Field("Step in the quota", "share"),
    "steps/interest_rate": _Field("Step in the interest rate", "share"),
    "steps/productivity": _Field("Step in productivity growth", "share"),
    "steps/earnings": _Field("Step in immigrants' earnings", "share"),
    "immigrant_share": _Field("Share of immigrants today", "share"),
    "families": _Field("Children come only with adults"),
    "uncertainty/calibrated": _Field("Calibrate the futures to past errors"),
    "weights": _Field("Who counts as a worker"),
    "integration": _Field("Immigrants work"),
    "demography/trend": _Field("After your data's last year, their rates"),
    "objective": _Field("Aim"),
    "demography/migration": _Field("Migration follows"),
    "by": _Field("What counts"),
    "descendants": _Field("Count their descendants"),
    "demography/adjust/extra_immigrants": _Field("Extra immigrants a year", "count", "0"),
    "earnings/0": _Field("Their pay, as a share of others'", "share", "100%"),
    "economy/gdp": _Field("GDP at the start", "money", "100, an index"),
    "economy/debt": _Field("Debt, in the unit of GDP", "money", "None"),
    "economy/interest_rate": _Field("Real interest rate", "share"),
    "economy/productivity_growth": _Field("Productivity growth", "share", "1%"),
    "budget/primary_balance": _Field("Primary balance at the start, share of GDP", "share", "0%"),
    "limits/@debt/max": _Field("Most debt, share of GDP", "share", "No limit"),
    "limits/@gdp/min": _Field("Least GDP", "money", "No limit"),
    "earnings": _Field("Immigrants earn"),
    "limits/@gdp_per_head/min": _Field("GDP per head never below no reform"),
    "economy": _Field("Count GDP and the public finances"),
}


@cache
def form_fields() -> dict[str, dict[str, Any]]:
    """Return each field by its path in a request."""
    return {path: {**field._asdict(), "usual": _usual(path)} for path, field in _FIELDS.items()}


def _usual(path: str) -> float | None:
    steps = path.split("/")
    found = (each for kind in KINDS.values() for each in _defaults(kind.request, steps))
    return next((each for each in found if isinstance(each, int | float)), None)


def _defaults(annotation: Any, steps: list[str]) -> Iterator[Any]:
    """Yield the defaults at a path, in each of the models that a type allows."""
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        for each in get_args(annotation):
            yield from _defaults(each, steps)
    elif (field := annotation.model_fields.get(steps[0])) is not None:
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        for step in steps[1:]:
            if isinstance(default, list | tuple) and step.isdigit():
                default = default[int(step)]
            else:
                default = getattr(default, step, None)
        yield default
        if steps[1:]:
            yield from _defaults(field.annotation, steps[1:])
