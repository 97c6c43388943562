"""Regions: each has its own people and migrants, and the nation's rates wherever it has none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.demography.inputs.adjustment import factor_for_extra
from demopt.core.demography.inputs.assembly import Demography, assemble, death_rates
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.inputs.notes import ConstantExtrapolation, Notes
from demopt.core.demography.inputs.starting_population import grid_for, part_of_population
from demopt.core.demography.inputs.statistics import SEXES, Adjustment, SexSchedules, Statistics
from demopt.core.demography.migration.flows import (
    emigration_rate,
    with_more_arrivals,
    yearly_arrivals,
)
from demopt.core.demography.schedules import Measure, listed_ages, series_values
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice

__all__ = ["Region", "RegionSchedules", "lay_out_regions", "regional_grid"]

_APART = 0.02


@dataclass(frozen=True)
class RegionSchedules:
    """A region as it is given, with the schedules of each modelled sex."""

    name: str
    sexes: tuple[SexSchedules, ...]
    immigrant_share: float | None = None

    @property
    def by_sex(self) -> dict[str, SexSchedules]:
        """The schedules under the name of their sex."""
        return dict(zip(SEXES, self.sexes, strict=False))

    def has(self, *names: str) -> bool:
        """Tell whether either sex has any of these schedules."""
        return any(getattr(sex, name) is not None for sex in self.sexes for name in names)


@dataclass(frozen=True)
class Region:
    """A region on the model's grid, and its ``share`` of the nation's first immigrants."""

    name: str
    demography: Demography
    share: float


def regional_grid(
    regions: Sequence[RegionSchedules], first_year: int, last_year: int, pension_age: float
) -> tuple[Grid, Notes]:
    """Return a grid that ends with the youngest open age group of any region."""
    grids = []
    notes: Notes = ()
    for index, region in enumerate(regions):
        with within("regions", index):
            for sex, own in region.by_sex.items():
                if own.population is None:
                    cause = f"The region {region.name!r} has no {sex} population."
                    raise InputError(
                        cause,
                        sex,
                        "population",
                        code="missing_field",
                        cure="Give it, or a dataset.",
                        params={"region": region.name, "sex": sex},
                    )
            populations = {sex: own.population for sex, own in region.by_sex.items()}
            grid, notes = grid_for(populations, first_year, last_year)
        grids.append(grid)
    sizes = [grid.ages for grid in grids]
    index = sizes.index(min(sizes))
    if min(sizes) == max(sizes):
        return grids[0], notes
    name, last = regions[index].name, min(sizes) - 1
    if last < pension_age:
        raise InputError(
            f"The population of {name!r} ends at age {last}, and that of another region at "
            f"{max(sizes) - 1}. One open group from {last} would mix workers and the "
            "retired.",
            *("regions", index, "female", "population"),
            code="conflicting_fields",
            cure=f"Give {name!r} its ages up to {pension_age:g} at least.",
            params={"region": name, "last_age": int(last)},
        )
    note = Notice.of("region_ages_end_first", "regions", index, region=name, age=int(last))
    return grids[index], (note,)


def lay_out_regions(
    statistics: Statistics, regions: Sequence[RegionSchedules], grid: Grid
) -> tuple[Demography, tuple[Region, ...]]:
    """Return the nation, which is the sum of its regions, and each of them."""
    samplers = [Sampler(grid) for _ in regions]
    people = []
    for index, (region, sampler) in enumerate(zip(regions, samplers, strict=True)):
        with within("regions", index):
            _require_rates(statistics, region)
            people.append(sampler.sample_sexes(region.by_sex, "population", Measure.POPULATION)[0])
    everyone = np.sum(people, axis=0)
    with within("demography"):
        nation, unadjusted = _nation(statistics, regions, everyone, grid)
    laid = []
    for index, each in enumerate(zip(regions, people, samplers, strict=True)):
        with within("regions", index):
            own = _own_rates(nation, unadjusted, each[0], each[2])
            laid.append(_own_people(own, *each))
    if statistics.adjust.immigrants is not None:
        laid = _rescaled(laid, series_values(statistics.adjust.immigrants, grid.years))
    if statistics.adjust.extra_immigrants is not None:
        extra = series_values(statistics.adjust.extra_immigrants, grid.years)
        with within("demography"):
            factor = factor_for_extra(np.sum([yearly_arrivals(e) for e in laid], axis=0), extra)
        laid = [with_more_arrivals(each, factor) for each in laid]
    arrivals = np.array([np.maximum(e.immigrants[0] + e.net_migration[0], 0.0).sum() for e in laid])
    if any(region.immigrant_share for region in regions) and not _have_own_flows(regions):
        arrivals = np.array([region.immigrant_share or 0.0 for region in regions])
    shares = np.nan_to_num(quotient(arrivals, arrivals.sum()))
    notes = nation.notes + _notes(nation, regions, samplers, everyone)
    born_abroad = [each.foreign_born for each in laid if each.foreign_born is not None]
    leaving = np.zeros_like(nation.mortality)
    for own, persons in zip(laid, people, strict=True):
        leaving += own.emigration * persons
    whole = replace(
        nation,
        population=everyone,
        foreign_born=np.sum(born_abroad, axis=0) if born_abroad else None,
        immigrants=sum((each.immigrants for each in laid[1:]), laid[0].immigrants),
        net_migration=sum((each.net_migration for each in laid[1:]), laid[0].net_migration),
        emigration=np.nan_to_num(quotient(leaving, everyone)),
        notes=notes,
    )
    return whole, tuple(map(Region, (each.name for each in regions), laid, shares.tolist()))


def _have_own_flows(regions: Sequence[RegionSchedules]) -> bool:
    return any(region.has("immigrants", "net_migration") for region in regions)


def _has_death_rates(schedules: SexSchedules) -> bool:
    return schedules.mortality is not None or schedules.survival_ratio is not None


def _require_rates(statistics: Statistics, region: RegionSchedules) -> None:
    cure = "Give them here or in demography, or name a built-in 'country' there."
    for (sex, own), national in zip(region.by_sex.items(), statistics.sexes, strict=True):
        if not (_has_death_rates(own) or _has_death_rates(national)):
            raise InputError(
                f"{region.name!r} has no {sex} death rates.",
                sex,
                "mortality",
                code="missing_field",
                cure=cure,
                params={"region": region.name, "sex": sex},
            )
    if region.sexes[0].fertility is None and statistics.sexes[0].fertility is None:
        raise InputError(
            f"{region.name!r} has no rates of fertility.",
            "female",
            "fertility",
            code="missing_field",
            cure=cure,
            params={"region": region.name},
        )
    own_emigration = region.has("emigrants", "emigration_rate")
    if statistics.returns == "calibrated" and own_emigration:
        raise InputError(
            f"{region.name!r} has its own emigration, but return migration is calibrated to "
            "the nation's.",
            code="conflicting_fields",
            cure="Give return_migration a share and a mean stay, or leave it out.",
            params={"region": region.name},
        )
    if statistics.adjust.net_migration is not None and (
        own_emigration or _have_own_flows([region])
    ):
        cause = f"adjust.net_migration replaces all other flows, but {region.name!r} has its own."
        raise InputError(
            cause,
            code="conflicting_fields",
            cure="Give it an immigrant_share instead.",
            params={"region": region.name},
        )


def _nation(
    statistics: Statistics, regions: Sequence[RegionSchedules], everyone: Array, grid: Grid
) -> tuple[Demography, Demography]:
    """Lay out what the regions inherit, with and without the levels of ``adjust``."""
    adjust, sexes = replace(statistics.adjust, immigrants=None, extra_immigrants=None), []
    for index, (given, first) in enumerate(zip(statistics.sexes, regions[0].sexes, strict=True)):
        if index == 0 and (given.fertility is None or not _has_death_rates(given)):
            _refuse_level("net_reproduction_rate", adjust.net_reproduction_rate, "total_fertility")
        # Where every region has its own rates, the first one's stand in.
        if not _has_death_rates(given):
            _refuse_level(
                "life_expectancy", adjust.life_expectancy or adjust.life_expectancy_by_sex[index]
            )
            given = replace(given, mortality=first.mortality, survival_ratio=first.survival_ratio)
        if index == 0 and given.fertility is None:
            _refuse_level("total_fertility", adjust.total_fertility)
            given = replace(given, fertility=first.fertility)
        if (
            given.population is None
            or min(listed_ages(given.population, Measure.POPULATION)) < grid.ages
        ):
            given = replace(given, population=everyone[index])
        sexes.append(given)
    whole = replace(statistics, sexes=tuple(sexes), adjust=adjust)
    nation = assemble(whole, grid)
    if adjust == Adjustment():
        return nation, nation
    return nation, assemble(replace(whole, adjust=Adjustment()), grid)


def _refuse_level(name: str, level: object, extra: str | None = None) -> None:
    if level is not None:
        cause = "Only the regions have this schedule, so the nation has no level to change."
        raise InputError(
            cause,
            "adjust",
            name,
            code="missing_field",
            cure=f"Give it for the nation too, or use extra_{extra or name}.",
        )


def _own_rates(
    nation: Demography, unadjusted: Demography, region: RegionSchedules, sampler: Sampler
) -> Demography:
    """Lay a region's vital rates over the nation's. They move by the factor that adjusts those."""
    mortality, scale, fertility = nation.mortality, nation.survival_scale, nation.fertility
    for index, (sex, own) in enumerate(region.by_sex.items()):
        if not _has_death_rates(own):
            continue
        rates, own_scale = death_rates({sex: own}, sampler)
        factor = nation.mortality[:, index, -1:] / unadjusted.mortality[:, index, -1:]
        mortality = mortality.copy()
        mortality[:, index] = factor * rates[:, 0]
        if scale is not None or own_scale is not None:
            scale = np.ones_like(mortality) if scale is None else scale.copy()
            scale[:, index] = 1.0 if own_scale is None else own_scale[:, 0]
    if (given := region.sexes[0].fertility) is not None:
        factor = quotient(
            *(each.fertility.sum(axis=1, keepdims=True) for each in (nation, unadjusted))
        )
        own_fertility = sampler.sample(given, Measure.FERTILITY, "female", "fertility")
        fertility = np.nan_to_num(factor, nan=1.0) * own_fertility
    return replace(nation, mortality=mortality, survival_scale=scale, fertility=fertility)


def _own_people(
    national: Demography, region: RegionSchedules, people: Array, sampler: Sampler
) -> Demography:
    """Give a region its counts: its own, or its part of the nation's."""
    sexes, share = region.by_sex, region.immigrant_share or 0.0
    assert national.population is not None
    flows = {
        name: sampler.sample_sexes(sexes, name, Measure.MIGRANTS)
        if region.has(name)
        else share * getattr(national, name)
        for name in ("immigrants", "net_migration")
    }
    emigration = national.emigration
    if region.has("emigrants", "emigration_rate"):
        emigrants = sampler.sample_sexes(sexes, "emigrants", Measure.MIGRANTS)
        own = sampler.sample_sexes(sexes, "emigration_rate", Measure.EMIGRATION_RATE)
        own = own + emigration_rate(emigrants, people[None], sampler)
        given = [s.emigrants is not None or s.emigration_rate is not None for s in region.sexes]
        emigration = np.where(np.array(given)[:, None], own, emigration)
    born_abroad = part_of_population(sexes, "foreign_born", people, sampler)
    if born_abroad is None and national.foreign_born is not None:
        born_abroad = people * np.nan_to_num(quotient(national.foreign_born, national.population))
    temporary = part_of_population(sexes, "temporary_residents", people, sampler)
    if temporary is not None and not national.returns.share:
        cause = f"{region.name!r} has temporary residents, but there is no return_migration."
        raise InputError(
            cause,
            "female",
            "temporary_residents",
            code="missing_field",
            cure="Give it, or leave these out.",
            params={"region": region.name},
        )
    if temporary is None and national.temporary_residents is not None:
        # Earlier arrivals are taken to have gone where today's do.
        if region.has("immigrants"):
            share = float(
                np.nan_to_num(quotient(flows["immigrants"][0].sum(), national.immigrants[0].sum()))
            )
        temporary = np.minimum(share * national.temporary_residents, people)
    return replace(
        national,
        population=people,
        foreign_born=born_abroad,
        temporary_residents=temporary,
        emigration=emigration,
        immigrants=flows["immigrants"],
        net_migration=flows["net_migration"],
        notes=(),
    )


