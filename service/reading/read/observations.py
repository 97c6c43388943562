"""Go through a sheet's rows, and label every figure."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from operator import itemgetter

from demopt.service.reading import hints as limits
from demopt.service.reading.decode.numbers import is_rule, looks_numeric
from demopt.service.reading.decode.sheets import Cell, Row, Sheet, text_of
from demopt.service.reading.guess.heading import Facts, facts_in, statement
from demopt.service.reading.guess.labels import (
    NEWBORN,
    NO_AGE,
    TOTAL,
    Age,
    Period,
    age_of,
    period_in,
    quantity_of,
    sex_of,
    spellings,
    unit_of,
)
from demopt.service.reading.guess.layout import Layout, find_layout
from demopt.service.reading.guess.preview import first_rows, understood
from demopt.service.reading.guess.sections import Sections
from demopt.service.reading.guess.title_age import with_age_column
from demopt.service.reading.guess.vocabulary import has, plain
from demopt.service.reading.hints import (
    ALL_COUNTRIES,
    FileError,
    Hints,
    NoTableError,
    TooLargeError,
)
from demopt.service.reading.notes import naming
from demopt.service.reading.read.parsed_cells import Context, Observation, ParsedCells, same_country
from demopt.service.reading.read.places import cropped, places_of

__all__ = ["observe"]

_SAMPLE_ROWS, _MOST_REMARKS = 1500, 500
_POWERS = {"0": None, "2": "hundreds", "3": "thousands", "6": "millions", "9": "billions"}
_POWERS |= {f"-{power}": f"per_{10**power}" for power in range(2, 6)}
_NUMBERED_SEXES = {"1": "male", "2": "female", "0": "total", "3": "total", "9": "total"}


def observe(sheet: Sheet, hints: Hints, parsed: ParsedCells, *, guess: bool) -> None:
    """Add a sheet's figures to ``parsed``, those of other countries left out.

    Only with ``guess`` are bare numbers that no header calls ages taken for them.
    """
    if cells := places_of(hints).cells:
        sheet = cropped(sheet, *cells)
    _observe(sheet, hints, parsed, guess)


def _observe(sheet: Sheet, hints: Hints, parsed: ParsedCells, guess: bool) -> None:
    sample = list(islice(sheet.rows, _SAMPLE_ROWS))
    width = max(map(len, sample), default=0)
    if width > limits.MOST_COLUMNS:
        raise TooLargeError(
            f"The file has over {limits.MOST_COLUMNS:,} columns.",
            code="file_too_large",
            cure="Send a part of it.",
            params={"most_columns": limits.MOST_COLUMNS},
        )
    texts = [[*map(text_of, row), *[""] * (width - len(row))] for row in sample]
    for index, row in enumerate(texts):
        if is_rule(row):
            texts[index], sample[index] = [""] * width, []
    if not parsed.understood.text:
        parsed.understood = first_rows(sheet, texts)
    try:
        layout = find_layout(sheet, texts, hints)
        if layout.axis.guessed and not guess:
            raise NoTableError(
                "No column is headed 'age'.",
                "ages",
                code="file_ages_unnamed",
                cure="Name it, as in ages=A.",
                params={"hints": {"ages": ["A"]}},
            )
    except NoTableError:
        whole = len(sample) < _SAMPLE_ROWS and not sheet.packed_columns
        if not (whole and (aged := with_age_column(sheet, sample))):
            raise
        return _observe(aged, hints, parsed, guess)
    parsed.understood = understood(sheet, layout, texts)
    parsed.remarks |= dict.fromkeys([*layout.titles, *sheet.aside, sheet.name])
    above = [t for t in layout.titles if sum(map(looks_numeric, t.split(", "))) > 1]
    if len(above) > 2:
        parsed.notes.add(
            "file_rows_above_table",
            rows=len(above),
            place=sheet.place(layout.axis.first_row),
            hint="cells",
            suggested="A5:D105",
        )
    if layout.unread:
        parsed.notes.add("file_columns_unknown", **naming(layout.unread))
    rows = enumerate(chain(sample[layout.axis.first_row :], sheet.rows), layout.axis.first_row)
    _Table(sheet, layout, hints, parsed, texts).read(rows, width)
    return None


def _is_summary(label: str) -> bool:
    """Tell a figure about several ages, such as life expectancy at 65, from a mistyped age."""
    derived = quantity_of(label) in ("ex", "other", "mortality", "fertility")
    return derived or has(label, "labels.summary") or has(label, "labels.no_age")


class _Table:
    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        hints: Hints,
        parsed: ParsedCells,
        sample: list[list[str]],
    ) -> None:
        self._sheet, self._layout, self._hints, self._findings = sheet, layout, hints, parsed
        self._section, self._row_labels = Sections(layout), places_of(hints).row_labels
        # Headings between the headers and the first figures open the first section.
        above = [self._filled(row) for row in sample[: layout.axis.first_row] if any(row)]
        header = max((i for i, cells in enumerate(above) if len(cells) > 1), default=len(above))
        for cells in above[header + 1 :]:
            self._section.take(cells)
        self._stubs = [*layout.countries, *layout.dimensions]
        self._stubs += [index for index in (layout.year, layout.sex) if index is not None]
        self._series: dict[tuple[Cell, ...], list[list[Observation]]] = {}
        self._skipped: dict[str, None] = {}
        self._header = sample[layout.axis.first_row - 1]
        self._width = (
            max(i for row in sample[: layout.axis.first_row + 1] for i, c in enumerate(row) if c)
            + 1
        )
        # Where no row is of age 0, "-1" means "up to 1".
        column = layout.axis.column
        self._has_age_zero = column is not None and any(row[column] == "0" for row in sample)
        sexes = {plain(row[layout.sex]) for row in sample} if layout.sex is not None else set()
        # Beside H for hombres, M is for mujeres.
        self._sexes = _NUMBERED_SEXES | ({"m": "female"} if {"h", "m"} <= sexes else {})

    def read(self, rows: Iterator[tuple[int, Row]], width: int) -> None:
        layout, parsed = self._layout, self._findings
        country_of = (
            itemgetter(*layout.countries, layout.countries[0]) if layout.countries else None
        )
        carried: dict[int, Cell] = dict.fromkeys(layout.carried, "")
        unwanted: set[tuple[Cell, ...]] = set()
        for number, row in rows:
            if number >= limits.MOST_ROWS:
                raise TooLargeError(
                    f"The file has over {limits.MOST_ROWS:,} rows.",
                    code="file_too_large",
                    cure="Send a part.",
                    params={"most_rows": limits.MOST_ROWS},
                )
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
            parsed.notes.add("file_rows_skipped", **naming(self._skipped))

    def _has_figures(self, row: Row) -> bool:
        """Tell a row of the table from a footnote, a repeated header or a section's heading."""
        cells, column = [row[each.index] for each in self._layout.figures], self._layout.axis.column
        age = None if column is None else age_of(text_of(row[column]))
        if any(map(looks_numeric, cells)) and (age or not self._states_a_fact(row)):
            if self._is_unlabelled(row, age):
                self._skip(" ".join(filter(None, map(text_of, row))))
                return False
            return age is not None or [*map(text_of, row[: len(self._header)])] != self._header
        filled = self._filled(row)
        # Beside an age, a word is a figure missing or mistyped. Beside a number, more is a note.
        if age and age.first >= 0:
            return not (age.bare and len(filled) > 1 and len(filled[1].split()) > 2)
        if len(self._findings.remarks) < _MOST_REMARKS:
            self._findings.remarks[" ".join(filter(None, map(text_of, row)))] = None
        if self._section.take(filled):
            self._series = {}
        return False

    def _filled(self, row: Row) -> list[str]:
        """Return the cells that hold anything, less the remarks."""
        texts = (text_of(cell) for i, cell in enumerate(row) if i not in self._layout.remarks)
        return list(filter(None, texts))

    def _states_a_fact(self, row: Row) -> bool:
        few = len(row) - row.count("") <= 2 + len(self._layout.remarks)
        return few and bool(statement(self._filled(row)))

    def _is_unlabelled(self, row: Row, age: Age | None) -> bool:
        """Tell a row of sums or of units, which leaves labels empty that the others have."""
        layout = self._layout

        def lacks(*columns: int | None) -> bool:
            written = [index for index in columns if index not in (None, *layout.carried)]
            return bool(written) and all(row[index] == "" for index in written if index is not None)

        sums = age == TOTAL or layout.axis.column is None or age_of(text_of(row[0])) == TOTAL
        unplaced = lacks(layout.axis.column) or lacks(*layout.countries)
        all_years = layout.year is not None and age_of(text_of(row[layout.year])) == TOTAL
        return unplaced or all_years or (sums and (lacks(layout.year) or lacks(layout.sex)))

    def _skip(self, label: str) -> None:
        if len(self._skipped) < 100:
            self._skipped[label] = None

    def _country(self, row: Row) -> tuple[str, ...]:
        """Return the row's country as it was first written."""
        labels = tuple(s for i in self._layout.countries for s in spellings(text_of(row[i])))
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
        layout, parsed, age = self._layout, self._findings, None
        if (column := layout.axis.column) is not None:
            label = text_of(row[column])
            age = NEWBORN if label == "-1" and self._has_age_zero else age_of(label)
            if age is None and any(letter.isdigit() for letter in label) and not _is_summary(label):
                place = self._sheet.place(number, column)
                raise FileError(
                    f"{place}: '{label[:60]}' is not an age.",
                    code="file_bad_age",
                    cure="Write it like 0, 5-9 or 85+, or leave the row out with a range such as "
                    "cells=A1:D90.",
                    params={"place": place, "cell": label, "hints": {"cells": ["A1:D90"]}},
                )
            if age is None or age == NO_AGE:
                self._skip(label)
                return
        if self._sheet.separator == "," and any(
            map(looks_numeric, filter(None, row[self._width :]))
        ):
            raise FileError(
                f"{self._sheet.place(number)} has more cells than the header.",
                code="file_row_too_long",
                cure="If its numbers hold commas, put them in quotes, or separate the cells "
                "with semicolons.",
                params={"place": self._sheet.place(number)},
            )
        key = tuple(row[index] for index in self._stubs)
        if self._row_labels:
            key += tuple(self._labels_given(number))
        if (series := self._series.get(key)) is None:
            series = self._series[key] = self._open(row, number)
        for figures, observations in zip(layout.figures, series, strict=True):
            known_age = age or figures.age
            assert known_age is not None
            observations.append(Observation(known_age, row[figures.index], number, figures.index))
        parsed.count += len(series)
        if parsed.count > limits.MOST_VALUES:
            raise TooLargeError(
                f"The file holds over {limits.MOST_VALUES:,} figures to keep.",
                code="file_too_large",
                cure="Choose a country or a sheet, or send a part of it.",
                params={"most_figures": limits.MOST_VALUES},
            )

    def _open(self, row: Row, number: int) -> list[list[Observation]]:
        """Return where each column's figures go, for a row with new labels."""
        layout, sheet = self._layout, self._sheet
        labels = {name: text_of(row[index]) for index, name in layout.dimensions.items()}
        self._section.reach_figures()
        given = facts_in(" ".join(self._labels_given(number)))
        facts = Facts(self._period(row, number), self._sex(row, number))
        for index in layout.described:
            if has(layout.dimensions[index], "columns.multiplier"):
                facts = Facts(unit=self._multiplier(row, number, index)).over(facts)
                continue
            found = facts_in(text_of(row[index]))
            unnamed = layout.dimensions[index] == f"column {index + 1}"
            facts = facts.over(found if unnamed else Facts(None, None, found.quantity, found.unit))
        country = self._country(row)
        contexts: dict[tuple[str, Facts], Context] = {}
        for figures in layout.figures:
            own = figures.facts._replace(sex=facts.sex) if facts.sex else figures.facts
            named = {
                **labels,
                "section": self._section.label,
                "sheet": sheet.name,
                "column": figures.header,
            }
            merged = given.over(own).over(facts).over(self._section.facts)
            contexts.setdefault(
                (figures.header, figures.facts),
                Context(sheet, layout, figures, merged, country, named),
            )
        kept = self._findings.figures
        return [kept.setdefault(contexts[each.header, each.facts], []) for each in layout.figures]

    def _labels_given(self, number: int) -> list[str]:
        labels = [label for rows, label in self._row_labels.items() if number in rows]
        if unknown := [label for label in labels if not any(facts_in(label))]:
            cause = f"The label '{unknown[0][:60]}' names no sex, year, measure or unit."
            raise FileError(
                cause,
                "label",
                code="file_hint_malformed",
                cure="Write it like 'female 2020'.",
                params={"hint": "label", "value": unknown[0]},
            )
        return labels

    def _multiplier(self, row: Row, number: int, index: int) -> str | None:
        label = text_of(row[index])
        if (power := spellings(label)[0]) in _POWERS:
            return _POWERS[power]
        if looks_numeric(power) and not self._hints.unit:
            place = self._sheet.place(number, index)
            raise FileError(
                f"{place}: 10 to the power of {power[:20]} is no known unit.",
                code="file_bad_cell",
                cure="Send the figures in persons.",
                params={"place": place, "cell": label, "expected": "unit"},
            )
        return unit_of(label)

    def _period(self, row: Row, number: int) -> Period | None:
        if (index := self._layout.year) is None:
            return None
        if (period := period_in(label := text_of(row[index]))) is None:
            place = self._sheet.place(number, index)
            raise FileError(
                f"{place}: '{label[:60]}' is not a year.",
                code="file_bad_cell",
                cure="Write it like 2025.",
                params={"place": place, "cell": label, "expected": "year"},
            )
        return period

    def _sex(self, row: Row, number: int) -> str | None:
        if (index := self._layout.sex) is None:
            return None
        label = re.sub(r"^(\d)[.,]0+$", r"\1", text_of(row[index]))
        if label in ("1", "2"):
            self._findings.notes.add("file_sexes_numbered")
        if sex := self._sexes.get(plain(label)) or sex_of(label):
            return sex
        if has(label, "labels.persons"):
            return "total"
        if has(label, "labels.no_age"):
            return "unknown"
        place = self._sheet.place(number, index)
        raise FileError(
            f"{place}: '{label[:60]}' is not a sex.",
            code="file_bad_cell",
            cure="Write female, male or total.",
            params={"place": place, "cell": label, "expected": "sex"},
        )
