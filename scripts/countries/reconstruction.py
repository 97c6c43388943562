"""Every year's population and net migration, from the populations of every tenth year.

This is the residual method: what births and deaths leave unexplained in a cohort's change over
a decade is migration. It is solved by least squares with a smooth prior, so that the errors of
the interpolated rates, which are largest among the newborn and the old, are not taken for it.
"""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.life_table import cumulative_hazard
from demopt.service.countries.catalogue import FIRST_YEAR
from demopt.service.countries.credits import FIRST_PROJECTED_YEAR
from scripts.countries.cohorts import VitalRates, meet, mid_year
from scripts.countries.first_cohorts import cohort_factors
from scripts.countries.grid import (
    AGES,
    GROUP_STARTS,
    TENTH_YEARS,
    YEARS,
    interpolate,
    row,
    through_knots,
)
from scripts.countries.migrant_curve import IMMIGRANT_SHARES
from scripts.countries.rates import graduated
from scripts.countries.wpp import Published

# Standard deviations. Of the prior: a year's net migration as a share of the population, and
# its departure from the model's ages, as a share of the population times the model's share.
_PRIOR_TOTAL = 0.01
_PRIOR_AGES = 0.003
# Of the evidence: relative errors in a cohort's size, its deaths and its births...
_ERROR_SIZE = 0.0005
_ERROR_DEATHS = 0.03
_ERROR_BIRTHS = 0.015
# ...and the error of a yearly total from WPP 2022, whose 21 groups are rounded to thousands.
_ERROR_TOTAL = 0.001
_ERROR_ROUNDING = 3000.0

# The most that a cohort loses by migration in a year, unless the whole country loses more.
_MOST_LEAVING = 0.12

_BUMPS = np.exp(-0.5 * ((AGES - np.arange(0, 81, 5)[:, None]) / 4) ** 2)
_TRIAL = 1e-3
_BORROWING_ROUNDS = 3


def reconstruct(country: Published, rates: VitalRates) -> tuple[Array, Array]:
    """Return the population on 1 January and net migration, by year, sex and age."""
    history = _History(country, rates)
    history.begin(graduated(country.population[0]))
    history.add_decade(1960)
    factors = cohort_factors(history.population, country.population_2022)
    history.begin(history.population[0] * factors)
    for year in TENTH_YEARS[1:].tolist():
        history.add_decade(year)
        if year == 2040:
            for _ in range(_BORROWING_ROUNDS):
                history.borrow_ages_of_2030s()
                history.add_decade(2030)
                history.add_decade(2040)
    return history.population[:-1], through_knots(history.model + history.pattern)


