"""Who supports and who depends: the weights behind a dependency ratio."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array, Mask, quotient
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.schedules import Measure, Schedule, TimeSeries, series_values
from demopt.core.errors import InputError

__all__ = [
    "LATEST_SHIFT",
    "SHIFTED_FROM",
    "Profiles",
    "Weights",
    "age_cut",
    "retiring_later",
    "share_older_than",
    "weigh",
]

SHIFTED_FROM = 55
"""The age from which a later retirement changes what people give."""
LATEST_SHIFT = 40.0
"""The most years by which retirement can be put off."""


@dataclass(frozen=True)
class Profiles:
    """What one person of each age gives and needs. Without ``need``, it is 1 − support."""

    support: Schedule
    need: Schedule | None = None
    field: tuple[str, ...] = ("weights",)
    support_name: str = "support"


@dataclass(frozen=True, eq=False)
class Weights:
    """Weights per person, each of shape (years, sexes, ages).

    The dependency ratio is weighted ``need`` over weighted ``support``.

    Attributes
    ----------
    below, above
        The part of each year of age that lies below, and above, the working ages.
    profile, own_need
        Support, where it replaces the cut at the working ages, and need where it is given. Where
        that is absent or NaN, need is 1 − support.
    shift
        (years,): by how many years retirement comes later than the cut or the profile has it.
    gap_closed
        (years,): the share of the gap between men's and women's profiles that is closed. It closes
        first, and the shift applies to the result.
    rise
        The fraction by which support is raised at every age, after both of these.
    factor
        Multiplies support, as for immigrants who have yet to find work.
    earnings
        Multiplies a worker's pay, and so output and taxes, but not support.
    employment
        The share employed. Where there is no ``profile``, output is counted by it.
    """

    below: Array
    above: Array
    profile: Array | None = None
    own_need: Array | None = None
    shift: Array | None = None
    gap_closed: Array | None = None
    rise: float = 0.0
    factor: float = 1.0
    earnings: float = 1.0
    employment: Array | None = None

    @property
    def is_a_cut(self) -> bool:
        """Whether those of working age support, and everyone else needs."""
        return self.profile is None and self.shift is None and self.factor == 1 and not self.rise

    @property
    def has_a_gap(self) -> bool:
        """Whether women give less than men at any age."""
        if self.profile is None or self.profile.shape[1] < 2:
            return False
        return bool((self.profile[:, 0] < self.profile[:, 1]).any())

    def closing_the_gap(self, added: Array | float) -> "Weights":
        """Return the weights with a further share of the gap between the sexes closed."""
        given = np.zeros(len(self.below)) if self.gap_closed is None else self.gap_closed
        return replace(self, gap_closed=given + added)

    def retiring_later(self, added: Array | float) -> "Weights":
        """Return the weights with so many years added to any shift of retirement."""
        given = np.zeros(len(self.below)) if self.shift is None else self.shift
        return replace(self, shift=given + added)

    def before_any_reform(self) -> "Weights":
        """Return the weights without any shift of retirement or any gap closed."""
        if self.shift is None and self.gap_closed is None:
            return self
        return replace(self, shift=None, gap_closed=None)

    @cached_property
    def working(self) -> Array:
        """The part of each year of age that lies within the working ages."""
        return 1 - self.below - self.above

    @cached_property
    def support(self) -> Array:
        """What a person gives."""
        if self.rise:
            most = np.where(self._need_is_the_rest, 1.0, np.inf)
            return np.asarray(np.minimum(self._unraised.support * (1 + self.rise), most))
        support = self.working if self.profile is None else self._closed(self.profile)
        if self.shift is not None and self.profile is not None:
            support = retiring_later(support, self.shift)
        elif self.shift is not None:
            support = np.maximum(1 - self.below - self._retired, 0.0)
        return support if self.factor == 1 else self.factor * support

    @cached_property
    def _retired(self) -> Array:
        """The part of each year of age that lies above the working ages, once they are shifted."""
        assert self.shift is not None
        # Working ages that end too early for the shift to reach them must move all the same.
        early = self.above[:, 0, : SHIFTED_FROM + 1].any(axis=-1)
        return retiring_later(self.above, self.shift, np.where(early, 0, SHIFTED_FROM))

    def _closed(self, profile: Array) -> Array:
        """Return women + gap_closed × max(men − women, 0), beside the men's own."""
        if self.gap_closed is None or profile.shape[1] < 2:
            return profile
        gap = np.maximum(profile[:, 1:] - profile, 0.0)
        return np.asarray(profile + self.gap_closed[:, None, None] * gap)

    @cached_property
    def gain_from_the_gap(self) -> Array | float:
        """Support with the gap closed over support without, both unshifted; 1 where that is 0."""
        if self.gap_closed is None or self.profile is None:
            return 1.0
        return np.nan_to_num(quotient(self._closed(self.profile), self.profile), nan=1.0)

    @cached_property
    def gain_from_the_rise(self) -> Array | float:
        """Support with the ``rise`` over support without; 1 where that is 0."""
        if not self.rise:
            return 1.0
        return np.nan_to_num(quotient(self.support, self._unraised.support), nan=1.0)

    @cached_property
    def _unraised(self) -> "Weights":
        return replace(self, rise=0.0)

    @cached_property
    def _need_is_the_rest(self) -> Mask:
        """Mark the sexes whose need is 1 − support throughout."""
        both = self._unraised.need + self._unraised.support
        return np.asarray(np.isclose(both, 1.0).all(axis=(0, 2), keepdims=True))

    @cached_property
    def work(self) -> Array:
        """The labour that a person puts into output: the profile, else employment, else the cut."""
        if self.profile is not None or self.employment is None:
            return self.support
        # The gap is one in support, and a cut at the working ages has none.
        return replace(self, profile=self.employment, gap_closed=None).support

    @cached_property
    def need(self) -> Array:
        """What a person needs."""
        if self.is_a_cut:
            return self.below + self.above
        if self.rise:
            return np.where(self._need_is_the_rest, 1 - self.support, self._unraised.need)
        default = np.maximum(1 - self.support, 0.0)
        if self.own_need is None:
            return default
        return np.where(np.isnan(self.own_need), default, self.own_need)

    @cached_property
    def young(self) -> Array:
        """The need below the working ages."""
        return self.below if self.is_a_cut else self.below * self.need

    @cached_property
    def old(self) -> Array:
        """The need above the working ages. Without a profile, those who retire early count too."""
        if self.profile is None and self.shift is not None and (self.shift < 0).any():
            return np.maximum(self.above * self.need, np.minimum(self._retired, self.need))
        return self.above if self.is_a_cut else self.above * self.need


