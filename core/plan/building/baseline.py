"""The baseline: who comes with no reform, and the population that follows."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import current_inflow
from demopt.core.demography.inputs.notes import Notes
from demopt.core.model.trajectory import Migrants
from demopt.core.plan.spec import PlanSpec
from demopt.core.projection.population import Population

__all__ = ["baseline_migrants", "from_today", "todays_immigrants"]


def from_today(population: Population, spec: PlanSpec) -> Population:
    """Return the population whose first year is "today", for the baseline and the defaults."""
    return spec.in_force.from_its_start if spec.in_force else population


def todays_immigrants(population: Population) -> tuple[list[Array], Notes]:
    """Return each region's immigrants of the first year, by sex and age."""
    if population.has_given_streams:
        return [np.sum([s.arrivals[0] for s in p.streams], axis=0) for p in population.regions], ()
    inflows = [current_inflow(region.demography) for region in population.regions]
    return [today for today, _ in inflows], next((notes for _, notes in inflows if notes), ())


def baseline_migrants(population: Population, planned_years: int, today: Population) -> Migrants:
    """Return the streams' given numbers, or else the immigrants of ``today`` in every year.

    As in a plan, the inflow of the last planned year goes on through the tail.
    """
    if not population.has_given_streams:
        todays, _ = todays_immigrants(today)
        return population.every_year(*todays)
    years = np.arange(population.compartments.steps).clip(max=planned_years - 1)
    return population.given_migrants().in_steps(years)
