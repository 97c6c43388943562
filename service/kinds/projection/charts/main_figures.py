"""The table on the first page of a projection: its main figures in a few years."""

from collections.abc import Callable, Sequence
from functools import partial

from demopt.service.kinds.projection.economy_result import EconomyByYear
from demopt.service.kinds.projection.result import TrajectoryByYear
from demopt.service.reporting import numbers
from demopt.service.reporting.narrative import NO_FIGURE, SideBySide
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms

__all__ = ["main_figures"]

_MOST_BETWEEN = 4


def main_figures(
    terms: Terms,
    table: TrajectoryByYear,
    economy: EconomyByYear | None = None,
    *,
    inflow_first: bool = False,
) -> SideBySide:
    """Give the first year, round years, the last year with flows if they lead, and the last."""
    years = _years(table.year[0], table.year[-1])
    if inflow_first:
        years = sorted({*years[:-1], table.year[-2], table.year[-1]})
    rows = []

    def add(key: str, values: Sequence[float | None] | None, write: Callable[[float], str]) -> None:
        known = dict(zip(table.year, values or (), strict=False))
        cells = [NO_FIGURE if (value := known.get(y)) is None else write(value) for y in years]
        if set(cells) != {NO_FIGURE}:
            words = {"immigrants": terms.immigrants, "ratio": terms.ratio, "year": years[0]}
            rows.append((say(f"tables.years.{key}", **words), cells))

    add("dependency_ratio", table.dependency_ratio, numbers.ratio)
    add("workers", table.workers, numbers.persons)
    add("population", table.population, numbers.persons)
    add("net_migration", table.net_migration, numbers.persons)
    if inflow_first:
        add("immigrants", table.immigrants, numbers.persons)
        rows.insert(0, rows.pop())
    if economy is not None:
        if first := economy.gdp_per_head[0]:
            add("gdp_per_head", economy.gdp_per_head, lambda x: numbers.whole(100 * x / first))
        add("balance_to_gdp", economy.balance_to_gdp, partial(numbers.percent, decimals=1))
        debt = "debt_to_gdp" if terms.debt_is_given else "added_debt"
        add(debt, economy.debt_to_gdp, numbers.percent)
    return SideBySide(say("tables.years.title"), [str(year) for year in years], rows)


def _years(first: int, last: int) -> list[int]:
    steps = (n for n in (1, 5, 10, 20, 50) if (last - 1) // n - first // n <= _MOST_BETWEEN)
    step = next(steps, 100)
    return [first, *(year for year in range(first + 1, last) if year % step == 0), last]
