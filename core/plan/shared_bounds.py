"""A bound in persons holds at each age for all the streams that choose their ages together."""

from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import Multiple
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.schedules import Measure
from demopt.core.plan.limits import Limit, Sense, each_year
from demopt.core.plan.options import Options
from demopt.core.plan.rows import Rows
from demopt.core.plan.spec import IMMIGRANTS, LimitSpec, PlanSpec, Scope
from demopt.core.plan.terms import Count, Counts

__all__ = ["shared_bounds"]


def shared_bounds(spec: PlanSpec, rows: Rows, options: tuple[Options, ...]) -> list[Limit]:
    """Return a limit for each such bound, if several streams share it."""
    if len(spec.choose_ages) < 2:
        return []
    sides = (
        ("lower_bound", Sense.AT_LEAST, spec.ages.lower),
        ("upper_bound", Sense.AT_MOST, spec.ages.upper),
    )
    sampler = Sampler(rows.quantities.population.demography.grid)
    is_open = np.any([each.block.upper.any(axis=0) for each in options if each.ages], axis=0)
    limits = []
    for name, sense, schedule in sides:
        if schedule is None or isinstance(schedule, Multiple):
            continue
        persons = sampler.sample(schedule, Measure.MIGRANTS, name)[: spec.planned_years] * is_open
        if persons.any():
            asked = LimitSpec(name=name, quantity=IMMIGRANTS, sense=sense, level=0.0, field=(name,))
            limits.append(_by_age(asked, persons, spec, rows))
    return limits


def _by_age(asked: LimitSpec, persons: Array, spec: PlanSpec, rows: Rows) -> Limit:
    """Return a row for each region, age and period. A region has its share of the bound."""
    assert rows.decisions is not None
    starts, streams = rows.decisions.first_years, tuple(sorted(spec.choose_ages))
    tightest = asked.sense * np.minimum.reduceat(asked.sense * persons, starts)
    weights = each_year(rows.years.size)[starts]
    counts, values = [], []
    for region in rows.quantities.population.regions:
        regions = None if region.name is None else (region.name,)
        for age in np.flatnonzero(tightest.any(axis=0)).tolist():
            scope = Scope(ages=(age, age + 1), streams=streams, regions=regions)
            counts.append(Count(rows.quantities.account(replace(IMMIGRANTS, scope=scope)), weights))
            values.append(region.share * tightest[:, age])
    years, term = np.tile(starts, len(counts)), Counts(tuple(counts))
    asked = replace(asked, quantity=replace(IMMIGRANTS, scope=Scope(streams=streams)))
    return Limit(asked.name, years, term, None, asked.sense, np.concatenate(values), spec=asked)
