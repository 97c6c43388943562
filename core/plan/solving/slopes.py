"""What one more person a year, by each decision, adds to some measures of the population."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import scipy

from demopt.core.arrays import Array, Indices, Mask, distinct, same_values
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.matrix_sweep import MatrixSweep
from demopt.core.model.merging import merge
from demopt.core.model.sweep import AccountMeasure, AccountWeights, OwnRates, sweep
from demopt.core.plan.decisions import Decisions

__all__ = ["slopes"]

_CELLS_AT_ONCE = 120_000
_FEWEST_MEASURES = 8
_MOST_MEASURES = 100
_WORTH_MERGING = 0.7


def slopes(
    model: LinearModel,
    decisions: Decisions,
    measures: Sequence[AccountMeasure],
    own_rates: OwnRates | None = None,
) -> Array:
    """Return an array by measure and decision. The last period's decisions fill the tail too."""
    if own_rates is not None:
        return _with_own_rates(model, decisions, measures, own_rates)
    every_year = np.ones((len(measures), model.steps), bool)
    longest = max(each.years_since_arrival or 0 for each in model.group_of)
    if not longest:
        return _swept(model, decisions, measures, every_year)

    # Whoever came long before a measure's first year has the longest duration by then. Such
    # arrivals can be valued in a model without durations, which has far fewer groups.
    accounts = dict.fromkeys(each.account for each in measures)
    settled = {account: _settled(account, model, longest) for account in accounts}
    smaller = merge(model, list(settled.values()))
    if len(smaller.groups) > _WORTH_MERGING * len(model.groups):
        # Permits keep the durations apart, so that a second sweep would cost more than it saves.
        return _swept(model, decisions, measures, every_year)
    first_years = np.array([(each.by_year != 0).argmax() for each in measures])
    recent = np.arange(model.steps) >= first_years[:, None] - longest
    recent &= np.array([[settled[each.account] is not each.account] for each in measures])
    long_ago = [AccountMeasure(settled[each.account], each.by_year) for each in measures]
    found = _swept(smaller, decisions, long_ago, ~recent)
    some = np.flatnonzero(recent.any(axis=1))
    if some.size:
        found[some] += _swept(model, decisions, [measures[i] for i in some.tolist()], recent[some])
    return found


def _settled(account: Account, model: LinearModel, longest: int) -> Account:
    """Weigh everyone as at the longest duration. If that changes nothing, return the account."""
    at_last = {
        each: each
        if each.years_since_arrival is None
        else each._replace(years_since_arrival=longest)
        for each in model.group_of
    }
    if not any(account.tells_apart(*pair) for pair in at_last.items()):
        return account
    weights = {each: account.on_stock.get(last, 0.0) for each, last in at_last.items()}
    return Account(account.name, weights)


def _swept(
    model: LinearModel, decisions: Decisions, measures: Sequence[AccountMeasure], counted: Mask
) -> Array:
    """Return the slopes from the arrivals of those years that are ``counted`` for each measure."""
    # All measures of a part are swept from the last year of any, so a part must not be long.
    size = min(_measures_at_once(model), _MOST_MEASURES)
    period = _periods(model, decisions)
    found = np.zeros((len(measures), *decisions.bounds.lower.shape))
    sweeping = MatrixSweep(model, _entrants(model, decisions))
    for first in range(0, len(measures), size):
        part = slice(first, first + size)
        earliest = counted[part].any(axis=0).argmax()
        for year, values in sweeping.values(measures[part]):
            counts = counted[part, year]
            found[part, period[year]] += (values if counts.all() else values * counts).T
            if year <= earliest:
                break
    return found.reshape(len(measures), -1)


def _with_own_rates(
    model: LinearModel,
    decisions: Decisions,
    measures: Sequence[AccountMeasure],
    own_rates: OwnRates,
) -> Array:
    """Return the slopes of measures that differ in their rates, and so can share no matrix."""
    size = _measures_at_once(model)
    period = _periods(model, decisions)
    found = np.zeros((len(measures), *decisions.bounds.lower.shape))
    entries = _by_entry(model, decisions)
    weights_of = cache(AccountWeights.of)
    for first in range(0, len(measures), size):
        swept = sweep(model, measures[first : first + size], _from(own_rates, first), weights_of)
        for year, which, of_arrivals, _ in swept:
            by_cell = of_arrivals.reshape(which.size, len(model.groups), -1)
            added = np.empty((which.size, found.shape[2]))
            for groups, shares, bands, people in entries:
                entered = by_cell[:, groups]
                added[:, bands] = (shares @ entered if shares.size > 1 else entered[:, 0]) @ people
            found[_as_slice(first + which), period[year]] += added
    return found.reshape(len(measures), -1)


def _measures_at_once(model: LinearModel) -> int:
    # A sweep is quickest if its costates stay in the processor's cache.
    return max(_CELLS_AT_ONCE // model.start.size, _FEWEST_MEASURES)


def _periods(model: LinearModel, decisions: Decisions) -> Indices:
    return decisions.period.take(np.arange(model.steps), mode="clip")


def _entrants(model: LinearModel, decisions: Decisions) -> Any:
    """Return how one person of each band divides among the cells, as a sparse array."""
    blocks = [
        scipy.sparse.kron(
            model.shares(block.entry)[None],
            scipy.sparse.coo_array(block.shares @ block.people.reshape(len(block.people), -1)),
            format="csr",
        )
        for block in decisions.blocks
    ]
    return scipy.sparse.vstack(blocks, format="csr")


def _from(own_rates: OwnRates, first: int) -> OwnRates:
    return lambda year, which: own_rates(year, first + which)


def _as_slice(positions: Indices) -> slice | Indices:
    """Return consecutive positions as a slice, which NumPy indexes several times faster."""
    consecutive = (np.diff(positions) == 1).all()
    return slice(positions[0], positions[-1] + 1) if consecutive else positions


def _by_entry(
    model: LinearModel, decisions: Decisions
) -> list[tuple[slice | Indices, Array, slice | Indices, Array]]:
    """Gather the bands that enter the same groups.

    Each item holds the groups, their shares, the bands, and one person of each band by sex and age.
    """
    shares = [model.shares(block.entry) for block in decisions.blocks]
    people = np.concatenate(
        [block.shares @ block.people.reshape(len(block.people), -1) for block in decisions.blocks]
    )
    found = []
    for entry, blocks in distinct(shares, same_values):
        bands = np.flatnonzero(np.isin(decisions.block_of_band, blocks))
        groups = entry.nonzero()[0]
        found.append((_as_slice(groups), entry[groups], _as_slice(bands), people[bands].T.copy()))
    return found
