"""The figures of a result of options, as its finding and its first page read them."""

from typing import NamedTuple

from demopt.service.kinds.options.result import OptionsResult

__all__ = ["Figure", "figures_of"]


class Figure(NamedTuple):
    """One row of the table ``options``."""

    value: float | None
    change: float | None
    relative_change: float | None


def figures_of(result: OptionsResult) -> dict[str, dict[tuple[str, int | None], Figure]]:
    """Return each option's figures, under their indicator and year."""
    table = result.tables.options
    found: dict[str, dict[tuple[str, int | None], Figure]] = {}
    for row, name in enumerate(table.option):
        figure = Figure(table.value[row], table.change[row], table.relative_change[row])
        found.setdefault(name, {})[table.indicator[row], table.year[row]] = figure
    return found
