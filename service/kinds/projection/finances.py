"""Lay out a request's budget and economy for the core."""

from collections.abc import Sequence

import numpy as np

from demopt.core.demography.budget import lay_out_items
from demopt.core.demography.dependency import Weights
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.schedules import Measure
from demopt.core.errors import InputError, suggestion, within
from demopt.core.model.trajectory import Migrants
from demopt.core.plan.building.baseline import baseline_migrants
from demopt.core.projection.continuing import continued
from demopt.core.projection.economy import EconomyAssumptions
from demopt.core.projection.finances import Carried, Finances
from demopt.core.projection.population import Population
from demopt.service.schema.budget import Budget
from demopt.service.schema.horizon import DatedRequest, HorizonRequest
from demopt.service.schema.schedules import to_path, to_schedule

__all__ = ["finances_of", "usual_migrants"]


def usual_migrants(request: DatedRequest, population: Population) -> Migrants:
    """Return a plan's baseline, and for any other kind the migrants that it gives."""
    if isinstance(request, HorizonRequest) and request.chooses_immigrants():
        return baseline_migrants(population, request.end_year - request.base_year, population)
    return population.given_migrants()


def finances_of(request: DatedRequest, population: Population) -> tuple[Finances | None, Notes]:
    """Return the finances that are calibrated on a population from the request's base year."""
    budget, demography = request.budget_block() or Budget(), population.demography
    own_amounts = {each.name: each.amounts for each in request.listed_streams()}
    items, notes = lay_out_items(budget.items(demography.sexes, own_amounts), demography.grid)
    sampler = Sampler(demography.grid)
    assumptions = _assumptions(request, sampler)
    carried = _carried(request, [item.given.name for item in items])
    if not items and assumptions is None:
        return None, ()
    for each in budget.accounts:
        if each.index is not None:
            sampler.note_end(to_path(each.index), f"the index of {each.name}")
    unreformed = _from_the_start(request, population).with_weights(Weights.before_any_reform)
    finances = Finances(
        no_reform=unreformed.run(usual_migrants(request, population)),
        items=items,
        discounting=request.discounting(),
        assumptions=assumptions,
        primary_balance=budget.primary_balance or 0.0,
        balanced=budget.balanced,
        carried=carried,
    )
    return finances, notes + sampler.notes


def _from_the_start(request: DatedRequest, population: Population) -> Population:
    """Put an earlier run's people in the block's place, if they are of the same year."""
    earlier = request.continue_from if isinstance(request, HorizonRequest) else None
    if request.demography.official_years()[:1] == [request.first_year]:
        return population  # A new count takes the place of both.
    if earlier and earlier.year == request.base_year and request.is_calibrated_without_reforms():
        return continued(population, 0, earlier.to_core())[0]
    return population


def _assumptions(request: DatedRequest, sampler: Sampler) -> EconomyAssumptions | None:
    if (economy := request.economy_block()) is None:
        return None
    by_age = sampler.grid.zeros() + np.ones(1)
    if economy.productivity_by_age is not None:
        schedule = to_schedule(economy.productivity_by_age, "uniform")
        by_age = sampler.sample(schedule, Measure.NEED, "economy", "productivity_by_age")
    return EconomyAssumptions(
        gdp=economy.gdp,
        debt=economy.debt or 0.0,
        interest_rate=economy.interest_rate,
        productivity_growth=request.growth_rates()[1],
        productivity_by_age=by_age,
    )


def _carried(request: DatedRequest, accounts: Sequence[str]) -> Carried:
    if not isinstance(request, HorizonRequest) or (earlier := request.continue_from) is None:
        return Carried()
    with within("continue_from"):
        for name in ("debt", "productivity", "scales"):
            if getattr(earlier, name) not in (None, {}) and request.economy_block() is None:
                raise InputError(
                    "This carries an economy on, and the request has none.",
                    name,
                    code="economy_needed",
                    cure='Add "economy": {}, or leave this out.',
                )
        for name in earlier.scales.keys() - accounts:
            raise InputError(
                f"The budget has no account {name!r}.",
                *("scales", name),
                code="unknown_name",
                cure=suggestion(name, accounts).strip() or "Leave it out.",
                params={"name": name},
            )
    return Carried(
        row=earlier.year - request.base_year,
        debt=earlier.debt,
        productivity=earlier.productivity,
        scales=earlier.scales,
    )
