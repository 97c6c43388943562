"""Fit the budget's profile "country" and pay by age, and write service/countries/economy.json.

Run as ``python -m scripts.fitting.economy DATA_FOLDER``. docs/methods/public-finances.md gives the
method and the sources.
"""

import csv
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from demopt.core.arrays import Array
from demopt.core.demography.budget import step_curve
from demopt.service.countries.catalogue import country_data, find_country
from demopt.service.countries.economy import AGES, PENSIONS_YEAR, SHARES_YEAR
from demopt.service.countries.labour import labour_rates

TARGET = Path(__file__).resolve().parents[2] / "service" / "countries" / "economy.json"
PROFILE_YEAR = 2010


def read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def curve(base: float, *steps: Any) -> dict[str, Any]:
    return {"base": round(float(base), 4), "steps": np.round(steps, 4).tolist()}


def retirement_ages(folder: Path) -> dict[str, dict[str, float]]:
    ages: dict[str, dict[str, float]] = {}
    for row in read(folder / "pensions" / "oecd_ages.csv"):
        ages.setdefault(row["iso3"], {})[row["sex"]] = float(row["current_age"])
    return ages


def shares(folder: Path) -> dict[str, dict[str, Any]]:
    """Return the shares of GDP of each country that has both its spending and its pensions."""
    pensions = {
        row["iso3"]: {
            "year": int(row["year"]),
            "share": round(float(row["old_age"]) + float(row["survivors"]), 4),
        }
        for row in sorted(read(folder / "pensions" / "oecd_spending.csv"), key=lambda r: r["year"])
        if int(row["year"]) <= PENSIONS_YEAR and row["old_age"] and row["survivors"]
    }
    found: dict[str, dict[str, Any]] = {}
    for row in read(folder / "economy" / "eurostat_cofog.csv"):
        if int(row["year"]) == SHARES_YEAR and row["iso3"] in pensions:
            named = {key: float(row[key]) for key in ("health", "education", "social_protection")}
            rest = round(float(row["total"]) - sum(named.values()), 4)
            found[row["iso3"]] = named | {"remainder": rest, "pensions": pensions[row["iso3"]]}
    for row in read(folder / "pensions" / "ageing_report_2024.csv"):
        path = found[row["iso3"]].setdefault("ageing_report", {"years": [], "values": []})
        path["years"].append(int(row["year"]))
        path["values"].append(float(row["spending"]))
    return found


def fit_benefits(cash: Array) -> dict[str, Any]:
    """Fit two rises: into adult life, and into retirement."""
    best = least_squares(
        lambda x: step_curve(0.0, x.reshape(2, 3).tolist(), AGES) - cash, [0.08, 22, 2, 0.4, 60, 2]
    ).x
    return {"pensions": curve(0.0, best[3:]), "other benefits": curve(0.0, best[:3])}


def fit_services(consumption: Array, countries: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Fit a level, a hump at school ages, which is education, and a rise, which is health."""

    def steps(x: Array) -> list[list[float]]:
        return [[x[1], x[2], x[3]], [-x[1], x[4], x[5]], [x[6], x[7], x[8]]]

    best = least_squares(
        lambda x: step_curve(x[0], steps(x), AGES) - consumption,
        [0.15, 0.15, 3, 1, 19, 2, 0.12, 70, 8],
        bounds=([0, 0, 0, 0.5, 10, 0.5, 0, 40, 0.5], [1, 1, 10, 15, 30, 15, 0.3, 90, 15]),
    ).x
    *school, old_age = steps(best)
    # Health takes as much of the level as makes it stand to education as the countries' shares do.
    people = np.mean([_age_shares(code) for code in countries], axis=0)
    health, education = (
        sum(each[name] for each in countries.values()) for name in ("health", "education")
    )
    wanted = people @ step_curve(0.0, school, AGES) * health / education
    level = wanted - people @ step_curve(0.0, [old_age], AGES)
    return {"health": curve(level, old_age), "education": curve(0.0, *school)}


def _age_shares(code: str) -> Array:
    people = country_data(find_country(code), PROFILE_YEAR, PROFILE_YEAR).population.sum(axis=0)
    return np.asarray(np.append(people[: AGES - 1], people[AGES - 1 :].sum()) / people.sum())


def mean_employment(codes: list[str]) -> Array:
    rates = [labour_rates(find_country(code), "employment").rates for code in codes]
    return np.asarray(np.mean(rates, axis=(0, 1))[:AGES])


def fit_pay(income: Array, employment: Array) -> dict[str, Any]:
    """Fit employment × pay to labour income. Their quotient is mere noise where few people work."""

    def pay(x: Array) -> tuple[float, list[list[float]]]:
        young, prime, old = x[:3]
        return young, [[prime - young, x[3], x[4]], [old - prime, x[5], x[6]]]

    best = least_squares(
        lambda x: employment * step_curve(*pay(x), AGES) - income,
        [0.3, 1.2, 0.6, 24, 4, 60, 3],
        bounds=([0.1, 0.1, 0.1, 15, 0.5, 45, 0.5], [2, 2, 2, 40, 15, 75, 15]),
    ).x
    base, steps = pay(best)
    return curve(base, *steps)


def fitted(folder: Path) -> dict[str, Any]:
    table = np.genfromtxt(folder / "transfers" / "eu_mean_2010.csv", delimiter=",", names=True)
    countries, consumption = shares(folder), table["public_consumption"]
    curves = fit_benefits(table["public_transfers_received"] - consumption)
    curves |= fit_services(consumption, countries)
    curves["pay"] = fit_pay(table["labour_income"], mean_employment(list(countries)))
    return {"curves": curves, "countries": countries, "retirement_ages": retirement_ages(folder)}


def main(folder: Path) -> None:
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f'"{name}": {json.dumps(each)}' for name, each in entries.items())
        + "\n}"
        for part, entries in fitted(folder).items()
    ]
    TARGET.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m scripts.fitting.economy DATA_FOLDER")
    main(Path(sys.argv[1]))
