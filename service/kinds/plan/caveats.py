"""What to know before acting on a plan."""

from collections.abc import Iterator

import numpy as np

from demopt.core.plan import reading
from demopt.core.plan.formulation import MOST_POPULATIONS_A_YEAR
from demopt.core.plan.limits import CAP, CHANGE, CURRENT
from demopt.core.plan.optimum import Plan
from demopt.service.kinds.plan.model import PlanModel
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.kinds.plan.reservations import floors
from demopt.service.kinds.plan.result import PlanSummary
from demopt.service.kinds.plan.tables import prices_table
from demopt.service.telling.wording import listed

__all__ = ["caveats"]

_PROMISED_ACCURACY = 1e-6
_EARLY_YEARS = 10
_MANY_CHILDREN = 0.05


def caveats(model: PlanModel, plan: Plan, summary: PlanSummary) -> Iterator[str]:
    """Yield the warnings on a plan, the most important first."""
    request, problem = model.request, model.problem
    if plan.conflict is not None:
        shown = "The plan shown breaks the limits least."
        if plan.conflict.relaxed:
            shown = f"The plan shown meets the nearest value of {plan.conflict.relaxed}."
        yield f"{model.explain(plan.conflict)} {shown}"
    elif max(plan.gap or 0.0, plan.violation) > _PROMISED_ACCURACY:
        yield (
            f"Rounding left an optimality gap of {plan.gap:.1e} and a violation of "
            f"{plan.violation:.1e}: the limits can only just be met, or differ hugely in size."
        )
    if plan.weights.any():
        yield _peak_years(model, summary)
    if plan.admissions.max() > 0.999 * MOST_POPULATIONS_A_YEAR * max(problem.model.start.sum(), 1):
        yield (
            f"Some yearly admissions reach the solver's limit of {MOST_POPULATIONS_A_YEAR} times "
            "the population. Give max_annual_immigrants."
        )
    admitted, cut = reading.admitted_by_age(plan), model.population.generations[0].weights
    past_work, today = cut.above[:, 0].min(axis=0) == 1, model.posed.today.sum(axis=0)
    retired, usual_share = admitted[past_work].sum(), today[past_work].sum() / (today.sum() or 1.0)
    free = all(each.ages for each in model.posed.options) and request.lower_bound is None
    stays_near = request.objective == "min_change" or request.slack is not None
    if free and not stays_near and retired > (usual_share + 0.01) * admitted.sum():
        yield _past_working_age(request, retired, floors(request, prices_table(model, plan)))
    if summary.children_alone:
        alone = reading.children_alone(model.posed, plan)
        if (many := alone > np.maximum(_MANY_CHILDREN * plan.admissions.sum(axis=1), 1e-6)).any():
            yield (
                f"The plan admits {summary.children_alone:,.0f} children without their parents, "
                f"first in numbers in {model.year(int(many.argmax()))}. Set families to true to "
                "admit children only with adults."
            )
    if safeguards := [name for name in summary.binding_defaults if name != CURRENT]:
        yield (
            f"The answer depends on the default of {' and '.join(safeguards)}. The table "
            "defaults shows by how much; give your own value, or null to lift it."
        )
    if CURRENT in summary.binding_defaults:
        yield (
            "The answer depends on the default of current_immigrants, which is "
            f"{problem.current_inflow:,.0f} here and moves with the first year's quota or minimum. "
            "Give the number who come now."
        )
    holds = any(name != CHANGE for name, _, _ in plan.shadow_prices)
    if request.objective == "min_immigration" and not holds and not plan.conflict:
        fewest = "max_annual_change" if plan.shadow_prices else "its bounds"
        if any(limit.name.endswith(CAP) for limit in problem.limits):
            yield (
                f"The cap costs no immigrants, so the plan admits as few as {fewest} will let it. "
                "Lower max_dependency_ratio to see what a tighter cap takes."
            )
        else:
            yield "No limit binds, so the plan admits as few as it may. Give max_dependency_ratio."
    if request.discount_rate and request.objective != "min_average_dependency":
        yield (
            "discount_rate has no effect: it applies to min_average_dependency. Money is "
            "discounted by budget.discount_rate."
        )
    if request.peak_from_year is not None and problem.goal.denominator is None:
        yield "peak_from_year has no effect: it applies to the objectives on the ratio."


def _past_working_age(request: PlanningRequest, persons: float, floors: list[str]) -> str:
    cause = f"{listed(floors[:3])} holds" if len(floors) == 1 else f"{listed(floors[:3])} hold"
    cure = "Ease that"
    if floors == [CHANGE]:
        default = "" if CHANGE in request.model_fields_set else "the default of "
        cause, cure = f"{default}{CHANGE} holds", f"Raise {CHANGE} or set it to null"
    return (
        f"The plan admits {persons:,.0f} people past working age, because {cause} the total above "
        f"what it wants, and they stay the shortest. {cure}, or set admission_ages."
    )


def _peak_years(model: PlanModel, summary: PlanSummary) -> str:
    spans = summary.binding_years
    years = ", ".join(f"{a}" if b == a + 1 else f"{a}–{b - 1}" for a, b in spans)
    if len(spans) > 3:
        count = sum(end - start for start, end in spans)
        years = f"{count} of the years from {spans[0][0]} to {spans[-1][1] - 1}"
    text = f"The peak of {summary.objective_value:.3f} is reached in {years}."
    if (
        spans[-1][1] - 1 <= model.request.first_year + _EARLY_YEARS
        and not model.request.peak_from_year
    ):
        text += (
            " No inflow can change such early years much, so after them the plan only keeps "
            "the ratio under that peak. Set peak_from_year to aim at later years."
        )
    return text
