"""An input that differs, for a reader who writes no requests."""

from typing import Any

import numpy as np

from demopt.core.demography.schedules import Timeline
from demopt.core.plan.spec import LimitSpec
from demopt.core.solver.constraints import Sense
from demopt.service.kinds.explain.causes import ABSENT, LABELS, FieldPath
from demopt.service.kinds.explain.programmes import programme_in_words
from demopt.service.reporting.limits import counted
from demopt.service.reporting.numbers import count
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import as_typed, label, listed, written
from demopt.service.schema.budget import Budget
from demopt.service.schema.limits import Limit, Objective, listed_limits
from demopt.service.schema.shorthands import NATIONAL, OF_STREAMS

__all__ = ["NOT_SET", "SHOWN", "differing_part", "in_plain_words", "plain_value"]

SHOWN = "cause", "what", "earlier", "later"
"""The columns of the table ``inputs`` that a reader is shown."""
NOT_SET = "not set"

_NAMES = {name: each.label for name, each in (OF_STREAMS | NATIONAL).items()} | {
    "population": "the starting population",
    "foreign_born": "the foreign-born at the start",
    "official_population": "the official projection",
    "official_assumptions": "the office's assumptions",
    "residents": "the residents at the start",
    "total_fertility": "fertility",
    "extra_total_fertility": "the addition to fertility",
    "fertility_factor": "immigrants' relative fertility",
    "fertility_factors": "immigrants' relative fertility",
    "mortality": "life expectancy",
    "survival_ratio": "survival",
    "extra_life_expectancy": "the addition to life expectancy",
    "max_age": "the age at which life ends",
    "immigrants": "immigration",
    "total_immigrants": "immigration",
    "current_immigrants": "the inflow at the start",
    "emigrants": "emigration",
    "streams": "the streams",
    "moves_to": "the yearly changes of status",
    "entries": "the number of grants",
    "from_inside": "the grants to people already in the country",
    "target_resident_share": "the target share of the population",
    "pool": "the pool of candidates",
    "residents_by_years": "the residents' years since arrival",
    "female": "the women's ages",
    "male": "the men's ages",
    "working_ages": "the working ages",
    "weights": "who counts as a worker",
    "retirement_shift": "the delay in retirement",
    "participation_gap_closed": "the closing of the gap between men's and women's work",
    "steps": "the number of levels in the trade-off",
    "integration": "how much newcomers work",
    "participation": "labour force participation",
    "budget": "the budget",
    "extra_immigrants": "the addition to immigration",
    "earnings": "what newcomers earn",
    "gdp": "GDP at the start",
    "debt": "the debt at the start",
    "productivity_growth": "the growth of productivity",
    "productivity_by_age": "productivity by age",
    "productivity": "the output per worker that is carried over",
    "scales": "the accounts' levels that are carried over",
    "objective": "the aim",
    "by": "what is scored",
    "descendants": "whether descendants count",
    "families": "whether children come with adults",
    "peak_from_year": "the first year of the cap",
    "limits": "the list of limits",
    "quantities": "the list of own quantities",
    "upper_bound": "the most admitted at each age",
    "lower_bound": "the fewest admitted at each age",
    "admission_ages": "the ages admitted",
    "female_share": "the share of women",
    "slack": "the room left for a gentler plan",
    "end_year": "the last year",
    "period_years": "the length of a period",
    "plan_in_force": "the plan's calendar",
    "admitted": "the number who really came",
    "committed_until": "the last committed year",
    "age_band_years": "the width of an age band",
    "tail_years": "the time counted after the plan",
    "revise_every_years": "the years between revisions",
    "observed": "the observed figures",
}
_MASS_NOUNS = (
    "fertility",
    "life_expectancy",
    "employment",
    "migration",
    "uncertainty",
    "residents",
)
_AIMS = {
    "min_immigration": "the fewest immigrants",
    "min_peak_dependency": "the lowest peak ratio",
    "min_peak_regional_dependency": "the lowest peak in any region",
    "min_average_dependency": "the lowest average ratio",
    "min_change": "the smallest reform",
    "max_fiscal_value": "the highest fiscal value",
    "min_fiscal_gap": "the smallest long-run fiscal gap",
}
_OF_AN_ACCOUNT = {
    "total": "the total of {}",
    "share_of_gdp": "the share of GDP of {}",
    "index": "the index of {}",
    "marginal_share": "the part of {} that follows the people",
    "follows_earnings": "whether the account {} follows earnings",
    "follows_work": "whether the account {} follows work",
    "follows_retirement": "whether the account {} follows retirement",
}
_OF_AN_ECONOMY = {
    "gdp": "a GDP of {}",
    "debt": "a debt of {}",
    "interest_rate": "an interest rate of {}",
    "productivity_growth": "productivity growth of {}",
}
_FRACTIONS = "share", "slack", "discount_rate", "interest_rate", "productivity_growth"
_UNITS = {
    **dict.fromkeys(("total_fertility", "extra_total_fertility"), "children per woman"),
    **dict.fromkeys(("life_expectancy", "extra_life_expectancy", "retirement_shift"), "years"),
    **dict.fromkeys(("period_years", "age_band_years", "tail_years"), "years"),
    **dict.fromkeys(("immigrants", "net_migration", "total_immigrants", "min", "max"), "a year"),
    **dict.fromkeys(("min_annual_immigrants", "max_annual_immigrants"), "a year"),
    **dict.fromkeys(("extra_immigrants", "entries"), "a year"),
}
_LEVERS = {
    "immigrants": ("extra immigration", "a year"),
    "retirement_shift": ("later retirement", "years"),
    "participation_gap_closed": ("the closing of the gap between the sexes", None),
}
_BOUNDS = {"min": "floor on the", "max": "ceiling on the"}
_TIMINGS = {"even": "throughout the year", "end": "at the end of the year"}
_SEXES = {"female": "women", "male": "men"}


