"""The table on the first page of a projection: its main figures in a few years."""

from collections.abc import Callable, Sequence
from functools import partial

from demopt.service.kinds.projection.charts.economy import change_from_no_reform
from demopt.service.kinds.projection.economy_result import EconomyByYear
from demopt.service.kinds.projection.result import ByStreamGroup, TrajectoryByYear
from demopt.service.reporting import numbers
from demopt.service.reporting.narrative import NO_FIGURE, SideBySide
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import HIGHEST_DEBT, Terms

__all__ = ["main_figures"]

_MOST_BETWEEN = 4
_MOST_GROUPS = 2


def main_figures(
    terms: Terms,
    table: TrajectoryByYear,
    economy: EconomyByYear | None = None,
    groups: ByStreamGroup | None = None,
    *,
    inflow_first: bool = False,
) -> SideBySide:
    """Give the first year, round years, the last year with flows if they lead, and the last."""
    years = _years(table.year[0], table.year[-1])
    if inflow_first:
        years = sorted({*years[:-1], table.year[-2], table.year[-1]})
    rows = []

    def add(
        key: str,
        values: Sequence[float | None] | None,
        write: Callable[[float], str],
        name: str = "",
    ) -> None:
        known = dict(zip(table.year, values or (), strict=False))
        cells = [NO_FIGURE if (value := known.get(y)) is None else write(value) for y in years]
        if set(cells) != {NO_FIGURE}:
            words = {"immigrants": terms.immigrants, "ratio": terms.ratio, "year": years[0]}
            rows.append((say(f"tables.years.{key}", name=name, **words), cells))

    add("dependency_ratio", table.dependency_ratio, numbers.ratio)
    add("working_ages" if terms.weights == "ages" else "workers", table.workers, numbers.persons)
    add("population", table.population, numbers.persons)
    for name, shares in _capped_shares(groups).items():
        add("resident_share", shares, partial(numbers.percent, decimals=1), name)
    add("net_migration", table.net_migration, numbers.persons)
    if inflow_first:
        add("immigrants", table.immigrants, numbers.persons)
        rows.insert(0, rows.pop())
    if economy is not None:
        changes = partial(change_from_no_reform, economy)
        if first := economy.gdp_per_head[0]:
            add("gdp_per_head", economy.gdp_per_head, lambda x: numbers.whole(100 * x / first))
        add("balance_to_gdp", economy.balance_to_gdp, partial(numbers.percent, decimals=1))
        add("balance_change", changes("balance_to_gdp"), partial(_signed, decimals=1))
        add("debt_to_gdp" if terms.debt_is_given else "added_debt", economy.debt_to_gdp, _debt)
        add("debt_change", changes("debt_to_gdp"), _signed)
    return SideBySide(say("tables.years.title"), [str(year) for year in years], rows)


def _capped_shares(groups: ByStreamGroup | None) -> dict[str, list[float | None]]:
    """Return the yearly share of the population in the first few groups with a ceiling on it."""
    if groups is None or groups.max_resident_share is None:
        return {}
    ceilings = zip(groups.group, groups.max_resident_share, strict=True)
    names = list(dict.fromkeys(name for name, ceiling in ceilings if ceiling is not None))
    rows = list(zip(groups.group, groups.resident_share, strict=True))
    return {name: [share for own, share in rows if own == name] for name in names[:_MOST_GROUPS]}


def _debt(share: float) -> str:
    if share > HIGHEST_DEBT:
        return say("tables.years.too_high", share=HIGHEST_DEBT)
    return numbers.percent(share)


def _signed(share: float, decimals: int = 0) -> str:
    is_a_rise = round(100 * share, decimals) > 0
    return "+" * is_a_rise + numbers.percent(share, decimals)


def _years(first: int, last: int) -> list[int]:
    steps = (n for n in (1, 5, 10, 20, 50) if (last - 1) // n - first // n <= _MOST_BETWEEN)
    step = next(steps, 100)
    return [first, *(year for year in range(first + 1, last) if year % step == 0), last]
