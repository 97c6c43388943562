"""Refuse limits that contradict each other on their face, and objectives that have no best."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from demopt.core.arrays import Array, Mask
from demopt.core.errors import InputError
from demopt.core.plan.building.inflow import yearly_totals
from demopt.core.plan.building.rows import Rows
from demopt.core.plan.building.variables import refuse_above
from demopt.core.plan.limits import Limit, Sense
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.spec import DEPENDANTS, IMMIGRANTS, WORKERS, LimitSpec, PlanSpec, QuantitySpec
from demopt.core.plan.terms import StackedTerms

__all__ = ["check", "check_denominator"]

_POPULATION = QuantitySpec("population")
_PART_OF_THE_POPULATION = QuantitySpec("working_age_population")


def check(spec: PlanSpec, limits: Sequence[Limit], rows: Rows, most_in_a_year: Array) -> None:
    """Raise `InputError` for limits that contradict each other or the bounds, or are too few."""
    _check_floors_and_ceilings(limits, rows.years)
    _check_inflow(spec, limits, rows)
    assert rows.decisions is not None
    unlimited = np.isinf(np.minimum.reduceat(most_in_a_year, rows.decisions.first_years)).any()
    if unlimited and _wants_more(spec) and not any(map(_may_hold_the_inflow, limits)):
        raise InputError(
            "Nothing limits the inflow, and ever more immigrants improve the objective further.",
            "max_annual_immigrants",
            code="unlimited_inflow",
            cure="Give max_annual_immigrants, or a bound on each age or stream.",
        )


def _wants_more(spec: PlanSpec) -> bool:
    aim = spec.objective
    return aim is not None and (aim.sense is Sense.AT_LEAST or aim.per is not None)


def _may_hold_the_inflow(limit: Limit) -> bool:
    if limit.spec is None or limit.sense is Sense.AT_LEAST or limit.limits_the_step:
        return False
    return limit.spec.quantity.name != DEPENDANTS.name


def _called(spec: LimitSpec) -> str:
    """Name a limit as its request does."""
    if spec.field[0] == "limits":
        return f"the {spec.field[-1]} of {spec.name!r}"
    return f"{spec.field[-1]} of {spec.owner!r}" if spec.owner else spec.name


def _check_floors_and_ceilings(limits: Sequence[Limit], years: Array) -> None:
    """Compare each floor with the ceilings on the same quantity, in the years that both cover."""
    sides: dict[object, dict[Sense, list[tuple[LimitSpec, Limit]]]] = {}
    for limit in limits:
        spec = limit.spec
        if (
            spec is None
            or spec.over in ("step", "sum")
            or isinstance(limit.numerator, StackedTerms)
        ):
            continue
        counted = [spec.quantity]
        if spec.quantity == _PART_OF_THE_POPULATION and spec.sense is Sense.AT_LEAST:
            counted += [_POPULATION] if spec.over == "each_year" else []
        for quantity in counted:
            own = sides.setdefault((quantity, spec.per, spec.over), {each: [] for each in Sense})
            own[spec.sense].append((spec, limit))
    for own in sides.values():
        for (low, floor), (high, ceiling) in product(own[Sense.AT_LEAST], own[Sense.AT_MOST]):
            both, i, j = np.intersect1d(floor.years, ceiling.years, return_indices=True)
            least, most = (_called(low), floor.values[i]), (_called(high), ceiling.values[j])
            refuse_above(least, most, years[both], *low.field)


def _check_inflow(spec: PlanSpec, limits: Sequence[Limit], rows: Rows) -> None:
    """Compare the limits on the yearly total, and on its sum, with the sums of the bounds."""
    assert rows.decisions is not None
    years = rows.years
    lower, upper = (each.sum(axis=1)[rows.decisions.period] for each in rows.decisions.bounds)
    fewest = lower
    for limit, levels in yearly_totals(spec, years):
        given = _called(limit), levels
        if limit.sense is Sense.AT_LEAST:
            refuse_above(given, ("the sum of the upper bounds", upper), years, *limit.field)
            fewest = np.fmax(fewest, levels)
        else:
            refuse_above(("the sum of the lower bounds", lower), given, years, *limit.field)
    for total in limits:
        on_all = total.spec and (total.spec.quantity, total.spec.per) == (IMMIGRANTS, None)
        if total.spec and on_all and total.cumulative and total.sense is Sense.AT_MOST:
            so_far = (total.numerator.weights[0] * fewest).cumsum()
            given = _called(total.spec), np.full(so_far.size, total.values[0])
            refuse_above(
                ("the fewest immigrants allowed so far", so_far), given, years, *total.spec.field
            )


def check_denominator(spec: PlanSpec, problem: PlanProblem, years: Array) -> None:
    """Raise `InputError` if some plan within the bounds leaves the objective's ratio undefined."""
    aim, goal = spec.objective, problem.goal
    # A population without workers has its own message, from the solver.
    if aim is None or aim.per in (None, WORKERS) or goal.denominator is None:
        return
    fewest = problem.decisions.admissions(problem.decisions.bounds.lower.ravel())
    is_zero = goal.denominator.value(problem.replay(fewest)) <= 0
    for limit in problem.limits:
        if limit.spec and (limit.spec.quantity, limit.spec.per) == (aim.per, None):
            is_zero &= ~_kept_positive(limit, problem)
    if is_zero.any():
        assert aim.per is not None
        when = "" if aim.over == "sum" else f" in {years[goal.years[is_zero.argmax()]]:.0f}"
        raise InputError(
            f"The objective's denominator, {aim.per.name!r}, can be zero{when}, and the ratio "
            "would then be undefined.",
            *("objective", "per"),
            code="no_answer",
            cure="Give it a minimum in limits, or divide by something else.",
            params={"quantity": aim.per.name},
        )


def _kept_positive(limit: Limit, problem: PlanProblem) -> Mask:
    """Mark the rows of the objective whose denominator a limit on it keeps above zero."""
    assert limit.spec is not None
    assert problem.goal.denominator is not None
    years = np.zeros(0, np.intp)
    if limit.spec.over == "each_year" and limit.sense is Sense.AT_LEAST:
        years = limit.years[~(limit.values <= 0)]
    elif limit.limits_the_step and limit.years[0] == 0:
        falls = slice(limit.years.size // 2)
        years = limit.years[falls][limit.values[falls].cumsum() < problem.current_inflow]
    weights = problem.goal.denominator.weights
    counted = np.arange(weights.shape[1])
    if not limit.is_on_the_population:
        # The last planned year's admissions go on through the tail.
        counted = counted.clip(max=problem.decisions.planned_years - 1)
    return np.asarray(weights[:, np.isin(counted, years)].any(axis=1))
