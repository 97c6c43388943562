"""Rewrite the tables of codes in docs/reference/notices.md from service/reporting/english.

Run ``python -m scripts.notice_tables``.
"""

from pathlib import Path
from string import Formatter
from typing import Any

from demopt.service.reporting.notices import entries
from demopt.service.reporting.templates import catalogue

PAGE = Path(__file__).resolve().parent.parent / "docs" / "reference" / "notices.md"
_MARK = "<!-- The rest is written by scripts/notice_tables.py. -->\n"


def current_page() -> str:
    """Return the page with its own prose, and the tables as the catalogue now gives them."""
    prose = PAGE.read_text(encoding="utf-8").partition(_MARK)[0]
    errors = {code: text for file in catalogue("errors").values() for code, text in file.items()}
    documents = catalogue("errors")["service"] | catalogue("errors")["sign_on"]
    notices = [
        (f"`{code}`", entry["severity"], _shown(entry["text"]))
        for code, entry in sorted(entries().items())
    ]
    faults = [(f"`{code}`", errors[code]) for code in sorted(errors.keys() - documents)]
    wholes = [(f"`{code}`", text) for code, text in sorted(documents.items())]
    return "".join(
        [
            prose,
            _MARK,
            _section("Codes of notices", ("Code", "Severity", "Text, with its `params`"), notices),
            _section("Codes of errors", ("Code", "Meaning"), faults),
            _section("Codes of problem documents", ("Code", "Meaning"), wholes),
        ]
    )


def _shown(template: str) -> str:
    """Write each placeholder as its name alone, and a choice of number as its plural."""
    pieces = []
    for text, name, form, _ in Formatter().parse(template):
        pieces.append(text)
        if name is not None:
            pieces.append(form.split("|")[1] if form and "|" in form else f"`{name}`")
    return "".join(pieces)


def _section(title: str, header: tuple[str, ...], rows: list[Any]) -> str:
    cells = [[" ".join(cell.replace("|", "\\|").split()) for cell in row] for row in rows]
    lines = [f"| {' | '.join(row)} |" for row in (header, *cells)]
    lines.insert(1, "|---" * len(header) + "|")
    return f"\n## {title}\n\n" + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
