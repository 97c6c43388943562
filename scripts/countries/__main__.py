"""Write service/countries/countries.json and countries.npz."""

import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from demopt.service.countries.catalogue import FIRST_YEAR
from demopt.service.countries.packing import PACKINGS
from scripts.countries import rates
from scripts.countries.cohorts import VitalRates
from scripts.countries.grid import KNOTS
from scripts.countries.names import names
from scripts.countries.reconstruction import reconstruct
from scripts.countries.wpp import Published, read_countries

_HERE = Path(__file__).resolve().parent
_TARGET = _HERE.parents[1] / "service" / "countries"


def build(country: Published) -> dict[str, Any]:
    """Return one country's members of the archive."""
    mortality = rates.mortality(country)
    sex_ratio = rates.sex_ratio_at_birth(country, mortality)
    vital = VitalRates(mortality, rates.fertility(country), sex_ratio)
    population, net = reconstruct(country, vital)
    knots = KNOTS - FIRST_YEAR
    size = population.sum(axis=(1, 2))
    net_total = net.sum(axis=(1, 2))
    tables = {
        "population": population,
        "mortality": mortality[knots],
        "fertility": vital.fertility[knots],
        "net_migration": (1000 * net / size[:, None, None])[knots],
    }
    if not all(np.isfinite(table).all() for table in tables.values()):
        raise ArithmeticError(f"The reconstruction of {country.name} is not finite.")
    members = {
        **{name: PACKINGS[name].pack(table) for name, table in tables.items()},
        "levels": np.array([sex_ratio, net_total], np.float32)[:, knots],
    }
    return {f"{country.code}/{name}": member for name, member in members.items()}


def main() -> None:
    """Build every country."""
    countries = sorted(read_countries(), key=lambda country: country.code)
    archive: dict[str, Any] = {"years": KNOTS}
    with ProcessPoolExecutor() as pool:
        for members in pool.map(build, countries):
            archive |= members
    np.savez_compressed(_TARGET / "countries.npz", **archive)
    lines = []
    for country in countries:
        name, *aliases = names(country)
        entry = {
            "alpha2": country.alpha2,
            "name": name,
            "aliases": aliases,
        }
        lines.append(f'"{country.code}": {json.dumps(entry, ensure_ascii=False)}')
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    (_TARGET / "countries.json").write_text(text, encoding="utf-8")
    print(f"Wrote {len(countries)} countries to {_TARGET}")


if __name__ == "__main__":
    main()
