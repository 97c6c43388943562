"""Narrow a file's figures by the hints, and give each part its quantity and its sex."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath

from demopt.service.reading.check.checks import unit_in_prose
from demopt.service.reading.decode.numbers import is_missing, number_of
from demopt.service.reading.guess.heading import Figures
from demopt.service.reading.guess.labels import TOTAL, Period, period_of, sex_of, unit_of
from demopt.service.reading.guess.sections import UNSTATED
from demopt.service.reading.guess.vocabulary import has, plain, without
from demopt.service.reading.hints import (
    ALL_COUNTRIES,
    MEASURES,
    ChoiceError,
    FileError,
    Hints,
    listed,
)
from demopt.service.reading.ledger import Reason, Source
from demopt.service.reading.notes import Notes, naming
from demopt.service.reading.read.dimensions import goes_by, where
from demopt.service.reading.read.parsed_cells import ParsedCells, country_code, same_country
from demopt.service.reading.read.parts import (
    GROSS_FLOWS,
    NOT_COUNTS,
    SHARES,
    Part,
    is_share,
    labels_of,
    narrowed,
)
from demopt.service.reading.read.table import Table

__all__ = ["select"]

_SOURCES = {
    "mortality": {"mortality", "qx", "lx", "ex", "deaths", "exposure", "population"},
    "fertility": {"fertility", "births", "exposure", "population"},
}
_OF_WOMEN, _AT_RISK = ("fertility", "births"), {"exposure", "population"}
_PEOPLE = {*_AT_RISK, "foreign_born"}
_SEXES = "female", "male", "total"
_YEARS_LIVED = re.compile(r"(?<![^\W\d])n?a_?(?:x\b|\(x)")
_YOUNGEST_MOTHER = 10


def select(parsed: ParsedCells, hints: Hints, notes: Notes) -> dict[str, list[Part]]:
    """Return the parts by country, which is "" if the file names none."""
    tables = {id(context.table): context.table for context in parsed.figures}
    units = {key: _unit_in_title(table) for key, table in tables.items()}
    parts = [
        Part(
            context,
            figures,
            None,
            None if facts.sex == UNSTATED else facts.sex,
            facts.period,
            context.facts.unit or units[id(context.table)],
        )
        for context, figures in parsed.figures.items()
        if any(each.age != TOTAL and not is_missing(each.cell) for each in figures)
        for facts in [context.facts.over(context.table.title)]
        if facts.sex != "unknown"
    ]
    for context, figures in parsed.figures.items():
        if context.facts.sex == "unknown":
            notes.account("unknown_age_or_sex", [Source(context.sheet.name, figures)])
        elif totals := [each for each in figures if each.age == TOTAL]:
            notes.account("summary", [Source(context.sheet.name, totals)])
    parts = narrowed(parts, _of_the_country(parts, parsed, hints, notes), "other_country", notes)
    if not parts:
        raise FileError(
            "The table has ages, but no figures for them.",
            code="file_no_figures",
            cure="Add counts or rates beside the ages.",
        )
    for name, value in hints.where.items():
        parts = narrowed(parts, where(parts, name, value, notes), "not_chosen", notes)
    parts = narrowed(parts, _of_the_year(parts, hints, notes), "other_year", notes)
    parts = _with_quantities(parts, hints, notes)
    parts = _without_unknown_sexes(parts)
    parts = narrowed(parts, _with_sexes(parts, hints, notes), "other_sex", notes)
    by_country = defaultdict(list)
    for part in parts:
        by_country[_country_key(part.context.country) if parsed.countries else ""].append(part)
    return dict(by_country)


def _unit_in_title(table: Table) -> str | None:
    """The per cent of "2.3 percent interest" is not the unit of the figures."""
    unit = table.title.unit
    if any(unit_of(line) == unit != unit_in_prose(line) for line in table.titles) and unit:
        return next(filter(None, map(unit_in_prose, table.titles)), None)
    return unit


def _name(country: tuple[str, ...]) -> str:
    return max(country, key=len)


def _country_key(country: tuple[str, ...]) -> str:
    """Return the ISO code. The name decides, as the codes of regions may be a country's too."""
    codes = [code for label in country if (code := country_code(label)).isupper()]
    return codes[0] if codes else _name(country)