def retiring_later(values: Array, shift: Array, first: Array | float = SHIFTED_FROM) -> Array:
    """Shift the older part of an age profile to later ages.

        v′(a) = v(max(first, a − shift))  for a ≥ first,

    linear between whole ages. Younger ages keep their values.

    Parameters
    ----------
    values
        (years, sexes, ages): v, per person.
    shift
        (years,): in years of age.
    first
        The age from which the profile moves: a number, or one for each year.

    Returns
    -------
    Array
        (years, sexes, ages): v′.
    """
    ages, first = np.arange(values.shape[-1]), np.asarray(first)[..., None]
    like = np.where(ages < first, ages, np.maximum(ages - shift[:, None], first))
    like = like.clip(max=ages[-1])[:, None]
    younger = np.take_along_axis(values, np.floor(like).astype(np.intp), axis=-1)
    older = np.take_along_axis(values, np.ceil(like).astype(np.intp), axis=-1)
    return np.asarray(younger + like % 1 * (older - younger))


def share_older_than(bound: Array | float, ages: int) -> Array:
    """Return the part of each year of age that lies above ``bound``.

    Examples
    --------
    >>> share_older_than(1.25, 3)
    array([0.  , 0.75, 1.  ])
    """
    return np.asarray(np.clip(np.arange(1.0, ages + 1) - np.asarray(bound)[..., None], 0.0, 1.0))


def age_cut(working_ages: tuple[TimeSeries, TimeSeries], grid: Grid, sexes: int) -> Weights:
    """Count those of working age as workers, and the rest as dependants.

        below(a) = clip(from − a, 0, 1),    above(a) = clip(a + 1 − to, 0, 1),

    so support is 1 − below − above, and need is below + above.

    Parameters
    ----------
    working_ages
        The exact ages (from, to), which may be fractional and may change over time.
    grid, sexes
        The model's years and ages, and its number of sexes.

    Returns
    -------
    Weights
        Of shape (years, sexes, ages), per person.

    Raises
    ------
    InputError
        If the range is empty in some year, or ends past the ages that the grid tells apart.
    """
    start, end = (series_values(bound, grid.years) for bound in working_ages)
    if (start >= end).any():
        year = int(np.argmax(start >= end))
        raise InputError(
            f"The working ages start at {start[year]:g} and end at {end[year]:g}.",
            "working_ages",
            code="conflicting_fields",
            cure="Give [from, to] with from below to.",
            params={"start": float(start[year]), "end": float(end[year])},
        )
    last = grid.ages - 1 if grid.open_ended else grid.ages
    if end.max() > last:
        cure = (
            "Give the population by age to a higher age." if grid.open_ended else "Raise max_age."
        )
        raise InputError(
            f"The working ages end at {end.max():g}, but ages are only told apart up to {last}.",
            "working_ages",
            code="out_of_range",
            cure=cure,
            params={"end": float(end.max()), "last_age": last},
        )
    shape = grid.years.size, sexes, grid.ages
    return Weights(
        below=np.broadcast_to(1 - share_older_than(start, grid.ages)[:, None], shape),
        above=np.broadcast_to(share_older_than(end, grid.ages)[:, None], shape),
    )


def weigh(cut: Weights, profiles: Sequence[Profiles], sampler: Sampler) -> Weights:
    """Replace an `age_cut` by profiles of support and need, one for each sex."""
    supports = [_support(each, sampler) for each in profiles]
    need = None
    if any(each.need is not None for each in profiles):
        needs = [
            np.full_like(support, np.nan)
            if each.need is None
            else sampler.sample(each.need, Measure.NEED, *each.field, "need")
            for each, support in zip(profiles, supports, strict=True)
        ]
        need = np.stack(needs, axis=1)
    return replace(cut, profile=np.stack(supports, axis=1), own_need=need)


def _support(profiles: Profiles, sampler: Sampler) -> Array:
    field = (*profiles.field, profiles.support_name)
    support = sampler.sample(profiles.support, Measure.SUPPORT, *field)
    if profiles.need is None and support.max() > 1 + 1e-12:
        raise InputError(
            f"Support reaches {support.max():g}, so need cannot be taken as 1 − support.",
            *field,
            code="implausible_value",
            cure="Give participation as a fraction, or give 'need' too.",
            params={"value": float(support.max())},
        )
    return support
