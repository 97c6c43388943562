"""The results about populations in the long run."""

from typing import Literal

from demopt.service.schema.results import KindResult, Output, Table, Tables

__all__ = [
    "ByArrivalAge",
    "CrudeByYear",
    "CrudeProjectionResult",
    "CrudeSummary",
    "CrudeTables",
    "EquilibriumByAge",
    "EquilibriumResult",
    "EquilibriumSummary",
    "EquilibriumTables",
    "ProfileByAge",
    "StationaryOptimumResult",
    "StationaryOptimumSummary",
    "StationaryOptimumTables",
    "StationarySummary",
]


class StationarySummary(Output):
    """The stationary population."""

    dependency_ratio: float
    """Dependants per worker; with weights, need over support."""
    young_dependency_ratio: float
    """The part of the ratio from below the working ages."""
    old_dependency_ratio: float
    """The part of the ratio from above the working ages."""
    population: float
    """Persons."""
    immigrants: float
    """Persons a year."""
    mean_age: float
    """Years."""
    foreign_born_share: float
    """Fraction of the population."""
    net_reproduction_rate: float
    """Daughters per newborn native girl, leaving emigration out."""
    life_expectancy: float
    """Years at birth, of natives of the modelled sexes, leaving emigration out."""
    female_life_expectancy: float
    """Years at birth."""
    male_life_expectancy: float | None
    """Years at birth; null in a model of women only."""


class StationaryOptimumSummary(StationarySummary):
    """The optimum and its proof."""

    policy: Literal["fixed_inflow", "fixed_size"]
    """What was held fixed: the yearly inflow, or the size of the population."""
    female_share: float
    """Fraction of the immigrants, at every age."""
    admitted_ages: list[tuple[int, int]]
    """The ages at which more than the lower bound are admitted."""
    threshold: float
    """Ages with a higher marginal value are at their upper bound; with a lower, at their lower."""
    size_price: float | None
    """With a fixed size, λ: the workers per person that an age must sustain to be admitted."""
    newborn_value: float
    """The marginal value of one more birth a year, in the same unit as an immigrant's."""
    optimality_gap: float
    """By duality, no allowed profile has a ratio lower by more than this fraction."""
    baseline_dependency_ratio: float | None
    """The stationary ratio with today's immigrants; null if they sustain no workers."""


class ProfileByAge(Table):
    """The optimal profile, the population, and the value of each age."""

    age: list[int]
    """Completed years."""
    immigrants: list[float]
    """Persons a year."""
    lower_bound: list[float]
    """Persons a year."""
    upper_bound: list[float | None]
    """Persons a year; null where there is no bound."""
    baseline_immigrants: list[float]
    """Persons a year, today."""
    population: list[float]
    """Persons."""
    female_population: list[float]
    """Persons."""
    foreign_born: list[float]
    """Persons."""
    life_expectancy: list[float]
    """Years ahead of a native at this birthday, leaving emigration out."""
    working_life_expectancy: list[float]
    """Working years ahead of a native at this birthday, leaving emigration out."""
    reproductive_value: list[float]
    """Daughters ahead of a native woman at this birthday, leaving emigration out."""
    marginal_value: list[float]
    """Of one more immigrant a year: the fall in the ratio, or with a fixed size, workers."""
    direct_effect: list[float]
    """The part of the marginal value from the immigrant's own years."""
    indirect_effect: list[float]
    """The part of the marginal value from descendants."""
    sustained_population: list[float]
    """Persons per immigrant a year, descendants included."""
    sustained_support: list[float]
    """Workers (or weighted support) per immigrant a year, descendants included."""
    sustained_need: list[float]
    """Dependants (or weighted need) per immigrant a year, descendants included."""
    mortality: list[float] | None = None
    """The death rate of native women, per person-year."""
    fertility: list[float] | None = None
    """Births of both sexes per native woman-year."""


class StationaryOptimumTables(Tables):
    """The tables of a stationary optimum."""

    by_age: ProfileByAge


class StationaryOptimumResult(KindResult[StationaryOptimumSummary, StationaryOptimumTables]):
    """The optimal age profile, with the population it sustains."""


