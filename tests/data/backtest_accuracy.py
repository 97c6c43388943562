"""Measure projections as of past years, and the UN's past revisions, against WPP 2024.

``python -m tests.data.backtest_accuracy`` prints the tables of docs/methods/validation.md. It takes
about a minute.
"""

from collections import defaultdict
from functools import cache

import numpy as np

from demopt.service.countries.catalogue import countries
from demopt.service.schema.as_of import AS_OF_YEARS
from scripts.fitting.calibration import OECD
from tests.builders.populations import solve, table
from tests.shared import read_rows, shared_path

LAST = 2020
HORIZONS = (10, 20, 30)
REVISIONS = (2010, 2012)
PLACES = {"OECD": OECD.split(), "All": [country.code for country in countries()]}


def figures(people, workers):
    """Return the population and the dependency ratio."""
    return np.array([people, people / workers - 1])


@cache
def estimates():
    """Return today's figures on 1 July, by country and year."""
    with np.load(shared_path("data/wpp2024_all/population_1july.npz")) as archive:
        people, codes, years = (archive[name] for name in ("population", "iso3", "year"))
    return {
        (code, year): figures(each.sum(), each[:, 20:65].sum())
        for code, own in zip(codes, people, strict=True)
        for year, each in zip(years, own, strict=True)
        if year <= LAST
    }


@cache
def ours(code, as_of):
    """Return a projection's figures on 1 July, the mean of two 1 Januaries, by year."""
    last = min(as_of + max(HORIZONS), LAST)
    rows = table(
        solve("projection", {"country": code, "as_of": as_of}, end_year=last + 1), "by_year"
    )
    counts = np.stack([rows["population"], rows["working_age_population"]], axis=1)
    return {as_of + row: figures(*each) for row, each in enumerate((counts[1:] + counts[:-1]) / 2)}


@cache
def revisions():
    """Return the UN's figures on 1 July, by revision and country, and then by year."""
    counts = defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
    for row in read_rows("data/vintages/population.csv.gz"):
        if int(row["revision"]) in REVISIONS and int(row["year"]) in (2010, LAST):
            own = counts[int(row["revision"]), row["iso3"]][int(row["year"])]
            own += float(row["population"]) * np.array([1, 20 <= int(row["age_from"]) < 65])
    return {key: {y: figures(*each) for y, each in own.items()} for key, own in counts.items()}


def over_actual(projected, code, year):
    return projected[year] / estimates()[code, year]


def cells(ratios):
    """Give the mean and the median absolute error, of the population and then of the ratio."""
    errors = np.abs(np.array(ratios) - 1)
    return [f"{each.mean():.1%} ({np.median(each):.1%})" for each in errors.T]


def row(*parts):
    return f"| {' | '.join(map(str, parts))} |"


def by_horizon():
    """Return the rows of errors after so many years, over all starts with an outcome."""
    rows = []
    for horizon in HORIZONS:
        starts = [year for year in AS_OF_YEARS if year + horizon <= LAST]
        found = [
            cell
            for codes in PLACES.values()
            for cell in cells(
                [over_actual(ours(c, y), c, y + horizon) for c in codes for y in starts]
            )
        ]
        rows.append(row(horizon, f"{starts[0]}–{starts[-1]}", *found))
    return rows


def beside_the_un():
    """Return the rows of errors in 2010, in 2020, and of the change between the two."""
    rows = []
    for place, every in PLACES.items():
        codes = [c for c in every if all((each, c) in revisions() for each in REVISIONS)]
        made = {"demopt as of 2010": [ours(code, 2010) for code in codes]}
        made |= {f"UN, {each}": [revisions()[each, code] for code in codes] for each in REVISIONS}
        for name, projections in made.items():
            start, end = (
                np.array([over_actual(p, c, year) for p, c in zip(projections, codes, strict=True)])
                for year in (2010, LAST)
            )
            by_indicator = zip(cells(start), cells(end), cells(end / start), strict=True)
            found = [cell for each in by_indicator for cell in each]
            rows.append(row(f"{place} ({len(codes)})", name, *found))
    return rows


if __name__ == "__main__":
    print(*by_horizon(), "", *beside_the_un(), sep="\n")
