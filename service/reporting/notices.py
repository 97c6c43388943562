"""Word the notices that a solve returns, and choose those that belong on a first page.

Each code has an entry in a file under ``english/notices/``:

=========== ======================================================================================
severity    ``critical``: the answer cannot be used as it is. ``warning``: it could change the
            decision. ``info``: it is good to know
text, cure  What happened and, apart from that, what to do about it
brief       The text for a minister's first page, if ``text`` is too technical for that
in_finding  True if the finding tells it already, so that it is no caveat as well
=========== ======================================================================================
"""

from collections.abc import Iterable
from functools import cache
from typing import Any, get_args

from pydantic_core import to_jsonable_python

from demopt.core import notices as core
from demopt.service.problems import json_pointer
from demopt.service.reporting.templates import catalogue, filled
from demopt.service.schema.notices import Finding, Notice, Severity

__all__ = ["brief", "entries", "first_page_caveats", "with_caveats", "worded"]

_MOST_CAVEATS = 3
_SAID_FIRST = "hindsight", "pensions_frozen"
_SEVERITIES = get_args(Severity)


@cache
def entries() -> dict[str, dict[str, Any]]:
    """Return the severity and the templates of every code."""
    return {code: entry for file in catalogue("notices").values() for code, entry in file.items()}


def worded(notices: Iterable[core.Notice | Notice]) -> list[Notice]:
    """Return each notice once, in words, with the most severe first."""
    found: dict[tuple[str, str], Notice] = {}
    for each in notices:
        notice = each if isinstance(each, Notice) else _worded(each)
        found.setdefault((notice.code, notice.text), notice)
    return sorted(found.values(), key=lambda notice: _SEVERITIES.index(notice.severity))


def _worded(notice: core.Notice) -> Notice:
    entry = entries()[notice.code]
    params = to_jsonable_python(dict(notice.params), fallback=lambda scalar: scalar.item())
    return Notice(
        code=notice.code,
        severity=entry["severity"],
        pointer=json_pointer(notice.field),
        params=params,
        text=filled(entry["text"], params),
        cure=filled(entry["cure"], params) if "cure" in entry else None,
    )


def brief(notice: Notice) -> str:
    """Return a notice in the words of a first page, which has no cures."""
    entry = entries().get(notice.code, {})
    try:
        return filled(entry["brief"], notice.params) if "brief" in entry else notice.text
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        # A request may bring notices of its own, whose params need not fit the template.
        return notice.text


def first_page_caveats(notices: Iterable[Notice]) -> list[str]:
    """Return the few that could change the decision, the most severe first."""
    caveats = [
        brief(notice)
        for notice in worded(notices)
        if notice.severity != "info" and not entries().get(notice.code, {}).get("in_finding")
    ]
    return list(dict.fromkeys(caveats))[:_MOST_CAVEATS]


def with_caveats(finding: Finding, notices: list[Notice]) -> Finding:
    """Add the caveats. Some are said first, lest the headline be read as a forecast."""
    first = {each.code: brief(each) for each in notices[::-1] if each.code in _SAID_FIRST}
    caveats = first_page_caveats(each for each in notices if each.code not in _SAID_FIRST)
    headline = " ".join([*first.values(), finding.headline])
    return finding.model_copy(update={"headline": headline, "caveats": caveats})
