"""The built-in gross flows: observed in the first year, and following immigration after it."""

import numpy as np
import pandas as pd
import pytest

from demopt.core.demography.migration.emigration import RESIDENTS_RATE
from demopt.service.countries.catalogue import countries, country_data, find_country
from demopt.service.countries.flows import gross_flows
from demopt.service.scenarios import country_block
from tests.builders.populations import solve, table
from tests.shared import shared_path

GULF = ("ARE", "BHR", "KWT", "OMN", "QAT", "SAU")


def flows_of(country, year=2025):
    return gross_flows(country, year, country_data(country, year, year).population)


def projection(code, end_year=2060, **block):
    return solve("projection", {"country": code, **block}, end_year=end_year)


def test_a_country_with_no_immigrants_is_not_drained():
    kept = {}
    for country in countries():
        if flows_of(country).net >= 0 and country.code not in GULF:
            closed, shut = (
                projection(country.code, adjust={flow: 0}).summary["population"]
                for flow in ("net_migration", "immigrants")
            )
            kept[country.code] = shut / closed
    assert len(kept) > 80
    assert {code for code, share in kept.items() if share < 0.8} == set()
    assert np.median(list(kept.values())) > 0.9


def test_the_first_years_net_flow_is_that_observed():
    for country in countries():
        flows = flows_of(country)
        years = table(projection(country.code, 2026, migration="gross"), "by_year")
        emigrants = flows.immigrants.sum() - flows.net
        tolerance = 0.03 if country.code in GULF else 0.02
        assert years["immigrants"][0] == pytest.approx(flows.immigrants.sum())
        assert years["emigrants"][0] == pytest.approx(emigrants, rel=tolerance), country


@pytest.mark.parametrize("code", ["ESP", "DEU", "ITA", "ROU"])
def test_both_totals_are_the_means_of_the_same_published_years(code):
    counts = pd.read_csv(shared_path("data/gross_migration/eurostat_totals.csv.gz"))
    un = pd.read_csv(shared_path("data/wpp2024_all/totals.csv.gz"))
    rows = f"iso3 == '{code}' and 2018 <= year <= 2022"
    flows = flows_of(find_country(code))
    assert flows.period == "2018–22"
    arrivals = counts.query(f"{rows} and sex == 'both'").immigrants.mean()
    assert flows.immigrants.sum() == pytest.approx(arrivals, abs=1)
    assert flows.net == pytest.approx(un.query(rows).net_migration.mean(), abs=1)


@pytest.mark.parametrize("code", GULF)
def test_a_gulf_state_keeps_the_age_structure_that_the_un_expects(code):
    def shares(people):
        return np.add.reduceat(people, [0, 20, 35, 50, 65], axis=1) / people.sum()

    ours = table(projection(code, migration="gross"), "by_year_age")["population"][-202:]
    un = country_data(find_country(code), 2060, 2060).population
    assert shares(ours.reshape(2, -1)) == pytest.approx(shares(un), abs=0.055)


@pytest.mark.parametrize("year", [1950, 1991, 2025, 2100])
def test_every_countrys_flows_are_possible_in_any_year(year):
    for country in countries():
        population = country_data(country, year, year).population
        flows = gross_flows(country, year, population)
        assert (flows.temporary_residents <= population).all(), country
        assert 0 <= flows.emigration_rate.min() <= flows.emigration_rate.max() < 0.7, country
        assert 0.19 < flows.returns.share <= 0.8, country


def test_a_fetched_country_holds_its_return_migration():
    block = country_block("ESP")
    residents = sum(sum(block[sex]["temporary_residents"]) for sex in ("female", "male"))
    arrivals = sum(sum(block[sex]["immigrants"]) for sex in ("female", "male"))
    share, stay = block["return_migration"].values()
    assert residents == pytest.approx(share * arrivals * stay, rel=1e-3)


def test_the_residents_rate_lies_between_germanys_and_canadas():
    """Germans, and Canadians who are not temporary residents, net of those who come back."""
    germany = pd.read_csv(shared_path("data/gross_migration/germany_by_age.csv.gz"))
    net = germany.query("year >= 2012").assign(net=lambda t: t.emigrants - t.immigrants)
    by_citizenship = net.groupby("citizenship").net.sum() / 10
    canada = pd.read_csv(shared_path("data/regions/canada/totals.csv"))
    rates = [
        (by_citizenship["all"] - by_citizenship["foreign"]) / 82e6,
        (canada.emigrants - canada.returning_emigrants).sum() / 5 / 39.5e6,
    ]
    assert rates == pytest.approx([0.0006, 0.0013], abs=5e-5)
    assert rates[0] < RESIDENTS_RATE < rates[1]


def test_germanys_registers_give_the_documented_mean_stay():
    """While the inflow is steady, as in 2000–09, people leave a mean stay older than they came."""
    germany = pd.read_csv(shared_path("data/gross_migration/germany_by_age.csv.gz"))
    rows = germany.query("citizenship == 'foreign' and year <= 2009")
    came, left = (np.average(rows.age, weights=rows[flow]) for flow in ("immigrants", "emigrants"))
    assert left - came == pytest.approx(3.0, abs=0.05)
