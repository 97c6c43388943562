"""Find a file's table of programmes, and account for each of its cells."""

import re
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO, Any

from demopt.core.errors import suggestion
from demopt.service.reading.decode.cell_errors import with_errors
from demopt.service.reading.decode.numbers import decimal_mark, is_open_to_doubt, is_rule
from demopt.service.reading.decode.sheets import Row, Sheet, letters, text_of
from demopt.service.reading.decode.unpacking import open_sheets
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import MOST_COLUMNS, ChoiceError, FileError, TooLargeError
from demopt.service.reading.layout import (
    ColumnLayout,
    ColumnRole,
    Layout,
    RowLayout,
    RowRole,
    TableLayout,
)
from demopt.service.reading.ledger import Account, Reason
from demopt.service.reading.notes import naming
from demopt.service.reading.programmes.cells import Entry
from demopt.service.reading.programmes.doubts import (
    refuse_a_part_or_sum,
    refuse_a_unit_in_prose,
    refuse_merged_rows,
)
from demopt.service.reading.programmes.headers import BY_STREAM, HEADERS, PERSONS, Header, header_of
from demopt.service.reading.programmes.rows import streams_of
from demopt.service.reading.read.parsed_cells import ParsedCells
from demopt.service.reading.read.places import Entries, area_of
from demopt.service.reading.refusal import watched

__all__ = ["read_programmes"]

_MOST_STREAMS, _MOST_ROWS = 100, 2000
_ALL_ROWS = range(_MOST_ROWS)
_BLANK = {"", "-", "–", "—", "n/a", "na"}
_IGNORED, _NOTES = Header("ignored"), Header("notes")
_ROLES: dict[str, ColumnRole] = {"name": "dimension", "notes": "note", "ignored": "ignored"}
_REASONS: dict[str, Reason] = {"name": "label", "notes": "title_or_note", "ignored": "ignored"}
_FOOTNOTE = re.compile(r"[*#(\[¹²³©]|(?:notes?|sources?)\b", re.IGNORECASE)
_COUNTS = *PERSONS, "residents"


@dataclass
class _Table:
    """The rows of a sheet, of which ``top`` is the header."""

    sheet: Sheet
    rows: list[Row]
    given: TableLayout
    top: int
    titles: list[str]
    headers: list[Header | None]


def read_programmes(
    file: IO[bytes], layout: Layout, parsed: ParsedCells
) -> tuple[list[dict[str, Any]], Layout]:
    """Return the streams, and the layout by which they were read."""
    _refuse_other_hints(layout)
    table = _only_table(file, layout, parsed)
    account, stated = parsed.accounts[table.sheet.name], Entries(table.given.columns, ColumnLayout)
    columns = _columns(table)
    roles = {index: _ROLES.get(each.field, "figures") for index, each in columns.items()}
    entries = _entries(table, columns, _mark(table, columns, layout))
    kinds = _kinds_of_row(entries, table, parsed)
    _colour(parsed, table, kinds, roles)
    rows = [entries[number] for number, kind in kinds.items() if kind == "figures"]
    if not rows:
        cure = "Add a row for each programme under the header."
        raise FileError("The table has no programmes.", code="file_empty", cure=cure)
    if len(rows) > _MOST_STREAMS:
        cause = f"The table has over {_MOST_STREAMS} programmes."
        raise FileError(cause, code="file_too_large", cure="Join some of them.")
    _refuse_doubts(table, columns, kinds)
    streams = streams_of(rows, parsed.notes)
    account.headers = dict(enumerate(table.titles))
    area = area_of(table.given.cells)
    for number, kind in kinds.items():
        for index, header in columns.items():
            reason = _REASONS.get(header.field, "read" if kind == "figures" else "title_or_note")
            if kind == "total" and header.field not in _REASONS:
                reason = "checked" if _is_summed(header) else "summary"
            account.claim(
                "ignored" if kind == "ignored" else reason, range(number, number + 1), [index]
            )
        if kind == "total":
            _check_total(entries[number], rows)
    account.claim("label", range(table.top, table.top + 1), area.columns)
    account.claim("title_or_note", range(area.rows.start, table.top), area.columns)
    account.claim("outside_range", _ALL_ROWS)
    parsed.notes.add("file_programmes", **naming(each["name"] for each in streams))
    written = {
        letters(index): ColumnLayout(
            role=role, name=stated[index].name, header=table.titles[index][:500] or None
        )
        for index, role in roles.items()
    }
    read = table.given.model_copy(update={"sheet": table.sheet.name or None, "columns": written})
    return streams, layout.model_copy(update={"tables": [read]})


