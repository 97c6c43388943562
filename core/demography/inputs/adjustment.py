"""Rescale schedules: to a stated level, or with the trend of a reference population."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.plausibility import HIGHEST_LIFE_EXPECTANCY
from demopt.core.demography.life_table import years_ahead
from demopt.core.demography.reproduction import newborn_life_expectancy
from demopt.core.errors import InputError

__all__ = [
    "factor_for_extra",
    "fertility_with_trend",
    "mortality_factor",
    "mortality_with_trend",
    "scale_to_total",
]

_WIDEST_LOG_FACTOR = 8.0
_ROUNDS = 60
_STEP = 1e-6
_TOLERANCE_YEARS = 1e-10


def scale_to_total(schedule: Array, totals: Array) -> Array:
    """Scale each year of ``schedule`` (its first axis) so that it sums to that year's total."""
    current = schedule.reshape(totals.size, -1).sum(axis=1)
    usable = current > 1e-12
    if (totals[~usable] > 0).any():
        raise InputError(
            "The schedule to rescale is missing or zero at every age, so it has no shape.",
            code="missing_field",
            cure="Give it in the demography block.",
        )
    factor = np.divide(totals, current, out=np.zeros_like(current), where=usable)
    return np.asarray(schedule * factor.reshape(-1, *[1] * (schedule.ndim - 1)))


def factor_for_extra(arrivals: Array, extra: Array) -> Array:
    """Return 1 + extra/arrivals for each year, by which all of that year's arrivals grow."""
    if (extra[arrivals < 1e-12] > 0).any():
        raise InputError(
            "In some year nobody arrives, so extra immigrants have no ages.",
            *("adjust", "extra_immigrants"),
            code="missing_field",
            cure="Give immigrants for every year.",
        )
    if (arrivals + extra < -1e-9 * arrivals).any():
        raise InputError(
            "This would leave fewer than no immigrants.",
            *("adjust", "extra_immigrants"),
            code="out_of_range",
            cure=f"Take at most {arrivals.min():,.0f} away.",
        )
    return np.asarray(np.maximum(1 + extra / np.maximum(arrivals, 1e-12), 0.0))


def mortality_factor(
    mortality: Array, sex_ratio: Array, target: Array, *, open_ended: bool
) -> Array:
    """Find, for each year, the factor on all death rates that gives a life expectancy.

        e₀(k·m) = target.

    Newton's method runs on ln k, inside a shrinking bracket.

    Parameters
    ----------
    mortality
        (years, sexes, ages): m, per person-year.
    sex_ratio
        (years,): boys born per girl, which weighs the sexes in e₀.
    target
        (years,): life expectancy at birth of the sexes together, in years.
    open_ended
        Whether the last rate continues for ever.

    Returns
    -------
    Array
        (years,): k.

    Raises
    ------
    InputError
        If the target is implausible, or no factor from e⁻⁸ to e⁸ reaches it.
    """
    if target.max() > HIGHEST_LIFE_EXPECTANCY:
        # An open age group would reach any target, with people who live for centuries.
        raise InputError(
            f"A life expectancy of {target.max():g} years is not plausible.",
            code="implausible_value",
            cure="Give it in years at birth.",
            params={"value": float(target.max())},
        )

    def excess(log_factor: Array) -> Array:
        scaled = mortality * np.exp(log_factor)[:, None, None]
        return newborn_life_expectancy(scaled, sex_ratio, open_ended=open_ended) - target

    high = np.full(target.shape, _WIDEST_LOG_FACTOR)
    low, guess = -high, np.zeros_like(high)
    for _ in range(_ROUNDS):
        error = excess(guess)
        if np.abs(error).max() < _TOLERANCE_YEARS:
            return np.exp(guess)
        low, high = np.where(error >= 0, guess, low), np.where(error <= 0, guess, high)
        slope = np.minimum((excess(guess + _STEP) - error) / _STEP, -1e-12)
        guess = guess - error / slope
        guess = np.where((low <= guess) & (guess <= high), guess, (low + high) / 2)
    worst = np.abs(error).argmax()
    raise InputError(
        f"No multiple of the death rates gives a life expectancy of {target[worst]:g} years; "
        f"the nearest is {target[worst] + error[worst]:.1f}.",
        code="out_of_range",
        params={"target": float(target[worst])},
    )


def mortality_with_trend(given: Array, reference: Array) -> Array:
    """Carry death rates forward with the change of a reference population.

        m(t, a) = given(a) · reference(t, a) / reference(0, a).

    An open group that starts earlier than the reference's follows the pooled rate of its ages.

    Parameters
    ----------
    given
        (ages,): the first year's death rates, per person-year.
    reference
        (years, its own ages): death rates per person-year, from the same first year.

    Returns
    -------
    Array
        (years, ages): m.
    """
    shared = min(given.size, reference.shape[1])
    pooled = reference[:, :shared].copy()
    pooled[:, -1] = 1 / years_ahead(reference[:, shared - 1 :])[:, 0]
    change = pooled / pooled[0]
    return np.asarray(given * change[:, np.arange(given.size).clip(max=shared - 1)])


def fertility_with_trend(given: Array, reference: Array) -> Array:
    """Return f(t, a) = given(a) × TFR(t) / TFR(0), with the reference's total fertility."""
    total = reference.sum(axis=1)
    return np.asarray(np.multiply.outer(total / total[0], given))
