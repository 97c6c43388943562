"""Choose and shorten a result's warnings for the reader of a brief, who writes no requests."""

import re
from collections.abc import Sequence

__all__ = ["caveats"]

_MOST = 3
_FIELD = re.compile(r"\b[a-z]{2,}(?:[_.][a-z]{2,})+\b")
_ADVICE = re.compile(r"(Give|Set) ")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_OF_A_FILE = "The dataset "
# The finding tells the first two itself, and figures of the foreign-born say whom they count.
_LEFT_OUT = (
    "No plan within the bounds meets",
    "The answer depends on the default",
    "The foreign-born include only",
)


def caveats(warnings: Sequence[str]) -> list[str]:
    """Put doubts about a file first and warnings about fields last, and leave out the advice.

    Examples
    --------
    >>> caveats(["foreign_born is partial.", "Emigration is modelled. Give emigrants instead."])
    ['Emigration is modelled.', 'Foreign born is partial.']
    """
    ranked = []
    for warning in warnings:
        first, *later = _SENTENCE_END.split(warning)
        if first.startswith(_LEFT_OUT):
            continue
        if first.startswith(_OF_A_FILE):
            ranked.append((0, warning))
            continue
        plain = _FIELD.sub(lambda name: re.sub("[_.]", " ", name[0]), first)
        kept = [each for each in later if not (_FIELD.search(each) or _ADVICE.match(each))]
        ranked.append((1 if plain == first else 2, " ".join([plain[0].upper() + plain[1:], *kept])))
    return [caveat for _, caveat in sorted(ranked, key=lambda pair: pair[0])[:_MOST]]
