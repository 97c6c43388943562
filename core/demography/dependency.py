"""Who supports and who depends: the weights behind a dependency ratio."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.grid import Grid, Sampler
from demopt.core.demography.schedules import Measure, Path, Schedule, path_values
from demopt.core.errors import InputError

__all__ = ["Profiles", "Weights", "age_cut", "share_older_than", "weigh"]


@dataclass(frozen=True)
class Profiles:
    """What one person of each age gives and needs. Without ``need``, it is 1 − support."""

    support: Schedule
    need: Schedule | None = None
    field: tuple[str, ...] = ("weights",)


@dataclass(frozen=True)
class Weights:
    """Weights per person, each of shape (years, sexes, ages).

    The dependency ratio is weighted ``need`` over weighted ``support``.

    Attributes
    ----------
    below, above
        The part of each year of age that lies below, and above, the working ages.
    profiles
        Support and need, where they replace the cut at the working ages.
    """

    below: Array
    above: Array
    profiles: tuple[Array, Array] | None = None

    @cached_property
    def working(self) -> Array:
        """The part of each year of age that lies within the working ages."""
        return 1 - self.below - self.above

    @property
    def support(self) -> Array:
        """What a person gives."""
        return self.working if self.profiles is None else self.profiles[0]

    @cached_property
    def need(self) -> Array:
        """What a person needs."""
        return self.below + self.above if self.profiles is None else self.profiles[1]

    @cached_property
    def young(self) -> Array:
        """The need below the working ages."""
        return self.below if self.profiles is None else self.below * self.need

    @cached_property
    def old(self) -> Array:
        """The need above the working ages."""
        return self.above if self.profiles is None else self.above * self.need


def share_older_than(bound: Array | float, ages: int) -> Array:
    """Return the part of each year of age that lies above ``bound``.

    Examples
    --------
    >>> share_older_than(1.25, 3)
    array([0.  , 0.75, 1.  ])
    """
    return np.asarray(np.clip(np.arange(1.0, ages + 1) - np.asarray(bound)[..., None], 0.0, 1.0))


def age_cut(working_ages: tuple[Path, Path], grid: Grid, sexes: int) -> Weights:
    """Count those from the first working age up to the second as workers, the rest as not."""
    start, end = (path_values(bound, grid.years) for bound in working_ages)
    if (start >= end).any():
        year = int(np.argmax(start >= end))
        raise InputError(
            f"The working ages start at {start[year]:g} and end at {end[year]:g}. "
            "Give [from, to] with from below to.",
            "working_ages",
        )
    last = grid.ages - 1 if grid.open_ended else grid.ages
    if end.max() > last:
        cure = (
            "Give the population by age to a higher age." if grid.open_ended else "Raise max_age."
        )
        raise InputError(
            f"The working ages end at {end.max():g}, but ages are only told apart up to {last}. "
            + cure,
            "working_ages",
        )
    shape = grid.years.size, sexes, grid.ages
    return Weights(
        below=np.broadcast_to(1 - share_older_than(start, grid.ages)[:, None], shape),
        above=np.broadcast_to(share_older_than(end, grid.ages)[:, None], shape),
    )


def weigh(cut: Weights, profiles: Sequence[Profiles], sampler: Sampler) -> Weights:
    """Replace an `age_cut` by profiles of support and need, one for each sex."""
    pairs = [_support_and_need(each, sampler) for each in profiles]
    support, need = (np.stack(layers, axis=1) for layers in zip(*pairs, strict=True))
    return Weights(cut.below, cut.above, (support, need))


def _support_and_need(profiles: Profiles, sampler: Sampler) -> tuple[Array, Array]:
    support = sampler.sample(profiles.support, Measure.SUPPORT, *profiles.field, "support")
    if profiles.need is not None:
        return support, sampler.sample(profiles.need, Measure.NEED, *profiles.field, "need")
    if support.max() > 1 + 1e-12:
        raise InputError(
            f"Support reaches {support.max():g}, so need cannot be taken as 1 − support. "
            "Give participation as a fraction, or give 'need' too.",
            *profiles.field,
            "support",
        )
    return support, np.maximum(1 - support, 0.0)
