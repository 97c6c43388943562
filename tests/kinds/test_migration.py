"""Return migration from the start, its calibration, net totals, and what results say of them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from demopt.service.countries.catalogue import country_data, find_country
from tests.builders.populations import demography, refusal, seeds, solve, table
from tests.shared import shared_path

SEXES = ("female", "male")
RETURNS = {"share": 0.4, "mean_stay_years": 4}


def with_each_sex(block, **schedules):
    return block | {
        sex: block[sex] | {name: make(block[sex]) for name, make in schedules.items()}
        for sex in SEXES
    }


def years_of(block, end_year=2045, **fields):
    return table(solve("projection", block, end_year=end_year, **fields), "by_year")


def text(result):
    return " ".join(result.warnings)


def test_temporary_residents_leave_at_the_rate_of_their_mean_stay():
    block = with_each_sex(
        demography(),
        mortality=lambda _: np.r_[np.zeros(100), 0.5],
        immigrants=lambda _: [0],
        temporary_residents=lambda _: np.r_[np.zeros(55), 1000.0, 0.0],
    )
    years = years_of(block, return_migration=RETURNS)
    assert years["emigrants"][:-1].cumsum() == pytest.approx(
        2000 * -np.expm1(-np.arange(1, 21) / 4)
    )
    assert not years["foreign_born"].any()
    known = with_each_sex(block, foreign_born=lambda own: 2 * own["temporary_residents"])
    counted = years_of(known, return_migration=RETURNS)
    assert counted["population"] == pytest.approx(years["population"])
    assert counted["foreign_born"] == pytest.approx(2000 + 2000 * np.exp(-np.arange(21) / 4))


@given(seeds)
@settings(max_examples=10)
def test_calibration_keeps_the_first_years_emigrants_and_lets_later_ones_follow(seed):
    block = with_each_sex(demography(seed), emigrants=lambda own: 0.7 * own["immigrants"])
    total = sum(block[sex]["emigrants"].sum() for sex in SEXES)
    shut = block | {"adjust": {"immigrants": 0}}
    first = years_of(block, return_migration="calibrated")["emigrants"][0]
    assert first == pytest.approx(total, rel=0.02)
    calibrated = years_of(shut, return_migration="calibrated")
    assert calibrated["emigrants"][-2] / calibrated["population"][-2] < 0.0012
    assert years_of(shut)["emigrants"][-2] > 2 * calibrated["emigrants"][-2]


def test_a_plan_warns_of_large_emigration_that_does_not_follow_it():
    block = with_each_sex(demography(), emigrants=lambda own: 0.7 * own["immigrants"])
    fields = {"end_year": 2030, "tail_years": 0, "objective": "min_immigration"}
    assert '"calibrated"' in text(solve("plan", block, **fields))
    assert '"calibrated"' not in text(solve("plan", block, **fields, return_migration="calibrated"))
    assert '"calibrated"' not in text(solve("plan", demography(), **fields))


def test_a_country_supplies_returns_only_where_the_request_has_no_emigration():
    def supplied(**block):
        result = solve(
            "projection", {"country": "ESP", "migration": "gross", **block}, end_year=2026
        )
        return set(result.tables["sources"]["schedule"]), table(result, "by_year")["emigrants"][0]

    names, usual = supplied()
    assert {"return_migration", "temporary_residents"} <= names
    names, of_men = supplied(female={"emigration_rate": [0]})
    assert not names & {"return_migration", "temporary_residents"}
    assert of_men == pytest.approx(usual / 2, rel=0.1)


@pytest.mark.parametrize("code", ["DEU", "USA", "MEX"])
@pytest.mark.parametrize("total", [-50_000, 0, 400_000])
@pytest.mark.parametrize("flows", [{}, {"migration": "gross"}])
def test_net_migration_is_rescaled_to_its_total(code, total, flows):
    result = solve(
        "projection", {"country": code, "adjust": {"net_migration": total}, **flows}, end_year=2035
    )
    years = table(result, "by_year")
    assert years["net_migration"][:-1] == pytest.approx(total, rel=1e-3, abs=1e-6)
    assert (years["immigrants"] + years["emigrants"])[:-1].max() <= 2 * abs(total) + 1e-6
    assert result.provenance.migration_flows == "net"


def test_each_sex_gets_its_own_life_expectancy():
    adjust = {"life_expectancy": {"female": 90, "male": 70}}
    summary = solve("equilibrium", demography() | {"adjust": adjust}).summary
    assert summary["female_life_expectancy"] == pytest.approx(90)
    assert summary["male_life_expectancy"] == pytest.approx(70)


def test_a_warning_quotes_no_total_that_was_replaced():
    assert "801,787" in text(
        solve("projection", {"country": "ESP", "migration": "gross"}, end_year=2026)
    )
    result = solve("projection", {"country": "ESP", "adjust": {"immigrants": 1e5}}, end_year=2026)
    assert "801,787" not in text(result)
    assert result.provenance.flows_period is None
    assert "rescaled to adjust.immigrants" in " ".join(result.tables["sources"]["detail"])


@pytest.mark.parametrize("flows", ["net", "gross"])
def test_a_province_gets_its_share_of_the_countrys_migrants(flows):
    people = country_data(find_country("CAN"), 2025, 2025).population
    own = {sex: {"population": each / 5} for sex, each in zip(SEXES, people, strict=True)}
    nation, province = (
        solve("projection", {"country": "CAN", "migration": flows, **block}, end_year=2070)
        for block in ({}, own)
    )
    assert province.summary["population"] == pytest.approx(nation.summary["population"] / 5)
    assert "20% of that of Canada" in text(province)
    assert "<title>Canada" in nation.report()
    assert "<title>Own population" in province.report()


def test_a_life_table_follows_the_countrys_trend_or_warns():
    rates = country_data(find_country("DEU"), 2025, 2025).mortality[0]
    own = {sex: {"mortality": each} for sex, each in zip(SEXES, rates, strict=True)}
    un, held, carried = (
        solve("projection", {"country": "DEU", **block}, end_year=2070)
        for block in ({}, own, own | {"trend": "country"})
    )
    ratios = [each.summary["dependency_ratio"] for each in (un, held, carried)]
    assert ratios[2] == pytest.approx(ratios[0], rel=1e-9)
    assert f'from {ratios[0]:.2f} to {ratios[1]:.2f}. Set "trend": "country"' in text(held)
    assert "trend" not in text(carried)


def test_a_trend_scales_an_abridged_table_and_keeps_its_level():
    table_ = {"ages": [0, 1, 40, 60, 85], "values": [0.004, 0.0006, 0.004, 0.03, 0.2]}
    block = {"country": "DEU", "total": {"mortality": table_ | {"graduation": "uniform"}}}
    un = country_data(find_country("DEU"), 2025, 2070).mortality
    by_age = np.repeat(table_["values"], np.diff([*table_["ages"], un.shape[-1]]))
    # The open group follows the death rate of all its ages: one over the years left at 85.
    rates = un[[0, -1], :, 85:]
    alive = np.exp(rates - rates.cumsum(axis=-1))
    dying = -np.diff(alive, append=0)
    left, change = (dying / rates).sum(axis=-1), un[-1] / un[0]
    change[:, 85:] = (left[0] / left[1])[:, None]
    scaled = {sex: {"mortality": by_age * own} for sex, own in zip(SEXES, change, strict=True)}
    held, carried, in_2070 = (
        years_of(each, 2071)["life_expectancy"][[0, -2]]
        for each in (block, block | {"trend": "country"}, {"country": "DEU"} | scaled)
    )
    assert carried == pytest.approx([held[0], in_2070[1]], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "age", "rate"),
    [
        ("mortality", 29, 35),
        ("mortality", 29, 0.05),
        ("mortality", 90, 1e-4),
        ("fertility", 29, 0.9),
        ("fertility", 70, 0.1),
        ("emigration_rate", 29, 3),
    ],
)
def test_a_rate_outside_human_experience_is_named(name, age, rate):
    block = demography(emigration=True)
    assert "experience" not in text(solve("projection", block, end_year=2026))
    block["female"][name][age] = rate
    warnings = text(solve("projection", block, end_year=2026))
    assert f"female.{name} is {rate:g} a year at age {age}" in warnings


@pytest.mark.parametrize(
    ("block", "fields", "pointer"),
    [
        (demography(), {"return_migration": "calibrated"}, "/demography/female/emigrants"),
        (demography() | {"trend": "country"}, {}, "/demography/trend"),
        (
            with_each_sex(demography(), temporary_residents=lambda _: [1, 0]),
            {},
            "/demography/female/temporary_residents",
        ),
        (
            with_each_sex(demography(), temporary_residents=lambda _: [1e9, 0]),
            {"return_migration": RETURNS},
            "/demography/female/temporary_residents",
        ),
        (
            demography() | {"adjust": {"immigrants": 1, "net_migration": 1}},
            {},
            "/demography/adjust/net_migration",
        ),
        (
            demography() | {"adjust": {"net_migration": 1}},
            {"return_migration": RETURNS},
            "/return_migration",
        ),
        (demography(), {"weights": "employment"}, "/demography/female/employment"),
    ],
)
def test_bad_input_is_refused(block, fields, pointer):
    assert refusal("projection", block, end_year=2030, **fields).pointer == pointer


def cbo_block():
    """CBO counts migrants by their age on 1 January, and adds them at the year's end."""

    def read(name):
        return pd.read_csv(shared_path(f"data/usa_cbo/{name}.csv.gz")).query("2025 <= year <= 2055")

    def by_year(rows, values):
        wide = rows.assign(value=values).pivot_table("value", "year", "age", "sum")
        wide = wide.reindex(columns=range(wide.columns.max() + 1), fill_value=0.0)
        return {"years": wide.index.tolist(), "values": wide.to_numpy()}

    population, migration, mortality = map(read, ("population", "migration", "mortality"))
    block = {"year": 2025}
    for sex in SEXES:
        moving, dying = migration[migration.sex == sex], mortality[mortality.sex == sex]
        moving = moving.assign(age=(moving.age + 1).clip(upper=100))
        block[sex] = {
            "population": population.query("sex == @sex and year == 2025").population.to_numpy(),
            "mortality": by_year(dying, -np.log1p(-dying.death_probability.clip(upper=0.99))),
            "net_migration": by_year(moving, moving.immigrants - moving.emigrants),
        }
    births = read("fertility").query("place_of_birth == 'all'")
    block["female"]["fertility"] = by_year(births, births.fertility)
    return block, population.groupby("year").population.sum().to_numpy()


def test_cbos_projection_follows_from_its_own_inputs():
    block, published = cbo_block()
    ours = years_of(block, 2055, migration_timing="end")["population"]
    assert ours == pytest.approx(published, rel=0.003)
