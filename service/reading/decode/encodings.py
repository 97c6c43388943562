"""Settle a text file's encoding: the caller's word, else the file's own, else the likeliest."""

import codecs
import re
from typing import IO

from charset_normalizer.constant import IANA_SUPPORTED

from demopt.service.charsets import WESTERN, likeliest_encoding
from demopt.service.reading.hints import FileError

__all__ = ["codec_of", "encoding_of", "title_of", "wrong_encoding"]

# Latin-1 has every byte, so that the figures of a file in any other code page can be read.
_LATIN = {**WESTERN, "latin_1": 10.0}
_USUAL = {**_LATIN, "cp949": 0.6, "cp932": 0.6}
_DOS = {**_USUAL, "cp850": 0.11}
# UTF-7 can spell halves of surrogate pairs, which cannot be stored.
_KNOWN = {*IANA_SUPPORTED} - {"utf_7"}
_ALIASES = {"utf_8_sig": "utf_8", "iso8859_1": "latin_1"}
_KEYWORD = re.compile(rb'(?<![^\r\n;\xbf])(CODEPAGE|CHARSET|MATRIX) ?= ?"([ !#-~]{1,60})"')
_EXAMPLES = ["utf-8", "windows-1252", "windows-1250", "utf-16"]
_CURE = "Name the file's encoding, as in encoding=windows-1250, or save it as UTF-8."


def codec_of(hint: str) -> str:
    """Return the codec that the hint ``encoding`` names, or raise `FileError`."""
    if codec := _codec(hint):
        return codec
    raise FileError(
        f"The encoding '{hint[:60]}' is not known.",
        "encoding",
        code="file_hint_unknown",
        cure=_CURE,
        params={"value": hint, "hints": {"encoding": _EXAMPLES}},
    )


def _codec(name: str) -> str | None:
    try:
        codec = codecs.lookup(name).name.replace("-", "_")
    except (LookupError, ValueError):
        return None
    codec = _ALIASES.get(codec, codec)
    return codec if codec in _KNOWN else None


def encoding_of(file: IO[bytes], head: bytes, most_bytes: int) -> str:
    """Return the codec of a file that starts with ``head``, and leave the file after that."""
    keywords = {key.decode(): value.decode() for key, value in _KEYWORD.findall(head)}
    stated = keywords.get("CODEPAGE")
    if stated:
        # Unicode stays a candidate, because an editor that saves as UTF-8 keeps the keyword.
        codec = _codec(stated) or "utf_8"
        # Files that state Latin-1 use the dashes of Windows too.
        others = _LATIN if codec == "latin_1" else {codec: 0.1}
    else:
        # PC-Axis that does not say ANSI is in a code page of DOS, by its specification.
        others = _DOS if keywords and keywords.get("CHARSET") != "ANSI" else _USUAL
    file.seek(0)
    found = likeliest_encoding(file, others, most_bytes)
    if found is None:
        raise wrong_encoding(stated or "UTF-8")
    file.seek(len(head))
    return found


def title_of(codec: str) -> str:
    """Name an encoding as people do.

    Examples
    --------
    >>> title_of("cp1250"), title_of("utf_16_le")
    ('Windows-1250', 'UTF-16')
    """
    name = re.sub("_[lb]e$", "", codec).upper().replace("_", "-")
    return "Shift JIS" if codec == "cp932" else name.replace("CP125", "Windows-125")


def wrong_encoding(name: str) -> FileError:
    """Return the error for bytes that are no text in the encoding of this name."""
    return FileError(
        f"The file cannot be read as text in the encoding {name}.",
        "encoding",
        code="file_encoding_wrong",
        cure=_CURE,
        params={"encoding": name, "hints": {"encoding": _EXAMPLES}},
    )
