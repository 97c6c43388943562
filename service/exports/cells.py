"""A result's values as HTML. Tables have thousands, which a template would write slowly."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from markupsafe import Markup, escape

from demopt.service.reporting import numbers
from demopt.service.reporting.wording import written_field

__all__ = ["rows", "shown"]


def _html(item: Any, name: str, *, whole: bool = False) -> str:
    if isinstance(item, int | float) and not isinstance(item, bool):
        text = numbers.whole(item) if whole else written_field(name, item)
        return f'<data value="{item}">{text}</data>'
    return escape(written_field(name, item))


def shown(item: Any, name: str = "") -> Markup:
    """Write one value. A number keeps all its digits in an attribute."""
    return Markup(_html(item, name))


def rows(
    columns: Mapping[str, Sequence[Any]],
    whole: Collection[str] = (),
    as_index: Collection[str] = (),
) -> Markup:
    """Write a table's body. Columns are ``whole`` without fractions; ``as_index`` start at 100."""

    def cell(name: str, item: Any) -> str:
        if name in as_index and item is not None and (first := columns[name][0]):
            return f'<td><data value="{item}">{numbers.ratio(100 * item / first, 1)}</data></td>'
        style = ' class="words"' if isinstance(item, str) else ""
        return f"<td{style}>{_html(item, name, whole=name in whole)}</td>"

    by_row = zip(*columns.values(), strict=True)
    lines = (f"<tr>{''.join(map(cell, columns, row))}</tr>" for row in by_row)
    return Markup("\n".join(lines))
