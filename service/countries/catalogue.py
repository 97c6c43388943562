"""The built-in countries, read from the two files beside this module.

``scripts/countries`` builds the files, and the docs on the built-in data give the method.
"""

import json
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError, suggestion
from demopt.service.countries.packing import PACKINGS

__all__ = [
    "FIRST_YEAR",
    "LAST_YEAR",
    "Country",
    "CountryData",
    "countries",
    "country_data",
    "country_named",
    "find_country",
]

FIRST_YEAR = 1950
LAST_YEAR = 2100

_FOLDER = files("demopt.service.countries")
_LONGEST_NAME = 100
_SPELLINGS = {"st": "saint", "the": "", "and": ""}


@dataclass(frozen=True)
class Country:
    """A country or area, with its ISO 3166 codes of three and of two letters."""

    code: str
    alpha2: str
    name: str


@dataclass(frozen=True)
class CountryData:
    """A country's population and its schedules over a span of years. Arrays are read-only.

    The schedules' first axis follows ``years``, between which they are linear. Sexes are
    female, then male; ages run from 0 to 100, the open group.

    Attributes
    ----------
    population
        Persons on 1 January of the first year, by sex and age.
    mortality
        Yearly hazards, by year, sex and age.
    fertility
        Births of both sexes per woman-year, by year and age.
    net_migration
        Persons a year, by year, sex and age.
    """

    population: Array
    years: tuple[int, ...]
    mortality: Array
    fertility: Array
    net_migration: Array
    sex_ratio_at_birth: Array


@cache
def countries() -> tuple[Country, ...]:
    """Return every built-in country, sorted by code."""
    entries = sorted(_catalogue().items())
    return tuple(Country(code, entry["alpha2"], entry["name"]) for code, entry in entries)


def country_named(text: str) -> Country | None:
    """Return the built-in country with this code or name, if there is one."""
    return _by_key().get(_key(text)) if len(text) <= _LONGEST_NAME else None


def find_country(text: str) -> Country:
    """Return the country with this code or name, whatever its case, accents and punctuation.

    Examples
    --------
    >>> find_country("cote d'ivoire").code
    'CIV'
    """
    if country := country_named(text):
        return country
    shown = text[:_LONGEST_NAME]
    # A code is nearest to a code; a name would be offered codes that share its letters.
    known = [country.code if len(shown) <= 3 else country.name for country in countries()]
    raise InputError(
        f"{shown!r} is not a built-in country.{suggestion(shown, known)} "
        "GET /v1/countries lists their codes and names.",
        code="unknown_country",
        params={"country": shown},
    )


@lru_cache(maxsize=32)
def country_data(country: Country, first_year: int, last_year: int) -> CountryData:
    """Return the population at the start of ``first_year`` and the schedules to ``last_year``."""
    if not FIRST_YEAR <= first_year <= last_year <= LAST_YEAR:
        raise InputError(
            f"The built-in countries have no data from {first_year} to {last_year}.",
            code="out_of_range",
            cure=f"Choose years from {FIRST_YEAR} to {LAST_YEAR}, the earlier one first.",
            params={"first_year": FIRST_YEAR, "last_year": LAST_YEAR},
        )
    knots, population, schedules = _load(country.code)
    inner = (knot for knot in knots if first_year < knot < last_year)
    years = tuple(sorted({first_year, *inner, last_year}))
    position = np.interp(years, knots, np.arange(len(knots)))
    return CountryData(
        population=_read_only(population[first_year - FIRST_YEAR].copy()),
        years=years,
        **{name: _read_only(_rows_at(table, position)) for name, table in schedules.items()},
    )


@cache
def _catalogue() -> dict[str, dict[str, Any]]:
    return dict(json.loads((_FOLDER / "countries.json").read_text(encoding="utf-8")))


@cache
def _by_key() -> dict[str, Country]:
    return {
        _key(name): country
        for country in countries()
        for name in (country.code, country.alpha2, country.name, *_aliases(country))
    }


def _aliases(country: Country) -> list[str]:
    return list(_catalogue()[country.code]["aliases"])


def _key(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = "".join(letter if letter.isalnum() else " " for letter in bare).split()
    # A word on its own may be a code: ST is São Tomé and Príncipe, AND is Andorra.
    return "".join(_SPELLINGS.get(word, word) if len(words) > 1 else word for word in words)


@lru_cache(maxsize=8)
def _load(code: str) -> tuple[list[int], Array, dict[str, Array]]:
    with (_FOLDER / "countries.npz").open("rb") as file, np.load(file) as archive:
        tables = {name: form.unpack(archive[f"{code}/{name}"]) for name, form in PACKINGS.items()}
        knots = archive["years"]
        sex_ratio, net = archive[f"{code}/levels"].astype(np.float64)
    population = tables.pop("population")
    size = population[knots - FIRST_YEAR].sum(axis=(1, 2))
    tables["net_migration"] *= size[:, None, None] / 1000
    # Rounding by age must not change the total.
    missing = net - tables["net_migration"].sum(axis=(1, 2))
    present = population[knots - FIRST_YEAR] / size[:, None, None]
    tables["net_migration"] += missing[:, None, None] * present
    tables["sex_ratio_at_birth"] = sex_ratio
    return knots.tolist(), population, tables


def _rows_at(table: Array, position: Array) -> Array:
    below = position.astype(np.intp)
    above = np.minimum(below + 1, len(table) - 1)
    share = (position - below).reshape(-1, *[1] * (table.ndim - 1))
    return np.asarray(table[below] + share * (table[above] - table[below]))


def _read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values
