"""Put what the user says that a label means in the place of the label."""

import re
from collections.abc import Mapping
from functools import lru_cache

from demopt.service.reading.decode.numbers import looks_numeric

__all__ = ["IGNORED", "Meanings"]

IGNORED = "(ignored)"
"""What stands in the place of a label that means ``ignore``."""

_LETTER = r"[^\W\d_]"


def _key(label: str) -> str:
    return " ".join(label.lower().split())


class Meanings:
    """Meanings of whole labels. One that has a letter is also found as a phrase in a label."""

    def __init__(self, meanings: Mapping[str, str]) -> None:
        self._whole = {
            _key(label): IGNORED if _key(meaning) in ("ignore", "ignored") else meaning.strip()
            for label, meaning in meanings.items()
            if label.strip()
        }
        phrases = sorted((k for k in self._whole if re.search(_LETTER, k)), key=len, reverse=True)
        self._phrases = re.compile("|".join(map(_alone, phrases)) or "(?!)", re.IGNORECASE)
        self._of = lru_cache(maxsize=10_000)(self._look_up)

    def __bool__(self) -> bool:
        return bool(self._whole)

    def of(self, text: str, *, is_label: bool = True) -> str:
        """Return what a text means. A number is left alone unless it is known to be a label."""
        if not self._whole or (not is_label and looks_numeric(text)):
            return text
        return self._of(text)

    def _look_up(self, text: str) -> str:
        if (whole := self._whole.get(_key(text))) is not None:
            return whole
        meant = self._phrases.sub(lambda found: self._whole.get(_key(found[0]), found[0]), text)
        return IGNORED if IGNORED in meant else meant.strip()


def _alone(phrase: str) -> str:
    """Match a phrase that is no part of a longer word or number."""
    before, after = (r"\d" if end.isdigit() else _LETTER for end in (phrase[0], phrase[-1]))
    words = r"\s+".join(map(re.escape, phrase.split()))
    return f"(?<!{before}){words}(?!{after})"
