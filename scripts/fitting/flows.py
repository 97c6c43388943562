"""Write service/countries/flows.json: ``python -m scripts.fitting.flows DATA_FOLDER``.

Each country gets its mean gross immigration and net migration of the same observed years, and
the curves of its immigrants' ages where those are published.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from demopt.service.countries.catalogue import countries, country_data, find_country
from demopt.service.countries.flows import EXCEPTIONAL
from scripts.fitting import migrant_ages

_TARGET = Path(__file__).resolve().parents[2] / "service" / "countries" / "flows.json"
_USUAL_YEARS = slice(2009, 2023)
_LAST_ESTIMATED_YEAR = 2019
_MOST_TURNOVER = 0.015
_GULF_STATES = ("ARE", "BHR", "KWT", "OMN", "QAT", "SAU")


def observed(counted: pd.Series, estimated: pd.Series, un: pd.DataFrame) -> dict:
    """Average the shortest span that is not exceptional, or else the longest.

    ``counted`` and ``estimated`` hold a country's immigrants by year.
    """
    source, immigrants, lengths = "abel_cohen", estimated, (5, 10, 20)
    last = _LAST_ESTIMATED_YEAR
    if len(counted) and counted.index.max() >= last and _covers(counted, counted.index.max(), 5):
        source, immigrants, lengths = "eurostat", counted, (5, 10)
        last = counted.index.max()
    rate = un.net_migration / un.population
    usual = rate.loc[_USUAL_YEARS].median()
    spans = [slice(last - n + 1, last) for n in lengths if n == 5 or _covers(immigrants, last, n)]
    span = next((s for s in spans if abs(rate.loc[s].mean() - usual) < EXCEPTIONAL), spans[-1])
    return {
        "years": [int(span.start), int(span.stop)],
        "source": source if len(immigrants) else None,
        "immigrants": round(immigrants.loc[span].mean()) if len(immigrants) else 0,
        "net": round(un.net_migration.loc[span].mean()),
    }


def plausible(estimated: pd.Series, un: pd.DataFrame) -> pd.Series:
    """Cap the part of an estimate that leaves again, which runs high in small countries."""
    years = un.loc[estimated.index]
    usual_net = years.net_migration.groupby(years.index // 5).transform("mean").clip(lower=0)
    return estimated.clip(upper=usual_net + _MOST_TURNOVER * years.population)


def _covers(by_year: pd.Series, last: int, length: int) -> bool:
    return set(range(last - length + 1, last + 1)) <= set(by_year.index)


def _by_year(periods: pd.DataFrame) -> pd.Series:
    totals = periods.groupby("period_start").immigrants.sum()
    yearly = {start + year: total / 5 for start, total in totals.items() for year in range(5)}
    return pd.Series(yearly, dtype=float)


def _women(periods: pd.DataFrame, column: str, first_year: int) -> float:
    by_sex = periods[periods.period_start > first_year - 5].groupby("sex")[column].sum()
    return round(float(by_sex["female"] / by_sex.sum()), 3) if by_sex.sum() else 0.5


def retiring_abroad(data: Path) -> dict[str, list[float]]:
    """Return for each Gulf state, by sex, the share of those aged 45 to 69 who leave in a year.

    It is the UN's net outflow at those ages from 2025 to 2049, over the population.
    """
    folder = data / "wpp2024_all"
    population = np.load(folder / "population_1july.npz")
    migration = np.load(folder / "net_migration.npz")
    rows = [list(population["iso3"]).index(code) for code in _GULF_STATES]

    def total(archive, name):
        years = (archive["year"] >= 2025) & (archive["year"] < 2050)
        return archive[name][rows][:, years, :, 45:70].sum(axis=(1, 3))

    leaving = -total(migration, "net_migration") / total(population, "population")
    return dict(zip(_GULF_STATES, leaving.clip(min=0).round(4).tolist(), strict=True))


def main(data: Path) -> None:
    """Fit every built-in country."""
    un = pd.read_csv(data / "wpp2024_all" / "totals.csv.gz").set_index(["iso3", "year"])
    europe = pd.read_csv(data / "gross_migration" / "eurostat_totals.csv.gz")
    europe = europe[europe.sex == "both"].dropna(subset="immigrants")
    world = pd.read_csv(data / "gross_migration" / "world_estimates.csv.gz")
    world = world[world.method == "pseudo_bayes"]
    ages = migrant_ages.published_ages(data)
    gulf = retiring_abroad(data)
    standard, _ = migrant_ages.fit(migrant_ages.mean_profile(ages))
    entries, errors = {"standard_ages": standard}, {}
    for code in (country.code for country in countries()):
        own = world[world.iso3 == code]
        counted = europe[europe.iso3 == code].set_index("year").immigrants
        estimated = plausible(_by_year(own), un.loc[code])
        entry = observed(counted, estimated, un.loc[code])
        middle = sum(entry["years"]) // 2
        entry["population"] = round(
            country_data(find_country(code), middle, middle).population.sum()
        )
        entry["women"] = _women(own, "immigrants", entry["years"][0])
        entry["women_leaving"] = _women(own, "emigrants", entry["years"][0])
        if code in ages:
            source, years, counts = ages[code]
            curves, errors[code] = migrant_ages.fit(counts)
            entry["women"] = curves.pop("women")
            entry["ages"] = {"source": source, "years": years, **curves}
        if code in gulf:
            entry["retiring_abroad"] = gulf[code]
        entries[code] = entry
    lines = (f'"{name}": {json.dumps(entry)}' for name, entry in entries.items())
    _TARGET.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    worst = max(errors, key=errors.get)
    print(
        f"The curves of {len(errors)} countries put a median of "
        f"{np.median(list(errors.values())):.1%} at other ages; {worst}: {errors[worst]:.1%}."
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
