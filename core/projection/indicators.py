"""What a trajectory amounts to: its stocks on each 1 January and its flows in each year."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from demopt.core.arrays import Array, Mask, quotient
from demopt.core.demography.generations import Generation
from demopt.core.demography.survival import survival_ratios, years_lived
from demopt.core.model.compartments import Origin
from demopt.core.model.hazards import Hazards
from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.population import Population

__all__ = ["Flows", "Stocks", "deaths_and_emigrants", "flows", "peak", "stocks"]

_YOUNG_BELOW, _OLD_FROM = 20, 65


@dataclass(frozen=True, kw_only=True)
class Stocks:
    """Indicators on each 1 January. A ratio is NaN where its denominator is zero.

    Attributes
    ----------
    by_origin
        (years, origins, sexes, ages): persons.
    workers, dependants
        Total support, and total need.
    """

    by_origin: Array
    population: Array
    working_age_population: Array
    workers: Array
    dependants: Array
    dependency_ratio: Array
    young_dependency_ratio: Array
    old_dependency_ratio: Array
    mean_age: Array
    median_age: Array
    ageing_index: Array
    foreign_born: Array
    foreign_born_share: Array
    second_generation: Array


@dataclass(frozen=True, kw_only=True)
class Flows:
    """Events in each year. The two rates are the natives', and leave emigration out.

    Over regions, they are means that are weighted by the population.

    Attributes
    ----------
    emigration_shortfall
        Net outflows that could not happen, because too few people were there.
    """

    births: Array
    deaths: Array
    immigrants: Array
    emigrants: Array
    net_migration: Array
    emigration_shortfall: Array
    total_fertility: Array
    life_expectancy: Array


def peak(values: Array) -> int | None:
    """Return the first position of the highest value, rounding apart; None if all are NaN."""
    if np.isnan(values).all():
        return None
    return int(np.argmax(values >= np.nanmax(values) * (1 - 1e-9)))


def stocks(population: Population, trajectory: Trajectory) -> Stocks:
    """Sum up each 1 January of a run.

        dependency ratio = Σ need·P / Σ support·P,    ageing index = P(65 and over) / P(under 20).

    The mean age takes each age at its middle, and the open group at ω + 1/m(ω) with the natives'
    death rate m.

    Parameters
    ----------
    population
        Gives the accounts.
    trajectory
        A run of ``population.model``.

    Returns
    -------
    Stocks
        Arrays of shape (years,), but for ``by_origin``: persons, ratios, and ages in years.
    """
    accounts = population.accounts
    by_origin = _by_origin(trajectory)
    by_sex_age = np.einsum("yosa->ysa", by_origin)
    by_age = np.einsum("ysa->ya", by_sex_age)
    counts = np.einsum("yosa->yo", by_origin)
    persons = counts.sum(axis=1)
    support = trajectory.total(accounts.support)
    need = trajectory.total(accounts.need)
    # The open group is older than its first age by its remaining life expectancy.
    open_years = sum(
        trajectory.populations[:, groups, :, -1].sum(axis=1)
        * (1 / natives.mortality[..., -1] - 0.5)
        for natives, groups in _natives(population, trajectory)
    )
    years_of_age = by_age @ (np.arange(by_age.shape[1]) + 0.5) + np.sum(open_years, axis=1)
    told_apart = by_age.shape[1] > _OLD_FROM
    return Stocks(
        by_origin=by_origin,
        population=persons,
        working_age_population=trajectory.total(accounts.working_ages),
        workers=support,
        dependants=need,
        dependency_ratio=quotient(need, support),
        young_dependency_ratio=quotient(trajectory.total(accounts.young), support),
        old_dependency_ratio=quotient(trajectory.total(accounts.old), support),
        mean_age=quotient(years_of_age, persons),
        median_age=_median_age(by_age),
        ageing_index=quotient(
            by_age[:, _OLD_FROM:].sum(axis=1), told_apart * by_age[:, :_YOUNG_BELOW].sum(axis=1)
        ),
        foreign_born=counts[:, Origin.FOREIGN_BORN],
        foreign_born_share=quotient(counts[:, Origin.FOREIGN_BORN], persons),
        second_generation=counts[:, Origin.SECOND_GENERATION],
    )


def _natives(population: Population, trajectory: Trajectory) -> list[tuple[Generation, slice]]:
    """Return the natives' rates in each region, with all of the region's groups."""
    return [(p.generations[-1], trajectory.model.regions[p.name]) for p in population.regions]


def _by_origin(trajectory: Trajectory) -> Array:
    origins = [group.compartment.origin for group in trajectory.model.groups]
    if origins == list(Origin):
        return trajectory.populations
    years, groups, sexes, ages = trajectory.populations.shape
    summed = np.eye(len(Origin))[:, origins] @ trajectory.populations.reshape(years, groups, -1)
    return np.asarray(summed.reshape(years, len(Origin), sexes, ages))


def _median_age(by_age: Array) -> Array:
    younger = by_age.cumsum(axis=1)
    half = younger[:, -1] / 2
    years = np.arange(len(by_age))
    age = (younger >= half[:, None]).argmax(axis=1)
    return np.asarray(age + 1 - quotient(younger[years, age] - half, by_age[years, age]))


def flows(population: Population, trajectory: Trajectory) -> Flows:
    """Count each year's events, which balance the totals:

        P(t + 1) − P(t) = births − deaths + immigrants − emigrants.

    Deaths come from the rates, not as the remainder of that equation.

    Parameters
    ----------
    population
        Gives the natives' rates.
    trajectory
        A run of ``population.model``.

    Returns
    -------
    Flows
        Arrays of shape (steps,): persons a year, children per woman, and years of life.
    """
    model = trajectory.model
    deaths, emigrants = deaths_and_emigrants(trajectory, np.ones(len(model.groups), bool))
    immigrants = trajectory.migrants.immigrants(model.steps)
    departed = trajectory.departed.sum(axis=1)
    total_fertility, life_expectancy = _vital_rates(population, trajectory)
    return Flows(
        births=trajectory.births.sum(axis=(1, 2)),
        deaths=deaths,
        immigrants=immigrants,
        emigrants=emigrants + departed,
        net_migration=immigrants - emigrants - departed,
        emigration_shortfall=trajectory.shortfall.sum(axis=1),
        total_fertility=total_fertility,
        life_expectancy=life_expectancy,
    )


def deaths_and_emigrants(trajectory: Trajectory, among: Mask) -> tuple[Array, Array]:
    """Count each year's deaths in the marked groups, and those who leave or have to."""
    lost, emigrants = np.zeros((2, trajectory.model.steps))
    for hazards, alike in trajectory.model.distinct_hazards:
        groups = alike[among[alike]]
        if not groups.size:
            continue
        exposed = reduce(np.add, (trajectory.exposed[:, group] for group in groups))
        births = trajectory.births[:, groups].sum(axis=1)
        lost += _events(1 - hazards.survival[:-1], exposed, births)
        if hazards.anyone_leaves:
            emigrants += _events(hazards.share_leaving()[:-1], exposed, births)
    deaths = np.maximum(lost - emigrants, 0.0)
    if (leaving := trajectory.model.leaving_at_once * among).any():
        emigrants += np.einsum("ygsa,g->y", trajectory.populations[:-1], leaving)
    return deaths, emigrants


