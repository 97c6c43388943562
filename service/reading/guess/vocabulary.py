"""Match labels against the words in ``vocabulary.toml``."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files

__all__ = ["first_of", "has", "pattern", "plain", "without"]

_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
# Japanese tables space out a word to fill its cell.
_SPACED_OUT = re.compile(r"(?<=\b[一-鿿])\s+(?=[一-鿿]\b)")
_UNACCENTED = str.maketrans({"ø": "o", "æ": "ae", "ł": "l"})
_BROKEN_WORD = re.compile(r"(?<=[^\W\d])(?:-\s*|\xad)(?=[a-zäöü])", re.IGNORECASE)


@cache
def _sections() -> dict[str, dict[str, dict[str, list[str]]]]:
    file = files("demopt.service.reading.guess") / "vocabulary.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


@cache
def pattern(meaning: str) -> re.Pattern[str]:
    """Return what matches the words of ``section.name`` in a plain label."""
    section, name = meaning.split(".")
    entries = [entry for language in _sections()[section][name].values() for entry in language]
    longest_first = "|".join(sorted(entries, key=len, reverse=True)).replace("*", r"\w*")
    # In capitals, SourceYear no longer shows where its words part.
    longest_first = re.sub("(?<=[a-z]{3}) (?=[a-z]{3})", " ?", longest_first)
    return re.compile(rf"\b(?:{unicodedata.normalize('NFKD', longest_first)})\b")


@lru_cache(maxsize=100_000)
def plain(label: str) -> str:
    """Return a label's words in lower case, without accents or punctuation.

    Examples
    --------
    >>> plain("PopMale"), plain("Âge (‰)")
    ('pop male', 'age per mille')
    """
    spaced = _CAMEL_CASE.sub(" ", label[:500]).replace("‰", " per mille ").replace("°", " ")
    letters = unicodedata.normalize(
        "NFKD", _SPACED_OUT.sub("", spaced).casefold().translate(_UNACCENTED)
    )
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def has(label: str, meaning: str) -> bool:
    """Tell whether a label holds a word with this meaning, even one broken over lines."""
    search = pattern(meaning).search
    return bool(
        search(plain(label)) or ("-" in label and search(plain(_BROKEN_WORD.sub("", label))))
    )


def first_of(label: str, section: str) -> str | None:
    """Return the first name of a section whose words the label holds."""
    return next((name for name in _sections()[section] if has(label, f"{section}.{name}")), None)


def without(label: str, *meanings: str) -> str:
    """Return the plain label less the words of these meanings, or of these whole sections."""
    words = plain(label)
    for meaning in meanings:
        names = [meaning] if "." in meaning else [f"{meaning}.{n}" for n in _sections()[meaning]]
        for name in names:
            words = pattern(name).sub(" ", words)
    return " ".join(words.split())
