"""The ways in: each year of age on its own, or streams with their own mix of ages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import AgeRules, admission_options
from demopt.core.demography.emigration import ReturnMigration
from demopt.core.demography.families import AgeOptions
from demopt.core.demography.grid import Sampler
from demopt.core.demography.notes import Notes
from demopt.core.demography.schedules import Measure, Path, Schedule, Timeline, path_values
from demopt.core.demography.statistics import SEXES
from demopt.core.errors import InputError, within
from demopt.core.plan.contradictions import refuse_above
from demopt.core.plan.decisions import DecisionBlock
from demopt.core.projection.population import Population

__all__ = ["Stream", "by_age", "by_stream"]


@dataclass(frozen=True, kw_only=True)
class Stream:
    """A category of immigrants: the ages of its women and men, and its persons a year."""

    name: str
    sexes: tuple[Schedule | None, Schedule | None]
    least: Path = 0.0
    most: Path = np.inf
    returns: ReturnMigration | None = None


def by_age(
    rules: AgeRules, population: Population, today: Array, planned_years: int
) -> tuple[DecisionBlock, AgeOptions, Notes]:
    """Make each age an option. ``today`` holds the reference immigrants by sex and age."""
    options, lower, upper, notes = admission_options(rules, today, population.demography)
    upper = upper[:planned_years]
    block = DecisionBlock(
        name="ages",
        entry=population.entries[None],
        people=options.people,
        lower=lower[:planned_years],
        upper=upper,
        bands=_bands(rules.band_years, upper, options.reference) if rules.band_years > 1 else None,
    )
    return block, options, notes


def _bands(width: int, upper: Array, reference: Array) -> Array:
    """Divide each band among the ages that may be admitted, as ``reference`` does if it can."""
    ages = np.arange(reference.size)
    shares = (ages // width == np.arange(ages[-1] // width + 1)[:, None]).astype(float)
    for weights in (upper.any(axis=0), reference):
        weighted = shares * weights
        shares = np.where(weighted.any(axis=1, keepdims=True), weighted, shares)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def by_stream(
    streams: Sequence[Stream], population: Population, planned_years: int
) -> tuple[tuple[DecisionBlock, ...], Notes]:
    """Make each stream a block with one option."""
    demography = population.demography
    sampler = Sampler(demography.grid)
    years = demography.grid.years[:planned_years]
    blocks = []
    for index, stream in enumerate(streams):
        with within("streams", index):
            people = _shape(stream, demography.sexes, sampler)
            least = path_values(stream.least, years)
            most = path_values(stream.most, years)
            refuse_above(("min", least), ("max", most), years, "min")
        blocks.append(
            DecisionBlock(
                name=stream.name,
                entry=population.entries[stream.name],
                people=people[None],
                lower=np.minimum(least, most)[:, None],
                upper=most[:, None],
            )
        )
    return tuple(blocks), sampler.notes


def _shape(stream: Stream, sexes: int, sampler: Sampler) -> Array:
    counts = []
    for sex, schedule in zip(SEXES[:sexes], stream.sexes, strict=False):
        if isinstance(schedule, Timeline):
            cure = "Give one schedule, or a stream for each period with 'max' over time."
            raise InputError(f"A stream's ages do not change over time. {cure}", sex)
        counts.append(sampler.sample(schedule, Measure.MIGRANTS, sex)[0])
    if sexes == 1 and stream.sexes[1] is not None:
        sampler.note("The model holds women only, so the streams' men are left out.")
    if (total := np.sum(counts)) < 1e-100:
        raise InputError("This stream has nobody in it. Give its ages on arrival.", "female")
    return np.asarray(np.array(counts) / total)
