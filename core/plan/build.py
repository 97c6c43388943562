"""The one builder: from a population's quantities and a specification to a plan's problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.demography.admission import Multiple
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.schedules import Measure, series_values
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.core.plan.building import contradictions, size
from demopt.core.plan.building.baseline import from_today, todays_immigrants
from demopt.core.plan.building.commitment import commitment_of
from demopt.core.plan.building.inflow import inflow_range, most_in_a_year
from demopt.core.plan.building.rows import Rows, named
from demopt.core.plan.building.variables import (
    DecisionVariables,
    decision_variables,
    is_a_bound,
    usual_admissions,
)
from demopt.core.plan.change import Change
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import Limit, Sense, each_year
from demopt.core.plan.model import PlanModel
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.quantities import Quantities
from demopt.core.plan.spec import FEWEST_IMMIGRANTS, IMMIGRANTS, LimitSpec, PlanSpec, Scope
from demopt.core.plan.terms import AccountTerm, InflowTerm, StackedTerms
from demopt.core.projection.population import Population

__all__ = ["build", "require_a_reference"]


def build(quantities: Quantities, spec: PlanSpec) -> PlanModel:
    """Pose a plan's problem, or raise `InputError` for what is wrong on its face.

    Parameters
    ----------
    quantities
        The population from the plan's first 1 January to the end of its tail, and what can be
        counted in it.
    spec
        What is asked, with every default filled in.

    Returns
    -------
    The model, whose ``problem`` goes to `demopt.core.plan.optimum.best_plan`.
    """
    population = quantities.population
    steps = population.compartments.steps
    since_today = from_today(population, spec)
    todays, notes = todays_immigrants(since_today)
    today = np.sum(todays, axis=0)
    if spec.objective is None or spec.slack is not None:
        require_a_reference(since_today, "slack" if spec.objective else "objective")
    size.check_spec(spec, len(population.regions), steps)

    passed = since_today.compartments.steps - steps
    variables_since_today = decision_variables(
        since_today, spec, todays, passed + spec.planned_years
    )
    variables = tuple(each.from_row(passed) for each in variables_since_today)
    years_passed = spec.in_force.years_passed % spec.period_years if spec.in_force else 0
    decisions = Decisions(tuple(each.block for each in variables), spec.period_years, years_passed)
    commitment = commitment_of(spec, decisions)
    decisions, committed = commitment.decisions, commitment.admissions.sum(axis=1)
    size.check_decisions(decisions, steps)

    rows = Rows(quantities, decisions)
    usual_inflow = float(today.sum()) if spec.current_inflow is None else spec.current_inflow
    before = usual_inflow
    if spec.current_inflow is None:
        least, most = inflow_range(spec, decisions, rows.years)
        before = float(min(max(usual_inflow, least[0]), most[0]))
    starts = (before, usual_inflow) if spec.limits_the_first_step else ()
    limits = []
    for each in spec.limits:
        # A bound that a commitment overrides needs rows, to show as a conflict.
        if is_a_bound(each, population, spec) and each.owner not in commitment.outside_bounds:
            continue
        own_starts = starts if each.quantity == IMMIGRANTS else _streams_before(each, rows, spec)
        if each.over == "step":
            values = _step_sizes(each, spec, today, usual_admissions(variables_since_today), rows)
            if values is None:
                continue
            blocks = rows.blocks(each.quantity.scope)
            # A default is no reason to question what is already law.
            exempt = committed.size if each.is_default else 0
            own_starts = (float(committed[0]),) if exempt else own_starts
            on_steps = _on_steps(each, values, spec, decisions, blocks, own_starts)
            limits.append(on_steps.rows(on_steps.years >= exempt) if exempt else on_steps)
        elif (limit := rows.limit(each, own_starts[0] if own_starts else None)) is not None:
            if limit.follows_the_baseline and limit.is_on_the_population:
                # A decision moves the flows of its own year, but only the people of later years.
                is_flow = rows.quantities[each.quantity.name].is_flow
                limit = limit.rows(limit.years >= committed.size + (0 if is_flow else 1))
            limits.append(limit)
        else:
            notes += (Notice.of("limit_covers_no_year", *each.field, name=each.name),)
    limits += _shared_bounds(spec, rows, variables)

    ceilings = most_in_a_year(
        limits, decisions, committed.max(initial=before) if starts else np.inf
    )
    contradictions.check(spec, limits, rows, ceilings)
    usual = usual_admissions(variables)
    change = None
    if usual is not None and usual.any():
        change = Change(usual, decisions.years_admitted(steps))
    decided = commitment.admissions if spec.decided is None else spec.decided
    outline = PlanProblem(
        model=population.model,
        decisions=decisions.given_the_past(decided) if len(decided) else decisions,
        limits=tuple(each for each in limits if each.values.size),
        objective=change if spec.objective is None else _objective(spec, rows),
        change=change,
        slack=spec.slack,
        # The nearest value of a low quota may be as high as today's inflow.
        most_in_a_year=np.maximum(ceilings, committed.max(initial=usual_inflow)),
        current_inflow=before,
    )
    size.check_memory(outline, sampled=spec.uncertainty is not None)
    contradictions.check_denominator(spec, outline, rows.years)
    notes += tuple(note for each in variables for note in each.notes) + commitment.notes
    return PlanModel(
        quantities=quantities,
        spec=spec,
        variables=variables,
        today=today,
        outline=outline,
        notes=notes,
    )


def require_a_reference(population: Population, field: str) -> None:
    """Raise `InputError` unless there are immigrants from which to measure a change."""
    today = np.sum(todays_immigrants(population)[0], axis=0)
    if population.streams and not (population.has_given_streams and today.any()):
        raise InputError(
            "A change is measured from each stream's immigrants of the first year, and there are "
            "none.",
            *("streams", 0, "immigrants"),
            code="no_stream_immigrants",
            cure="Give every stream its immigrants.",
        )
    if not today.any():
        raise InputError(
            "A change is measured from the immigrants of the first year, and there are none.",
            field,
            code="no_immigrants_today",
            cure="Give demography.female.immigrants and demography.male.immigrants, or name a "
            "'country'.",
        )


def _objective(spec: PlanSpec, rows: Rows) -> Limit | None:
    """The fewest immigrants need no rows, and present values get theirs once they are solved."""
    assert spec.objective is not None
    if spec.objective == FEWEST_IMMIGRANTS or spec.valuation or spec.fiscal_gap:
        return None
    return rows.objective(spec.objective)


def _streams_before(limit: LimitSpec, rows: Rows, spec: PlanSpec) -> tuple[float, ...]:
    """Return the arrivals from which a limit on whole streams starts, if they are known."""
    streams = limit.quantity.scope.streams
    if limit.quantity != replace(IMMIGRANTS, scope=Scope(streams=streams)):
        return ()
    arrivals = {
        each.name: float(each.immigrants[0])
        for each in rows.quantities.population.streams
        if each.immigrants is not None
    }
    arrivals |= spec.in_force.by_stream() if spec.in_force else {}
    known = [arrivals[name] for name in streams or () if name in arrivals]
    return (sum(known),) if known else ()


def _step_sizes(
    limit: LimitSpec, spec: PlanSpec, today: Array, usual: Array | None, rows: Rows
) -> Array | None:
    """Return the largest step in each planned year, or None if a default has nothing to go by."""
    assert not isinstance(limit.level, str)
    if not isinstance(limit.level, Multiple):
        return series_values(limit.level, rows.years[: spec.planned_years])
    if not today.any():
        if limit.is_default:
            return None
        with named(limit):
            cause = "This is a multiple of today's immigrants, and there are none."
            raise InputError(cause, code="no_answer", cure="Give a number of persons.")
    sizes = np.full(spec.planned_years, limit.level.factor * today.sum())
    # A plan that is measured against the baseline must be able to follow it.
    compared = spec.objective is None or any(each.level == "baseline" for each in spec.limits)
    if compared and usual is not None:
        return np.asarray(np.maximum(sizes, _baseline_steps(usual.sum(axis=1), spec)))
    return sizes


def _step_of(rows: Indices, plan: PlanSpec) -> Indices:
    """Number the spans of ``step_years``, from 0 for the one in which the plan begins."""
    passed = plan.in_force.years_passed % plan.step_years if plan.in_force else 0
    return (rows + passed) // plan.step_years


def _on_steps(
    spec: LimitSpec,
    values: Array,
    plan: PlanSpec,
    decisions: Decisions,
    blocks: frozenset[str] | None,
    starts: Sequence[float],
) -> Limit:
    """|X(t) − X(t − s)| ≤ value(t) in the first year of each period, where s is ``step_years``.

    The first step is measured from ``starts``, and is free if there are none. There are two if a
    quota or a minimum has moved the usual inflow: a step back towards it is then measured from it.
    That limit forbids such a step anyway, so this matters only once it is relaxed.
    """
    step = _step_of(np.arange(decisions.planned_years), plan)
    # The later part of a period that is split has its own step to the next.
    after_breaks = np.array(decisions.breaks, np.intp) + plan.step_years
    years = np.union1d(decisions.first_years, after_breaks[after_breaks < step.size])
    years = years if starts else years[step[years] > 0]
    is_first, pick = step[years] == 0, each_year(decisions.planned_years)
    rise = pick[years] - pick[(years - plan.step_years).clip(min=0)] * ~is_first[:, None]
    offset = np.r_[-max(starts, default=0.0) * is_first, min(starts, default=0.0) * is_first]
    rise_and_fall = InflowTerm(np.r_[rise, -rise], blocks, offset=offset)
    dates = np.tile(years, 2)
    levels = values[np.searchsorted(step, step[dates])]
    return Limit(spec.name, dates, rise_and_fall, None, spec.sense, levels, spec=spec)


def _baseline_steps(yearly: Array, plan: PlanSpec) -> Array:
    """Return the step that the baseline's mean total takes in each planned year.

    ``yearly`` holds its totals from today, which may be before the plan, to the plan's end.
    """
    passed = yearly.size - plan.planned_years
    step = _step_of(np.arange(yearly.size) - passed, plan)
    step -= step[0]
    means = np.bincount(step, yearly) / np.bincount(step)
    return np.abs(np.diff(means[step], prepend=yearly[0]))[passed:]


def _shared_bounds(
    spec: PlanSpec, rows: Rows, variables: tuple[DecisionVariables, ...]
) -> list[Limit]:
    """Hold a bound in persons at each age for all the streams that choose their ages together."""
    if len(spec.choose_ages) < 2:
        return []
    sides = (
        ("lower_bound", Sense.AT_LEAST, spec.ages.lower),
        ("upper_bound", Sense.AT_MOST, spec.ages.upper),
    )
    sampler = Sampler(rows.quantities.population.demography.grid)
    is_open = np.any([each.block.upper.any(axis=0) for each in variables if each.ages], axis=0)
    pooled = {each.name for each in rows.quantities.population.streams if each.pool is not None}
    limits = []
    for name, sense, schedule in sides:
        if schedule is None or isinstance(schedule, Multiple):
            continue
        persons = sampler.sample(schedule, Measure.MIGRANTS, name)[: spec.planned_years] * is_open
        # A stream's pool takes the place of the upper bound.
        streams = spec.choose_ages - (pooled if sense is Sense.AT_MOST else set())
        if persons.any() and len(streams) > 1:
            asked = LimitSpec(name=name, quantity=IMMIGRANTS, sense=sense, level=0.0, field=(name,))
            limits.append(_by_age(asked, persons, streams, rows))
    return limits


def _by_age(asked: LimitSpec, persons: Array, sharing: frozenset[str], rows: Rows) -> Limit:
    """Return a row for each region, age and period. A region has its share of the bound."""
    assert rows.decisions is not None
    starts, streams = rows.decisions.first_years, tuple(sorted(sharing))
    tightest = asked.sense * np.minimum.reduceat(asked.sense * persons, starts)
    weights = each_year(rows.years.size)[starts]
    counts, values = [], []
    for region in rows.quantities.population.regions:
        regions = None if region.name is None else (region.name,)
        for age in np.flatnonzero(tightest.any(axis=0)).tolist():
            scope = Scope(ages=(age, age + 1), streams=streams, regions=regions)
            counts.append(
                AccountTerm(rows.quantities.account(replace(IMMIGRANTS, scope=scope)), weights)
            )
            values.append(region.share * tightest[:, age])
    years, term = np.tile(starts, len(counts)), StackedTerms(tuple(counts))
    asked = replace(asked, quantity=replace(IMMIGRANTS, scope=Scope(streams=streams)))
    return Limit(asked.name, years, term, None, asked.sense, np.concatenate(values), spec=asked)
