"""Output, debt and the fiscal gap on the layers of `full_state_lp`.

Sums with no end are added up year by year, until the years no longer count.
"""

from dataclasses import replace

import numpy as np

from demopt.in_process import as_json
from tests.oracles import full_state_lp, full_state_problem, full_state_regions
from tests.oracles.full_state_budget import accounts
from tests.oracles.full_state_lp import _arrivals, _Programme, _steps, _transfers
from tests.oracles.full_state_rows import Count, Goal, Sums, by_year

# Every rate, index and path must have settled so many years after the tail.
YEARS_TO_SETTLE = 22
_OWN_FIELDS = ("economy", "earnings", "budget", "limits")


def _lay_out(request, options):
    """The people alone, with their years since arrival counted as far as any earnings differ."""
    curves = [each.get("earnings") or [1] for each in (request, *request.get("streams", ()))]
    integration = request.get("integration") or [1.0]
    fields = {name: value for name, value in request.items() if name not in _OWN_FIELDS}
    fields["integration"] = integration + integration[-1:] * (max(map(len, curves)) - 1)
    if fields["objective"] == "min_fiscal_gap" or isinstance(fields["objective"], dict):
        fields["objective"] = "min_average_dependency"
    if "regions" in request:
        return full_state_regions.lay_out(fields)
    return full_state_problem.lay_out(fields, **options)


