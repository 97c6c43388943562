"""Read what stands above a table's figures: its titles and its headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from demopt.service.reading.guess.age_axis import AgeAxis, age_in_header, names_ages
from demopt.service.reading.guess.labels import (
    TOTAL,
    Age,
    Period,
    age_of,
    period_in,
    period_of,
    quantity_of,
    sex_of,
    unit_of,
)
from demopt.service.reading.guess.vocabulary import has, plain, without

__all__ = [
    "Facts",
    "Figures",
    "Header",
    "facts_in",
    "header_rows",
    "is_plain",
    "read_header",
    "statement",
    "title_facts",
]

_FACTS = "year", "sex", "measure", "unit"
_LONGEST_AGE = 7
_KNOWN_WORDS = "labels", "quantities", "units", "columns.value", "columns.sex"

# "Over a million" and "thousands of records" tell of something other than the figures.
_PROSE = re.compile(
    r"\b(?:one|a) (?:thousand|[mb]illion)\b"
    r"|\b(?:hundred|thousand|[mb]illion)s of (?P<counted>\w+)",
    re.IGNORECASE,
)


class Facts(NamedTuple):
    """What a title, a header or a row says about its figures."""

    period: Period | None = None
    sex: str | None = None
    quantity: str | None = None
    unit: str | None = None

    def over(self, other: "Facts") -> "Facts":
        """Fill the gaps from ``other``."""
        return Facts._make(own or others for own, others in zip(self, other, strict=True))


@dataclass(frozen=True)
class Figures:
    """A column of figures. Its header is ``plain`` if every word in it is understood.

    Its ``labels`` are those that its header gives along other dimensions.
    """

    index: int
    header: str
    facts: Facts
    age: Age | None
    plain: bool
    labels: tuple[tuple[str, str], ...] = ()


class Header(NamedTuple):
    """A row of headers, each of which may join several ``parts``."""

    cells: list[str]
    parts: tuple[str, ...] = ()
    split: str | None = None
    has_ages: bool = False

    def pieces(self, cell: str) -> dict[str, str]:
        """Return a cell's parts by name, or nothing if it does not have them all."""
        if self.split:
            pieces = cell.removesuffix(self.split).split(self.split, len(self.parts) - 1)
        elif len(self.parts) == 2 and "age" in self.parts:
            pieces = _cut_at_age(cell, leading=self.parts[0] == "age")
        else:
            pieces = [cell]
        if len(pieces) != len(self.parts):
            return {}
        return dict(zip(self.parts, map(str.strip, pieces), strict=True))


def _cut_at_age(name: str, *, leading: bool) -> list[str]:
    """Cut a name in two, so that the age at its start or its end has as many words as it can."""
    words = name.split()
    for length in range(min(len(words) - 1, _LONGEST_AGE), 0, -1):
        cut = length if leading else -length
        pieces = [" ".join(words[:cut]), " ".join(words[cut:])]
        # In "25 years to West", the "to" belongs to the place.
        dangles = leading and any(has(words[cut - 1], m) for m in ("ages.to", "columns.origin"))
        label = pieces[0 if leading else 1]
        age = None if dangles else age_of(label)
        if age and (age.first >= 0 or not without(label, "labels", "ages.years")):
            return pieces
    return []


def facts_in(label: str) -> Facts:
    """Read a header or a label."""
    return Facts(period_in(label), sex_of(label), quantity_of(label), unit_of(label))


def is_plain(label: str) -> bool:
    """Tell whether every word of a label is understood."""
    return not re.sub(r"\b(?:\d+|\w ?x?)\b", "", without(label, *_KNOWN_WORDS)).strip()


def statement(row: Sequence[str]) -> Facts | None:
    """Read a line of a title block that gives one fact, such as "Sex", "Females"."""
    if len(cells := [cell for cell in row if cell]) != 2:
        return None
    return _stated(*cells) or _stated(*cells[::-1])


def _stated(name: str, value: str) -> Facts | None:
    if len(name.split()) > 3:
        return None
    if has(name, "columns.sex") and not names_ages(name):
        facts = Facts(sex=sex_of(value) or ("total" if has(value, "labels.persons") else None))
    elif has(name, "columns.year") and not names_ages(name) and not age_of(name):
        facts = Facts(period_in(value))
    else:
        facts = Facts(unit=unit_of(value) if has(name, "columns.unit") else None)
    return facts if any(facts) else None


def header_rows(rows: Sequence[Sequence[str]], axis: AgeAxis, left: int) -> list[int]:
    """Tell which rows are headers, and not lines of the title. All start at column ``left``."""
    filled = {number: row for number, row in enumerate(rows) if any(row)}
    headers = []
    for place, (number, row) in enumerate(filled.items()):
        names_columns = place == len(filled) - 1 and sum(map(bool, row)) > 1
        if axis.column is None:
            from_ages = sum(map(any, rows[: axis.row])) - place
            names_columns = from_ages <= 0 or (from_ages == 1 and _names_stubs(row, rows[axis.row]))
        stated = statement(row) and row[left]
        is_header = _is_header(row[left:], (axis.column or left) - left)
        if axis.last and axis.column and row[axis.column]:
            is_header = is_header or _is_header(row[axis.column :: -1], 0)
        if names_columns or (is_header and not stated):
            headers.append(number)
    return headers


