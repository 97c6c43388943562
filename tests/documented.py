"""Compare figures with the tables of docs/methods/validation.md."""

from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "methods" / "validation.md"


def assert_documented(label, *cells):
    """Find the row of a table that starts with ``label``, and compare its last cells."""
    lines = PAGE.read_text(encoding="utf-8").replace("−", "-").splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line.startswith(f"| {label} |")]
    assert [row[-len(cells) :] for row in rows] == [list(cells)], (label, cells)
