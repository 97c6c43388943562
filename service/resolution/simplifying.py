"""Apply a block's ``"rates": "constant"`` and ``"emigration": false`` to its schedules."""

from bisect import bisect_right
from typing import Any

import numpy as np

from demopt.core.demography.schedules import Measure, single_ages
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.service.resolution.by_year import by_year
from demopt.service.resolution.layers import STOCKS, BySex, Sourced
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.schedules import Graduation

__all__ = ["constant_schedule", "notes_on", "simplified"]

_OF_LEAVING = {"emigration_rate", "emigrants", "temporary_residents", "return_migration"}
_MEASURES = {
    "mortality": Measure.MORTALITY,
    "fertility": Measure.FERTILITY,
    "emigration_rate": Measure.EMIGRATION_RATE,
    **dict.fromkeys(("survival_ratio", "participation", "employment"), Measure.SUPPORT),
    **dict.fromkeys(STOCKS, Measure.POPULATION),
}


def simplified(schedules: BySex, block: DemographyBlock, year: int) -> BySex:
    """Return the schedules without those of leaving, or as they are in one year, if so asked."""
    found: BySex = {}
    for sex, named in schedules.items():
        if "net_migration" in named and not block.emigration:
            cause = "Net migration counts those who leave."
            raise InputError(
                cause,
                sex,
                "net_migration",
                code="conflicting_fields",
                cure="Give immigrants, or allow emigration.",
            )
        found[sex] = {
            n: each for n, each in named.items() if block.emigration or n not in _OF_LEAVING
        }
        for name, each in found[sex].items() if block.rates else ():
            if name == "official_population":
                continue
            with within(sex, name):
                if (
                    one := constant_schedule(name, each.schedule, year, block.graduation)
                ) is not each.schedule:
                    found[sex][name] = Sourced(one, each.origin.then(f"held as in {year}"))
    return found


def constant_schedule(name: str, given: Any, year: int, graduation: Graduation) -> Any:
    """Return a schedule or a number, as a request writes it, in one year."""
    if not isinstance(given, dict) or "years" not in given:
        return given
    years, values = given["years"], given["values"]
    after = bisect_right(years, year)
    if after in (0, len(years)) or years[after - 1] == year:
        return values[max(after - 1, 0)]
    if not isinstance(values[0], list | dict):
        return float(np.interp(year, years, values))
    measure, dated = _MEASURES.get(name, Measure.MIGRANTS), by_year(name, given, graduation)
    ends = [single_ages(dated[each], measure) for each in years[after - 1 : after + 1]]
    size = max(map(len, ends))
    first, last = (
        np.append(each, [each[-1] * (measure is Measure.MORTALITY)] * (size - each.size))
        for each in ends
    )
    share = (year - years[after - 1]) / (years[after] - years[after - 1])
    return (first + share * (last - first)).tolist()


def notes_on(block: DemographyBlock, year: int) -> list[Notice]:
    """Say what was simplified, since no real population is so."""
    return [
        *([Notice.of("rates_held", "rates", year=year)] if block.rates else []),
        *([] if block.emigration else [Notice.of("no_emigration", "emigration")]),
    ]
