"""A population, what may be decided about it, and what the decisions must achieve."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.trajectory import Migrants, project
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import Limit
from demopt.core.plan.objectives import immigration
from demopt.core.plan.terms import Replay

__all__ = ["PlanProblem"]


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanProblem:
    """The model's years are the planned ones, the tail, and the last 1 January.

    Attributes
    ----------
    objective
        Rows whose worst ratio is to be as good as possible. None asks for the fewest immigrants,
        who also break any tie.
    given
        Migrants who come or go whatever the plan.
    most_in_a_year
        For each planned year, a total that the limits on the inflow let no plan exceed.
    current_inflow
        Persons a year before the plan.
    """

    model: LinearModel
    decisions: Decisions
    limits: tuple[Limit, ...] = ()
    objective: Limit | None = None
    given: Migrants = Migrants()
    most_in_a_year: Array | float = np.inf
    current_inflow: float = 0.0

    @property
    def size(self) -> int:
        """The decisions times the years, which sets the time and memory of a solve."""
        return self.decisions.bounds.lower.size * self.model.steps

    @property
    def immigration(self) -> Limit:
        """Everyone admitted, tail included."""
        return immigration(self.decisions, self.model.steps)

    @property
    def goal(self) -> Limit:
        """The objective, also where that is the fewest immigrants."""
        return self.objective or self.immigration

    def limit(self, name: str) -> Limit | None:
        """Return the limit of this name, if there is one."""
        return next((limit for limit in self.limits if limit.name == name), None)

    def migrants(self, admissions: Array) -> Migrants:
        """Return the given migrants and a plan's, which is by planned year and option."""
        inflows = self.decisions.inflows(admissions, self.model.steps)
        return replace(self.given, inflows=self.given.inflows + inflows)

    def replay(self, admissions: Array) -> Replay:
        """Project a plan."""
        by_block = self.decisions.by_block(admissions)
        admitted = {block.name: own.sum(axis=1) for block, own in by_block.items()}
        return Replay(project(self.model, self.migrants(admissions)), admitted)
