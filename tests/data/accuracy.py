"""Measure all the built-in countries against the UN's yearly, single-age figures.

``python -m tests.data.accuracy`` prints the figures of docs/methods/validation.md.
"""

from functools import cache

import numpy as np

from demopt.core.demography.life_table import life_expectancy, person_years
from demopt.service.countries.catalogue import countries, country_data, find_country
from tests.builders.populations import solve, table
from tests.shared import read_rows, shared_path

# The countries whose schedules of the medium variant are at hand in full, for `un_populations`.
REFERENCE = ("AUT", "CAN", "DEU", "ITA", "JPN", "KOR", "NGA", "USA")


def data_of(code, first_year, last_year=None):
    return country_data(find_country(code), first_year, last_year or first_year)


def in_year(data, name, year):
    weights = [np.interp(year, data.years, unit) for unit in np.eye(len(data.years))]
    return np.tensordot(weights, getattr(data, name), axes=1)


def project(data):
    """Return the population of the last year, by a step written apart from the product's."""
    population = data.population
    for year in range(data.years[0], data.years[-1]):
        half = in_year(data, "net_migration", year) / 2
        lived = person_years(in_year(data, "mortality", year))
        start = population + half
        end = np.zeros_like(start)
        end[:, 1:] = start[:, :-1] * lived[:, 1:] / lived[:, :-1]
        end[:, 100] = start[:, 99:].sum(axis=1) * lived[:, 100] / lived[:, 99:].sum(axis=1)
        births = in_year(data, "fertility", year) @ (start[0] + end[0]) / 2
        boys = in_year(data, "sex_ratio_at_birth", year)
        end[:, 0] = births * np.array([1, boys]) / (1 + boys) * lived[:, 0]
        population = end + half
    return population


def projection(code, last_year, **fields):
    """Return the product's projection from the built-in data of 2025."""
    return solve("projection", {"country": code, "year": 2025}, end_year=last_year, **fields)


@cache
def rows_by_country(name):
    """Return the rows of one of the UN's tables, by country and year."""
    rows = {}
    for row in read_rows(f"data/wpp2024_all/{name}.csv.gz"):
        rows.setdefault(row["iso3"], {})[int(row["year"])] = row
    return rows


def un_totals(code, column):
    return {year: float(row[column]) for year, row in rows_by_country("totals")[code].items()}


@cache
def un_by_age(file, name, year):
    """Return one year of one of the UN's arrays, by country."""
    with np.load(shared_path(f"data/wpp2024_all/{file}.npz")) as archive:
        tables = archive[name][:, list(archive["year"]).index(year)]
        return dict(zip(archive["iso3"], tables.astype(float), strict=True))


def un_midyear(code, year):
    return un_by_age("population_1july", "population", year)[code]


@cache
def un_populations(code):
    years = {}
    for row in read_rows(f"data/wpp2024/{code}.csv.gz"):
        year = years.setdefault(int(row["year"]), np.zeros((2, 101)))
        year[int(row["sex"] == "male"), int(row["age"])] = float(row["population"])
    return years


def dependency_ratio(population):
    return population.sum() / population[:, 20:65].sum() - 1


def misplaced(ours, theirs):
    """Return the absolute errors of all cells, as a percentage of the UN's total."""
    return 100 * np.abs(ours - theirs).sum() / theirs.sum()


def data_errors(code):
    """Return the differences of one country's built-in data from the UN's."""
    years = range(1950, 2026)
    past, now = slice(years.index(2024)), years.index(2025)
    recent = slice(years.index(2014), years.index(2024))
    data = data_of(code, years[0], years[-1])
    assert data.years == tuple(years)

    def un(column):
        totals = un_totals(code, column)
        return np.array([totals[year] for year in years])

    january = np.array([data_of(code, year).population for year in range(1950, 2027)])
    size = 100 * (january[:-1].sum(axis=(1, 2)) / un("population") - 1)
    fertility = data.fertility.sum(axis=1) - un("tfr")
    lives = life_expectancy(data.mortality) - np.stack([un("e0_female"), un("e0_male")], axis=1)
    lives = np.abs(lives).max(axis=1)
    net = 1000 * (data.net_migration.sum(axis=(1, 2)) - un("net_migration")) / un("population")
    later = data_of(code, 2045)
    later_net = later.net_migration[0] - un_by_age("net_migration", "net_migration", 2045)[code]
    later_net *= 1000 / later.population.sum()
    return {
        "population 2025, %": size[now],
        "single ages 2025, %": misplaced(january[now:].mean(axis=0), un_midyear(code, 2025)),
        "fertility 2025": fertility[now],
        "life expectancy 2025": lives[now],
        "sex ratio at birth 2025": data.sex_ratio_at_birth[now] - un("sex_ratio_at_birth")[now],
        "net migration 2014-2023, per 1,000": net[recent].mean(),
        "net migration 2025, per 1,000": net[now],
        "net migration 2045, per 1,000": later_net.sum(),
        "net migration by age 2045, per 1,000": np.abs(later_net).sum(),
        "past population, %": np.abs(size[past]).max(),
        "past fertility": np.abs(fertility[past]).max(),
        "past life expectancy": lives[past].max(),
    }


def projection_errors(code):
    """Return the differences of one country's default projection from the medium variant."""
    rows, total = table(projection(code, 2100), "by_year_age"), un_totals(code, "population")

    def january(year):
        return rows["population"][rows["year"] == year].reshape(2, 101)

    # The UN's ages are for 1 July.
    ours, theirs = (january(2050) + january(2051)) / 2, un_midyear(code, 2050)
    return {
        "projected 2050, %": 100 * (january(2050).sum() / total[2050] - 1),
        "projected single ages 2050, %": misplaced(ours, theirs),
        "projected dependency ratio 2050": dependency_ratio(ours) - dependency_ratio(theirs),
        "projected 2100, %": 100 * (january(2100).sum() / total[2100] - 1),
    }


def summary(errors_of):
    """Return each measure's median, 95th percentile and worst size, and the worst country."""
    errors = {country: errors_of(country.code) for country in countries()}
    rows = {}
    for name in errors[countries()[0]]:
        sizes = np.abs([each[name] for each in errors.values()])
        rows[name] = (*np.quantile(sizes, [0.5, 0.95, 1]), countries()[sizes.argmax()].name)
    return rows


if __name__ == "__main__":
    for name, (*sizes, worst) in (summary(data_errors) | summary(projection_errors)).items():
        print(f"| {name} |", *(f"{size:.3g} |" for size in sizes), worst, "|")
