"""Each country's widths of uncertainty: valid in a request, and beside the UN's intervals."""

import numpy as np
import pytest

from demopt.service.countries.catalogue import countries, find_country
from demopt.service.countries.spread import spread
from demopt.service.schema.uncertainty import Uncertainty
from tests.data.spread_accuracy import YEARS, is_capped, ratios

GERMANY = find_country("DEU")


def settled_sd(process):
    return process["yearly_sd"] / np.sqrt(1 - (1 - process["reversion"]) ** 2)


@pytest.mark.parametrize("arrivals", [0.0, 1e-9, 5e4, 1e12])
def test_every_countrys_widths_are_valid_and_bounded(arrivals):
    for country in countries():
        widths = spread(country, arrivals)
        Uncertainty(total_fertility=widths.total_fertility, immigrants=widths.immigrants)
        assert 0.1 < settled_sd(widths.total_fertility) < 0.5, country
        assert settled_sd(widths.immigrants) < 0.801, country
        assert "CC BY 3.0 IGO" in widths.source


def test_the_interval_of_migration_in_persons_does_not_depend_on_the_arrivals():
    def width(arrivals):
        reach = 1.2816 * settled_sd(spread(GERMANY, arrivals).immigrants)
        return arrivals * (np.exp(reach) - np.exp(-reach))

    assert width(5e5) == pytest.approx(width(2e6), rel=0.01)
    # The UN's interval for 2050 runs from −212,000 to 563,000.
    assert width(1e6) == pytest.approx(775_000, rel=0.1)


def test_a_caller_cannot_change_the_stored_widths():
    spread(GERMANY, 1e6).total_fertility.clear()
    assert spread(GERMANY, 1e6).total_fertility


@pytest.fixture(scope="module")
def measured():
    return [ratios(country, samples=300) for country in countries()[::8]]


@pytest.mark.parametrize("year", YEARS)
def test_fertilitys_intervals_are_as_wide_as_the_uns(measured, year):
    found = [each["total_fertility", year] for each in measured]
    assert np.median(found) == pytest.approx(1, abs=0.12)
    assert 0.7 < min(found) <= max(found) < 1.4


@pytest.mark.parametrize("year", YEARS)
def test_populations_intervals_are_about_half_as_wide_as_the_uns(measured, year):
    """A known shortfall, held from getting worse: most countries have few arrivals to vary."""
    found = [each["population", year] for each in measured]
    assert 0.4 < np.median(found) < 1.1
    assert 0.1 < min(found) <= max(found) < 2
    assert np.median([each["median", year] for each in measured]) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("code", ["CAN", "JPN", "USA"])
def test_with_enough_arrivals_populations_intervals_are_as_wide_as_the_uns(code):
    country = find_country(code)
    found = ratios(country, samples=500)
    assert not is_capped(country)
    assert [found["population", year] for year in YEARS] == pytest.approx([1, 1], abs=0.25)
