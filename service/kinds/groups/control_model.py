"""Turn a request of the kind ``group_control`` into the core's problem."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError
from demopt.core.groups.control_problem import ADULTS, ControlProblem, Jobs
from demopt.core.groups.rates import IMMIGRATION, by_year, matrices
from demopt.service.kinds.groups.model import GroupModel
from demopt.service.kinds.groups.request import Band, GroupControlRequest, JobCreation
from demopt.service.schema.base import LARGEST

__all__ = ["at_nodes", "problem_of"]


def at_nodes(level: float | list[float], times: Array) -> Array:
    """Join values at year starts linearly."""
    values = np.array(level, dtype=float, ndmin=1)
    joined: Array = np.interp(times, np.arange(len(values)), values)
    return joined


def problem_of(request: GroupControlRequest, model: GroupModel) -> ControlProblem:
    """Lay the request out on its grid, or raise `InputError`."""
    if model.initial.sum() < 1e-6:
        raise InputError(
            "The population is empty.",
            "initial",
            code="out_of_range",
            cure="Give the groups in persons.",
        )
    times = np.arange(request.steps + 1) / request.steps_per_year
    lower, upper = _band(request.target, times, model.first_year)
    rates = model.rates.copy()
    rates[:, IMMIGRATION] = 0
    floor, cap = (
        by_year(each, request.years)
        for each in (request.min_immigration_rate, request.max_immigration_rate)
    )
    above = floor > cap
    if above.any():
        row = above.argmax()
        raise InputError(
            f"In year {model.first_year + row} the floor, {floor[row]:g}, is above "
            f"max_immigration_rate, {cap[row]:g}.",
            "min_immigration_rate",
            code="conflicting_fields",
            cure="Lower the first or raise the second.",
            params={
                "year": model.first_year + int(row),
                "floor": float(floor[row]),
                "cap": float(cap[row]),
            },
        )
    problem = ControlProblem(
        matrices=matrices(rates),
        initial=model.initial,
        arrivals=np.array([request.children_per_adult, 1, request.seniors_per_adult]),
        floor=floor,
        cap=cap,
        lower=lower,
        upper=upper,
        above=request.penalties.above,
        below=request.penalties.below,
        immigration_weight=request.penalties.immigration,
        steps_per_year=request.steps_per_year,
        jobs=_jobs(request.jobs, model, times) if request.jobs else None,
    )
    needed = problem.fewest_steps_per_year()
    if request.steps_per_year < needed:
        raise InputError(
            "These rates are too fast for the grid.",
            "steps_per_year",
            code="out_of_range",
            cure=f"Take at least {needed} steps a year.",
            params={"least": int(needed)},
        )
    vast = problem.smallest.total > 100 * LARGEST
    if vast.any():
        raise InputError(
            f"Even with the fewest immigrants, the population passes {100 * LARGEST:g} "
            f"after {times[vast.argmax()]:.0f} years.",
            "years",
            code="implausible_value",
            cure="Check that the rates are per person-year, or end earlier.",
        )
    return problem


def _band(band: Band, times: Array, first_year: int) -> tuple[Array, Array]:
    rise = -band.rise * np.expm1(-band.rise_rate * times)
    lower, upper = at_nodes(band.lower, times), at_nodes(band.upper, times)
    inverted = lower > upper
    if inverted.any():
        year = np.ceil(times[inverted.argmax()])
        low, high = (at_nodes(limit, np.array([year]))[0] for limit in (band.lower, band.upper))
        raise InputError(
            f"The band is inverted in year {first_year + year:.0f}: lower is {low:,.10g} "
            f"and upper is {high:,.10g}.",
            "target",
            "lower",
            code="conflicting_fields",
            cure="Keep lower at or below upper.",
            params={"year": first_year + int(year), "lower": float(low), "upper": float(high)},
        )
    negative = upper + rise < 0
    if negative.any():
        raise InputError(
            f"The band falls below zero in year {first_year + int(times[negative.argmax()])}.",
            "target",
            "rise",
            code="out_of_range",
            cure="Give a smaller fall.",
            params={"year": first_year + int(times[negative.argmax()])},
        )
    return lower + rise, upper + rise


def _jobs(jobs: JobCreation, model: GroupModel, times: Array) -> Jobs:
    adults, floor = model.initial[ADULTS], jobs.min_unemployment_rate
    if jobs.initial_not_employed > adults:
        raise InputError(
            f"{jobs.initial_not_employed:,.10g} adults are without work, but there are only "
            f"{adults:,.10g} adults.",
            "jobs",
            "initial_not_employed",
            code="conflicting_fields",
            cure="Count those aged 15 to 64 alone.",
            params={"value": jobs.initial_not_employed, "adults": float(adults)},
        )
    participation = at_nodes(jobs.participation, times)
    return Jobs(
        employed=adults - jobs.initial_not_employed,
        cap=by_year(jobs.max_creation_rate, len(model.rates)),
        ceiling=np.ones_like(times) if floor is None else (1 - floor) * participation,
        not_employed_weight=jobs.not_employed_weight,
        creation_weight=jobs.creation_weight,
    )