def _refuse_doubts(table: _Table, columns: dict[int, Header], kinds: dict[int, RowRole]) -> None:
    prose = [*range(table.top), *(number for number, kind in kinds.items() if kind == "note")]
    if counts := [header for header in columns.values() if _is_summed(header)]:
        refuse_a_unit_in_prose(table.sheet, {n: table.rows[n] for n in prose}, counts)
    read = {index for index, header in columns.items() if header not in (_IGNORED, _NOTES)}
    refuse_merged_rows(table.sheet, {n for n, kind in kinds.items() if kind == "figures"}, read)


def _refuse_other_hints(layout: Layout) -> None:
    given = [n for n in ("country", "year", "sex", "where", "by", "unit") if getattr(layout, n)]
    for table in layout.tables:
        for entry in (table, *table.rows.values(), *table.columns.values()):
            if getattr(entry, "role", entry) == "age":
                given.append("ages")
            elif any(getattr(entry, name, None) for name in ("sex", "year", "unit", "age")):
                # A column's name holds all that its label says.
                given += [] if getattr(entry, "name", None) else ["label"]
    if given or layout.tables[1:]:
        hint = [*given, "layout"][0]
        raise FileError(
            f"A table of programmes has no use for this '{hint}'.",
            hint,
            code="file_hint_malformed",
            cure="Leave it out.",
            params={"hint": hint},
        )


def _only_table(file: IO[bytes], layout: Layout, parsed: ParsedCells) -> _Table:
    given = layout.tables[0] if layout.tables else TableLayout()
    wanted, tables, names = layout.sheet or given.sheet, [], []
    for guessed in open_sheets(file, layout.encoding):
        opened = guessed.split_for(_heads_names) or with_errors(guessed)
        names.append(opened.name)
        if opened.name in layout.ignored_sheets or (
            wanted and opened.name and plain(opened.name) != plain(wanted)
        ):
            parsed.skipped_sheets.append(opened.name)
            continue
        parsed.notes.add("file_format", format=opened.format)
        account = parsed.accounts[opened.name] = Account(opened.name)
        sheet = watched(replace(opened, rows=account.counting(opened.rows)), parsed.tops)
        rows = list(islice(sheet.rows, _MOST_ROWS))
        if table := _find(sheet, rows, given, layout):
            tables.append(table)
            if any(text_of(cell) for row in sheet.rows for cell in row):
                cause = f"The table of programmes has over {_MOST_ROWS:,} rows."
                raise TooLargeError(cause, code="file_too_large", cure="Send a part of it.")
        else:
            account.claim("no_table", _ALL_ROWS)
            parsed.without_table.append(sheet.name)
    if not parsed.accounts and names:
        cause = f"The file has no sheet '{(wanted or '')[:60]}'."
        raise ChoiceError(
            cause, "sheet", names, code="file_choice_absent", params={"value": wanted}
        )
    if len(tables) > 1:
        choices = [each.sheet.name for each in tables]
        raise ChoiceError(
            "Several sheets hold programmes.", "sheet", choices, code="file_figures_repeat"
        )
    if not tables:
        raise FileError(
            "No table of programmes was found.",
            code="file_no_programmes",
            cure="Head the column of their names 'Programme', or point it out with label=A:name. "
            "GET /v1/datasets/template.csv?measure=programmes shows such a table.",
        )
    if parsed.without_table:
        parsed.notes.add("file_sheets_without_programmes", **naming(parsed.without_table))
    return tables[0]


