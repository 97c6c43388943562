"""Compare the 80% intervals of projections under each country's own widths with the UN's.

``python -m tests.data.spread_accuracy`` prints the figures of docs/methods/validation.md. It
takes a few minutes.
"""

import numpy as np

from demopt.service.countries.catalogue import countries
from tests.builders.populations import table
from tests.data.accuracy import projection, rows_by_country, un_totals

INDICATORS = {"total_fertility": "tfr", "population": "population"}
YEARS = (2050, 2100)


def ratios(country, samples):
    """Return our widths over the UN's, and our median population over the medium variant."""
    # The last year has no flows, so the projection runs one year past the last that is compared.
    result = projection(country.code, 2101, uncertainty={"samples": samples})
    rows, found = table(result, "quantiles"), {}
    for year in YEARS:
        un = rows_by_country("intervals")[country.code][year]
        for indicator, column in INDICATORS.items():
            (row,) = np.flatnonzero((rows["indicator"] == indicator) & (rows["year"] == year))
            width = float(un[f"{column}_hi80"]) - float(un[f"{column}_lo80"])
            found[indicator, year] = (rows["p90"][row] - rows["p10"][row]) / width
            if indicator == "population":
                found["median", year] = rows["p50"][row] / un_totals(country.code, column)[year]
    return found


if __name__ == "__main__":
    measured = {country: ratios(country, 1000) for country in countries()}
    print("Median, lowest and highest ratio")
    for key in sorted(measured[countries()[0]]):
        values = np.array([each[key] for each in measured.values()])
        ends = (f"{values[i]:.2f} ({countries()[i].name})" for i in np.argsort(values)[[0, -1]])
        print(*key, f"{np.median(values):.2f}", *ends, sep=" | ")
