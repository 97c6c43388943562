"""Decide whether a callback's URL lies under one of those that the operator allows.

Whatever two parsers might read differently is refused, so the URL that is checked is the one
that is called.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import unquote

__all__ = ["Address", "is_allowed", "parse_address"]

_LONGEST = 2000
_PORTS = {"http": 80, "https": 443}
_CHARACTER = r"(?:[\w.~!$&'()*+,;=:@/-]|%[0-9a-f]{2})"
_URL = re.compile(
    r"(?P<scheme>https?)://(?P<host>[\w.-]+|\[[0-9a-f:]+\])(?::(?P<port>[0-9]{1,5}))?"
    rf"(?P<path>/{_CHARACTER}*)?(?P<query>\?(?:{_CHARACTER}|\?)*)?",
    re.ASCII | re.IGNORECASE,
)
# A receiver may decode a segment, even twice, or drop what follows a semicolon.
_LEAVES_ITS_PATH = re.compile(r"^\.\.?\s*(;|$)|[/\\%\x00-\x1f]")


@dataclass(frozen=True)
class Address:
    """The parts of a URL that are compared: its scheme, host and port, and its path's segments."""

    origin: tuple[str, str, int]
    segments: tuple[str, ...]


def parse_address(url: str) -> Address:
    """Parse a URL, or raise a `ValueError` that says what is wrong without repeating it."""
    if len(url) > _LONGEST:
        raise ValueError(f"The URL is longer than {_LONGEST:,} characters.")
    found = _URL.fullmatch(url)
    if not found:
        raise ValueError(
            "This is not an http or https URL in ASCII with no user, password, space or fragment."
        )
    scheme = found["scheme"].lower()
    port = int(found["port"] or _PORTS[scheme])
    if not 0 < port < 2**16:
        raise ValueError("The URL's port is not between 1 and 65535.")
    segments = tuple((found["path"] or "").removesuffix("/").split("/")[1:])
    if any(_LEAVES_ITS_PATH.search(unquote(segment)) for segment in segments):
        raise ValueError(
            "The URL's path has a '.' or '..', or an encoded slash, percent sign or control code."
        )
    return Address((scheme, found["host"].lower(), port), segments)


def is_allowed(url: str, prefixes: Iterable[str]) -> bool:
    """Tell whether a URL is at or under one of the prefixes. Raise if it is malformed."""
    address = parse_address(url)
    return any(
        address.origin == prefix.origin
        and address.segments[: len(prefix.segments)] == prefix.segments
        for prefix in map(parse_address, prefixes)
    )
