"""Merge the groups that some accounts cannot tell apart, which saves time and changes no total.

Two groups can be one if they have the same rates and weights, and if their children and their
movers go to groups that are one in turn. In a Markov chain, that is called lumping.
Regions stay apart unless the caller allows otherwise.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from demopt.core.arrays import classes, same_values
from demopt.core.model.accounts import Account, Table
from demopt.core.model.compartments import Compartment
from demopt.core.model.linear_model import Group, LinearModel

__all__ = ["merge"]


def merge(
    model: LinearModel, accounts: Sequence[Account], *, across_regions: bool = False
) -> LinearModel:
    """Lump the groups that some accounts cannot tell apart.

    With L the matrix that sums each lump, the smaller model's Ã and T̃ satisfy

        L·A = Ã·L,    L·T = T̃·L,

    so projecting L·P gives the same totals as projecting P.

    Parameters
    ----------
    model
        The model to reduce.
    accounts
        Those whose totals must stay as they are.
    across_regions
        Whether regions that are all alike become one nation. That is right only without
        departures, which each region takes from its own people.

    Returns
    -------
    LinearModel
        The model with a group for each lump, or ``model`` itself if no groups are alike.
    """

    weights = _weights_by_group(model, accounts)

    def alike(first: Group, second: Group) -> bool:
        return (
            weights[first] == weights[second]
            and first.hazards.alike(second.hazards)
            and same_values(first.fertility, second.fertility)
        )

    by_region = groupby(model.groups, lambda group: group.compartment.region)
    first, *others = (list(region) for _, region in by_region)
    lumps = list(classes(first, alike))
    if across_regions and all(
        len(region) == len(first) and all(map(alike, first, region)) for region in others
    ):
        lumps *= 1 + len(others)
    else:
        for region in others:
            taken = max(lumps) + 1
            lumps += [taken + lump for lump in classes(region, alike)]
    while (finer := _split_by_destinations(model, lumps)) != lumps:
        lumps = finer
    if max(lumps) + 1 == len(model.groups):
        return model

    members: dict[int, list[Group]] = {}
    for lump, group in zip(lumps, model.groups, strict=True):
        members.setdefault(lump, []).append(group)
    groups = tuple(map(_as_one, members.values()))
    # All groups of a lump have the same moves, so those of the first stand for them.
    sources = {model.group_of[group.compartment] for group in groups}
    transfers = tuple(
        tuple(
            transfer
            for transfer in moves
            if (source := model.group_of[transfer.source]) in sources
            and lumps[source] != _lump_of(transfer.target, model, lumps)
        )
        for moves in model.transfers
    )
    return replace(model, groups=groups, transfers=transfers)


def _weights_by_group(model: LinearModel, accounts: Sequence[Account]) -> dict[Group, list[int]]:
    """Number each group's tables of weights, so that equal tables need be compared only once."""
    numbers: dict[Hashable, int] = {}
    known: dict[int, int] = {}

    def number(table: Table) -> int:
        if id(table) not in known:
            # Adding zero turns −0 into 0, which has other bytes.
            cells = np.add(table, 0.0, dtype=float)
            known[id(table)] = numbers.setdefault((cells.shape, cells.tobytes()), len(numbers))
        return known[id(table)]

    tables = [each for account in accounts for each in (account.on_stock, account.on_arrivals)]
    return {g: [number(each.get(g.compartment, 0.0)) for each in tables] for g in model.groups}


def _split_by_destinations(model: LinearModel, lumps: list[int]) -> list[int]:
    """Keep together only the groups whose children and movers go to the same lumps."""
    destinations: list[list[Hashable]] = [
        [lump, lumps[model.group_of[group.children]]]
        for lump, group in zip(lumps, model.groups, strict=True)
    ]
    for number, moves in enumerate(model.transfers):
        tables = {id(transfer.share): transfer.share for transfer in moves}
        shares = {key: (np.shape(each), np.asarray(each).tobytes()) for key, each in tables.items()}
        for transfer in moves:
            source = model.group_of[transfer.source]
            if lumps[source] != (target := _lump_of(transfer.target, model, lumps)):
                destinations[source].append((number, target, shares[id(transfer.share)]))
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(tuple(each), len(numbers)) for each in destinations]


def _lump_of(target: Compartment | None, model: LinearModel, lumps: list[int]) -> int | None:
    return None if target is None else lumps[model.group_of[target]]


def _as_one(groups: list[Group]) -> Group:
    first, *others = groups
    compartments = [each for group in others for each in (group.compartment, *group.merged)]
    start = sum((group.start for group in others), first.start)
    return replace(first, start=start, merged=(*first.merged, *compartments))
