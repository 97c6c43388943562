"""Fit rates to a record of three groups, by damped Newton steps within bounds."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Progress, ignore_progress
from demopt.core.groups.box_qp import minimise_in_box
from demopt.core.groups.misfit import FitProblem, Iterate, Misfit, MisfitDerivatives
from demopt.core.groups.rates import refuse_overflow

__all__ = ["Fit", "first_iterate", "fit_rates"]

_MOST_ITERATIONS = 300
# Shares of one year's largest second derivative. The least keeps the Hessian definite.
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-12, 1e-9, 1e6
_COST_TOLERANCE = 1e-11
_ROUNDING = 1e-14


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The best rates found.

    Attributes
    ----------
    residual
        The largest move that a projected gradient step would make in any rate over its prior.
    """

    misfit: Misfit
    best: Iterate
    residual: float
    converged: bool
    iterations: int


def first_iterate(misfit: Misfit) -> Iterate:
    """Start from the priors, moved inside the bounds."""
    trial = misfit.at(np.clip(1.0, misfit.low, misfit.high))
    refuse_overflow(trial.counts * max(misfit.size, 1e50))
    return trial


def fit_rates(problem: FitProblem, progress: Progress = ignore_progress) -> Fit:
    """Fit rates to a record, by damped Newton steps within bounds.

        minimise  Σ ((x − observed) / N₀)² + prior_weight·Σ (rate / prior − 1)²,

    where x is the simulated counts and N₀ the first total. The first sum is over the counts that
    were observed, and the second over the years and the estimated rates.

    Parameters
    ----------
    problem
        The record in persons, and the priors and bounds per person-year.
    progress
        Is told the fraction done.

    Returns
    -------
    Fit
        The best rates found, which are a local minimum if it has ``converged``.
    """
    misfit = Misfit(problem)
    best, damping, iterations = first_iterate(misfit), _LEAST_DAMPING, 0
    curved = False
    while True:
        progress(iterations / _MOST_ITERATIONS)
        derivatives = MisfitDerivatives(misfit, best)
        low, high = misfit.low - best.ratios, misfit.high - best.ratios
        model = _Quadratic(derivatives, low, high, curved)
        negligible = _COST_TOLERANCE * best.cost + _ROUNDING * (best.cost**0.5 + _ROUNDING)
        step, promised = model.step(damping)
        # Damping shrinks the promise, so only an undamped step can show convergence.
        undamped = promised
        if promised <= negligible and damping > _LEAST_DAMPING:
            step, undamped = model.step(_LEAST_DAMPING)
            promised, damping = undamped, _LEAST_DAMPING
        converged = abs(undamped) <= negligible
        if converged or iterations == _MOST_ITERATIONS:
            break
        while damping < _MOST_DAMPING:
            trial = _take(misfit, best, step)
            if best.cost - trial.cost > 1e-3 * max(promised, 0.0):
                break
            damping = max(10 * damping, _FIRST_DAMPING)
            step, promised = model.step(damping)
        else:
            break
        if best.cost - trial.cost > 0.5 * promised:
            damping = max(damping / 10, _LEAST_DAMPING)
        # While the errors are still vanishing, their curvature misleads.
        curved = trial.cost > 0.5 * best.cost
        best, iterations = trial, iterations + 1
    residual = float(np.abs(np.clip(-2 * derivatives.gradient, low, high)).max())
    return Fit(
        misfit=misfit, best=best, residual=residual, converged=converged, iterations=iterations
    )


def _take(misfit: Misfit, start: Iterate, step: Array) -> Iterate:
    """Take a step, and land exactly on the bounds that it reaches."""
    ratios = np.where(step <= misfit.low - start.ratios, misfit.low, start.ratios + step)
    return misfit.at(np.where(step >= misfit.high - start.ratios, misfit.high, ratios))


@dataclass(frozen=True)
class _Quadratic:
    """Half the objective near one iterate, and the room that the bounds leave."""

    derivatives: MisfitDerivatives
    low: Array
    high: Array
    curved: bool

    def step(self, damping: float) -> tuple[Array, float]:
        """Return Newton's step, else Gauss-Newton's, and the fall in cost that it promises."""
        if self.curved:
            with suppress(np.linalg.LinAlgError):
                step, promised = self._minimise(self.derivatives.hessian(curved=True), damping)
                if promised >= 0:
                    return step, promised
        return self._minimise(self.derivatives.hessian(curved=False), damping)

    def _minimise(self, hessian: Array, damping: float) -> tuple[Array, float]:
        hessian.flat[:: len(hessian) + 1] += damping * self.derivatives.size + 1e-100
        gradient = self.derivatives.gradient
        step, free = np.zeros_like(gradient), self.low < self.high
        if free.any():
            block = hessian if free.all() else hessian[free][:, free]
            step[free] = minimise_in_box(block, gradient[free], self.low[free], self.high[free])
        return step, -float(step @ (2 * gradient + hessian @ step))
