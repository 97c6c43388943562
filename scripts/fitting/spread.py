"""Fit each country's widths of uncertainty, and write service/countries/spread.json.

Run as ``python -m scripts.fitting.spread DATA_FOLDER``. The docs on labour and spread give the
method, and the file that the folder must hold.
"""

import csv
import gzip
import json
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from demopt.core.arrays import Array
from demopt.service.countries.catalogue import countries
from demopt.service.countries.spread import NORMAL_80

TARGET = Path(__file__).resolve().parents[2] / "service" / "countries" / "spread.json"
YEARS = range(2025, 2101)
# The UN's intervals open before 2024, so in these first years they are ahead of a projection's.
HEAD_START = 5


def read_bounds(folder: Path, quantity: str) -> dict[str, Array]:
    """Return each country's lower and upper 80% bounds, as two rows that follow `YEARS`."""
    bounds = defaultdict(list)
    with gzip.open(folder / "wpp2024_all" / "intervals.csv.gz", "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if int(row["year"]) in YEARS:
                bounds[row["iso3"]].append([row[f"{quantity}_lo80"], row[f"{quantity}_hi80"]])
    return {code: np.array(rows, dtype=float).T for code, rows in bounds.items()}


def fit_fertility(low: Array, high: Array) -> dict[str, float]:
    """Return the process whose deviation grows as that of the UN's logarithm of fertility."""
    # Ours is symmetric in logarithms and the UN's is not, so match the width in children.
    wanted = np.arcsinh((high - low) / (high + low)) / NORMAL_80

    def misses(parameters: Array) -> Array:
        yearly_sd, reversion = parameters
        variance = yearly_sd**2 * np.cumsum((1 - reversion) ** (2 * np.arange(len(YEARS))))
        return np.log(np.sqrt(variance) / wanted)[HEAD_START:]

    yearly_sd, reversion = least_squares(misses, [0.045, 0.02], bounds=(0, 1)).x
    return {"yearly_sd": round(yearly_sd, 4), "reversion": round(reversion, 4)}


def fit_migration(low: Array, high: Array, population: Array) -> int:
    """Return half the interval's usual width per head, times the population of the first year."""
    return int(float(f"{np.median((high - low) / population) * population[0] / 2:.3g}"))


def main(folder: Path) -> None:
    fertility, migration = read_bounds(folder, "tfr"), read_bounds(folder, "net_migration")
    population = read_bounds(folder, "population")
    lines = []
    for code in (country.code for country in countries()):
        entry = {
            "total_fertility": fit_fertility(*fertility[code]),
            "migration_half_width": fit_migration(*migration[code], population[code].mean(axis=0)),
        }
        lines.append(f'"{code}": {json.dumps(entry)}')
    TARGET.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m scripts.fitting.spread DATA_FOLDER")
    main(Path(sys.argv[1]))