class _History:
    """A reconstruction in progress. Net migration is a model plus an inferred pattern."""

    def __init__(self, country: Published, rates: VitalRates) -> None:
        self.country, self.rates = country, rates
        self.sizes = country.population.sum(axis=(1, 2))
        single_ages = np.array([graduated(year) for year in country.population])
        self.profiles = interpolate(YEARS, TENTH_YEARS, _migrant_shares(single_ages))
        totals = _published_totals(country.net_migration_rate * self.sizes)
        self.model = through_knots(totals[:, None, None] * self.profiles)
        self.pattern = np.zeros_like(self.model)
        self.population = np.zeros((len(YEARS) + 1, *single_ages.shape[1:]))

    def begin(self, start: Array) -> None:
        """Move a guess at the first 1 January until it gives the published 1 July."""
        for _ in range(3):
            path = np.array([start, *self.rates.project(start, FIRST_YEAR, self.model[:1])])
            self.population[:2] = meet(path, self.country.population[0], np.ones(2))
            start = self.population[0]

    def add_decade(self, last_year: int) -> None:
        """Infer the ten years that end with ``last_year``."""
        first_year = last_year - 9
        years = np.arange(first_year, last_year + 1)
        rows = slice(row(first_year), row(last_year) + 1)
        start = self.population[rows.start]
        published = self.country.population[row(last_year) // 10]
        if first_year > FIRST_PROJECTED_YEAR:
            timing = np.minimum(np.arange(1, 11) / 5, 1)
            self.pattern[rows] = np.multiply.outer(1 - timing, self.pattern[rows.start - 1])
        else:
            timing = ((years < FIRST_PROJECTED_YEAR) & (years < last_year)).astype(float)
            self.pattern[rows][timing > 0] = 0
        self.pattern[rows] += self._residual_migration(first_year, timing, published)
        path = self._project_within_limits(start, first_year)
        progress = np.cumsum(timing[:-1]) / timing[:-1].sum()
        self.population[rows.start + 1 : rows.stop + 1] = meet(path, published, np.r_[progress, 1])

    def borrow_ages_of_2030s(self) -> None:
        """Give the projected years of the 2020s the next decade's pattern, for their size.

        The 2020s mix estimates and projections, and their cohorts cannot tell the two apart.
        """
        rows = slice(row(FIRST_PROJECTED_YEAR), row(2031))
        size = (self.population * IMMIGRANT_SHARES).sum(axis=(1, 2))
        scale = size[rows] / size[row(2036)]
        self.pattern[rows] = np.multiply.outer(scale, self.pattern[row(2035)])

    def _project_within_limits(self, start: Array, first_year: int) -> Array:
        """Project a decade, moving to other ages any outflow that would empty a cohort."""
        path = [start]
        for year in range(first_year, first_year + 10):
            net = self.model[row(year)] + self.pattern[row(year)]
            limit = max(_MOST_LEAVING, -1.2 * net.sum() / path[-1].sum())
            present = np.minimum(path[-1], np.roll(path[-1], 1, axis=-1))
            present[:, 0] = path[-1][:, 0]
            excess = np.maximum(-net - limit * present, 0)
            room = np.maximum(net + limit * present, 0)
            if room.sum() > 0:
                change = excess - excess.sum() * room / room.sum()
                self.pattern[row(year)] += change
                net += change
            path.extend(self.rates.project(path[-1], year, net[None]))
        return np.array(path[1:])

    def _residual_migration(self, first_year: int, timing: Array, published: Array) -> Array:
        rows = slice(row(first_year), row(first_year) + 10)
        start, known = self.population[rows.start], self.model[rows] + self.pattern[rows]
        shapes = self._shapes(first_year, timing) * (start.sum() + published.sum()) / 2
        path = self.rates.project(start, first_year, known)
        trials = self.rates.project(start, first_year, known[:, None] + _TRIAL * shapes)
        effects = (trials - path[:, None]) / _TRIAL

        design = mid_year(effects).reshape(shapes.shape[1], -1).T
        gap = (published - mid_year(path)).ravel()
        error = _cohort_errors(published, self.rates.mortality[rows].mean(axis=0)).ravel()
        if first_year + 9 < FIRST_PROJECTED_YEAR:
            totals = self._yearly_totals()[rows][:-1]
            # They tell only the timing: the gap left at the end is closed evenly, by `meet`.
            closed = (np.arange(9) + 0.5) / 9.5
            yearly = _mid_year_totals(np.zeros_like(effects[0]), effects)
            design = np.r_[design, yearly - np.outer(closed, design.sum(axis=0))]
            gap = np.r_[gap, totals - _mid_year_totals(start, path) - closed * gap.sum()]
            error = np.r_[error, _ERROR_TOTAL * totals + _ERROR_ROUNDING]
        design, gap = design / error[:, None], gap / error
        weights = np.linalg.solve(design.T @ design + np.eye(design.shape[1]), design.T @ gap)
        return np.asarray(np.einsum("k,yksa->ysa", weights, shapes))

    def _shapes(self, first_year: int, timing: Array) -> Array:
        """Return the ways that net migration may differ by year, each of one standard deviation."""
        profile = self.profiles[row(first_year) + 5]
        bumps = np.concatenate([_BUMPS[:, None] * profile * sex[:, None] for sex in np.eye(2)])
        # These move migrants between ages and sexes, and leave the total alone.
        moves = bumps - np.multiply.outer(bumps.sum(axis=(1, 2)), profile)
        shapes: Array = np.multiply.outer(timing, _PRIOR_AGES * moves)
        if first_year > FIRST_PROJECTED_YEAR:
            return shapes
        # Totals are free in estimated years. Mid-year populations cannot see a zigzag, so
        # neighbouring years are alike; after 2020 nothing tells the years apart.
        totals = _PRIOR_TOTAL * timing[:, None]
        if first_year + 9 < FIRST_PROJECTED_YEAR:
            apart = np.arange(10)[:, None] - np.arange(9)
            totals = totals * np.exp(-0.5 * apart**2) / np.pi**0.25
        return np.concatenate([shapes, np.multiply.outer(totals, profile)], axis=1)

    def _yearly_totals(self) -> Array:
        """Return the yearly populations of WPP 2022, scaled to those of WPP 2024."""
        older = self.country.population_2022.sum(axis=1)
        return np.asarray(older * interpolate(YEARS, TENTH_YEARS, self.sizes / older[::10]))


def _migrant_shares(populations: Array) -> Array:
    """Return the immigrants' ages, thinned at ages where the country has very few people."""
    present = populations / populations.sum(axis=(1, 2), keepdims=True)
    shares = np.minimum(IMMIGRANT_SHARES, 3 * present) * np.clip((100 - AGES) / 15, 0, 1)
    return np.asarray(shares / shares.sum(axis=(1, 2), keepdims=True))


def _published_totals(tenth_years: Array) -> Array:
    """Return yearly net migration: linear through the medium variant, and level before 2030.

    An estimated tenth year may be a one-off, so its figure stands for that year alone.
    """
    projected = TENTH_YEARS >= FIRST_PROJECTED_YEAR
    totals = interpolate(YEARS, TENTH_YEARS[projected], tenth_years[projected])
    totals[: row(FIRST_PROJECTED_YEAR)] = 0
    totals[::10] = tenth_years
    return totals


def _cohort_errors(published: Array, mortality: Array) -> Array:
    """Return how far each age group may miss after ten years for other reasons than migration."""
    hazard = cumulative_hazard(mortality)
    middles = np.minimum(GROUP_STARTS + 2, AGES[-1])
    endured = hazard[:, middles] - hazard[:, np.maximum(middles - 10, 0)]
    relative = _ERROR_SIZE + _ERROR_DEATHS * endured + _ERROR_BIRTHS * (middles < 10)
    return np.asarray(relative * published + 1)


def _mid_year_totals(start: Array, path: Array) -> Array:
    totals = np.array([start, *path[:-1]]).sum(axis=(-2, -1))
    return np.asarray((totals[:-1] + totals[1:]) / 2)
