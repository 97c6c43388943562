"""Which of the limits that a planner did not set decide the answer, and by how much."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import TypeAlias

import numpy as np

from demopt.core.errors import InputError
from demopt.core.plan.change import Change
from demopt.core.plan.confidence import Risk
from demopt.core.plan.limits import CHANGE, CURRENT
from demopt.core.plan.optimum import Plan, best_value
from demopt.core.plan.question import UPPER_BOUND, Posed, pose

__all__ = ["Lifted", "binding_defaults"]

# A default matters if lifting it gains this share of the objective.
_MATTERS = 0.01
# A typical relative change is a share itself, and a hundredth of one is nothing to speak of.
_LEAST_CHANGE = 0.01

_Solve: TypeAlias = Callable[[tuple[str, ...]], float | None]


@dataclass(frozen=True)
class Lifted:
    """The best objective without some defaults: None if no plan then meets the limits.

    It is NaN if nothing would then limit the inflow.
    """

    defaults: tuple[str, ...]
    value: float | None


def binding_defaults(
    posed: Posed, plan: Plan, risk: Risk | None, on_round: Callable[[], None]
) -> list[Lifted]:
    """Lift the defaults that matter: the inflow before the plan, and then the safeguards."""

    def lifted(these: tuple[str, ...]) -> float | None:
        try:
            problem = pose(posed.population, posed.question.without(these)).problem
        except InputError:
            return np.nan
        return best_value(
            problem, risk and replace(risk, problem=problem), plan.formulation, on_round
        )

    return [*_start(posed, plan, lifted), *_safeguards(posed, plan, lifted)]


def _best(plan: Plan) -> float | None:
    return None if plan.conflict else plan.best_objective


def _gains(posed: Posed, before: float | None, after: float | None) -> bool:
    if before is None or after is None:
        return after is not None
    least = _LEAST_CHANGE if isinstance(posed.problem.objective, Change) else 0.0
    if np.isnan(after) != np.isnan(before):
        return True
    return abs(after - before) > max(_MATTERS * abs(before), least)


def _start(posed: Posed, plan: Plan, lifted: _Solve) -> list[Lifted]:
    """The inflow before the plan matters if it was moved, or if a free first step gains."""
    if not posed.starts_from_a_default:
        return []
    priced = any((name, row) == (CHANGE, 0) for name, row, _ in plan.shadow_prices)
    value = lifted((CURRENT,)) if priced or plan.conflict else _best(plan)
    matters = posed.start_is_moved or _gains(posed, _best(plan), value)
    return [Lifted((CURRENT,), value)] if matters else []


def _safeguards(posed: Posed, plan: Plan, lifted: _Solve) -> list[Lifted]:
    """Lift each alone and, if there are two, both together.

    One matters if lifting it gains, either alone or once the other is lifted.
    """
    names, gains = posed.defaults(), partial(_gains, posed)
    if not names or not (plan.conflict or _any_priced(posed, plan)):
        return []
    values = {(): _best(plan), names: lifted(names)}
    if not gains(values[()], values[names]):
        return []
    values |= {these: lifted(these) for these in combinations(names, 1) if these not in values}
    matter = tuple(
        name
        for name in names
        if gains(values[()], values[name,])
        or (
            _is_finite(values[names])
            and gains(values[tuple(n for n in names if n != name)], values[names])
        )
    )
    shown = dict.fromkeys([*combinations(matter, 1), matter] if matter else [])
    return [Lifted(these, values[these]) for these in shown]


def _is_finite(value: float | None) -> bool:
    return value is not None and not np.isnan(value)


def _any_priced(posed: Posed, plan: Plan) -> bool:
    """Tell whether any default has a price. If none has, lifting them all gains nothing."""
    defaults = posed.defaults()
    if CHANGE in defaults and any(name == CHANGE for name, _, _ in plan.shadow_prices):
        return True
    return (
        UPPER_BOUND in defaults
        and plan.marginal_values is not None
        and bool(plan.marginal_values.any())
    )
