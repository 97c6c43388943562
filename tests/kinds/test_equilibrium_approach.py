"""Projections end at the equilibrium, and ``years_to_equilibrium`` says when."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.builders.populations import demography, gompertz, hump, refusal, seeds, solve, table

KIND = "equilibrium"
START = 2025
OPTIONS = {
    "plain": {},
    "return migration": {"return_migration": {"share": 0.4, "mean_stay_years": 5}},
    "fertility factors": {"fertility_factors": [2, 1.5, 1.2]},
    "generations": {
        "generations": [
            {
                "female": {"mortality": gompertz(101, 2e-5), "fertility": hump(101, 16, 40, 2.5)},
                "male": {"emigration_rate": [0.03] * 60},
            },
            {"female": {"fertility": hump(101, 18, 42, 1.8)}},
        ]
    },
    "weights": {"weights": {"support": hump(101, 15, 70, 30)}, "working_ages": [18.5, 66.25]},
}
OPTIONS["all"] = {name: value for each in OPTIONS.values() for name, value in each.items()}


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
@settings(max_examples=4)
@given(seeds, st.sampled_from([2, 1]), st.sampled_from([True, False]), st.floats(0.4, 0.75))
def test_a_thousand_years_end_at_the_equilibrium(options, seed, sexes, emigration, reproduction):
    block = demography(seed, sexes=sexes, emigration=emigration)
    block["female"]["fertility"] *= (
        reproduction / solve(KIND, block).summary["net_reproduction_rate"]
    )
    # The projection's open group has no last age.
    limit = solve(KIND, block, max_age=150, **options).summary
    end = solve("projection", block, end_year=START + 1000, **options).summary
    for name in ("population", "dependency_ratio", "mean_age", "foreign_born_share"):
        assert end[name] == pytest.approx(limit[name], rel=1e-3), name


@pytest.mark.parametrize("stay", [1, 2, 5])
def test_yearly_steps_overcount_short_stays_as_the_trapezoid_rule_does(stay):
    block = demography(1, sexes=1)
    block["female"]["fertility"] *= 0
    returns = {"return_migration": {"share": 1, "mean_stay_years": stay}}
    limit = solve(KIND, block, **returns).summary["population"]
    end = solve("projection", block, end_year=START + 200, **returns).summary["population"]
    assert end / limit - 1 == pytest.approx(1 / (12 * stay**2), rel=0.15)


@pytest.mark.parametrize("options", [OPTIONS["plain"], OPTIONS["all"]], ids=["plain", "all"])
def test_the_years_are_those_of_a_projection_with_the_rescaled_inflow(options):
    block = demography(2, ages=131, emigration=True)
    for sex in ("female", "male"):
        block[sex]["foreign_born"] = 0.5 * block[sex]["population"]
    limit = solve(KIND, block, population_size=2e6, max_age=131, **options).summary
    block["adjust"] = {"immigrants": limit["immigrants"]}
    path = table(solve("projection", block, end_year=START + 600, **options), "by_year")
    gaps = [np.abs(path[name] / limit[name] - 1) for name in ("population", "dependency_ratio")]
    assert limit["years_to_equilibrium"] == np.flatnonzero(np.maximum(*gaps) > 0.01)[-1] + 1


@pytest.mark.parametrize("max_age", [70, 110])
def test_a_population_that_starts_at_its_equilibrium_needs_no_time(max_age):
    block = demography(4, sexes=1, ages=70)
    result = solve(KIND, block, max_age=max_age)
    block["female"]["population"] = result.tables["by_age"]["population"]
    assert result.summary["years_to_equilibrium"] > 100
    assert solve(KIND, block, max_age=max_age).summary["years_to_equilibrium"] == 0


def test_the_right_size_with_the_wrong_ages_is_not_yet_the_equilibrium():
    # Without births or deaths before 80, the starting cohort of infants is gone in 80 years.
    women = {"mortality": [0], "fertility": [0], "immigrants": [100], "population": [7950, 0]}
    summary = solve(KIND, {"female": women}, max_age=80).summary
    assert summary["population"] == pytest.approx(7950)
    assert summary["years_to_equilibrium"] == 80


def test_without_a_starting_population_there_are_no_years():
    block = demography(0)
    del block["male"]["population"]
    result = solve(KIND, block)
    assert result.summary["years_to_equilibrium"] is None
    assert result.warnings == []


def test_an_equilibrium_more_than_a_thousand_years_away_is_a_warning():
    block = demography(0, sexes=1)
    block["female"]["fertility"] *= 0.98 / solve(KIND, block).summary["net_reproduction_rate"]
    result = solve(KIND, block)
    assert result.summary["years_to_equilibrium"] is None
    assert "After 1,000 years" in result.warnings[0]


def test_more_foreign_born_than_people_are_refused_before_solving():
    block = demography(0, sexes=1)
    block["female"]["foreign_born"] = 2 * block["female"]["population"]
    assert refusal(KIND, block).pointer == "/demography/female/foreign_born"
