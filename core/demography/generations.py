"""The rates of immigrants, of their children, and so on down to the natives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Profiles, Weights, age_cut, weigh
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.statistics import SEXES, SexSchedules
from demopt.core.demography.schedules import Measure, TimeSeries, series_values

__all__ = ["Generation", "OwnSchedules", "build_generations"]

# Results tell the foreign-born, their children and everyone else apart.
_FEWEST_GENERATIONS = 3


@dataclass(frozen=True)
class OwnSchedules:
    """Where one generation differs from the natives: its rates and weights by sex."""

    sexes: tuple[SexSchedules, ...] = ()
    profiles: tuple[Profiles, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Generation:
    """Rates of shape (years, sexes, ages), but (years, ages) for ``fertility``."""

    mortality: Array
    emigration: Array
    fertility: Array
    weights: Weights
    survival_scale: Array | None = None


def build_generations(
    demography: Demography,
    *,
    working_ages: tuple[TimeSeries, TimeSeries] = (20.0, 65.0),
    profiles: Sequence[Profiles] | None = None,
    retirement_shift: TimeSeries | None = None,
    gap_closed: TimeSeries | None = None,
    fertility_factors: Sequence[float] = (),
    own: Sequence[OwnSchedules] = (),
    employment: Sequence[Profiles] | None = None,
) -> tuple[tuple[Generation, ...], Notes]:
    """Return the foreign-born first and the natives last: at least three generations.

    A child belongs to the generation after its mother's; the natives' children are natives.
    ``employment`` is for an economy, and changes no dependency ratio.
    """
    sampler = Sampler(demography.grid)
    cut = age_cut(working_ages, demography.grid, demography.sexes)
    if retirement_shift is not None:
        sampler.note_end(retirement_shift, "retirement_shift")
        cut = replace(cut, shift=series_values(retirement_shift, demography.grid.years))
    if gap_closed is not None:
        sampler.note_end(gap_closed, "participation_gap_closed")
        cut = replace(cut, gap_closed=series_values(gap_closed, demography.grid.years))
    if employment is not None:
        cut = replace(cut, employment=weigh(cut, employment, sampler).profile)
    natives = Generation(
        mortality=demography.mortality,
        emigration=demography.emigration,
        fertility=demography.fertility,
        weights=cut if profiles is None else weigh(cut, profiles, sampler),
        survival_scale=demography.survival_scale,
    )
    generations = [natives] * max(len(own) + 1, len(fertility_factors) + 1, _FEWEST_GENERATIONS)
    for index, schedules in enumerate(own):
        with sampler.within("generations", index):
            generation = _with_own_rates(natives, schedules, demography, sampler)
            if schedules.profiles is not None:
                generation = replace(generation, weights=weigh(cut, schedules.profiles, sampler))
        generations[index] = generation
    for index, factor in enumerate(fertility_factors):
        generations[index] = replace(
            generations[index], fertility=factor * generations[index].fertility
        )
    return tuple(generations), sampler.notes


def _with_own_rates(
    natives: Generation, own: OwnSchedules, demography: Demography, sampler: Sampler
) -> Generation:
    def overlay(rates: Array, name: str, measure: Measure) -> Array:
        for sex, schedules in enumerate(own.sexes[: demography.sexes]):
            if (schedule := getattr(schedules, name)) is not None:
                rates = rates.copy()
                rates[:, sex] = sampler.sample(schedule, measure, SEXES[sex], name)
        return rates

    fertility = natives.fertility
    if own.sexes and own.sexes[0].fertility is not None:
        fertility = sampler.sample(own.sexes[0].fertility, Measure.FERTILITY, "female", "fertility")
    scale = natives.survival_scale
    for sex, schedules in enumerate(own.sexes[: demography.sexes]):
        if scale is not None and schedules.mortality is not None:
            scale = scale.copy()
            scale[:, sex] = 1.0
    return replace(
        natives,
        survival_scale=scale,
        mortality=overlay(natives.mortality, "mortality", Measure.MORTALITY),
        emigration=overlay(natives.emigration, "emigration_rate", Measure.EMIGRATION_RATE),
        fertility=fertility,
    )
