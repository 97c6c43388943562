"""One year of the cohort-component method, forwards and backwards.

A population has the shape (..., groups, sexes, ages), in which a leading axis is a batch of
populations. The last age is the open group. From one 1 January to the next:

1. People move between groups: P ← T·P.
2. The early share of the year's migrants arrives or departs. P is now the population exposed.
3. Each cohort ages: Q(a) = P(a − 1)·S(a), and Q(ω) = (P(ω − 1) + P(ω))·S(ω).
4. Women bear B = Σ f(a)·(P(a) + Q(a))/2 children, of whom Q(0) = B·S(0) see the year out.
5. The other migrants arrive or depart.

S(a) is the ratio of survival into the age a, and f(a) the fertility. Source: Preston, Heuveline
and Guillot, Demography (2001), chapter 6.
"""

from typing import Any, NamedTuple

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.model.transfers import TransferMatrix

__all__ = ["NOBODY", "Costate", "Movement", "Rates", "Year", "adjoint", "childbearing", "step"]

NOBODY = 1e-150
"""Stands for no departures from a cell."""

_WOMEN = 0
# An array, which NumPy takes in faster than a number.
_ONE = np.ones(())


class Rates(NamedTuple):
    """The rates of one year. The first two may have the population's batch axis too.

    Attributes
    ----------
    survival
        (groups, sexes, ages): S, net of emigration.
    childbearing
        (groups, ages): the year's births per woman of that age at its start.
    children
        (groups, groups × sexes): how a group's births divide among the groups and sexes. With
        many groups, it is a sparse matrix.
    early_share
        The part of the migrants that moves at the year's start.
    transfers
        T, if anyone moves between groups.
    """

    survival: Array
    childbearing: Array
    children: Any
    early_share: float = 0.0
    transfers: "TransferMatrix | None" = None


class Movement(NamedTuple):
    """The migrants of one moment.

    Attributes
    ----------
    arrivals
        Shaped like the population.
    departures
        (sexes, ages): net outflows, on top of the hazard of leaving. They are at least `NOBODY`,
        so that an empty cell does not divide zero by zero.
    regions
        Each region's first group, if the departures are by region too.
    """

    arrivals: Array
    departures: Array | None = None
    regions: Indices | None = None


class Year(NamedTuple):
    """Next year's population, and what led to it.

    Attributes
    ----------
    exposed
        Those at risk of the year's deaths and emigration.
    births
        (..., groups × sexes).
    present
        (..., sexes, ages): those who were there to depart, for each time that migrants moved.
    """

    population: Array
    exposed: Array
    births: Array
    present: tuple[Array, ...]


class Costate(NamedTuple):
    """The marginal value of one person: present on 1 January, or arriving during the year."""

    of_residents: Array
    of_arrivals: Array


def childbearing(fertility: Array, female_survival: Array) -> Array:
    """Return the year's births per woman of each age at its start.

        childbearing(a) = (f(a) + S(a + 1)·f(a + 1)) / 2,

    where a + 1 is ω for the open group ω itself. Then B = Σ childbearing(a)·P(a), as in step 4
    once Q is written out. The year's newborn bear no children.

    Parameters
    ----------
    fertility
        (..., ages): f, births of both sexes per woman-year.
    female_survival
        (..., ages): S, women's ratio of survival into each age.

    Returns
    -------
    Array
        (..., ages): births of both sexes per woman.
    """
    if_surviving = fertility * female_survival
    a_year_later = np.concatenate([if_surviving[..., 1:], if_surviving[..., -1:]], axis=-1)
    return np.asarray((fertility + a_year_later) / 2)


