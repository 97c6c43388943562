"""Read ages, periods, sexes, quantities and units as people write them."""

import re
from functools import lru_cache
from typing import NamedTuple

from demopt.core.demography.schedules import OLDEST_AGE
from demopt.service.reading.guess.vocabulary import first_of, has, pattern, plain

__all__ = [
    "NEWBORN",
    "NO_AGE",
    "OPEN",
    "TOTAL",
    "Age",
    "Period",
    "age_of",
    "month_in",
    "period_in",
    "period_of",
    "quantity_of",
    "sex_of",
    "spellings",
    "unit_of",
]


class Age(NamedTuple):
    """Ages from ``first`` up to ``end``, or all from ``first``.

    A ``bare`` number does not say how wide its group is.
    """

    first: int
    end: int | None
    bare: bool = False


TOTAL, NO_AGE, OPEN = Age(-1, None), Age(-2, None), Age(-3, None)
"""All ages; an unknown age or a figure about all; an open group that names no age."""
NEWBORN = Age(-4, None)
"""Those born in the year, whom a table by age at its start gives the age -1."""


class Period(NamedTuple):
    """A year, a span of years or a date. ``territory`` is the + or − of a change of borders."""

    label: str
    first: int
    last: int
    month: int = 0
    territory: str = ""


_YEAR = r"(1[6-9]\d\d|2[0-3]\d\d)"
_SINGLE_YEAR = re.compile(
    rf"(?:[xXyY]|YR)?{_YEAR}(?:[.,]0+|JJ00|A00|[년年])?([+-]?)(?: ?\*+| ?\(?[a-z]\)?| ?\[\w+\])?"
)
_YEAR_AS_NUMBER = re.compile(r"^([12])[\s,.'](\d{3})(?:0*[eE]\+?0*3)?$")
_SPAN = re.compile(rf"{_YEAR} ?(?:[-–—/_]|to|bis) ?(\d\d|\d{{4}})")
_QUARTER = re.compile(rf"{_YEAR}[ -]?[QK]([1-4])")
_MONTH = re.compile(rf"{_YEAR}[년年] ?(0?[1-9]|1[0-2])[월月]")
_ISO_DATE = re.compile(rf"{_YEAR}[-/.](\d\d?)[-/.](\d\d?)(?:[T ][\d:.Z+]+)?")
_DAY_FIRST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}")
_IN_TEXT = re.compile(
    rf"(?<![\d.,])(?<!\d-)(?:\d\d?[./]\d\d?[./])?{_YEAR}(?: ?[-–/] ?(?:\d{{4}}|\d\d))?(?![\d-])"
)
_MONTHS: dict[int, tuple[str, ...]] = {
    1: ("jan", "ene", "gen"),
    4: ("apr", "avr", "abr"),
    5: ("may", "mai", "mag"),
}
_MONTHS |= {9: ("sep", "set"), 10: ("oct", "okt", "ott")}
_SYMBOL = re.compile(r"(?<![^\W\d])n?([mqlLdTeapS])_?(?:x(?![^\W\d])|\(x(?:, ?n)?\))")
# Without a width, M(x) and D(x) are an actuary's commutation functions.
_CAPITAL_SYMBOL = re.compile(r"\b[MQDA](?=\(x, ?n\))|(?<=\bn)[MQ](?=x\b)|\b[QE](?=\(x\))")
_SYMBOLS = {"m": "mortality", "q": "qx", "l": "lx", "e": "ex"}
_SEX_CODES = {"f": "female", "w": "female", "k": "female", "m": "male", "h": "male", "t": "total"}
_SEX_CODES |= {"p": "total"}
_SIGNS = {"+": " plus ", ">=": " ge ", "≥": " ge ", "<=": " le ", "≤": " le ", "<": " lt "}
_SIGNS |= {"~": " to ", "～": " to ", "〜": " to "}
_CODED = re.compile(r"([\w.+-]+) ?: ?(\S.*)")
# The ILO puts the name of the grouping before each age group.
_GROUPING = re.compile(r"^AGE_[A-Z\d]+_(?=Y|TOTAL)|^Age \([^()]+\): ")
_NTH_YEAR = re.compile(
    r"(?:in |im )?(?:the )?(\d+)(?:(?:st|nd|rd|th) year(?: of life)?| lebensjahr)"
)
_THOUSANDS = re.compile(r"(?<!\d)['’‘`]000(?!\d)|[(\[] ?(?:1[ ,.]?)?000(?:['’]?s)? ?[)\]]|^000$")
_MID_YEAR = re.compile(rf"\b(?:mid|mitte|mi|june?|july?) {_YEAR}")
_YEAR_END = re.compile(rf"\b(?:end|end of|ende|fin|dec|december) {_YEAR}")
_SIGNS |= {">": " gt ", "-": " to ", "–": " to ", "—": " to ", "..": " to "}


