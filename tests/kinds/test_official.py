"""A run with no reform reproduces an official projection, and reforms are measured from it."""

from dataclasses import replace

import numpy as np
import pytest

import demopt
from demopt.in_process import as_json
from tests.builders.official import (
    SEXES,
    aargau,
    aligned_block,
    cbo,
    offices_figures,
    with_official,
)
from tests.builders.populations import demography, refusal_in_solving, solve, table
from tests.documented import assert_documented
from tests.oracles import full_state_lp as oracle

YEARS, FIVES = range(2025, 2046, 5), list(range(0, 101, 5))
BLOCK, FIGURES = aligned_block(), offices_figures(demography(), YEARS)
PLAN = {"end_year": 2045, "tail_years": 0}
STREAMS = [
    {"name": name, "immigrants": 20_000} | {sex: BLOCK[sex]["immigrants"] for sex in SEXES}
    for name in ("work", "family")
]


def people(result):
    rows = table(result, "by_year_age")
    return rows["population"].reshape(len(set(rows["year"])), len(set(rows["sex"])), -1)


def projected(block, end_year=2045, **fields):
    return people(solve("projection", block, end_year=end_year, **fields))


def yearly(kind, block, column, **fields):
    return table(solve(kind, block, **fields), "by_year")[column]


def codes(result):
    return {each.code for each in result.notices}


def after(year, kind, block, **fields):
    return {"year": year, "request": as_json({"kind": kind, "demography": block, **fields})}


def regions():
    nation = BLOCK | {s: {k: v for k, v in BLOCK[s].items() if k != "population"} for s in SEXES}
    return nation, [
        {"name": name, "immigrant_share": 0.5}
        | {sex: {"population": share * BLOCK[sex]["population"]} for sex in SEXES}
        for name, share in (("North", 0.3), ("South", 0.7))
    ]


def test_cbos_projection_is_reproduced_at_every_age():
    block = with_official({"country": "USA", "migration": "gross"}, range(2025, 2056), cbo())
    assert np.abs(projected(block, 2055) - cbo()).max() < 0.01


def test_aargaus_projection_is_reproduced_from_swiss_rates():
    figures = aargau()
    own = {sex: {"population": each} for sex, each in zip(SEXES, figures[0], strict=True)}
    block = with_official(
        {"country": "CHE", "migration": "gross"} | own, range(2025, 2056), figures
    )
    assert np.abs(projected(block, 2055) - figures).max() < 0.01


@pytest.mark.parametrize("ages", [None, FIVES, [0, 15, 65]])
@pytest.mark.parametrize("timing", ["even", "end"])
def test_every_given_year_and_age_group_is_met(ages, timing):
    ours = projected(aligned_block(ages=ages, emigration=True), migration_timing=timing)[::5]
    theirs = offices_figures(demography(emigration=True), YEARS)
    firsts = ages or range(101)
    assert np.add.reduceat(ours - theirs, firsts, 2) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({"sexes": "female"}, {}),
        ({"official_assumptions": {"net_migration": 30_000, "total_fertility": 1.7}}, {}),
        ({}, {"streams": STREAMS}),
        ({}, {"return_migration": {"share": 0.4, "mean_stay_years": 4}, "integration": [0.5, 1]}),
        (regions()[0], {"regions": regions()[1]}),
    ],
)
def test_other_features_meet_it_and_the_smallest_reform_is_none(changes, fields):
    block = BLOCK | changes
    totals = FIGURES[:, : 1 if "sexes" in changes else 2].sum(axis=(1, 2))
    usual = table(solve("projection", block, end_year=2045, **fields), "by_year")
    plan = solve("plan", block, objective="min_change", **PLAN, **fields)
    for years in (usual, table(plan, "by_year")):
        assert years["population"][::5] == pytest.approx(totals, abs=1)
        assert years["immigrants"][:-1] == pytest.approx(usual["immigrants"][:-1], rel=1e-5)
    assert "No reform means the inflow of" not in " ".join(plan.finding.paragraphs)


