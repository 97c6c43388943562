"""Headers that join an age to other labels, as "2020_male_0-4" and "1 year To West" do."""

from collections.abc import Sequence
from itertools import islice

from demopt.service.reading.decode.numbers import looks_numeric
from demopt.service.reading.guess.age_axis import in_steps
from demopt.service.reading.guess.heading import Header
from demopt.service.reading.guess.labels import age_of, period_in, period_of, quantity_of, sex_of
from demopt.service.reading.guess.vocabulary import has
from demopt.service.reading.layout import RowLayout

__all__ = ["joined_header"]

_SPLITS = ";", "|", "_", ",", " - ", ":", "/", "."
_MOST_PARTS, _FEWEST_AGES, _MOST_METADATA, _MOST_TRIED = 8, 4, 30, 5


def joined_header(rows: Sequence[Sequence[str]], stop: int) -> dict[str, RowLayout]:
    """Return entries for a row of such names above row ``stop``, and for any metadata below it."""
    texts = ([cell for cell in row if cell and not looks_numeric(cell)] for row in rows[:stop])
    candidates = ((number, names) for number, names in enumerate(texts) if _have_digits(names))
    for number, names in islice(candidates, _MOST_TRIED):
        if entry := _entry(names):
            return {str(number + 1): entry} | _metadata(rows, number + 1)
    return {}


def _have_digits(names: list[str]) -> bool:
    return sum(any(map(str.isdigit, name)) for name in names) >= max(_FEWEST_AGES, len(names) / 2)


def _entry(names: list[str]) -> RowLayout | None:
    """Try each way to cut the names, until one of the parts runs through the ages."""
    ways: list[tuple[str | None, int]] = [
        (split, names[-1].removesuffix(split).count(split) + 1) for split in _SPLITS
    ]
    for split, count in [*ways, (None, 2)]:
        for place in range(count if 1 < count <= _MOST_PARTS else 0):
            parts = ["age" if i == place else f"part {i + 1}" for i in range(count)]
            cut = [*filter(None, map(Header([], tuple(parts), split).pieces, names))]
            if len(cut) > len(names) / 2 and _are_ages([each["age"] for each in cut]):
                for index, part in enumerate(parts):
                    meaning = _meaning({each[part] for each in cut})
                    if index != place and meaning and meaning not in parts:
                        parts[index] = meaning
                return RowLayout(role="age", parts=parts, split=split)
    return None


def _are_ages(labels: list[str]) -> bool:
    ages = [age for label in labels if (age := age_of(label)) and age.first >= 0]
    # "Region 1", "Region 2" and so on only count the columns.
    numbering = all(age.bare and age.first for age in ages)
    many = len(set(ages)) >= _FEWEST_AGES and len(ages) > len(labels) / 2
    return many and not numbering and in_steps(ages)


def _meaning(labels: set[str]) -> str | None:
    if all(map(period_in, labels)):
        return "year"
    if any(map(quantity_of, labels)):
        return "measure"
    sexes = {sex_of(each) or ("total" if has(each, "labels.persons") else None) for each in labels}
    if None not in sexes:
        return "sex"
    ends = "origin", "destination"
    return next((end for end in ends if all(has(each, f"columns.{end}") for each in labels)), None)


def _metadata(rows: Sequence[Sequence[str]], start: int) -> dict[str, RowLayout]:
    """In a workbook of time series, the rows above the first date describe each series."""
    below = range(start, min(len(rows), start + _MOST_METADATA))
    first = next((number for number in below if period_of(rows[number][0])), start)
    if not any(cell.isalpha() for row in rows[start:first] for cell in row[1:]):
        return {}
    note, unit = RowLayout(role="note"), RowLayout(role="header", parts=["unit"])
    entries = {
        str(number + 1): unit if has(rows[number][0], "columns.unit") else note
        for number in range(start, first)
    }
    return entries | {f"{first + 1}-": RowLayout(role="figures")}