def _of_the_country(
    parts: list[Part], parsed: ParsedCells, hints: Hints, notes: Notes
) -> list[Part]:
    countries, wanted = parsed.countries, hints.country
    if wanted is None and len(countries) > 1:
        cause = f"The file holds {len(countries)} countries or areas."
        raise ChoiceError(
            cause,
            "country",
            map(_name, countries),
            keep_all={"country": ALL_COUNTRIES},
            code="file_several_areas",
            params={"count": len(countries)},
        )
    if countries and not any(countries.values()):
        raise ChoiceError(
            f"The file has no country '{wanted}'.",
            "country",
            map(_name, countries),
            code="file_choice_absent",
            params={"value": wanted},
        )
    if wanted is None or wanted.casefold() == ALL_COUNTRIES:
        return parts
    if countries:
        kept = [country for country, keep in countries.items() if keep]
        exact = [each for each in kept if plain(wanted) in map(plain, each)] or kept
        if len({plain(_name(country)) for country in exact}) > 1:
            raise ChoiceError(
                f"Several areas go by '{wanted}'.",
                "country",
                map(_name, exact),
                code="file_choice_ambiguous",
                params={"value": wanted},
            )
        return [part for part in parts if part.context.country in exact]
    exactly = [p for p in parts if any(goes_by(each, wanted) for each in p.context.labels.values())]
    named = exactly or [
        part
        for part in parts
        if any(same_country(wanted, label) for label in part.context.labels.values() if label)
    ]
    if not named:
        notes.add("file_country_assumed", country=wanted)
    return named or parts


def _of_the_year(parts: list[Part], hints: Hints, notes: Notes) -> list[Part]:
    if hints.year is None:
        return parts
    # A plus in a query string arrives as a space.
    text = hints.year.strip() + "+" * hints.year.endswith(" ")
    wanted, periods = period_of(text), [part.period for part in parts if part.period]
    if not periods:
        if wanted is None:
            raise FileError(
                f"'{text}' is not a year.",
                "year",
                code="file_hint_malformed",
                cure="Write it like 2025.",
                params={"hint": "year", "value": text},
            )
        for part in parts:
            part.period = wanted
        return parts
    tests: list[Callable[[Period], bool]] = [lambda period: period.label == text]
    if wanted:
        tests.append(lambda period: period[1:3] == wanted[1:3])
        tests.append(lambda period: period.first + period.last == wanted.first + wanted.last)
        tests.append(lambda period: period.first <= wanted.first == wanted.last <= period.last)
    for test in tests:
        if found := {period for period in periods if test(period)}:
            if len({period[1:3] for period in found}) > 1:
                break
            return [part for part in parts if part.period in found]
    choices = (period.label for period in sorted(periods, key=lambda period: period.first))
    raise ChoiceError(
        f"The file has no one period for '{text}'.",
        "year",
        choices,
        code="file_choice_absent",
        params={"value": text},
    )


def _quantity(part: Part, stated: set[str], hints: Hints, notes: Notes) -> str | None:
    """Headers and labels decide; then the hint; then the title. ``stated`` are the first's."""
    context, title = part.context, part.context.table.title.quantity
    if context.stated.quantity:
        return context.stated.quantity
    if hints.measure == "amounts":
        # The name of an account, such as "Survivors' pensions", may look like a measure.
        return None if context.facts.quantity in _AT_RISK and context.column.plain else "amounts"
    if hints.measure == "pool":
        # So may that of a stream, such as "Employment" or "Skilled immigrants".
        return "pool"
    if hints.measure == "moves":
        return "moves" if context.facts.quantity in (None, "moves", *GROSS_FLOWS) else None
    share = hints.measure or title
    # "Percentage", as the unit of a rate of employment, does not make it another quantity.
    in_per_cent = context.facts.quantity == "other" and share in SHARES and part.unit == "per_100"
    if in_per_cent and not any("unemploy" in plain(label) for label in context.labels.values()):
        return share
    of_dying = stated & {"mortality", "qx", "lx", "deaths"}
    if hints.unit in ("qx", "lx") and of_dying == {context.facts.quantity}:
        return hints.unit
    if context.facts.quantity:
        return context.facts.quantity
    by_sex_alone = context.column.plain and context.column.facts.sex
    if by_sex_alone and stated & {"births", "deaths"}:
        return "exposure"
    if stated - {"other"} and not (by_sex_alone and title not in stated):
        return None
    if hints.unit in ("qx", "lx"):
        return hints.unit
    if not hints.measure or title in _SOURCES.get(hints.measure, set()) - _AT_RISK:
        return title
    if title not in (None, hints.measure):
        notes.add("file_title_overruled", title=title, quantity=hints.measure)
    return hints.measure