def test_the_arrivals_are_those_that_the_office_assumed():
    block = demography()
    aligned = with_official(block, YEARS, offices_figures(block, YEARS, mortality=1))
    aligned |= {
        "official_assumptions": {"total_fertility": 1.1 * block["female"]["fertility"].sum()}
    }
    today = sum(block[sex]["immigrants"].sum() for sex in SEXES)
    true = (today * 1.4 ** (np.arange(1, 21) / 20)).reshape(4, 5).mean(axis=1)
    found = yearly("projection", aligned, "immigrants", end_year=2045)[:-1:5]
    assert found == pytest.approx(true, rel=0.15)
    assert found[-1] - found[0] == pytest.approx(true[-1] - true[0], rel=0.1)


def test_germany_without_immigrants_is_near_the_unaligned_run():
    germany, nobody = {"country": "DEU"}, {"adjust": {"immigrants": 0}}
    block = with_official(germany, range(2025, 2071, 5), projected(germany, 2070)[::5], FIVES)
    aligned, plain = (projected(each | nobody, 2070).sum(axis=(1, 2)) for each in (block, germany))
    assert aligned == pytest.approx(plain, rel=0.03)
    assert_documented("With nobody admitted", f"{aligned[-1] / 1e6:.1f}", f"{plain[-1] / 1e6:.1f}")


@pytest.mark.parametrize("objective", ["min_average_dependency", "min_immigration"])
def test_a_plan_agrees_with_the_full_state_oracle(objective):
    """The oracle finds its own corrections: what its step lacks of each year's figures."""
    block, years = demography(ages=66), range(2025, 2034)
    figures = offices_figures(block, years)
    today = sum(block[sex]["immigrants"].sum() for sex in SEXES)
    fields = {"end_year": 2033, "tail_years": 0, "working_ages": [20, 58], "objective": objective}
    fields |= {"min_population": {"years": [2026, 2033], "values": [0, 1.01 * figures[-1].sum()]}}
    plain = oracle.lay_out({"kind": "plan", "demography": block, **fields})
    assert len(plain.start) == 1
    problem = replace(plain, start=figures[:1], added=np.zeros((8, *plain.start.shape)))
    for row in range(8):
        problem.added[row] = figures[row + 1] - oracle.baseline(problem).people[row + 1]
    aligned = with_official(block, years, figures) | {"official_assumptions": {"immigrants": today}}
    found = solve("plan", aligned, **fields).summary["objective_value"]
    assert found == pytest.approx(oracle.solve(problem), rel=1e-5)
    assert found != pytest.approx(oracle.solve(plain), rel=1e-3)


def test_the_difference_between_two_inflows_is_that_without_corrections():
    def effect(block):
        more, fewer = (projected(block | {"adjust": {"immigrants": n}}) for n in (90_000, 10_000))
        return more - fewer

    assert effect(BLOCK) == pytest.approx(effect(demography()), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "assumed", "reform"), [("total_fertility", 1.7, 1.2), ("immigrants", 6e4, 2e4)]
)
def test_a_reform_replaces_the_offices_level_and_is_not_undone(name, assumed, reform):
    block = BLOCK | {"official_assumptions": {name: assumed}}
    assert projected(block | {"adjust": {name: assumed}})[::5] == pytest.approx(FIGURES)
    lower, plain = (
        projected(each | {"adjust": {name: reform}})[1]
        - projected(each | {"adjust": {name: assumed}})[1]
        for each in (block, demography())
    )
    assert lower.sum() == pytest.approx(plain.sum(), rel=0.02)
    assert projected(block | {"adjust": {name: reform}})[-1].sum() < 0.98 * FIGURES[-1].sum()


def test_results_do_not_depend_on_the_end_year():
    longest = projected(BLOCK, 2060)
    for end_year in (2026, 2037):
        assert projected(BLOCK, end_year) == pytest.approx(longest[: end_year - 2024])


