"""What the kinds with ``uncertainty`` share."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.projection import futures
from demopt.core.projection.indicators import Stock
from demopt.service.kinds.projection.result import Quantiles
from demopt.service.schema.results import known

__all__ = ["about_futures", "quantile_table"]


def quantile_table(years: Array, drawn: futures.Futures, stocks: dict[Stock, Array]) -> Quantiles:
    """Return one row for each indicator and year."""
    found = futures.quantiles(drawn, stocks)
    columns = np.concatenate(list(found.values()), axis=1)
    return Quantiles.of(
        year=np.concatenate([years[: each.shape[1]] for each in found.values()]).astype(int),
        indicator=[name for name, each in found.items() for _ in range(each.shape[1])],
        **{f"p{100 * q:02.0f}": known(row) for q, row in zip(futures.LEVELS, columns, strict=True)},
    )


def about_futures(uncertainty: futures.Uncertainty) -> str:
    """Say what the futures vary."""
    ways = []
    for name in ("total_fertility", "life_expectancy", "immigrants"):
        process: futures.Process = getattr(uncertainty, name)
        if process.paths is not None:
            ways.append(f"{name} follows the given paths")
        elif process.yearly_sd:
            ways.append(f"{name} has yearly shocks of {process.yearly_sd:g}")
    return (
        f"In {uncertainty.samples:,} futures of seed {uncertainty.seed}, "
        f"{', and '.join(ways) or 'nothing varies'}. Emigration, the ages of all rates and the "
        "starting population are taken as known."
    )
