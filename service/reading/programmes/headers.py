"""Tell from its header which field of a stream a column holds."""

import re
from typing import NamedTuple

from demopt.service.reading.guess.labels import period_of
from demopt.service.reading.guess.vocabulary import plain

__all__ = ["AGES", "BY_STREAM", "HEADERS", "PERSONS", "SHARES", "THOUSANDS", "Header", "header_of"]

PERSONS = (
    *("immigrants", "entries", "min", "max", "min_entries", "max_entries"),
    *("max_annual_change", "max_residents"),
)
SHARES = "min_share", "max_share", "max_resident_share", "target_resident_share"
BY_STREAM = "from_inside", "then", "moves_to"
AGES = "ages", "resident_ages"

_OTHER_NAMES = {
    "name": "programme, program, stream, visa, class, category, programme name, program name",
    "immigrants": "arrivals, admissions, immigrants from abroad, arrivals from abroad",
    "entries": "grants",
    "min": "min immigrants, min arrivals, at least, floor",
    "max": "max immigrants, max arrivals, at most, cap, ceiling",
    "min_entries": "min grants",
    "max_entries": "max grants",
    "target_resident_share": "target share of population",
    "max_resident_share": "max share of population",
    "from_inside": "share from inside, grants from inside",
    "then": "what follows, permit then, after permit",
    "permit_years": "permit, permit length, permit length years, years of permit",
    "permit_months": "permit length months, months of permit",
    "ages": "age, ages on arrival, age on arrival, ages at arrival, age at arrival",
    "women": "share of women, share women, female share, share female, of women",
    "residents": "stock, residents at start, residents now",
    "resident_ages": "ages of residents, age of residents",
    "residents_by_years": "residents by years since arrival",
    "earnings": "relative earnings, earnings factor",
    "integration": "",
    "fertility_factor": "",
    "share_who_leave": "return migration share",
    "mean_stay_years": "mean stay, return migration mean stay years",
    "choose_ages": "",
    "notes": "note, comment, comments, remarks, source, sources, description",
}
HEADERS = {
    name: field
    for field in (*PERSONS, *SHARES, *BY_STREAM, *_OTHER_NAMES)
    for name in (plain(field), *_OTHER_NAMES.get(field, "").split(", "))
    if name
}
"""The field that each plain header stands for."""

_PER_CENT = re.compile(r"[%％]|\bper ?cent(?:age)?\b", re.IGNORECASE)
THOUSANDS = re.compile(r"\bthousands?\b|['’]000s?\b|\(000s?\)", re.IGNORECASE)
_YEAR = re.compile(r"(?<!\d)(?:19|2[0-3])\d\d(?!\d)")
_FILLERS = re.compile(r"\b(?:a year|per year|per annum|yearly|persons|number of|in|the)\b")
_FOOTNOTE = re.compile(r"\[\w{1,3}\]|\(\w\)|[¹²³*]")


class Header(NamedTuple):
    """A column's field. ``part`` is the other stream, or the age group, that it alone is about."""

    field: str
    year: int | None = None
    part: str = ""
    per_cent: bool = False
    factor: float = 1.0


def _field(words: str) -> str | None:
    short = re.sub(r"\b(min|max)imum\b", r"\1", _FILLERS.sub(" ", plain(words)))
    return HEADERS.get(" ".join(short.split()))


def header_of(text: str) -> Header | None:
    """Read a header, or return None.

    Examples
    --------
    >>> header_of("Grants a year, 2026")[:2], header_of("From inside: Study (%)")[:4]
    (('entries', 2026), ('from_inside', None, 'Study', True))
    """
    text = " ".join(text[:500].split())
    per_cent, factor = bool(_PER_CENT.search(text)), 1000.0 if THOUSANDS.search(text) else 1.0
    text = re.sub(r"\((?:in)? ?\)", "", THOUSANDS.sub("", _PER_CENT.sub("", text)))
    words, _, part = text.partition(":")
    if group := re.fullmatch(r"(\D+) (\d\d? ?(?:[-–] ?\d\d?|\+)) *", text):
        words, part = group[1].rstrip(":"), group[2]
    if period_of(part):
        words, part = text, ""
    years = _YEAR.findall(words)
    field = _field(_FOOTNOTE.sub("", _YEAR.sub(" ", words)))
    if field is None or len(years) > 1 or (part.strip() and field not in (*BY_STREAM, *AGES)):
        return None
    if years and field not in (*PERSONS, *SHARES, "from_inside", "moves_to"):
        return None
    if factor != 1 and field not in (*PERSONS, "residents", "residents_by_years", *AGES):
        return None
    return Header(field, int(years[0]) if years else None, part.strip(), per_cent, factor)
