"""Laws that every projection obeys, and its agreement with a plain loop."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.builders.populations import demography, seeds, solve, table
from tests.builders.random_projections import YEARS, varied_request
from tests.oracles import plain_projection

timings = st.sampled_from(["even", "end"])


def years_of(block, **fields):
    return table(solve("projection", block, **YEARS | fields), "by_year")


@given(seeds)
def test_the_accounts_balance_and_no_count_is_negative(seed):
    block, fields = varied_request(seed)
    result = solve("projection", block, **fields)
    years, cells = table(result, "by_year"), table(result, "by_year_age")
    change = years["births"] - years["deaths"] + years["immigrants"] - years["emigrants"]
    np.testing.assert_allclose(np.diff(years["population"]), change[:-1], atol=1e-5)
    net = years.pop("net_migration")
    np.testing.assert_allclose(net, years["immigrants"] - years["emigrants"], atol=1e-6)
    assert all(np.nanmin(column) >= 0 for column in years.values())
    assert cells["population"].min() >= 0
    assert (cells["foreign_born"] + cells["second_generation"] <= cells["population"] + 1e-6).all()
    totals = cells["population"].reshape(41, -1).sum(axis=1)
    np.testing.assert_allclose(totals, years["population"])


@given(seeds, st.floats(0, 5))
def test_the_population_is_linear_in_the_inflow(seed, factor):
    block, fields = varied_request(seed, outflows=False)

    def with_inflow(total):
        result = solve("projection", block | {"adjust": {"immigrants": total}}, **fields)
        return table(result, "by_year_age")["population"]

    none, some = with_inflow(0), with_inflow(1e4)
    np.testing.assert_allclose(with_inflow(factor * 1e4), none + factor * (some - none), atol=1e-6)


@given(seeds, timings, st.integers(1, 2))
def test_every_cell_matches_a_plain_loop(seed, timing, sexes):
    block = demography(seed, sexes=sexes, emigration=True)
    own = [block[sex] for sex in ("female", "male")[:sexes]]
    for schedules in own:
        schedules["net_migration"] = np.r_[np.full(30, -100.0), np.full(71, 20.0)]
    given_as = {name: np.array([each[name] for each in own]) for name in own[-1]}
    population = given_as["population"]
    for _ in range(40):
        population = plain_projection.step(
            population,
            given_as["mortality"] + given_as["emigration_rate"],
            own[0]["fertility"],
            block["sex_ratio_at_birth"],
            given_as["immigrants"] + given_as["net_migration"],
            0.5 if timing == "even" else 0.0,
        )
    result = solve("projection", block, **YEARS, migration_timing=timing)
    last = table(result, "by_year_age")["population"][-population.size :]
    np.testing.assert_allclose(last, population.ravel(), rtol=1e-9)


def closed_cohorts(**schedules):
    base = {"population": np.full(101, 100.0), "mortality": [0.02], "fertility": [0.0]}
    return {"female": base | schedules}


def test_deaths_and_emigrants_are_in_the_proportion_of_constant_hazards():
    years = years_of(closed_cohorts(emigration_rate=np.full(101, 0.06)))
    np.testing.assert_allclose(years["population"], 10100 * np.exp(-0.08 * np.arange(41)))
    np.testing.assert_allclose(years["emigrants"][:-1], 3 * years["deaths"][:-1])
    assert years["life_expectancy"][0] == pytest.approx(50)


def test_temporary_immigrants_leave_at_their_own_hazard():
    block = closed_cohorts(immigrants=np.r_[np.zeros(20), 1000.0])
    returns = {"share": 0.4, "mean_stay_years": 5}
    years = years_of(block, return_migration=returns, migration_timing="end")
    stayed = np.arange(40)
    expected = 600 * np.exp(-0.02 * stayed) + 400 * np.exp(-0.22 * stayed)
    np.testing.assert_allclose(years["foreign_born"][1:], expected.cumsum())


def test_each_generation_bears_children_at_its_own_rate():
    block = demography(sexes=1)
    block["female"]["population"] = np.zeros(101)
    usual = years_of(block, end_year=2120)
    doubled = years_of(block, end_year=2120, fertility_factors=[2, 0])
    np.testing.assert_allclose(doubled["foreign_born"], usual["foreign_born"])
    np.testing.assert_allclose(doubled["second_generation"], 2 * usual["second_generation"])
    both = doubled["foreign_born"] + doubled["second_generation"]
    np.testing.assert_allclose(doubled["population"], both)
    assert usual["population"][-1] > 1.1 * (usual["foreign_born"] + usual["second_generation"])[-1]


def test_the_foreign_born_at_the_start_have_their_own_mortality():
    block = closed_cohorts(foreign_born=np.full(101, 25.0))
    result = solve("projection", block, **YEARS, generations=[{"female": {"mortality": [0.01]}}])
    years = table(result, "by_year")
    np.testing.assert_allclose(years["foreign_born"], 2525 * np.exp(-0.01 * np.arange(41)))
    assert years["population"][-1] == pytest.approx(2525 * np.exp(-0.4) + 7575 * np.exp(-0.8))
    assert not result.warnings


def test_indicators_of_a_rectangular_population():
    first = {name: column[0] for name, column in years_of(closed_cohorts()).items()}
    assert first["median_age"] == pytest.approx(50.5)
    assert first["mean_age"] == pytest.approx((100 * 50 + 150) / 101)
    assert first["ageing_index"] == pytest.approx(36 / 20)
    assert first["young_dependency_ratio"] == pytest.approx(20 / 45)
    assert first["old_dependency_ratio"] == pytest.approx(36 / 45)


@pytest.mark.parametrize(
    "working_ages",
    [
        [20, {"years": [2025, 2033], "values": [65, 67]}],
        {"years": [2025, 2033], "values": [[20, 65], [20, 67]]},
    ],
)
def test_a_rising_pension_age_adds_workers_by_fractions_of_a_year(working_ages):
    years = years_of(closed_cohorts(), working_ages=working_ages)
    elapsed = np.arange(20)
    expected = 100 * np.exp(-0.02 * elapsed) * (45 + np.minimum(elapsed / 4, 2))
    np.testing.assert_allclose(years["working_age_population"][:20], expected)


def test_weights_may_differ_by_generation():
    block = closed_cohorts(foreign_born=np.full(101, 50.0))
    weights = [{"support": np.full(101, share), "need": [1.0]} for share in (0.5, 0.3)]
    years = years_of(block, weights=weights[0], generations=[{"weights": weights[1]}])
    np.testing.assert_allclose(years["dependency_ratio"], 1 / 0.4)


def test_adjust_sets_the_levels_of_each_year():
    levels = {"total_fertility": (1.2, 2), "life_expectancy": (80, 88), "immigrants": (0, 4e4)}
    adjust = {name: {"years": [2025, 2065], "values": ends} for name, ends in levels.items()}
    years = years_of(demography(emigration=True) | {"adjust": adjust})
    for name, ends in levels.items():
        np.testing.assert_allclose(years[name][:-1], np.linspace(*ends, 41)[:-1], atol=1e-7)


def test_a_country_gives_net_flows_unless_immigrants_matter():
    def immigrants(block=(), **fields):
        return years_of({"country": "AUT", **dict(block)}, **fields)["immigrants"][0]

    gross = immigrants({"migration": "gross"})
    assert immigrants() == immigrants({"migration": "net"}, fertility_factors=[2]) < gross / 2
    assert immigrants(fertility_factors=[2]) == gross
