"""A plan's specification on one population, with the problem and the baseline that follow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.notes import Notes
from demopt.core.errors import within
from demopt.core.model.trajectory import project
from demopt.core.plan.building.baseline import baseline_migrants, from_today
from demopt.core.plan.building.rows import with_levels
from demopt.core.plan.building.variables import DecisionVariables, usual_admissions
from demopt.core.plan.limits import OBJECTIVE, Limit, Sense
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.quantities import Quantities
from demopt.core.plan.spec import PlanSpec
from demopt.core.plan.terms import AccountTerm, InflowTerm, Replay
from demopt.core.plan.uncertainty.confidence import Risk
from demopt.core.projection import futures
from demopt.core.projection.population import Population

__all__ = ["PlanModel"]


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanModel:
    """What `demopt.core.plan.build` makes of a specification.

    Attributes
    ----------
    today
        The immigrants with no reform in the first year, by sex and age.
    outline
        The problem without what takes a projection to find, which a check does not need.
    notes
        What had to be assumed.
    """

    quantities: Quantities
    spec: PlanSpec
    variables: tuple[DecisionVariables, ...]
    today: Array
    outline: PlanProblem
    notes: Notes

    @property
    def population(self) -> Population:
        """The people in their compartments."""
        return self.quantities.population

    def year(self, row: int) -> int:
        """Return the calendar year of a row of the model's years."""
        return int(self.population.compartments.years[0]) + row

    @property
    def without_reform(self) -> Population:
        """The population from which the baseline starts."""
        return self.spec.in_force.without_reform if self.spec.in_force else self.population

    @cached_property
    def baseline(self) -> Replay:
        """The projection with no reform."""
        model, usual = self.without_reform.model, usual_admissions(self.variables)
        migrants = baseline_migrants(
            self.population, self.spec.planned_years, from_today(self.population, self.spec)
        )
        admitted = {"all": migrants.immigrants(model.steps)[: self.spec.planned_years]}
        if usual is not None:
            by_block = self.outline.decisions.by_block(usual)
            admitted = {block.name: own.sum(axis=1) for block, own in by_block.items()}
        return Replay(project(model, migrants), admitted, usual)

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """The limits with all their levels, and with a row for every year that they cover."""
        return with_levels(
            self.outline.limits,
            self.quantities,
            self.spec.origin,
            lambda limit: limit.ratios(self.baseline),
        )

    @cached_property
    def problem(self) -> PlanProblem:
        """The decisions, the limits and the objective, as they are solved."""
        problem = self.outline
        # A share of the admissions is the same in all years of a period.
        limits = tuple(
            each.once_a_period(problem.decisions)
            if isinstance(each.denominator, InflowTerm)
            else each
            for each in self.limits
        )
        if self.spec.fiscal_gap is not None:
            return replace(problem, limits=limits, objective=self.spec.fiscal_gap())
        if self.spec.valuation is None:
            return replace(problem, limits=limits)
        steps, row = problem.model.steps, np.zeros(1, np.intp)
        value = AccountTerm(self.spec.valuation.of_admissions(steps), np.ones((1, steps + 1)))
        objective = Limit(OBJECTIVE, row, value, None, Sense.AT_LEAST, np.zeros(1))
        return replace(problem, limits=limits, objective=objective)

    def futures(self, *, fresh: bool, samples: int | None = None) -> futures.Futures:
        """Draw futures of the rates, in which the admissions are as planned."""
        assert self.spec.uncertainty is not None
        uncertainty = self.spec.uncertainty
        uncertainty = replace(uncertainty, samples=samples or uncertainty.samples)
        with within("uncertainty"):
            inflow = np.ones(self.outline.model.steps)
            return futures.sample(uncertainty, self.population.demography, inflow, fresh=fresh)

    def risk(self) -> Risk | None:
        """Return what the cap must withstand, if there is a confidence."""
        if self.spec.confidence is None:
            return None
        return Risk(self.problem, self.futures(fresh=False).variants, self.spec.confidence)
