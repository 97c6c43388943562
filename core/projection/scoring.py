"""From the value of each arrival to a points system."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Indices, quotient
from demopt.core.demography.admission import current_inflow
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.migration.families import children_of_adults
from demopt.core.projection.population import Population

__all__ = ["Arrivals", "arrivals_of", "break_even_ages", "to_points"]

_BAND_YEARS = 5


@dataclass(frozen=True, kw_only=True)
class Arrivals:
    """Who comes today by each entry, which is a stream or the only way in.

    Values below have the shape (..., entries, sexes, ages).

    Attributes
    ----------
    today
        (entries, sexes, ages): persons a year.
    sexes
        (entries, sexes): how each entry's arrivals divide, at all ages together.
    children
        (entries, ages, sexes, ages): those who come with one adult of each age, if families do.
    first_age
        The youngest who is scored.
    """

    today: Array
    sexes: Array
    children: Array | None
    first_age: int

    def mean(self, values: Array) -> Array:
        """Average over today's immigrants; NaN if there are none."""
        return quotient((values * self.today).sum(axis=(-3, -2, -1)), np.array(self.today.sum()))

    def with_families(self, values: Array) -> Array:
        """Give each adult the value per person of the family, if children come with adults."""
        if self.children is None:
            return values
        of_children = np.einsum("easc,...esc->...ea", self.children, values, optimize=True)
        size = 1 + self.children.sum(axis=(2, 3))
        return np.asarray((values + of_children[..., None, :]) / size[:, None])

    def of_both_sexes(self, values: Array) -> Array:
        """Return the values by entry and age."""
        return np.asarray((values * self.sexes[..., None]).sum(axis=-2))

    def by_age(self, values: Array) -> Array:
        """Return the values by age, with the entries in today's proportions, or else alike."""
        sizes = self.today.sum(axis=(1, 2)) if self.today.any() else np.ones(len(self.today))
        return np.asarray(sizes / sizes.sum() @ self.of_both_sexes(values))

    def by_band(self, values: Array) -> tuple[Indices, Array]:
        """Return the first age of each five-year band, and its mean by entry and band."""
        ages = values.shape[-1]
        firsts = np.unique(np.arange(0, ages, _BAND_YEARS).clip(min=self.first_age))
        sums = np.add.reduceat(self.of_both_sexes(values), firsts, axis=-1)
        return firsts, sums / np.diff(firsts, append=ages)


def arrivals_of(population: Population, adult_age: int | None) -> tuple[Arrivals, Notes]:
    """Describe the first year's arrivals. With an ``adult_age``, children come with adults."""
    demography = population.demography
    inflow, notes = current_inflow(demography)
    shapes = {stream.name: stream.shape[0] for stream in population.streams}
    ages = np.array([inflow if name is None else shapes[name] for name in population.entries])
    if population.has_given_streams:
        today, notes = np.array([stream.arrivals[0] for stream in population.streams]), ()
    else:
        today = np.array([inflow * (name is None) for name in population.entries])
    by_sex = ages.sum(axis=2)
    sexes = np.nan_to_num(
        quotient(by_sex, by_sex.sum(axis=1, keepdims=True)), nan=1 / by_sex.shape[1]
    )
    children = None
    if adult_age is not None:
        nobody = np.zeros((ages.shape[-1], *ages.shape[1:]))
        children = np.array(
            [
                nobody
                if each.any() and not each[:, :adult_age].any()
                else children_of_adults(each, demography.fertility[0], adult_age)
                for each in ages
            ]
        )
    return Arrivals(today=today, sexes=sexes, children=children, first_age=adult_age or 0), notes


def to_points(values: Array) -> Array:
    """Scale the positive part of the values so that the highest is 100.

    Examples
    --------
    >>> to_points(np.array([-5.0, 10.0, 40.0]))
    array([  0.,  25., 100.])
    """
    gains = np.maximum(values, 0.0)
    return np.asarray(100 * (gains / gains.max()) if gains.any() else gains)


def break_even_ages(by_age: Array, first_age: int = 0) -> Indices:
    """Return each age at which the value is positive but was not a year younger, or the reverse.

    Examples
    --------
    >>> break_even_ages(np.array([-1.0, 2.0, 3.0, -4.0, -1.0])).tolist()
    [1, 3]
    """
    return np.flatnonzero(np.diff(by_age[first_age:] > 0)) + first_age + 1
