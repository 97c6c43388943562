"""The ledger: what became of every numeric cell of a file.

The cells are counted as they leave the decoder, by code that knows nothing of tables. Each later
step claims those that it used or left out. What no step claims is unexplained.
"""

import re
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from statistics import mode
from typing import Literal, NamedTuple, Protocol, TypeAlias, get_args

from pydantic import BaseModel, Field

from demopt.service.reading.decode.numbers import looks_numeric
from demopt.service.reading.decode.sheets import Cell, Row, letters

__all__ = ["Account", "CellRange", "Ledger", "LedgerEntry", "Reason", "Source", "settle"]

Fate: TypeAlias = Literal["read", "checked", "label", "left_out", "unexplained"]
# Of two claims on a cell, the earlier in this list holds.
Reason: TypeAlias = Literal[
    "area_with_fault",
    "read",
    "checked",
    "year_with_gaps",
    "overlapping_age",
    "beyond_last_age",
    "summary",
    "unknown_age_or_sex",
    "other_country",
    "other_year",
    "other_sex",
    "other_measure",
    "not_chosen",
    "part_of_total",
    "share",
    "derived",
    "label",
    "title_or_note",
    "ignored",
    "no_table",
    "unexplained",
    "outside_range",
]

_FATES: dict[Reason, Fate] = {each: each for each in get_args(Fate) if each != "left_out"}
_MOST_RANGES, _ROWS_FOR_RANGES = 10, 2000
_SMALLEST_TABLE = 3
_DIGIT = re.compile(r"\d")


class CellRange(BaseModel):
    """Where some cells lie."""

    sheet: str = Field(description="The name of the sheet.")
    cells: str = Field(description="Such as `C5:D105`, counted as in the layout.")
    header: str = Field(description="The header of the first column, if it has one.")

    def in_words(self) -> str:
        """Name the range as a spreadsheet does, with its header."""
        place = f"'{self.sheet}'!{self.cells}" if self.sheet else self.cells
        return f"{place} ('{self.header}')" if self.header else place


class LedgerEntry(BaseModel):
    """The numeric cells that were treated in the same way for the same reason."""

    fate: Fate = Field(description="What was done with these cells.")
    reason: Reason = Field(description="Why that was done.")
    cells: int = Field(description="The number of cells.")
    ranges: list[CellRange] = Field(description="The first ten.")


class Ledger(BaseModel):
    """What became of each numeric cell. The entries add up to `cells`."""

    cells: int = Field(description="The numeric cells of the file, but for what was skipped.")
    fates: dict[Fate, int] = Field(description="Their number by fate.")
    entries: list[LedgerEntry]
    skipped_rows: int = Field(
        description="Rows of a long file whose cells were not counted: those of other countries, "
        "or far from any table."
    )
    skipped_sheets: list[str] = Field(description="Those not opened, as another was chosen.")


class _Placed(Protocol):
    @property
    def row(self) -> int: ...
    @property
    def column(self) -> int: ...


class Source(NamedTuple):
    """Some figures of one sheet."""

    sheet: str
    figures: Sequence[_Placed]


@lru_cache(maxsize=2**16)
def _is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or (cell.isascii() and cell.replace(".", "", 1).isdecimal()):
        return True
    return bool(_DIGIT.search(cell)) and looks_numeric(cell)


def _bits(columns: Iterable[int] | None) -> int:
    return -1 if columns is None else sum(1 << index for index in set(columns))


