"""What one more person a year, by each decision, adds to some measures of the population."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from demopt.core.arrays import Array, Indices, Mask, distinct, same_values
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.merging import merge
from demopt.core.model.sweep import AccountMeasure, AccountWeights, OwnRates, sweep
from demopt.core.plan.decisions import Decisions

__all__ = ["slopes"]

_CELLS_AT_ONCE = 120_000
_FEWEST_MEASURES = 8


def slopes(
    model: LinearModel,
    decisions: Decisions,
    measures: Sequence[AccountMeasure],
    own_rates: OwnRates | None = None,
) -> Array:
    """Return an array by measure and decision. The last period's decisions fill the tail too."""
    every_year = np.ones((len(measures), model.steps), bool)
    longest = max(each.years_since_arrival or 0 for each in model.group_of)
    if own_rates is not None or not longest:
        return _swept(model, decisions, measures, every_year, own_rates)

    # Whoever came long before a measure's first year has the longest duration by then. Such
    # arrivals can be valued in a model without durations, which has far fewer groups.
    accounts = dict.fromkeys(each.account for each in measures)
    settled = {account: _settled(account, model, longest) for account in accounts}
    first_years = np.array([(each.by_year != 0).argmax() for each in measures])
    recent = np.arange(model.steps) >= first_years[:, None] - longest
    recent &= np.array([[settled[each.account] is not each.account] for each in measures])
    long_ago = [AccountMeasure(settled[each.account], each.by_year) for each in measures]
    found = _swept(merge(model, list(settled.values())), decisions, long_ago, ~recent)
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
    model: LinearModel,
    decisions: Decisions,
    measures: Sequence[AccountMeasure],
    counted: Mask,
    own_rates: OwnRates | None = None,
) -> Array:
    """Return the slopes from the arrivals of those years that are ``counted`` for each measure."""
    # A sweep is quickest if its costates stay in the processor's cache.
    size = max(_CELLS_AT_ONCE // model.start.size, _FEWEST_MEASURES)
    period = decisions.period[np.arange(model.steps).clip(max=decisions.planned_years - 1)]
    found = np.zeros((len(measures), *decisions.bounds.lower.shape))
    entries = _by_entry(model, decisions)
    weights_of = cache(AccountWeights.of)
    for first in range(0, len(measures), size):
        part = slice(first, first + size)
        earliest = counted[part].any(axis=0).argmax()
        swept = sweep(model, measures[part], _from(own_rates, first), weights_of)
        for year, which, of_arrivals, _ in swept:
            by_cell = of_arrivals.reshape(which.size, len(model.groups), -1)
            added = np.empty((which.size, found.shape[2]))
            for groups, shares, bands, people in entries:
                entered = by_cell[:, groups]
                added[:, bands] = (shares @ entered if shares.size > 1 else entered[:, 0]) @ people
            rows = _as_slice(first + which)
            found[rows, period[year]] += added * counted[rows, year, None]
            if year <= earliest:
                break
    return found.reshape(len(measures), -1)


def _from(own_rates: OwnRates | None, first: int) -> OwnRates | None:
    return own_rates and (lambda year, which: own_rates(year, first + which))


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
