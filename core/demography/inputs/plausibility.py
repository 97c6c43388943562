"""Refuse schedules that are almost surely in the wrong unit, and doubt rates never observed."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.life_table import life_expectancy
from demopt.core.demography.schedules import Measure
from demopt.core.errors import InputError
from demopt.core.notices import Notice

__all__ = [
    "HIGHEST_LIFE_EXPECTANCY",
    "HIGHEST_TOTAL_FERTILITY",
    "check_schedule",
    "check_sex_ratio",
    "outlier",
]

HIGHEST_TOTAL_FERTILITY = 15.0
HIGHEST_LIFE_EXPECTANCY = 200.0
_HIGHEST_SEX_RATIO = 2.0
# Famine and war bring the hazard summed over the first 70 years to about 10. The lowest
# mortality ever projected, if given per 1,000, exceeds 25.
_EARLY_AGES = 70
_HIGHEST_EARLY_HAZARD = 25.0
_LOWEST_LIFE_EXPECTANCY = 25.0
# No open age group dies faster than this, and a rate per 1,000 there is far higher.
_HIGHEST_RATE = 1.5

# From each age on, the lowest and the highest rate that is within human experience, with room for
# famines and for the chance figures of small places.
_EXPERIENCE = {
    Measure.MORTALITY: (
        (0, 0.0, 1.0),
        (1, 0.0, 0.5),
        (70, 0.0, 1.5),
        (85, 0.002, 10.0),
        (100, 0.0, np.inf),
    ),
    Measure.FERTILITY: ((0, 0.0, 0.01), (12, 0.0, 0.6), (56, 0.0, 0.01)),
    Measure.EMIGRATION_RATE: ((0, 0.0, 0.7),),
}
# A slipped decimal point makes one death rate this many times both its neighbours'.
_SPIKE = 30.0
_LOWEST_SPIKE = 0.01


def outlier(values: Array, measure: Measure, *name: str | int) -> Notice | None:
    """Tell of the first rate, by single age, that is far outside human experience."""
    if measure not in _EXPERIENCE:
        return None
    starts, lowest, highest = np.transpose(_EXPERIENCE[measure])
    band = np.searchsorted(starts, np.arange(values.size), side="right") - 1
    high = values > highest[band]
    low = (values < lowest[band]) & values.any()
    if measure is Measure.MORTALITY:
        beside = np.maximum(values[:-2], values[2:])
        high[1:-1] |= (values[1:-1] > np.maximum(_SPIKE * beside, _LOWEST_SPIKE)) & (beside > 0)
    ages = np.flatnonzero(high | low)
    if not ages.size:
        return None
    age, others = int(ages[0]), ages.size - 1
    one, several = (
        ("rate_too_high", "rates_too_high") if high[age] else ("rate_too_low", "rates_too_low")
    )
    return Notice.of(
        several if others else one,
        *name,
        schedule=".".join(map(str, name)),
        rate=float(values[age]),
        age=age,
        other_ages=others,
    )


def check_schedule(values: Array, measure: Measure) -> None:
    """Raise `InputError` if ``values``, by single age, cannot be ``measure`` in our units."""
    if measure is Measure.MORTALITY:
        _check_mortality(values)
    elif measure is Measure.FERTILITY:
        _check_fertility(values)
    elif measure is Measure.EMIGRATION_RATE and _early_hazard(values) > _HIGHEST_EARLY_HAZARD:
        raise InputError(
            f"With rates of up to {values.max():,.4g} a year, nobody would stay.",
            code="implausible_value",
            cure="If they are per 1,000 or per cent, divide them; if they are persons, give "
            "them as 'emigrants'.",
            params={"value": float(values.max())},
        )


def check_sex_ratio(boys_per_girl: Array) -> None:
    """Raise `InputError` for a ratio given per 100 or per 1,000 girls."""
    highest = float(boys_per_girl.max())
    if highest > _HIGHEST_SEX_RATIO:
        likely = highest / (1000 if highest > 500 else 100) if highest > 50 else 1.05
        raise InputError(
            f"{highest:g} boys per girl is not plausible.",
            code="implausible_value",
            cure=f"Give boys per one girl: {likely:g}.",
            params={"value": highest, "likely": likely},
        )


def _early_hazard(rates: Array) -> float:
    return float(rates[:_EARLY_AGES].sum())


def _check_mortality(rates: Array) -> None:
    if rates[-1] == 0 and rates.any():
        raise InputError(
            f"The death rate of the open age group, {rates.size - 1} and over, is zero, so "
            "nobody in it would die.",
            code="implausible_value",
            cure="Give its rate, or end the schedule at the last age that has one.",
            params={"age": rates.size - 1},
        )
    early = _early_hazard(rates) + max(_EARLY_AGES - rates.size, 0) * rates[-1]
    if early <= _HIGHEST_EARLY_HAZARD:
        return
    years = float(life_expectancy(rates))
    if years >= _LOWEST_LIFE_EXPECTANCY:
        return
    if rates.size > 1 and rates[0] > rates[-1] and (np.diff(rates) <= 0).all():
        cure = "They look like survivors (lx): give ln(l(x) / l(x + 1)) for each age x."
    elif rates.size < _EARLY_AGES and rates.max() <= _HIGHEST_RATE:
        cure = (
            f"A list is read by single age, so its last rate holds from age {rates.size - 1} on. "
            'If these are for age groups, give {"ages", "values"}.'
        )
    else:
        cure = "If they are per 1,000, divide them by 1,000; if they are deaths, by the population."
    raise InputError(
        f"As death rates per person-year, these give a life expectancy of {years:.2g} years.",
        code="implausible_value",
        cure=cure,
        params={"life_expectancy": years},
    )


def _check_fertility(rates: Array) -> None:
    total = float(rates.sum())
    if total <= HIGHEST_TOTAL_FERTILITY:
        return
    if total <= 1000 * HIGHEST_TOTAL_FERTILITY:
        cure = "They look like rates per 1,000 women: divide them by 1,000."
    else:
        cure = "They look like numbers of births: divide them by the women of each age."
    raise InputError(
        f"These rates give a total fertility of {total:,.0f} children.",
        code="implausible_value",
        cure=cure,
        params={"total_fertility": total},
    )
