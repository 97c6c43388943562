"""Tell whether 1.234 is about one or about a thousand."""

from itertools import pairwise

from demopt.service.reading.decode.numbers import decimal_mark, is_open_to_doubt, number_of
from demopt.service.reading.decode.sheets import text_of
from demopt.service.reading.hints import ChoiceError, Hints
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.parts import RATES, Part
from demopt.service.reading.read.series import FACTORS, LIFE_TABLE

__all__ = ["choose_mark"]

_MARKS = {"point": ".", "comma": ","}


def choose_mark(parts: list[Part], hints: Hints, notes: Notes) -> str:
    """Return the decimal mark of a file's figures."""
    cells = [each.cell for part in parts for each in part.figures]
    if mark := _MARKS.get(hints.decimal or "") or decimal_mark(cells):
        return mark
    doubtful = [(p, each) for p in parts for each in p.figures if is_open_to_doubt(each.cell)]
    if not doubtful:
        return "."
    part, first = doubtful[0]
    written = "," if "," in str(first.cell) else "."
    whole = [float(text) for cell in cells if (text := text_of(cell)).isdecimal()]
    separator, unit = (
        part.context.sheet.separator,
        part.context.stated.unit or hints.unit or part.unit,
    )
    in_commas, scaled = separator == ",", unit in FACTORS or part.quantity in LIFE_TABLE
    # A workbook's numbers say nothing of how its text is written.
    ungrouped = any(isinstance(c, str) and c.isdecimal() and len(c) > 3 for c in cells)
    if part.quantity in RATES or ungrouped or (in_commas and written == "." and scaled):
        votes = _thousands_by_size(parts, written)
        if not any(votes):
            return written
        thousands = all(votes)
    else:
        thousands = written == "," if in_commas else unit not in FACTORS and any(whole)
    if thousands:
        notes.add("file_thousands_mark", mark=written, cell=first.cell)
        return "." if written == "," else ","
    place = part.context.sheet.place(first.row, first.column)
    cause = f"{place}: the '{written}' in {first.cell} may mark decimals or thousands."
    raise ChoiceError(
        cause,
        "decimal",
        _MARKS,
        code="file_decimal_unclear",
        params={"place": place, "cell": first.cell},
    )


def _thousands_by_size(parts: list[Part], written: str) -> list[bool]:
    """For each doubtful figure beside a sure one, tell whether it is nearer to it as thousands."""
    votes = []
    for part in parts:
        cells = [each.cell for each in part.figures if each.age.first >= 0]
        for pair in pairwise(cells):
            sure, doubtful = sorted(pair, key=is_open_to_doubt)
            if is_open_to_doubt(doubtful) and not is_open_to_doubt(sure):
                beside, decimal = number_of(sure, written), number_of(doubtful, written)
                if beside and decimal:
                    votes.append(abs(beside / decimal) > 1000**0.5)
    return votes
