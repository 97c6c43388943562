"""Measure the built-in countries against the UN's yearly, single-age figures.

``python -m tests.data.accuracy`` prints the figures of docs/methods/validation.md.
"""

from functools import cache

import numpy as np

from demopt.core.demography.life_table import life_expectancy, person_years
from demopt.service.countries.catalogue import countries, country_data, find_country
from tests.builders.populations import solve
from tests.shared import read_rows

REFERENCE = ("AUT", "CAN", "DEU", "ITA", "JPN", "KOR", "NGA", "USA")


def data_of(code, first_year, last_year=None):
    return country_data(find_country(code), first_year, last_year or first_year)


def in_year(data, name, year):
    table = getattr(data, name)
    weights = [np.interp(year, data.years, unit) for unit in np.eye(len(data.years))]
    return np.tensordot(weights, table, axes=1)


def project(data, gross=False):
    """Return the population of the last year, by a step written apart from the product's."""
    population = data.population
    for year in range(data.years[0], data.years[-1]):
        hazard = in_year(data, "mortality", year)
        if gross:
            hazard = hazard + in_year(data, "emigration_rate", year)
        half = in_year(data, "immigrants" if gross else "net_migration", year) / 2
        lived = person_years(hazard)
        start = population + half
        end = np.zeros_like(start)
        end[:, 1:] = start[:, :-1] * lived[:, 1:] / lived[:, :-1]
        end[:, 100] = start[:, 99:].sum(axis=1) * lived[:, 100] / lived[:, 99:].sum(axis=1)
        births = in_year(data, "fertility", year) @ (start[0] + end[0]) / 2
        boys = in_year(data, "sex_ratio_at_birth", year)
        end[:, 0] = births * np.array([1, boys]) / (1 + boys) * lived[:, 0]
        population = end + half
    return population


def projection(code, last_year, migration=None):
    """Return the product's projection from the built-in data of 2025."""
    block = {"country": code, "year": 2025} | ({"migration": migration} if migration else {})
    return solve("projection", block, end_year=last_year)


def in_row(result, column, year):
    rows = result.tables["by_year"]
    return rows[column][rows["year"].index(year)]


@cache
def un_totals(code, column):
    rows = read_rows("data/wpp2024/totals.csv")
    return {int(row["year"]): float(row[column]) for row in rows if row["iso3"] == code}


@cache
def un_populations(code):
    table = {}
    for row in read_rows(f"data/wpp2024/{code}.csv.gz"):
        year = table.setdefault(int(row["year"]), np.zeros((2, 101)))
        year[int(row["sex"] == "male"), int(row["age"])] = float(row["population"])
    return table


def dependency_ratio(population):
    return population.sum() / population[:, 20:65].sum() - 1


def errors(code):
    """Return the differences from the UN: relative for populations, otherwise absolute."""
    total, ages = un_totals(code, "population"), un_populations(code)
    fertility, female = un_totals(code, "tfr"), un_totals(code, "e0_female")
    now, past = data_of(code, 2025), [data_of(code, year) for year in range(1950, 2024)]
    net, gross = projection(code, 2100), projection(code, 2050, "gross")
    ratio_2050 = dependency_ratio(ages[2050])
    return {
        "population 2025": now.population.sum() / total[2025] - 1,
        "single ages 2025": np.abs(now.population - ages[2025]).sum() / total[2025],
        "fertility 2025": now.fertility.sum() - fertility[2025],
        "life expectancy 2025": life_expectancy(now.mortality[0, 0]) - female[2025],
        "projected 2050": in_row(net, "population", 2050) / total[2050] - 1,
        "dependency ratio 2050": in_row(net, "dependency_ratio", 2050) - ratio_2050,
        "projected 2100": net.summary["population"] / total[2100] - 1,
        "gross 2050": gross.summary["population"] / total[2050] - 1,
        "past population": max(abs(d.population.sum() / total[d.years[0]] - 1) for d in past),
        "past fertility": max(abs(d.fertility.sum() - fertility[d.years[0]]) for d in past),
        "past life expectancy": max(
            abs(life_expectancy(d.mortality[0, 0]) - female[d.years[0]]) for d in past
        ),
    }


def drift(code, last_year, migration=None):
    """Return how far a projection from 2025 ends from the built-in population of that year."""
    projected = projection(code, last_year, migration).summary["population"]
    return projected / data_of(code, last_year).population.sum() - 1


if __name__ == "__main__":
    measured = [errors(code) for code in REFERENCE]
    print("| |", " | ".join(REFERENCE), "|")
    for name in measured[0]:
        form = "+.3f" if "fert" in name or "ratio" in name else "+.2f" if "life" in name else "+.2%"
        print(f"| {name} |", " | ".join(format(each[name], form) for each in measured), "|")
    for run in ((2050, "net"), (2100, "net"), (2050, "gross")):
        misses = {country.code: abs(drift(country.code, *run)) for country in countries()}
        median, high = np.quantile(list(misses.values()), [0.5, 0.95])
        worst = sorted(misses, key=misses.get, reverse=True)[:6]
        print(*run, f"{median:.2%} {high:.2%}", *(f"{misses[c]:.1%} ({c})" for c in worst))