def spellings(label: str) -> tuple[str, ...]:
    """Return the code and the name of a label such as "AT: Austria", else the label alone."""
    return found.groups() if (found := _CODED.fullmatch(label)) else (label,)


@lru_cache(maxsize=10_000)
def age_of(label: str) -> Age | None:
    """Read an age label, or return None.

    Examples
    --------
    >>> [age_of(label)[:2] for label in ("5 to 9 years", "Y_GE85", "unter 1 Jahr", "09-May")]
    [(5, 10), (85, None), (0, 1), (5, 10)]
    """
    label = _GROUPING.sub("", label.strip().lstrip("'").removeprefix("=").strip('"'))
    if whole := re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", label):
        first = int(whole[1])
        return (
            TOTAL if first == 999 else Age(first, first + 1, True) if first <= OLDEST_AGE else None
        )
    if len(both := spellings(label)) > 1 and ":" not in both[1]:
        return age_of(both[1]) or (None if both[0].isdecimal() else age_of(both[0]))
    if (nth := _NTH_YEAR.fullmatch(plain(label))) and 0 < int(nth[1]) <= OLDEST_AGE:
        return Age(int(nth[1]) - 1, int(nth[1]))
    # An explanation in brackets may follow the age.
    if (explained := re.fullmatch(r"(.*\d.*?) \([^()]{2,}\)", label)) and not unit_of(label):
        return None if quantity_of(label) else age_of(explained[1])
    if len(label) > 60 or (re.search(r"\d[.,]\d+$", label) and not _from_date(label)):
        return None
    if not any(letter.isdigit() for letter in label):
        if has(label, "ages.open"):
            return OPEN
        if has(label, "ages.first_year") and not quantity_of(label):
            return Age(0, 1)
        return NO_AGE if has(label, "labels.no_age") else TOTAL if _is_total(label) else None
    age = _from_date(label) or _from_words(label)
    return age if age and age.first < (age.end or OLDEST_AGE + 1) <= OLDEST_AGE + 1 else None


def _is_total(label: str) -> bool:
    return has(label, "labels.total") or plain(label) in ("t", "tot")


def _from_date(label: str) -> Age | None:
    """Undo a spreadsheet's turning 1-4, 5-9 or 10-14 into a date."""
    words = plain(label).split()
    months = [n for word in words for n, names in _MONTHS.items() if word.startswith(names)]
    if len(months) < sum(word.isalpha() for word in words):
        return None
    numbers = {*months, *(int(word) % 2000 for word in words if word.isdecimal())}
    if not months and not re.fullmatch(r"\d+[-/.]\d+[-/.]\d+(?: [0:]+)?", label):
        return None
    groups = [Age(a, b + 1) for a, b in ((1, 4), (5, 9), (10, 14)) if {a, b} <= numbers]
    return groups[-1] if groups else None


