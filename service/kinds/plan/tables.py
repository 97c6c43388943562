"""Fill the tables of a plan and of a frontier."""

from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.plan.analysis import summaries
from demopt.core.plan.analysis.defaults import Relaxation
from demopt.core.plan.building.rows import Rows
from demopt.core.plan.decisions import DecisionBlock
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan
from demopt.core.plan.solving.conflicts import Conflict
from demopt.core.plan.terms import Replay
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.kinds.plan.result import (
    Admissions,
    ChangesByStream,
    Conflicts,
    Defaults,
    ObjectiveByYear,
    PlanByPeriod,
    PlanSchedule,
    PointsTable,
    ShadowPrices,
)
from demopt.service.schema.limits import SIDES
from demopt.service.schema.results import known

__all__ = [
    "admissions_table",
    "by_period_table",
    "changes_table",
    "conflict_fields",
    "conflicts_table",
    "defaults_fields",
    "defaults_table",
    "objective_table",
    "points_table",
    "prices_table",
    "schedule_tables",
]


def _periods_shown(request: PlanningRequest) -> Indices:
    """Return the first row of every five years, or of each longer period."""
    years = request.years_in_force + np.arange(request.end_year - request.first_year)
    return np.flatnonzero(np.diff(years // max(request.period_years, 5), prepend=-1))


def schedule_tables(
    request: PlanningRequest, model: PlanModel, plan: Plan
) -> dict[str, PlanSchedule]:
    """Return the admissions of each stream and of each region, where there are any."""
    decisions, usual, starts = (
        model.problem.decisions,
        model.baseline.admissions,
        _periods_shown(request),
    )
    ends = np.append(starts[1:], len(plan.admissions))
    tables = {}
    for part in ("stream", "region"):
        owners = [getattr(block, part) for block in decisions.blocks for _ in block.people]
        names = list(dict.fromkeys(owners))
        if names == [None]:
            continue
        index = {name: number for number, name in enumerate(names)}
        owner = np.array([index[name] for name in owners])
        columns = {str(request.first_year): np.bincount(owner, plan.admissions[0])}
        for start, end in zip(starts, ends, strict=True):
            first, last = model.year(int(start)), model.year(int(end) - 1)
            period = str(first) if first == last else f"{first} to {last}"
            columns[period] = np.bincount(owner, plan.admissions[start:end].mean(axis=0))
        no_reform = None if usual is None else np.bincount(owner, usual[0])
        tables[f"schedule_by_{part}"] = PlanSchedule.of(
            **{part: names}, no_reform=no_reform, **columns
        )
    return tables


def changes_table(model: PlanModel, plan: Plan) -> ChangesByStream | None:
    """Return what the plan changes in each stream, if it has streams and a baseline by stream."""
    if not model.population.streams or model.baseline.admissions is None:
        return None
    ours = summaries.by_stream(model, plan.admissions)
    usual = summaries.by_stream(model, model.baseline.admissions)
    persons, ages = np.array(list(ours.values())).T
    usual_persons, usual_ages = np.array(list(usual.values())).T
    return ChangesByStream.of(
        stream=list(ours),
        mean_annual_immigrants=persons,
        baseline_mean_annual_immigrants=usual_persons,
        mean_age=known(ages),
        baseline_mean_age=known(usual_ages),
    )


def by_period_table(request: PlanningRequest, plan: Plan) -> PlanByPeriod:
    """Return the yearly means of every five years, or of each longer period."""
    starts = _periods_shown(request)
    means = summaries.by_period(plan, starts, (0, 20, 30, 40))
    groups = (name for name in PlanByPeriod.model_fields if name.startswith("aged_"))
    return PlanByPeriod.of(
        year=request.first_year + starts,
        last_year=np.append(request.first_year + starts[1:], request.end_year) - 1,
        immigrants=means.sum(axis=1),
        **dict(zip(groups, means.T, strict=True)),
    )


def _option_column(model: PlanModel, options: Indices) -> dict[str, object]:
    """Name each of these options by its age, its stream and its region, as far as it has them."""
    blocks: list[DecisionBlock] = []
    ages: list[int | None] = []
    for each in model.variables:
        blocks += [each.block] * len(each.block.people)
        ages += range(len(each.block.people)) if each.ages else [None]
    columns: dict[str, object] = {}
    if any(each.ages for each in model.variables):
        columns["age"] = [ages[option] for option in options]
    if model.population.streams:
        columns["stream"] = [blocks[option].stream for option in options]
    if model.population.has_regions:
        columns["region"] = [blocks[option].region for option in options]
    return columns


def admissions_table(model: PlanModel, plan: Plan) -> Admissions:
    """List everyone under their own age. A child who comes with an adult has no bound or price."""
    options = model.variables
    lower, upper = model.problem.decisions.option_bounds

    def by_own_age(admissions: Array) -> Array:
        by_block = model.problem.decisions.by_block(admissions).values()
        return np.hstack(
            [
                own @ each.ages.people.sum(axis=1) if each.ages else own
                for each, own in zip(options, by_block, strict=True)
            ]
        )

    size = np.concatenate([each.ages.size if each.ages else [1.0] for each in options])
    size[size == 0] = np.nan
    values = np.nan if plan.marginal_values is None else plan.marginal_values
    usual = model.baseline.admissions
    rows, columns = np.indices(plan.admissions.shape).reshape(2, -1)
    return Admissions.of(
        year=model.year(0) + rows,
        **_option_column(model, columns),
        immigrants=by_own_age(plan.admissions).ravel(),
        marginal_value=known(np.broadcast_to(values * size, lower.shape).ravel()),
        lower_bound=np.nan_to_num(lower / size).ravel(),
        upper_bound=known(np.where(upper < np.inf, upper / size, np.nan).ravel()),
        baseline_immigrants=None if usual is None else by_own_age(usual).ravel(),
    )


def points_table(model: PlanModel, plan: Plan) -> PointsTable | None:
    """Return a row for each period and each option that is open in it."""
    if plan.points is None:
        return None
    decisions = model.problem.decisions
    starts = decisions.first_years
    periods, options = np.nonzero(np.maximum.reduceat(decisions.option_bounds.upper, starts) > 0)
    return PointsTable.of(
        year=model.year(0) + starts[periods],
        **_option_column(model, options),
        points=known(plan.points.points[periods, options]),
        cutoff=known(plan.points.cutoff[periods, options]),
        immigrants=plan.admissions[starts[periods], options],
    )


def prices_table(model: PlanModel, plan: Plan) -> ShadowPrices:
    """Return the limits that bind. A region's has the name of its field, beside the region's."""
    specs = [limit.spec for limit, _, _ in plan.prices if limit.spec]
    regions = [spec.owner if spec.field[0] == "regions" else None for spec in specs]
    return ShadowPrices(
        constraint=[str(s.field[-1]) if r else s.name for s, r in zip(specs, regions, strict=True)],
        side=[SIDES[spec.sense] for spec in specs] if _lists_limits(model) else None,
        region=regions if model.population.has_regions else None,
        year=[model.year(row) for _, row, _ in plan.prices],
        value=[value for _, _, value in plan.prices],
    )


def _lists_limits(model: PlanModel) -> bool:
    return any(limit.field[0] == "limits" for limit in model.spec.limits)


def objective_table(model: PlanModel, plan: Plan) -> ObjectiveByYear:
    """Return what the objective counts in each of its years."""
    assert model.spec.objective is not None
    yearly = Rows(model.quantities).objective(replace(model.spec.objective, over="worst_year"))
    return ObjectiveByYear.of(
        year=model.year(0) + yearly.years,
        value=known(yearly.ratios(Replay(plan.trajectory, {}))),
        baseline_value=known(yearly.ratios(model.baseline)),
    )


def conflict_fields(model: PlanModel, conflict: Conflict | None) -> dict[str, object]:
    """Return the summary's fields on whether the limits can be met."""
    if conflict is None:
        return {"feasible": True}
    first = conflict.first_year
    return {
        "feasible": False,
        "conflicting_limits": list(conflict.nearest),
        "first_infeasible_year": None if first is None else model.year(first),
    }


def conflicts_table(model: PlanModel, conflict: Conflict) -> Conflicts:
    """Return the limits that conflict."""
    rows: list[tuple[str, str | None, float | None]] = [
        (limit.name, SIDES[limit.sense], value) for limit, value in conflict.limits.items()
    ]
    if conflict.with_commitment:
        rows.append(("committed_until", None, None))
    if conflict.with_confidence:
        rows.append(("confidence", None, None))
    return Conflicts(
        constraint=[name for name, _, _ in rows],
        side=[side for _, side, _ in rows] if _lists_limits(model) else None,
        nearest_value=[value for _, _, value in rows],
    )


def defaults_fields(model: PlanModel, relaxed: list[Relaxation] | None) -> dict[str, object]:
    """Return the summary's list of the defaults that matter, and the inflow before the plan."""
    # The last row has all the safeguards together.
    names = dict.fromkeys(name for each in (relaxed or [])[::-1] for name in each.defaults)
    return {
        "binding_defaults": None if relaxed is None else list(names),
        "current_immigrants": model.problem.current_inflow,
        "usual_immigrants": model.today.sum(),
    }


def defaults_table(relaxed: list[Relaxation] | None) -> Defaults | None:
    """Return what lifting them would give, if any matter."""
    if not relaxed:
        return None
    return Defaults.of(
        lifted=[" and ".join(each.defaults) for each in relaxed],
        feasible=[each.value is not None for each in relaxed],
        objective_value=known(np.array([each.value for each in relaxed], float)),
    )
