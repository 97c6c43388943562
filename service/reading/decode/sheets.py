"""A sheet: the rows of any file, whatever its format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

__all__ = ["Cell", "Row", "Sheet", "letters", "text_of"]

Cell: TypeAlias = str | float
Row: TypeAlias = Sequence[Cell]


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """Rows, the empty ones too, that can be read once.

    Attributes
    ----------
    name
        That of a workbook's sheet or of an archive's file; else empty.
    title
        What a format says of the table outside its rows.
    aside
        Lines of text that were cut off the table, and may still be about it.
    encoding
        That of a text file, as the hint takes it; else empty.
    separator
        Between the cells of a text file.
    packed_columns
        How many more cells the rows have than the file has columns, because the first was split.
    pass_over
        Says that rows which start with these cells may come empty from now on. That is faster.
    errors
        Finds the cells whose formulas failed, which the rows hold as blanks.
    merged
        Finds the first and the last (row, column) of each range of merged cells.
    split_for
        Splits a text anew, before it is read, by a separator that gives a header which passes this
        test. Cells of words may hold other separators, and so mislead the first guess.
    """

    format: str
    rows: Iterator[Row]
    name: str = ""
    title: tuple[str, ...] = ()
    aside: tuple[str, ...] = ()
    encoding: str = ""
    separator: str = ""
    packed_columns: int = 0
    pass_over: Callable[[Row], None] = lambda cells: None
    errors: Callable[[], set[str]] = set
    merged: Callable[[], list[tuple[tuple[int, int], tuple[int, int]]]] = list
    split_for: Callable[[Callable[[Row], bool]], "Sheet | None"] = lambda is_header: None

    def place(self, row: int, column: int | None = None) -> str:
        """Name a row, or a cell, as a spreadsheet does."""
        cell = "" if column is None else f", column {letters(max(column - self.packed_columns, 0))}"
        return f"'{self.name}', row {row + 1}{cell}" if self.name else f"row {row + 1}{cell}"


def letters(column: int) -> str:
    """Name a column as a spreadsheet does.

    Examples
    --------
    >>> letters(0), letters(27)
    ('A', 'AB')
    """
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def text_of(cell: Cell) -> str:
    """Return a cell as a label."""
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
