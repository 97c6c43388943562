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
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError, suggestion
from demopt.core.model.accounts import Account, Table
from demopt.core.model.compartments import Compartment
from demopt.core.model.trajectory import Trajectory
from demopt.core.plan.spec import QuantitySpec, Scope
from demopt.core.projection.budget import Budget
from demopt.core.projection.population import Population, accounts_of

__all__ = ["BUILT_IN", "Quantities", "Quantity"]


@dataclass(frozen=True)
class Quantity:
    """Something to count: its unit, and its account on a population."""

    unit: Literal["persons", "money", "own"]
    account: Callable[[Population], Account]
    is_flow: bool = False


def _arrivals(population: Population) -> Account:
    return Account("immigrants", on_arrivals=dict.fromkeys(population.weights, 1.0))


def _budget(population: Population) -> Budget:
    assert population.budget is not None, "money is listed only with a budget"
    return population.budget


BUILT_IN = {
    "population": Quantity("persons", lambda p: p.accounts.persons),
    "working_age_population": Quantity("persons", lambda p: p.accounts.working_ages),
    "workers": Quantity("persons", lambda p: p.accounts.support),
    "dependants": Quantity("persons", lambda p: p.accounts.need),
    "foreign_born": Quantity("persons", lambda p: p.accounts.foreign_born),
    "immigrants": Quantity("persons", _arrivals, is_flow=True),
    # Within a scope of streams, entries also count those who move in from the other streams.
    "entries": Quantity("persons", _arrivals, is_flow=True),
    "revenue": Quantity("money", lambda p: _budget(p).side("revenue")),
    "spending": Quantity("money", lambda p: _budget(p).side("spending")),
    "balance": Quantity("money", lambda p: _budget(p).balance),
}
_RESERVED = ("gdp", "debt")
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
            if each.unit != "money" or population.budget is not None
        }
        sampler = Sampler(population.demography.grid)
        for index, (name, amounts) in enumerate(self.own):
            if name in (*self._listed, *BUILT_IN, *_RESERVED) or name.startswith(_ACCOUNTS):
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
            raise InputError(
                f"The quantity {name!r} needs a budget.",
                "quantity",
                code="missing_field",
                cure="Give one.",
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

    def growth(self, spec: QuantitySpec) -> Array | None:
        """Return the yearly factors on an account of money, which holds the first year's."""
        return _budget(self.population).growth if self[spec.name].unit == "money" else None

    def by_year(self, spec: QuantitySpec, trajectory: Trajectory) -> Array:
        """Return a quantity in each year of a projection."""
        totals, growth = trajectory.total(self.account(spec)), self.growth(spec)
        return totals if growth is None else growth * totals

    def may_be_negative(self, spec: QuantitySpec) -> bool:
        """Tell whether anyone counts for less than nothing."""
        tables = {id(table): table for table in self.account(spec).on_stock.values()}
        return any(np.min(table) < 0 for table in tables.values())

    def before_any_reform(self, population: Population) -> "Quantities":
        """Return the same quantities of another population, without its shift of retirement."""
        weights = {each: replace(own, shift=None) for each, own in population.weights.items()}
        budget = population.budget and replace(population.budget, weights=weights)
        unreformed = replace(
            population, weights=weights, accounts=accounts_of(weights), budget=budget
        )
        return Quantities(unreformed, self.own)

    def _within_its_scope(self, spec: QuantitySpec) -> Account:
        scope, population = spec.scope, self.population
        _require_known("streams", scope.streams, [each.name for each in population.streams])
        _require_known("regions", scope.regions, [p.name for p in population.regions if p.name])
        whole = self.account(QuantitySpec(spec.name))
        on_stock = whole.on_stock
        if spec.name == "entries":
            on_stock = _moving_in(population, scope.streams or ())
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


def _moving_in(population: Population, streams: Sequence[str]) -> dict[Compartment, Table]:
    """Return the share of each compartment that changes to one of ``streams`` in a year."""
    return {
        compartment: sum(other.given.moves_to.get(name, 0.0) for name in streams)
        for other in population.streams
        if other.name not in streams
        for compartment in population.compartments.select(stream=other.name)
    }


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
