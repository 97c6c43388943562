"""Read one cell of a table of programmes, or refuse it by its place."""

import re
from dataclasses import dataclass

from demopt.service.reading.decode.numbers import is_open_to_doubt, number_of
from demopt.service.reading.decode.sheets import Cell, text_of
from demopt.service.reading.guess.labels import Age, age_of
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import ChoiceError, FileError
from demopt.service.reading.programmes.headers import Header

__all__ = ["Entry"]

_ITEMS = re.compile(r"[;\n|]|,\s+|(?<=%),")
_WITH_FIGURE = re.compile(r"(.+?)(?:\s*[:=]\s*|\s+)\(?([-+]?[\d.,]+\s?%?)\)?")
_FIGURE_FIRST = re.compile(r"([\d.,]+\s?%)\s+(?:to |from )?(.+)")
_TERM = re.compile(r"(?:([\d.,]+) ?(?:years?|yrs?|y))?(?:,| and)? ?(?:(\d+) ?(?:months?|m))?")
_YES, _NO = {"yes", "y", "true", "1", "x"}, {"no", "n", "false", "0"}


@dataclass(frozen=True)
class Entry:
    """A cell that is not blank. ``mark`` is the table's decimal mark, if it shows one."""

    cell: Cell
    header: Header
    title: str
    place: str
    mark: str | None

    @property
    def text(self) -> str:
        """The cell as it is written."""
        return text_of(self.cell)

    def refusal(self, cause: str, cure: str) -> FileError:
        """Blame this cell."""
        return FileError(
            f"{self.place} ('{self.title[:60]}'): {cause}",
            code="file_bad_cell",
            cure=cure,
            params={"place": self.place, "cell": self.text},
        )

    def _figure(self, cell: Cell, *, small: bool) -> float:
        """A ``small`` figure is never in the thousands, so its mark is that of decimals."""
        text = text_of(cell)
        own = "," if "," in text else "."
        if self.mark is None and not small and is_open_to_doubt(cell):
            raise ChoiceError(
                f"{self.place}: the '{own}' in {text} may mark decimals or thousands.",
                "decimal",
                ("point", "comma"),
                code="file_decimal_unclear",
                params={"place": self.place, "cell": text},
            )
        value = number_of(cell, own if small else self.mark or own)
        if value is None or not any(map(str.isdigit, text)):
            cure = "Write a number, or leave the cell blank."
            raise self.refusal(f"'{text[:60]}' is not a number.", cure)
        if value < 0:
            raise self.refusal(f"{text[:60]} is negative.", "Give 0 or more.")
        return value

    def number(self, *, small: bool = False) -> float:
        """Read persons or years."""
        if "%" in self.text or self.header.per_cent:
            cure = "Give the number itself."
            raise self.refusal(f"{self.text[:60]} is in per cent, but is no share.", cure)
        return self._figure(self.cell, small=small) * self.header.factor

    def persons(self) -> float:
        """Read a count. A workbook holds 40% as 0.4, which is no number of people."""
        if 0 < (value := self.number()) < 1:
            raise self.refusal(
                f"{self.text} is less than one person.", "Give persons, not a share."
            )
        return value

    def share(self, cell: Cell | None = None, most: float = 1.0) -> float:
        """Read a fraction, or a factor up to ``most``, from the cell or a part of it."""
        cell = self.cell if cell is None else cell
        value, text = self._figure(cell, small=True), text_of(cell)
        if self.header.per_cent and "%" not in text:
            if 0 < value <= most:
                raise self.refusal(
                    f"{text} may be {value:g}% or {100 * value:g}%.",
                    "Take the per cent out of the header, and write each cell with its sign.",
                )
            value /= 100
        if value > most:
            cure = f"Give at most {most:g}, as in 0.4 or 40%."
            raise self.refusal(f"{text[:60]} is too high.", cure)
        return round(value, 14)

    def _items(self) -> list[str]:
        items = [item.strip() for item in _ITEMS.split(self.text[:20_000]) if item.strip()]
        return items or [self.text]

    def factors(self) -> list[float]:
        """Read a factor, or one for each year since arrival."""
        items = self._items()
        return [self.share(each, 5) for each in items] if items[1:] else [self.share(most=5)]

    def weights(self) -> list[float]:
        """Read numbers of which only the proportions matter."""
        return self._in_one_unit(self._items())

    def _in_one_unit(self, items: list[str]) -> list[float]:
        if len({"%" in each for each in items if re.search("[1-9]", each)}) > 1:
            raise self.refusal("only some figures are in per cent.", "Write all in one way.")
        return [self._figure(each, small="%" in each) for each in items]

    def years(self) -> float:
        """Read a permit's term."""
        if (term := _TERM.fullmatch(self.text.casefold())) and any(term.groups()):
            return self._figure(term[1] or "0", small=True) + float(term[2] or 0) / 12
        return self.number(small=True) / (12 if self.header.field == "permit_months" else 1)

    def yes(self) -> bool:
        """Read yes or no."""
        if plain(self.text) not in _YES | _NO:
            raise self.refusal(f"'{self.text[:60]}' is neither yes nor no.", "Write one of them.")
        return plain(self.text) in _YES

    def shares(self) -> list[tuple[str, float]]:
        """Read streams with their shares."""
        if self.header.part:
            return [(self.header.part, self.share())]
        pairs = []
        for item in self._items():
            if found := _WITH_FIGURE.fullmatch(item[:300]):
                pairs.append((found[1], self.share(found[2])))
            elif found := _FIGURE_FIRST.fullmatch(item):
                pairs.append((found[2], self.share(found[1])))
            else:
                cure = "Write it like 'Study: 40%; Work: 10%'."
                raise self.refusal(f"'{item[:60]}' is not a stream with its share.", cure)
        return pairs

    def _age(self, label: str) -> Age:
        age = age_of(label)
        if age is None or age.first < 0 or age.bare:
            cure = "Write it like '20-39' or '20-29: 60%; 30-39: 40%', or name labour or family."
            raise self.refusal(f"'{label[:60]}' is not a group of ages.", cure)
        return age

    def age_groups(self) -> list[tuple[Age, float]]:
        """Read age groups with their weights."""
        if self.header.part:
            weight = self._figure(self.cell, small=self.header.per_cent or "%" in self.text)
            in_sign = self.header.per_cent and "%" not in self.text
            return [(self._age(self.header.part), weight / 100 if in_sign else weight)]
        items = self._items()
        if len(items) == 1 and ":" not in self.text:
            return [(self._age(items[0]), 1.0)]
        found = [each for item in items if (each := _WITH_FIGURE.fullmatch(item[:300]))]
        if len(found) < len(items):
            cure = "Write it like '20-29: 60%; 30-39: 40%'."
            raise self.refusal("a group of ages has no share.", cure)
        weights = self._in_one_unit([each[2] for each in found])
        if "%" in self.text and abs(sum(weights) - 1) > 0.02:
            raise self.refusal(f"the shares sum to {sum(weights):.0%}.", "Make them sum to 100%.")
        return [(self._age(each[1]), w) for each, w in zip(found, weights, strict=True)]