class EquilibriumSummary(StationarySummary):
    """The stationary population, beside two populations without migration."""

    # An optimum always has workers; a given inflow may sustain none.
    dependency_ratio: float | None  # type: ignore[assignment]
    """Dependants per worker; with weights, need over support. Null without workers."""
    young_dependency_ratio: float | None  # type: ignore[assignment]
    """The part of the ratio from below the working ages."""
    old_dependency_ratio: float | None  # type: ignore[assignment]
    """The part of the ratio from above the working ages."""
    births: float
    """Persons a year, of the modelled sexes."""
    deaths: float
    """Persons a year, those who reach `max_age` included."""
    emigrants: float
    """Persons a year, return migrants included."""
    ageing_index: float | None
    """Persons aged 65 or more per person under 20; null if nobody is under 20."""
    mean_age_foreign_born: float
    """Years."""
    mean_age_native_born: float | None
    """Years; null if no child is born."""
    years_to_equilibrium: int | None
    """Years until a projection's size and dependency ratio stay within 1% of these. Null without
    a starting population, or if it takes over 1,000 years."""
    intrinsic_growth_rate: float | None
    """Per year: Lotka's r for the natives' rates, without migration. Null without fertility."""
    halving_time: float | None
    """Years in which that closed population halves; null unless it shrinks."""
    closed_mean_age: float | None
    """Years, in the closed stable population."""
    closed_ageing_index: float | None
    """Persons aged 65 or more per person under 20, in the closed stable population."""
    closed_dependency_ratio: float | None
    """Dependants per worker, in the closed stable population."""
    replacement_mean_age: float
    """Years, without migration and at replacement fertility."""
    replacement_dependency_ratio: float | None
    """Dependants per worker, without migration and at replacement fertility."""


class EquilibriumByAge(Table):
    """The stationary population and its inflow."""

    age: list[int]
    """Completed years."""
    immigrants: list[float]
    """Persons a year, after any rescaling."""
    population: list[float]
    """Persons."""
    female_population: list[float]
    """Persons."""
    foreign_born: list[float]
    """Persons."""
    second_generation: list[float]
    """Persons born in the country to a foreign-born mother."""
    later_generations: list[float]
    """Persons born in the country to a mother born there."""
    closed_population: list[float] | None = None
    """Persons, in a closed stable population of the same size."""
    replacement_population: list[float] | None = None
    """Persons, in one of the same size with replacement fertility and no migration."""


class ByArrivalAge(Table):
    """The stationary population if the whole inflow, of each sex, arrived at one age."""

    age: list[int]
    """Completed years on arrival."""
    population: list[float]
    """Persons."""
    dependency_ratio: list[float | None]
    """Dependants per worker; null where the arrivals sustain no workers."""
    mean_age: list[float]
    """Years."""


class EquilibriumTables(Tables):
    """The tables of an equilibrium."""

    by_age: EquilibriumByAge
    by_arrival_age: ByArrivalAge


class EquilibriumResult(KindResult[EquilibriumSummary, EquilibriumTables]):
    """The population that constant rates and constant immigration lead to."""


class CrudeSummary(Output):
    """The population at the end, and in the limit."""

    population: float
    """Persons in the last year."""
    foreign_born_share: float | None
    """Fraction of the population in the last year; null if there is nobody."""
    equilibrium_population: float | None
    """Persons in the limit; null if the population grows without bound."""
    equilibrium_foreign_born_share: float | None
    """Fraction of the population in the limit; null if it grows without bound or dies out."""


class CrudeByYear(Table):
    """The groups at the start of each year."""

    year: list[int]
    """Years since the start."""
    natives: list[float]
    """Persons."""
    foreign_born: list[float]
    """Persons. In the model `separate`, all their descendants too."""
    descendants: list[float]
    """Persons. Zero unless the model is `descendants`."""
    population: list[float]
    """Persons."""


class CrudeTables(Tables):
    """The tables of a crude projection."""

    by_year: CrudeByYear


class CrudeProjectionResult(KindResult[CrudeSummary, CrudeTables]):
    """The path of a population without age, and its limit."""
