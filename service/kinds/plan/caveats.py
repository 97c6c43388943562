"""What to know before acting on a plan. Each such condition is detected here, and only here."""

from collections.abc import Iterable, Iterator

import numpy as np

from demopt.core.arrays import quotient
from demopt.core.notices import Notice
from demopt.core.plan.analysis import summaries
from demopt.core.plan.analysis.defaults import CURRENT_INFLOW
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan
from demopt.core.plan.solving.conflicts import Conflict
from demopt.core.plan.solving.formulation import MOST_POPULATIONS_A_YEAR
from demopt.core.plan.spec import FEWEST_IMMIGRANTS, IMMIGRANTS, LimitSpec
from demopt.core.solver.constraints import Sense
from demopt.service.kinds.caps import on_the_cap
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import ConflictSummary, PlanSummary
from demopt.service.reporting.limits import label, suggested

__all__ = ["caveats", "on_defaults", "on_the_conflict"]

_PROMISED_ACCURACY = 1e-6
_EARLY_YEARS = 10
_MANY_CHILDREN_IN_ALL, _MANY_CHILDREN_IN_A_YEAR = 0.02, 0.05
_MANY_MORE_OLD = 0.01
_VISIBLY_WORSE = 0.005
_MOST_FLOORS_NAMED = 3


def caveats(
    request: PlanRequest, model: PlanModel, plan: Plan, summary: PlanSummary
) -> Iterator[Notice]:
    """Yield the notices on a plan. Among those of one severity, the first matter most."""
    yield from on_the_cap(request.max_dependency_ratio)
    if plan.conflict is not None:
        yield from _no_plan(request, model, plan.conflict)
    else:
        yield from _unlimited(model, plan)
        yield from _children_alone(model, plan, summary)
        yield from _nothing_binds(request, model, plan)
        yield from _old_immigrants(request, model, plan)
        yield from _deciding_years(request, model, plan, summary)
        yield from _against_the_baseline(request, model, plan, summary)
        if max(plan.gap or 0.0, plan.violation) > _PROMISED_ACCURACY:
            yield Notice.of("certificate_inexact", gap=plan.gap, violation=plan.violation)
    yield from on_defaults(summary)
    yield from _total_counts_anew(request)
    aim = model.spec.objective
    if request.discount_rate and not (aim and aim.discount_rate):
        yield Notice.of("discount_rate_unused", "discount_rate")
    if request.peak_from_year is not None and not (aim and aim.from_year):
        yield Notice.of("peak_from_year_unused", "peak_from_year")


def on_the_conflict(model: PlanModel, conflict: Conflict) -> Notice:
    """Name the limits that conflict, and what would end the conflict."""
    specs = {limit.spec: value for limit, value in conflict.limits.items() if limit.spec}
    field = next(iter(specs)).field
    facts = {
        "limits": tuple(conflict.nearest),
        "nearest_values": tuple(conflict.nearest.values()),
        "nearest": tuple(
            f"{spec.name} {suggested(spec, value)}"
            for spec, value in specs.items()
            if value is not None
        ),
    }
    if conflict.first_year is None:
        return Notice.of("no_plan_at_confidence", *field, **facts)
    year = model.year(conflict.first_year)
    if facts["nearest"]:
        return Notice.of("no_plan", *field, year=year, **facts)
    return Notice.of("no_plan_any_limit", *field, year=year, **facts)


def on_defaults(summary: ConflictSummary) -> Iterator[Notice]:
    """Name the defaults that have a part in the answer."""
    if summary.binding_defaults is None:
        yield Notice.of("defaults_not_examined", "diagnostics")
        return
    safeguards = tuple(name for name in summary.binding_defaults if name != CURRENT_INFLOW)
    if safeguards:
        yield Notice.of("binding_default", safeguards[0], defaults=safeguards)
    if CURRENT_INFLOW in summary.binding_defaults:
        yield Notice.of("binding_start", CURRENT_INFLOW, persons=summary.current_immigrants)


def _total_counts_anew(request: PlanRequest) -> Iterator[Notice]:
    in_force, year = request.plan_in_force, request.first_year
    if request.max_total_immigrants is None or in_force is None or not in_force.schedule:
        return
    passed = year - in_force.first_year
    if planned := sum(np.sum(each.immigrants[:passed]) for each in in_force.schedule):
        yield Notice.of("total_counts_anew", "max_total_immigrants", year=year, persons=planned)


def _no_plan(request: PlanRequest, model: PlanModel, conflict: Conflict) -> Iterator[Notice]:
    yield on_the_conflict(model, conflict)
    if conflict.relaxed is None:
        yield Notice.of("least_broken_plan_shown")
    else:
        yield Notice.of("nearest_plan_shown", limit=conflict.relaxed.name)
    if request.revise_every_years is not None:
        yield Notice.of("not_revised", "revise_every_years")


def _unlimited(model: PlanModel, plan: Plan) -> Iterator[Notice]:
    people = max(model.problem.model.start.sum(), 1)
    if plan.admissions.max() > 0.999 * MOST_POPULATIONS_A_YEAR * people:
        times = MOST_POPULATIONS_A_YEAR
        yield Notice.of("admissions_unlimited", "max_annual_immigrants", times=times)


def _children_alone(model: PlanModel, plan: Plan, summary: PlanSummary) -> Iterator[Notice]:
    if not summary.children_alone or summary.children_alone < 1:
        return
    shares = np.nan_to_num(
        quotient(summaries.children_alone(model, plan), plan.admissions.sum(axis=1))
    )
    many = shares >= min(_MANY_CHILDREN_IN_A_YEAR, shares.max())
    facts = {"persons": summary.children_alone, "year": model.year(int(many.argmax()))}
    if summary.children_alone > _MANY_CHILDREN_IN_ALL * summary.total_immigrants:
        yield Notice.of("children_alone", "families", **facts)
    elif shares.max() > _MANY_CHILDREN_IN_A_YEAR:
        yield Notice.of("few_children_alone", "families", **facts)


