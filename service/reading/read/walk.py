"""Go through a file's sheets: complete the layout of each table, and read its figures by it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, islice, tee
from typing import IO

from demopt.service.reading import hints as limits
from demopt.service.reading.decode.cell_errors import with_errors
from demopt.service.reading.decode.encodings import codec_of
from demopt.service.reading.decode.numbers import is_rule
from demopt.service.reading.decode.sheets import Row, Sheet, text_of
from demopt.service.reading.decode.unpacking import open_sheets
from demopt.service.reading.guess.extents import side_by_side
from demopt.service.reading.guess.preview import first_rows, understood
from demopt.service.reading.guess.tables import SAMPLE_ROWS, guess_table, is_whole
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import ChoiceError, FileError, Hints, NoTableError, TooLargeError
from demopt.service.reading.layout import Layout, TableLayout
from demopt.service.reading.ledger import Account
from demopt.service.reading.notes import naming
from demopt.service.reading.read.meanings import Meanings
from demopt.service.reading.read.observations import read_figures
from demopt.service.reading.read.parsed_cells import ParsedCells
from demopt.service.reading.read.table import Sample, place_table
from demopt.service.reading.refusal import watched

__all__ = ["walk"]

_ALL_ROWS = range(limits.MOST_ROWS)
# Of the rows that no table reaches, only so many have their cells counted.
_MOST_COUNTED = 5000


def walk(
    file: IO[bytes], layout: Layout, hints: Hints, parsed: ParsedCells, *, bare_ages: bool
) -> None:
    """Gather a file's figures in ``parsed``.

    Only with ``bare_ages`` are numbers that no header calls ages taken for them.
    """
    names: list[str] = []
    without_table, meanings = {}, Meanings(layout.meanings)
    for opened in open_sheets(file, hints.encoding or _encoding(file, layout)):
        sheet = replace(opened, name=_distinct(opened.name, names))
        sheet = with_errors(sheet) if hints.measure == "pool" else sheet
        names.append(sheet.name)
        if hints.sheet and sheet.name and plain(sheet.name) != plain(hints.sheet):
            parsed.skipped_sheets.append(sheet.name)
            continue
        parsed.notes.add("file_format", format=sheet.format)
        account = parsed.accounts[sheet.name] = Account(sheet.name)
        sheet = watched(replace(sheet, rows=account.counting(sheet.rows)), parsed.tops)
        named = [table for table in layout.tables if table.sheet == sheet.name]
        unnamed = [table for table in layout.tables if table.sheet is None]
        if sheet.name in layout.ignored_sheets and not named:
            account.claim("ignored", _ALL_ROWS)
        else:
            tables, before = named or unnamed or [TableLayout()], len(parsed.tables)
            try:
                _read_sheet(sheet, tables, meanings, hints, parsed, bare_ages or not sheet.name)
            except NoTableError as error:
                if named or len(parsed.tables) > before:
                    # No other sheet can make up for a table that was pointed out.
                    raise FileError(
                        error.cause,
                        str(error.field[0]),
                        code=error.code,
                        cure=error.cure,
                        params=error.params,
                    ) from None
                without_table[sheet.name] = error
        if sheet.name or not without_table:
            _count_the_rest(sheet.rows, account)
    _check_sheets(names, layout, hints)
    if not (parsed.figures or parsed.countries):
        empty = FileError(
            "The file holds no table.", code="file_empty", cure="Send one with a table by age."
        )
        raise next(iter(without_table.values()), empty)
    read = [parsed.accounts[table.layout.sheet or ""] for table in parsed.tables]
    for name in without_table:
        # A sheet that is laid out like one that was read holds a table that was missed.
        if not any(map(parsed.accounts[name].resembles, read)):
            parsed.accounts[name].claim("no_table", _ALL_ROWS)
            parsed.without_table.append(name)
    if without_table:
        parsed.notes.add("file_sheets_without_table", **naming(without_table))


def _encoding(file: IO[bytes], layout: Layout) -> str | None:
    """A layout's encoding yields to Unicode, to which an office may have moved since."""
    # The encodings of seven bits pass for UTF-8.
    if not layout.encoding or codec_of(layout.encoding).startswith(("iso2022", "hz")):
        return layout.encoding
    try:
        is_unicode = all(sheet.encoding.startswith("utf") for sheet in open_sheets(file))
    except (FileError, UnicodeError):
        is_unicode = False
    file.seek(0)
    return None if is_unicode else layout.encoding


