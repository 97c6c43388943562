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

import demopt
from demopt.core.arrays import Array
from demopt.service.countries.catalogue import countries
from demopt.service.countries.spread import MIGRATION_REVERSION

TARGET = Path(__file__).resolve().parents[2] / "service" / "countries" / "spread.json"
# An 80% interval reaches so many standard deviations each way.
NORMAL_80 = 1.2816
YEARS = range(2025, 2101)
# The UN's intervals open before 2024, so in these first years they are ahead of a projection's.
HEAD_START = 5
TRIAL_SHOCK = 0.002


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


def squared_width(low: Array, high: Array) -> Array:
    """Return the square of an interval's relative half-width, in each year that is fitted."""
    return ((high - low) / (high + low))[HEAD_START:] ** 2


def fit_migration(code: str, fertility: dict[str, float], low: Array, high: Array) -> int:
    """Return the yearly shock to net migration that gives the population the UN's intervals.

    Its relative variance adds to that of fertility and mortality, and grows as its square.
    """

    def squared_widths(shock: float) -> Array:
        swings = {"yearly_sd": shock, "reversion": MIGRATION_REVERSION}
        processes = {"total_fertility": fertility, "net_migration": swings}
        request = {"kind": "projection", "demography": {"country": code}, "end_year": YEARS[-1]}
        futures = {"samples": 500, "immigrants": {"yearly_sd": 0}, **processes}
        rows = demopt.solve(request | {"uncertainty": futures}).table("quantiles")
        rows = rows[rows.indicator == "population"]
        return squared_width(rows.p10.to_numpy(), rows.p90.to_numpy())

    trial = TRIAL_SHOCK * low[0]
    others = squared_widths(0.0)
    added = np.maximum(squared_widths(trial) - others, 0.0)
    wanted = squared_width(low, high)
    fit = least_squares(lambda x: np.log((others + x * added) / wanted), [1.0], bounds=(0, np.inf))
    return int(float(f"{trial * np.sqrt(fit.x[0]):.3g}"))


def main(folder: Path) -> None:
    fertility, population = read_bounds(folder, "tfr"), read_bounds(folder, "population")
    lines = []
    for code in (country.code for country in countries()):
        own = fit_fertility(*fertility[code])
        entry = {
            "total_fertility": own,
            "migration_sd": fit_migration(code, own, *population[code]),
        }
        lines.append(f'"{code}": {json.dumps(entry)}')
    TARGET.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m scripts.fitting.spread DATA_FOLDER")
    main(Path(sys.argv[1]))