def _winds_down(model: PlanModel, plan: Plan) -> bool:
    """Tell whether nothing but the pace of change keeps the fewest immigrants above none."""
    only_steps = all(limit.limits_the_step for limit, _, _ in plan.prices)
    return model.spec.objective == FEWEST_IMMIGRANTS and only_steps


def _nothing_binds(request: PlanRequest, model: PlanModel, plan: Plan) -> Iterator[Notice]:
    if not _winds_down(model, plan):
        return
    limits = model.problem.limits
    if any(limit.caps_dependency for limit in limits):
        floor = plan.prices[0][0].name if plan.prices else "its bounds"
        yield Notice.of("cap_costs_nothing", "max_dependency_ratio", floor=floor)
    elif request.limits or request.never_worse_than_baseline:
        yield Notice.of("limits_cost_nothing", "objective")
    else:
        yield Notice.of("no_limit_binds", "max_dependency_ratio")


def _floors(limits: Iterable[LimitSpec | None]) -> list[LimitSpec]:
    """Return those limits that keep numbers up, whoever fills them."""

    def keeps_numbers_up(limit: LimitSpec) -> bool:
        counts_everyone = limit.quantity.name in ("immigrants", "entries", "population")
        is_a_floor = limit.sense is Sense.AT_LEAST or limit.per == IMMIGRANTS
        return counts_everyone and (is_a_floor or limit.over == "step")

    return [each for each in dict.fromkeys(limits) if each and keeps_numbers_up(each)]


def _old_immigrants(request: PlanRequest, model: PlanModel, plan: Plan) -> Iterator[Notice]:
    """They never work, so a plan that wants more of them wants only to fill a total."""
    if request.lower_bound is not None or not all(each.ages for each in model.variables):
        return
    planned = len(plan.admissions)
    past_work = model.population.generations[0].weights.above[:, 0].min(axis=0) == 1
    admitted, usual = (
        run.arrivals[:planned, :, :, past_work].sum(axis=(1, 2, 3))
        for run in (plan.trajectory, model.baseline.trajectory)
    )
    more = admitted - usual > _MANY_MORE_OLD * plan.admissions.sum(axis=1) + 1
    floors = _floors(limit.spec for limit, _, _ in plan.prices) or _floors(model.spec.limits)
    floors = floors[:_MOST_FLOORS_NAMED]
    if not more.any() or not floors:
        return
    first = int(more.argmax())
    facts = {
        "persons": admitted.sum(),
        "year": model.year(first),
        "admitted": admitted[first],
        "usual": usual[first],
        "limits": tuple(f"the default of {e.name}" if e.is_default else e.name for e in floors),
        "labels": tuple(map(label, floors)),
    }
    if len(floors) == 1 and floors[0].over == "step":
        yield Notice.of("old_immigrants_by_step", *floors[0].field, field=floors[0].name, **facts)
    else:
        yield Notice.of("old_immigrants", *floors[0].field, **facts)


def _deciding_years(
    request: PlanRequest, model: PlanModel, plan: Plan, summary: PlanSummary
) -> Iterator[Notice]:
    """Say which years set the worst value, and whether they come too early or after the plan."""
    planned, weights = len(plan.admissions), plan.weights

    def years(marked: np.ndarray) -> tuple[int, ...]:
        return tuple(model.year(int(row)) for row in np.flatnonzero(marked))

    if weights.any():
        worst = years(weights > 1e-9)
        if isinstance(request.objective, str):
            yield Notice.of("peak_years", "objective", value=summary.objective_value, years=worst)
        else:
            yield Notice.of("worst_years", "objective", value=summary.objective_value, years=worst)
        if worst[-1] <= request.first_year + _EARLY_YEARS and not request.peak_from_year:
            yield Notice.of("early_peak", "peak_from_year", year=worst[-1])
    # Without a worst year, a limit's weight in a year is what a share more of it would be worth.
    pressure = np.zeros(weights.size)
    for limit, row, price in plan.prices:
        if limit.is_on_the_population and not limit.cumulative:
            pressure[row] += abs(price) * limit.scale(model.problem.model)[limit.years == row][0]
    deciding = weights if weights.any() else pressure
    in_the_tail = np.arange(deciding.size) > planned
    if deciding[in_the_tail].sum() > deciding[~in_the_tail].sum():
        facts = {
            "end_year": request.end_year,
            "years": years(in_the_tail & (deciding > 1e-6 * deciding.max())),
        }
        if weights.any():
            yield Notice.of("peak_in_the_tail", "tail_years", **facts)
        else:
            yield Notice.of("limits_bind_in_the_tail", "tail_years", **facts)


def _against_the_baseline(
    request: PlanRequest, model: PlanModel, plan: Plan, summary: PlanSummary
) -> Iterator[Notice]:
    fewer = summary.total_immigrants < summary.baseline_total_immigrants
    if model.spec.valuation and fewer and (summary.baseline_objective_value or 0) < 0:
        yield Notice.of("immigrants_cost_more_than_they_pay", "budget")
    accounts = model.population.accounts
    ours, usual = (
        quotient(run.total(accounts.need), run.total(accounts.support))
        for run in (plan.trajectory, model.baseline.trajectory)
    )
    worse = np.flatnonzero(ours > usual + _VISIBLY_WORSE)
    if worse.size and not _winds_down(model, plan):
        years = tuple(model.year(int(row)) for row in worse)
        field = "never_worse_than_baseline"
        yield Notice.of("worse_than_baseline", field, years=years, most=np.nanmax(ours - usual))