def _with_quantities(parts: list[Part], hints: Hints, notes: Notes) -> list[Part]:
    stated = {quantity for part in parts if (quantity := part.context.facts.quantity)}
    for part in parts:
        part.quantity = _quantity(part, stated, hints, notes)
    _name_the_first_table(parts)
    if hints.measure in (None, "fertility"):
        _name_the_mothers(parts)
    if not hints.measure and _between_places(parts):
        for part in parts:
            part.quantity = "moves" if part.quantity in (None, *GROSS_FLOWS) else part.quantity
    if hints.measure:
        _overrule_measure(parts, hints.measure, notes)
    parts = narrowed(parts, _without_shares(parts, hints, notes), "share", notes)
    found = {part.quantity for part in parts if part.quantity} - {"other"}
    if not found - {"ex"}:
        if all(part.quantity for part in parts):
            raise FileError(
                f"None of the figures is one of {listed(MEASURES, 20)}.",
                code="file_no_known_measure",
                cure="Send a table of one of these.",
                params={"measures": MEASURES},
            )
        raise ChoiceError(
            "The file does not say what its figures are.",
            "measure",
            MEASURES,
            code="file_measure_unstated",
        )
    if measure := hints.measure:
        direct = found & (_SOURCES.get(measure, set()) - _AT_RISK | {measure})
        if not direct - {"ex"}:
            raise ChoiceError(
                f"The file holds no {measure}.",
                "measure",
                sorted(found),
                code="file_choice_absent",
                params={"value": measure},
            )
        from_events = measure in _SOURCES and direct & {"births", "deaths"}
        found = found & _SOURCES[measure] if from_events else direct
    for part in parts:
        if part.quantity not in found and (reason := _why_unread(part, found, hints)):
            notes.account(reason, [part.source])
    if unused := {part.quantity for part in parts if part.quantity} - found - {"other"}:
        notes.add("file_measures_not_asked", **naming(sorted(unused)))
    kept = [part for part in parts if part.quantity in found]
    return (
        kept + _infants_years(parts) if "mortality" in found and not found & {"qx", "lx"} else kept
    )


def _name_the_mothers(parts: list[Part]) -> None:
    """Beside births, a population without children is only those at risk."""
    people = [part for part in parts if part.quantity == "population"]
    ages = (each.age.first for part in people for each in part.figures if each.age.first >= 0)
    if (
        any(part.quantity == "births" for part in parts)
        and min(ages, default=0) >= _YOUNGEST_MOTHER
    ):
        for part in people:
            part.quantity = "exposure"


def _infants_years(parts: list[Part]) -> list[Part]:
    """Return a(0), the part of their first year that infants who die have lived."""
    found = []
    for part in parts:
        labels = part.context.labels.values()
        if part.quantity == "other" and any(map(_YEARS_LIVED.search, labels)):
            infants = [each for each in part.figures if each.age[:2] == (0, 1)][:1]
            # An actuary's a(x) is an annuity, and far above 1.
            values = [number_of(each.cell, mark) for each in infants for mark in ".,"]
            if any(0 < value < 1 for value in values if value):
                found.append(replace(part, figures=infants, quantity="ax"))
    return found


def _why_unread(part: Part, found: set[str], hints: Hints) -> Reason | None:
    """Figures that name no measure have no reason to be left out, but for a life table's."""
    if part.quantity == "other" or (part.quantity is None and found & {"qx", "lx"}):
        return "derived"
    if hints.measure and has(part.context.column.header, "columns.net"):
        return "other_measure"
    named = part.quantity or (hints.measure in ("amounts", "moves") and part.context.facts.quantity)
    return "other_measure" if named else None


def _overrule_measure(parts: list[Part], measure: str, notes: Notes) -> None:
    """If the file does not seem to hold the measure, the figures that it does hold are that."""
    found = {part.quantity for part in parts}
    if found & (_SOURCES.get(measure, set()) - _AT_RISK - {"ex"} | {measure}):
        return
    useful = found - {"other", "ex", None} or found - {None}
    alike = useful & _PEOPLE if measure in _PEOPLE else set()
    if len(alike or useful) != 1:
        return
    (quantity,) = alike or useful
    for part in parts:
        if part.quantity == quantity:
            part.quantity = measure
    # A rate of work is often labelled as a share of the population.
    if alike or (measure in SHARES and quantity in ("population", "other")):
        notes.add("file_read_as", found=quantity, given=measure)
    else:
        notes.add("file_labels_overruled", found=quantity, given=measure)


def _name_the_first_table(parts: list[Part]) -> None:
    """Of stacked tables under like headings, the first has its heading for a title."""
    headed = {
        (id(part.context.table), part.context.column.index, part.quantity)
        for part in parts
        if part.context.labels["section"] and not part.context.table.described
    }
    for part in parts:
        table, column = part.context.table, part.context.column
        first = part.quantity is None and part.sex and not part.context.labels["section"]
        if first and (id(table), column.index, table.title.quantity) in headed:
            part.quantity = table.title.quantity


def _between_places(parts: list[Part]) -> bool:
    varying = [name for name, labels in labels_of(parts).items() if len(labels) > 1]
    return all(any(has(n, f"columns.{end}") for n in varying) for end in ("origin", "destination"))


