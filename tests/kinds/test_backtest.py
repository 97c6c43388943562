"""Runs as of a past year, and the kind that compares them with what happened."""

import numpy as np
import pytest

import demopt
from demopt.core.demography.life_table import life_expectancy
from demopt.service.countries import catalogue
from demopt.service.countries.catalogue import FIRST_YEAR, country_data, find_country
from demopt.service.scenarios import answer, prepare
from tests.builders.populations import refusal, solve, table

FEW = {"samples": 20}
GERMANY = {"kind": "projection", "demography": {"country": "DEU"}, "uncertainty": FEW}
RUNS = {
    "net": {"kind": "projection", "uncertainty": FEW},
    "gross": {"kind": "projection", "demography": {"migration": "gross"}},
    "own death rates": {"kind": "projection", "demography": {"male": {"mortality": [0.015]}}},
    "economy": {"kind": "projection", "economy": {}, "budget": {"profile": "country"}},
    "plan": {
        "kind": "plan",
        "objective": "min_peak_dependency",
        "max_annual_immigrants": 900_000,
        "period_years": 5,
        "age_band_years": 20,
        "tail_years": 5,
    },
}


@pytest.fixture
def change_from(monkeypatch):
    """Return a function that changes one table of the built-in data from a year on."""
    load = catalogue._load

    def change(names, year):
        def changed(code):
            knots, population, schedules = load(code)
            tables = {
                n: each.copy() for n, each in (schedules | {"population": population}).items()
            }
            for name in names:
                # The population of a year is that of its first day, and so precedes its rates.
                first = year + 1 - FIRST_YEAR if name == "population" else knots.index(year)
                tables[name][first:] *= 1.3
            return knots, tables.pop("population"), tables

        monkeypatch.setattr(catalogue, "_load", changed)
        country_data.cache_clear()

    yield change
    country_data.cache_clear()


def result_of(run, **block):
    demography = {"country": "DEU", **block} | run.get("demography", {})
    result = answer(run | {"demography": demography, "end_year": 2015}).result
    return result.model_dump(include={"summary", "tables", "finding", "warnings"})


TABLES = "population", "fertility", "mortality", "net_migration", "sex_ratio_at_birth"


@pytest.mark.parametrize("name", RUNS)
def test_changing_the_built_in_data_after_as_of_changes_no_result(name, change_from):
    before = result_of(RUNS[name], as_of=2000)
    change_from(TABLES, 2000)
    assert result_of(RUNS[name], as_of=2000) == before


@pytest.mark.parametrize("name", TABLES)
def test_changing_them_a_year_earlier_changes_it(name, change_from):
    before = result_of({"kind": "projection"}, as_of=2000)
    change_from([name], 1999)
    assert result_of({"kind": "projection"}, as_of=2000)["summary"] != before["summary"]


@pytest.mark.parametrize("code", ["DEU", "MEX", "NER"])
def test_the_rates_follow_the_rule(code):
    request = {"kind": "projection", "demography": {"country": code, "as_of": 1990}}
    women = prepare(request | {"end_year": 2010}).inputs["demography"]["female"]
    past = country_data(find_country(code), 1969, 1989)
    later = {name: np.array(women[name]["values"][9]) for name in TABLES[1:4]}
    earlier, last = past.fertility[[10, 20]].sum(axis=1)
    fallen = 2.1 + (last - 2.1) ** 2 / (earlier - 2.1) if 2.1 < last < earlier else last
    assert later["fertility"].sum() == pytest.approx(fallen)
    earlier, last = life_expectancy(past.mortality[[0, 20], 0])
    assert life_expectancy(later["mortality"]) == pytest.approx(last + (last - earlier) / 2)
    assert later["net_migration"].sum() == pytest.approx(past.net_migration[11:, 0].sum() / 10)


@pytest.mark.parametrize(("code", "as_of"), [("KHM", 1980), ("RWA", 2010), ("ZWE", 2000)])
def test_a_violent_past_still_gives_a_long_projection(code, as_of):
    rows = table(solve("projection", {"country": code, "as_of": as_of}, end_year=2120), "by_year")
    assert 20 < rows["life_expectancy"][-2] < 100.001


def test_a_run_lists_what_it_takes_from_later_years():
    def used(**fields):
        result = solve("projection", {"country": "DEU", "as_of": 2010}, end_year=2015, **fields)
        notices = {each.code: each for each in result.notices}
        assert "present-day estimates" in notices["as_of_rule"].text
        assert "hindsight" not in notices
        return notices["as_of_hindsight"].params["used"]

    assert used() == ["the pattern of migrants' ages"]
    assert len(used(weights="employment", uncertainty=FEW, fertility_factors=[1.2])) == 4


@pytest.mark.parametrize(("year", "said"), [(2000, True), (2023, True), (2024, False)])
def test_a_past_start_without_as_of_says_first_that_it_uses_what_happened(year, said):
    finding = solve("projection", {"country": "DEU", "year": year}, end_year=2030).finding
    assert finding.headline.startswith("These figures use hindsight") == said


