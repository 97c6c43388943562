"""Sample futures around a projection's paths of fertility, life expectancy and immigration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from demopt.core.arrays import Array, Progress, ignore_progress, quotient
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.migration.rogers_castro import PRESETS
from demopt.core.demography.reproduction import newborn_life_expectancy
from demopt.core.demography.schedules import Measure, MigrationCurve
from demopt.core.errors import InputError
from demopt.core.model.accounts import Account
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import Migrants
from demopt.core.projection.population import Population
from demopt.core.projection.variants import (
    AgeShocks,
    MigrationShocks,
    Variants,
    VariedRates,
    project_variants,
)

__all__ = ["LEVELS", "Futures", "Process", "Uncertainty", "quantiles", "sample", "totals_in"]

LEVELS = (0.05, 0.1, 0.5, 0.9, 0.95)

# Factors on mortality from e^−2.5 to e^2.5 move life expectancy by about 25 years each way.
_LOG_FACTORS = np.linspace(-2.5, 2.5, 21)
_WIDEST_LOG_FACTOR = 5.0
# No cohort more than doubles, or halves, in a year.
_WIDEST_SHOCK = 0.7
# Errors by age are independent at these ages, and linear between them.
_KNOTS = (0, 20, 40, 60, 80)


@dataclass(frozen=True)
class Process:
    """Each year a deviation loses the share ``reversion`` of itself, and gains a normal shock.

    ``paths`` (futures, years) are levels that take its place. Their last values continue.
    """

    yearly_sd: float = 0.0
    reversion: float = 0.0
    paths: Array | None = None


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """Fertility and immigrants deviate in logarithms, life expectancy in years, and net migration
    in persons a year.

    Attributes
    ----------
    net_migration_share
        If net migration has no ``yearly_sd``: one as a share of the starting population.
    migrant_ages
        Yearly gains and losses by age, as shares of a cohort, that cancel in the first population.
    start_total_sd, start_age_sd
        The errors of the first population in logarithms: at all ages alike, and by age.
    unplanned_migration
        The share of the swings of net migration that remains under a plan.
    calibrated
        Whether the widths that were not given are those fitted to past errors.
    """

    samples: int
    seed: int
    total_fertility: Process
    life_expectancy: Process
    immigrants: Process
    net_migration: Process
    net_migration_share: float = 0.0
    migrant_ages: Process = Process()
    start_total_sd: float = 0.0
    start_age_sd: float = 0.0
    unplanned_migration: float = 0.0
    calibrated: bool = False

    @property
    def varies_the_people(self) -> bool:
        """Whether net migration, its ages or the first population vary."""
        swings = self.net_migration.yearly_sd or self.net_migration_share
        return any((swings, self.migrant_ages.yearly_sd, self.start_total_sd, self.start_age_sd))

    def under_a_plan(self) -> "Uncertainty":
        """Keep only the migration that a plan does not control."""
        share, swings = self.unplanned_migration, self.net_migration
        return replace(
            self,
            immigrants=Process(),
            net_migration=replace(swings, yearly_sd=share * swings.yearly_sd),
            net_migration_share=share * self.net_migration_share,
        )

    def of_the_rates(self) -> "Uncertainty":
        """Keep only fertility and life expectancy."""
        steady = replace(self, unplanned_migration=0.0).under_a_plan()
        return replace(steady, migrant_ages=Process(), start_total_sd=0.0, start_age_sd=0.0)


@dataclass(frozen=True)
class Futures:
    """The factors on the rates, and the levels that they give, each of shape (futures, steps)."""

    variants: Variants
    levels: dict[str, Array]


def sample(
    uncertainty: Uncertainty, demography: Demography, inflow: Array, *, fresh: bool = False
) -> Futures:
    """Draw futures around the given rates and inflow.

        d(t) = (1 − reversion)·d(t − 1) + yearly_sd·ε(t),    ε ~ N(0, 1),    d(−1) = 0.

    Fertility and immigrants are multiplied by e^d. Life expectancy gains d years, and net
    migration d persons a year. Extreme draws are clipped. Each quantity has its own stream of
    numbers, and each future its own stretch of it, so a future is the same however many are drawn.

    Parameters
    ----------
    uncertainty
        Each quantity's process or own paths, the number of futures, and the seed.
    demography
        The central rates.
    inflow
        (steps,): the central immigrants, in persons a year.
    fresh
        Whether to draw from other streams, to test a plan on futures that it has not seen.

    Returns
    -------
    Futures
        The factors on the rates, and the levels that they give, of shape (futures, steps).
    """
    shape, levels, factors = (uncertainty.samples, inflow.size), {}, {}

    def normal(stream: int, *size: int) -> Array:
        return np.random.default_rng([uncertainty.seed, stream, fresh]).standard_normal(size)

    def deviations(process: Process, stream: int, *each: int) -> Array:
        shocks = normal(stream, *shape, *each)
        shocks *= process.yearly_sd
        for step in range(1, inflow.size):
            shocks[:, step] += (1 - process.reversion) * shocks[:, step - 1]
        return shocks

    def own(paths: Array) -> Array:
        years = np.arange(inflow.size).clip(max=paths.shape[1] - 1)
        return np.asarray(paths[np.arange(uncertainty.samples) % len(paths)][:, years])

    given = {"total_fertility": demography.fertility[:-1].sum(axis=1), "immigrants": inflow}
    for stream, (name, central) in enumerate(given.items()):
        process = getattr(uncertainty, name)
        if process.paths is None:
            factors[name] = np.exp(deviations(process, stream).clip(max=_WIDEST_LOG_FACTOR))
        else:
            wanted = own(process.paths)
            if (wanted * (central <= 1e-100)).any():
                cause = "In some year the schedule to rescale is zero, so it has no shape."
                raise InputError(
                    cause,
                    "paths",
                    name,
                    code="missing_field",
                    cure="Give it in the demography block.",
                )
            factors[name] = np.nan_to_num(quotient(wanted, central))
        levels[name] = factors[name] * central

    table, process = _life_expectancies(demography), uncertainty.life_expectancy
    if process.paths is None:
        wanted = table[_LOG_FACTORS.size // 2] + deviations(process, len(given))
    else:
        wanted = own(process.paths)
        if (wanted > table[0]).any() or (wanted < table[-1]).any():
            cure = f"Keep them between {table[-1].max():.1f} and {table[0].min():.1f} years."
            raise InputError(
                "Some are too far from the given mortality.",
                "paths",
                "life_expectancy",
                code="out_of_range",
                cure=cure,
                params={"lowest": float(table[-1].max()), "highest": float(table[0].min())},
            )
    levels["life_expectancy"] = wanted.clip(table[-1], table[0])
    mortality = np.stack(
        [
            np.exp(scipy.interpolate.pchip_interpolate(known[::-1], _LOG_FACTORS[::-1], years))
            for known, years in zip(table.T, levels["life_expectancy"].T, strict=True)
        ],
        axis=1,
    )
    migration_shocks = age_shocks = start = None
    swings = uncertainty.net_migration
    if uncertainty.net_migration_share and not swings.yearly_sd:
        swings = replace(
            swings, yearly_sd=uncertainty.net_migration_share * _by_age(demography).sum()
        )
    if swings.yearly_sd:
        persons = deviations(swings, len(given) + 1)
        most = _WIDEST_SHOCK / _one_migrant(demography).max()
        migration_shocks = MigrationShocks(persons.clip(-most, most), _one_migrant(demography))
    if uncertainty.migrant_ages.yearly_sd:
        sizes = deviations(uncertainty.migrant_ages, len(given) + 2, len(_KNOTS))
        most = _WIDEST_SHOCK / 2
        age_shocks = AgeShocks(sizes.clip(-most, most), _age_shapes(demography))
    if uncertainty.start_total_sd or uncertainty.start_age_sd:
        errors = normal(len(given) + 3, uncertainty.samples, 1 + len(_KNOTS))
        by_age = uncertainty.start_age_sd * errors[:, 1:] @ _age_shapes(demography)
        start = np.exp(uncertainty.start_total_sd * errors[:, :1] + by_age)
    variants = Variants(
        fertility=factors["total_fertility"],
        mortality=mortality,
        arrivals=factors["immigrants"],
        shocks=migration_shocks,
        age_shocks=age_shocks,
        start=start,
    )
    return Futures(variants, levels)


def _by_age(demography: Demography) -> Array:
    assert demography.population is not None, "a projection starts from a population"
    return np.asarray(demography.population.sum(axis=0))


def _age_shapes(demography: Demography) -> Array:
    """Return for each knot a tent over the ages, less its mean in the starting population."""
    people = _by_age(demography)
    tents = np.array([np.interp(np.arange(people.size), _KNOTS, y) for y in np.eye(len(_KNOTS))])
    return np.asarray(tents - (tents @ people)[:, None] / max(people.sum(), 1e-100))


def _one_migrant(demography: Demography) -> Array:
    """Return the rates, shaped by a model curve, at which one of the starting population moves."""
    assert demography.population is not None, "a projection starts from a population"
    curve = MigrationCurve(PRESETS["family"], 1.0)
    shape = Sampler(demography.grid).sample(curve, Measure.MIGRANTS)[0]
    return np.asarray(shape / max(float((shape * demography.population).sum()), 1e-100))


def _life_expectancies(demography: Demography) -> Array:
    """Return each year's life expectancy, for each of the factors on mortality."""
    mortality, sex_ratio = demography.mortality[:-1], demography.sex_ratio[:-1]
    return np.array(
        [
            newborn_life_expectancy(factor * mortality, sex_ratio, open_ended=True)
            for factor in np.exp(_LOG_FACTORS)
        ]
    )


