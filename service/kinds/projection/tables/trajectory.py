"""Fill a trajectory's summary and tables from its stocks and flows."""

from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.model.compartments import Origin
from demopt.core.projection.indicators import Flows, Stocks, peak
from demopt.service.kinds.projection.result import (
    TrajectoryByYear,
    TrajectoryByYearAge,
    TrajectorySummary,
)
from demopt.service.schema.results import known

__all__ = ["by_year", "by_year_age", "summary_fields", "year_columns"]

_STOCKS = [name for name in TrajectoryByYear.model_fields if name in Stocks.__annotations__]
_FLOWS = [name for name in TrajectoryByYear.model_fields if name in Flows.__annotations__]


def summary_fields(years: Array, stocks: Stocks, flows: Flows, last: int) -> dict[str, Any]:
    """Return the values of `TrajectorySummary` for a run that ends with row ``last``."""
    at_end = (name for name in TrajectorySummary.model_fields if hasattr(stocks, name))
    highest = peak(stocks.dependency_ratio[: last + 1])
    return {
        **{name: known(getattr(stocks, name)[last]) for name in at_end},
        "peak_dependency_ratio": None if highest is None else stocks.dependency_ratio[highest],
        "peak_year": None if highest is None else int(years[highest]),
        "total_immigrants": flows.immigrants[:last].sum(),
    }


def by_year(years: Array, stocks: Stocks, flows: Flows, first: int, last: int) -> TrajectoryByYear:
    """Return the rows from ``first`` to ``last``, both included."""
    return TrajectoryByYear.of(**year_columns(years, stocks, flows, first, last))


def year_columns(
    years: Array, stocks: Stocks, flows: Flows, first: int, last: int
) -> dict[str, Any]:
    """Return the columns of those rows."""
    closing = [None] if first <= last else []
    return {
        "year": years[first : last + 1].astype(int).tolist(),
        **{name: known(getattr(stocks, name)[first : last + 1]) for name in _STOCKS},
        **{name: [*getattr(flows, name)[first:last].tolist(), *closing] for name in _FLOWS},
    }


def by_year_age(years: Array, stocks: Stocks, last: int) -> TrajectoryByYearAge:
    """Return the population by sex and age, up to the year of row ``last``."""
    counts = stocks.by_origin[: last + 1]
    rows, _, sexes, ages = counts.shape
    return TrajectoryByYearAge.of(
        year=np.repeat(years[:rows].astype(int), sexes * ages),
        sex=[sex for sex in SEXES[:sexes] for _ in range(ages)] * rows,
        age=list(range(ages)) * (rows * sexes),
        population=counts.sum(axis=1).ravel(),
        foreign_born=counts[:, Origin.FOREIGN_BORN].ravel(),
        second_generation=counts[:, Origin.SECOND_GENERATION].ravel(),
    )
