"""Each region on its own: its streams, its stocks and flows, and who moves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.migration.streams import Stream
from demopt.core.demography.regions import Region
from demopt.core.errors import InputError
from demopt.core.model.trajectory import Migrants, Trajectory
from demopt.core.projection.indicators import Flows, Stocks, flows, stocks
from demopt.core.projection.population import Population
from demopt.core.projection.state_space import ModelRegion

__all__ = ["RegionIndicators", "by_region", "model_region", "require_shares", "worst_region"]


def model_region(
    region: Region, generations: Sequence[Generation], streams: Sequence[Stream], nation: Demography
) -> ModelRegion:
    """Give a region its share of each stream's arrivals, and of its residents at each age."""
    assert region.demography.population is not None
    assert nation.population is not None
    part = np.nan_to_num(quotient(region.demography.population, nation.population))
    own = (
        replace(
            stream,
            immigrants=None if stream.immigrants is None else region.share * stream.immigrants,
            residents=part * stream.residents,
            weights=stream.weights if stream.given.profiles else generations[0].weights,
        )
        for stream in streams
    )
    return ModelRegion(region.name, region.demography, tuple(generations), tuple(own), region.share)


def require_shares(regions: Sequence[Region], streams: Sequence[Stream]) -> None:
    """Raise `InputError` if streams admit people, and nothing says where they go."""
    admit = any(each.immigrants is not None and each.immigrants.any() for each in streams)
    if admit and not any(region.share for region in regions):
        cause = f"The streams' arrivals go to no region, {regions[0].name!r} or any other."
        raise InputError(
            cause,
            "regions",
            0,
            "immigrant_share",
            code="missing_field",
            cure="Give each its immigrant_share.",
        )


@dataclass(frozen=True)
class RegionIndicators:
    """A region's indicators, and those who move in from other regions and out to them."""

    stocks: Stocks
    flows: Flows
    moved_in: Array
    moved_out: Array


def by_region(population: Population, trajectory: Trajectory) -> dict[str, RegionIndicators]:
    """Sum up each region in a run of the population's model."""
    moved_in, moved_out = _moved(population, trajectory)
    indicators = {}
    for index, region in enumerate(population.regions):
        name = region.name
        if name is not None:
            own = replace(population, regions=(region,), accounts=population.accounts_in(name))
            run = _within(trajectory, name, index)
            indicators[name] = RegionIndicators(
                stocks(own, run), flows(own, run), moved_in[name], moved_out[name]
            )
    return indicators


def worst_region(
    indicators: dict[str, RegionIndicators], last: int
) -> tuple[str | None, float | None]:
    """Return the region with the highest ratio up to the row ``last``, and that ratio."""
    peaks = {
        name: np.fmax.reduce(own.stocks.dependency_ratio[: last + 1])
        for name, own in indicators.items()
    }
    known = {name: float(peak) for name, peak in peaks.items() if not np.isnan(peak)}
    name = max(known, key=known.__getitem__, default=None)
    return name, None if name is None else known[name]


def _within(trajectory: Trajectory, region: str, index: int) -> Trajectory:
    """Cut one region out of a run."""
    model, groups = trajectory.model, trajectory.model.regions[region]
    inflows = (
        each for each in trajectory.migrants.inflows if next(iter(each.entry)).region == region
    )
    first = model.transfers[0] if model.transfers else ()
    abroad = tuple(each for each in first if each.target is None and each.source.region == region)
    return Trajectory(
        model=replace(model, groups=model.groups[groups], transfers=(abroad,)),
        migrants=Migrants(tuple(inflows)),
        populations=trajectory.populations[:, groups],
        exposed=trajectory.exposed[:, groups],
        births=trajectory.births[:, groups],
        departed=trajectory.departed[:, index, None],
        shortfall=trajectory.shortfall[:, index, None],
    )


def _moved(
    population: Population, trajectory: Trajectory
) -> tuple[dict[str | None, Array], dict[str | None, Array]]:
    """Count each region's arrivals from the others, and its departures to them, in each year."""
    model = trajectory.model
    abroad = np.array([group.compartment.generation == 0 for group in model.groups])
    everyone, foreign = {}, {}
    for name, groups in model.regions.items():
        persons = trajectory.populations[:-1, groups]
        if model.leaving_at_once.any():
            persons = persons * (1 - model.leaving_at_once[groups, None, None])
        everyone[name], foreign[name] = persons.sum(axis=1), persons[:, abroad[groups]].sum(axis=1)
    moved_in, moved_out = ({name: np.zeros(model.steps) for name in everyone} for _ in range(2))
    pool = np.zeros((model.steps, *model.start.shape[1:]))
    # The moves out of the pool come last.
    for move in population.moves:
        present = pool if move.origin is None else everyone[move.origin]
        if move.factor != 1:
            present = present + (move.factor - 1) * foreign[move.origin]
        moving = present * (move.share[:-1] if move.share.ndim == 3 else move.share)
        total = moving.sum(axis=(1, 2))
        if move.origin is not None:
            moved_out[move.origin] += total
        if move.destination is None:
            pool += moving
        else:
            moved_in[move.destination] += total
    return moved_in, moved_out
