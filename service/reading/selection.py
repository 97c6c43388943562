"""Narrow a file's figures by the hints, and give each part its quantity and its sex."""

from collections import defaultdict
from collections.abc import Callable

from demopt.service.reading.hints import (
    ALL_COUNTRIES,
    MEASURES,
    FileError,
    Hints,
    Notes,
    choose,
    listed,
)
from demopt.service.reading.labels import TOTAL, Period, period_of, sex_of
from demopt.service.reading.numbers import is_missing
from demopt.service.reading.observations import (
    Findings,
    country_code,
    same_country,
)
from demopt.service.reading.parts import Key, Part, labels_of, one_series_each
from demopt.service.reading.vocabulary import has, plain

__all__ = ["select"]

_SOURCES = {
    "mortality": {"mortality", "qx", "lx", "ex", "deaths", "exposure", "population"},
    "fertility": {"fertility", "births", "exposure", "population"},
}
_OF_WOMEN, _AT_RISK = ("fertility", "births"), {"exposure", "population"}
_SEXES = "female", "male", "total"


def select(findings: Findings, hints: Hints) -> dict[str, dict[Key, list[Part]]]:
    """Return the series by country, which is "" if the file names none."""
    parts = [
        Part(context, figures, None, facts.sex, facts.period, facts.unit)
        for context, figures in findings.figures.items()
        if any(each.age != TOTAL and not is_missing(each.cell) for each in figures)
        for facts in [context.facts.over(context.layout.title)]
        if facts.sex != "unknown"
    ]
    notes, parts = findings.notes, _of_the_country(parts, findings, hints)
    if not parts:
        raise FileError("The table has ages, but no figures for them.")
    for name, value in hints.where.items():
        parts = _where(parts, name, value, notes)
    parts = _with_sexes(
        _with_quantities(_of_the_year(parts, hints, notes), hints, notes), hints, notes
    )
    by_country = defaultdict(list)
    for part in parts:
        by_country[_country_key(part.context.country) if findings.countries else ""].append(part)
    return {country: one_series_each(its_parts, notes) for country, its_parts in by_country.items()}


def _name(country: tuple[str, ...]) -> str:
    return max(country, key=len)


def _country_key(country: tuple[str, ...]) -> str:
    """Return the ISO code. The name decides, as the codes of regions may be a country's too."""
    codes = [code for label in country if (code := country_code(label)).isupper()]
    return codes[0] if codes else _name(country)


def _of_the_country(parts: list[Part], findings: Findings, hints: Hints) -> list[Part]:
    countries, wanted = findings.countries, hints.country
    if wanted is None and len(countries) > 1:
        cause = f"The file holds {len(countries)} countries or areas; country=all keeps them all."
        raise choose(cause, "country", map(_name, countries))
    if countries and not any(countries.values()):
        raise choose(f"The file has no country '{wanted}'.", "country", map(_name, countries))
    if wanted is None or wanted.casefold() == ALL_COUNTRIES:
        return parts
    if countries:
        kept = [country for country, keep in countries.items() if keep]
        exact = [each for each in kept if plain(wanted) in map(plain, each)] or kept
        if len({plain(_name(country)) for country in exact}) > 1:
            raise choose(f"Several areas go by '{wanted}'.", "country", map(_name, exact))
        return [part for part in parts if part.context.country in exact]
    named = [
        part
        for part in parts
        if any(same_country(wanted, label) for label in part.context.labels.values() if label)
    ]
    if not named:
        findings.notes.add(f"The file has no column of countries, so it was taken as {wanted}'s.")
    return named or parts