def _without_shares(parts: list[Part], hints: Hints, notes: Notes) -> list[Part]:
    """Leave out the percentages that stand beside counts."""
    kept, shares = [], []
    for part in parts:
        counted = part.quantity not in (None, "other", "amounts", *NOT_COUNTS)
        labels = [label for name, label in part.context.labels.items() if name != "sheet"]
        told = hints.unit or part.context.stated.unit or part.context.stated.quantity
        if counted and not told and (found := [*filter(is_share, labels)]):
            shares += found
        else:
            kept.append(part)
    if shares and not kept:
        raise FileError(
            f"The figures of '{shares[0][:60]}' are shares.",
            code="file_shares",
            cure="Send them in persons.",
            params={"label": shares[0]},
        )
    if shares:
        notes.add("file_shares_left_out", **naming(shares))
    return kept


def _without_unknown_sexes(parts: list[Part]) -> list[Part]:
    """A header that is not understood is the sum of the sexes only beside both, at all their ages.

    Else it may well be one of them, and its figures stay unexplained.
    """
    sizes: dict[Period | None, Counter[str]] = defaultdict(Counter)
    for part in parts:
        if (sex := part.context.column.facts.sex) in ("female", "male"):
            sizes[part.period][sex] = max(sizes[part.period][sex], len(part.figures))

    def may_be_sum(part: Part) -> bool:
        beside = sizes[part.period]
        return not beside or (len(beside) == 2 and len(part.figures) > min(beside.values()) / 2)

    return [p for p in parts if p.sex or _is_understood(p.context.column) or may_be_sum(p)]


def _is_understood(column: Figures) -> bool:
    return column.plain or bool(column.facts.quantity) or has(column.header, "columns.value")


def _with_sexes(parts: list[Part], hints: Hints, notes: Notes) -> list[Part]:
    wanted, name = hints.sex and sex_of(hints.sex), hints.file_name
    if hints.sex and not wanted:
        raise ChoiceError(
            f"'{hints.sex}' is not a sex.",
            "sex",
            _SEXES,
            code="file_hint_unknown",
            params={"value": hints.sex},
        )
    by_name = sex_of(name) if has(name, "labels.female") != has(name, "labels.male") else None
    quantities = {part.quantity for part in parts}
    of_mothers = "births" in quantities and quantities <= {*_OF_WOMEN, *_AT_RISK}
    # Beside columns for the sexes, one that names none is their sum.
    by_sex = {(id(p.context.sheet), p.quantity) for p in parts if p.context.column.facts.sex}
    if any(sex_of(part.context.sheet.name) in ("female", "male") for part in parts):
        # So is a sheet "Total" beside sheets for the sexes.
        for part in parts:
            name_of_sheet = PurePosixPath(part.context.sheet.name).stem
            if sex_of(name_of_sheet) == "total" and not without(name_of_sheet, "labels"):
                part.sex = part.sex or "total"
    if wanted and any(part.sex == wanted for part in parts):
        parts = [part for part in parts if part.context.facts.sex != UNSTATED]
    for part in parts:
        if part.sex is None and (id(part.context.sheet), part.quantity) in by_sex:
            part.sex = "total"
        if part.sex is None and not wanted and part.quantity in ("amounts", "moves", "pool"):
            notes.add("file_both_sexes_assumed", quantity=part.quantity)
            part.sex = "total"
        if part.sex is None:
            if by_name and not wanted:
                notes.add("file_sex_from_name", sex=by_name)
            elif not (wanted or of_mothers or part.quantity in _OF_WOMEN):
                cause = "The file does not say whose figures it holds."
                if part.context.facts.sex == UNSTATED:
                    section = part.context.labels["section"]
                    first, last = part.figures[0].row + 1, part.figures[-1].row + 1
                    raise FileError(
                        f"The section '{section}' names no sex.",
                        "label",
                        code="file_section_without_sex",
                        cure=f"Give it, as in label={first}-{last}:total, or keep one sex with "
                        "sex=female.",
                        params={
                            "section": section,
                            "hints": {"label": [f"{first}-{last}:total"], "sex": ["female"]},
                        },
                    )
                raise ChoiceError(cause, "sex", _SEXES, code="file_sex_unstated")
            part.sex = wanted or by_name or "female"
    if not wanted:
        return parts
    kept = [p for p in parts if p.sex == wanted or (wanted == "female" and p.quantity in _OF_WOMEN)]
    if not kept and len({part.sex for part in parts}) == 1:
        agrees = all(part.context.table.title.sex == wanted for part in parts)
        code = "file_read_as" if agrees else "file_labels_overruled"
        notes.add(code, found=parts[0].sex, given=wanted)
        for part in parts:
            part.sex = wanted
        return parts
    if not kept:
        raise ChoiceError(
            f"The file has no figures for '{wanted}'.",
            "sex",
            (p.sex for p in parts),
            code="file_choice_absent",
            params={"value": wanted},
        )
    return kept
