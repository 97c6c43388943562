"""`emigration: false`, `rates: "constant"` and `adjust.net_reproduction_rate`."""

import numpy as np
import pytest

from tests.builders.populations import demography, hump, refusal, refusal_in_solving, solve, table

HAZARD, AGES = 0.02, 101
FERTILITY = hump(AGES, 20, 40, 2)
WOMEN = {"population": [100.0] * AGES, "mortality": [HAZARD] * AGES, "fertility": FERTILITY}
AUSTRIA = {"country": "AUT", "year": 2008, "sexes": "female"}


def by_year(block, **fields):
    return table(solve("projection", block, end_year=2035, **fields), "by_year")


def rising(schedule):
    """Half the schedule in 2020, all of it in 2025, and twice it from 2035."""
    return {"years": [2020, 2035], "values": [0.5 * np.array(schedule), 2 * np.array(schedule)]}


def regions(**schedules):
    women = {"population": WOMEN["population"]}
    return [{"name": "East", "female": women | schedules}, {"name": "West", "female": women}]


def test_without_emigration_each_immigrant_lives_out_her_life():
    women = {
        "mortality": [HAZARD] * AGES,
        "fertility": [0.0] * AGES,
        "immigrants": [0] * 30 + [10],
        "emigration_rate": [0.01] * AGES,
    }
    block = {"female": women, "return_migration": {"share": 0.5, "mean_stay_years": 3}}
    assert solve("equilibrium", block).summary["population"] < 10 / (HAZARD + 0.01)
    result = solve("equilibrium", block | {"emigration": False})
    # She arrives at 30.5 on average, and nobody passes 110.
    years = (1 - np.exp(-HAZARD * 79.5)) / HAZARD
    assert result.summary["population"] == pytest.approx(10 * years, rel=1e-4)
    assert any("Nobody is taken to emigrate" in each for each in result.warnings)


def test_a_country_without_emigration_keeps_its_gross_immigrants():
    usual, kept = (
        by_year(AUSTRIA | {"migration": "gross"}),
        by_year(AUSTRIA | {"emigration": False}),
    )
    assert usual["emigrants"][:-1].min() > 1000
    assert not kept["emigrants"][:-1].any()
    assert kept["immigrants"][:-1] == pytest.approx(usual["immigrants"][:-1])
    change = kept["births"] - kept["deaths"] + kept["immigrants"]
    assert np.diff(kept["population"]) == pytest.approx(change[:-1])


def test_constant_rates_are_those_of_the_starting_year():
    women = WOMEN | {"immigrants": hump(AGES, 0, 60, 50)}
    changing = women | {n: rising(women[n]) for n in ("mortality", "fertility", "immigrants")}
    expected = by_year({"female": women})["population"]
    assert by_year({"female": changing})["population"] != pytest.approx(expected, rel=1e-3)
    held = by_year({"female": changing, "rates": "constant"})
    assert held["population"] == pytest.approx(expected, rel=1e-12)


def test_a_countrys_rates_are_held_but_adjust_still_moves_them():
    italy = {"country": "ITA", "year": 1991}
    usual, held = by_year(italy), by_year(italy | {"rates": "constant"})
    for name in ("total_fertility", "life_expectancy"):
        assert np.ptp(usual[name][:-1]) > 0.1
        assert held[name][:-1] == pytest.approx(usual[name][0])
    adjust = {"total_fertility": {"years": [1991, 2001], "values": [1, 2]}}
    adjusted = by_year(italy | {"rates": "constant", "adjust": adjust})
    assert adjusted["total_fertility"][[0, 5, 20]] == pytest.approx([1, 1.5, 2])


@pytest.mark.parametrize("life_expectancy", [None, 80])
def test_the_net_reproduction_rate_sets_fertility_after_mortality(life_expectancy):
    adjust = {
        "net_reproduction_rate": {"years": [2025, 2030], "values": [0.6, 1.1]},
        "life_expectancy": life_expectancy,
    }
    women = WOMEN | {"emigration_rate": [0.01] * AGES}
    found = by_year({"female": women, "sex_ratio_at_birth": 1.1, "adjust": adjust})
    hazard = 1 / life_expectancy if life_expectancy else HAZARD
    years_lived = -np.diff(np.exp(-hazard * np.arange(AGES + 1))) / hazard
    daughters_per_child = years_lived @ FERTILITY / FERTILITY.sum() / 2.1
    expected = np.array([0.6, 0.8, 1.1]) / daughters_per_child
    assert found["total_fertility"][[0, 2, 9]] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", ["equilibrium", "momentum"])
