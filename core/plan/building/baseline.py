"""The baseline: who comes with no reform, and the population that follows."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import current_inflow
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.migration.flows import yearly_arrivals
from demopt.core.model.trajectory import Migrants
from demopt.core.plan.spec import PlanSpec
from demopt.core.projection.population import Population

__all__ = ["baseline_migrants", "from_today", "todays_immigrants", "usual_growth"]


def from_today(population: Population, spec: PlanSpec) -> Population:
    """Return the population whose first year is "today", for the baseline and the defaults."""
    return spec.in_force.from_its_start if spec.in_force else population


def todays_immigrants(population: Population) -> tuple[list[Array], Notes]:
    """Return each region's immigrants of the first year, by sex and age."""
    if population.has_given_streams:
        return [np.sum([s.arrivals[0] for s in p.streams], axis=0) for p in population.regions], ()
    inflows = [current_inflow(region.demography) for region in population.regions]
    return [today for today, _ in inflows], next((notes for _, notes in inflows if notes), ())


def usual_growth(population: Population, today: Population) -> Array:
    """Return each year's arrivals with no reform over today's: 1, but in an official projection."""
    first = yearly_arrivals(today.demography)[0]
    if not (population.is_aligned and first):
        return np.ones(population.compartments.years.size)
    return np.asarray(yearly_arrivals(population.demography) / first)


def baseline_migrants(population: Population, planned_years: int, today: Population) -> Migrants:
    """Return the streams' given numbers, or else the immigrants of ``today`` in every year.

    As in a plan, the inflow of the last planned year goes on through the tail.
    """
    years = np.arange(population.compartments.steps).clip(max=planned_years - 1)
    if not population.has_given_streams:
        usual = population.every_year(*todays_immigrants(today)[0])
        return (
            usual.with_more(usual_growth(population, today)[years] - 1)
            if population.is_aligned
            else usual
        )
    return population.given_migrants().in_steps(years)