def in_plain_words(
    field_path: FieldPath, values: tuple[Any, Any], words: tuple[str, str]
) -> tuple[str, str, str]:
    """Return what an input is called, what it was and what it is now.

    ``field_path`` names any stream or region. ``words`` serve where there are no plainer.

    Examples
    --------
    >>> in_plain_words(("working_ages",), ([20, 65], [20, 67]), ("20, 65", "20, 67"))
    ('the end of working age', '65', '67')
    """
    name, (old, new) = str(field_path[-1]), values
    if field_path[0] == "mix":
        what, unit = _LEVERS[name]
        return f"{what} in the mix", _lever_range(old, unit), _lever_range(new, unit)
    if part := differing_part(name, old, new):
        return part
    was, now = (_value(name, value) or own for value, own in zip(values, words, strict=True))
    return _name(field_path), was, f"{now}, with other details" if now == was else now


def plain_value(name: str, value: Any) -> str | None:
    """Write a value with no field name and no fraction of a person, if that can be done."""
    if isinstance(value, bool):
        return written(value)
    if name == "limits" and isinstance(value, list):
        limits = listed_limits([Limit(**each) for each in value])
        return listed([f"{counted(each)} {_side(each)}" for each in limits]) or NOT_SET
    if _is_number(value) and _UNITS.get(name) == "a year":
        value = round(value)
    if words := _value(name, value):
        return words
    if isinstance(value, str):
        return (_TIMINGS if name == "migration_timing" else {}).get(value, label(value).lower())
    if (
        isinstance(value, list)
        and value
        and all(isinstance(e, dict) and "name" in e for e in value)
    ):
        return listed([each["name"] for each in value])
    return "no limit" if value is None else written(value) if _is_number(value) else None


def _name(field_path: FieldPath) -> str:
    name = str(field_path[-1])
    parts = [_BOUNDS.get(part, part) for part in name.split("_")]
    parts = [name] if name in _BOUNDS else parts
    words = _NAMES.get(name) or " ".join(parts if name.endswith(_MASS_NOUNS) else ["the", *parts])
    if field_path == ("continue_from", "debt"):
        return "the debt that is carried over"
    if len(field_path) > 1 and field_path[-2] in _SEXES and name != "fertility":
        words += f" of {_SEXES[str(field_path[-2])]}"
    if len(field_path) > 2 and field_path[0] == "generations":
        return f"{words} in generation {int(field_path[1]) + 1}"
    if len(field_path) > 2 and field_path[0] in ("streams", "regions"):
        words += f" in “{field_path[1]}”" if field_path[0] == "streams" else f" in {field_path[1]}"
    return words


