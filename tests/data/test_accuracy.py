"""The built-in countries against published figures that their build does not read."""

import numpy as np
import pytest

from demopt.core.demography.life_table import life_expectancy
from tests.builders.populations import table
from tests.data.accuracy import REFERENCE, data_of, errors, project, projection, un_totals
from tests.shared import read_columns, read_rows

LIMITS = {
    "population 2025": 0.007,
    "single ages 2025": 0.035,
    "fertility 2025": 0.07,
    "life expectancy 2025": 0.15,
    "projected 2050": 0.002,
    "dependency ratio 2050": 0.006,
    "projected 2100": 0.01,
    "gross 2050": 0.015,
    "past population": 0.02,
    "past fertility": 0.25,
}


@pytest.mark.parametrize("code", REFERENCE)
def test_the_uns_yearly_figures(code):
    measured = errors(code)
    assert {name for name, limit in LIMITS.items() if not abs(measured[name]) < limit} == set()
    assert data_of(code, 2025).sex_ratio_at_birth[0] == pytest.approx(
        un_totals(code, "sex_ratio_at_birth")[2025], abs=0.015
    )
    assert data_of(code, 2040).net_migration.sum() == pytest.approx(
        un_totals(code, "net_migration")[2040], rel=0.01
    )


@pytest.mark.parametrize("migration", ["net", "gross"])
@pytest.mark.parametrize("code", ["JPN", "NGA"])
def test_the_product_agrees_with_a_step_written_apart(code, migration):
    rows = table(projection(code, 2050, migration), "by_year_age")
    expected = project(data_of(code, 2025, 2050), gross=migration == "gross")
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


def test_immigrants_ages_are_like_eurostats():
    counts = {}
    for row in read_rows("data/immigration_by_age.csv"):
        if row["year"] == "2019":
            table = counts.setdefault(row["iso3"], np.zeros((2, 101)))
            table[int(row["sex"] == "male"), int(row["age"])] = float(row["immigrants"])
    for code, table in counts.items():
        assert data_of(code, 2019).immigrants.sum() == pytest.approx(table.sum())
    observed = np.mean([table / table.sum() for table in counts.values()], axis=0)
    modelled = data_of("AUT", 2019).immigrants[0] / counts["AUT"].sum()
    assert np.abs(modelled - observed).sum() / 2 < 0.04
    for age in (65, 80, 90):
        assert modelled[:, age:].sum() == pytest.approx(observed[:, age:].sum(), rel=0.35)
