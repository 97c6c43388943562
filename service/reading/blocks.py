"""Turn a country's series into a ``demography`` block."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from demopt.core.demography import conversion
from demopt.core.demography.plausibility import HIGHEST_TOTAL_FERTILITY, check_schedule
from demopt.core.demography.schedules import AgeGroups, Measure, single_ages
from demopt.core.errors import InputError
from demopt.service.reading.hints import FileError, Hints, Notes, listed
from demopt.service.reading.labels import Period
from demopt.service.reading.parts import Key, Part
from demopt.service.reading.series import GapError, Series, choose_mark, read_series
from demopt.service.reading.vocabulary import has

__all__ = ["build_block"]

_STOCKS = ("population", "foreign_born")
_CHECKED = {
    "mortality": Measure.MORTALITY,
    "fertility": Measure.FERTILITY,
    "emigration_rate": Measure.EMIGRATION_RATE,
}
_MOST_YEARS = 1001

_Quantities = dict[str, Series]


def build_block(series: dict[Key, list[Part]], hints: Hints, notes: Notes) -> dict[str, Any]:
    """Return the schedules by sex; over time where there are several years."""
    parts = [part for same in series.values() for part in same]
    mark, gaps = choose_mark(parts, hints, notes), {}
    tables: dict[Period | None, dict[str, _Quantities]] = defaultdict(lambda: defaultdict(dict))
    for (quantity, sex, period), same in series.items():
        both = {(quantity, "female", period), (quantity, "male", period)} <= series.keys()
        if sex == "total" and both and quantity not in ("fertility", "births"):
            continue
        try:
            if found := read_series(same, mark, hints, notes):
                tables[period][sex][quantity] = found
        except GapError as error:
            if quantity != "ex":
                gaps[period] = error
    complete = {period: table for period, table in tables.items() if period not in gaps}
    if gaps and not complete:
        raise next(iter(gaps.values()))
    if gaps:
        left = listed(period.label for period in gaps if period)
        notes.add(f"Left out for gaps: {left}. The first: {next(iter(gaps.values()))}")
    title = " ".join({part.context.layout.title_text for part in parts})
    by_year: dict[tuple[str, str], dict[float | None, Any]] = defaultdict(dict)
    for period, table in complete.items():
        for sex, quantities in _mothers_first(table, notes).items():
            for name, each in _schedules(quantities, hints, notes).items():
                year = _year(period, name, title, notes)
                if year in by_year[sex, name]:
                    raise FileError(
                        f"The file has several periods for {year:g}. Give year=….", "year"
                    )
                by_year[sex, name][year] = _written(each, name, sex, period, notes)
    return _block(by_year, notes)


def _mothers_first(table: dict[str, _Quantities], notes: Notes) -> dict[str, _Quantities]:
    """Move births and fertility to the women. A sex given for them is the children's."""
    for name in ("fertility", "births"):
        given = {sex: table[sex].pop(name) for sex in list(table) if name in table[sex]}
        boys, girls = given.get("male"), given.get("female")
        if "total" in given:
            table["female"][name] = given["total"]
        elif girls and boys and name == "births" and girls.ages == boys.ages:
            table["female"][name] = replace(girls, values=girls.values + boys.values)
        elif girls:
            table["female"][name] = girls
        if boys and boys.values.any() and name == "fertility":
            notes.add("Men's fertility was left out: only women bear children in the model.")
    return table


def _schedules(quantities: _Quantities, hints: Hints, notes: Notes) -> _Quantities:
    """Derive the rates, from the most direct of the quantities that give them."""
    found = dict(quantities)
    expectancy, dying, alive = (found.pop(name, None) for name in ("ex", "qx", "lx"))
    if (
        (rates := found.get("mortality"))
        and not hints.unit
        and conversion.are_survivors(rates.values)
    ):
        alive = found.pop("mortality")
    if "mortality" not in found and (source := dying or alive):
        found["mortality"] = _from_life_table(source, dying is None, expectancy, notes)
    for events, name in (("deaths", "mortality"), ("births", "fertility")):
        at_risk = found.get("exposure") or found.get("population")
        if name in found:
            found.pop(events, None)
        elif events in found and at_risk:
            counts = found.pop(events)
            groups = (AgeGroups(each.ages, each.values, each.end) for each in (counts, at_risk))
            quotient = conversion.occurrence_rates(*groups, deaths=events == "deaths")
            found[name] = Series(quotient.ages, quotient.end, quotient.values)
            notes.add(f"The {name} is the {events} divided by those at risk at each age.")
    if found.keys() & {"mortality", "fertility"}:
        found.pop("exposure", None)
    if "emigration_rate" in found:
        found.pop("emigrants", None)
    return {hints.measure: found[hints.measure]} if hints.measure in found else found


