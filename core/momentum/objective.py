"""The cost of a path of fertility, with its first and second derivatives.

The unknown is u = ln R at the nodes. Each step's z = ln ρ is the mean of its two nodes, and x is
its births. A = diag(1/ρ) − Φ is the renewal's matrix, so dx = S·dz with S = A⁻¹·diag(x/ρ).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from demopt.core.arrays import Array
from demopt.core.momentum.cohorts import Cohorts
from demopt.core.momentum.renewal import Renewal

__all__ = ["CostFunctional", "CostWeights", "FertilityPath", "on_nodes"]


@dataclass(frozen=True)
class CostWeights:
    """C, G and W, and the target population as a multiple of the first."""

    effort: float
    momentum: float
    size: float = 0.0
    target: float = 1.0


class CostFunctional:
    """J = C∫k² + G(M(T) − 1)² + W∫(100(N − N̄)/N(0))², on the grid of ``cohorts``."""

    def __init__(self, cohorts: Cohorts, years: int, costs: CostWeights) -> None:
        self.cohorts, self.costs, self.steps = cohorts, costs, years * cohorts.steps
        self.renewal = Renewal(cohorts, self.steps)
        self.stiffness = 2 * costs.effort * cohorts.steps
        self.earlier_sizes = self.renewal.from_history(cohorts.survival)
        self.earlier_value = float(self.renewal.from_history(cohorts.reproductive_value)[-1])
        self.last_size, self.last_value = (
            np.r_[weights, np.zeros(self.steps)][self.steps - 1 :: -1].copy()
            for weights in (cohorts.survival, cohorts.reproductive_value)
        )
        # Twice the trapezoid rule's weight on each node's squared distance from the target.
        self.size_weights = np.full(self.steps + 1, 2e4 * costs.size / cohorts.steps)
        self.size_weights[[0, -1]] /= 2

    def sizes(self, births: Array) -> Array:
        """Return the women whom ``births`` leave at each node after the first."""
        return np.convolve(births, self.cohorts.survival)[: self.steps]

    @cached_property
    def _spectrum(self) -> NDArray[np.complex128]:
        size = scipy.fft.next_fast_len(self.steps + self.cohorts.survival.size, real=True)
        return np.fft.rfft(self.cohorts.survival, size + size % 2)

    def size_curvature(self, births: Array) -> Array:
        """Multiply by the size penalty's Hessian. Fourier's rounding is no harm to a step."""
        spectrum, size = self._spectrum, 2 * self._spectrum.size - 2
        sizes = np.fft.irfft(np.fft.rfft(births, size) * spectrum)[: self.steps]
        pulls = np.fft.rfft(sizes * self.size_weights[1:], size)
        return np.asarray(np.fft.irfft(pulls * spectrum.conj())[: self.steps])

    def per_birth(self, per_woman: Array) -> Array:
        """Transpose `sizes`."""
        return self.sizes(per_woman[::-1])[::-1]

    @cached_property
    def dense_parts(self) -> tuple[Array, Array]:
        """−Φ, and the root of the size penalty's second derivatives in the births."""
        lags, survival = (
            np.tril(scipy.linalg.toeplitz(np.r_[weights, np.zeros(self.steps)][: self.steps]))
            for weights in (self.cohorts.lags, self.cohorts.survival)
        )
        return np.asfortranarray(-lags), np.asfortranarray(
            np.sqrt(self.size_weights[1:, None]) * survival
        )