def totals_in(
    futures: Futures,
    population: Population,
    migrants: Migrants,
    progress: Progress = ignore_progress,
    also: Sequence[Account] = (),
) -> dict[Account, Array]:
    """Return the accounts that `quantiles` needs, and ``also`` these, by future and year."""
    own = population.accounts
    usual = own.persons, own.working_ages, own.support, own.need, own.foreign_born
    money = [population.budget.balance] if population.budget else []
    money += [population.economy.output] if population.economy else []
    accounts = list(dict.fromkeys([*usual, *money, *also]))
    model = merge(population.compartments, accounts, across_regions=migrants.departures is None)
    rates = VariedRates(model, futures.variants)
    return dict(zip(accounts, project_variants(rates, migrants, accounts, progress), strict=True))


def quantiles(
    futures: Futures, population: Population, totals: Mapping[Account, Array]
) -> dict[str, Array]:
    """Return each indicator's `LEVELS` by year. Flows lack the last year."""
    accounts, budget = population.accounts, population.budget
    indicators = {
        "population": totals[accounts.persons],
        "working_age_population": totals[accounts.working_ages],
        "dependency_ratio": quotient(totals[accounts.need], totals[accounts.support]),
        "foreign_born_share": quotient(totals[accounts.foreign_born], totals[accounts.persons]),
        **futures.levels,
    }
    if budget is not None:
        indicators["budget_balance"] = budget.growth * totals[budget.balance]
    if (economy := population.economy) is not None:
        gdp = indicators["gdp"] = economy.growth * totals[economy.output]
        indicators["gdp_per_head"] = quotient(gdp, totals[accounts.persons])
        if budget is not None:
            indicators["balance_to_gdp"] = quotient(indicators["budget_balance"], gdp)
            indicators["debt_to_gdp"] = quotient(economy.debts(indicators["budget_balance"]), gdp)
            indicators["fiscal_gap"] = economy.fiscal_gaps(indicators["budget_balance"], gdp)
    return {name: np.quantile(values, LEVELS, axis=0) for name, values in indicators.items()}
