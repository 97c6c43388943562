"""Weighted sums over a population: its workers, the residents of a stream, its taxes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from demopt.core.arrays import Array, same_values
from demopt.core.model.compartments import Compartment

__all__ = ["Account", "Table", "changes_by_year", "table_from_year"]

Table: TypeAlias = float | Array
"""A number, or an array of shape (ages,), (sexes, ages) or (years, sexes, ages)."""


@dataclass(frozen=True, eq=False)
class Account:
    """In the year t, Σ on_stock(t)·P(t) + Σ on_arrivals(t)·M(t) + fixed(t).

    P is the population on 1 January and M the year's arrivals. Weights may be negative, and a
    compartment that is not listed counts for nothing.

    Attributes
    ----------
    fixed
        (years,): what does not depend on the people.
    trends
        If the weights go on changing after the last year: the parts of ``on_stock``, each with the
        factor by which it changes in a year.
    """

    name: str
    on_stock: Mapping[Compartment, Table] = field(default_factory=dict)
    on_arrivals: Mapping[Compartment, Table] = field(default_factory=dict)
    fixed: Array | None = None
    trends: tuple[tuple[Mapping[Compartment, Table], float], ...] = ()

    @property
    def later(self) -> tuple[tuple[Mapping[Compartment, Table], float], ...]:
        """The parts of ``on_stock``, each with its yearly factor after the last year."""
        return self.trends or ((self.on_stock, 1.0),)

    @cached_property
    def magnitude(self) -> float:
        """The most that one person counts for."""
        tables = {id(t): t for t in (*self.on_stock.values(), *self.on_arrivals.values())}
        return max((float(np.abs(table).max()) for table in tables.values()), default=0.0)

    def tells_apart(self, first: Compartment, second: Compartment) -> bool:
        """Tell whether it matters to this account in which of two compartments a person is."""
        on_stock, on_arrivals = self.on_stock, self.on_arrivals
        return not (
            same_values(on_stock.get(first, 0.0), on_stock.get(second, 0.0))
            and same_values(on_arrivals.get(first, 0.0), on_arrivals.get(second, 0.0))
        )

    def from_year(self, year: int) -> "Account":
        """Leave out the first ``year`` years."""
        on_stock, on_arrivals = (
            {compartment: table_from_year(table, year) for compartment, table in weights.items()}
            for weights in (self.on_stock, self.on_arrivals)
        )
        fixed = None if self.fixed is None else self.fixed[year:]
        return replace(self, on_stock=on_stock, on_arrivals=on_arrivals, fixed=fixed)


def changes_by_year(table: Table) -> bool:
    """Tell whether a table has an axis of years."""
    return np.ndim(table) == 3


def table_from_year(table: Table, year: int) -> Table:
    """Leave out a table's first ``year`` years, if it has years."""
    return np.asarray(table)[year:] if changes_by_year(table) else table
