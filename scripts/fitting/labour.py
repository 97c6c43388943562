"""Fit each country's labour curves, and write service/countries/labour.json.

Run as ``python -m scripts.fitting.labour DATA_FOLDER``. The docs on labour and spread give the
method, and the files that the folder must hold.
"""

import csv
import gzip
import json
import sys
from collections import defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, logit

from demopt.core.arrays import Array
from demopt.core.demography.labour_curve import LabourCurve
from demopt.service.countries.catalogue import countries
from demopt.service.countries.labour import LABOUR_YEAR

TARGET = Path(__file__).resolve().parents[2] / "service" / "countries" / "labour.json"
SEXES = ("female", "male")
MEASURES = ("participation", "employment")

# Countries that neither publisher covers take the curves of a like country in their region.
STAND_INS = {"AND": "ESP", "ATG": "BRB", "KIR": "WSM", "MCO": "FRA", "SYC": "MUS"}

# Each parameter's lowest, usual and highest value. The bounds keep single ages believable.
RANGES = {
    "level": (0.0, 0.88, 1.0),
    "entry_age": (5.0, 20.5, 30.0),
    "entry_spread": (1.2, 2.5, 8.0),
    "family_break": (0.0, 0.03, 0.4),
    "retirement_age": (45.0, 62.0, 75.0),
    "retirement_spread": (1.2, 3.0, 8.0),
    "late_share": (0.0, 0.25, 1.0),
    "late_exit_age": (55.0, 71.0, 85.0),
    "youth_unemployment": (0.0, 0.2, 0.95),
    "adult_unemployment": (0.0, 0.04, 0.5),
}
LOWEST, USUAL, HIGHEST = np.array(list(RANGES.values())).T

# The pull towards the usual values, as the error in a rate that costs as much as one logit.
# It is weak enough to settle only what the published rates leave open.
PULL = 0.003

ILO_AGES = {
    "15_plus": (15, 100),
    "15_24": (15, 24),
    "15_64": (15, 64),
    "25_54": (25, 54),
    "65_plus": (65, 100),
}


@dataclass(frozen=True)
class Group:
    """A published rate of one sex, from the age ``first`` to the age ``last`` inclusive."""

    measure: str
    first: int
    last: int
    rate: float

    def weights(self, population: Array) -> Array:
        """Return each age's share of the group."""
        ages = np.arange(population.size)
        members = population * ((self.first <= ages) & (ages <= self.last))
        return members / members.sum()


def rows_of_the_year(path: Path) -> list[dict[str, str]]:
    with gzip.open(path, "rt", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if int(row["year"]) == LABOUR_YEAR]


def read_oecd(folder: Path) -> dict[tuple[str, str], list[Group]]:
    """Return the OECD's groups by country and sex."""
    groups = defaultdict(list)
    for row in rows_of_the_year(folder / "labour" / "oecd_by_age.csv.gz"):
        first, last = int(row["age_from"]), int(row["age_to"] or 100)
        if row["iso3"] == "USA":
            first = max(first, 16)  # Its survey starts at 16.
        if row["iso3"] in ("ISL", "SWE"):
            last = min(last, 74)  # Their "65 and over" is the mean of 65–69 and 70–74.
        groups[row["iso3"], row["sex"]] += [
            Group(measure, first, last, float(row[measure])) for measure in MEASURES if row[measure]
        ]
    return dict(groups)


def read_ilo(folder: Path) -> dict[tuple[str, str], list[Group]]:
    """Return the ILO's groups by country and sex."""
    return {
        (row["iso3"], row["sex"]): [
            Group(measure, *ages, float(row[f"{measure}_{name}"]))
            for measure in MEASURES
            for name, ages in ILO_AGES.items()
            if f"{measure}_{name}" in row
        ]
        for row in rows_of_the_year(folder / "labour" / "ilo_broad_ages.csv.gz")
    }


def read_populations(folder: Path) -> dict[str, Array]:
    """Return the UN's mid-year populations by sex and age, which weigh the ages in a group."""
    with np.load(folder / "wpp2024_all" / "population_1july.npz") as archive:
        tables = archive["population"][:, list(archive["year"]).index(LABOUR_YEAR)]
        return dict(zip(archive["iso3"], tables.astype(float), strict=True))


def fit(groups: list[Group], population: Array) -> LabourCurve:
    """Return the curve whose means over the groups come nearest to their rates."""
    weights = np.array([group.weights(population) for group in groups])
    employed = np.array([group.measure == "employment" for group in groups])
    published = np.array([group.rate for group in groups])
    usual = logit((USUAL - LOWEST) / (HIGHEST - LOWEST))
    # Where few take part, as among women in some countries, a point of error matters more.
    scale = published.max()

    def curve_at(logits: Array) -> LabourCurve:
        values = LOWEST + (HIGHEST - LOWEST) * expit(logits)
        return LabourCurve(**dict(zip(RANGES, values.tolist(), strict=True)))

    def misses(logits: Array) -> Array:
        curve = curve_at(logits)
        fitted = np.where(employed, weights @ curve.employment(), weights @ curve.participation())
        return np.concatenate([(fitted - published) / scale, PULL * (logits - usual)])

    return curve_at(least_squares(misses, usual).x)


def main(folder: Path) -> None:
    oecd, ilo, populations = read_oecd(folder), read_ilo(folder), read_populations(folder)
    lines = []
    for code in (country.code for country in countries()):
        if code in STAND_INS:
            entry = {"stand_in": STAND_INS[code]}
        else:
            basis, groups = ("oecd", oecd) if (code, "female") in oecd else ("ilo", ilo)
            entry = {"basis": basis}
            for sex, population in zip(SEXES, populations[code], strict=True):
                curve = fit(groups[code, sex], population)
                entry[sex] = {name: round(value, 3) for name, value in asdict(curve).items()}
        lines.append(f'"{code}": {json.dumps(entry)}')
    TARGET.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m scripts.fitting.labour DATA_FOLDER")
    main(Path(sys.argv[1]))