def _from_words(label: str) -> Age | None:
    text = re.sub(
        r"\(\w\)|\[.*?\]|\*+|[¹²³]|(?<=\d)-(?= ?[^\W\d])|(?<=[a-zA-Z])-(?=[a-zA-Z])", " ", label
    )
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word)
    words = plain(re.sub(r"(?<=\d)(?=\D)|(?<=\D)(?=\d)", " ", text))
    for name, mark in (("and_under", "≤"), ("and_over", "+"), ("under", "<"), ("to", "-")):
        words = pattern(f"ages.{name}").sub(mark, words)
    words = pattern("ages.years").sub("", words)
    shape = re.sub(r"\d+", "9", words).replace(" ", "")
    first, last, *_ = [int(number[:5]) for number in re.findall(r"\d+", words)] * 2 or [0, 0]
    return {
        "9": Age(first, first + 1),
        "9-9": Age(first, last + 1),
        "99": Age(first, last + 1),
        "9-<9": Age(first, last),
        "9+": Age(first, None),
        "+9": Age(first, None),
        "gt9": Age(first + 1, None),
        "<9": Age(0, first),
        "≤9": Age(0, first + 1),
        "9≤": Age(0, first + 1),
        "-9": Age(0, first + 1),
        # The Human Fertility Database's "12-" is the youngest age; a register's "100-" the oldest.
        "9-": Age(first, first + 1 if first < 20 else None),
    }.get(shape)


def _in_ascii_digits(text: str) -> str:
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), text)


@lru_cache(maxsize=10_000)
def period_of(label: str) -> Period | None:
    """Read a label that is a year, a span of years or a date, and nothing else."""
    # A spreadsheet may have given a year a mark for thousands, or an exponent.
    label = _YEAR_AS_NUMBER.sub(r"\1\2", _in_ascii_digits(label.strip()))
    if found := _SINGLE_YEAR.fullmatch(label):
        return Period(label, int(found[1]), int(found[1]), territory=found[2])
    if found := _QUARTER.fullmatch(label):
        return Period(label, int(found[1]), int(found[1]), 3 * int(found[2]) - 2)
    if found := _ISO_DATE.fullmatch(label) or _MONTH.fullmatch(label):
        return Period(label, int(found[1]), int(found[1]), int(found[2]))
    if found := _DAY_FIRST.fullmatch(label):
        day, month, year = map(int, found.groups())
        return Period(label, year, year, day if month > 12 else month)
    if found := _SPAN.fullmatch(label):
        first, last = int(found[1]), int(found[2])
        last = last if last > 99 else first + (last - first) % 100
        return Period(label, first, last) if 0 <= last - first <= 20 else None
    return None


@lru_cache(maxsize=10_000)
def period_in(text: str) -> Period | None:
    """Find the one period that a text names, such as "1 de julio de 2022"."""
    if whole := period_of(text):
        return whole
    found = {period_of(each[0]) for each in _IN_TEXT.finditer(_in_ascii_digits(text[:500]))}
    if len(found) != 1 or (period := found.pop()) is None:
        return None
    return period._replace(month=month_in(text) or period.month)


@lru_cache(maxsize=10_000)
def month_in(text: str) -> int:
    """Return 12 if a text speaks of the end of a year, 7 if of its middle, else 0."""
    if has(text, "titles.year_end") or _YEAR_END.search(plain(text)):
        return 12
    return 7 if has(text, "titles.mid_year") or _MID_YEAR.search(plain(text)) else 0


@lru_cache(maxsize=10_000)
def sex_of(label: str) -> str | None:
    """Return female, male or total."""
    female, male = has(label, "labels.female"), has(label, "labels.male")
    if female != male:
        return "female" if female else "male"
    if female or has(label, "labels.total"):
        return "total"
    return _SEX_CODES.get(plain(label).removeprefix("sex "))


@lru_cache(maxsize=10_000)
def quantity_of(label: str) -> str | None:
    """Return a measure, a life table's column (qx, lx, ex), or "other" for one of no use."""
    if symbol := _SYMBOL.search(_CAPITAL_SYMBOL.sub(lambda found: found[0].lower(), label)):
        return _SYMBOLS.get(symbol[1], "other")
    if plain(label) in ("mx", "qx", "ex", "lx", "dx", "tx", "ax"):
        return _SYMBOLS.get(plain(label)[0], "other")
    quantity = first_of(label, "quantities")
    if (unit_of(label) or "").startswith("per"):
        rates = {"deaths": "mortality", "births": "fertility", "emigrants": "emigration_rate"}
        return rates.get(quantity or "", None if quantity == "population" else quantity)
    return quantity


def unit_of(label: str) -> str | None:
    """Return a name of the vocabulary's units."""
    if "%" in label or "％" in label:
        return "per_100"
    return first_of(label, "units") or ("thousands" if _THOUSANDS.search(label) else None)
