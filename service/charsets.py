"""Ask charset-normalizer for the encoding of a text that does not state it."""

import re
from collections.abc import Mapping
from math import inf
from typing import IO

from charset_normalizer import from_bytes

__all__ = ["WESTERN", "likeliest_encoding"]

# The candidates, each with a handicap that is added to the library's measure of disorder. Its own
# ranking gives ties to multibyte encodings, and so takes "Âge" for Korean and "créée" in UTF-8 too.
WESTERN: Mapping[str, float] = {"cp1252": 0.1}
_UNICODE = {"utf_8": -inf}
_UNICODE_WITH_NULS = {"utf_8": 0.0} | {
    f"utf_{bits}{order}": 0.5 for bits in (16, 32) for order in ("", "_le", "_be")
}

_BLOCK_BYTES = 2**18
# No byte below 0x40 is a part of a longer character, so the text can be cut there.
# Nor is a bar after an ASCII byte, which may separate the cells.
_PHRASE = re.compile(rb"(?:[ \x40-\x7b\x7d-\xff]+|(?<=[\x80-\xff])\|)*+")


def likeliest_encoding(
    file: IO[bytes], others: Mapping[str, float], most_bytes: float = inf
) -> str | None:
    """Name a Unicode encoding or one of the ``others``; None if the text is in none of them."""
    evidence = _evidence(file, most_bytes)
    handicaps = {**others, **(_UNICODE_WITH_NULS if b"\0" in evidence else _UNICODE)}
    matches = from_bytes(
        evidence, cp_isolation=list(handicaps), threshold=inf, preemptive_behaviour=False
    )
    best = min(matches, key=lambda match: match.chaos + handicaps[match.encoding], default=None)
    return None if best is None else best.encoding


def _evidence(file: IO[bytes], most_bytes: float) -> bytes:
    """Return the first phrases that are not ASCII, since figures would drown a few letters."""
    block = file.read(_BLOCK_BYTES)
    if b"\0" in block:
        # UTF-16 and UTF-32 cannot be cut by bytes.
        return block
    while block and block.isascii() and file.tell() < most_bytes:
        block = file.read(_BLOCK_BYTES)
    block += next(_PHRASE.finditer(file.read(_BLOCK_BYTES)))[0]
    return b"\n".join(each for each in dict.fromkeys(_PHRASE.findall(block)) if not each.isascii())
