"""A population, what may be decided about it, and what the decisions must achieve."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.trajectory import Migrants, project
from demopt.core.plan.change import Change
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import OBJECTIVE, Limit, Sense
from demopt.core.plan.terms import InflowTerm, Replay

__all__ = ["PlanProblem"]

# Leaves an interior-point method some room to move in.
_LEAST_SLACK = 1e-8
_TIE = 1e-10


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanProblem:
    """The model's years are the planned ones, the tail, and the last 1 January.

    Attributes
    ----------
    objective
        Rows whose worst ratio is to be as good as possible, or a change that is to be least.
        None asks for the fewest immigrants, who also break any tie, before the least change does.
    change, slack
        How far a plan is from the reference, and the share of the best objective that may be
        given up to come nearer to it.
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
    objective: Limit | Change | None = None
    change: Change | None = None
    slack: float | None = None
    given: Migrants = Migrants()
    most_in_a_year: Array | float = np.inf
    current_inflow: float = 0.0

    @property
    def years_admitted(self) -> Array:
        """The years that each planned year stands for."""
        return self.decisions.years_admitted(self.model.steps)

    @property
    def immigration(self) -> Limit:
        """Everyone admitted, tail included."""
        everyone = InflowTerm(self.years_admitted[None])
        return Limit(OBJECTIVE, np.zeros(1, np.intp), everyone, None, Sense.AT_MOST, np.zeros(1))

    @property
    def goal(self) -> Limit:
        """The objective if it has the form of a limit, and else the immigrants."""
        return self.objective if isinstance(self.objective, Limit) else self.immigration

    def objective_of(self, replay: Replay) -> float:
        """Return a plan's objective. A replay without options is that of the reference."""
        if not isinstance(self.objective, Change):
            return self.goal.worst(replay)
        return 0.0 if replay.admissions is None else self.objective.of(replay.admissions)

    def within_slack(self, best: float) -> "PlanProblem":
        """Return the problem of the least change that keeps the objective near its ``best``."""
        goal = self.goal
        allowed = best + goal.sense * max(self.slack or 0.0, _LEAST_SLACK) * abs(best)
        near = replace(goal, values=np.full(goal.values.size, allowed))
        return replace(self, limits=(*self.limits, near), objective=self.change, slack=None)

    def among_ties(self, replay: Replay) -> "PlanProblem":
        """Return the problem of the least change that is as good as a plan, and admits no more."""
        as_good = []
        for goal in (self.goal, self.immigration) if self.objective else (self.immigration,):
            best = goal.worst(replay)
            allowed = np.full(goal.values.size, best + goal.sense * _TIE * abs(best))
            as_good.append(replace(goal, values=allowed))
        return replace(self, limits=(*self.limits, *as_good), objective=self.change)

    @property
    def cap(self) -> Limit | None:
        """The ceiling on the nation's dependency ratio, if there is one."""
        return next((limit for limit in self.limits if limit.is_the_cap), None)

    @property
    def step(self) -> Limit | None:
        """The limit on the steps of the yearly total, if there is one."""
        return next((limit for limit in self.limits if limit.limits_the_step), None)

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
        return Replay(project(self.model, self.migrants(admissions)), admitted, admissions)
