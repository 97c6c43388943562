"""Fill the table and the summary of an economy, beside the run with no reform."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.model.trajectory import Migrants
from demopt.core.projection.fiscal_gap import Outlook
from demopt.service.kinds.projection.economy_result import EconomyByYear
from demopt.service.kinds.projection.model import TrajectoryModel
from demopt.service.kinds.projection.tables.budget import budget_columns
from demopt.service.schema.budget import REMAINDER
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.results import known

__all__ = ["EconomyReport", "economy_report", "main_figures"]


@dataclass(frozen=True)
class EconomyReport:
    """A request whose rates have settled, and the row of its ``end_year``."""

    model: TrajectoryModel
    last: int

    @cached_property
    def no_reform(self) -> Outlook:
        """The run with no reform, from the same people and debt."""
        population = self.model.no_reform.population
        assert population.finances is not None
        whole = population.finances.no_reform
        if population is self.model.no_reform.from_base_year:
            return Outlook(population.finances, whole)
        steps = np.arange(whole.people.compartments.steps)[-population.compartments.steps :]
        return Outlook(population.finances, population.run(whole.people.migrants.in_steps(steps)))

    @cached_property
    def given(self) -> Outlook:
        """The run with the migrants that the request gives."""
        if self.model.no_reform is self.model and not self.model.request.chooses_immigrants():
            return self.no_reform
        return self.outlook(self.model.population.given_migrants())

    def outlook(self, migrants: Migrants) -> Outlook:
        """Return the run with these migrants, whose last year goes on for ever."""
        population = self.model.population
        assert population.finances is not None
        for_ever = migrants.in_steps(np.arange(population.compartments.steps))
        return Outlook(population.finances, population.run(for_ever))

    def figures(self, outlook: Outlook, prefix: str = "") -> dict[str, Any]:
        """Return a run's main figures in ``end_year``, and its gaps."""
        return {f"{prefix}{name}": each for name, each in main_figures(outlook, self.last).items()}

    def summary(self, outlook: Outlook, usual: Outlook | None = None) -> dict[str, Any]:
        """Return the summary's fields. The effect of immigrants is found in the ``usual`` run."""
        fields = self.figures(outlook) | self.figures(self.no_reform, "no_reform_")
        fields |= _changes(fields)
        per_head = quotient(outlook.gdp, _persons(outlook))
        fields["gdp_per_head_growth"] = known(quotient(per_head, per_head[:1])[self.last] - 1)
        if outlook.budget is None or fields["long_run_fiscal_gap"] is None:
            return fields
        usual = usual or outlook
        fields["gap_change_with_a_tenth_more_immigrants"] = usual.effect_of_immigrants()
        request = self.model.request
        in_full = not isinstance(request, HorizonRequest) or request.diagnostics
        if in_full:
            fields["break_even_earnings"] = usual.break_even_earnings()
        if any(i.given.name == REMAINDER and i.given.marginal_share for i in outlook.budget.items):
            gap = outlook.with_fixed(REMAINDER).long_run_gap()
            fields["long_run_fiscal_gap_with_other_spending_fixed"] = gap
            if in_full:
                level = usual.with_fixed(REMAINDER).break_even_earnings()
                fields["break_even_earnings_with_other_spending_fixed"] = level
        return fields

    def table(self, outlook: Outlook, rows: slice | None = None) -> EconomyByYear:
        """Return some years of a run, by default those up to ``end_year``."""
        rows = rows or slice(self.last + 1)
        columns = _columns(outlook)
        columns |= {f"no_reform_{name}": each for name, each in _columns(self.no_reform).items()}
        return EconomyByYear.of(
            year=self.model.years[rows].astype(int),
            **{name: known(each[rows]) for name, each in columns.items()},
        )


def economy_report(model: TrajectoryModel, last: int) -> EconomyReport | None:
    """Return the report of a request up to the row ``last``, if it has an economy."""
    return None if model.population.economy is None else EconomyReport(model.settled, last)


def main_figures(outlook: Outlook, last: int) -> dict[str, float | None]:
    """Return GDP and debt in the year of one row, and the two gaps."""
    gdp = outlook.gdp
    by_year = {"gdp": gdp, "gdp_per_head": quotient(gdp, _persons(outlook))}
    if outlook.budget is None:
        return {name: known(each[last]) for name, each in by_year.items()}
    by_year |= {
        "balance_to_gdp": quotient(outlook.balances, gdp),
        "debt_to_gdp": quotient(outlook.economy.debts(outlook.balances), gdp),
        "fiscal_gap": outlook.economy.fiscal_gaps(outlook.balances, gdp),
    }
    figures = {name: known(each[last]) for name, each in by_year.items()}
    return figures | {"long_run_fiscal_gap": outlook.long_run_gap()}


def _changes(fields: dict[str, Any]) -> dict[str, float]:
    changes = {}
    for name in ("debt_to_gdp", "fiscal_gap", "long_run_fiscal_gap"):
        ours, usual = fields.get(name), fields.get(f"no_reform_{name}")
        if ours is not None and usual is not None:
            changes[f"{name}_change"] = ours - usual
    if fields["gdp_per_head"] is not None and (usual := fields["no_reform_gdp_per_head"]):
        changes["gdp_per_head_change"] = fields["gdp_per_head"] / usual - 1
    return changes


def _persons(outlook: Outlook) -> Array:
    return np.asarray(outlook.run.trajectory.populations.sum(axis=(1, 2, 3)))


def _columns(outlook: Outlook) -> dict[str, Array]:
    gdp = outlook.gdp
    columns = {"gdp": gdp, "gdp_per_head": quotient(gdp, _persons(outlook))}
    if outlook.budget is None:
        return columns
    debts = outlook.economy.debts(outlook.balances)
    money = budget_columns(outlook.budget, outlook.run.trajectory)
    money |= {"interest": outlook.economy.assumptions.interest_rate * debts, "debt": debts}
    return columns | {f"{name}_to_gdp": quotient(each, gdp) for name, each in money.items()}
