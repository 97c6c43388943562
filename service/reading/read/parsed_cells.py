"""The labelled figures of a file, as they are gathered from its sheets."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from demopt.service.countries.catalogue import country_named
from demopt.service.reading.decode.sheets import Cell, Sheet
from demopt.service.reading.guess.heading import Facts, Figures
from demopt.service.reading.guess.labels import Age
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.ledger import Account
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.table import Table
from demopt.service.reading.refusal import Preview, SheetTop

__all__ = ["Context", "Observation", "ParsedCells", "country_code", "same_country"]

_EUROSTAT_CODES = {"el": "GRC", "uk": "GBR"}


@dataclass(frozen=True, eq=False)
class Context:
    """What the figures of one column and one set of row labels have in common.

    Attributes
    ----------
    country
        The names and codes under which the file gives it.
    labels
        By dimension: the sheet, the column, and the columns of other labels.
    stated
        Those of the facts that the layout states, which nothing may overrule.
    """

    sheet: Sheet
    table: Table
    column: Figures
    facts: Facts
    country: tuple[str, ...]
    labels: dict[str, str]
    stated: Facts


class Observation(NamedTuple):
    """One figure, as the file writes it."""

    age: Age
    cell: Cell
    row: int
    column: int


@dataclass
class ParsedCells:
    """The figures of a file, and every country that it names.

    Attributes
    ----------
    remarks
        The titles, footnotes and other text around the figures.
    understood
        How the latest sheet was laid out, and its first rows, to show with a refusal.
    tops
        The first rows of each sheet, cell by cell, for the same purpose.
    row_roles
        What the first rows turned out to be, by sheet and row.
    """

    notes: Notes = field(default_factory=Notes)
    figures: dict[Context, list[Observation]] = field(default_factory=dict)
    countries: dict[tuple[str, ...], bool] = field(default_factory=dict)
    spellings: dict[tuple[str, ...], tuple[str, ...]] = field(default_factory=dict)
    remarks: dict[str, None] = field(default_factory=dict)
    understood: Preview = field(default_factory=lambda: Preview("", {}))
    tops: dict[str, SheetTop] = field(default_factory=dict)
    row_roles: dict[tuple[str, int], str] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    accounts: dict[str, Account] = field(default_factory=dict)
    without_table: list[str] = field(default_factory=list)
    skipped_sheets: list[str] = field(default_factory=list)
    count: int = 0


@lru_cache(maxsize=10_000)
def country_code(label: str) -> str:
    """Return the ISO code of a built-in country, else the plain label."""
    country = country_named(label)
    return _EUROSTAT_CODES.get(plain(label)) or (country.code if country else plain(label))


def same_country(first: str, second: str) -> bool:
    """Tell whether two names or codes mean the same."""
    return country_code(first) == country_code(second)
