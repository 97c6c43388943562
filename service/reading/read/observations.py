"""Go through a sheet's rows, and label every figure."""

import re
from collections.abc import Iterable
from itertools import islice, pairwise
from operator import itemgetter

from demopt.service.reading import hints as limits
from demopt.service.reading.decode.numbers import looks_numeric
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
    period_of,
    quantity_of,
    sex_of,
    spellings,
    unit_of,
)
from demopt.service.reading.guess.sections import Sections
from demopt.service.reading.guess.vocabulary import has, plain
from demopt.service.reading.hints import (
    ALL_COUNTRIES,
    FileError,
    Hints,
    TooLargeError,
)
from demopt.service.reading.layout import RowLayout
from demopt.service.reading.ledger import Reason
from demopt.service.reading.read.column_checks import (
    has_shifted_header,
    parts_of_totals,
    stray_header,
)
from demopt.service.reading.read.meanings import IGNORED
from demopt.service.reading.read.parsed_cells import Context, Observation, ParsedCells, same_country
from demopt.service.reading.read.table import LABELS, Table, stated_age, stated_facts
from demopt.service.reading.refusal import MOST_ROWS_SHOWN

__all__ = ["read_figures"]

_MOST_REMARKS, _LINES_ASIDE = 500, 50
_POWERS = {"0": None, "2": "hundreds", "3": "thousands", "6": "millions", "9": "billions"}
_POWERS |= {f"-{power}": f"per_{10**power}" for power in range(2, 6)}
# Beside a life table, columns such as D(x) and N(x) follow from it.
_FUNCTION_OF_AGE = re.compile(r"[A-Z]_?(?:x|\(x\))")
_NUMBERED_SEXES = {"1": "male", "2": "female", "0": "total", "3": "total", "9": "total"}


def read_figures(
    sheet: Sheet, rows: Iterable[Row], table: Table, hints: Hints, parsed: ParsedCells
) -> None:
    """Add the figures that a table's layout points out to ``parsed``, and claim its other cells.

    The ``rows`` start with the sheet's first. Those of other countries are left out.
    """
    area = table.sample.area
    above = table.sample.uncropped[: min(area.rows.start, _LINES_ASIDE)]
    aside = (" ".join(row).strip() for row in above)
    parsed.remarks |= dict.fromkeys([*table.titles, *sheet.aside, *aside, sheet.name])
    reader = _Reader(sheet, table, hints, parsed)
    reader.read_head()
    reader.read_body(islice(enumerate(rows), table.first_row, area.rows.stop + 1))


def _is_summary(label: str) -> bool:
    """Tell a figure about several ages, such as life expectancy at 65, from a mistyped age."""
    derived = quantity_of(label) in ("ex", "other", "mortality", "fertility")
    return derived or has(label, "labels.summary") or has(label, "labels.no_age")


def _numbers(row: Row) -> list[str]:
    """Return the numbers of a row that cannot be years."""
    texts = (text_of(cell) for cell in row if looks_numeric(cell))
    return [text for text in texts if text.strip("-–—") and not period_of(text)]


def _numbers_columns(numbers: list[str]) -> bool:
    """Some offices number their columns, as 1, 2, 3 or (1), (2), (3)."""
    bare = [text.strip("()-") for text in numbers]
    if len(bare) == 1:
        # Alone, any other number than a unit or a first column's is a figure.
        return bool(re.fullmatch(r"[1-3]|[10]0*", bare[0]))
    return all(map(str.isdecimal, bare)) and all(0 < int(b) - int(a) < 3 for a, b in pairwise(bare))


