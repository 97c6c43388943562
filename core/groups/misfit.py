"""How far a choice of rates is from a record of counts, with the derivatives of that distance."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Indices, Mask
from demopt.core.groups.rates import EFFECTS, EXPOSED, carry
from demopt.core.groups.transitions import derivatives, series

__all__ = ["FitProblem", "Iterate", "Misfit", "MisfitDerivatives"]


@dataclass(frozen=True, kw_only=True)
class FitProblem:
    """A record, and the rates that may be changed to match it.

    Attributes
    ----------
    observed
        (years + 1, 3): persons, NaN where unknown. The first row is complete.
    rates
        (years, 12): the known rates, and the positive priors of the estimated ones.
    estimated
        Columns of ``rates``, ascending.
    bounds
        (2, estimated): the lowest and highest values.
    """

    observed: Array
    rates: Array
    estimated: Indices
    bounds: Array
    prior_weight: float
    constant: bool


@dataclass(frozen=True)
class Iterate:
    """The path under one choice of rates. Counts and errors are shares of the first total."""

    ratios: Array
    rates: Array
    terms: Array
    transitions: Array
    counts: Array
    errors: Array
    cost: float


class Misfit:
    """The objective, as a function of the estimated rates over their priors.

    These ratios are flat, by year and then rate. Constant rates have one year's worth.
    """

    def __init__(self, problem: FitProblem) -> None:
        self.problem = problem
        self.size = float(problem.observed[0].sum())
        self.seen = ~np.isnan(problem.observed)
        self._observed = np.nan_to_num(problem.observed) / self.size
        self._priors = priors = problem.rates[:, problem.estimated]
        self.scale, stiffness = priors, np.ones_like(priors)
        if problem.constant:
            # The one value that is nearest to all of a rate's yearly priors.
            self.scale = ((1 / priors).sum(axis=0) / (priors**-2).sum(axis=0))[None]
            stiffness = ((self.scale / priors) ** 2).sum(axis=0)
        self.stiffness = problem.prior_weight * stiffness.ravel()
        self.low, self.high = (problem.bounds[:, None] / self.scale).reshape(2, -1)

    def at(self, ratios: Array) -> Iterate:
        """Simulate. The cost is infinite or NaN if the counts overflow."""
        problem, rates = self.problem, self.problem.rates.copy()
        chosen = np.clip(ratios.reshape(self.scale.shape) * self.scale, *problem.bounds)
        rates[:, problem.estimated] = chosen
        terms = series(rates)
        transitions = terms.sum(axis=0)
        with np.errstate(over="ignore", invalid="ignore"):
            counts = carry(self._observed[0], transitions)
            errors = (counts - self._observed) * self.seen
            cost = (errors**2).sum() + problem.prior_weight * (
                (chosen / self._priors - 1) ** 2
            ).sum()
        return Iterate(ratios, rates, terms, transitions, counts, errors, float(cost))

    def slopes(self, iterate: Iterate) -> Array:
        """Return the derivative of each year's transition by that year's ratios."""
        return derivatives(iterate.terms, self.problem.estimated) * self.scale[:, :, None, None]

    def jacobian(self, iterate: Iterate, pushes: Array) -> Array:
        """Carry forward what each ratio adds to its year's end, of shape (years, rates, 3).

        Return the derivative of all counts by all ratios, of shape (years + 1, 3, ratios).
        """
        years, rates, _ = pushes.shape
        jacobian = np.zeros((years + 1, 3, self.scale.size))
        if self.problem.constant:
            jacobian[1:] = pushes.mT
        else:
            each = np.arange(years)
            jacobian.reshape(-1, 3, years, rates)[each + 1, :, each] = pushes.mT
        for transition, now, later in zip(
            iterate.transitions, jacobian, jacobian[1:], strict=False
        ):
            later += transition.dot(now)
        return jacobian


class MisfitDerivatives:
    """The derivatives of half the objective at one iterate, by recursion back through the years."""

    def __init__(self, misfit: Misfit, iterate: Iterate) -> None:
        self._misfit = misfit
        slopes, estimated = misfit.slopes(iterate), misfit.problem.estimated
        pushes = np.einsum("trij,tj->tri", slopes, iterate.counts[:-1])
        self._jacobian = misfit.jacobian(iterate, pushes)[:-1]
        costate, weight = _later_cost(iterate, misfit.seen)
        gradient = np.einsum("tri,ti->tr", pushes, costate[1:])
        gradient = gradient.sum(axis=0) if misfit.problem.constant else gradient.ravel()
        self.gradient: Array = gradient + misfit.stiffness * (iterate.ratios - 1)

        # A year's rates meet earlier ones through the counts at its start, and meet each other.
        weighted = pushes @ weight[1:]
        self._across, self._within = weighted @ iterate.transitions, weighted @ pushes.mT
        self.size = float(self._within.max() + misfit.stiffness.max())
        self._curved_across = np.einsum("ti,trij->trj", costate[1:], slopes)
        # Taken at mid-year: close enough for a step, and no part of the gradient.
        effects, exposed = EFFECTS[estimated], EXPOSED[estimated]
        gain = (costate[1:] - iterate.errors[:-1] + costate[:-1]) / 2 @ effects.T * misfit.scale
        lived = (iterate.counts[1:] + iterate.counts[:-1])[:, exposed] / 2 * misfit.scale
        self._curved_within = gain[:, :, None] * effects[:, exposed].T * lived[:, None]

    def hessian(self, *, curved: bool) -> Array:
        """Return Newton's matrix if ``curved``, else Gauss-Newton's, which is never indefinite."""
        half: Array = (self._across + curved * self._curved_across) @ self._jacobian
        within = (self._within + curved * self._curved_within) / 2
        if self._misfit.problem.constant:
            half = (half + within).sum(axis=0)
        else:
            years, rates, _ = within.shape
            each = np.arange(years)
            half.reshape(years, rates, years, rates)[each, :, each] += within
            half = half.reshape(years * rates, -1)
        half.flat[:: len(half) + 1] += self._misfit.stiffness / 2
        return half + half.T


def _later_cost(iterate: Iterate, seen: Mask) -> tuple[Array, Array]:
    """Return half the gradient and Hessian, by each year's counts, of the errors from then on."""
    # One quadratic form in (counts, 1) holds both.
    forms, moves = np.zeros((2, len(seen), 4, 4))
    forms[:, :3, :3], forms[:, :3, 3] = seen[:, None] * np.eye(3), iterate.errors
    moves[1:, :3, :3], moves[:, 3, 3] = iterate.transitions, 1.0
    for earlier, later, move in zip(forms[-2::-1], forms[::-1], moves[::-1], strict=False):
        earlier += move.T.dot(later).dot(move)
    return forms[:, :3, 3], forms[:, :3, :3]
