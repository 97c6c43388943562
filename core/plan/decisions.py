"""What a planner decides: how many to admit by each option in each year."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from demopt.core.arrays import Array, Indices
from demopt.core.errors import InputError
from demopt.core.model.compartments import Entry
from demopt.core.model.trajectory import Inflow

__all__ = ["Bounds", "DecisionBlock", "Decisions"]

_ROUNDING = 1 + 1e-9


class Bounds(NamedTuple):
    """Persons a year. The upper bound may be infinite."""

    lower: Array
    upper: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class DecisionBlock:
    """Options whose arrivals enter the same compartments, such as the ages of one stream.

    Attributes
    ----------
    people
        (options, sexes, ages): how one person admitted by each option divides.
    lower, upper
        (planned years, options): persons a year.
    bands
        (bands, options): if options are decided together, their shares in each band.
    region, stream
        Where its arrivals go, and by which stream, if there are any.
    """

    name: str
    entry: Entry
    people: Array
    lower: Array
    upper: Array
    bands: Array | None = None
    region: str | None = None
    stream: str | None = None

    @cached_property
    def shares(self) -> Array:
        """(bands, options). Without bands, each option is one."""
        return np.eye(len(self.people)) if self.bands is None else self.bands

    def bounds(self, first_years: Indices) -> Bounds:
        """Return the bounds by period and band that keep every year and option within its own."""
        least = np.maximum.reduceat(self.lower, first_years)
        most = np.minimum.reduceat(self.upper, first_years)
        if (least > most * _ROUNDING).any():
            raise _no_one_number("years of a period", "period_years")
        if self.bands is None:
            return Bounds(np.minimum(least, most), most)
        share = self.bands.sum(axis=0)
        used = self.bands > 0
        with np.errstate(divide="ignore", invalid="ignore"):
            lower = np.where(used, (least / share)[:, None], 0.0).max(axis=2)
            upper = np.where(used, (most / share)[:, None], np.inf).min(axis=2)
        if (lower > upper * _ROUNDING).any() or least[:, share == 0].any():
            raise _no_one_number("ages of a band, in the given proportions", "age_band_years")
        return Bounds(np.minimum(lower, upper), upper)


def _no_one_number(what: str, field: str) -> InputError:
    return InputError(
        f"No one number meets the lower and upper bounds in all {what}.",
        field,
        code="conflicting_fields",
        cure="Widen the bounds, or set this field to 1.",
    )


@dataclass(frozen=True, eq=False)
class Decisions:
    """One decision for each period and band: its persons a year.

    The bands of all blocks stand side by side, and so do the options. The solver takes the
    decisions in one row, period after period. The first period is shorter by the
    ``years_passed`` of it before the plan. Each of the ``breaks`` is a year that splits its period.
    """

    blocks: tuple[DecisionBlock, ...]
    period_years: int = 1
    years_passed: int = 0
    breaks: tuple[int, ...] = ()

    @property
    def planned_years(self) -> int:
        """The number of years that are decided."""
        return len(self.blocks[0].lower)

    @property
    def period(self) -> Indices:
        """The period of each planned year."""
        years = np.arange(self.planned_years)
        whole = (years + self.years_passed) // self.period_years
        return whole + np.searchsorted(self.breaks, years, "right") if self.breaks else whole

    @property
    def first_years(self) -> Indices:
        """The first year of each period."""
        return np.flatnonzero(np.diff(self.period, prepend=-1))

    @cached_property
    def block_of_band(self) -> Indices:
        """The position of each band's block."""
        return np.repeat(np.arange(len(self.blocks)), [len(each.shares) for each in self.blocks])

    @cached_property
    def shares(self) -> Any:
        """(bands, options) of all blocks, as a sparse array: how each band divides."""
        blocks = [scipy.sparse.csr_array(each.shares) for each in self.blocks]
        return scipy.sparse.block_diag(blocks, format="csr")

    @cached_property
    def band_of_option(self) -> Indices:
        """The position of each option's band, or −1 if no band admits anyone by it."""
        band = np.full(self.shares.shape[1], -1)
        bands, options = self.shares.nonzero()
        band[options] = bands
        return band

    def is_like(self, other: "Decisions") -> bool:
        """Tell whether two sets of decisions have the same periods and bands."""
        return (
            np.array_equal(self.period, other.period)
            and self.shares.shape == other.shares.shape
            and not (self.shares != other.shares).nnz
        )

    @cached_property
    def bounds(self) -> Bounds:
        """By period and band."""
        lower, upper = zip(*(each.bounds(self.first_years) for each in self.blocks), strict=True)
        return Bounds(np.hstack(lower), np.hstack(upper))

    @property
    def option_bounds(self) -> Bounds:
        """By planned year and option."""
        lower = np.hstack([each.lower for each in self.blocks])
        return Bounds(lower, np.hstack([each.upper for each in self.blocks]))

    def years_admitted(self, steps: int) -> Array:
        """Count the years that each planned year stands for: the last stands for the tail too."""
        years = np.ones(self.planned_years)
        years[-1] += steps - self.planned_years
        return years

    def admissions(self, decisions: Array) -> Array:
        """Return the persons by planned year and option."""
        return np.asarray(decisions.reshape(self.bounds.lower.shape)[self.period] @ self.shares)

    def given_the_past(self, past: Array) -> "Decisions":
        """Fix the first years' admissions, which are by year and option."""
        blocks = (
            replace(
                block,
                lower=np.concatenate([own, block.lower[len(past) :]]),
                upper=np.concatenate([own, block.upper[len(past) :]]),
            )
            for block, own in self.by_block(past).items()
        )
        return replace(self, blocks=tuple(blocks))

    def per_person(self, costs: Array) -> Array:
        """Turn the decisions' costs into those of one person, by planned year and option."""
        yearly = costs.reshape(self.bounds.lower.shape) / np.bincount(self.period)[:, None]
        return np.asarray(yearly[self.period] @ self.shares.sign())

    def by_block(self, admissions: Array) -> dict[DecisionBlock, Array]:
        """Split an array by planned year and option among the blocks."""
        ends = np.cumsum([len(each.people) for each in self.blocks])
        return dict(zip(self.blocks, np.hsplit(admissions, ends[:-1]), strict=True))

    def inflows(self, admissions: Array, steps: int) -> tuple[Inflow, ...]:
        """Return a plan's immigrants in so many years, its last year continued."""
        years = np.arange(steps).clip(max=self.planned_years - 1)
        return tuple(
            Inflow(block.entry, np.tensordot(own, block.people, axes=1)[years])
            for block, own in self.by_block(admissions).items()
        )