class FertilityPath:
    """The objective at one ``log_rates``. Its derivatives hold until the next path is made.

    ``distance`` is N − N̄ at each node, and ``predicted`` what the step to here expected of it.
    """

    def __init__(self, objective: CostFunctional, log_rates: Array) -> None:
        self.objective, self.log_rates, costs = objective, log_rates, objective.costs
        self._change = log_rates[1:] - log_rates[:-1]
        self._rates = np.exp(log_rates[:-1] + self._change / 2)
        self.births = births = objective.renewal.births(self._rates)
        self._size = objective.last_size @ births + objective.earlier_sizes[-1]
        self._momentum = (objective.last_value @ births + objective.earlier_value) / self._size
        self.effort_cost = float(objective.stiffness / 2 * (self._change @ self._change))
        self.momentum_cost = float(costs.momentum * (self._momentum - 1) ** 2)
        self.predicted: Array | None = None
        self.distance, self.size_cost = objective.earlier_sizes - costs.target, 0.0
        if costs.size:
            self.distance[1:] += objective.sizes(births)
            self.size_cost = float(objective.size_weights @ self.distance**2 / 2)
        self.cost = self.effort_cost + self.momentum_cost + self.size_cost

    @cached_property
    def _momentum_slope(self) -> Array:
        objective = self.objective
        return np.asarray(
            (objective.last_value - self._momentum * objective.last_size) / self._size
        )

    @cached_property
    def _momentum_price(self) -> float:
        return float(2 * self.objective.costs.momentum * (self._momentum - 1))

    @cached_property
    def birth_costs(self) -> Array:
        """λ: the rise in J per extra birth in each step, descendants included."""
        return self._with_descendants(self._slope)

    @cached_property
    def _slope(self) -> Array:
        return self._slope_at(self.distance)

    @cached_property
    def curving_slope(self) -> Array:
        """The F′ in the Hessian: the penalties' rise per extra birth, without descendants.

        A step's second-order error in N, times a heavy weight, would swamp it. So it comes from
        the N that the step predicted, as in a method that keeps N as an unknown of its own.
        """
        return self._slope if self.predicted is None else self._slope_at(self.predicted)

    @cached_property
    def _curving_costs(self) -> Array:
        """The λ in the Hessian."""
        return self._with_descendants(self.curving_slope)

    def _slope_at(self, distance: Array) -> Array:
        objective, slope = self.objective, self._momentum_price * self._momentum_slope
        if objective.costs.size:
            slope += objective.per_birth((objective.size_weights * distance)[1:])
        return slope

    def _with_descendants(self, slope: Array) -> Array:
        return self.objective.renewal.solve(slope, transposed=True) / self._rates

    @cached_property
    def gradient(self) -> Array:
        """∂J/∂u at the interior nodes."""
        bend = self._change[:-1] - self._change[1:]
        return np.asarray(
            on_nodes(self.birth_costs * self.births) + self.objective.stiffness * bend
        )

    @cached_property
    def mothers(self) -> Array:
        """Φx: each step's births at a net reproduction rate of 1."""
        return self.births / self._rates

    @cached_property
    def momentum_gradient(self) -> Array:
        """∂M(T)/∂u at the interior nodes."""
        per_birth = self.objective.renewal.solve(self._momentum_slope, transposed=True)
        return on_nodes(self.mothers * per_birth)

    def size_response(self, step: Array) -> Array:
        """Return the first-order change in N at each node, from a step in the interior nodes."""
        births = self.objective.renewal.solve(self.mothers * np.convolve(step, [0.5, 0.5]))
        return np.concatenate([[0.0], self.objective.sizes(births)])

    def hessian_times(self, vector: Array, *, exact: bool) -> Array:
        """Multiply by the Hessian or, if not ``exact``, by Gauss-Newton's positive part of it."""
        objective, slope = self.objective, self._momentum_slope
        padded = np.zeros(vector.size + 2)
        padded[1:-1] = vector
        shift, change = (padded[1:] + padded[:-1]) / 2, padded[1:] - padded[:-1]
        births = objective.renewal.solve(self.mothers * shift)
        momentum = slope @ births
        pull = 2 * objective.costs.momentum * momentum * slope
        if objective.costs.size:
            pull += objective.size_curvature(births)
        if exact:
            price, alive = self._momentum_price / self._size, objective.last_size
            pull += self._curving_costs * shift - price * momentum * alive
            pull -= price * (alive @ births) * slope
        product = self.mothers * objective.renewal.solve(pull, transposed=True)
        if exact:
            product += self._curving_costs * (births - self.births * shift)
        return np.asarray(on_nodes(product) + objective.stiffness * (change[:-1] - change[1:]))

    def hessians(self) -> tuple[Array, Array]:
        """Return Gauss-Newton's matrix, and the rest of the Hessian."""
        objective = self.objective
        lags, of_sizes = objective.dense_parts
        np.fill_diagonal(lags, 1 / self._rates)
        response = scipy.linalg.lapack.dtrtri(lags, lower=1)[0] * self.mothers
        births = (response[:, 1:] + response[:, :-1]) / 2
        momentum, size = self._momentum_slope @ births, objective.last_size @ births
        sizes = scipy.linalg.blas.dtrmm(1.0, of_sizes, births, lower=1)
        positive = sizes.T @ sizes
        positive += np.outer(2 * objective.costs.momentum * momentum, momentum)
        rest = on_nodes(self._curving_costs[:, None] * births)
        rest -= np.outer(self._momentum_price / self._size * size, momentum)
        rest = rest + rest.T
        own = self._curving_costs * self.births / 4
        _add_bands(positive, 2 * objective.stiffness, -objective.stiffness)
        _add_bands(rest, -(own[1:] + own[:-1]), -own[1:-1])
        return positive, rest


def on_nodes(by_step: Array) -> Array:
    """Share each step's value, the first axis, between its nodes. Keep the interior ones."""
    return np.asarray((by_step[1:] + by_step[:-1]) / 2)


def _add_bands(matrix: Array, diagonal: Array | float, beside: Array | float) -> None:
    size = len(matrix)
    matrix.flat[:: size + 1] += diagonal
    matrix.flat[1 :: size + 1] += beside
    matrix.flat[size :: size + 1] += beside
