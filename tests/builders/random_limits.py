"""Random own quantities, limits and objectives, near a path that some plan follows."""

import numpy as np

from demopt.in_process import as_json
from tests.builders.budgets import budget
from tests.builders.random_plans import START, _odds, _some, random_plan, random_reform
from tests.builders.random_regions import SEXES, with_regions
from tests.builders.random_streams import random_stream_plan
from tests.oracles import full_state_lp, full_state_quantities
from tests.oracles.full_state_problem import POPULATION_LIMITS

SETTINGS = ("ages", "families", "streams", "regions", "streams in regions")
_POSITIVE = ("population", "working_age_population", "workers", "dependants", "households", "beds")
_MONEY = ("taxes", "accounts.pensions", "revenue", "spending", "balance")
_REDRAWN = (*POPULATION_LIMITS, "never_worse_than_baseline", "slack", "discount_rate")


def random_limited_plan(seed, setting):
    """A plan with one to three limits. Most can be met, and most have an object as objective."""
    random = np.random.default_rng([seed, 5])
    paths = None
    while paths is None:
        request = _unlimited(random, setting)
        # Naming the foreign-born keeps them apart from the natives.
        apart = {"limits": [{"quantity": "foreign_born"}]}
        problem = full_state_quantities.lay_out(request | apart)
        paths = full_state_lp.extremes(problem)
    draw = _Draw(random, request, problem, paths)
    limits = [draw.limit() | {"name": f"limit {index}"} for index in range(random.integers(1, 4))]
    return as_json(request | {"limits": limits} | draw.objective())


def with_bounds_in_persons(seed):
    """Two streams that choose ages, under bounds by age that are near what both bring today."""
    random = np.random.default_rng([seed, 6])
    request = random_stream_plan(seed, "min_average_dependency")
    request = {name: value for name, value in request.items() if name not in _REDRAWN}
    for stream in request["streams"]:
        stream.setdefault("immigrants", 1e4)
    for stream in request["streams"][:2]:
        stream["choose_ages"] = True
    ages = len(request["demography"]["female"]["population"])
    bounds = {"upper_bound": random.uniform(700, 1200, ages), "admission_ages": [20, 35]}
    bounds |= _some(random, {"lower_bound": random.uniform(0, 400, ages)}, 0.6)
    free = {"stream_groups": [], "max_annual_change": None}
    kept = ("name", "immigrants", "choose_ages", "integration", "return_migration", *SEXES)
    streams = [{n: v for n, v in each.items() if n in kept} for each in request["streams"]]
    return as_json(request | bounds | free | {"streams": streams})


def _unlimited(random, setting):
    seed = int(random.integers(2**32))
    if "streams" in setting:
        request = random_stream_plan(seed, "min_immigration")
    elif setting == "families":
        request = random_reform(seed, "min_immigration") | {"families": True}
    else:
        request = random_plan(seed, "min_immigration")
    request = {name: value for name, value in request.items() if name not in _REDRAWN}
    if "regions" in setting:
        request = with_regions(request, seed)
    households = {"ages": [0, 20, 30, 55], "values": np.sort(random.uniform(0.05, 0.7, 4))}
    beds = {sex: random.uniform(1e-3, 1e-2, random.integers(30, 60)) for sex in _sexes(request)}
    request["quantities"] = [
        {"name": "households", "per_person": households},
        {"name": "beds", "per_person": beds},
    ]
    return as_json(request | _some(random, {"budget": budget(discount_rate=0.06)}, 0.4))


def _sexes(request):
    return [sex for sex in SEXES if sex in request["demography"]]


