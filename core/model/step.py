"""One year of the cohort-component method, forwards and backwards.

A population has the shape (..., groups, sexes, ages), in which any leading axes are a batch of
populations. The last age is the open group. From one 1 January to the next:

1. People move between groups: P ← T·P.
2. The early share of the year's migrants arrives or departs. P is now the population exposed.
3. Each cohort ages: Q(a) = P(a − 1)·S(a), and Q(ω) = (P(ω − 1) + P(ω))·S(ω).
4. Women bear B = Σ f(a)·(P(a) + Q(a))/2 children, of whom Q(0) = B·S(0) see the year out.
5. The other migrants arrive or depart.

S(a) is the ratio of survival into the age a, and f(a) the fertility. Source: Preston, Heuveline
and Guillot, Demography (2001), chapter 6.
"""

from typing import NamedTuple

import numpy as np

from demopt.core.arrays import Array
from demopt.core.model.transfers import TransferMatrix

__all__ = ["Costate", "Rates", "Year", "adjoint", "childbearing", "step"]

_WOMEN = 0
# Keeps an empty cell from dividing zero by zero.
_NOBODY = 1e-150


class Rates(NamedTuple):
    """The rates of one year. The first two may have the population's batch axes too.

    Attributes
    ----------
    survival
        (groups, sexes, ages): S, net of emigration.
    childbearing
        (groups, ages): the year's births per woman of that age at its start.
    children
        (groups, groups): 1 where the children of the first belong to the second.
    sex_shares
        (sexes,): how births divide.
    early_share
        The part of the migrants that moves at the year's start.
    transfers
        T, if anyone moves between groups.
    """

    survival: Array
    childbearing: Array
    children: Array
    sex_shares: Array
    early_share: float = 0.0
    transfers: "TransferMatrix | None" = None


class Year(NamedTuple):
    """Next year's population, and what led to it.

    Attributes
    ----------
    exposed
        Those at risk of the year's deaths and emigration.
    births
        (..., groups, sexes).
    departed
        (..., sexes, ages): the departures that took place, for each time that migrants moved.
    """

    population: Array
    exposed: Array
    births: Array
    departed: tuple[Array, ...]


class Costate(NamedTuple):
    """What one person is worth: present on 1 January, or arriving during the year."""

    of_residents: Array
    of_arrivals: Array


def childbearing(fertility: Array, female_survival: Array) -> Array:
    """Return (f(a) + S(a + 1)·f(a + 1))/2, the births per woman aged a at the year's start.

    With it, B = Σ childbearing(a)·P(a), as in step 4 once Q is written out.
    """
    if_surviving = fertility * female_survival
    a_year_later = np.concatenate([if_surviving[..., 1:], if_surviving[..., -1:]], axis=-1)
    return np.asarray((fertility + a_year_later) / 2)


def step(population: Array, rates: Rates, arrivals: Array, departures: Array | None = None) -> Year:
    """Carry a population one year on.

    ``arrivals`` are shaped like it. ``departures`` are net outflows by sex and age, on top of the
    hazard of leaving; without them, the step is linear in the population and the arrivals.
    """
    departed: tuple[Array, ...] = ()
    exposed = population if rates.transfers is None else _times(rates.transfers, population)
    if rates.early_share:
        exposed = exposed + rates.early_share * arrivals
        if departures is not None:
            departed += (_depart(exposed, rates.early_share * departures),)

    by_mothers_group = np.vecdot(exposed[..., _WOMEN, :], rates.childbearing)
    births = by_mothers_group.dot(rates.children)[..., None] * rates.sex_shares
    later = np.empty_like(exposed)
    later[..., 0] = births
    later[..., 1:] = exposed[..., :-1]
    later[..., -1] += exposed[..., -1]
    later *= rates.survival

    later += (1 - rates.early_share) * arrivals
    if departures is not None:
        departed += (_depart(later, (1 - rates.early_share) * departures),)
    return Year(later, exposed, births, departed)


def adjoint(worth: Array, rates: Rates) -> Costate:
    """Transpose `step`: from what a person is worth next 1 January, find the worth a year before.

    A person is worth the chance of surviving times the worth at the next age, and a woman also
    her births times the worth of a newborn.
    """
    if_surviving = worth * rates.survival
    exposed = np.empty_like(if_surviving)
    exposed[..., :-1] = if_surviving[..., 1:]
    exposed[..., -1] = if_surviving[..., -1]
    newborn = if_surviving[..., 0].dot(rates.sex_shares)
    exposed[..., _WOMEN, :] += rates.childbearing * newborn.dot(rates.children.T)[..., None]

    of_arrivals = rates.early_share * exposed + (1 - rates.early_share) * worth
    of_residents = (
        exposed if rates.transfers is None else _times(rates.transfers.T.tocsr(), exposed)
    )
    return Costate(of_residents, of_arrivals)


def _depart(population: Array, departures: Array) -> Array:
    """Take departures from all groups in proportion, in place, and return those that could be."""
    present = np.einsum("...gsa->...sa", population)
    leaving: Array = np.minimum(departures, present)
    staying = 1 - leaving / (present + _NOBODY)
    population *= staying[..., None, :, :]
    return leaving


def _times(matrix: "TransferMatrix", population: Array) -> Array:
    each_of_the_batch = population.reshape(-1, matrix.shape[1])
    return np.asarray((matrix @ each_of_the_batch.T).T).reshape(population.shape)