def _rescaled(regions: list[Demography], totals: Array) -> list[Demography]:
    """Scale all regions' immigrants alike, so that they sum to each year's total."""
    given = np.sum([each.immigrants.sum(axis=(1, 2)) for each in regions], axis=0)
    if (totals[given < 1e-12] > 0).any():
        raise InputError(
            "The regions have no immigrants to rescale.",
            *("demography", "adjust", "immigrants"),
            code="missing_field",
            cure="Give each an immigrant_share, or its own.",
        )
    factor = np.nan_to_num(quotient(totals, given))[:, None, None]
    return [replace(each, immigrants=factor * each.immigrants) for each in regions]


def _notes(
    nation: Demography, regions: Sequence[RegionSchedules], samplers: list[Sampler], everyone: Array
) -> Notes:
    assert nation.population is not None
    where: dict[Notice, list[int]] = {}
    notes: Notes = ()
    for index, sampler in enumerate(samplers):
        for note in sampler.notes:
            if isinstance(note, Notice):
                where.setdefault(note, []).append(index)
            elif isinstance(note, ConstantExtrapolation):
                notes += (replace(note, label=f"the regions' {note.label}"),)
    for notice, indices in list(where.items())[:20]:
        names = tuple(regions[index].name for index in indices)
        params = (*notice.params, ("regions", names))
        regional = Notice(f"{notice.code}_in_regions", notice.field, params)
        notes += (regional.within("regions", indices[0]),)
    in_regions, in_nation = float(everyone.sum()), float(nation.population.sum())
    if abs(in_nation - in_regions) > _APART * in_regions:
        notes += (
            Notice.of(
                "regions_differ_from_nation", "regions", in_regions=in_regions, in_nation=in_nation
            ),
        )
    left_out = [r.name for r in regions if r.immigrant_share is None and not _have_own_flows([r])]
    if left_out and (nation.immigrants.any() or nation.net_migration.any()):
        everywhere = len(left_out) == len(regions)
        code = "no_region_has_immigrants" if everywhere else "regions_without_immigrants"
        notes += (Notice.of(code, "regions", regions=tuple(left_out[:10])),)
    return notes