class _Draw:
    """``paths`` are the plans with the fewest immigrants and the most. Any mix is a plan too."""

    def __init__(self, random, request, problem, paths):
        self.random, self.request, self.problem, self.paths = random, request, problem, paths
        self.mix = random.dirichlet([4, 4])

    def limit(self):
        random, years = self.random, self.problem.years
        limit = self._counted()
        is_flow, form = limit["quantity"] == "immigrants", random.random()
        if form < 0.3:
            limit["per"] = self._denominator(flows=is_flow)
        elif form < 0.5:
            limit["yearly_change"] = True
        elif form < 0.6 and is_flow:
            limit["cumulative"] = True
        first = random.integers(START + (not is_flow), self.request["end_year"])
        last = random.integers(first, years[-1] + (not is_flow))
        limit |= _some(random, {"from_year": first, "to_year": last}, 0.35)
        sides = (["min"], ["max"], ["min", "max"])[random.integers(3)]
        if _odds(random, 0.2) and not limit.keys() & {"cumulative", "streams"}:
            word = "baseline" if "yearly_change" in limit else self._one(["start", "baseline"])
            return limit | {sides[0]: word}
        return limit | {side: self._level(limit, side) for side in sides}

    def objective(self):
        random = self.random
        if _odds(random, 0.15):
            return {"objective": self._one(["min_immigration", "min_average_dependency"])}
        objective = self._counted() | {
            "sense": self._one(["min", "max"]),
            "over": self._one(["sum", "worst_year"]),
        }
        if _odds(random, 0.5):
            objective["per"] = self._denominator(flows=False)
        options = {}
        if objective["over"] == "sum":
            options["discount_rate"] = random.uniform(0, 0.1)
        if objective["quantity"] != "immigrants":
            options["peak_from_year"] = random.integers(START, self.request["end_year"]) + 1
        return {"objective": objective} | _some(random, options, 0.5)

    def _one(self, options):
        return options[self.random.integers(len(options))]

    def _values(self, named):
        count = full_state_quantities.count(self.request, self.problem, named)
        return np.array([path.of(count) for path in self.paths])

    def _scope(self, kinds=full_state_quantities.SCOPES):
        random, first = self.random, self.random.integers(0, 40)
        options = {
            "ages": [first, self._one([first + random.integers(10, 22), 150])],
            "sex": self._one(_sexes(self.request)),
        }
        for field in ("streams", "regions"):
            if names := [each["name"] for each in self.request.get(field, ())]:
                options[field] = random.permutation(names)[: random.integers(1, 3)].tolist()
        return _some(random, {name: options[name] for name in kinds if name in options}, 0.35)

    def _counted(self):
        """A quantity in a scope that holds somebody."""
        stocks = [*_POSITIVE, "foreign_born", *(_MONEY if "budget" in self.request else ())]
        while True:
            name = "immigrants" if _odds(self.random, 0.35) else self._one(stocks)
            named = {"quantity": name} | self._scope()
            if np.abs(self._values(named)).max() > 1:
                return named

    def _denominator(self, flows):
        """One that is positive, unless it is the flow."""
        if flows and _odds(self.random, 0.5):
            return "immigrants"
        named = {"quantity": self._one(_POSITIVE)} | self._scope(["ages", "sex", "regions"])
        return named if len(named) > 1 and self._values(named).min() > 1 else named["quantity"]

    def _level(self, limit, side):
        """Room is counted in the gap between the two paths, so that a limit binds at any scale."""
        at = full_state_quantities.covered(self.request, self.problem, limit)
        values, sign = self._values(limit), 1 if side == "max" else -1
        if limit.get("yearly_change"):
            before = self.mix @ values[:, 0]
            if limit.keys().isdisjoint(full_state_quantities.SCOPES):
                before = self.problem.current_immigrants
            values = np.diff(values, prepend=before)
        values = values[:, at]
        if limit.get("cumulative"):
            values = values.sum(axis=1, keepdims=True)
        gap = np.ptp(values, axis=0) + 1e-4 * np.abs(values).max() + 1e-2
        level = self.mix @ values + sign * self.random.uniform(0.02, 0.2) * gap
        if "per" in limit:
            level = level / np.maximum(self.mix @ self._values(limit["per"])[:, at], 1)
        if level.size > 1 and _odds(self.random, 0.7):
            return {"years": self.problem.years[at], "values": level}
        return sign * (sign * level).max()
