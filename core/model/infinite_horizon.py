"""Sums over all years to come, with the last year's rates held.

With constant rates, a year takes a population P to A·P. If each year counts q times as much as
the one before, a person's costate is λ = weights + q·Aᵀ·λ. So one linear solve,

    (I − q·Aᵀ)·λ = weights,

stands for all the years after the model's last, and the backward sweep starts from it. The sum
converges if q times the population's long-run growth factor, A's largest eigenvalue, is below 1.
A has no negative entry, so that is so exactly when (I − q·Aᵀ)·x = 1 has a positive solution.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.errors import DemoptError
from demopt.core.model.accounts import Account, Table
from demopt.core.model.compartments import Compartment
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.matrix_sweep import transposed_ageing
from demopt.core.model.step import Rates, adjoint
from demopt.core.model.sweep import AccountMeasure

__all__ = ["DivergenceError", "InfiniteHorizon"]

# Nearer to divergence than this many years' worth, a sum has no digits that can be trusted.
_LONGEST = 1e12


class DivergenceError(DemoptError):
    """The population grows faster than later years lose their weight."""


class InfiniteHorizon:
    """A model whose last rates go on. Without ``births``, only people's own lives count."""

    def __init__(self, model: LinearModel, *, births: bool = True) -> None:
        self.model = model
        self._births = births
        self._solvers: dict[float, Any] = {}

    def rates(self, year: int) -> Rates:
        """Return the rates by which people are followed through one year."""
        rates = self.model.rates(year)
        return rates if self._births else rates._replace(childbearing=0 * rates.childbearing)

    def measures(self, accounts: Sequence[Account], factor: float) -> list[AccountMeasure]:
        """Return the measures Σₜ qᵗ·account(t), summed over all years to come.

        The years after the model's last, T, enter as the ``afterwards`` q^T·(λ − weights), where
        λ solves (I − q·Aᵀ)·λ = weights for the last year's weights on stocks.

        Parameters
        ----------
        accounts
            Weights per person and year.
        factor
            q, what a year counts for against the one before.

        Returns
        -------
        list of AccountMeasure
            One for each account, for a sweep under `rates`.

        Raises
        ------
        DivergenceError
            If q times the long-run growth factor is 1 or more.
        """
        by_year = factor ** np.arange(self.model.steps + 1.0)
        measures = []
        for account in accounts:
            later = [
                self._costate(weights, factor * trend) - self.model.weights(weights)[-1]
                for weights, trend in account.later
            ]
            measures.append(AccountMeasure(account, by_year, by_year[-1] * np.sum(later, axis=0)))
        return measures

    def of_later_arrivals(self, account: Account, factor: float) -> Array:
        """Return what one arrival in every year from T on adds to Σₜ qᵗ·account(t).

        It is by group, sex and age. Each year's arrival adds q times as much as the one before.
        """
        values = np.zeros_like(self.model.start)
        for weights, trend in account.later:
            costate = self._costate(weights, factor * trend)
            of_arrivals = adjoint(costate, self.rates(self.model.steps - 1)).of_arrivals
            values += _every_year(factor * trend) * of_arrivals
        return np.asarray(factor**self.model.steps * values)

    def person_years(self, population: Array, added: Array, factor: float) -> Array:
        """Return X = Σ qᵏ·P(k) over k = 1, 2, …, where P(k + 1) = A·P(k) + b.

            (I − q·A)·X = q·A·P(0) + b·q/(1 − q).

        ``population`` is P(0) and ``added`` is b. Like X, they are by group, sex and age.
        """
        known = factor * (self._matrix @ population.ravel())
        if added.any():
            known += _every_year(factor) * added.ravel()
        return np.asarray(self._required(factor).solve(known, "T")).reshape(population.shape)

    def _costate(self, weights: Mapping[Compartment, Table], factor: float) -> Array:
        last = self.model.weights(weights)[-1]
        return np.asarray(self._required(factor).solve(last.ravel())).reshape(last.shape)

    def _required(self, factor: float) -> Any:
        if factor not in self._solvers:
            self._solvers[factor] = self._solver(factor)
        if self._solvers[factor] is None:
            raise DivergenceError
        return self._solvers[factor]

    def converges(self, factor: float) -> bool:
        """Tell whether a sum is finite if each year counts ``factor`` times the one before."""
        return self._solver(factor) is not None

    def growth_factor(self) -> float:
        """Return the factor by which the population grows each year in the long run, to 1e-6."""
        low, high = 0.0, 16.0
        while high - low > 1e-6:
            middle = (low + high) / 2
            low, high = (low, middle) if self.converges(1 / middle) else (middle, high)
        return high

    def _solver(self, factor: float) -> Any:
        size = self._matrix.shape[0]
        system = scipy.sparse.eye_array(size) - factor * self._matrix.T
        try:
            solver = scipy.sparse.linalg.splu(system.tocsc())
        except RuntimeError:
            return None
        lives = solver.solve(np.ones(size))
        return solver if ((lives > 0) & (lives < _LONGEST)).all() else None

    @cached_property
    def _matrix(self) -> Any:
        """A: the steps 1, 3 and 4 of `demopt.core.model.step`, on a flattened population."""
        last = self.model.steps - 1
        rates = self.rates(last)
        matrix = transposed_ageing(self.model, {last: rates})[last].T.tocsr()
        matrix.eliminate_zeros()
        for factor in reversed(rates.transfers.factors if rates.transfers else ()):
            matrix = matrix @ factor
        return matrix


def _every_year(factor: float) -> float:
    """Return q + q² + …, or raise `DivergenceError`."""
    if factor >= 1 - 1 / _LONGEST:
        raise DivergenceError
    return factor / (1 - factor)