def test_other_kinds_report_the_net_reproduction_rate_asked_for(kind):
    adjust = {"net_reproduction_rate": 0.621, "life_expectancy": 70}
    summary = solve(kind, demography(sexes=1) | {"adjust": adjust}).summary
    assert summary["net_reproduction_rate"] == pytest.approx(0.621, rel=1e-4)


def test_a_regions_own_rates_are_held():
    own = {"mortality": [0.03] * AGES, "fertility": 1.5 * FERTILITY}
    changing = regions(**{name: rising(each) for name, each in own.items()})
    expected = by_year({"female": WOMEN}, regions=regions(**own))["population"]
    assert by_year({"female": WOMEN}, regions=changing)["population"] != pytest.approx(expected)
    held = by_year({"female": WOMEN, "rates": "constant"}, regions=changing)
    assert held["population"] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", ["emigration_rate", "emigrants"])
def test_a_regions_own_emigration_is_left_out(name):
    leaving = regions(**{name: [0.05] * AGES})
    assert by_year({"female": WOMEN}, regions=leaving)["emigrants"][0] > 1
    kept = by_year({"female": WOMEN, "emigration": False}, regions=leaving)
    expected = by_year({"female": WOMEN}, regions=regions())
    assert kept["population"] == pytest.approx(expected["population"], rel=1e-12)


def test_a_regions_net_migration_needs_emigration():
    block = {"female": WOMEN, "emigration": False}
    problem = refusal("projection", block, end_year=2035, regions=regions(net_migration=[1] * 50))
    assert problem.pointer == "/regions/0/female/net_migration"
    assert "'East'" in problem.detail
    assert "allow emigration" in problem.detail


@pytest.mark.parametrize("lacking", ["fertility", "mortality"])
def test_a_nation_without_rates_has_no_net_reproduction_rate(lacking):
    women = {name: each for name, each in WOMEN.items() if name != lacking}
    block = {"female": women, "adjust": {"net_reproduction_rate": 1}}
    both = [{"name": name, "female": WOMEN} for name in ("East", "West")]
    problem = refusal("projection", block, end_year=2035, regions=both)
    assert problem.pointer == "/demography/adjust/net_reproduction_rate"
    assert "use extra_total_fertility" in problem.detail


@pytest.mark.parametrize(
    ("block", "fields", "pointer"),
    [
        ({"rates": "constant", "trend": "country"}, {}, "/demography/rates"),
        ({"emigration": False, "migration": "net"}, {}, "/demography/emigration"),
        ({"emigration": False, "adjust": {"net_migration": 5}}, {}, "/demography/emigration"),
        (
            {"emigration": False, "female": {"net_migration": [1] * 50}},
            {},
            "/demography/female/net_migration",
        ),
        (
            {"emigration": False},
            {"return_migration": {"share": 0.5, "mean_stay_years": 3}},
            "/return_migration",
        ),
        (
            {"adjust": {"net_reproduction_rate": 1, "total_fertility": 2}},
            {},
            "/demography/adjust/net_reproduction_rate",
        ),
        (
            {"adjust": {"net_reproduction_rate": 621}},
            {},
            "/demography/adjust/net_reproduction_rate",
        ),
    ],
)
def test_contradictions_are_refused(block, fields, pointer):
    assert refusal("projection", AUSTRIA | block, end_year=2035, **fields).pointer == pointer


def test_a_size_out_of_reach_names_its_cures():
    detail = refusal_in_solving("stationary_optimum", AUSTRIA, population_size=13e6).detail
    assert '"emigration": false' in detail
    assert "adjust.net_reproduction_rate" in detail
    for cure in ({"emigration": False}, {"adjust": {"net_reproduction_rate": 0.95}}):
        cured = solve("stationary_optimum", AUSTRIA | cure, population_size=13e6)
        assert cured.summary["population"] == pytest.approx(13e6)
    kept = AUSTRIA | {"emigration": False}
    detail = refusal_in_solving("stationary_optimum", kept, population_size=1e9).detail
    assert "emigration" not in detail


def test_a_growing_population_names_its_cure():
    niger = {"country": "NER"}
    assert "adjust.net_reproduction_rate" in refusal_in_solving("equilibrium", niger).detail
    cured = solve("equilibrium", niger | {"adjust": {"net_reproduction_rate": 0.9}})
    assert cured.summary["population"] > 0
