"""Go through a sheet's rows, and label every figure."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from operator import itemgetter
from typing import NamedTuple

from demopt.core.errors import InputError
from demopt.service.countries.catalogue import find_country
from demopt.service.reading import hints as limits
from demopt.service.reading.heading import Facts, Figures, facts_in
from demopt.service.reading.hints import ALL_COUNTRIES, FileError, Hints, Notes, TooLargeError
from demopt.service.reading.labels import NO_AGE, TOTAL, Age, Period, age_of, period_in, sex_of
from demopt.service.reading.layout import Layout, find_layout
from demopt.service.reading.numbers import looks_numeric
from demopt.service.reading.sheets import Cell, Row, Sheet, text_of
from demopt.service.reading.vocabulary import has, plain

__all__ = ["Context", "Findings", "Observation", "country_code", "observe", "same_country"]

_SAMPLE_ROWS = 1500
_EUROSTAT_CODES = {"el": "GRC", "uk": "GBR"}
_NUMBERED_SEXES = {"1": "male", "2": "female", "0": "total", "3": "total", "9": "total"}


@dataclass(frozen=True, eq=False)
class Context:
    """What the figures of one column and one set of row labels have in common.

    Attributes
    ----------
    country
        The names and codes under which the file gives it.
    labels
        By dimension: the sheet, the column, and the columns of other labels.
    """

    sheet: Sheet
    layout: Layout
    column: Figures
    facts: Facts
    country: tuple[str, ...]
    labels: dict[str, str]


class Observation(NamedTuple):
    """One figure, as the file writes it."""

    age: Age
    cell: Cell
    row: int
    column: int


@dataclass
class Findings:
    """The figures of a file, and every country that it names."""

    notes: Notes = field(default_factory=Notes)
    figures: dict[Context, list[Observation]] = field(default_factory=dict)
    countries: dict[tuple[str, ...], bool] = field(default_factory=dict)
    spellings: dict[tuple[str, ...], tuple[str, ...]] = field(default_factory=dict)
    count: int = 0


@lru_cache(maxsize=10_000)
def country_code(label: str) -> str:
    """Return the ISO code of a built-in country, else the plain label."""
    try:
        return _EUROSTAT_CODES.get(plain(label)) or find_country(label).code
    except InputError:
        return plain(label)


def same_country(first: str, second: str) -> bool:
    """Tell whether two names or codes mean the same."""
    return country_code(first) == country_code(second)


def observe(sheet: Sheet, hints: Hints, findings: Findings) -> None:
    """Add a sheet's figures to ``findings``, those of other countries left out."""
    sample = list(islice(sheet.rows, _SAMPLE_ROWS))
    width = max(map(len, sample), default=0)
    if width > limits.MOST_COLUMNS:
        raise TooLargeError(
            f"The file has over {limits.MOST_COLUMNS:,} columns. Send a part of it."
        )
    texts = [[*map(text_of, row), *[""] * (width - len(row))] for row in sample]
    layout = find_layout(sheet, texts, hints)
    if layout.unread:
        findings.notes.add(
            f"Not read, as their meaning is unknown: the columns {limits.listed(layout.unread)}. "
            "To read one, give where=column:… and measure."
        )
    rows = enumerate(chain(sample[layout.axis.first_row :], sheet.rows), layout.axis.first_row)
    _Table(sheet, layout, hints, findings, texts).read(rows, width)