def _events(shares: Array, exposed: Array, births: Array) -> Array:
    """Apply shares that are indexed, as survival ratios are, by the age reached."""
    newborn = np.vecdot(births, shares[..., 0])
    cohorts = np.einsum("ysa,ysa->y", exposed[..., :-1], shares[..., 1:])
    open_group = np.vecdot(exposed[..., -1], shares[..., -1])
    return np.asarray(newborn + cohorts + open_group)


def _vital_rates(population: Population, trajectory: Trajectory) -> Array:
    """Return the natives' total fertility and life expectancy in each year."""
    model = trajectory.model
    regions = _natives(population, trajectory)
    last = population.natives.compartment
    natives = [model.group_of[last._replace(region=region.name)] for region in population.regions]
    lives: dict[int, Array] = {}
    for hazards, groups in model.distinct_hazards:
        if alike := set(natives).intersection(groups.tolist()):
            lives |= dict.fromkeys(alike, _life_expectancy(hazards, model.sex_shares[:-1]))
    fertility = [own.fertility[:-1].sum(axis=1) for own, _ in regions]
    rates = np.stack([fertility, [lives[group] for group in natives]], axis=1)
    if len(regions) == 1:
        return np.asarray(rates[0])
    sizes = (
        np.array([trajectory.populations[:-1, own].sum(axis=(1, 2, 3)) for _, own in regions])
        + 1e-100
    )
    return np.asarray((rates * sizes[:, None]).sum(axis=0) / sizes.sum(axis=0))


def _life_expectancy(natives: Hazards, sex_shares: Array) -> Array:
    if natives.anyone_leaves:
        survival = survival_ratios(natives.mortality[:-1])
        if natives.survival_scale is not None:
            survival *= natives.survival_scale[:-1]
    else:
        survival = natives.survival[:-1]
    return np.asarray(np.vecdot(sex_shares, years_lived(survival)) / sex_shares.sum(axis=1))
