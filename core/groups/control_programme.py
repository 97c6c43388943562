"""The control of three age groups as a quadratic programme in counts and flows."""

import numpy as np

from demopt.core.arrays import Array, Indices, Mask
from demopt.core.groups.control_problem import (
    ADULTS,
    MILLION,
    ControlProblem,
    GroupTrajectory,
    Jobs,
    step_means,
)
from demopt.core.groups.control_qp import RowTerm, SeparableQP

__all__ = ["ControlProgramme"]

# Typical sizes, as shares of the population.
_FLOW = 0.03
_GAP = 0.1
_ROUNDING = 1e-9


class ControlProgramme(SeparableQP):
    """Every unknown and row is in units of the population at its time, so that scale drops out."""

    def __init__(self, problem: ControlProblem) -> None:
        super().__init__()
        self._problem = problem
        least, most = problem.smallest.total, problem.largest.total
        wanted = np.clip(np.maximum(problem.lower, least[0]), least, most)
        self.size: Array = np.maximum(wanted, 1e-6 * least[0])
        self._groups = [self.unknowns(self.size) for _ in range(3)]
        self._immigrants = self._flow(problem.immigration_weight)
        self._add_dynamics()
        self._add_cap(self._immigrants, problem.cap, self._groups[ADULTS], problem.floor)
        self._add_limit(1, problem.upper, problem.above, best=least, worst=most)
        self._add_limit(-1, problem.lower, problem.below, best=most, worst=least)
        self._new_jobs = self._add_jobs(problem.jobs) if problem.jobs else None

    def trajectory(self, values: Array) -> GroupTrajectory:
        """Run the policy in ``values`` afresh, so that the dynamics hold to rounding."""
        problem, adults = self._problem, values[self._groups[ADULTS]]
        rates = _rate(values[self._immigrants], adults, problem.by_step(problem.cap))
        rates = np.maximum(rates, problem.smallest.immigration_rate)
        if problem.jobs is None or self._new_jobs is None:
            return problem.trajectory(rates)
        new_jobs, not_employed = (values[columns] for columns in self._new_jobs)
        creation = _rate(new_jobs, not_employed, problem.by_step(problem.jobs.cap))
        return problem.trajectory(rates, creation * np.maximum(step_means(not_employed), 0))

    def _flow(self, weight: float) -> Indices:
        return self.unknowns(_FLOW * self.size[1:], weight * self._problem.step / MILLION**2)

    def _add_dynamics(self) -> None:
        problem = self._problem
        half = problem.by_step(problem.matrices) * problem.step / 2
        for group, own in enumerate(self._groups):
            self.equal.add([(own[:1], 1.0)], problem.initial[group], self.size[:1])
            terms: list[RowTerm] = [(self._immigrants, -problem.step * problem.arrivals[group])]
            for source, other in enumerate(self._groups):
                same, rate = float(source == group), half[:, group, source]
                if same or rate.any():
                    terms += [(other[1:], same - rate), (other[:-1], -same - rate)]
            self.equal.add(terms, 0.0, self._unit_of_change)

    @property
    def _unit_of_change(self) -> Array:
        return self.size[1:] * self._problem.step * _FLOW

    def _add_cap(
        self, flow: Indices, yearly_cap: Array, stock: Indices, yearly_floor: Array | float = 0.0
    ) -> None:
        """Keep a flow between the floor and the cap, each times the step's mean stock."""
        cap, floor = map(self._problem.by_step, np.broadcast_arrays(yearly_cap, yearly_floor))
        unit = _FLOW * self.size[1:]

        def above(rate: Array, steps: Mask, sign: float) -> list[RowTerm]:
            ends = [(end[steps], -sign * rate[steps] / 2) for end in (stock[:-1], stock[1:])]
            return [(flow[steps], sign), *ends]

        free = cap > floor
        self.equal.add(above(floor, ~free, 1.0), 0.0, unit[~free])
        self.at_most.add(above(floor, free, -1.0), 0.0, unit[free])
        self.at_most.add(above(cap, free, 1.0), 0.0, unit[free])

    def _add_limit(self, sign: int, limit: Array, weight: float, best: Array, worst: Array) -> None:
        """Charge for passing one side of the band, at the nodes where some policy does so.

        The part of the gap that no policy can close is a constant, which keeps a distant band
        from swamping the unknowns.
        """
        nodes = np.flatnonzero((sign * (worst - limit) > 0) & (weight > 0))
        certain = np.maximum(sign * (best - limit), 0)[nodes]
        weights = weight * self._problem.node_weights[nodes] / MILLION**2
        unit = _GAP * self.size[nodes]
        further = self.unknowns(unit, weights, 2 * weights * certain)
        self.constant += float(weights @ certain**2)
        total: list[RowTerm] = [(group[nodes], float(sign)) for group in self._groups]
        edge = np.where(certain > 0, best[nodes], limit[nodes])
        self.at_most.add([*total, (further, -1.0)], sign * edge, unit)

    def _add_jobs(self, jobs: Jobs) -> tuple[Indices, Indices]:
        problem, adults = self._problem, self._groups[ADULTS]
        weights = jobs.not_employed_weight * problem.node_weights / MILLION**2
        idle, new_jobs = self.unknowns(self.size, weights), self._flow(jobs.creation_weight)
        self.equal.add([(adults[:1], 1.0), (idle[:1], -1.0)], jobs.employed, self.size[:1])
        change: list[RowTerm] = [(adults[1:], 1.0), (idle[1:], -1.0)]
        change += [(adults[:-1], -1.0), (idle[:-1], 1.0), (new_jobs, -problem.step)]
        self.equal.add(change, 0.0, self._unit_of_change)
        self._add_cap(new_jobs, jobs.cap, idle)
        in_work: list[RowTerm] = [(adults[1:], 1 - jobs.ceiling[1:]), (idle[1:], -1.0)]
        self.at_most.add(in_work, 0.0, _GAP * self.size[1:])
        return new_jobs, idle


def _rate(flow: Array, stock: Array, cap: Array) -> Array:
    """Divide a flow by its stock, and put what is within rounding of a limit on it."""
    mean = step_means(stock)
    rate = np.divide(flow, mean, out=np.zeros_like(flow), where=mean > 0)
    return np.where(rate > cap - _ROUNDING, cap, np.where(rate < _ROUNDING, 0.0, rate))