def differing_part(name: str, old: Any, new: Any) -> tuple[str, str, str] | None:
    """Name the one part that differs, of an input that holds several."""
    if name == "working_ages" and isinstance(old, list) and isinstance(new, list):
        for moved, what in enumerate(("the age of starting work", "the end of working age")):
            if old[1 - moved] == new[1 - moved]:
                return what, _series_in_words(old[moved]), _series_in_words(new[moved])
    if name == "budget" and isinstance(old, dict) and isinstance(new, dict):
        differing = [key for key in (old | new).keys() - LABELS if old.get(key) != new.get(key)]
        if differing in (["discount_rate"], ["growth_rate"]):
            (key,) = differing
            was, now = (_percent(each.get(key, getattr(Budget(), key))) for each in (old, new))
            return f"the {key.replace('_', ' ')}", was, now
        if differing == ["accounts"] and (factor := _factor(old, new)):
            return "the level of all taxes and benefits", "100%", _percent(factor)
        if differing == ["accounts"]:
            return _of_one_account(old.get("accounts", []), new.get("accounts", []))
        if differing == ["primary_balance"]:
            was, now = (
                NOT_SET if share is None else f"{_percent(share)} of GDP"
                for share in (old.get("primary_balance"), new.get("primary_balance"))
            )
            return "the primary balance at the start", was, now
        if differing == ["balanced"]:
            was, now = (written(bool(each.get("balanced"))) for each in (old, new))
            return "whether the budget is balanced first", was, now
    return None


def _of_one_account(
    old: list[dict[str, Any]], new: list[dict[str, Any]]
) -> tuple[str, str, str] | None:
    """Name the one field of one account that differs, if that is all."""
    if [each["name"] for each in old] != [each["name"] for each in new]:
        return None
    differing = [
        (before["name"], key, before.get(key), after.get(key))
        for before, after in zip(old, new, strict=True)
        for key in (before | after).keys() - LABELS
        if before.get(key) != after.get(key)
    ]
    if len(differing) != 1 or differing[0][1] not in _OF_AN_ACCOUNT:
        return None
    account, key, *values = differing[0]
    was, now = (_account_value(key, value) for value in values)
    what = _OF_AN_ACCOUNT[key].format(f"“{account}”")
    return what, was, f"{now}, with other details" if now == was else now


def _account_value(key: str, value: Any) -> str:
    if value is None or isinstance(value, bool):
        return NOT_SET if value is None else written(value)
    if "share" not in key:
        return count(value) if key == "total" else _series_in_words(value)
    if not isinstance(value, dict):
        return _percent(value)
    first, last = (f"{_percent(value['values'][i])} in {value['years'][i]:g}" for i in (0, -1))
    return f"{first}, {last}"


def _factor(old: dict[str, Any], new: dict[str, Any]) -> float | None:
    """Return the one factor by which two budgets differ, as under another labour income."""
    before, after = ([dict(each) for each in side.get("accounts", ())] for side in (old, new))
    try:
        was, now = (np.array([a.pop("amounts") for a in side], float) for side in (before, after))
    except (KeyError, TypeError, ValueError):
        return None
    if before != after or was.shape != now.shape or not was.sum():
        return None
    factor = float(now.sum() / was.sum())
    scaled = np.allclose(factor * was, now) and not any(each.get("total") for each in before)
    return factor if scaled else None


