"""`budget.year`: amounts of another year grow, or shrink, to the starting year."""

import numpy as np
import pytest

from tests.builders.populations import demography, solve, table

BLOCK = demography() | {"year": 2025}


def budget(year, **account):
    tax = {"name": "tax", "side": "revenue", "amounts": [1000.0]} | account
    return {"accounts": [tax], "growth_rate": 0.02, "discount_rate": 0.05, "year": year}


@pytest.mark.parametrize("year", [None, 2015, 2028])
def test_amounts_grow_from_their_year(year):
    result = solve("projection", BLOCK, end_year=2030, budget=budget(year))
    people = table(result, "by_year")
    expected = 1000 * people["population"] * 1.02 ** (people["year"] - (year or 2025))
    assert table(result, "budget")["revenue"] == pytest.approx(expected)


def test_a_total_grows_from_its_year():
    result = solve("projection", BLOCK, end_year=2030, budget=budget(2015, total=1e9))
    assert table(result, "budget")["revenue"][0] == pytest.approx(1e9 * 1.02**10)


def test_the_value_of_an_arrival_grows_with_the_amounts():
    now, earlier = (
        table(solve("immigrant_value", BLOCK, budget=budget(year)), "by_age")["fiscal_value"]
        for year in (2025, 2015)
    )
    assert np.all(now > 0)
    assert earlier == pytest.approx(now * 1.02**10)
