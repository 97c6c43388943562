"""Names as they stand in the sentences of a warning."""

import re

from demopt.service.countries.catalogue import Country, country_named

__all__ = ["country_in_words", "schedule_in_words"]

_TAKES_THE = re.compile(
    "United |Republic|Islands|Bahamas|Comoros|Gambia|Maldives|Netherlands|Philippines|Seychelles"
)


def country_in_words(country: Country | str) -> str:
    """Return a country's name, with its article. An area that is not built in keeps its label.

    Examples
    --------
    >>> country_in_words("AUT"), country_in_words("USA"), country_in_words("Flanders")
    ('Austria', 'the United States', 'Flanders')
    """
    known = country if isinstance(country, Country) else country_named(country)
    if known is None:
        return str(country)
    return f"the {known.name}" if _TAKES_THE.search(known.name) else known.name


def schedule_in_words(name: str) -> str:
    """Return a schedule's name as words."""
    return "foreign-born" if name == "foreign_born" else name.replace("_", " ")
