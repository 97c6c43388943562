"""The only list of what can be counted, limited or optimised.

Every quantity is a weighted sum of people: of those present on 1 January for a stock, and of a
year's arrivals for a flow. So each is an `Account`, and is linear in the admissions.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.budget import Amounts, lay_out_amounts
from demopt.core.demography.dependency import Weights
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError, suggestion
from demopt.core.model.accounts import Account, Table
from demopt.core.model.compartments import Compartment
from demopt.core.model.trajectory import Trajectory
from demopt.core.plan.spec import QuantitySpec, Scope
from demopt.core.plan.terms import AccountTerm
from demopt.core.projection.budget import Budget
from demopt.core.projection.economy import Economy
from demopt.core.projection.population import Population

__all__ = ["BUILT_IN", "Quantities", "Quantity"]


@dataclass(frozen=True)
class Quantity:
    """Something to count: its unit, and its account on a population."""

    unit: Literal["persons", "money", "own"]
    account: Callable[[Population], Account]
    is_flow: bool = False
    needs: tuple[Literal["budget", "economy"], ...] = ()


def _arrivals(population: Population) -> Account:
    return Account("immigrants", on_arrivals=dict.fromkeys(population.weights, 1.0))


def _budget(population: Population) -> Budget:
    assert population.budget is not None, "money is listed only with a budget"
    return population.budget


def _economy(population: Population) -> Economy:
    assert population.economy is not None, "GDP and debt are listed only with an economy"
    return population.economy


BUILT_IN = {
    "population": Quantity("persons", lambda p: p.accounts.persons),
    "working_age_population": Quantity("persons", lambda p: p.accounts.working_ages),
    "workers": Quantity("persons", lambda p: p.accounts.support),
    "dependants": Quantity("persons", lambda p: p.accounts.need),
    "foreign_born": Quantity("persons", lambda p: p.accounts.foreign_born),
    "immigrants": Quantity("persons", _arrivals, is_flow=True),
    # Within a scope of streams, entries also count those who move in from the other streams.
    "entries": Quantity("persons", _arrivals, is_flow=True),
    "revenue": Quantity("money", lambda p: _budget(p).side("revenue"), needs=("budget",)),
    "spending": Quantity("money", lambda p: _budget(p).side("spending"), needs=("budget",)),
    "balance": Quantity("money", lambda p: _budget(p).balance, needs=("budget",)),
    "gdp": Quantity("money", lambda p: _economy(p).output, needs=("economy",)),
    # Debt is a sum of earlier balances, which `Quantities.term` weighs.
    "debt": Quantity("money", lambda p: _budget(p).balance, needs=("budget", "economy")),
}
_EXAMPLES = {"budget": '"budget": {"profile": "country"}', "economy": '"economy": {}'}
_ACCOUNTS = "accounts."


class Quantities:
    """The quantities of one population: the built-in ones, its budget's accounts, and ``own``.

    ``own`` holds the user's amounts per person. Raises `InputError` if such a name is taken.
    """

    def __init__(self, population: Population, own: Sequence[tuple[str, Amounts]] = ()) -> None:
        self.population = population
        self.own = tuple(own)
        self._accounts: dict[QuantitySpec, Account] = {}
        self._listed = _of_the_budget(population.budget) | {
            name: each
            for name, each in BUILT_IN.items()
            if all(getattr(population, block) for block in each.needs)
        }
        sampler = Sampler(population.demography.grid)
        for index, (name, amounts) in enumerate(self.own):
            if name in (*self._listed, *BUILT_IN) or name.startswith(_ACCOUNTS):
                cause = f"The name {name!r} is taken by another quantity or an account."
                raise InputError(
                    cause,
                    "quantities",
                    index,
                    "name",
                    code="duplicate_name",
                    cure="Choose another.",
                    params={"name": name},
                )
            self._listed[name] = _per_person(name, lay_out_amounts(amounts, sampler))
        self.notes = sampler.notes

    def __getitem__(self, name: str) -> Quantity:
        """Return a quantity, or raise `InputError` with the nearest name."""
        if name in self._listed:
            return self._listed[name]
        if name in BUILT_IN:
            missing = [each for each in BUILT_IN[name].needs if not getattr(self.population, each)]
            blocks = " and ".join(
                "a budget" if each == "budget" else "an economy" for each in missing
            )
            raise InputError(
                f"The quantity {name!r} needs {blocks}.",
                "quantity",
                code="missing_field",
                cure=f"Add {' and '.join(_EXAMPLES[each] for each in missing)}, or your own.",
                params={"quantity": name},
            )
        cure = suggestion(name, self._listed) or f" There are: {', '.join(self._listed)}."
        raise InputError(
            f"There is no quantity {name!r}.",
            "quantity",
            code="unknown_name",
            cure=cure[:500].strip(),
            params={"name": name},
        )

    def account(self, spec: QuantitySpec) -> Account:
        """Return a quantity's weights within its scope. It is the same object every time."""
        if spec not in self._accounts:
            if spec.scope == Scope():
                self._accounts[spec] = self[spec.name].account(self.population)
            else:
                self._accounts[spec] = self._within_its_scope(spec)
        return self._accounts[spec]

    def term(self, spec: QuantitySpec, weights: Array) -> AccountTerm:
        """Return Σₜ weights(row, t)·quantity(t). An account of money lacks the yearly growth."""
        quantity, account, population = self[spec.name], self.account(spec), self.population
        if quantity is BUILT_IN["gdp"]:
            return AccountTerm(account, weights * _economy(population).growth)
        if quantity is BUILT_IN["debt"]:
            economy = _economy(population)
            on_balances = -(weights @ economy.compounding) * _budget(population).growth
            return AccountTerm(account, on_balances, weights @ economy.inherited_debt)
        if quantity.unit == "money":
            return AccountTerm(account, weights * _budget(population).growth)
        return AccountTerm(account, weights)

    def by_year(self, spec: QuantitySpec, trajectory: Trajectory) -> Array:
        """Return a quantity in each year of a projection."""
        term = self.term(spec, np.eye(trajectory.model.years.size))
        return term.of(trajectory.total(term.account))

    def may_be_negative(self, spec: QuantitySpec) -> bool:
        """Tell whether anyone counts for less than nothing."""
        if self[spec.name] is BUILT_IN["debt"]:
            return True
        tables = {id(table): table for table in self.account(spec).on_stock.values()}
        return any(np.min(table) < 0 for table in tables.values())

    def before_any_reform(self, population: Population) -> "Quantities":
        """Return the same quantities of another population, without its shift of retirement."""
        return Quantities(population.with_weights(Weights.before_any_reform), self.own)

    def _within_its_scope(self, spec: QuantitySpec) -> Account:
        scope, population = spec.scope, self.population
        _require_known("streams", scope.streams, [each.name for each in population.streams])
        _require_known("regions", scope.regions, [p.name for p in population.regions if p.name])
        whole = self.account(QuantitySpec(spec.name))
        if self[spec.name] is BUILT_IN["debt"] or whole.fixed is not None:
            reason = "is the nation's" if whole.fixed is None else "has a marginal_share below 1"
            field = next(name for name, given in vars(scope).items() if given is not None)
            raise InputError(
                f"{spec.name!r} {reason}, so it cannot be divided among the people.",
                field,
                code="conflicting_fields",
                cure=f"Leave {field} out.",
                params={"quantity": spec.name},
            )
        on_stock = whole.on_stock
        if spec.name == "entries":
            on_stock = population.entering(scope.streams).on_stock if scope.streams else {}
            scope = replace(scope, streams=None)
        account = Account(
            whole.name,
            _restricted(on_stock, scope, population),
            _restricted(whole.on_arrivals, spec.scope, population),
        )
        if not account.magnitude and replace(spec.scope, regions=None) != Scope():
            cause = f"Nobody in this scope counts towards {spec.name!r}."
            field = next(name for name, given in vars(spec.scope).items() if given is not None)
            raise InputError(
                cause, field, code="no_answer", cure="Check the ages, the sex and the streams."
            )
        return account