def _of_layers(request, problem):
    """Each layer's stream, integration and earnings."""
    streams = {each["name"]: each for each in request.get("streams", ())}
    layers = problem.layers * (len(problem.start) // len(problem.layers))

    def factor(layer, name):
        curve = streams.get(layer.stream, {}).get(name) or request.get(name) or [1.0]
        return 1.0 if layer.duration is None else curve[min(layer.duration, len(curve) - 1)]

    factors = (np.array([factor(each, n) for each in layers]) for n in ("integration", "earnings"))
    return [streams.get(each.stream, {}) for each in layers], *factors


class Economy:
    """A plan's finances. ``gdp`` and ``money`` are per person, by year and cell."""

    def __init__(self, request, **options):
        self.request, self.options = (request := as_json(request)), options
        given, budget = request["economy"], request["budget"]
        self.debt, self.interest = given.get("debt", 0.0), 1 + given.get("interest_rate", 0.02)
        self.p = 1 + given.get("productivity_growth", budget.get("growth_rate", 0.01))
        self.g = 1 + budget.get("growth_rate", self.p - 1)
        longer = request | {"tail_years": request["tail_years"] + YEARS_TO_SETTLE}
        self.problem = problem = _lay_out(longer, options)
        unreformed, size = problem, problem.start.size
        if request.get("retirement_shift") is not None:
            unreformed = _lay_out(longer | {"retirement_shift": None}, options)
        self.last = problem.years.size - 1
        self._by_year(problem, size)
        self.streams, integration, earnings = _of_layers(request, problem)
        self.pay = integration * earnings

        by_age = given.get("productivity_by_age", [1.0])
        by_age = np.interp(range(problem.start.shape[-1]), range(len(by_age)), by_age)
        labour, usual = (
            (each.support * earnings[:, None, None] * by_age).reshape(-1, size)
            for each in (problem, unreformed)
        )
        level = given.get("gdp", 100) / (usual[0] @ problem.start.ravel())
        level = level * self.p ** np.arange(self.last + 1.0)[:, None]
        self.gdp, self.usual_gdp = level * labour, level * usual
        self.people = full_state_lp.baseline(problem).people.reshape(-1, size)
        self.accounts = [(each, *self._account(each)) for each in budget["accounts"]]
        self._for_ever()

    def _by_year(self, problem, size):
        steps = _steps(problem)
        carried, cells = (steps @ _transfers(problem)).tocsr(), np.arange(self.last) * size
        self.steps = [steps[at : at + size, at : at + size] for at in cells]
        self.carried = [carried[at : at + size, at : at + size] for at in cells]

    def _account(self, account):
        """Money per person with the request's reform and with none."""
        years, share = self.problem.years, account.get("share_of_gdp")
        index = by_year(account.get("index"), years, 1)[:, None]
        if "amounts" not in account:
            return [index * by_year(share, years)[:, None] * e for e in (self.gdp, self.usual_gdp)]
        plain = {n: v for n, v in account.items() if n != "total"}
        plain |= {"follows_work": True} if account.get("follows_earnings") else {}
        fields = {"budget": {"accounts": [plain], "growth_rate": self.g - 1}}
        own, usual = (
            accounts(
                fields | {"retirement_shift": by}, years, self.problem.start, self.streams, self.pay
            )[account["side"]].reshape(years.size, -1)
            for by in (self.request.get("retirement_shift"), None)
        )
        sums, gdp = (usual * self.people).sum(axis=1), (self.usual_gdp * self.people).sum(axis=1)
        if isinstance(share, dict):
            scale = by_year(share, years) * gdp / sums
            scale = scale[np.minimum(years, share["years"][-1]).astype(int) - int(years[0]), None]
        else:
            scale = (account.get("total", sums[0]) if share is None else share * gdp[0]) / sums[0]
        return index * scale * own, index * scale * usual

    def _for_ever(self):
        """Follow the baseline on, and keep each year's national sums."""
        problem = self.problem
        self.count = self.last + int(np.log(1e-12) / np.log(max(self.p, self.g) / self.interest))
        # The parts of the balance that grow with the amounts, and with GDP.
        self.marginal, fixed = np.zeros((2, 2, *self.gdp.shape))
        for account, own, usual in self.accounts:
            sign, part = 1 if account["side"] == "revenue" else -1, int("amounts" not in account)
            self.marginal[part] += sign * account.get("marginal_share", 1) * own
            fixed[part] += sign * (1 - account.get("marginal_share", 1)) * usual
        people, arrivals = list(self.people), problem.baseline_arrivals[-1].ravel()
        early = problem.early_share * arrivals
        added = self.steps[-1] @ early + arrivals - early
        while len(people) < self.count:
            people.append(self.carried[-1] @ people[-1] + added)
        people = np.array(people)

        def sums(weights, growth):
            later = people[self.last + 1 :] @ weights[-1]
            later *= growth ** np.arange(1.0, later.size + 1)
            return np.r_[(weights * self.people).sum(axis=1), later]

        self.fixed = sums(fixed[0], self.g) + sums(fixed[1], self.p)
        self.balances = self.fixed + sums(self.marginal[0], self.g) + sums(self.marginal[1], self.p)
        self.output = sums(self.gdp, self.p)
        self.discount = self.interest ** -np.arange(1.0, self.count + 1)

    def baseline_gap(self):
        return (self.debt - self.discount @ self.balances) / (self.discount @ self.output)

    def _present_value(self, parts):
        """That of the residents, and of one admission by each decision, the last for ever."""
        problem, size = self.problem, self.problem.start.size
        worth, of_arrivals = np.zeros(size), np.zeros((self.last, size))
        carried, steps = ([each.T.tocsr() for each in m] for m in (self.carried, self.steps))
        later = np.zeros(size)
        for year in reversed(range(self.count)):
            row, beyond = min(year, self.last), max(year - self.last, 0)
            if year >= self.last - 1:
                later += worth
            if year < self.last:
                then = later if year == self.last - 1 else worth
                early = problem.early_share
                of_arrivals[year] = early * (steps[year] @ then) + (1 - early) * then
            worth = carried[min(year, self.last - 1)] @ worth
            for weights, growth in parts:
                worth += self.discount[year] * growth**beyond * weights[row]
        periods = -(-len(problem.least) // problem.period_years)
        return worth @ problem.start.ravel(), of_arrivals.ravel() @ _arrivals(problem, periods)

    def plan(self):
        """The request as a `Problem`, with its limits on debt over GDP, and on GDP."""
        request, problem = self.request, _lay_out(self.request, self.options)
        years, each_year = problem.years, np.eye(problem.years.size)

        def count(weights):
            return Count(weights[: years.size].reshape(problem.hazard.shape), False)

        gdp, balance = count(self.gdp), count(self.marginal.sum(axis=0))
        persons = count(np.ones_like(self.gdp))
        owed, on_balances = [self.debt], [0 * each_year[0]]
        for year in range(years.size - 1):
            owed.append(self.interest * owed[-1] - self.fixed[year])
            on_balances.append(self.interest * on_balances[-1] - each_year[year])
        sums = []
        for limit in request.get("limits", ()):
            side = "upper" if "max" in limit else "lower"
            level = by_year(limit.get("max", limit.get("min")), years)[1:]
            terms, known = [(each_year[1:], gdp)], np.zeros(level.size)
            if limit["quantity"] == "debt":
                terms, known = [(np.array(on_balances[1:]), balance)], np.array(owed[1:])
            if "per" in limit:
                per = gdp if limit["per"] == "gdp" else persons
                terms, level = [*terms, (-level[:, None] * each_year[1:], per)], 0.0
            sums.append(Sums(tuple(terms), **{side: level - known}))
        objective = problem.objective
        if isinstance(request["objective"], dict):
            objective = Goal(each_year[1:].sum(axis=0, keepdims=True), gdp, persons, -1)
        return replace(problem, objective=objective, sums=tuple(sums))

    def solve(self):
        """The optimum, or None. An objective that is an object is the highest GDP per head."""
        if self.request["objective"] != "min_fiscal_gap":
            return full_state_lp.solve(self.plan())
        programme, gap = _Programme(self.plan(), "ipm"), 0.0
        balance, on_balance = self._present_value(
            list(zip(self.marginal, (self.g, self.p), strict=True))
        )
        gdp, on_gdp = self._present_value([(self.gdp, self.p)])
        shortfall = self.debt - balance - self.discount @ self.fixed
        for _ in range(50):
            costs = -on_balance - gap * on_gdp
            values = programme._minimise(costs / np.abs(costs).max(), programme.decisions)
            if values is None:
                return None
            admitted = programme.unit * values[programme.decisions]
            before, gap = gap, (shortfall - on_balance @ admitted) / (gdp + on_gdp @ admitted)
            if abs(before - gap) < 1e-10:
                return float(gap)
            programme._warm()
        raise ArithmeticError("The rounds did not converge.")