def _value(name: str, value: Any) -> str | None:
    if name in ("admitted", "arrived"):
        return _arrivals(value)
    if name == "committed_until":
        return str(value) if _is_number(value) else NOT_SET
    if value is ABSENT:
        return NOT_SET
    if words := programme_in_words(name, value):
        return words
    if name == "plan_in_force" and isinstance(value, dict):
        return f"that of {value['first_year']}"
    if name == "objective":
        return _AIMS.get(value) if isinstance(value, str) else _own_aim(Objective(**value))
    if name == "limits":
        limits = listed_limits([Limit(**each) for each in value])
        return listed([f"{each.name} {_side(each)}" for each in limits]) or NOT_SET
    if name == "quantities":
        return listed([each["name"] for each in value]) or NOT_SET
    if name == "working_ages" and isinstance(value, list):
        return " until ".join(map(_series_in_words, value))
    if name == "admission_ages" and value:
        return f"{value[0]} to {value[1] - 1}"
    if name == "earnings" and isinstance(value, list) and len(value) == 1:
        return f"{_percent(value[0])} of the usual pay"
    if name in ("integration", "earnings") and isinstance(value, list) and value:
        return f"{_percent(value[0])} at first"
    if value == "canada_earnings":
        return "Canada's curve of earnings"
    if name == "economy" and isinstance(value, dict):
        given = [key for key in _OF_AN_ECONOMY if value.get(key) is not None]
        parts = [_OF_AN_ECONOMY[key].format(_value(key, value[key])) for key in given]
        return listed(parts) or "with its defaults"
    if name in ("gdp", "debt") and _is_number(value):
        return count(value)
    if isinstance(value, dict) and "multiple" in value:
        return f"{value['multiple']:g} times the usual"
    if isinstance(value, dict) and "mean_stay_years" in value:
        return f"{_percent(value['share'])} leaving after about {value['mean_stay_years']:g} years"
    if isinstance(value, dict) and "accounts" in value:
        return listed([each["name"] for each in value["accounts"]]) or None
    if name == "budget" and isinstance(value, dict):
        return (
            listed(
                [
                    f"a {key.replace('_', ' ')} of {_percent(value[key])}"
                    for key in ("growth_rate", "discount_rate")
                    if key in value
                ]
            )
            or None
        )
    if name == "participation_gap_closed" and value is not None:
        return _account_value("share", value)
    if _is_number(value) and name == "max_dependency_ratio":
        return as_typed(value)
    if _is_number(value) and name.endswith(_FRACTIONS):
        return _percent(value)
    if _is_level(value) and not name.endswith("year"):
        return _series_in_words(value, _UNITS.get(name, ""))
    return None


def _lever_range(lever: Any, unit: str | None) -> str:
    if lever is ABSENT:
        return NOT_SET
    most = _series_in_words(lever["max"], unit) if unit else _percent(lever["max"])
    return f"up to {most} " + (f"by {lever['by']:g}" if lever.get("by") else "at once")


def _own_aim(aim: Objective) -> str:
    over = "in the worst year" if aim.over == "worst_year" else "over all years"
    best = "lowest" if aim.sense == "min" else "highest"
    return f"the {best} {counted(aim.spec(None, 0.0))} {over}"


def _side(limit: LimitSpec) -> str:
    side, level = "at most" if limit.sense is Sense.AT_MOST else "at least", limit.level
    if isinstance(level, Timeline):
        return f"{side} {_series_in_words(vars(level))}"
    named = {"start": "as at the start", "baseline": "as with no reform"}
    return f"{side} {named[level] if isinstance(level, str) else _series_in_words(level)}"


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_level(value: Any) -> bool:
    over_time = isinstance(value, dict) and value.keys() >= {"years", "values"}
    return all(map(_is_number, value["values"] if over_time else [value]))


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _series_in_words(level: Any, unit: str = "") -> str:
    """Write a number, or the two ends of one that changes over time."""
    values = level["values"] if isinstance(level, dict) else [level]
    first, last = (written(float(values[end])) for end in (0, -1))
    words = f"{last} {unit.removesuffix('s') if last == '1' else unit}".strip()
    if first == last:
        return words + (", varying in between" if len(set(values)) > 1 else "")
    way = "rising" if values[-1] > values[0] else "falling"
    return f"{first} {way} to {words} by {level['years'][-1]:g}"


def _arrivals(rows: Any) -> str:
    if not isinstance(rows, list) or not rows:
        return say("tracking.input.as_planned")
    years = sorted({each["year"] for each in rows})
    return say("tracking.input.came", came=sum(each["immigrants"] for each in rows), years=years)
