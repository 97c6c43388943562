"""Survival ratios: the share of a cohort that lives from one 1 January to the next.

A ratio is *into* an age. The first is for the year's births, and the last for the two oldest
ages together, which both end in the open group.
"""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.plausibility import check_schedule
from demopt.core.demography.life_table import decay_integral
from demopt.core.demography.schedules import AgeSchedule, Measure, Schedule, Timeline
from demopt.core.errors import InputError, within

__all__ = ["implied_mortality", "lost_to", "survival_ratios", "years_lived"]

_FEWEST_AGES = 4
_NO_HAZARD = 1e-200


def survival_ratios(hazard: Array) -> Array:
    """Return the share of each cohort that lives to the next 1 January.

        S(0) = L(0),    S(a) = L(a) / L(a − 1),    S(ω) = L(ω) / (L(ω − 1) + L(ω)).

    The survivors l(a) cancel, so the ratios hold where l(a) would underflow.

    Parameters
    ----------
    hazard
        (..., ages): per person-year. The last age, ω, is the open group.

    Returns
    -------
    Array
        (..., ages): S, by the age reached. S(0) is for the year's births.

    Examples
    --------
    >>> survival_ratios(np.full(3, np.log(2.0))).round(4)
    array([0.7213, 0.5   , 0.5   ])
    """
    # No hazard counts as one so small that the whole year is lived.
    exponent = np.negative(hazard, order="C")
    exponent[exponent == 0] = -_NO_HAZARD
    onward = np.expm1(exponent)
    ratios = lived = np.divide(onward, exponent, out=exponent)
    onward += 1
    onward /= lived
    # One product of the flat arrays serves all rows. Their first ages have no age before.
    newborn = lived[..., 0].copy()
    ratios.ravel()[1:] *= onward.ravel()[:-1]
    ratios[..., 0] = newborn
    ratios[..., -1] = onward[..., -2] / (hazard[..., -1] + onward[..., -2])
    return np.asarray(ratios)


def lost_to(cause: Array, hazard: Array) -> Array:
    """Return the share of each cohort lost in a year to ``cause``, a part of ``hazard``.

    Over all causes these shares add up to one minus the survival ratios.
    """
    lived = decay_integral(hazard)
    # The quotient cancels near zero, where two terms of its series are exact enough.
    after_birthday = np.divide(1 - lived, hazard, out=0.5 - hazard / 6, where=hazard > 1e-5)
    onward = np.maximum(1 / lived - hazard, 0.0)
    before = cause * (1 - after_birthday / lived)
    lost = cause * after_birthday
    lost[..., 1:] = before[..., :-1] + onward[..., :-1] * lost[..., 1:]
    open_years = onward[..., -2] / hazard[..., -1]
    lost[..., -1] = (before[..., -2] + cause[..., -1] * open_years) / (1 + open_years)
    return lost


def years_lived(ratios: Array) -> Array:
    """Return the life expectancy at birth that survival ratios imply."""
    lived = np.cumprod(ratios[..., :-1], axis=-1)
    last = ratios[..., -1]
    return np.asarray(lived.sum(axis=-1) + lived[..., -1] * last / (1 - last))


def implied_mortality(ratios: Schedule) -> Schedule:
    """Return death rates that give nearly these survival ratios.

        m(a) = −(ln S(a) + ln S(a + 1)) / 2,

    but for the two youngest and the two oldest ages. The exact inverse oscillates and turns
    negative, so each age takes the mean of the two ratios that span it.

    Parameters
    ----------
    ratios
        S by single age, from birth to the open group, or a timeline of such lists.

    Returns
    -------
    Schedule
        m per person-year, in the same form.

    Raises
    ------
    InputError
        If the ratios are grouped, exceed 1, or leave next to nobody alive, or if the last is 1.
    """
    if not isinstance(ratios, Timeline):
        return _death_rates(ratios)
    rates = []
    for index, item in enumerate(ratios.values):
        with within("values", index):
            rates.append(_death_rates(item))
    return Timeline(ratios.years, tuple(rates))


def _death_rates(ratios: AgeSchedule) -> Array:
    if not isinstance(ratios, np.ndarray) or ratios.size < _FEWEST_AGES:
        raise InputError(
            "Give survival ratios as a list by single age, from birth to the open group, or give "
            "'mortality', which may be grouped.",
            code="invalid_value",
        )
    if ratios.max() > 1:
        age = int(np.argmax(ratios > 1))
        raise InputError(
            f"The survival ratio into age {age} is {ratios[age]:g}.",
            age,
            code="out_of_range",
            cure="Give a fraction, at most 1; if these are survivors (lx) or person-years (Lx), "
            "give L(x) / L(x − 1).",
            params={"age": int(age), "value": float(ratios[age])},
        )
    if ratios[-1] == 1:
        raise InputError(
            f"The survival ratio of the open age group, {ratios.size - 1} and over, is 1, "
            "so nobody in it would die.",
            code="implausible_value",
            cure="Give a ratio below 1.",
            params={"age": ratios.size - 1},
        )
    loss = -np.log(np.maximum(ratios, 1e-12))
    rates = np.empty_like(ratios)
    rates[2:-2] = (loss[2:-2] + loss[3:-1]) / 2
    rates[1], rates[-2] = loss[2], loss[-2]
    # Deaths crowd at the start of life, so the first two ratios belong to age 0.
    rates[0] = max(loss[0] + loss[1] - rates[1] / 2, loss[0])
    rates[-1] = np.exp(-rates[-2] / 2) * np.expm1(loss[-1])
    try:
        check_schedule(rates, Measure.MORTALITY)
    except InputError:
        # Its advice is for death rates, and a ratio of at most 1 has no other unit.
        raise _too_deadly(ratios) from None
    return rates


def _too_deadly(ratios: Array) -> InputError:
    cause = (
        f"Read by single age, with the last for all aged {ratios.size - 1} and over, these "
        f"{ratios.size} survival ratios give a life expectancy of {years_lived(ratios):.2g} years."
    )
    cure = (
        "Give a ratio for each single age up to the open group or, for age groups, give "
        """'mortality' as {"ages", "values"}: about −ln(ratio) / the group's width in years."""
    )
    if np.median(ratios) < 0.5:
        cure = "If they are the shares who die, give 1 less each."
    params = {"life_expectancy": float(years_lived(ratios))}
    return InputError(cause, code="implausible_value", cure=cure, params=params)