def _per_person(name: str, amounts: Array) -> Quantity:
    return Quantity("own", lambda p: Account(name, dict.fromkeys(p.weights, amounts)))


def _of_the_budget(budget: Budget | None) -> dict[str, Quantity]:
    """List each account under its own name, and under one that no built-in name can hide."""

    def of_item(name: str) -> Quantity:
        return Quantity("money", lambda p: _budget(p).item(name))

    names = [item.given.name for item in budget.items] if budget else []
    return {prefix + name: of_item(name) for prefix in ("", _ACCOUNTS) for name in names}


def _require_known(field: str, names: Sequence[str] | None, known: list[str]) -> None:
    for index, name in enumerate(names or ()):
        if name not in known:
            cure = suggestion(name, known) or f" The {field} are: {', '.join(known) or 'none'}."
            raise InputError(
                f"{name!r} is none of the {field}.",
                field,
                index,
                code="unknown_name",
                cure=cure[:500].strip(),
                params={"name": name},
            )


def _restricted(
    tables: Mapping[Compartment, Table], scope: Scope, population: Population
) -> dict[Compartment, Table]:
    """Keep the weights of the compartments, sexes and ages that lie within a scope."""
    kept = {
        each: table
        for each, table in tables.items()
        if (scope.streams is None or each.stream in scope.streams)
        and (scope.regions is None or each.region in scope.regions)
    }
    if scope.ages is None and scope.sex is None:
        return kept
    ages = np.arange(population.demography.grid.ages)
    first, end = scope.ages or (0, ages.size)
    sexes = [scope.sex in (None, sex) for sex in SEXES[: population.demography.sexes]]
    inside = np.outer(sexes, (first <= ages) & (ages < end)).astype(float)
    # Most compartments have the same table, and go on sharing one.
    by_id = {id(table): table for table in kept.values()}
    masked = cache(lambda key: inside * by_id[key])
    return {each: masked(id(table)) for each, table in kept.items()}