class _Table:
    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        hints: Hints,
        findings: Findings,
        sample: list[list[str]],
    ) -> None:
        self._sheet, self._layout, self._hints, self._findings = sheet, layout, hints, findings
        self._section, self._section_label = Facts(), ""
        self._stubs = [*layout.countries, *layout.dimensions]
        self._stubs += [index for index in (layout.year, layout.sex) if index is not None]
        self._series: dict[tuple[Cell, ...], list[list[Observation]]] = {}
        self._skipped: dict[str, None] = {}
        self._header = sample[layout.axis.first_row - 1]
        self._width = (
            max(i for row in sample[: layout.axis.first_row + 1] for i, c in enumerate(row) if c)
            + 1
        )
        sexes = {plain(row[layout.sex]) for row in sample} if layout.sex is not None else set()
        # Beside H for hombres, M is for mujeres.
        self._sexes = _NUMBERED_SEXES | ({"m": "female"} if {"h", "m"} <= sexes else {})

    def read(self, rows: Iterator[tuple[int, Row]], width: int) -> None:
        layout, findings = self._layout, self._findings
        country_of = (
            itemgetter(*layout.countries, layout.countries[0]) if layout.countries else None
        )
        carried: dict[int, Cell] = dict.fromkeys(layout.carried, "")
        unwanted: set[tuple[Cell, ...]] = set()
        for number, row in rows:
            if number >= limits.MOST_ROWS:
                raise TooLargeError(f"The file has over {limits.MOST_ROWS:,} rows. Send a part.")
            if len(row) < width:
                if not row:
                    continue
                row = [*row, *[""] * (width - len(row))]
            if country_of and country_of(row) in unwanted and not carried:
                continue
            if not self._has_figures(row):
                continue
            if carried:
                carried |= {index: row[index] for index in carried if row[index] != ""}
                row = [carried.get(index, cell) for index, cell in enumerate(row)]
            if country_of and not self._wants(self._country(row)):
                unwanted.add(country_of(row))
                if not carried:
                    self._sheet.pass_over(row[: layout.countries[-1] + 1])
            else:
                self._take(row, number)
        if self._skipped:
            findings.notes.add(
                f"Rows that are no age were skipped: {limits.listed(self._skipped)}."
            )

    def _has_figures(self, row: Row) -> bool:
        """Tell a row of the table from a footnote, a repeated header or a section's heading."""
        cells, column = [row[each.index] for each in self._layout.figures], self._layout.axis.column
        age = None if column is None else age_of(text_of(row[column]))
        if any(map(looks_numeric, cells)):
            if self._is_unlabelled(row, age):
                self._skip(" ".join(filter(None, map(text_of, row))))
                return False
            return age is not None or [*map(text_of, row[: len(self._header)])] != self._header
        filled = [text for cell in row if (text := text_of(cell))]
        # Beside an age, a word is a figure missing or mistyped. Beside a number, more is a note.
        if age and age.first >= 0:
            return not (age.bare and len(filled) > 1 and len(filled[1].split()) > 2)
        if len(filled) == 1 and len(filled[0]) < 60:
            facts = facts_in(filled[0])
            self._section, self._series = facts.over(self._section), {}
            if not (facts.period or facts.sex):
                self._section_label = filled[0]
        return False

    def _is_unlabelled(self, row: Row, age: Age | None) -> bool:
        """Tell a row of sums or of units, which leaves labels empty that the others have."""
        layout = self._layout

        def lacks(*columns: int | None) -> bool:
            written = [index for index in columns if index not in (None, *layout.carried)]
            return bool(written) and all(row[index] == "" for index in written if index is not None)

        sums = age == TOTAL or layout.axis.column is None or age_of(text_of(row[0])) == TOTAL
        unplaced = lacks(layout.axis.column) or lacks(*layout.countries)
        return unplaced or (sums and (lacks(layout.year) or lacks(layout.sex)))

    def _skip(self, label: str) -> None:
        if len(self._skipped) < 100:
            self._skipped[label] = None

    def _country(self, row: Row) -> tuple[str, ...]:
        """Return the row's country as it was first written."""
        labels = tuple(text_of(row[index]) for index in self._layout.countries)
        return self._findings.spellings.setdefault(tuple(map(plain, labels)), labels)

    def _wants(self, country: tuple[str, ...]) -> bool:
        """Without a hint only the first country is kept: more than one is then an error."""
        seen, wanted = self._findings.countries, self._hints.country
        if country not in seen:
            if wanted is None:
                seen[country] = not seen
            else:
                named = any(same_country(wanted, label) for label in country if label)
                seen[country] = named or wanted.casefold() == ALL_COUNTRIES
        return seen[country]

    def _take(self, row: Row, number: int) -> None:
        layout, findings, age = self._layout, self._findings, None
        if (column := layout.axis.column) is not None:
            age = age_of(label := text_of(row[column]))
            if age is None and any(letter.isdigit() for letter in label):
                raise FileError(
                    f"{self._sheet.place(number, column)}: '{label[:60]}' is not an age. Write it "
                    "like 0, 5-9 or 85+, or remove the row."
                )
            if age is None or age == NO_AGE:
                self._skip(label)
                return
        if self._sheet.separator == "," and any(
            map(looks_numeric, filter(None, row[self._width :]))
        ):
            raise FileError(
                f"{self._sheet.place(number)} has more cells than the header. If its numbers hold "
                "commas, put them in quotes, or separate the cells with semicolons."
            )
        key = tuple(row[index] for index in self._stubs)
        if (series := self._series.get(key)) is None:
            series = self._series[key] = self._open(row, number)
        for figures, observations in zip(layout.figures, series, strict=True):
            known_age = age or figures.age
            assert known_age is not None
            observations.append(Observation(known_age, row[figures.index], number, figures.index))
        findings.count += len(series)
        if findings.count > limits.MOST_VALUES:
            raise TooLargeError(
                f"The file holds over {limits.MOST_VALUES:,} figures to keep. Choose a country or "
                "a sheet, or send a part of it."
            )

    def _open(self, row: Row, number: int) -> list[list[Observation]]:
        """Return where each column's figures go, for a row with new labels."""
        layout, sheet = self._layout, self._sheet
        labels = {name: text_of(row[index]) for index, name in layout.dimensions.items()}
        facts = Facts(self._period(row, number), self._sex(row, number))
        for index in layout.described:
            found = facts_in(text_of(row[index]))
            unnamed = layout.dimensions[index] == f"column {index + 1}"
            facts = facts.over(found if unnamed else Facts(None, None, found.quantity, found.unit))
        country = self._country(row)
        contexts: dict[tuple[str, Facts], Context] = {}
        for figures in layout.figures:
            own = figures.facts._replace(sex=facts.sex) if facts.sex else figures.facts
            named = {
                **labels,
                "section": self._section_label,
                "sheet": sheet.name,
                "column": figures.header,
            }
            merged = own.over(facts).over(self._section)
            contexts.setdefault(
                (figures.header, figures.facts),
                Context(sheet, layout, figures, merged, country, named),
            )
        kept = self._findings.figures
        return [kept.setdefault(contexts[each.header, each.facts], []) for each in layout.figures]

    def _period(self, row: Row, number: int) -> Period | None:
        if (index := self._layout.year) is None:
            return None
        if (period := period_in(label := text_of(row[index]))) is None:
            place = self._sheet.place(number, index)
            raise FileError(f"{place}: '{label[:60]}' is not a year. Write it like 2025.")
        return period

    def _sex(self, row: Row, number: int) -> str | None:
        if (index := self._layout.sex) is None:
            return None
        label = text_of(row[index])
        if label in ("1", "2"):
            self._findings.notes.add("The sexes are numbered: 1 was read as male, 2 as female.")
        if sex := self._sexes.get(plain(label)) or sex_of(label):
            return sex
        if has(label, "labels.no_age"):
            return "unknown"
        place = self._sheet.place(number, index)
        raise FileError(f"{place}: '{label[:60]}' is not a sex. Write female, male or total.")