def _from_life_table(
    source: Series, survivors: bool, expectancy: Series | None, notes: Notes
) -> Series:
    name = "lx" if survivors else "qx"
    remaining = dict(zip(expectancy.ages, expectancy.values, strict=True)) if expectancy else {}
    table = AgeGroups(source.ages, source.values, source.end)
    try:
        rates, closed_by = conversion.life_table_rates(table, survivors, remaining)
    except InputError as error:
        raise FileError(f"The {name} column cannot be read. {error}", "unit") from None
    notes.add(f"Death rates were derived from {name}, so as to keep its survival at each age.")
    if closed_by:
        notes.add(f"The death rate of the oldest group comes from {closed_by}.")
    return Series(rates.ages, None, rates.values)


def _year(period: Period | None, name: str, title: str, notes: Notes) -> float | None:
    if period is None:
        return None
    if period.first != period.last:
        notes.add("Figures for a span of years stand for its middle.")
    if name not in _STOCKS:
        return (period.first + period.last) / 2
    month = period.month or 12 * has(title, "titles.year_end") or 7 * has(title, "titles.mid_year")
    if month == 12:
        notes.add("A population of 31 December counts as that of 1 January of the next year.")
    elif month > 1:
        notes.add("The population is dated within its year, and stands unchanged for 1 January.")
    else:
        notes.add("The population was taken as that of 1 January.")
    return (period.first + period.last) / 2 + (month == 12)


def _written(series: Series, name: str, sex: str, period: Period | None, notes: Notes) -> Any:
    """Return a schedule as a request writes it, if it is plausible."""
    ages, values, end = list(series.ages), series.values, series.end
    if name == "mortality":
        count = np.flatnonzero(values > 0).max(initial=-1) + 1 or values.size
        ages, values = ages[:count], values[:count]
    if name in (*_STOCKS, "mortality", "exposure", "deaths"):
        if end is not None and name in _STOCKS:
            notes.add(f"The last age of the {name}, {ages[-1]}, was taken as the open group.")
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
        if name == "fertility" and 300 < by_age.sum() < 1000 * HIGHEST_TOTAL_FERTILITY:
            notes.add("The fertility rates are per 1,000 women by their size, and were divided.")
            values, by_age = values / 1000, by_age / 1000
        try:
            check_schedule(by_age, _CHECKED[name])
        except InputError as error:
            when = f" of {period.label}" if period else ""
            cure = "A hint such as unit=per_1000, unit=lx or measure=deaths does that."
            raise FileError(
                f"The {sex} {name}{when} is not plausible. {error} {cure}", "unit"
            ) from None
    if single:
        return by_age.tolist()
    notes.add(f"The {name} is in age groups, which a scenario splits into single ages.")
    return {"ages": ages, "values": values.tolist(), **({} if end is None else {"end": end})}


def _block(by_year: dict[tuple[str, str], dict[float | None, Any]], notes: Notes) -> dict[str, Any]:
    block: dict[str, Any] = defaultdict(dict)
    for (sex, name), schedules in sorted(by_year.items(), key=lambda item: item[0][0]):
        years = sorted(year for year in schedules if year is not None)[-_MOST_YEARS:]
        if None in schedules and years:
            raise FileError("Some figures have a year, and some have none. Give sheet=….", "sheet")
        whole = [int(year) if year.is_integer() else year for year in years]
        timeline = {"years": whole, "values": [schedules[year] for year in years]}
        block[sex][name] = timeline if len(years) > 1 else next(iter(schedules.values()))
        span = f", {whole[0]}" + f" to {whole[-1]}" * (len(years) > 1) if years else ""
        notes.add(f"Found: {sex} {name}{span}.")
    if not block:
        raise FileError("The table has ages, but no figures that make a schedule.")
    dated = {year for schedules in by_year.values() for year in schedules}
    counted = {year for (_, name), years in by_year.items() if name in _STOCKS for year in years}
    if len(years_of := counted or dated) == 1 and (year := years_of.pop()) is not None:
        return {"year": int(year), **block}
    return dict(block)
