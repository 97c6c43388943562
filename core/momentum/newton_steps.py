"""Newton's step from a path, by the method that suits the Hessian's structure.

Without the size penalty the Hessian is the effort's tridiagonal matrix, one large term of rank
one, and a small rest: a few conjugate gradients solve it. With the penalty, yearly steps take the
dense Hessian, and a finer grid takes conjugate gradients again. With concentrated rates a band
matrix preconditions them. Otherwise the Hessian is nearly the yearly one from year to year, and
nearly the effort's within a year, and those two together do. Wherever the Hessian curves down,
Gauss-Newton's positive part of it takes its place.
"""

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.momentum.banded import Operator, banded_hessian
from demopt.core.momentum.objective import CostFunctional, FertilityPath

__all__ = ["FineSteps", "dense_step", "unpenalised_step"]

_MOST_GRADIENTS = 200
_STALE = 0.1


def dense_step(path: FertilityPath) -> Array:
    """Return the step on a yearly grid."""
    return _inverse(path)(-path.gradient)


def unpenalised_step(path: FertilityPath) -> Array:
    """Return the step without a size penalty."""
    stiffness = path.objective.stiffness
    return _conjugate(path, _with_momentum(path, lambda forces: _unbend(forces, stiffness)))


class FineSteps:
    """Steps on the grid of ``fine``, whose yearly counterpart is ``yearly``."""

    def __init__(self, yearly: CostFunctional, fine: CostFunctional) -> None:
        self._yearly, self._banded = yearly, banded_hessian(fine)
        self._steps = steps = fine.cohorts.steps
        self._hat = hat = 1 - np.abs(np.arange(1 - steps, steps)) / steps
        overlaps = np.tile([[hat @ hat], [hat[:-steps] @ hat[steps:]]], yearly.steps - 1)
        self._overlaps = scipy.linalg.lapack.dpbtrf(overlaps, lower=1)[0]
        self._last: tuple[Array, Operator] | None = None

    def __call__(self, path: FertilityPath) -> Array:
        """Return the step. The preconditioner is kept until the path has moved well away."""
        log_rates = path.log_rates[:: self._steps].copy()
        log_rates[1:-1] = self._gather(path.log_rates[1:-1]) / self._steps
        if self._last is None or np.abs(log_rates - self._last[0]).max() > _STALE:
            self._last = log_rates, self._preconditioner(path, log_rates)
        return _conjugate(path, self._last[1])

    def _preconditioner(self, path: FertilityPath, yearly_rates: Array) -> Operator:
        if self._banded and (inverse := self._banded.inverse(path)):
            return _with_momentum(path, inverse)
        between_years = _inverse(FertilityPath(self._yearly, yearly_rates))
        stiffness = path.objective.stiffness

        def precondition(forces: Array) -> Array:
            gathered = self._gather(forces)
            ripples = _unbend(forces - self._spread(self._level(gathered)), stiffness)
            level = self._level(self._gather(ripples))
            return ripples + self._spread(between_years(gathered) - level)

        return precondition

    def _gather(self, fine: Array) -> Array:
        return np.convolve(fine, self._hat, "valid")[:: self._steps]

    def _spread(self, coarse: Array) -> Array:
        steps, fine = self._steps, np.zeros(self._yearly.steps * self._steps - 1)
        fine[steps - 1 :: steps] = coarse
        return np.convolve(fine, self._hat)[steps - 1 : 1 - steps]

    def _level(self, gathered: Array) -> Array:
        """Return the yearly nodes of the least-squares fit to what was gathered."""
        return np.asarray(scipy.linalg.lapack.dpbtrs(self._overlaps, gathered, lower=1)[0])


def _with_momentum(path: FertilityPath, inverse: Operator) -> Operator:
    """Add the momentum's term of rank one to an inverse, by Sherman and Morrison's formula."""
    slope, weight = path.momentum_gradient, 2 * path.objective.costs.momentum
    bent = inverse(slope)
    scaled = bent * weight / (1 + weight * (slope @ bent))
    return lambda forces: inverse(forces) - (bent @ forces) * scaled


def _inverse(path: FertilityPath) -> Operator:
    lapack, (positive, rest) = scipy.linalg.lapack, path.hessians()
    factor, failed = lapack.dpotrf((positive + rest).T, lower=1, clean=0, overwrite_a=1)
    # Only rounding keeps Gauss-Newton's matrix from being positive definite.
    for ridge in 1e-14 * 100.0 ** np.arange(9):
        if not failed:
            break
        factor, failed = lapack.dpotrf(positive.T, lower=1, clean=0)
        positive.flat[:: len(positive) + 1] *= 1 + ridge
    return lambda forces: np.asarray(lapack.dpotrs(factor, forces, lower=1)[0])


def _conjugate(path: FertilityPath, precondition: Operator) -> Array:
    for exact in (True, False):
        step, residual = np.zeros(path.gradient.size), -path.gradient
        direction = precondition(residual)
        size = first = residual @ direction
        tolerance = np.clip(first / (path.cost + 1e-300), 1e-6, 1e-3)
        for _ in range(_MOST_GRADIENTS):
            if abs(size) <= tolerance * first:
                return step
            product = path.hessian_times(direction, exact=exact)
            curvature = direction @ product
            if not curvature > 0:
                break
            step += size / curvature * direction
            residual -= size / curvature * product
            smoothed = precondition(residual)
            size, before = residual @ smoothed, size
            direction = smoothed + size / before * direction
        else:
            break
    return step if step.any() else direction


def _unbend(forces: Array, stiffness: float) -> Array:
    """Solve with the effort's Hessian, a second difference with both ends fixed."""
    sums = np.zeros(forces.size + 1)
    np.cumsum(forces, out=sums[1:])
    return np.asarray((sums.mean() - sums[:-1]).cumsum() / stiffness)
