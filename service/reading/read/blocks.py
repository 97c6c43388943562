"""Turn a country's series into a ``demography`` block."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from demopt.core.demography import conversion
from demopt.core.demography.schedules import AgeGroups
from demopt.core.errors import InputError
from demopt.service.reading.check.answers import check_measure
from demopt.service.reading.check.checks import check_sexes
from demopt.service.reading.check.life_tables import check_life_table
from demopt.service.reading.check.units import with_tested_units
from demopt.service.reading.guess.labels import Period, month_in
from demopt.service.reading.hints import FileError, Hints
from demopt.service.reading.ledger import Source
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.dimensions import without_nested
from demopt.service.reading.read.marks import choose_mark
from demopt.service.reading.read.parts import STOCKS, Key, Part
from demopt.service.reading.read.series import GapError, Series, read_series
from demopt.service.reading.read.writing import written

__all__ = ["build_block"]

# A small place may have no rows for the ages above this.
_FEW_ARE_OLDER = 86
_MOST_YEARS, _LONG_SERIES = 1001, 10
_RATE_OF = {"deaths": "mortality", "births": "fertility"}
_OTHER_SEX = {"female": "male", "male": "female"}

_Quantities = dict[str, Series]


def build_block(series: dict[Key, list[Part]], hints: Hints, notes: Notes) -> dict[str, Any]:
    """Return the schedules by sex; over time where there are several years."""
    parts = [part for same in series.values() for part in same]
    mark, gaps = choose_mark(parts, hints, notes), {}
    series = with_tested_units(without_nested(series, mark, notes), mark, hints, notes)
    sums: dict[tuple[str, Period | None], Series | None] = {}
    tables: dict[Period | None, dict[str, _Quantities]] = defaultdict(lambda: defaultdict(dict))
    for (quantity, sex, period), same in series.items():
        both = {(quantity, "female", period), (quantity, "male", period)} <= series.keys()
        if sex == "total" and both and quantity not in ("fertility", "births"):
            notes.account("summary", (part.source for part in same))
            # A fault in figures that only serve as a check must not stop the reading.
            with suppress(FileError):
                sums[quantity, period] = read_series(same, mark, hints, Notes())
            continue
        try:
            if found := read_series(same, mark, hints, notes):
                tables[period][sex][quantity] = found
                check_measure(same[0], found, hints, notes)
        except GapError as error:
            if quantity == "ex":
                notes.account("derived", (part.source for part in same))
            else:
                gaps[period] = error
    complete = {period: table for period, table in tables.items() if period not in gaps}
    if gaps and not complete:
        raise next(iter(gaps.values()))
    if gaps:
        # In a long series the years beside a missing one stand in well for it.
        long = len(complete) >= _LONG_SERIES
        code = "file_years_left_out" if long else "file_years_left_out_of_few"
        notes.account("year_with_gaps", (part.source for part in parts if part.period in gaps))
        left = (period.label for period in gaps if period)
        notes.add_left_out(code, left, next(iter(gaps.values())))
    for (quantity, period), total in sums.items():
        if total and period in complete:
            women, men = (complete[period].get(s, {}).get(quantity) for s in ("female", "male"))
            if check_sexes(quantity, women, men, total, notes):
                notes.account("checked", total.sources)
    month = _month([part for part in parts if part.quantity in STOCKS])
    by_year: dict[tuple[str, str], dict[float | None, Any]] = defaultdict(dict)
    sources: dict[tuple[str, str], list[Source]] = defaultdict(list)
    stocks: dict[str, list[tuple[str, Period | None, Series]]] = defaultdict(list)
    for period, table in complete.items():
        # A series that goes into no schedule says again what a more direct one says.
        for quantities in table.values():
            notes.account("derived", (cells for s in quantities.values() for cells in s.sources))
        for sex, quantities in _mothers_first(table, notes).items():
            for name, each in _schedules(quantities, hints, notes).items():
                if name == "mortality" and parts[0].sparse and not each.values.any():
                    notes.add("file_year_without_deaths")
                    continue
                year = _year(period, name, month, notes)
                if year in by_year[sex, name]:
                    raise FileError(
                        f"The file has several periods for {year:g}.",
                        "year",
                        code="file_several_periods",
                        cure="Give year=….",
                        params={"year": year, "hint": "year"},
                    )
                by_year[sex, name][year] = written(each, name, sex, period, notes)
                sources[sex, name] += each.sources
                if name in STOCKS:
                    stocks[name].append((sex, period, each))
    for name, counts in stocks.items():
        _check_ends(name, counts, notes)
    for sex, name in list(by_year):
        # Left in, the counts of one odd year would take the place of all the other years' rates.
        if name in _RATE_OF and (sex, _RATE_OF[name]) in by_year:
            del by_year[sex, name]
            notes.add("file_counts_without_population", quantity=name)
    notes.account("read", (cells for schedule in by_year for cells in sources[schedule]))
    return _block(by_year, notes)


def _mothers_first(table: dict[str, _Quantities], notes: Notes) -> dict[str, _Quantities]:
    """Move births and fertility to the women. A sex given for them is the children's."""
    for name in ("fertility", "births"):
        given = {sex: table[sex].pop(name) for sex in list(table) if name in table[sex]}
        boys, girls = given.get("male"), given.get("female")
        if "total" in given:
            table["female"][name] = given["total"]
        elif girls and boys and name == "births" and girls.ages == boys.ages:
            table["female"][name] = replace(
                girls, values=girls.values + boys.values, sources=girls.sources + boys.sources
            )
        elif girls:
            table["female"][name] = girls
        if boys and boys.values.any() and name == "fertility":
            notes.add("file_male_fertility")
    return table