def test_the_long_run_gap_does_not_depend_on_the_end_year():
    money = {"budget": {"profile": "europe", "labour_income": 40_000}, "economy": {"gdp": 4e11}}
    money |= {"weights": {"support": [0] * 20 + [1] * 45 + [0]}}
    early, late = (solve("projection", BLOCK, end_year=y, **money).summary for y in (2032, 2060))
    assert early["long_run_fiscal_gap"] == pytest.approx(late["long_run_fiscal_gap"])


def test_a_start_between_given_years_takes_no_gap_in_the_count_for_migration():
    start = 0.98 * offices_figures(demography(), [2029])[0]
    block = BLOCK | {s: BLOCK[s] | {"population": p} for s, p in zip(SEXES, start, strict=True)}
    result = solve("projection", block, start_year=2029, end_year=2045)
    assert people(result)[0] == pytest.approx(start)
    assert people(result)[1::5] == pytest.approx(FIGURES[1:])
    arrivals = table(result, "by_year")["immigrants"]
    assert arrivals[0] == pytest.approx(arrivals[1], rel=0.25)


def test_futures_without_spread_are_the_projection():
    still = {
        name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy", "immigrants")
    }
    result = solve("projection", BLOCK, end_year=2045, uncertainty=still | {"samples": 3})
    rows = table(result, "quantiles")
    for name in ("p05", "p95"):
        totals = rows[name][rows["indicator"] == "population"]
        assert totals[::5] == pytest.approx(FIGURES.sum(axis=(1, 2)))


def test_replacement_counts_the_corrections():
    target = {"target": "constant_working_age_population", "end_year": 2045}
    years = table(solve("replacement", BLOCK, **target), "by_year")
    held = years["working_age_population"][1:][years["immigrants"][:-1] > 0]
    assert held.size
    assert held == pytest.approx(FIGURES[0, :, 20:65].sum())


@pytest.mark.parametrize("year", [2030, 2032])
def test_continuing_with_the_same_projection_moves_nothing(year):
    start = after(year, "projection", BLOCK, end_year=2045)
    assert projected(BLOCK, continue_from=start) == pytest.approx(projected(BLOCK)[year - 2025 :])


def test_a_newer_projection_is_a_new_count():
    newer = with_official(demography(), YEARS[1:], 1.02 * FIGURES[1:])
    start = after(2030, "projection", BLOCK | {"adjust": {"immigrants": 0}}, end_year=2045)
    assert projected(newer, continue_from=start)[::5] == pytest.approx(1.02 * FIGURES[1:])
    smallest = PLAN | {"objective": "min_change"}
    start = after(2030, "plan", BLOCK, objective="min_average_dependency", **PLAN)
    fields = smallest | {"continue_from": start, "max_annual_change": None}
    totals = yearly("plan", newer, "population", **fields)
    assert totals[::5] == pytest.approx(1.02 * FIGURES[1:].sum(axis=(1, 2)))


@pytest.mark.parametrize("earlier", [demography(), with_official(BLOCK, YEARS, 1.02 * FIGURES)])
def test_another_projection_that_began_earlier_is_not_half_applied(earlier):
    start = after(2032, "projection", earlier, end_year=2045)
    fault = refusal_in_solving("projection", BLOCK, end_year=2045, continue_from=start)
    assert fault.pointer == "/demography/female/official_population"
    assert "2032" in fault.cure


def test_natives_below_zero_are_reported():
    block = demography()
    block |= {s: block[s] | {"foreign_born": 0.99 * block[s]["population"]} for s in SEXES}
    fewer = with_official(block, YEARS, 0.95 * FIGURES)
    assert "official_removes_too_many" in codes(solve("projection", fewer, end_year=2045))
    assert "official_removes_too_many" not in codes(solve("projection", BLOCK, end_year=2045))


YOUNGER = FIGURES * np.linspace(1.8, 0.0, 101)
POPULATION = "/demography/female/official_population"


