"""A stream's permit, moves and grants, for a reader who writes no requests."""

from typing import Any

from demopt.service.reporting.wording import listed

__all__ = ["programme_in_words"]


def programme_in_words(name: str, value: Any) -> str | None:
    """Write one field of a stream, or return None if it is none of these.

    Examples
    --------
    >>> programme_in_words("permit", {"years": 4.83, "then": {"renewed": 0.3}})
    '4.83 years, then 30% to “renewed”'
    """
    if value is None:
        return None
    if name == "permit":
        term = f"{value['years']:g} year{'' if value['years'] == 1 else 's'}"
        return f"{term}, then {_shares(value.get('then') or {}, 'to') or 'all leave'}"
    if name in ("moves_to", "from_inside"):
        return _shares(value, "to" if name == "moves_to" else "from") or "none"
    if name == "target_resident_share":
        return _share(value)
    if name == "residents_by_years":
        mean = sum((years + 0.5) * count for years, count in enumerate(value)) / sum(value)
        return f"{mean:.1f} years on average"
    return None


def _shares(shares: dict[str, Any], way: str) -> str:
    return listed([f"{_share(share)} {way} “{stream}”" for stream, share in shares.items()])


def _share(level: Any) -> str:
    values = level["values"] if isinstance(level, dict) else [level]
    first, last = (f"{100 * values[end]:.3g}%" for end in (0, -1))
    if first == last:
        return first
    return f"{first} in {level['years'][0]:g} ({last} by {level['years'][-1]:g})"