def step(population: Array, rates: Rates, early: Movement | None, late: Movement) -> Year:
    """Carry a population from one 1 January to the next.

        P′ = A·(T·P + M₀) + M₁,

    where T moves people between groups, A lets them age, die, leave and bear children, and M₀ and
    M₁ are the early and the late arrivals. Departures are taken after each of these, from the
    groups in proportion, and at most all who are there. Without them the step is linear.

    Parameters
    ----------
    population
        (..., groups, sexes, ages): P, in persons.
    rates
        The year's A and T. Its ``early_share`` is not read: the migrants come already divided.
    early, late
        The migrants of the year's start, if any, and of its end, in persons.

    Returns
    -------
    Year
        P′, shaped like P, with the population exposed and the births.
    """
    present: tuple[Array, ...] = ()
    exposed = population if rates.transfers is None else rates.transfers.times(population)
    if early is not None:
        exposed = exposed + early.arrivals
        if early.departures is not None:
            present += (_depart(exposed, early),)

    by_mothers_group = np.vecdot(exposed[..., _WOMEN, :], rates.childbearing)
    births = by_mothers_group @ rates.children
    later = _a_year_older(exposed, births)
    later *= rates.survival

    later += late.arrivals
    if late.departures is not None:
        present += (_depart(later, late),)
    return Year(later, exposed, births, present)


def adjoint(costate: Array, rates: Rates) -> Costate:
    """Transpose `step`: carry the costate back from next 1 January to this one.

        of_residents = Tᵀ·Aᵀ·λ′,    of_arrivals = e·Aᵀ·λ′ + (1 − e)·λ′,

    where e is the early share. Aᵀ·λ′ is the chance of surviving times λ′ at the next age and, for
    a woman, also her births times a newborn's survival and λ′. Departures have no part in it.

    Parameters
    ----------
    costate
        (..., groups, sexes, ages): λ′, what one more person next 1 January adds to some sum.
    rates
        The year's A, T and e.

    Returns
    -------
    Costate
        What one more resident, and one more arrival, add to that sum. Both are shaped like λ′.
    """
    if_surviving = costate * rates.survival
    exposed = _a_year_younger(if_surviving)
    newborn = if_surviving[..., 0].reshape(*costate.shape[:-3], -1)
    exposed[..., _WOMEN, :] += rates.childbearing * (newborn @ rates.children.T)[..., None]

    of_arrivals = rates.early_share * exposed
    of_arrivals += np.multiply(costate, 1 - rates.early_share, out=if_surviving)
    of_residents = exposed if rates.transfers is None else rates.transfers.transposed.times(exposed)
    return Costate(of_residents, of_arrivals)


def _a_year_older(population: Array, births: Array) -> Array:
    """Return Q(0) = births, Q(a) = P(a − 1), and Q(ω) = P(ω − 1) + P(ω)."""
    ages = population.shape[-1]
    # One shift of the flat array ages everyone. The two ends of each row are then put right.
    now = population.ravel()
    later = np.empty(now.size)
    later[1:] = now[:-1]
    later[ages - 1 :: ages] += now[ages - 1 :: ages]
    later[::ages] = births.ravel()
    return later.reshape(population.shape)


def _a_year_younger(costate: Array) -> Array:
    """Return V(a) = W(a + 1), and V(ω) = W(ω)."""
    ages = costate.shape[-1]
    later = costate.ravel()
    now = np.empty(later.size)
    now[:-1] = later[1:]
    now[ages - 1 :: ages] = later[ages - 1 :: ages]
    return now.reshape(costate.shape)


def _depart(population: Array, moving: Movement) -> Array:
    """Take departures from a place's groups in proportion, in place, and return who was there."""
    assert moving.departures is not None
    if moving.regions is None:
        groups = population.swapaxes(0, -3)
        present: Array = np.add.reduce(groups)
        groups *= _ONE - moving.departures / np.maximum(present, moving.departures)
        return present
    present = np.add.reduceat(population, moving.regions, axis=-3)
    staying = 1 - moving.departures / np.maximum(present, moving.departures)
    sizes = np.diff(moving.regions, append=population.shape[-3])
    population[..., moving.regions[0] :, :, :] *= np.repeat(staying, sizes, axis=-3)
    return present
