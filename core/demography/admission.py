"""How many may be admitted at each age."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, Mask, quotient
from demopt.core.demography.dependency import share_older_than
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.migration.families import AgeOptions, age_options, children_of_adults
from demopt.core.demography.schedules import Measure, Schedule
from demopt.core.errors import InputError
from demopt.core.notices import Notice

__all__ = ["AgeRules", "Multiple", "admission_options", "current_inflow", "intervals"]


@dataclass(frozen=True)
class Multiple:
    """A bound that is a multiple of today's immigrants at each age."""

    factor: float


@dataclass(frozen=True, kw_only=True)
class AgeRules:
    """Bounds on the persons a year of each age, and how many ages one decision covers.

    With an ``adult_age``, the rules are for adults, and each brings a share of the children.
    Without a ``female_share``, women have today's share: that of each age if ``sexes_by_age``, and
    else that of all ages together.
    """

    lower: Schedule | Multiple | None = None
    upper: Schedule | Multiple | None = None
    admission_ages: tuple[int, int] | None = None
    female_share: float | None = None
    sexes_by_age: bool = False
    band_years: int = 1
    adult_age: int | None = None


def current_inflow(demography: Demography) -> tuple[Array, Notes]:
    """Return today's immigrants by sex and age, with any net migration."""
    inflow = demography.immigrants[0] + demography.net_migration[0]
    if (inflow >= 0).all():
        return inflow, ()
    note = Notice.of(
        "net_outflows_left_out", "demography", persons=float(-inflow[inflow < 0].sum())
    )
    return np.maximum(inflow, 0.0), (note,)


def admission_options(
    rules: AgeRules, today: Array, demography: Demography, share: float = 1.0
) -> tuple[AgeOptions, Array, Array, Notes]:
    """Return an option for each age, and its least and most persons by year, families included.

    A bound that is given in persons is the nation's, of which a region has its ``share``.
    """
    decided = today * (np.arange(today.shape[1]) >= (rules.adult_age or 0))
    if rules.adult_age is not None:
        # Without adults, what is missing for families is the better thing to say.
        children_of_adults(today, demography.fertility[0], rules.adult_age)
    first, end = rules.admission_ages or (0, demography.grid.ages)
    if rules.adult_age is not None and first < end <= rules.adult_age:
        cause = "With families, only adults are chosen, and this range has none."
        raise InputError(
            cause,
            "admission_ages",
            code="conflicting_fields",
            cure=f"Let it end above {rules.adult_age}.",
            params={"adult_age": rules.adult_age},
        )
    chosen = replace(rules, admission_ages=(max(first, rules.adult_age or 0), end))
    lower, upper, notes = _bounds(chosen, decided.sum(axis=0), demography.grid, share)
    sexes = _sex_mix(decided, rules.female_share)[:, None]
    if rules.sexes_by_age and rules.female_share is None:
        both = decided.sum(axis=0)
        sexes = np.where(both > 0, quotient(decided, both), sexes)
    options = age_options(today, sexes, demography.fertility[0], rules.adult_age)
    return options, options.with_families(lower), options.with_families(upper), notes


def _bounds(
    rules: AgeRules, reference: Array, grid: Grid, share: float
) -> tuple[Array, Array, Notes]:
    """Return the least and the most immigrants by year and age; the most may be infinite.

    ``reference`` holds today's immigrants by age. Outside ``admission_ages`` both are zero.
    """
    sampler = Sampler(grid)

    def bound(given: Schedule | Multiple | None, default: float, name: str) -> Array:
        if given is None:
            return grid.zeros() + default
        if not isinstance(given, Multiple):
            return share * sampler.sample(given, Measure.MIGRANTS, name)
        if not reference.any():
            raise InputError(
                "This bound is a multiple of today's immigrants, but the demography block "
                "has none.",
                name,
                code="missing_field",
                cure="Give its 'immigrants', or give the bound as a schedule.",
            )
        return grid.zeros() + given.factor * reference

    start, end = rules.admission_ages or (0, grid.ages)
    admitted = share_older_than(start, grid.ages) > share_older_than(end, grid.ages)
    if not admitted.any():
        raise InputError(
            f"No age from {start} up to {end} lies in the model's ages, 0 to {grid.ages - 1}.",
            "admission_ages",
            code="out_of_range",
            cure="Give [from, to] with from below to.",
            params={"start": start, "end": end, "last_age": grid.ages - 1},
        )
    least = np.where(admitted, bound(rules.lower, 0.0, "lower_bound"), 0.0)
    most = np.where(admitted, bound(rules.upper, np.inf, "upper_bound"), 0.0)
    if (least > most).any():
        year, age = np.argwhere(least > most)[0]
        raise InputError(
            f"At age {age} the lower bound, {least[year, age]:,.6g}, is above the upper "
            f"bound, {most[year, age]:,.6g}.",
            "lower_bound",
            code="conflicting_fields",
            cure="Lower the first or raise the second.",
            params={
                "age": int(age),
                "lower": float(least[year, age]),
                "upper": float(most[year, age]),
            },
        )
    return least, most, sampler.notes


def _sex_mix(immigrants: Array, female_share: float | None) -> Array:
    """Return each sex's share of admissions: as given, else as in ``immigrants`` (sexes, ages)."""
    if immigrants.shape[0] == 1:
        if female_share not in (None, 1.0):
            raise InputError(
                "The model holds women only.",
                "female_share",
                code="conflicting_fields",
                cure="Give male schedules, or leave female_share out.",
            )
        return np.ones(1)
    if female_share is None:
        if not immigrants.any():
            raise InputError(
                "The demography block has no immigrants from which to take the share of women.",
                "female_share",
                code="missing_field",
                cure="Give its 'immigrants', or give female_share.",
            )
        female_share = float(immigrants[0].sum() / immigrants.sum())
    return np.array([female_share, 1 - female_share])


def intervals(marked: Mask) -> list[tuple[int, int]]:
    """Return the runs of marked positions as half-open ranges.

    Examples
    --------
    >>> intervals(np.array([False, True, True, False, True]))
    [(1, 3), (4, 5)]
    """
    changes = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))
