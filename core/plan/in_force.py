"""What a plan takes over from the plan in force, which it continues."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from demopt.core.arrays import Array
from demopt.core.plan.decisions import Decisions
from demopt.core.projection.population import Population
from demopt.core.projection.state_space import EntryRoute

__all__ = ["PlanInForce"]

_ROUNDING = 1e-7


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanInForce:
    """An earlier plan, as of the year in which a later one begins.

    Attributes
    ----------
    from_its_start
        The later plan's rates and migrants from the earlier one's first year, or from as near to
        it as they are given. The baseline's inflow and the defaults are those of that year.
    without_reform
        The later plan's population, had the baseline been followed until now.
    admissions
        The persons admitted by each option in the year before, for each region and stream.
    arrived
        Each stream's arrivals of that year, where they are known to have been others.
    years_passed, years_left
        Those of the running period: before the later plan, and those that are already decided.
    """

    from_its_start: Population
    without_reform: Population
    admissions: Mapping[EntryRoute, Array]
    arrived: Mapping[str, float] = field(default_factory=dict)
    years_passed: int = 0
    years_left: int = 0

    def by_stream(self) -> dict[str, float]:
        """Return each stream's arrivals of the year before."""
        totals: dict[str, float] = {}
        for (_, stream), persons in self.admissions.items():
            if stream is not None:
                totals[stream] = totals.get(stream, 0.0) + float(persons.sum())
        return totals | dict(self.arrived)

    def running_period(self, decisions: Decisions) -> Array | None:
        """Return what is decided by year and option, or None if it does not fit ``decisions``."""
        options = {(block.region, block.stream): len(block.people) for block in decisions.blocks}
        if options != {route: persons.size for route, persons in self.admissions.items()}:
            return None
        admitted = np.concatenate([self.admissions[route] for route in options])
        # New data may have changed the proportions within a band, and its total is what stays.
        by_band = decisions.shares.sign() @ admitted
        lower, upper = (bound[0] for bound in decisions.bounds)
        within = by_band.clip(lower, upper)
        if np.abs(within - by_band).sum() > _ROUNDING * admitted.sum():
            return None
        years = min(self.years_left, decisions.planned_years)
        return np.tile(within @ decisions.shares, (years, 1))
