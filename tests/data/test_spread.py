"""Each country's widths of uncertainty: valid in a request, and beside the UN's intervals."""

import numpy as np
import pytest

from demopt.service.countries.catalogue import countries
from demopt.service.countries.spread import spread
from demopt.service.schema.uncertainty import Uncertainty
from tests.builders.populations import table
from tests.data.accuracy import projection
from tests.data.spread_accuracy import YEARS, ratios


def settled_sd(process):
    return process["yearly_sd"] / np.sqrt(1 - (1 - process["reversion"]) ** 2)


def test_every_countrys_widths_are_valid_and_bounded():
    for country in countries():
        widths = spread(country)
        Uncertainty(total_fertility=widths.total_fertility, net_migration=widths.net_migration)
        assert 0.1 < settled_sd(widths.total_fertility) < 0.5, country
        assert "CC BY 3.0 IGO" in widths.source


def test_a_request_that_says_how_immigrants_vary_gets_no_swings_on_top():
    still = {
        name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy", "immigrants")
    }
    rows = table(projection("DEU", 2030, uncertainty={"samples": 20, **still}), "quantiles")
    assert rows["p05"] == pytest.approx(rows["p95"])


@pytest.fixture(scope="module")
def measured():
    return [ratios(country, samples=300) for country in countries()[::8]]


@pytest.mark.parametrize("year", YEARS)
def test_fertilitys_intervals_are_as_wide_as_the_uns(measured, year):
    found = [each["total_fertility", year] for each in measured]
    assert np.median(found) == pytest.approx(1, abs=0.12)
    assert 0.7 < min(found) <= max(found) < 1.4


@pytest.mark.parametrize("year", YEARS)
def test_populations_intervals_are_as_wide_as_the_uns(measured, year):
    found = [each["population", year] for each in measured]
    assert np.median(found) == pytest.approx(1, abs=0.2)
    assert 0.4 < min(found) <= max(found) < 2
    assert np.median([each["median", year] for each in measured]) == pytest.approx(1, abs=0.04)