def _where(parts: list[Part], name: str, value: str, notes: Notes) -> list[Part]:
    """A dimension may go by another name, or have a column of codes beside that of its labels."""
    dimensions = labels_of(parts)
    holding = [each for each, labels in dimensions.items() if plain(value) in map(plain, labels)]
    named = [each for each in dimensions if plain(each) == plain(name)]
    if not (found := [each for each in holding if each in named] or holding):
        if named:
            raise choose(f"'{name}' has no '{value}'.", "where", dimensions[named[0]], f"{name}:")
        if any(plain(value) in map(plain, part.context.country) for part in parts):
            return parts
        others = [each for each, labels in dimensions.items() if len(labels) > 1]
        raise FileError(
            f"The file has no '{value}'. Its dimensions are {listed(others) or 'none'}.", "where"
        )
    if found[0] not in named:
        notes.add(f"where={name}:{value} was applied to '{found[0]}'.")
    return [part for part in parts if plain(part.context.labels.get(found[0], "")) == plain(value)]


def _of_the_year(parts: list[Part], hints: Hints, notes: Notes) -> list[Part]:
    if hints.year is None:
        return parts
    # A plus in a query string arrives as a space.
    text = hints.year.strip() + "+" * hints.year.endswith(" ")
    wanted, periods = period_of(text), [part.period for part in parts if part.period]
    if not periods:
        if wanted is None:
            raise FileError(f"'{text}' is not a year. Write it like 2025.", "year")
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
    raise choose(f"The file has no one period for '{text}'.", "year", choices)


def _quantity(part: Part, stated: set[str], hints: Hints, notes: Notes) -> str | None:
    """Headers and labels decide; then the hint; then the title. ``stated`` are the first's."""
    context, title = part.context, part.context.layout.title.quantity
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
        notes.add(f"The title speaks of {title}, but the figures were read as {hints.measure}.")
    return hints.measure


def _with_quantities(parts: list[Part], hints: Hints, notes: Notes) -> list[Part]:
    stated = {quantity for part in parts if (quantity := part.context.facts.quantity)}
    for part in parts:
        part.quantity = _quantity(part, stated, hints, notes)
    found = {part.quantity for part in parts if part.quantity} - {"other"}
    if not found - {"ex"}:
        if all(part.quantity for part in parts):
            raise FileError(f"None of the figures is one of {listed(MEASURES, 20)}.")
        raise choose("The file does not say what its figures are.", "measure", MEASURES)
    if measure := hints.measure:
        direct = found & (_SOURCES.get(measure, set()) - _AT_RISK | {measure})
        if not direct - {"ex"}:
            raise choose(f"The file holds no {measure}.", "measure", sorted(found))
        from_events = measure in _SOURCES and direct & {"births", "deaths"}
        found = found & _SOURCES[measure] if from_events else direct
    return [part for part in parts if part.quantity in found]


def _with_sexes(parts: list[Part], hints: Hints, notes: Notes) -> list[Part]:
    wanted, name = hints.sex and sex_of(hints.sex), hints.file_name
    if hints.sex and not wanted:
        raise choose(f"'{hints.sex}' is not a sex.", "sex", _SEXES)
    by_name = sex_of(name) if has(name, "labels.female") != has(name, "labels.male") else None
    quantities = {part.quantity for part in parts}
    of_mothers = "births" in quantities and quantities <= {*_OF_WOMEN, *_AT_RISK}
    # Beside columns for the sexes, one that names none is their sum.
    by_sex = {(id(p.context.sheet), p.quantity) for p in parts if p.context.column.facts.sex}
    for part in parts:
        if part.sex is None and (id(part.context.sheet), part.quantity) in by_sex:
            part.sex = "total"
        if part.sex is None:
            if by_name and not wanted:
                notes.add(f"The sex, {by_name}, was taken from the file's name.")
            elif not (wanted or of_mothers or part.quantity in _OF_WOMEN):
                raise choose("The file does not say whose figures it holds.", "sex", _SEXES)
            part.sex = wanted or by_name or "female"
    if not wanted:
        return parts
    kept = [p for p in parts if p.sex == wanted or (wanted == "female" and p.quantity in _OF_WOMEN)]
    if not kept:
        raise choose(f"The file has no figures for '{wanted}'.", "sex", (p.sex for p in parts))
    return kept
