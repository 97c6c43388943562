"""What the kinds with ``uncertainty`` share."""

from dataclasses import replace
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.errors import within
from demopt.core.model.accounts import Account
from demopt.core.projection import futures
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import Quantiles
from demopt.service.schema.results import known

__all__ = ["about_futures", "check_paths", "quantile_table"]


_QUANTITIES = ("total_fertility", "life_expectancy", "immigrants")


def check_paths(uncertainty: futures.Uncertainty, demography: Demography, inflow: Array) -> None:
    """Raise `InputError` for a user's own paths that the rates cannot follow.

    A path is refused for a level that is too high or too low. So two futures, of each year's
    lowest and highest levels, stand for all of them.
    """
    extremes: dict[str, Any] = {}
    for name in _QUANTITIES:
        paths = getattr(uncertainty, name).paths
        if paths is not None:
            extremes[name] = futures.Process(paths=np.stack([paths.min(axis=0), paths.max(axis=0)]))
    if extremes:
        two_futures = replace(uncertainty, samples=2, **extremes)
        with within("uncertainty"):
            futures.sample(two_futures, demography, inflow)


def quantile_table(
    population: Population, drawn: futures.Futures, totals: dict[Account, Array]
) -> Quantiles:
    """Return one row for each indicator and year."""
    years = population.demography.grid.years
    found = futures.quantiles(drawn, population, totals)
    columns = np.concatenate(list(found.values()), axis=1)
    return Quantiles.of(
        year=np.concatenate([years[: each.shape[1]] for each in found.values()]).astype(int),
        indicator=[name for name, each in found.items() for _ in range(each.shape[1])],
        **{f"p{100 * q:02.0f}": known(row) for q, row in zip(futures.LEVELS, columns, strict=True)},
    )


def about_futures(uncertainty: futures.Uncertainty) -> str:
    """Say what the futures vary."""
    ways = []
    for name in _QUANTITIES:
        process: futures.Process = getattr(uncertainty, name)
        if process.paths is not None:
            ways.append(f"{name} follows the given paths")
        elif process.yearly_sd:
            ways.append(f"{name} has yearly shocks of {process.yearly_sd:g}")
    known = "Emigration, the ages of all rates"
    if swing := uncertainty.net_migration.yearly_sd:
        ways.append(f"net migration has yearly shocks of {swing:,.0f} persons")
        known = "The ages of all rates"
    elif share := uncertainty.net_migration_share:
        ways.append(f"net migration has yearly shocks of {share:.2%} of the starting population")
        known = "The ages of all rates"
    if by_age := uncertainty.migrant_ages.yearly_sd:
        ways.append(f"the ages of migrants have yearly shocks of {by_age:.2%} of a cohort")
        known = known.replace("all rates", "mothers and of deaths")
    total, by_age = uncertainty.start_total_sd, uncertainty.start_age_sd
    if total or by_age:
        ways.append(f"the starting population errs by {total:.1%} in all and {by_age:.1%} by age")
    else:
        known += " and the starting population"
    return (
        f"In {uncertainty.samples:,} {'calibrated ' * uncertainty.calibrated}futures of seed "
        f"{uncertainty.seed}, {', and '.join(ways) or 'nothing varies'}. "
        f"{known} are taken as known."
    )