class _Reader:
    def __init__(self, sheet: Sheet, table: Table, hints: Hints, parsed: ParsedCells) -> None:
        self._sheet, self._table, self._hints, self._findings = sheet, table, hints, parsed
        self._account, self._columns = parsed.accounts[sheet.name], table.sample.area.columns
        self._section, self._heading = Sections(table.title), RowLayout()
        self._stubs = [*table.countries, *table.dimensions]
        self._stubs += [index for index in (table.year, table.sex) if index is not None]
        self._series: dict[tuple[Cell, ...], list[list[Observation]]] = {}
        self._of_columns = {
            each.index: stated_facts(table.sample.columns[each.index]) for each in table.figures
        }
        self._latest_age: Age | None = None
        sample = table.sample.texts
        self._header = sample[table.first_row - 1]
        head = sample[: table.first_row + 1]
        self._width = max((i + 1 for row in head for i, c in enumerate(row) if c), default=0)
        # Where no row is of age 0, "-1" means "up to 1".
        column = table.age_column
        self._has_age_zero = column is not None and any(row[column] == "0" for row in sample)
        sexes = {plain(row[table.sex]) for row in sample} if table.sex is not None else set()
        # Beside H for hombres, M is for mujeres.
        self._sexes = _NUMBERED_SEXES | ({"m": "female"} if {"h", "m"} <= sexes else {})

    def read_head(self) -> None:
        """Claim the labels and the rows above the figures, and open the first section."""
        table, account, area = self._table, self._account, self._table.sample.area
        account.headers = table.headers | account.headers
        account.claim("unexplained", area.rows, area.columns)
        body = range(table.first_row, area.rows.stop)
        by_role: dict[Reason, tuple[str, ...]] = {
            "label": LABELS,
            "title_or_note": ("note",),
            "ignored": ("ignored",),
        }
        if stray := stray_header(table):
            self._findings.notes.add_first("file_header_shifted", place=self._sheet.place(*stray))
        if has_shifted_header(table):
            by_role = {"label": ("age", "year"), "ignored": ("ignored",)}
        for reason, roles in by_role.items():
            account.claim(reason, body, [i for i, role in table.roles.items() if role in roles])
        account.claim("not_chosen", body, table.not_chosen)
        account.claim("part_of_total", body, parts_of_totals(table))
        for index in (index for index, role in table.roles.items() if role == "unknown"):
            header = table.headers[index]
            actuarial = _FUNCTION_OF_AGE.fullmatch(header) and any(
                each.facts.quantity in ("qx", "lx") for each in table.figures
            )
            if actuarial or has(header, "labels.no_age") or quantity_of(header) in ("ex", "other"):
                account.claim("derived", body, [index])
        above = []
        for number, row in enumerate(table.sample.texts[: table.first_row]):
            entry = table.sample.rows[number]
            if any(row):
                self._claim_text(row, number, entry)
                if entry.role not in ("ignored", "note"):
                    above.append((self._filled(row), entry))
        # Headings between the headers and the first figures open the first section.
        wide = [i for i, (cells, e) in enumerate(above) if len(cells) > 1 and e.role != "heading"]
        for place, (cells, entry) in enumerate(above):
            if entry.role == "heading" or place > max(wide, default=len(above)):
                self._start_section(cells, entry)

    def read_body(self, rows: Iterable[tuple[int, Row]]) -> None:
        table, sample, account = self._table, self._table.sample, self._account
        country_of = itemgetter(*table.countries, table.countries[0]) if table.countries else None
        carried: dict[int, Cell] = dict.fromkeys(table.carried, "")
        unwanted: set[tuple[Cell, ...]] = set()
        cropped, width, passing_over = table.layout.cells is not None, sample.width, False
        sampled, most_rows = len(sample.texts), limits.MOST_ROWS
        for number, row in rows:
            if number >= most_rows:
                raise TooLargeError(
                    f"The file has over {limits.MOST_ROWS:,} rows.",
                    code="file_too_large",
                    cure="Send a part.",
                    params={"most_rows": limits.MOST_ROWS},
                )
            if not row:
                if passing_over and number >= sampled:
                    account.skipped_rows += 1
                continue
            if len(row) < width:
                row = [*row, *[""] * (width - len(row))]
            if cropped:
                if number == sample.area.rows.stop:
                    self._check_end(row, number)
                    break
                row = sample.area.crop(number, row)
            if country_of and country_of(row) in unwanted and not carried:
                account.skip(number, "other_country", self._columns if cropped else None)
                continue
            entry, written = sample.rows[number], row
            if sample.meanings or sample.own:
                row = self._meant(row, entry)
            if not self._has_figures(row, number, entry):
                continue
            if carried:
                carried |= {index: row[index] for index in carried if row[index] != ""}
                row = [carried.get(index, cell) for index, cell in enumerate(row)]
            if self._is_ignored(row):
                self._claim("ignored", number, "ignored")
            elif country_of and not self._wants(self._country(row)):
                unwanted.add(country_of(written))
                account.skip(number, "other_country", self._columns if cropped else None)
                if not (carried or cropped or account.shared):
                    self._sheet.pass_over(written[: table.countries[-1] + 1])
                    passing_over = bool(self._sheet.separator)
            else:
                self._take(row, number, entry)

    def _meant(self, row: Row, entry: RowLayout) -> Row:
        texts = [*map(text_of, row)]
        meant = (self._table.sample.meant(text, i, entry.role) for i, text in enumerate(texts))
        return [c if m == text else m for c, text, m in zip(row, texts, meant, strict=True)]

    def _is_ignored(self, row: Row) -> bool:
        """Tell whether one of a row's labels, or the heading of its section, means ignore."""
        sample = self._table.sample
        if not (sample.meanings or sample.own):
            return False
        labels = [row[index] for index, role in self._table.roles.items() if role in LABELS]
        return IGNORED in labels or self._heading.role == "ignored"

    def _claim(self, reason: Reason, number: int, role: str) -> None:
        """Account for a row that gives no figures."""
        columns = self._columns if self._table.layout.cells else None
        self._account.claim(reason, range(number, number + 1), columns)
        if number < MOST_ROWS_SHOWN:
            self._findings.row_roles[self._sheet.name, number] = role

    def _claim_text(self, row: Row, number: int, entry: RowLayout) -> None:
        """A title or a header that holds figures does not explain them."""
        numbers, role = _numbers(row), entry.role or "unknown"
        if role == "ignored":
            self._claim("ignored", number, role)
        elif role in ("note", "heading") or (role == "title" and len(numbers) < 2):
            self._claim("title_or_note", number, role)
        elif role == "age" or entry.parts or (role == "header" and _numbers_columns(numbers)):
            self._claim("label", number, role)
        elif role == "title" and (_numbers_columns(numbers) or self._is_prose(row)):
            self._claim("title_or_note", number, role)

    def _check_end(self, row: Row, number: int) -> None:
        """A range that ends where the ages go on was made for a shorter file."""
        column, latest = self._table.age_column, self._latest_age
        age = None if column is None else age_of(text_of(row[column]))
        if age and latest and age.first == latest.end and not self._table.sample.rows[number].role:
            figures = [each.index for each in self._table.figures]
            self._account.claim("unexplained", range(number, number + 1), figures)

    def _start_section(self, cells: list[str], entry: RowLayout) -> bool:
        if not self._section.take(cells, is_heading=entry.role == "heading"):
            return False
        self._series = {}
        self._heading = entry if entry.role == "heading" else RowLayout()
        if IGNORED in cells:
            self._heading = RowLayout(role="ignored")
        return True

    def _has_figures(self, row: Row, number: int, entry: RowLayout) -> bool:
        """Tell a row of the table from a footnote, a repeated header or a section's heading."""
        if entry.role not in ("figures", "total"):
            self._claim_text(row, number, entry)
            if entry.role in ("title", "heading"):
                self._start_section(self._filled(row), entry)
            return False
        cells, column = [row[each.index] for each in self._table.figures], self._table.age_column
        age = None if column is None else age_of(text_of(row[column]))
        told = entry.role == "total" or entry.age
        if any(map(looks_numeric, cells)) and (age or told or not self._states_a_fact(row)):
            if not age and not told and self._repeats_header(row):
                self._claim("label", number, "header")
                return False
            if self._is_unlabelled(row, TOTAL if entry.role == "total" else age, entry):
                self._skip(row, number, entry)
                return False
            return True
        filled = self._filled(row)
        # Beside an age, a word is a figure missing or mistyped. Beside a number, more is a note.
        if age and age.first >= 0:
            return not (age.bare and len(filled) > 1 and len(filled[1].split()) > 2)
        if len(self._findings.remarks) < _MOST_REMARKS:
            self._findings.remarks[" ".join(filter(None, map(text_of, row)))] = None
        role = "heading" if self._start_section(filled, entry) else "note"
        self._claim("title_or_note" if len(_numbers(row)) < 2 else "unexplained", number, role)
        return False

    def _repeats_header(self, row: Row) -> bool:
        return [*map(text_of, row[: len(self._header)])] == self._header

    def _is_prose(self, row: Row) -> bool:
        """A line of text may have been cut at its commas, and so have numbers for cells."""
        cells = [text_of(row[each.index]) for each in self._table.figures]
        words = any(len(cell.split()) > 1 and not looks_numeric(cell) for cell in cells)
        return words or has(" ".join(map(text_of, row)), "titles.publication")

    def _filled(self, row: Row) -> list[str]:
        """Return the cells that hold anything, less the remarks."""
        texts = (text_of(cell) for i, cell in enumerate(row) if i not in self._table.remarks)
        return list(filter(None, texts))

    def _states_a_fact(self, row: Row) -> bool:
        few = len(row) - row.count("") <= 2 + len(self._table.remarks)
        return few and bool(statement(self._filled(row)))

    def _is_unlabelled(self, row: Row, age: Age | None, entry: RowLayout) -> bool:
        """Tell a row of sums or of units, which leaves labels empty that the others have."""
        table = self._table

        def lacks(*columns: int | None) -> bool:
            written = [index for index in columns if index not in (None, *table.carried)]
            return bool(written) and all(row[index] == "" for index in written if index is not None)

        sums = age == TOTAL or table.age_column is None or age_of(text_of(row[0])) == TOTAL
        ageless = lacks(table.age_column) and not entry.age and entry.role != "total"
        all_years = table.year is not None and age_of(text_of(row[table.year])) == TOTAL
        # A spreadsheet's row of sums may have added up the years too.
        year = "" if table.year is None else text_of(row[table.year])
        added_up = age == TOTAL and looks_numeric(year) and not period_in(year)
        undated = (lacks(table.year) or added_up) and not entry.year
        sexless = lacks(table.sex) and not entry.sex
        across = entry.role == "total" and table.age_column is None
        return (
            ageless
            or lacks(*table.countries)
            or all_years
            or across
            or (sums and (undated or sexless))
        )

    def _skip(self, row: Row, number: int, entry: RowLayout) -> None:
        """Account for a row of numbers that has no place among the ages, if its words allow."""
        labels = [text for text in map(text_of, row) if text and not looks_numeric(text)]
        column = self._table.age_column
        own = labels if column is None or row[column] == "" else [text_of(row[column])]
        if IGNORED in labels:
            self._claim("ignored", number, "ignored")
        elif any(age_of(label) == NO_AGE for label in own):
            self._claim("unknown_age_or_sex", number, "total")
        elif entry.role == "total" or any(map(_is_summary, own)) or TOTAL in map(age_of, labels):
            self._claim("summary", number, "total")
        elif not _numbers(row) or self._is_prose(row):
            self._claim("title_or_note", number, "note")
        else:
            self._claim("unexplained", number, "unknown")

    def _country(self, row: Row) -> tuple[str, ...]:
        """Return the row's country as it was first written."""
        labels = tuple(s for i in self._table.countries for s in spellings(text_of(row[i])))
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

    def _take(self, row: Row, number: int, entry: RowLayout) -> None:
        table, parsed = self._table, self._findings
        age = TOTAL if entry.role == "total" else stated_age(entry) or stated_age(self._heading)
        if age is None and (column := table.age_column) is not None:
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
                self._skip(row, number, entry)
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
        key += (entry.year or "", entry.sex or "", entry.measure or "", entry.unit or "")
        self._latest_age = age
        if age == TOTAL and number < MOST_ROWS_SHOWN:
            parsed.row_roles[self._sheet.name, number] = "total"
        if (series := self._series.get(key)) is None:
            series = self._series[key] = self._open(row, number, entry)
        for figures, observations in zip(table.figures, series, strict=True):
            if known_age := age or figures.age:
                observations.append(
                    Observation(known_age, row[figures.index], number, figures.index)
                )
        parsed.count += len(series)
        if parsed.count > limits.MOST_VALUES:
            raise TooLargeError(
                f"The file holds over {limits.MOST_VALUES:,} figures to keep.",
                code="file_too_large",
                cure="Choose a country or a sheet, or send a part of it.",
                params={"most_figures": limits.MOST_VALUES},
            )

    def _open(self, row: Row, number: int, entry: RowLayout) -> list[list[Observation]]:
        """Return where each column's figures go, for a row with new labels."""
        table, sheet = self._table, self._sheet
        labels = {name: text_of(row[index]) for index, name in table.dimensions.items()}
        self._section.reach_figures()
        if table.layout.name or self._account.shared:
            labels["table"] = table.layout.name or table.layout.cells or ""
        given = stated_facts(entry).over(stated_facts(self._heading))
        of_all = stated_facts(table.layout)
        known = given.over(of_all)
        facts = Facts(
            known.period or self._period(row, number), known.sex or self._sex(row, number)
        )
        for index in table.described:
            if has(table.dimensions[index], "columns.multiplier"):
                facts = Facts(unit=self._multiplier(row, number, index)).over(facts)
                continue
            found = facts_in(text_of(row[index]))
            unnamed = table.dimensions[index] == f"column {index + 1}"
            facts = facts.over(found if unnamed else Facts(None, None, found.quantity, found.unit))
        country = self._country(row)
        contexts: dict[tuple[object, ...], Context] = {}
        series = []
        for figures in table.figures:
            own = figures.facts._replace(sex=facts.sex) if facts.sex else figures.facts
            named = {
                **labels,
                **dict(figures.labels),
                "section": self._section.label,
                "sheet": sheet.name,
                "column": figures.header,
            }
            stated = given.over(self._of_columns[figures.index]).over(of_all)
            merged = stated.over(own).over(facts).over(self._section.facts)
            context = contexts.setdefault(
                (figures.header, figures.facts, figures.labels),
                Context(sheet, table, figures, merged, country, named, stated),
            )
            series.append(self._findings.figures.setdefault(context, []))
        return series

    def _multiplier(self, row: Row, number: int, index: int) -> str | None:
        label = text_of(row[index])
        if (power := spellings(label)[0]) in _POWERS:
            return _POWERS[power]
        if looks_numeric(power) and not self._hints.unit:
            cause = f"10 to the power of {power[:20]} is no known unit."
            raise _bad_cell(
                self._sheet.place(number, index),
                label,
                "unit",
                cause,
                "Send the figures in persons.",
            )
        return unit_of(label)

    def _period(self, row: Row, number: int) -> Period | None:
        if (index := self._table.year) is None:
            return None
        if (period := period_in(label := text_of(row[index]))) is None:
            cause = f"'{label[:60]}' is not a year."
            raise _bad_cell(
                self._sheet.place(number, index), label, "year", cause, "Write it like 2025."
            )
        return period

    def _sex(self, row: Row, number: int) -> str | None:
        if (index := self._table.sex) is None:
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
        cause = f"'{label[:60]}' is not a sex."
        raise _bad_cell(
            self._sheet.place(number, index), label, "sex", cause, "Write female, male or total."
        )


def _bad_cell(place: str, label: str, expected: str, cause: str, cure: str) -> FileError:
    params = {"place": place, "cell": label, "expected": expected}
    return FileError(f"{place}: {cause}", code="file_bad_cell", cure=cure, params=params)
