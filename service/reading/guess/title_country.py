"""The country that a file names in its title, and not in a column."""

import re
from collections.abc import Iterable

from demopt.service.countries.catalogue import country_named
from demopt.service.reading.guess.vocabulary import has

__all__ = ["title_country"]

# Shorter words, such as "Man" or "per", may be codes.
_SHORTEST_NAME = 4
_OF_ELSEWHERE = "columns.about_country", "columns.origin", "columns.destination"


def title_country(titles: Iterable[str]) -> str | None:
    """Return the code of the one built-in country whose name stands between punctuation marks.

    Examples
    --------
    >>> title_country(["Spain, Death rates (period 1x1)"])
    'ESP'
    >>> title_country(["East Germany, Fertility", "Country of birth: Poland"])
    """
    codes = set()
    for line in titles:
        if any(has(line, meaning) for meaning in _OF_ELSEWHERE):
            continue
        for words in re.split(r"[,;:|\t]| [-–] ", line):
            if len(words.strip()) >= _SHORTEST_NAME and (country := country_named(words)):
                codes.add(country.code)
    return codes.pop() if len(codes) == 1 else None
