"""The one builder: from a population's quantities and a specification to a plan's problem."""

from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import Multiple
from demopt.core.demography.schedules import series_values
from demopt.core.errors import InputError
from demopt.core.plan import contradictions, size
from demopt.core.plan.baseline import from_today, todays_immigrants
from demopt.core.plan.change import Change
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.inflow import inflow_range, most_in_a_year
from demopt.core.plan.limits import Limit
from demopt.core.plan.model import PlanModel
from demopt.core.plan.options import is_a_bound, options_of, usual_admissions
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.quantities import Quantities
from demopt.core.plan.rows import Rows, named
from demopt.core.plan.shared_bounds import shared_bounds
from demopt.core.plan.spec import FEWEST_IMMIGRANTS, IMMIGRANTS, LimitSpec, PlanSpec, Scope
from demopt.core.plan.steps import baseline_steps, on_steps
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
    options_since_today = options_of(since_today, spec, todays, passed + spec.planned_years)
    options = tuple(each.from_row(passed) for each in options_since_today)
    years_passed = spec.in_force.years_passed % spec.period_years if spec.in_force else 0
    decisions = Decisions(tuple(each.block for each in options), spec.period_years, years_passed)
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
        if is_a_bound(each, population, spec):
            continue
        own_starts = starts if each.quantity == IMMIGRANTS else _streams_before(each, rows, spec)
        if each.over == "step":
            values = _step_sizes(each, spec, today, usual_admissions(options_since_today), rows)
            if values is None:
                continue
            blocks = rows.blocks(each.quantity.scope)
            limits.append(on_steps(each, values, spec, decisions, blocks, own_starts))
        elif (limit := rows.limit(each, own_starts[0] if own_starts else None)) is not None:
            limits.append(limit)
        else:
            notes += (f"The limit {each.name!r} covers no year that this plan can change.",)
    limits += shared_bounds(spec, rows, options)

    ceilings = most_in_a_year(limits, decisions, before if starts else np.inf)
    contradictions.check(spec, limits, rows, ceilings)
    usual = usual_admissions(options)
    change = None
    if usual is not None and usual.any():
        change = Change(usual, decisions.years_admitted(steps))
    outline = PlanProblem(
        model=population.model,
        decisions=decisions if spec.decided is None else decisions.given_the_past(spec.decided),
        limits=tuple(each for each in limits if each.values.size),
        objective=change if spec.objective is None else _objective(spec, rows),
        change=change,
        slack=spec.slack,
        # The nearest value of a low quota may be as high as today's inflow.
        most_in_a_year=np.maximum(ceilings, usual_inflow),
        current_inflow=before,
    )
    size.check_memory(outline, sampled=spec.uncertainty is not None)
    contradictions.check_denominator(spec, outline, rows.years)
    notes += tuple(note for each in options for note in each.notes)
    return PlanModel(
        quantities=quantities, spec=spec, options=options, today=today, outline=outline, notes=notes
    )


def require_a_reference(population: Population, field: str) -> None:
    """Raise `InputError` unless there are immigrants from which to measure a change."""
    today = np.sum(todays_immigrants(population)[0], axis=0)
    if population.streams and not (population.has_given_streams and today.any()):
        raise InputError(
            "A change is measured from each stream's immigrants of the first year, and there are "
            "none. Give every stream its immigrants.",
            *("streams", 0, "immigrants"),
        )
    if not today.any():
        raise InputError(
            "A change is measured from the immigrants of the first year, and there are none. Give "
            "demography.female.immigrants and demography.male.immigrants, or name a 'country'.",
            field,
        )


def _objective(spec: PlanSpec, rows: Rows) -> Limit | None:
    """The fewest immigrants need no rows, and a fiscal value gets its own once it is solved."""
    assert spec.objective is not None
    if spec.objective == FEWEST_IMMIGRANTS or spec.valuation is not None:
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
            raise InputError(f"{cause} Give a number of persons.")
    sizes = np.full(spec.planned_years, limit.level.factor * today.sum())
    # A plan that is measured against the baseline must be able to follow it.
    compared = spec.objective is None or any(each.level == "baseline" for each in spec.limits)
    if compared and usual is not None:
        return np.asarray(np.maximum(sizes, baseline_steps(usual.sum(axis=1), spec)))
    return sizes
