"""What fits on a memo's first page. Only Word can lay a page out, so sizes are estimates."""

import math
from collections.abc import Iterator, Sequence
from unicodedata import east_asian_width

from demopt.service.exports.brief import Table
from demopt.service.exports.memo_styles import CELL_MARGIN, STYLES, WIDTH

__all__ = ["column_widths", "in_parts", "row_heights", "text_height"]

# Arial's line, and its mean letter in a sentence and in a table, as fractions of its size.
_LINE, _LETTER, _TABLE_LETTER = 1.15, 0.52, 0.56
_LONGEST_WORD = 24


def _letters(text: str) -> int:
    return len(text) + sum(east_asian_width(letter) == "W" for letter in text)


def text_height(text: str, style: str, width: float = WIDTH) -> float:
    """Return the points that a paragraph takes, with the space around it."""
    size, before, after = STYLES[style]
    lines = max(1, math.ceil(_letters(text) * size * _LETTER / width))
    return before + lines * size * _LINE + after


def _span(letters: int) -> float:
    return letters * STYLES["Table Text"][0] * _TABLE_LETTER + 2 * CELL_MARGIN + 3


def _columns(table: Table) -> list[tuple[str, ...]]:
    return list(zip(table.headings, *table.rows, strict=True))


def _narrowest(column: Sequence[str]) -> float:
    """Return the width at which no word breaks, and a sentence takes few lines."""
    word = max((_letters(word) for cell in column for word in cell.split()), default=1)
    return _span(min(max(word, max(map(_letters, column)) // 3), _LONGEST_WORD))


def column_widths(table: Table) -> list[float]:
    """Share the page's width, first among the columns whose text would wrap."""
    least = [_narrowest(column) for column in _columns(table)]
    most = [_span(max(1, *map(_letters, column))) for column in _columns(table)]
    if sum(most) <= WIDTH:
        return [each * WIDTH / sum(most) for each in most]
    share = (WIDTH - sum(least)) / (sum(most) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def row_heights(table: Table) -> list[float]:
    """Return the points that each row takes, the header first."""
    widths = [each - 2 * CELL_MARGIN for each in column_widths(table)]
    return [
        0.5 + max(text_height(c, "Table Text", w) for c, w in zip(row, widths, strict=True))
        for row in (table.headings, *table.rows)
    ]


def in_parts(table: Table) -> Iterator[Table]:
    """Cut a table that is wider than the page. Each part repeats the first column."""
    least = [_narrowest(column) for column in _columns(table)]
    parts = [[0]]
    for column in range(1, len(least)):
        if sum(least[each] for each in parts[-1]) + least[column] > WIDTH:
            parts.append([0])
        parts[-1].append(column)
    for number, part in enumerate(parts, 1):
        yield Table(
            table.title + (f" (part {number} of {len(parts)})" if parts[1:] else ""),
            [table.headings[each] for each in part],
            [[row[each] for each in part] for row in table.rows],
            [[row[each] for each in part] for row in table.values],
        )