class Account:
    """The numeric cells of one sheet, and the claims on them. A row's cells are the bits of an int.

    Attributes
    ----------
    shared
        Whether the sheet has several tables, so that none may skip a row for all.
    """

    def __init__(self, sheet: str) -> None:
        self.sheet, self.skipped_rows, self.shared = sheet, 0, False
        self.headers: dict[int, str] = {}
        self.rows, self.cells = array("L"), list[int]()
        self.claims: dict[Reason, list[tuple[int, int, int]]] = defaultdict(list)
        self._uncounted = -1

    def counting(self, rows: Iterator[Row]) -> Iterator[Row]:
        """Pass the rows on. Each is counted when the next is asked for, unless it was skipped."""
        patterns: dict[int, int] = {}
        for number, row in enumerate(rows):
            self._uncounted = number
            yield row
            if row and self._uncounted == number:
                bits = sum(1 << index for index, cell in enumerate(row) if _is_number(cell))
                if bits:
                    self.rows.append(number)
                    self.cells.append(patterns.setdefault(bits, bits))
        self._uncounted = -1

    def resembles(self, other: "Account") -> bool:
        """Tell whether two sheets have about as many rows of numbers, in the same columns."""
        if not self.cells or abs(len(self.cells) - len(other.cells)) > len(other.cells) / 10:
            return False
        usual = mode(self.cells)
        return usual == mode(other.cells) and usual.bit_count() * len(self.cells) >= _SMALLEST_TABLE

    def skip(self, row: int, reason: Reason, columns: Iterable[int] | None = None) -> None:
        """Leave out a row, if possible without looking at its cells."""
        if row == self._uncounted and not self.shared:
            self.skip_latest()
        else:
            self.claim(reason, range(row, row + 1), columns)

    def skip_latest(self) -> None:
        """Do not count the cells of the row that was passed on last."""
        self._uncounted = -1
        self.skipped_rows += 1

    def claim(self, reason: Reason, rows: range, columns: Iterable[int] | None = None) -> None:
        """Account for some columns of some rows, or for all of their columns."""
        claims, start, bits = self.claims[reason], rows.start, _bits(columns)
        if claims and claims[-1][1:] == (start, bits):
            start = claims.pop()[0]
        claims.append((start, rows.stop, bits))


def settle(
    accounts: Iterable[Account], fates: Iterable[tuple[Reason, Source]], skipped_sheets: list[str]
) -> Ledger:
    """Give each cell to the first claim on it."""
    followed: dict[tuple[str, Reason], dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for reason, source in fates:
        rows = followed[source.sheet, reason]
        for figure in source.figures:
            rows[figure.row] |= 1 << figure.column
    counts: dict[Reason, int] = dict.fromkeys(get_args(Reason), 0)
    ranges: dict[Reason, list[CellRange]] = defaultdict(list)
    total = skipped_rows = 0
    for account in accounts:
        left = list(account.cells)
        total += sum(bits.bit_count() for bits in left)
        skipped_rows += account.skipped_rows
        everything = [(0, account.rows[-1] + 1, -1)] if left else []
        for reason in get_args(Reason):
            single = ((n, n + 1, bits) for n, bits in followed[account.sheet, reason].items())
            count, taken = _take(account, left, [*account.claims[reason], *single])
            counts[reason] += count
            ranges[reason] += _ranges(account, taken)
        count, taken = _take(account, left, everything)
        counts["unexplained"] += count
        ranges["unexplained"] += _ranges(account, taken)
    entries = [
        LedgerEntry(
            fate=_FATES.get(reason, "left_out"),
            reason=reason,
            cells=count,
            ranges=ranges[reason][:_MOST_RANGES],
        )
        for reason, count in counts.items()
        if count
    ]
    return Ledger(
        cells=total,
        fates={fate: sum(e.cells for e in entries if e.fate == fate) for fate in get_args(Fate)},
        entries=entries,
        skipped_rows=skipped_rows,
        skipped_sheets=skipped_sheets,
    )


def _take(
    account: Account, left: list[int], claims: list[tuple[int, int, int]]
) -> tuple[int, dict[int, int]]:
    """Remove the claimed cells from those ``left``. Return their number, and their first rows."""
    count = 0
    taken: dict[int, int] = defaultdict(int)
    for start, stop, bits in sorted(claims):
        for index in range(bisect_left(account.rows, start), bisect_left(account.rows, stop)):
            if found := left[index] & bits:
                left[index] ^= found
                count += found.bit_count()
                if len(taken) < _ROWS_FOR_RANGES:
                    taken[account.rows[index]] |= found
    return count, taken


def _ranges(account: Account, taken: dict[int, int]) -> list[CellRange]:
    """Join the first cells into rectangles."""
    boxes: list[list[int]] = []
    latest: dict[tuple[int, int], list[int]] = {}
    for row, bits in sorted(taken.items()):
        grown = False
        for run in re.finditer("1+", f"{bits:b}"[::-1]):
            if (box := latest.get(run.span())) and box[1] == row - 1:
                box[1], grown = row, True
            elif len(boxes) < _MOST_RANGES:
                latest[run.span()] = [row, row, run.start(), run.end() - 1]
                boxes.append(latest[run.span()])
                grown = True
        if not grown:
            break
    found = []
    for top, bottom, left, right in boxes:
        corners = dict.fromkeys((f"{letters(left)}{top + 1}", f"{letters(right)}{bottom + 1}"))
        header = " ".join(account.headers.get(left, "").split())[:60]
        found.append(CellRange(sheet=account.sheet[:60], cells=":".join(corners), header=header))
    return found
