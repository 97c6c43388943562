"""What to know before acting on a plan."""

from collections.abc import Iterator

import numpy as np

from demopt.core.plan.analysis import summaries
from demopt.core.plan.analysis.defaults import CURRENT_INFLOW
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan
from demopt.core.plan.solving.conflicts import Conflict
from demopt.core.plan.solving.formulation import MOST_POPULATIONS_A_YEAR
from demopt.core.plan.spec import FEWEST_IMMIGRANTS, LimitSpec
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.reservations import floors
from demopt.service.kinds.plan.result import PlanSummary
from demopt.service.reporting.limits import suggested
from demopt.service.reporting.wording import listed, written

__all__ = ["caveats", "on_the_conflict"]

_PROMISED_ACCURACY = 1e-6
_EARLY_YEARS = 10
_MANY_CHILDREN = 0.05


def on_the_conflict(model: PlanModel, conflict: Conflict) -> str:
    """Say which limits conflict, and what would end the conflict."""
    cures = [
        f"{limit.name} {suggested(limit.spec, value)}"
        for limit, value in conflict.limits.items()
        if value is not None and limit.spec
    ]
    sentences = [f"No plan within the bounds meets {' together with '.join(conflict.nearest)}."]
    if conflict.first_year is not None:
        sentences.append(f"The limits first fail in {model.year(conflict.first_year)}.")
    if cures:
        nearest = "; ".join(cures)
        sentences.append(f"The nearest values that can be met, each changed alone: {nearest}.")
    else:
        sentences.append("Another value for any one of these is not enough.")
    return " ".join(sentences)


def caveats(
    request: PlanRequest, model: PlanModel, plan: Plan, summary: PlanSummary
) -> Iterator[str]:
    """Yield the warnings on a plan, the most important first."""
    problem, aim = model.problem, model.spec.objective
    if plan.conflict is not None:
        shown = "The plan shown breaks the limits least."
        if plan.conflict.relaxed:
            shown = f"The plan shown meets the nearest value of {plan.conflict.relaxed.name}."
        yield f"{on_the_conflict(model, plan.conflict)} {shown}"
    elif max(plan.gap or 0.0, plan.violation) > _PROMISED_ACCURACY:
        yield (
            f"Rounding left an optimality gap of {plan.gap:.1e} and a violation of "
            f"{plan.violation:.1e}: the limits can only just be met, or differ hugely in size."
        )
    if plan.weights.any():
        yield _peak_years(request, summary)
    if plan.admissions.max() > 0.999 * MOST_POPULATIONS_A_YEAR * max(problem.model.start.sum(), 1):
        yield (
            f"Some yearly admissions reach the solver's limit of {MOST_POPULATIONS_A_YEAR} times "
            "the population. Give max_annual_immigrants."
        )
    admitted, cut = summaries.admitted_by_age(plan), model.population.generations[0].weights
    past_work, today = cut.above[:, 0].min(axis=0) == 1, model.today.sum(axis=0)
    retired, usual_share = admitted[past_work].sum(), today[past_work].sum() / (today.sum() or 1.0)
    free = all(each.ages for each in model.variables) and request.lower_bound is None
    held_up = floors(request, [limit.spec for limit, _, _ in plan.prices if limit.spec])
    stays_near = request.objective == "min_change" or request.slack is not None
    if free and not stays_near and held_up and retired > (usual_share + 0.01) * admitted.sum():
        yield _past_working_age(retired, held_up)
    if summary.children_alone:
        alone = summaries.children_alone(model, plan)
        if (many := alone > np.maximum(_MANY_CHILDREN * plan.admissions.sum(axis=1), 1e-6)).any():
            yield (
                f"The plan admits {summary.children_alone:,.0f} children without their parents, "
                f"first in numbers in {model.year(int(many.argmax()))}. Set families to true to "
                "admit children only with adults."
            )
    if safeguards := [name for name in summary.binding_defaults if name != CURRENT_INFLOW]:
        yield (
            f"The answer depends on the default of {' and '.join(safeguards)}. The table "
            "defaults shows by how much; give your own value, or null to lift it."
        )
    if CURRENT_INFLOW in summary.binding_defaults:
        yield (
            "The answer depends on the default of current_immigrants, which is "
            f"{problem.current_inflow:,.0f} here and moves with the first year's quota or minimum. "
            "Give the number who come now."
        )
    holds = any(not limit.limits_the_step for limit, _, _ in plan.prices)
    if aim == FEWEST_IMMIGRANTS and not holds and not plan.conflict:
        fewest = plan.prices[0][0].name if plan.prices else "its bounds"
        if any(limit.caps_dependency for limit in problem.limits):
            yield (
                f"The cap costs no immigrants, so the plan admits as few as {fewest} will let it. "
                "Lower max_dependency_ratio to see what a tighter cap takes."
            )
        else:
            yield "No limit binds, so the plan admits as few as it may. Give max_dependency_ratio."
    if request.discount_rate and not (aim and aim.discount_rate):
        yield (
            "discount_rate has no effect: it applies to min_average_dependency and to a sum. "
            "A fiscal value is discounted by budget.discount_rate."
        )
    if request.peak_from_year is not None and not (aim and aim.from_year):
        yield "peak_from_year has no effect: it applies to the objectives on the ratio."


def _past_working_age(persons: float, floors: list[LimitSpec]) -> str:
    names = [f"the default of {each.name}" if each.is_default else each.name for each in floors[:3]]
    cause, cure = f"{listed(names)} {'holds' if len(names) == 1 else 'hold'}", "Ease that"
    if len(floors) == 1 and floors[0].over == "step":
        cure = f"Raise {floors[0].name} or set it to null"
    return (
        f"The plan admits {persons:,.0f} people past working age, because {cause} the total above "
        f"what it wants, and they stay the shortest. {cure}, or set admission_ages."
    )


def _peak_years(request: PlanRequest, summary: PlanSummary) -> str:
    spans = summary.binding_years
    years = ", ".join(f"{a}" if b == a + 1 else f"{a}–{b - 1}" for a, b in spans)
    if len(spans) > 3:
        count = sum(end - start for start, end in spans)
        years = f"{count} of the years from {spans[0][0]} to {spans[-1][1] - 1}"
    text = f"The peak of {summary.objective_value:.3f} is reached in {years}."
    kept = "the ratio under that peak"
    if not isinstance(request.objective, str):
        text = f"The worst value, {written(summary.objective_value)}, is reached in {years}."
        kept = "to that value"
    if spans[-1][1] - 1 <= request.first_year + _EARLY_YEARS and not request.peak_from_year:
        text += (
            " No inflow can change such early years much, so after them the plan only keeps "
            f"{kept}. Set peak_from_year to aim at later years."
        )
    return text
