"""Each stream's members and their flows, which balance, and how long its first cohort stays."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.model.accounts import Account
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import Inflow, Migrants, Trajectory, project
from demopt.core.projection.indicators import deaths_and_emigrants
from demopt.core.projection.population import Population

__all__ = ["StreamIndicators", "by_stream", "retention"]


@dataclass(frozen=True, kw_only=True)
class StreamIndicators:
    """Stocks on each 1 January, and flows in each year but the last.

    Those whose permit has ``expired`` are also among ``moved_out`` or ``emigrants``.
    """

    residents: Array
    workers: Array
    arrivals: Array
    moved_in: Array
    moved_out: Array
    deaths: Array
    emigrants: Array
    entries: Array
    expired: Array


def by_stream(population: Population, trajectory: Trajectory) -> dict[str, StreamIndicators]:
    """Sum up each stream in a run of the population's model."""
    model = trajectory.model
    support = model.weights(population.accounts.support.on_stock)
    labels = np.array([group.compartment.stream for group in model.groups], object)
    residents = {
        stream.name: trajectory.populations[:, labels == stream.name].sum(axis=(1, 2, 3))
        for stream in population.streams
    }
    indicators = {}
    for stream in population.streams:
        name = stream.name
        own = labels == name
        deaths, emigrants = deaths_and_emigrants(trajectory, own)
        others = [each for each in residents if each != name]
        arrivals = trajectory.arrivals[:, own].sum(axis=(1, 2, 3))
        moved_in = trajectory.total(population.entering([name]))[:-1]
        expiring = {c: e for c, e in population.expiring.on_stock.items() if c.stream == name}
        indicators[name] = StreamIndicators(
            residents=residents[name],
            workers=np.einsum("ygsa,ygsa->y", support[:, own], trajectory.populations[:, own]),
            arrivals=arrivals,
            moved_in=moved_in,
            moved_out=trajectory.total(population.moving([name], others))[:-1],
            entries=arrivals + moved_in,
            expired=trajectory.total(Account("expired", expiring))[:-1],
            deaths=deaths,
            emigrants=emigrants,
        )
    return indicators


def retention(population: Population) -> dict[str, Array]:
    """Return the share of each stream's first cohort that is still present, in whatever stream.

    It is by completed years since arrival, from 0 on the first 1 January after it.
    """
    present = population.accounts.foreign_born
    model = merge(population.model, [present])
    nobody = tuple(replace(group, start=0 * group.start) for group in model.groups)
    empty = replace(model, groups=nobody, corrections={})
    shares = {}
    for stream in population.streams:
        cohort = np.zeros((model.steps, *stream.shape.shape[1:]))
        cohort[0] = stream.shape[0]
        migrants = Migrants((Inflow(population.entries[stream.name], cohort),))
        shares[stream.name] = project(empty, migrants).total(present)[1:]
    return shares
