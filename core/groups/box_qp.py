"""Minimise ½ x'Hx + g'x within bounds, for a dense, positive definite H.

SciPy's bounded least squares factorises once for each bound that it adds. This changes all bounds
at once, and mostly needs a single factorisation.
"""

import numpy as np
import scipy

from demopt.core.arrays import Array, Mask

__all__ = ["minimise_in_box"]

_MOST_SWAPS, _MOST_INTERIOR_STEPS = 8, 60


def minimise_in_box(hessian: Array, gradient: Array, low: Array, high: Array) -> Array:
    """Return the minimiser, for low ≤ 0 ≤ high. Raise `LinAlgError` if H proves indefinite."""
    at_low, at_high = (low == 0) & (gradient > 0), (high == 0) & (gradient < 0)
    step = _swap_bounds(hessian, gradient, low, high, at_low, at_high)
    if step is not None:
        return step
    # Swapping can cycle. An interior point cannot, and shows which bounds bind.
    inside, at_low, at_high = _interior(hessian, gradient, low, high)
    step = _swap_bounds(hessian, gradient, low, high, at_low, at_high)
    return inside if step is None else step


def _solve(matrix: Array, right: Array) -> Array:
    # LAPACK itself, because SciPy's checks take longer than a small solve.
    _, solution, failed = scipy.linalg.lapack.dposv(matrix.T, right, lower=True)
    if failed:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return np.asarray(solution)


def _swap_bounds(
    hessian: Array, gradient: Array, low: Array, high: Array, at_low: Mask, at_high: Mask
) -> Array | None:
    """Run the primal-dual active-set method from a guess. Return None if it does not settle."""
    for _ in range(_MOST_SWAPS):
        free = ~(at_low | at_high)
        step = low * at_low + high * at_high
        if free.any():
            block = hessian if free.all() else hessian[free][:, free]
            step[free] = -_solve(block, (gradient + hessian @ step)[free])
        slope = gradient + hessian @ step
        to_low = np.where(free, step < low, at_low & (slope >= 0))
        to_high = np.where(free, step > high, at_high & (slope <= 0))
        if (to_low == at_low).all() and (to_high == at_high).all():
            return step
        at_low, at_high = to_low, to_high
    return None


def _interior(hessian: Array, gradient: Array, low: Array, high: Array) -> tuple[Array, Mask, Mask]:
    """Follow the central path. Return its end, and the bounds that seem to bind there."""
    sign = np.array([[1.0], [-1.0]])
    margin = np.minimum((high - low) / 4, 0.5)
    step = np.clip(0.0, low + margin, high - margin)
    slack = np.array([step - low, high - step])
    price = np.abs(gradient + hessian @ step).max() * margin / slack + 1e-100
    first_gap, length = (slack * price).mean(), 0.5
    for _ in range(_MOST_INTERIOR_STEPS):
        gap = (slack * price).mean()
        if gap < 1e-18 * first_gap:
            break
        pull = max((1 - length) ** 2, 0.02) * gap / slack
        move = _solve(
            hessian + np.diag((price / slack).sum(axis=0)),
            pull[0] - pull[1] - gradient - hessian @ step,
        )
        change = pull - price - price / slack * sign * move
        length = 0.995 / max(0.995, (-sign * move / slack).max(), (-change / price).max())
        step, slack = step + length * move, slack + length * sign * move
        price = price + length * change
    binds = price > slack * hessian.diagonal()
    return (
        np.clip(step, low, high),
        binds[0] & (slack[0] < slack[1]),
        binds[1] & (slack[1] < slack[0]),
    )
