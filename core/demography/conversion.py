"""Rates from what statistical offices publish in their place."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.schedules import AgeGroups, AgeSchedule, Measure, single_ages
from demopt.core.errors import InputError

__all__ = ["are_survivors", "life_table_rates", "occurrence_rates", "split_by_sex"]

# Old people's death rates rise by about a tenth with each year of age.
_AGEING = 0.1


def are_survivors(values: Array) -> bool:
    """Tell whether values fall from a power of ten, as the survivors of a life table do."""
    return bool(
        values.size > 3
        and values[0] in 10.0 ** np.arange(8)
        and (np.diff(values) <= 0).all()
        and values[-1] < values[0]
    )


def life_table_rates(
    table: AgeGroups, survivors: bool, life_expectancy: Mapping[int, float]
) -> tuple[AgeGroups, str]:
    """Return the death rates with the survival of a column qx or, if ``survivors``, lx.

    The column does not give the rate of its open group. Return too what did, if one was needed.

    Examples
    --------
    >>> table = AgeGroups((0, 2), np.array([100.0, 25.0]))
    >>> life_table_rates(table, True, {2: 4.0})[0].values.round(3)
    array([0.693, 0.25 ])
    """
    ages, values = np.array(table.ages), table.values
    if survivors:
        rising = np.diff(values) > 0
        if rising.any():
            raise InputError(
                f"The survivors rise at age {ages[1:][rising][0]}.",
                code="implausible_value",
                cure="Correct them.",
                params={"age": int(ages[1:][rising][0])},
            )
        values = np.append(
            1 - np.divide(values[1:], values[:-1], out=0 * values[1:], where=values[:-1] > 0), 1.0
        )
    if values.max() > 1:
        raise InputError(
            f"A probability of dying is {values.max():g}.",
            code="implausible_value",
            cure="Say the unit: unit=per_1000.",
            params={"value": float(values.max())},
        )
    widths = np.diff(ages, append=table.end or ages[-1] + 1)
    certain = np.append(values[:-1] >= 1, values[-1] >= 1 or table.end is None)
    last = int(certain.argmax()) if certain.any() else ages.size
    rates = -np.log1p(-values[:last]) / widths[:last]
    if last == ages.size:
        return AgeGroups(table.ages, rates), ""
    if last == 0:
        raise InputError(
            "Everyone dies at the first age.", code="implausible_value", cure="Check the column."
        )
    if life_expectancy.get(int(ages[last]), 0) > 0:
        closing, source = 1 / life_expectancy[int(ages[last])], "its life expectancy"
    else:
        # The mean rate of an open group is about that at its mean age, 1 / rate years in.
        start = rates[-1] * np.exp(_AGEING * widths[last - 1] / 2)
        closing, source = start * np.exp(_AGEING / (start + 2 * _AGEING)), "the rise with age"
    return AgeGroups(table.ages[: last + 1], np.append(rates, closing)), source


def occurrence_rates(counted: AgeSchedule, exposed: AgeSchedule, *, deaths: bool) -> AgeGroups:
    """Divide events by person-years, in the finest groups that both tell apart.

    Examples
    --------
    >>> counted = AgeGroups((0, 2), np.array([3.0, 8.0]))
    >>> occurrence_rates(counted, np.array([10.0, 20.0, 16.0]), deaths=True).values
    array([0.1, 0.5])
    """
    events, at_risk = _as_groups(counted), _as_groups(exposed)
    events = replace(events, end=None if deaths else events.end or _closed(events.ages))
    bounds = {*at_risk.ages, at_risk.end}
    ages = [age for age in events.ages if age in bounds and age != at_risk.end]
    if not ages:
        raise InputError(
            "The events and those at risk have no age group in common.", code="conflicting_fields"
        )
    end = events.end if events.end in bounds else None

    def summed(groups: AgeGroups, first: int) -> Array:
        group = np.searchsorted(ages, groups.ages, side="right") - 1
        within = (np.array(groups.ages) >= first) & (np.array(groups.ages) < (end or np.inf))
        sums = np.bincount(group[within].clip(min=0), groups.values[within], len(ages))
        return sums.astype(float)

    counts, years = summed(events, 0), summed(at_risk, ages[0])
    rates = np.divide(counts, years, out=np.zeros_like(counts), where=years > 1e-9)
    # Life tables end with the last age at which anyone died.
    kept = np.flatnonzero(rates).max(initial=-1) + 1 or len(ages) if deaths else len(ages)
    return AgeGroups(tuple(ages[:kept]), rates[:kept], end)


def _closed(ages: tuple[int, ...]) -> int:
    return 2 * ages[-1] - ages[-2] if len(ages) > 1 else ages[-1] + 1


def _as_groups(schedule: AgeSchedule) -> AgeGroups:
    if isinstance(schedule, AgeGroups):
        return schedule
    counts = single_ages(schedule, Measure.POPULATION)
    return AgeGroups(tuple(range(counts.size)), counts)


def split_by_sex(total: Array, reference: Array) -> Array:
    """Split counts by single age as in ``reference`` (sexes, ages). Both end in an open group.

    Examples
    --------
    >>> split_by_sex(np.array([10.0, 12.0]), np.array([[1.0, 1.0, 1.0], [1.0, 1.0, 0.0]]))
    array([[5., 8.],
           [5., 4.]])
    """
    last = min(total.size, reference.shape[1]) - 1
    pooled = np.c_[reference[:, :last], reference[:, last:].sum(axis=1)] + 1e-12
    shares = pooled / pooled.sum(axis=0)
    return np.asarray(total * shares[:, np.arange(total.size).clip(max=last)])
