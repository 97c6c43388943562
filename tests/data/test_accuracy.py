"""The built-in countries against published figures that their build does not read."""

import numpy as np
import pytest

from demopt.core.demography.life_table import life_expectancy
from tests.builders.populations import table
from tests.data.accuracy import (
    data_errors,
    data_of,
    project,
    projection,
    projection_errors,
    summary,
)
from tests.shared import read_columns

# Over all countries: the median, the 95th percentile and the worst. Each is a little above the
# figure in the docs, so that the data cannot get worse unnoticed.
DATA_LIMITS = {
    "population 2025, %": (0.15, 1.7, 5),
    "single ages 2025, %": (1.2, 3.3, 6.3),
    "fertility 2025": (0.02, 0.08, 0.3),
    "life expectancy 2025": (0.07, 0.16, 5.5),
    "sex ratio at birth 2025": (0.0015, 0.012, 0.036),
    "net migration 2014-2023, per 1,000": (0.46, 5, 19),
    "net migration 2025, per 1,000": (0.48, 12, 49),
    "net migration 2045, per 1,000": (0.07, 0.48, 1.3),
    "net migration by age 2045, per 1,000": (0.42, 1.7, 43),
    "past population, %": (1.4, 15, 54),
    "past fertility": (0.16, 0.47, 1.4),
    "past life expectancy": (3.1, 23, 44),
}
PROJECTION_LIMITS = {
    "projected 2050, %": (0.1, 0.7, 1.8),
    "projected single ages 2050, %": (0.8, 2.4, 5.5),
    "projected dependency ratio 2050": (0.0011, 0.007, 0.018),
    "projected 2100, %": (0.25, 1.4, 10.5),
}


@pytest.mark.parametrize(
    ("errors_of", "limits"),
    [(data_errors, DATA_LIMITS), (projection_errors, PROJECTION_LIMITS)],
    ids=["data", "projection"],
)
def test_every_country_against_the_uns_yearly_figures(errors_of, limits):
    measured = summary(errors_of)
    assert measured.keys() == limits.keys()
    past = {name: row for name, row in measured.items() if not np.less(row[:3], limits[name]).all()}
    assert past == {}


@pytest.mark.parametrize("code", ["JPN", "NGA"])
def test_the_product_agrees_with_a_step_written_apart(code):
    rows = table(projection(code, 2050), "by_year_age")
    expected = project(data_of(code, 2025, 2050))
    assert rows["population"][rows["year"] == 2050] == pytest.approx(expected.ravel(), rel=1e-9)


@pytest.mark.parametrize(
    ("code", "name", "year"), [("AUT", "austria", 2008), ("ITA", "italy", 1991)]
)
def test_past_years_against_the_human_mortality_and_fertility_databases(code, name, year):
    data, observed = data_of(code, year), read_columns(f"data/{name}_{year}_female.csv")
    assert life_expectancy(data.mortality[0, 0]) == pytest.approx(
        life_expectancy(observed["mortality"][:101]), abs=0.5
    )
    assert data.fertility.sum() == pytest.approx(observed["fertility"].sum(), rel=0.02)
    misplaced = np.abs(data.population[0, :100] - observed["population"][:100]).sum()
    assert misplaced < 0.03 * data.population[0].sum()
