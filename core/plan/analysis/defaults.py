"""Which of the limits that a planner did not set decide the answer, and by how much."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import combinations
from typing import TypeAlias

import numpy as np

from demopt.core.errors import InputError
from demopt.core.plan.analysis.variants import least_change_bound, still_in_conflict
from demopt.core.plan.build import build
from demopt.core.plan.building.inflow import yearly_totals
from demopt.core.plan.change import Change
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan, best_value
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.spec import PlanSpec
from demopt.core.plan.uncertainty.confidence import Risk

__all__ = ["CURRENT_INFLOW", "UPPER_BOUND", "Relaxation", "binding_defaults"]

# The defaults that are not limits of their own.
UPPER_BOUND, CURRENT_INFLOW = "upper_bound", "current_immigrants"

# A default matters if lifting it gains this share of the objective.
_MATTERS = 0.01
# A typical relative change is a share itself, and a hundredth of one is nothing to speak of.
_LEAST_CHANGE = 0.01

_Solve: TypeAlias = Callable[[tuple[str, ...]], float | None]


@dataclass(frozen=True)
class Relaxation:
    """The best objective without some defaults: None if no plan then meets the limits.

    It is NaN if nothing would then limit the inflow.
    """

    defaults: tuple[str, ...]
    value: float | None


def binding_defaults(
    model: PlanModel, plan: Plan, risk: Risk | None, on_round: Callable[[], None]
) -> list[Relaxation]:
    """Lift the defaults that matter: the inflow before the plan, and then the safeguards."""

    @cache
    def without(these: tuple[str, ...]) -> PlanProblem | None:
        try:
            return build(model.quantities, _without(model.spec, these)).problem
        except InputError:
            return None

    def may_gain(these: tuple[str, ...]) -> bool:
        """Tell whether the plan's own prices leave room for a gain that matters."""
        if plan.conflict or risk or not isinstance(model.problem.objective, Change):
            return True
        problem = without(these)
        if problem is None or not problem.decisions.is_like(model.problem.decisions):
            return True
        return _gains(model, plan.best_objective, least_change_bound(problem, plan))

    def relaxed(these: tuple[str, ...]) -> float | None:
        if (problem := without(these)) is None:
            return np.nan
        if still_in_conflict(problem, plan, on_round):
            return None
        return best_value(
            problem, risk and replace(risk, problem=problem), plan.formulation, on_round
        )

    return [*_start(model, plan, relaxed), *_safeguards(model, plan, relaxed, may_gain)]


def _safeguards_in_force(model: PlanModel) -> tuple[str, ...]:
    """Name the limits that hold although the planner did not ask for them."""
    names = [each.name for each in model.problem.limits if each.spec and each.spec.is_default]
    if model.spec.upper_bound_is_default and any(each.ages for each in model.variables):
        names.append(UPPER_BOUND)
    return tuple(names)


def _without(spec: PlanSpec, defaults: tuple[str, ...]) -> PlanSpec:
    return replace(
        spec,
        limits=tuple(each for each in spec.limits if each.name not in defaults),
        ages=replace(spec.ages, upper=None) if UPPER_BOUND in defaults else spec.ages,
        limits_the_first_step=CURRENT_INFLOW not in defaults,
    )


def _best(plan: Plan) -> float | None:
    return None if plan.conflict else plan.best_objective


def _gains(model: PlanModel, before: float | None, after: float | None) -> bool:
    if before is None or after is None:
        return after is not None
    least = _LEAST_CHANGE if model.spec.objective is None else 0.0
    if np.isnan(after) != np.isnan(before):
        return True
    return abs(after - before) > max(_MATTERS * abs(before), least)


def _start(model: PlanModel, plan: Plan, relaxed: _Solve) -> list[Relaxation]:
    """The inflow before the plan matters if it was moved, or if a free first step gains."""
    problem = model.problem
    if model.spec.current_inflow is not None or problem.step is None:
        return []
    is_moved = not np.isclose(problem.current_inflow, model.today.sum(), rtol=1e-6)
    # Where no quota or minimum could move it, it is simply today's inflow.
    if not is_moved and not list(yearly_totals(model.spec, problem.model.years)):
        return []
    priced = any(limit.limits_the_step and row == 0 for limit, row, _ in plan.prices)
    value = relaxed((CURRENT_INFLOW,)) if priced or plan.conflict else _best(plan)
    matters = is_moved or _gains(model, _best(plan), value)
    return [Relaxation((CURRENT_INFLOW,), value)] if matters else []


def _safeguards(
    model: PlanModel, plan: Plan, relaxed: _Solve, may_gain: Callable[[tuple[str, ...]], bool]
) -> list[Relaxation]:
    """Lift each alone and, if there are two, both together.

    One matters if lifting it gains, either alone or once the other is lifted.
    """
    names, gains = _safeguards_in_force(model), partial(_gains, model)
    if not names or not (plan.conflict or _any_priced(model, plan)) or not may_gain(names):
        return []
    values = {(): _best(plan), names: relaxed(names)}
    if not gains(values[()], values[names]):
        return []
    values |= {these: relaxed(these) for these in combinations(names, 1) if these not in values}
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
    return [Relaxation(these, values[these]) for these in shown]


def _is_finite(value: float | None) -> bool:
    return value is not None and not np.isnan(value)


def _any_priced(model: PlanModel, plan: Plan) -> bool:
    """Tell whether any default has a price. If none has, lifting them all gains nothing."""
    if any(limit.spec and limit.spec.is_default for limit, _, _ in plan.prices):
        return True
    is_priced = plan.marginal_values is not None and bool(plan.marginal_values.any())
    return is_priced and UPPER_BOUND in _safeguards_in_force(model)
