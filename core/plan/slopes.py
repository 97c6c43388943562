"""What one more person a year, by each decision, adds to some measures of the population."""

from collections.abc import Sequence

import numpy as np

from demopt.core.arrays import Array, Indices, distinct, same_values
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.sweep import Measure, OwnRates, sweep
from demopt.core.plan.decisions import Decisions

__all__ = ["slopes"]

_CELLS_AT_ONCE = 120_000
_FEWEST_MEASURES = 8


def slopes(
    model: LinearModel,
    decisions: Decisions,
    measures: Sequence[Measure],
    own_rates: OwnRates | None = None,
) -> Array:
    """Return an array by measure and decision. The last period's decisions fill the tail too."""
    # A sweep is quickest if its costates stay in the processor's cache.
    size = max(_CELLS_AT_ONCE // model.start.size, _FEWEST_MEASURES)
    if len(measures) > size:
        firsts = range(0, len(measures), size)
        return np.concatenate(
            [slopes(model, decisions, measures[i : i + size], _from(own_rates, i)) for i in firsts]
        )
    period = decisions.period[np.arange(model.steps).clip(max=decisions.planned_years - 1)]
    found = np.zeros((len(measures), *decisions.bounds.lower.shape))
    entries = _by_entry(model, decisions)
    for year, which, of_arrivals in sweep(model, measures, own_rates):
        by_cell = of_arrivals.reshape(which.size, len(model.groups), -1)
        added = np.empty((which.size, found.shape[2]))
        for shares, bands, people in entries:
            groups = shares.nonzero()[0]
            entered = by_cell[:, _as_slice(groups)]
            of_entrants = shares[groups] @ entered if groups.size > 1 else entered[:, 0]
            added[:, bands] = of_entrants @ people
        found[_as_slice(which), period[year]] += added
    return found.reshape(len(measures), -1)


def _from(own_rates: OwnRates | None, first: int) -> OwnRates | None:
    return own_rates and (lambda year, which: own_rates(year, first + which))


def _as_slice(positions: Indices) -> slice | Indices:
    """Return consecutive positions as a slice, which NumPy indexes several times faster."""
    consecutive = (np.diff(positions) == 1).all()
    return slice(positions[0], positions[-1] + 1) if consecutive else positions


def _by_entry(
    model: LinearModel, decisions: Decisions
) -> list[tuple[Array, slice | Indices, Array]]:
    """Gather the bands that enter the same groups.

    Each item holds the groups' shares, the bands, and one person of each band by sex and age.
    """
    shares = [model.shares(block.entry) for block in decisions.blocks]
    people = np.concatenate(
        [block.shares @ block.people.reshape(len(block.people), -1) for block in decisions.blocks]
    )
    found = []
    for entry, blocks in distinct(shares, same_values):
        bands = np.flatnonzero(np.isin(decisions.block_of_band, blocks))
        found.append((entry, _as_slice(bands), people[bands].T.copy()))
    return found
