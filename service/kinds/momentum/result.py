"""The results of momentum and its control."""

from demopt.service.schema.results import KindResult, Output, Table, Tables

__all__ = [
    "ControlByYear",
    "MomentumByAge",
    "MomentumByYear",
    "MomentumControlResult",
    "MomentumControlSummary",
    "MomentumControlTables",
    "MomentumResult",
    "MomentumSummary",
    "MomentumTables",
    "WomenByYearAge",
]


class MomentumByYear(Table):
    """Stocks at the start of each year, and its events: null in the last row."""

    year: list[int]
    """Years since the start."""
    net_reproduction_rate: list[float]
    """Daughters per newborn girl."""
    total_fertility: list[float]
    """Children per woman, of both sexes."""
    momentum: list[float | None]
    """Eventual over present size, if fertility went to replacement now."""
    population: list[float]
    """Women."""
    dependency_ratio: list[float | None]
    """Women outside the working ages per woman within them."""
    births: list[float | None]
    """Girls a year."""
    deaths: list[float | None]
    """Women a year."""


class MomentumSummary(Output):
    """Each momentum is the eventual size over today's."""

    momentum: float
    """If fertility goes to replacement at once (Preston and Guillot)."""
    keyfitz_momentum: float
    """The same for the stable population with these rates (Keyfitz)."""
    gradual_momentum: float
    """If fertility goes to replacement over `transition_years`."""
    ultimate_population: float
    """Women, after that transition."""
    initial_population: float
    """Women."""
    net_reproduction_rate: float
    """Daughters per newborn girl."""
    replacement_fertility: float
    """Children per woman at which that rate is 1."""
    intrinsic_growth_rate: float
    """Of the stable population, per year."""
    stable_birth_rate: float
    """Girls per woman-year in the stable population."""
    life_expectancy: float
    """Years at birth."""
    mean_childbearing_age: float
    """Years, in a stationary population."""


class MomentumByAge(Table):
    """Today's women, and those whom the rates lead to."""

    age: list[int]
    """Completed years."""
    population: list[float]
    """Women today."""
    stable_population: list[float]
    """Women, in a stable population of today's size."""
    ultimate_population: list[float]
    """Women, in the stationary population after the transition."""
    momentum_contribution: list[float]
    """The part of `momentum` from the descendants of this age."""


class MomentumTables(Tables):
    """The tables of a momentum."""

    by_age: MomentumByAge
    by_year: MomentumByYear


class MomentumResult(KindResult[MomentumSummary, MomentumTables]):
    """The momentum, and the way to the stationary population."""


class MomentumControlSummary(Output):
    """The path's cost and course, and the evidence that it is optimal."""

    converged: bool
    """If false, the path is only the best found, and not optimal."""
    optimality_residual: float
    """The norm of the objective's gradient in ln R, which is zero at an optimum."""
    iterations: int
    """Newton steps."""
    objective: float
    """The sum of the three costs."""
    effort_cost: float
    """The cost of changing fertility, weighted by `effort_weight`."""
    momentum_cost: float
    """The cost of a final momentum other than 1, weighted by `momentum_weight`."""
    size_cost: float
    """The cost of the population's distance from its target, weighted by `size_weight`."""
    initial_momentum: float
    """Eventual over present size, at replacement fertility."""
    final_momentum: float | None
    """The same at the end."""
    initial_population: float
    """Women."""
    final_population: float
    """Women."""
    population_ratio: float
    """Final over initial."""
    peak_population: float
    """Women, at the start of any year."""
    lowest_population: float
    """Women, at the start of any year."""
    net_reproduction_rate: float
    """Daughters per newborn girl, at the start."""
    final_reproduction_rate: float
    """Daughters per newborn girl."""
    lowest_reproduction_rate: float
    """Daughters per newborn girl."""
    highest_reproduction_rate: float
    """Daughters per newborn girl."""
    initial_effort: float
    """The growth of the net reproduction rate in the first year."""
    final_effort: float
    """The same in the last year."""


class ControlByYear(MomentumByYear):
    """The population along the path."""

    effort: list[float | None]
    """k: the growth of the net reproduction rate, per year."""
    marginal_birth_cost: list[float | None]
    """λ: the objective's rise per extra girl born in the year."""


class WomenByYearAge(Table):
    """The women at the start of each year."""

    year: list[int]
    """Years since the start."""
    age: list[int]
    """Completed years."""
    population: list[float]
    """Women."""


class MomentumControlTables(Tables):
    """The tables of a path of fertility."""

    by_year: ControlByYear
    by_year_age: WomenByYearAge


class MomentumControlResult(KindResult[MomentumControlSummary, MomentumControlTables]):
    """The optimal path of fertility, and the population along it."""