def _heads_names(row: Row) -> bool:
    headers = (header_of(text_of(cell)) for cell in row[:MOST_COLUMNS])
    return len(row) > 1 and Header("name") in headers


def _find(sheet: Sheet, rows: list[Row], given: TableLayout, layout: Layout) -> _Table | None:
    """The header is the first row that heads a column of names, and has a second cell."""
    area, stated = area_of(given.cells), Entries(given.columns, ColumnLayout)
    rows = [area.crop(number, row) for number, row in enumerate(rows)]
    meanings = {plain(label): meaning for label, meaning in layout.meanings.items()}
    width = min(max(map(len, rows), default=0), MOST_COLUMNS)

    def header(index: int, title: str) -> Header | None:
        meaning = stated[index].name or meanings.get(plain(title), title)
        if stated[index].role == "ignored" or plain(meaning) == "ignore":
            return _IGNORED
        return _NOTES if stated[index].role == "note" else header_of(meaning)

    for top, row in enumerate(rows[: area.rows.start + 60]):
        titles = [" ".join(text_of(cell).split()) for cell in row[:width]]
        titles += [""] * (width - len(titles))
        headers = [header(index, title) for index, title in enumerate(titles)]
        if len(set(titles) - {""}) > 1 and any(each and each.field == "name" for each in headers):
            return _Table(sheet, rows, given, top, titles, headers)
    return None


def _columns(table: _Table) -> dict[int, Header]:
    """Return the columns that hold anything. Refuse one that is unknown or repeated."""
    columns: dict[int, Header] = {}
    stated = Entries(table.given.columns, ColumnLayout)
    for index, (title, header) in enumerate(zip(table.titles, table.headers, strict=True)):
        place, letter = table.sheet.place(table.top, index), letters(index)
        params = {"place": place, "cell": title, "hints": {"label": [f"{letter}:ignore"]}}
        was = stated[index]
        if was.header and was.header != title and (was.name or was.role in ("ignored", "note")):
            cause = f"The layout does not fit the file: {place} is not '{was.header[:60]}'."
            cure = "Send the file without it."
            raise FileError(cause, "layout", code="file_layout_misfit", cure=cure, params=params)
        below = (row[index] for row in table.rows[table.top + 1 :] if index < len(row))
        if header is None and not title and not any(map(text_of, below)):
            continue
        if header is None:
            what = (
                f"'{title[:60]}' is no column of a table of programmes"
                if title
                else "a column has no header"
            )
            raise FileError(
                f"{place}: {what}.",
                "label",
                code="file_unknown_column",
                cure=f"{suggestion(plain(title), HEADERS)} Say what it holds, as in "
                f"label={letter}:max, or leave it out with label={letter}:ignore.".strip(),
                params=params,
            )
        if header not in (_IGNORED, _NOTES) and any(header[:3] == h[:3] for h in columns.values()):
            raise FileError(
                f"{place}: '{title[:60]}' holds the same as an earlier column.",
                "label",
                code="file_repeated_column",
                cure=f"Leave one out, as with label={letter}:ignore.",
                params=params,
            )
        columns[index] = header
    return columns


