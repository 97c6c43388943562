"""Rewrite the tables of options in docs/guides/which-question.md from the request classes.

Run ``python -m scripts.option_tables``.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

from demopt.service.kinds import KINDS

PAGE = Path(__file__).resolve().parent.parent / "docs" / "guides" / "which-question.md"
_MARK = "<!-- The rest is written by scripts/option_tables.py. -->\n"
# These share most of their options, so they stand side by side.
_PLANNING = "projection", "replacement", "plan", "frontier", "levers", "immigrant_value"
_EXPLAINING = "options", "difference", "sensitivity", "backtest"


def current_page() -> str:
    """Return the page with its own prose, and the tables as the request classes now give them."""
    prose = PAGE.read_text(encoding="utf-8").partition(_MARK)[0]
    papers = [kind for kind in KINDS if kind not in (*_PLANNING, *_EXPLAINING)]
    return "".join(
        [
            prose,
            _MARK,
            _section("Options for planning", _side_by_side(_PLANNING)),
            _section("Options for comparing and explaining", _one_by_one(_EXPLAINING)),
            _section("Options of the papers' models", _one_by_one(papers)),
        ]
    )


def _options(kind: str) -> list[str]:
    return [name for name in KINDS[kind].fields() if name not in ("kind", "name")]


def _side_by_side(kinds: Sequence[str]) -> list[list[str]]:
    """Give a column to each kind, and one row to all options that the same kinds take."""
    rows: dict[tuple[bool, ...], list[str]] = {}
    for name in dict.fromkeys(name for kind in kinds for name in _options(kind)):
        rows.setdefault(tuple(name in _options(kind) for kind in kinds), []).append(name)
    widest_first = sorted(rows, key=sum, reverse=True)
    return [
        ["Options", *(f"`{kind}`" for kind in kinds)],
        *([_listed(rows[row]), *("yes" if each else "" for each in row)] for row in widest_first),
    ]


def _one_by_one(kinds: Sequence[str]) -> list[list[str]]:
    return [["Kind", "Options"], *([f"`{kind}`", _listed(_options(kind))] for kind in kinds)]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _section(title: str, rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    lines.insert(1, "|---" * len(rows[0]) + "|")
    return f"\n### {title}\n\n" + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
