"""Which estimated rates a record cannot tell apart, and which it fixes only weakly."""

from dataclasses import dataclass

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.groups.fit import Fit
from demopt.core.groups.rates import EFFECTS, EXPOSED, RATES

__all__ = ["NOISE", "WEAK", "Identification", "identify"]

# A rate is weakly identified if this relative noise in the counts gives it this relative error.
NOISE, WEAK = 0.001, 0.25
# An effect is told apart if more than this share of it is left when the others imitate it.
_DISTINCT = 1e-5
_LEAST_PART = 1e-3


@dataclass(frozen=True)
class Identification:
    """The sets of rates whose changes can cancel in every observed count, and the weak rates."""

    unidentified: list[list[str]]
    weak: list[str]


def identify(fit: Fit) -> Identification:
    """Examine the derivative of the observed counts by the fitted rates, without the prior."""
    misfit, problem = fit.misfit, fit.misfit.problem
    owners = np.broadcast_to(problem.estimated, misfit.scale.shape).ravel()
    order = np.argsort(owners, kind="stable")
    order = order[(misfit.low < misfit.high)[order]]
    effects, owners = _effects(fit)[:, order], owners[order]
    lengths = np.maximum(np.linalg.norm(effects, axis=0), 1e-100)
    effects /= lengths
    distinct, basis = _first_distinct(effects)
    inverse = scipy.linalg.solve_triangular(basis @ effects[:, distinct], basis)
    imitations = np.abs(inverse @ effects) > _LEAST_PART
    sets = dict.fromkeys(
        tuple(sorted({owners[column], *owners[distinct][imitations[:, column]]}))
        for column in sorted(set(range(owners.size)) - set(distinct))
    )
    noise = NOISE * fit.best.counts[misfit.seen]
    errors = np.linalg.norm(inverse * noise, axis=1) / lengths[distinct]
    weak = set(owners[distinct][errors > WEAK]).difference(*sets)
    return Identification(
        [[RATES[rate] for rate in rates] for rates in sets], [RATES[rate] for rate in sorted(weak)]
    )


def _effects(fit: Fit) -> Array:
    misfit, best, estimated = fit.misfit, fit.best, fit.misfit.problem.estimated
    if misfit.problem.constant:
        pushes = np.einsum("trij,tj->tri", misfit.slopes(best), best.counts[:-1])
    else:
        # Put all events at mid-year: yearly counts hold only a trace of their timing, which
        # would pass for information.
        lived = (best.counts[1:] + best.counts[:-1])[:, EXPOSED[estimated]] / 2
        pushes = EFFECTS[estimated] @ (best.transitions.mT + np.eye(3)) / 2
        pushes *= (lived * misfit.scale)[:, :, None]
    effects: Array = misfit.jacobian(best, pushes)[misfit.seen]
    return effects


def _first_distinct(effects: Array) -> tuple[list[int], Array]:
    """Return the columns that earlier ones cannot imitate, and orthonormal rows that span them."""
    distinct: list[int] = []
    basis = np.empty((min(effects.shape), len(effects)))
    for index, effect in enumerate(effects.T):
        known, rest = basis[: len(distinct)], effect
        for _ in range(2):  # The second pass removes the first one's rounding.
            rest = rest - (known @ rest) @ known
        length = np.linalg.norm(rest)
        if length > _DISTINCT:
            basis[len(distinct)] = rest / length
            distinct.append(index)
    return distinct, basis[: len(distinct)]
