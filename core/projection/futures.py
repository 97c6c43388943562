"""Sample futures around a projection's paths of fertility, life expectancy and immigration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
from demopt.core.projection.variants import MigrationShocks, Variants, VariedRates, project_variants

__all__ = ["LEVELS", "Futures", "Process", "Uncertainty", "quantiles", "sample", "totals_in"]

LEVELS = (0.05, 0.1, 0.5, 0.9, 0.95)

# Factors on mortality from e^−2.5 to e^2.5 move life expectancy by about 25 years each way.
_LOG_FACTORS = np.linspace(-2.5, 2.5, 21)
_WIDEST_LOG_FACTOR = 5.0
# No cohort more than doubles, or halves, in a year.
_WIDEST_SHOCK = 0.7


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
    """

    samples: int
    seed: int
    total_fertility: Process
    life_expectancy: Process
    immigrants: Process
    net_migration: Process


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

    def deviations(process: Process, stream: int) -> Array:
        shocks = np.random.default_rng([uncertainty.seed, stream, fresh]).standard_normal(shape)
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
    migration_shocks = None
    if uncertainty.net_migration.yearly_sd:
        persons = deviations(uncertainty.net_migration, len(given) + 1)
        most = _WIDEST_SHOCK / _one_migrant(demography).max()
        migration_shocks = MigrationShocks(persons.clip(-most, most), _one_migrant(demography))
    variants = Variants(
        fertility=factors["total_fertility"],
        mortality=mortality,
        arrivals=factors["immigrants"],
        shocks=migration_shocks,
    )
    return Futures(variants, levels)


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
    rates = VariedRates(merge(population.compartments, accounts), futures.variants)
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
