"""The cohort-component step as a textbook writes it: the oracle and the peer of the core's."""

import numpy as np


def step(population, hazard, fertility, sex_ratio, migrants, early_share=0.5):
    """One year, with the life table rebuilt. Arrays are (sexes, ages); fertility is (ages,)."""
    survivors = np.ones_like(hazard)
    survivors[:, 1:] = np.exp(-np.cumsum(hazard[:, :-1], axis=1))
    lived = survivors * (1 - np.exp(-hazard)) / hazard
    lived[:, -1] = survivors[:, -1] / hazard[:, -1]
    start = population + early_share * migrants
    end = np.zeros_like(start)
    end[:, 1:-1] = start[:, :-2] * lived[:, 1:-1] / lived[:, :-2]
    end[:, -1] = (start[:, -2] + start[:, -1]) * lived[:, -1] / (lived[:, -2] + lived[:, -1])
    births = fertility @ (start[0] + end[0]) / 2
    end[:, 0] = births * np.array([1, sex_ratio])[: len(end)] / (1 + sex_ratio) * lived[:, 0]
    return end + (1 - early_share) * migrants


def run(demography, early_share=0.5):
    """The last population of an assembled `Demography`."""
    population = demography.population
    for year in range(demography.grid.years.size - 1):
        population = step(
            population,
            demography.mortality[year] + demography.emigration[year],
            demography.fertility[year],
            demography.sex_ratio[year],
            demography.immigrants[year] + demography.net_migration[year],
            early_share,
        )
    return population