@pytest.mark.parametrize(
    ("block", "code", "pointer"),
    [
        (BLOCK | {"year": 2024}, "official_projection_misses_the_start", f"{POPULATION}/years"),
        (BLOCK | {"year": 2045}, "official_projection_misses_the_start", f"{POPULATION}/years"),
        (
            with_official(BLOCK, YEARS, FIGURES / 1000),
            "official_projection_of_another_place",
            POPULATION,
        ),
        (with_official(BLOCK, YEARS, YOUNGER), "official_projection_of_another_place", POPULATION),
        (
            BLOCK | {"male": demography()["male"]},
            "missing_field",
            "/demography/male/official_population",
        ),
        (
            demography() | {"official_assumptions": {"total_fertility": 1.5}},
            "missing_field",
            "/demography/official_assumptions",
        ),
        (
            BLOCK
            | {sex: BLOCK[sex] | {"immigrants": [0]} for sex in SEXES}
            | {"official_assumptions": {"immigrants": 5000}},
            "missing_field",
            "/demography/official_assumptions/immigrants",
        ),
    ],
)
def test_bad_input_is_named(block, code, pointer):
    fault = refusal_in_solving("projection", block, end_year=2050)
    assert (fault.code, fault.pointer) == (code, pointer)


@pytest.mark.parametrize("kind", ["stationary_optimum", "equilibrium", "momentum"])
def test_kinds_with_constant_rates_refuse_it(kind):
    assert refusal_in_solving(kind, BLOCK).pointer == POPULATION


def test_a_region_cannot_have_its_own():
    nation, parts = regions()
    parts[1]["male"]["official_population"] = BLOCK["male"]["official_population"]
    fault = refusal_in_solving("projection", nation, end_year=2045, regions=parts)
    assert fault.pointer == "/regions/1/male/official_population"


def difference(old, new):
    sides = ({"kind": "projection", "end_year": 2045, "demography": each} for each in (old, new))
    return demopt.solve({"kind": "difference", **dict(zip(("from", "to"), sides, strict=True))})


def test_a_difference_names_the_official_projection():
    result = difference(demography(), BLOCK | {"official_assumptions": {"total_fertility": 1.7}})
    assert "the official projection" in result.finding.headline
    assert result.tables["inputs"]["input"][-1] == "demography.official_assumptions"
    assert "change_aligned_away" not in codes(result)


def test_a_difference_keeps_a_reform_and_says_when_data_are_aligned_away():
    reformed = difference(BLOCK, BLOCK | {"adjust": {"total_fertility": 2.0}})
    assert "rises" in reformed.finding.headline
    assert "change_aligned_away" not in codes(reformed)
    women = BLOCK["female"] | {"fertility": 1.2 * BLOCK["female"]["fertility"]}
    assert "change_aligned_away" in codes(difference(BLOCK, BLOCK | {"female": women}))


def test_sensitivity_is_not_aligned_away():
    def effects(block):
        request = {"kind": "projection", "end_year": 2045, "demography": block}
        request |= {"return_migration": {"share": 0.3, "mean_stay_years": 4}}
        result = demopt.solve({"kind": "sensitivity", "request": request})
        rows = table(result, "effects")
        own = rows["indicator"] == "population"
        spans = (rows["high"] - rows["low"])[own]
        return dict(zip(rows["assumption"][own], spans, strict=True)), codes(result)

    (aligned, said), (plain, _) = effects(BLOCK), effects(demography())
    for name in ("fertility", "life_expectancy", "immigration"):
        assert aligned[name] > 0.7 * plain[name] > 0
    assert "return_migration" in plain.keys() - aligned.keys()
    assert "return_migration_aligned_away" in said


def test_revising_without_news_keeps_the_plan():
    still = {
        name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy", "immigrants")
    }
    fields = {"objective": "min_immigration", "min_population": 7.7e6, "revise_every_years": 5}
    summary = solve("plan", BLOCK, uncertainty=still | {"samples": 2}, **PLAN, **fields).summary
    assert summary["revised_total_immigrants"] == pytest.approx(summary["total_immigrants"])
