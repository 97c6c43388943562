"""What one arrival adds to the accounts of later years, descendants included.

A measure is a sum over the years, y = Σ w(t)·account(t). Its costate λ(t) is what one more person
present on 1 January of t adds to y. That is the person's own weight in t, and then whatever the
person has become a year later:

    λ(t) = w(t)·weights(t) + adjoint(t)·λ(t + 1).

One sweep from the last year to the first gives λ for every group, sex and age. Projecting each
possible arrival forwards would give the same numbers, at far greater cost.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.step import Rates, adjoint

__all__ = ["AccountMeasure", "AccountWeights", "MarginalValues", "OwnRates", "sweep"]

OwnRates: TypeAlias = Callable[[int, Indices], Rates]
"""Gives a year's rates for some of the measures, with a batch axis that follows them."""


@dataclass(frozen=True, eq=False)
class AccountMeasure:
    """An account, summed with a weight for each of the model's years.

    ``afterwards`` is what a person who is present on the last 1 January adds in later years, by
    group, sex and age.
    """

    account: Account
    by_year: Array
    afterwards: Array | None = None


class MarginalValues(NamedTuple):
    """What one person who arrives during ``year`` adds to some measures, and nothing to the rest.

    ``of_arrivals`` has the shape (measures, groups, sexes, ages). So has ``of_residents``, the
    value of one who is present on 1 January, which the sweep overwrites as it goes on.
    """

    year: int
    measures: Indices
    of_arrivals: Array
    of_residents: Array


class AccountWeights(NamedTuple):
    """An account's weights by year, group, sex and age, for the ``groups`` that it counts."""

    groups: slice
    on_stock: Array
    on_arrivals: Array | None

    @classmethod
    def of(cls, model: LinearModel, account: Account) -> "AccountWeights":
        """Lay out an account."""
        groups = model.span({**account.on_stock, **account.on_arrivals})
        on_arrivals = model.weights(account.on_arrivals, groups) if account.on_arrivals else None
        return cls(groups, model.weights(account.on_stock, groups), on_arrivals)


def sweep(
    model: LinearModel,
    measures: Sequence[AccountMeasure],
    own_rates: OwnRates | None = None,
    weights_of: Callable[[LinearModel, Account], AccountWeights] = AccountWeights.of,
) -> Iterator[MarginalValues]:
    """Run the adjoint backwards, to find what one more person adds to each measure.

        λ(t) = w(t)·on_stock(t) + T(t)ᵀ·A(t)ᵀ·λ(t + 1),
        μ(t) = w(t)·on_arrivals(t) + e·A(t)ᵀ·λ(t + 1) + (1 − e)·λ(t + 1),

    for a resident and for an arrival. The last year's λ is w·on_stock plus ``afterwards``.

    Parameters
    ----------
    model
        Each year's A and T, and the early share e.
    measures
        The sums Σ w(t)·account(t), each with a w of shape (years,).
    own_rates
        Takes the place of the model's rates, as for sampled futures.
    weights_of
        Lays out an account. Many sweeps can share one that remembers its answers.

    Yields
    ------
    MarginalValues
        μ(t) and λ(t), in the account's unit per person, from the last year that matters to the
        first. It holds only the measures that have any weight in t or later.
    """
    by_year = np.array([measure.by_year for measure in measures])
    last_years = np.where(by_year != 0, np.arange(model.years.size), 0).max(axis=1)
    # Measures join the sweep as it reaches them, so those in it are always the first so many.
    order = np.argsort(-last_years, kind="stable")
    accounts = [measures[index].account for index in order]
    weighing = [
        _Weighing(weights_of(model, own), by_year[order] * [[each is own] for each in accounts])
        for own in dict.fromkeys(accounts)
    ]
    costate = np.zeros((len(measures), *model.start.shape))
    for own, index in zip(costate, order, strict=True):
        if (afterwards := measures[index].afterwards) is not None:
            own += afterwards
    for each in weighing:
        each.add_stock(costate, model.steps)
    for year in reversed(range(min(last_years.max() + 1, model.steps))):
        joined = order[: np.count_nonzero(last_years >= year)]
        rates = model.rates(year) if own_rates is None else own_rates(year, joined)
        costate[: joined.size], of_arrivals = adjoint(costate[: joined.size], rates)
        for each in weighing:
            each.add_stock(costate, year)
            each.add_arrivals(of_arrivals, year)
        yield MarginalValues(year, joined, of_arrivals, costate[: joined.size])


class _Weighing:
    """The term w(t)·weights(t) of one account. ``by_year`` holds w for each measure."""

    def __init__(self, weights: AccountWeights, by_year: Array) -> None:
        self._by_year = by_year
        self._groups, self._on_stock, self._on_arrivals = weights

    def add_stock(self, values: Array, year: int) -> None:
        self._add(values, year, self._on_stock)

    def add_arrivals(self, values: Array, year: int) -> None:
        if self._on_arrivals is not None:
            self._add(values, year, self._on_arrivals)

    def _add(self, values: Array, year: int, weights: Array) -> None:
        for measure in self._by_year[:, year].nonzero()[0]:
            values[measure, self._groups] += self._by_year[measure, year] * weights[year]
