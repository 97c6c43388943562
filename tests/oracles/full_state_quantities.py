"""A plan's own quantities, its `limits` and an objective as an object, for `full_state_lp`."""

from dataclasses import replace

import numpy as np

from demopt.in_process import as_json
from tests.oracles import full_state_problem, full_state_regions
from tests.oracles.full_state_lp import baseline
from tests.oracles.full_state_problem import SEXES
from tests.oracles.full_state_rows import Count, Goal, Sums, by_year

SCOPES = ("ages", "sex", "streams", "regions")


def lay_out(request, **options):
    request = as_json(request)
    problem = _without_them(request, options)
    unreformed = problem
    if request.get("retirement_shift") is not None:
        unreformed = _without_them(request | {"retirement_shift": None}, options)
    problem = replace(problem, current_immigrants=_current(request, problem))
    sums = [
        _sums(request, problem, unreformed, limit, side)
        for limit in request.get("limits", ())
        for side in ("min", "max")
        if limit.get(side) is not None
    ]
    objective = request["objective"]
    if isinstance(objective, dict):
        objective = _goal(request, problem, objective)
    return replace(problem, objective=objective, sums=tuple(s for s in sums if len(s.terms[0][0])))


def count(request, problem, named):
    """What a name, or an object with a quantity and a scope, counts."""
    named = {"quantity": named} if isinstance(named, str) else named
    _, layers, sexes, ages = problem.hazard.shape
    first, last = named.get("ages", (0, ages))
    of_age = (first <= np.arange(ages)) & (np.arange(ages) < last)
    of_sex = np.array([named.get("sex", sex) == sex for sex in SEXES[:sexes]])
    of_layer = np.ones(layers)
    if "streams" in named:
        of_layer *= [stream in named["streams"] for stream in problem.stream_of_layer]
    if "regions" in named:
        regions = zip(request["regions"], problem.regions, strict=True)
        of_layer *= sum(inside for each, (inside, _) in regions if each["name"] in named["regions"])
    weights = _per_person(request, problem)[named["quantity"]]
    weights = weights * of_layer[:, None, None] * of_sex[:, None] * of_age
    return Count(np.broadcast_to(weights, problem.hazard.shape), named["quantity"] == "immigrants")


def covered(request, problem, limit):
    """The places, among the problem's years, of those that a limit covers."""
    years = problem.years
    if limit["quantity"] == "immigrants":
        first, last, exists = years[0], request["end_year"] - 1, years < years[-1]
    else:
        first, last, exists = years[1], years[-1], True
    inside = (limit.get("from_year", first) <= years) & (years <= limit.get("to_year", last))
    return np.flatnonzero(inside & exists)


def _without_them(request, options):
    if "regions" in request:
        return full_state_regions.lay_out(request)
    return full_state_problem.lay_out(request, **options)


def _per_person(request, problem):
    _, _, sexes, ages = problem.hazard.shape

    def own(given):
        apart = isinstance(given, dict) and "female" in given
        by_sex = [given[sex] if apart else given for sex in SEXES[:sexes]]
        return np.stack([_steps(each, ages) for each in by_sex])

    built_in = {
        "population": 1.0,
        "immigrants": 1.0,
        "working_age_population": problem.working,
        "workers": problem.support,
        "dependants": problem.need,
        "foreign_born": problem.foreign_born[:, None, None],
    }
    accounts = {name.removeprefix("accounts."): each for name, each in problem.money.items()}
    owns = {each["name"]: own(each["per_person"]) for each in request.get("quantities", ())}
    return owns | accounts | problem.money | built_in


def _steps(schedule, ages):
    """Age groups are steps, and the last value holds."""
    if not isinstance(schedule, dict):
        schedule = {"ages": range(len(schedule)), "values": schedule}
    group = np.searchsorted(schedule["ages"], np.arange(ages), side="right") - 1
    return np.array(schedule["values"], dtype=float)[group]


def _scope(limit):
    return [name for name in SCOPES if name in limit]


def _current(request, problem):
    """Today's immigrants, within the first year's limits on all of them."""
    current = problem.current_immigrants
    if request.get("current_immigrants") is not None:
        return current
    for limit in request.get("limits", ()):
        plain = not any(limit.get(name) for name in (*SCOPES, "per", "yearly_change", "cumulative"))
        if limit["quantity"] == "immigrants" and plain and 0 in covered(request, problem, limit):
            for side, clip in (("min", max), ("max", min)):
                if limit.get(side) in ("start", "baseline"):
                    current = clip(current, problem.baseline_arrivals[0].sum())
                elif limit.get(side) is not None:
                    current = clip(current, by_year(limit[side], problem.years)[0])
    return current


def _before_the_plan(request, problem, limit):
    """The immigrants from whom the first year's change counts, or None if it does not count."""
    if not _scope(limit):
        return problem.current_immigrants
    if _scope(limit) != ["streams"]:
        return None
    given = [e.get("immigrants") for e in request["streams"] if e["name"] in limit["streams"]]
    return None if None in given else sum(by_year(each, problem.years)[0] for each in given)


def _level(request, problem, unreformed, limit, side):
    """One side of a limit, in every year."""
    given = limit[side]
    if given not in ("start", "baseline"):
        return by_year(given, problem.years)
    source = unreformed if given == "start" else problem
    path = baseline(source)
    values = path.of(count(request, source, limit))
    if "per" in limit:
        values = values / path.of(count(request, source, limit["per"]))
    if given == "start":
        return np.full(values.size, values[0])
    return np.diff(values, prepend=values[0]) if limit.get("yearly_change") else values


def _sums(request, problem, unreformed, limit, side):
    counted, at = count(request, problem, limit), covered(request, problem, limit)
    level, each_year = _level(request, problem, unreformed, limit, side), np.eye(problem.years.size)
    bound = "lower" if side == "min" else "upper"
    if limit.get("cumulative"):
        return Sums(((each_year[at].sum(axis=0, keepdims=True), counted),), **{bound: level[at[0]]})
    if "per" in limit:
        below = -level[at, None] * each_year[at], count(request, problem, limit["per"])
        return Sums(((each_year[at], counted), below), **{bound: 0.0})
    if limit.get("yearly_change"):
        each_year = each_year - np.eye(problem.years.size, k=-1)
        before = _before_the_plan(request, problem, limit) if counted.is_flow else None
        if before is None:
            at = at[at > 0]
        else:
            level = level + before * (problem.years == problem.years[0])
    return Sums(((each_year[at], counted),), **{bound: level[at]})


def _goal(request, problem, objective):
    counted, years = count(request, problem, objective), problem.years
    if counted.is_flow:
        inside = years < years[-1]
    else:
        inside = (years > years[0]) & (years >= problem.peak_from_year)
    over = np.eye(years.size)[inside]
    if objective["over"] == "sum":
        over = (inside * (1 + problem.discount_rate) ** -(years - years[0]).astype(float))[None]
    per = count(request, problem, objective["per"]) if "per" in objective else None
    return Goal(over, counted, per, 1 if objective["sense"] == "min" else -1)