def _mark(table: _Table, columns: dict[int, Header], layout: Layout) -> str | None:
    """Return the decimal mark of the counts. Those in persons are whole, so 1,234 is thousands."""
    if layout.decimal:
        return "." if layout.decimal == "point" else ","
    cells = [
        (cell, header)
        for row in table.rows[table.top + 1 :]
        for index, cell in enumerate(row)
        if (header := columns.get(index)) and header.field not in _REASONS
    ]
    counts = [(cell, header) for cell, header in cells if header.field in _COUNTS]
    if mark := decimal_mark(cell for cell, _ in counts):
        return mark
    doubtful = [(str(cell), header) for cell, header in counts if is_open_to_doubt(cell)]
    if all(header.factor != 1 for _, header in doubtful):
        texts = (cell for cell, _ in cells if isinstance(cell, str))
        return decimal_mark(each for text in texts for each in re.findall(r"\d[\d.,]*\d", text))
    written = {"," if "," in cell else "." for cell, _ in doubtful}
    if written == {","}:
        return "."
    return "," if written == {"."} and table.sheet.separator != "," else None


def _entries(table: _Table, columns: dict[int, Header], mark: str | None) -> dict[int, list[Entry]]:
    """Return by row the cells that say something about a stream."""
    entries = {}
    for number, row in enumerate(table.rows):
        if number > table.top and not is_rule(map(text_of, row)):
            entries[number] = [
                Entry(cell, header, table.titles[index], table.sheet.place(number, index), mark)
                for index, cell in enumerate(row)
                if (header := columns.get(index, _IGNORED)) not in (_IGNORED, _NOTES)
                and text_of(cell).casefold() not in _BLANK
            ]
    return entries


def _kinds_of_row(
    entries: dict[int, list[Entry]], table: _Table, parsed: ParsedCells
) -> dict[int, RowRole]:
    from_layout = Entries(table.given.rows, RowLayout)
    named = {
        plain(name)
        for number, row in entries.items()
        for entry in row
        if entry.header.field in BY_STREAM
        and row[1:]
        and entry.text != entry.title
        and not from_layout[number].role
        for name, _ in entry.shares()
    }
    kinds: dict[int, RowRole] = {}
    alone = []
    for number, row in entries.items():
        name = next((each.text for each in row if each.header.field == "name"), None)
        if from_layout[number].role in ("ignored", "note"):
            kinds[number] = "ignored"
        elif (
            not row
            or all(each.text == each.title for each in row)
            or (len(row) == 1 and _FOOTNOTE.match(row[0].text) and not row[0].text[1:2].isdigit())
        ):
            kinds[number] = "note"
        elif name is None:
            raise row[0].refusal("this row has no name.", "Name its programme.")
        elif plain(name) in ("total", "all", "sum", "all programmes", "grand total"):
            kinds[number] = "total"
        elif len(row) == 1 and plain(name) not in named:
            kinds[number] = "note"
            alone.append(name)
        else:
            refuse_a_part_or_sum(next(each for each in row if each.header.field == "name"))
            kinds[number] = "figures"
    if alone:
        parsed.notes.add("file_names_alone", **naming(alone))
    return kinds


def _is_summed(header: Header) -> bool:
    return header.field in _COUNTS


def _check_total(total: list[Entry], rows: list[list[Entry]]) -> None:
    for entry in total:
        if not _is_summed(entry.header):
            continue
        parts = [each.persons() for row in rows for each in row if each.header == entry.header]
        if abs(sum(parts) - entry.persons()) > 0.01 * entry.persons():
            raise entry.refusal(
                f"the total is {entry.text}, but the programmes sum to {sum(parts):,.0f}.",
                "Correct the figures. A limit on several streams belongs in stream_groups.",
            )


def _colour(
    parsed: ParsedCells, table: _Table, kinds: dict[int, RowRole], roles: dict[int, ColumnRole]
) -> None:
    if (top := parsed.tops.get(table.sheet.name)) is None:
        return
    above = dict.fromkeys(range(table.top), "title") | {table.top: "header"}
    top.row_roles = [kinds.get(n) or above.get(n, "") for n in range(len(top.rows))]
    top.column_roles = [roles.get(index, "") for index in range(max(map(len, top.rows)))]
    top.roles = [
        top.column_roles[: len(row)] if role == "figures" else [role] * len(row)
        for row, role in zip(top.rows, top.row_roles, strict=True)
    ]