def _distinct(name: str, taken: list[str]) -> str:
    numbered = (f"{name} ({number})".strip() for number in count(2))
    return next(each for each in chain([name], numbered) if each not in taken)


def _check_sheets(names: list[str], layout: Layout, hints: Hints) -> None:
    if hints.sheet is not None and any(names) and plain(hints.sheet) not in map(plain, names):
        raise ChoiceError(
            f"The file has no sheet '{hints.sheet[:60]}'.",
            "sheet",
            names,
            code="file_choice_absent",
            params={"value": hints.sheet},
        )
    absent = [table.sheet for table in layout.tables if table.sheet and table.sheet not in names]
    if absent and not (hints.sheet and any(names)):
        raise FileError(
            f"The layout does not fit the file: it has no sheet '{absent[0][:60]}'.",
            "layout",
            code="file_layout_misfit",
            cure=f"Name one of its sheets: {limits.listed(filter(None, names)) or 'it has none'}.",
            params={"sheet": absent[0]},
        )


def _read_sheet(
    sheet: Sheet,
    tables: list[TableLayout],
    meanings: Meanings,
    hints: Hints,
    parsed: ParsedCells,
    bare_ages: bool,
) -> None:
    first, texts = _first_rows(sheet.rows, tables)
    if len(tables) == 1:
        tables = side_by_side(texts, tables[0])
    account = parsed.accounts[sheet.name]
    account.shared = len(tables) > 1
    if not parsed.understood.text:
        parsed.understood = first_rows(sheet, texts)
    rests = tee(sheet.rows, len(tables)) if account.shared else [sheet.rows]
    for given, rest in zip(tables, rests, strict=True):
        layout, sample = given, Sample(texts, given, meanings)
        if not is_whole(given, sample):
            layout = guess_table(sheet, sample, given, hints, bare_ages=bare_ages)
            sample = Sample(texts, layout, meanings)
        layout = layout.model_copy(update={"sheet": sheet.name or None})
        table = place_table(sheet, sample, layout, hints)
        parsed.tables.append(table)
        parsed.understood = understood(sheet, table)
        read_figures(sheet, chain(first, rest), table, hints, parsed)
    account.claim("outside_range", _ALL_ROWS)


def _first_rows(
    rows: Iterator[Row], tables: list[TableLayout]
) -> tuple[list[Row], list[list[str]]]:
    """Return the rows that show how the tables begin, also as texts of one width."""
    lowest = max(Sample([], table, Meanings({})).area.rows.start for table in tables)
    first = list(islice(rows, lowest + SAMPLE_ROWS))
    width = max(map(len, first), default=0)
    if width > limits.MOST_COLUMNS:
        raise TooLargeError(
            f"The file has over {limits.MOST_COLUMNS:,} columns.",
            code="file_too_large",
            cure="Send a part of it.",
            params={"most_columns": limits.MOST_COLUMNS},
        )
    texts = [[*map(text_of, row), *[""] * (width - len(row))] for row in first]
    for index, row in enumerate(texts):
        if is_rule(row):
            texts[index], first[index] = [""] * width, []
    return first, texts


def _count_the_rest(rows: Iterator[Row], account: Account) -> None:
    # A fault in what is not read must not stop the reading.
    with suppress(FileError, UnicodeError):
        for number, _ in enumerate(rows):
            if number >= _MOST_COUNTED:
                account.skip_latest()