@pytest.mark.parametrize(
    ("block", "fields", "words"),
    [
        ({"as_of": 2040}, {}, "in the future"),
        ({"as_of": 2005}, {}, "every tenth year"),
        ({"as_of": 2020}, {}, "no later tenth year"),
        ({"as_of": 1960}, {}, "20 years before"),
        ({"country": None}, {}, "built-in country"),
        ({"year": 2025}, {}, "not in 2025"),
        ({}, {"start_year": 2010}, "not in 2010"),
        ({"trend": "country"}, {}, "trend"),
    ],
)
def test_an_as_of_that_cannot_apply_is_refused(block, fields, words):
    fault = refusal(
        "projection", {"country": "DEU", "as_of": 2000} | block, end_year=2050, **fields
    )
    assert fault.pointer == "/demography/as_of"
    assert words in fault.detail


def test_a_difference_lists_as_of():
    old, new = (
        {"kind": "projection", "demography": {"country": "DEU", name: 2010}, "end_year": 2015}
        for name in ("year", "as_of")
    )
    inputs = demopt.solve({"kind": "difference", "from": old, "to": new}).tables["inputs"]
    assert (inputs["input"][0], inputs["after"][0]) == ("demography.as_of", "2010")


@pytest.fixture(scope="module")
def backtest():
    shares = []
    request = GERMANY | {"working_ages": [15, 66.5], "end_year": 2075}
    return answer(
        {"kind": "backtest", "as_of": [2010, 2000], "request": request}, shares.append
    ), shares


def rows_of(result, name, **wanted):
    columns = result.tables[name]
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return [row for row in rows if wanted.items() <= row.items()]


def test_the_errors_are_those_of_the_projection_alone_against_the_estimates(backtest):
    block, ages = {"country": "DEU", "as_of": 2000}, [15, 66.5]
    alone = solve("projection", block, end_year=2024, working_ages=ages, uncertainty=FEW)
    people = country_data(find_country("DEU"), 2024, 2024).population.sum(axis=0)
    actual = people.sum() / (people[15:66].sum() + people[66] / 2) - 1
    result, wanted = backtest[0].result, {"indicator": "dependency_ratio", "year": 2024}
    (row,) = rows_of(result, "errors", as_of=2000, **wanted)
    (interval,) = rows_of(alone, "quantiles", **wanted)
    assert row["error"] == pytest.approx(alone.summary["dependency_ratio"] / actual - 1)
    assert row["error"] == result.summary["dependency_ratio_error"]
    assert row["inside_80"] == (interval["p10"] <= actual <= interval["p90"])
    assert {each["inside_80"] for each in rows_of(result, "errors")} == {True, False, None}
    for start in rows_of(result, "errors", as_of=2010, year=2010):
        assert (start["error"], start["inside_80"]) == (pytest.approx(0, abs=1e-12), None)


@pytest.mark.parametrize("indicator", ["population", "dependency_ratio"])
def test_the_causes_sum_to_the_last_error(backtest, indicator):
    wanted = {"as_of": 2010, "indicator": indicator}
    parts = {row["cause"]: row["error"] for row in rows_of(backtest[0].result, "causes", **wanted)}
    last = rows_of(backtest[0].result, "errors", **wanted)[-1]
    assert sum(parts.values()) == pytest.approx(last["error"])
    # Germany's immigration of the 2010s was far above that of the decade before.
    assert max(parts, key=lambda cause: abs(parts[cause])) == "migration"


def test_the_progress_only_rises(backtest):
    assert backtest[1] == pytest.approx(sorted(backtest[1]))
    assert backtest[1][-1] == pytest.approx(1)


def test_the_stored_inputs_need_no_built_in_data(backtest, change_from):
    change_from(TABLES, 1960)
    assert answer(backtest[0].inputs).result == backtest[0].result


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"as_of": [2000, 2030]}, "/as_of/1"),
        ({"as_of": [2000, 2000]}, "/as_of/1"),
        ({"request": None}, "/request"),
        ({"request": GERMANY | {"kind": "plan"}}, "/request/kind"),
        ({"request": GERMANY | {"end_year": 2005}}, "/request/end_year"),
        ({"request": GERMANY | {"weights": "employment"}}, "/request/weights"),
        ({"request": GERMANY | {"working_ages": [60, 20]}}, "/request/working_ages"),
        ({"request": GERMANY | {"demography": {}}}, "/request/demography/country"),
        (
            {"request": GERMANY | {"demography": {"country": "Narnia"}}},
            "/request/demography/country",
        ),
        (
            {"request": GERMANY | {"demography": {"country": "DEU", "datasets": ["mine"]}}},
            "/request/demography/datasets",
        ),
    ],
)
def test_what_cannot_be_tested_is_refused(fields, pointer):
    assert refusal("backtest", **{"request": GERMANY} | fields).pointer == pointer


def test_a_run_as_of_a_past_year_does_not_claim_the_migration_that_took_place():
    request = {"kind": "projection", "demography": {"country": "AUT", "as_of": 2000}}
    told = " ".join(demopt.solve(request | {"end_year": 2010}).finding.paragraphs)
    assert "in the years before 2000" in told
    assert "took place" not in told


def test_the_un_variant_beside_a_run_as_of_a_past_year_is_the_uns():
    def tables(**block):
        block |= {"country": "AUT", "year": 2000}
        return demopt.solve({"kind": "projection", "demography": block, "end_year": 2010}).tables

    beside = tables(as_of=2000, migration="recent")["un_variant"]
    assert beside["population"] == pytest.approx(tables()["by_year"]["population"])


def test_a_countrys_accounts_are_said_to_be_hindsight():
    block = {"demography": {"country": "ESP", "as_of": 2000}, "end_year": 2010}
    assert "as_of_accounts" in {n.code for n in demopt.solve(RUNS["economy"] | block).notices}
