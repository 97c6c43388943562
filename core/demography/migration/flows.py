"""Lay out who comes and who goes: gross flows with return migration, or net migration."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.adjustment import factor_for_extra, scale_to_total
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.starting_population import part_of_population
from demopt.core.demography.inputs.statistics import SEXES, SexSchedules, Statistics
from demopt.core.demography.migration.emigration import ReturnMigration, split_emigrants
from demopt.core.demography.migration.rogers_castro import PRESETS
from demopt.core.demography.schedules import Measure, MigrationCurve, series_values
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice

if TYPE_CHECKING:
    from demopt.core.demography.inputs.assembly import Demography

__all__ = [
    "MigrationFlows",
    "emigration_rate",
    "lay_out_flows",
    "with_more_arrivals",
    "yearly_arrivals",
]

# A net pattern is scaled only if its total is this share of its inflows and outflows together.
_LEAST_BALANCE = 0.5

_Flows = TypeVar("_Flows", "MigrationFlows", "Demography")


@dataclass(frozen=True, kw_only=True)
class MigrationFlows:
    """The fields of `Demography` that concern migration."""

    immigrants: Array
    emigration: Array
    net_migration: Array
    returns: ReturnMigration = ReturnMigration()
    temporary_residents: Array | None = None


def lay_out_flows(statistics: Statistics, population: Array, sampler: Sampler) -> MigrationFlows:
    """Sample the flows and rescale them as asked. ``population`` is by year, sex and age."""
    sexes = statistics.by_sex
    emigration = sampler.sample_sexes(sexes, "emigration_rate", Measure.EMIGRATION_RATE)
    if any(schedules.emigrants is not None for schedules in statistics.sexes):
        emigrants = sampler.sample_sexes(sexes, "emigrants", Measure.MIGRANTS)
        emigration += emigration_rate(emigrants, population, sampler)
    flows = MigrationFlows(
        immigrants=sampler.sample_sexes(sexes, "immigrants", Measure.MIGRANTS),
        emigration=emigration,
        net_migration=sampler.sample_sexes(sexes, "net_migration", Measure.MIGRANTS),
    )
    years = sampler.grid.years
    if statistics.adjust.net_migration is not None:
        return _net_only(flows, series_values(statistics.adjust.net_migration, years), sampler)
    if statistics.returns == "calibrated":
        flows = _calibrated(flows, population[0], statistics, sampler)
    else:
        flows = _with_given_returns(flows, sexes, statistics.returns, population[0], sampler)
    # Past arrivals were as they were, so the inflow is rescaled last.
    if statistics.adjust.immigrants is not None:
        with within("adjust", "immigrants"):
            totals = series_values(statistics.adjust.immigrants, years)
            flows = replace(flows, immigrants=scale_to_total(flows.immigrants, totals))
    if statistics.adjust.extra_immigrants is not None:
        extra = series_values(statistics.adjust.extra_immigrants, years)
        flows = with_more_arrivals(flows, factor_for_extra(yearly_arrivals(flows), extra))
    return flows


def yearly_arrivals(flows: "MigrationFlows | Demography") -> Array:
    """Return each year's immigrants, with net migration at the ages where it is positive."""
    return np.asarray((flows.immigrants + np.maximum(flows.net_migration, 0.0)).sum(axis=(1, 2)))


def with_more_arrivals(flows: _Flows, factor: Array) -> _Flows:
    """Multiply each year's arrivals by its factor."""
    by_year, net = factor[:, None, None], flows.net_migration
    return replace(
        flows,
        immigrants=by_year * flows.immigrants,
        net_migration=np.where(net > 0, by_year * net, net),
    )


def _with_given_returns(
    flows: MigrationFlows,
    sexes: Mapping[str, SexSchedules],
    returns: ReturnMigration | None,
    population: Array,
    sampler: Sampler,
) -> MigrationFlows:
    residents = part_of_population(sexes, "temporary_residents", population, sampler)
    if returns is None and residents is not None:
        raise InputError(
            "Temporary residents leave after the mean stay of return_migration, which is missing.",
            "female",
            "temporary_residents",
            code="missing_field",
            cure='Give it, such as {"share": 0.4, "mean_stay_years": 5}, or leave these out.',
        )
    return replace(flows, returns=returns or ReturnMigration(), temporary_residents=residents)


def _calibrated(
    flows: MigrationFlows, population: Array, statistics: Statistics, sampler: Sampler
) -> MigrationFlows:
    """Turn a part of the given emigration into return migration."""
    emigrants = float((flows.emigration[0] * population).sum())
    immigrants = flows.immigrants[0]
    if emigrants <= 0 or not immigrants.any():
        raise InputError(
            'A "calibrated" return_migration compares the emigrants with the immigrants, '
            "so it needs both, and the population.",
            "female",
            "emigrants" if immigrants.any() else "immigrants",
            code="missing_field",
            cure="Give them, or give its share and mean_stay_years.",
        )
    split = split_emigrants(population, immigrants, emigrants, flows.emigration[0])
    if split.returns.share == 0:
        sampler.note(Notice.of("no_returns_calibrated"))
        return flows
    given = part_of_population(statistics.by_sex, "temporary_residents", population, sampler)
    return replace(
        flows,
        emigration=split.factor * flows.emigration,
        returns=split.returns,
        temporary_residents=split.temporary_residents if given is None else given,
    )


def _net_only(flows: MigrationFlows, totals: Array, sampler: Sampler) -> MigrationFlows:
    """Replace all flows by net migration with these yearly ``totals``."""
    pattern = flows.net_migration
    balance = pattern.sum(axis=(1, 2))
    turnover = np.abs(pattern).sum(axis=(1, 2))
    if not ((np.abs(balance) > _LEAST_BALANCE * turnover) & (balance * totals >= 0)).all():
        pattern = flows.immigrants
        code = "net_migration_with_gross_ages"
        if not pattern.any(axis=(1, 2)).all():
            curve = sampler.sample(MigrationCurve(PRESETS["family"], 1.0), Measure.MIGRANTS)
            pattern = np.ones_like(pattern) * curve[:, None]
            code = "net_migration_with_model_ages"
        if totals.any():
            sampler.note(Notice.of(code, "adjust", "net_migration"))
    net = pattern * (totals / pattern.sum(axis=(1, 2)))[:, None, None]
    return MigrationFlows(
        immigrants=np.zeros_like(net), emigration=np.zeros_like(net), net_migration=net
    )


def emigration_rate(emigrants: Array, population: Array, sampler: Sampler) -> Array:
    """Divide emigrants by the population, both by year, sex and age."""
    present = population > 1e-9
    for cells, code in (
        ((emigrants > population) & present, "emigrants_exceed_population"),
        ((emigrants > 0) & ~present, "emigrants_without_population"),
    ):
        if cells.any():
            _, sex, age = np.argwhere(cells)[0]
            sampler.note(Notice.of(code, SEXES[sex], "emigrants", sex=SEXES[sex], age=int(age)))
    return np.divide(emigrants, population, out=np.zeros_like(emigrants), where=present)