def _names_stubs(row: Sequence[str], ages: Sequence[str]) -> bool:
    """The columns of labels may be named a row above the ages."""
    stubs = [cell for cell, age in zip(row, ages, strict=True) if not age]
    meanings = "columns.sex", "columns.year", "columns.country"
    named = any(has(cell, meaning) for cell in stubs for meaning in meanings)
    named = named or any(age_of(cell) == TOTAL for cell in stubs[1:])
    return named and all(len(cell.split()) < 4 for cell in stubs) and not statement(row)


def _is_header(row: Sequence[str], age_column: int) -> bool:
    """A title starts at the left edge, and its commas may have cut it into several cells."""
    beside = [cell for cell in row[age_column + 1 :] if cell]
    if not beside or (has(" ".join(row), "titles.publication") and not names_ages(row[age_column])):
        return bool(age_column and names_ages(row[age_column]) and not row[0])
    has_gaps = any(not cell and following for cell, following in pairwise(row))
    is_name = len(row[0].split()) < 4 or has_gaps or len(beside) > 3
    if not row[0] or (names_ages(row[age_column]) and is_name):
        return True
    return is_name and any(any(facts_in(cell)) and is_plain(cell) for cell in beside)


def title_facts(titles: Sequence[str], sheet_name: str) -> Facts:
    """A line that is only a period gives it, the last first. Else the first to name a fact."""
    lines = [line for line in map(_about_the_table, titles) if line]
    facts = Facts(next(filter(None, map(period_of, [*lines[::-1], sheet_name])), None))
    for line in [*lines, sheet_name]:
        found = facts_in(_without_prose(line))
        if not without(line, "labels.persons", "columns.sex") and has(line, "columns.sex"):
            found = found._replace(sex="total" if has(line, "labels.persons") else None)
        if not _names_a_sex(line) or (
            (found.unit or "").startswith("per")
            and found.sex == "female"
            and found.quantity not in ("mortality", "qx", "lx")
        ):
            found = found._replace(sex=None)
        if found.quantity == "other" and not plain(line).startswith(
            ("percent", "share", "sex ratio")
        ):
            found = found._replace(quantity=quantity_of(without(line, "quantities.other")))
        facts = facts.over(found)
    return facts


def _without_prose(line: str) -> str:
    """Any other unit comes before a percentage that has its own number, as in "a 10% sample"."""
    line = _PROSE.sub(_but_for_a_scale, line)
    shorter = re.sub(r"(?i)(?<=\d) ?(?:%|per ?cent)", " ", line)
    return shorter if unit_of(shorter) else line


def _but_for_a_scale(phrase: re.Match[str]) -> str:
    """Blank a phrase, unless it counts people or money, as "thousands of persons" does."""
    counted, before = phrase["counted"], plain(phrase.string[: phrase.start()]).split()[-1:]
    is_scale = before in (["in"], ["per"]) or phrase.string[: phrase.start()].endswith("(")
    # A unit ends its clause, and prose goes on.
    ends = not re.match(r" [^\W\d]+ [^\W\d]", phrase.string[phrase.end() :])
    return phrase[0] if is_scale or (counted and (ends or is_plain(counted))) else " "


def _names_a_sex(line: str) -> bool:
    """In a title, "total" is about the sexes only beside a word for them."""
    both = re.search(r"\b(?:both sexes|beide geschlechter|deux sexes|ambos sexos)\b", plain(line))
    stated = has(line, "columns.sex") and not without(line, "labels", "columns.sex")
    return bool(both) or stated or has(line, "labels.female") != has(line, "labels.male")


def _about_the_table(line: str) -> str:
    """Keep the parts of a title before those about its publisher."""
    parts = re.split(r"(?<=[;:.|])\s|\t| - ", line)
    for index, part in enumerate(parts):
        if "©" in part or has(part, "titles.publication"):
            return " ".join(parts[:index])
    return line


def read_header(index: int, first: int, headers: list[Header]) -> Figures:
    """Gather the headers of a column of figures, the leftmost of which is ``first``."""
    labels, age, others = [], None, dict[str, str]()
    for place, row in enumerate(headers):
        # A header over merged cells stands in the first of them.
        merged = place < len(headers) - 1 or (place > 0 and sum(map(bool, row.cells[first:])) == 1)
        nearest = next(filter(None, row.cells[first : index + 1][::-1]), "")
        label = nearest if merged else row.cells[index]
        if pieces := row.pieces(label):
            age = age_of(pieces["age"]) if "age" in pieces else age
            if has(pieces.get("sex", ""), "labels.persons") and not sex_of(pieces["sex"]):
                pieces["sex"] = "total"
            labels += [piece for name, piece in pieces.items() if name in _FACTS]
            others |= {n: p for n, p in pieces.items() if n not in (*_FACTS, "age", "ignored")}
            continue
        if row.has_ages:
            age = age_in_header(label)
        if not (row.has_ages and age_of(label)):
            labels.append(label)
    facts = Facts()
    for label in labels:
        facts = facts_in(label).over(facts)
    # "Total" under "Females" is a total of something else.
    sexes = [sex for label in labels if (sex := sex_of(label))]
    both = any(has(label, "labels.female") and has(label, "labels.male") for label in labels)
    sex = next((sex for sex in sexes if sex != "total" or both), facts.sex)
    header = " ".join(" ".join(dict.fromkeys(filter(None, labels))).split())
    return Figures(
        index, header, facts._replace(sex=sex), age, is_plain(header), (*others.items(),)
    )
