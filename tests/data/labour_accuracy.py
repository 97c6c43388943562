"""Compare the fitted labour curves with the published rates, on the built-in population.

``python -m tests.data.labour_accuracy`` prints the figures of docs/methods/validation.md.
"""

from functools import cache

import numpy as np

from demopt.service.countries.catalogue import countries, find_country
from demopt.service.countries.labour import labour_rates
from tests.data.accuracy import data_of
from tests.shared import read_rows

MEASURES = ("participation", "employment")


@cache
def published(name):
    """Return the rows of 2019 by country."""
    rows = {}
    for row in read_rows(f"data/labour/{name}.csv.gz"):
        if row["year"] == "2019":
            rows.setdefault(row["iso3"], []).append(row)
    return rows


def oecd_rates(code, measure):
    """Give each age the rate of the narrowest group that holds it, or zero if there is none."""
    rates = np.zeros((2, 101))
    rows = [row for row in published("oecd_by_age")[code] if row[measure]]
    groups = [(int(row["age_from"]), int(row["age_to"] or 100), row) for row in rows]
    closed = {row["sex"] for first, last, row in groups if (first, last) == (65, 69)}
    for first, last, row in sorted(groups, key=lambda group: group[0] - group[1]):
        # The rate of everyone from 65 is far too high for the ages that finer groups leave over.
        if not ((first, last) == (65, 100) and row["sex"] in closed):
            rates[int(row["sex"] == "male"), first : last + 1] = float(row[measure])
    if code == "USA":
        rates[:, 15] = 0  # Its first group starts at 16.
    return rates


def ilo_rates(code, measure):
    """Give each age from 15 the rate of all those ages together."""
    rates = np.zeros((2, 101))
    for row in published("ilo_broad_ages")[code]:
        rates[int(row["sex"] == "male"), 15:] = float(row[f"{measure}_15_plus"])
    return rates


def excess(code, measure, rates_of):
    """Return the share by which our total of mid-2019 exceeds that under the published rates."""
    population = data_of(code, 2019).population + data_of(code, 2020).population
    ours = labour_rates(find_country(code), measure).rates
    return (ours * population).sum() / (rates_of(code, measure) * population).sum() - 1


def oecd_errors(measure):
    return {code: excess(code, measure, oecd_rates) for code in published("oecd_by_age")}


def ilo_errors(measure):
    others = published("ilo_broad_ages").keys() - published("oecd_by_age").keys()
    return {c.code: excess(c.code, measure, ilo_rates) for c in countries() if c.code in others}


def group_errors(measure):
    """Return the errors in the rates of the OECD's five-year groups."""
    errors = {}
    for code in published("oecd_by_age"):
        theirs, population = oecd_rates(code, measure), data_of(code, 2019).population
        ours = labour_rates(find_country(code), measure).rates
        for row in published("oecd_by_age")[code]:
            if row["age_to"] and row[measure]:
                first = int(row["age_from"])
                cells = (
                    int(row["sex"] == "male"),
                    slice(max(first, 15 + (code == "USA")), first + 5),
                )
                error = np.average((ours - theirs)[cells], weights=population[cells])
                errors[code, row["sex"], first] = error
    return errors


if __name__ == "__main__":
    for errors_of in (oecd_errors, ilo_errors, group_errors):
        for measure in MEASURES:
            sizes = {key: abs(error) for key, error in errors_of(measure).items()}
            figures = (f"{size:.2%}" for size in np.quantile(list(sizes.values()), [0.5, 0.95, 1]))
            print(errors_of.__name__, measure, len(sizes), *figures, max(sizes, key=sizes.get))
