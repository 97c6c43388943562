"""Write a series as a request writes a schedule, if it is plausible."""

from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.plausibility import check_schedule
from demopt.core.demography.schedules import AgeGroups, Measure, single_ages
from demopt.core.errors import InputError
from demopt.service.reading.guess.labels import Period
from demopt.service.reading.hints import ChoiceError, FileError
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.parts import SHARES, STOCKS
from demopt.service.reading.read.series import Series

__all__ = ["written"]

_CHECKED = {
    "mortality": Measure.MORTALITY,
    "fertility": Measure.FERTILITY,
    "emigration_rate": Measure.EMIGRATION_RATE,
}
# Above this, a sum of rates per 1,000 women could as well be a low one per 10,000.
_SURELY_PER_1000 = 8_500
_AS_GIVEN = ("amounts", "moves", "pool", *SHARES)


def written(series: Series, name: str, sex: str, period: Period | None, notes: Notes) -> Any:
    """Return a schedule as a request writes it, if it is plausible."""
    ages, values, end = list(series.ages), series.values, series.end
    if name in _AS_GIVEN:
        values = _as_shares(values, name, notes) if name in SHARES else values
        return {"ages": ages, "values": values.tolist(), **({} if end is None else {"end": end})}
    if name == "mortality":
        count = np.flatnonzero(values > 0).max(initial=-1) + 1 or values.size
        ages, values = ages[:count], values[:count]
    if name in (*STOCKS, "mortality", "exposure", "deaths"):
        if end is not None and name in STOCKS:
            notes.add("file_last_age_open", quantity=name, age=ages[-1])
        end = None
    elif name in ("fertility", "births") and len(ages) > 1:
        if ages[0] == 0 and ages[1] > 10:
            ages[0] = ages[1] - min(ages[2] - ages[1] if len(ages) > 2 else 5, 5)
        end = end or 2 * ages[-1] - ages[-2]
    steps = set(np.diff([*ages, end or ages[-1] + 1]))
    single = steps == {1} and (
        end is not None
        or ages[-1] >= 99
        or name not in ("immigrants", "emigrants", "net_migration", "emigration_rate")
    )
    by_age = np.r_[np.zeros(ages[0]), values]
    if name in _CHECKED:
        if not single:
            by_age = single_ages(AgeGroups(tuple(ages), values, end, smooth=False), _CHECKED[name])
        if name == "fertility" and 300 < by_age.sum() < _SURELY_PER_1000:
            notes.add("file_fertility_per_1000")
            values, by_age = values / 1000, by_age / 1000
        try:
            check_schedule(by_age, _CHECKED[name])
        except InputError as error:
            when = f" of {period.label}" if period else ""
            cause = f"The {sex} {name}{when} is not plausible."
            about = {"sex": sex, "quantity": name, "period": period.label if period else None}
            if units := _likely_units(by_age, name):
                raise ChoiceError(
                    f"{cause} Its unit may be unstated.",
                    "unit",
                    units,
                    code="file_unit_unstated",
                    params=about,
                ) from None
            counts = "If they are counts, say so with measure=deaths, births or emigrants."
            raise FileError(
                f"{cause} {error.cause}",
                "measure",
                code="file_implausible",
                cure=" ".join(filter(None, [error.cure, counts])),
                params={
                    **error.params,
                    **about,
                    "hints": {"measure": ["deaths", "births", "emigrants"]},
                },
            ) from None
    if single:
        return by_age.tolist()
    notes.add("file_age_groups", quantity=name)
    return {"ages": ages, "values": values.tolist(), **({} if end is None else {"end": end})}


def _as_shares(values: Array, name: str, notes: Notes) -> Array:
    if (highest := values.max()) > 100:
        raise FileError(
            f"The {name} reaches {highest:,.0f}, but is a share of the people of each age.",
            "unit",
            code="file_share_too_high",
            cure="Divide counts by the population, or give unit=per_1000.",
            params={"quantity": name, "highest": float(highest), "hints": {"unit": ["per_1000"]}},
        )
    if highest > 1:
        notes.add("file_per_cent", quantity=name)
    return values / 100 if highest > 1 else values


def _likely_units(by_age: Array, name: str) -> list[str]:
    """Return the units in which rates would be within human experience."""
    sums = {"fertility": (0.5, 9.0), "mortality": (0.05, 4.0), "emigration_rate": (0.0, 10.0)}
    lowest, highest = sums[name]
    divisors = (100, 1000, 10_000, 100_000)
    return [f"per_{each}" for each in divisors if lowest < by_age[:70].sum() / each < highest]
