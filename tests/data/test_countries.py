"""The built-in countries: names, spans, and plausible schedules everywhere."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from demopt.core.demography.life_table import life_expectancy
from demopt.core.errors import InputError
from demopt.service.countries.catalogue import (
    FIRST_YEAR,
    LAST_YEAR,
    countries,
    country_data,
    find_country,
)
from tests.data.accuracy import data_of, in_year, project

SCHEDULES = (
    "mortality",
    "fertility",
    "net_migration",
    "sex_ratio_at_birth",
)
YEARS = st.integers(FIRST_YEAR, LAST_YEAR)


def test_every_country_is_found_by_its_codes_and_name():
    codes = [country.code for country in countries()]
    assert len(codes) >= 180
    assert codes == sorted(set(codes))
    for country in countries():
        for text in (country.code.lower(), country.alpha2, country.name.upper()):
            assert find_country(text) == country


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("NA", "NAM"),
        ("South Korea", "KOR"),
        ("korea", "KOR"),
        ("North Korea", "PRK"),
        ("U.S.A.", "USA"),
        ("UK", "GBR"),
        ("EL", "GRC"),
        ("Russian Federation", "RUS"),
        ("Turkey", "TUR"),
        ("turkiye", "TUR"),
        ("Czech Republic", "CZE"),
        ("Iran (Islamic Republic of)", "IRN"),
        ("Viet Nam", "VNM"),
        ("COTE D’IVOIRE", "CIV"),
        ("St. Lucia", "LCA"),
        ("Trinidad & Tobago", "TTO"),
        (" the Netherlands ", "NLD"),
        ("Congo", "COG"),
        ("DR Congo", "COD"),
    ],
)
def test_usual_names(text, code):
    assert find_country(text).code == code


@pytest.mark.parametrize(("text", "nearest"), [("Austira", "Austria"), ("Germny", "Germany")])
def test_a_misspelt_name_gets_the_nearest(text, nearest):
    with pytest.raises(InputError, match=f"Did you mean '{nearest}'.*GET /v1/countries"):
        find_country(text)


@pytest.mark.parametrize(
    "text", ["", " ", "??", "the and", "XXX", "\ud800", "Austria " * 10**5], ids=len
)
def test_other_text_gets_a_short_printable_error(text):
    with pytest.raises(InputError, match="not a built-in country") as caught:
        find_country(text)
    assert len(str(caught.value).encode()) < 300


@pytest.mark.parametrize("span", [(1949, 2000), (2025, 2101), (2030, 2025)])
def test_years_outside_the_data_are_refused(span):
    with pytest.raises(InputError, match="1950 to 2100"):
        data_of("AUT", *span)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(["AUT", "KWT", "NER"]), st.tuples(YEARS, YEARS, YEARS).map(sorted))
def test_a_year_is_the_same_in_every_span(code, years):
    first, year, last = years
    span, single = data_of(code, first, last), data_of(code, year)
    assert (span.years[0], span.years[-1], single.years) == (first, last, (year,))
    for name in SCHEDULES:
        np.testing.assert_allclose(
            in_year(span, name, year), getattr(single, name)[0], rtol=1e-9, atol=1e-9
        )


def test_shared_arrays_are_read_only():
    data = data_of("AUT", 2025, 2100)
    assert len(data.years) == 16
    for name in ("population", *SCHEDULES):
        assert not getattr(data, name).flags.writeable


def test_every_country_is_plausible_in_every_year():
    for country in countries():
        data = country_data(country, FIRST_YEAR, LAST_YEAR)
        population = np.array([country_data(country, y, y).population for y in data.years])
        for name in SCHEDULES:
            table = getattr(data, name)
            assert len(table) == len(data.years)
            assert np.isfinite(table).all(), (country, name)
            assert name == "net_migration" or table.min() >= 0, (country, name)
        assert population.min() >= 0, country
        assert population[..., :70].min() > 0, country
        assert data.mortality[..., -1].min() > 0.1, country
        assert_between(life_expectancy(data.mortality), 10, 100, country)
        assert_between(data.fertility.sum(axis=1), 0.6, 9.5, country)
        assert not data.fertility[:, np.r_[:10, 55:101]].any(), country
        assert_between(data.sex_ratio_at_birth, 0.999, 1.201, country)


def assert_between(values, low, high, country):
    assert low < values.min(), country
    assert values.max() < high, country


def test_every_countrys_rates_lead_to_its_population_of_2050():
    misses = []
    for country in countries():
        projected = project(country_data(country, 2025, 2050))
        assert projected.min() >= 0, country
        misses.append(projected.sum() / data_of(country.code, 2050).population.sum() - 1)
    assert np.abs(misses).max() < 0.02
    assert np.median(np.abs(misses)) < 0.002


@pytest.mark.parametrize(("code", "year"), [("USA", 2020), ("HTI", 2010), ("CHN", 1960)])
def test_a_crisis_stays_in_its_own_year(code, year):
    before, during, after = life_expectancy(data_of(code, year - 1, year + 1).mortality)[:, 0]
    assert during < min(before, after) - 1


def test_loading_needs_no_heavy_library():
    program = (
        "import sys; from demopt.service.countries.catalogue import *;"
        "country_data(find_country('AT'), 2025, 2100);"
        "sys.exit(bool({'scipy', 'pandas', 'h5py'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