def _schedules(quantities: _Quantities, hints: Hints, notes: Notes) -> _Quantities:
    """Derive the rates, from the most direct of the quantities that give them."""
    found = dict(quantities)
    expectancy, dying, alive = (found.pop(name, None) for name in ("ex", "qx", "lx"))
    lived = found.pop("ax", None)
    if (
        (rates := found.get("mortality"))
        and not hints.unit
        and conversion.are_survivors(rates.values)
    ):
        alive = found.pop("mortality")
    if "mortality" not in found and (source := dying or alive):
        found["mortality"] = _from_life_table(source, dying is None, expectancy, notes)
    elif "mortality" in found and (source := dying or alive):
        found["mortality"] = _with_infant_survival(found["mortality"], source, dying is None, notes)
    elif rates and lived:
        # q = m / (1 + (1 − a) m), where those who die live the part a of their first year.
        chances = rates.values / (1 + (1 - lived.values[0]) * rates.values)
        source = replace(rates, values=chances)
        found["mortality"] = _with_infant_survival(rates, source, False, notes)
    if "mortality" in found:
        check_life_table(quantities, found["mortality"], notes)
    for events, name in (("deaths", "mortality"), ("births", "fertility")):
        at_risk = found.get("exposure") or found.get("population")
        if name in found:
            found.pop(events, None)
        elif events in found and at_risk:
            counts = found.pop(events)
            groups = (AgeGroups(each.ages, each.values, each.end) for each in (counts, at_risk))
            quotient = conversion.occurrence_rates(*groups, deaths=events == "deaths")
            found[name] = Series(
                quotient.ages, quotient.end, quotient.values, counts.sources + at_risk.sources
            )
            notes.add("file_rates_from_counts", quantity=name, events=events)
    if found.keys() & {"mortality", "fertility"}:
        found.pop("exposure", None)
    if "emigration_rate" in found:
        found.pop("emigrants", None)
    return {hints.measure: found[hints.measure]} if hints.measure in found else found


def _with_infant_survival(rates: Series, source: Series, survivors: bool, notes: Notes) -> Series:
    """Infants die early in their year, so a high rate held constant would kill too many."""
    if rates.ages[:2] != (0, 1) or source.ages[:2] != (0, 1) or not source.values[0]:
        return rates
    dying = 1 - source.values[1] / source.values[0] if survivors else source.values[0]
    if not 0.01 < dying < 0.9 or not 1.01 < rates.values[0] / (kept := -np.log1p(-dying)) < 1.5:
        return rates
    notes.add("file_infant_rate", rate=float(kept), stated=float(rates.values[0]))
    return replace(rates, values=np.r_[kept, rates.values[1:]])


def _from_life_table(
    source: Series, survivors: bool, expectancy: Series | None, notes: Notes
) -> Series:
    name = "lx" if survivors else "qx"
    remaining = dict(zip(expectancy.ages, expectancy.values, strict=True)) if expectancy else {}
    table = AgeGroups(source.ages, source.values, source.end)
    try:
        rates, closed_by = conversion.life_table_rates(table, survivors, remaining)
    except InputError as error:
        raise FileError(
            f"The {name} column cannot be read. {error.cause}",
            "unit",
            code="file_life_table",
            cure=error.cure or "Correct it.",
            params={**error.params, "quantity": name, "hint": "unit"},
        ) from None
    notes.add("file_rates_from_life_table", quantity=name)
    if closed_by:
        notes.add("file_oldest_rate", source=closed_by)
    return Series(rates.ages, None, rates.values, source.sources)


def _month(stocks: list[Part]) -> int:
    """Return the month that the labels of the counts name, else that of their titles."""
    labels = {label for part in stocks for label in part.context.labels.values()}
    titles = {line for part in stocks for line in part.context.table.titles}
    return max(map(month_in, labels), default=0) or max(map(month_in, titles), default=0)


def _year(period: Period | None, name: str, month: int, notes: Notes) -> float | None:
    if period is None:
        return None
    if period.first != period.last:
        notes.add("file_span_of_years")
    if name not in STOCKS:
        return (period.first + period.last) / 2
    month = period.month or month
    if month == 12:
        notes.add("file_dated_december")
    elif month > 1:
        notes.add("file_dated_within_year")
    else:
        notes.add("file_dated_january")
    return (period.first + period.last) / 2 + (month == 12)


def _block(by_year: dict[tuple[str, str], dict[float | None, Any]], notes: Notes) -> dict[str, Any]:
    block: dict[str, Any] = defaultdict(dict)
    for (sex, name), schedules in sorted(by_year.items(), key=lambda item: item[0][0]):
        years = sorted(year for year in schedules if year is not None)[-_MOST_YEARS:]
        if None in schedules and years:
            raise FileError(
                "Some figures have a year, and some have none.",
                "sheet",
                code="file_partly_dated",
                cure="Give sheet=….",
                params={"hint": "sheet"},
            )
        whole = [int(year) if year.is_integer() else year for year in years]
        timeline = {"years": whole, "values": [schedules[year] for year in years]}
        block[sex][name] = timeline if len(years) > 1 else next(iter(schedules.values()))
        other = by_year.get((_OTHER_SEX.get(sex, ""), name), {})
        if len(years) == 1 < len(other):
            notes.add("file_one_year_of_a_sex", sex=sex, quantity=name, year=whole[0])
        if len(years) > 1:
            notes.add("file_found_years", sex=sex, quantity=name, first=whole[0], last=whole[-1])
        elif years:
            notes.add("file_found_year", sex=sex, quantity=name, year=whole[0])
        else:
            notes.add("file_found", sex=sex, quantity=name)
    if not block:
        raise FileError(
            "The table has ages, but no figures that make a schedule.",
            code="file_no_figures",
            cure="Add counts or rates beside the ages.",
        )
    dated = {year for schedules in by_year.values() for year in schedules}
    counted = {year for (_, name), years in by_year.items() if name in STOCKS for year in years}
    if len(years_of := counted or dated) == 1 and (year := years_of.pop()) is not None:
        return {"year": int(year), **block}
    return dict(block)


def _check_ends(name: str, series: list[tuple[str, Period | None, Series]], notes: Notes) -> None:
    """Doubt a count that stops at a closed group, well short of the file's other counts."""
    oldest = min(max(each.ages[-1] for _, _, each in series), _FEW_ARE_OLDER)
    for sex, period, each in series:
        if each.end is not None and each.end < oldest:
            when = f" in {period.label}" if period else ""
            notes.add_first("file_series_cut_short", series=f"{sex} {name}{when}", age=each.end - 1)
