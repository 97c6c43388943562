"""An official projection is taken from an upload, and every aligned kind says what it took."""

from functools import cache

import numpy as np
import pytest

from demopt.service.exports.solved import Solved
from demopt.service.problems import RequestError
from demopt.service.resolution.requests import dataset_ids
from demopt.service.scenarios import answer, prepare
from tests.builders.official_files import AGES, projection_file, thousands, uploaded


@cache
def find(name):
    return {
        "several": lambda: uploaded(projection_file("AUT", "ITA"), country="all"),
        "austria": lambda: uploaded(projection_file("AUT")),
        "together": lambda: uploaded(projection_file("AUT", by_sex=False), sex="total"),
        "built in": lambda: uploaded(projection_file("AUT", growth=1)),
        "one year": lambda: uploaded(projection_file("AUT", years=(2025,))),
    }.get(name, lambda: None)()


def request(kind="projection", block=(), **fields):
    demography = {"country": "AUT", "official_projection": "several"} | dict(block)
    return {"kind": kind, "demography": demography, "end_year": 2035} | fields


def run(document):
    return answer(document, find_dataset=find).result


def in_groups(result, year):
    table = result.tables["by_year_age"]
    people = np.array(table["population"])[np.array(table["year"]) == year].reshape(2, -1)
    return np.add.reduceat(people, AGES, axis=1)


def codes(result):
    return {notice.code for notice in result.notices}


@pytest.mark.parametrize("block", [{}, {"rates": "constant"}, {"trend": "country"}], ids=str)
def test_one_upload_in_thousands_is_reproduced_and_credited(block):
    result = run(request(block=block))
    for year in (2025, 2030, 2035):
        assert in_groups(result, year) == pytest.approx(1000 * thousands("AUT", year), abs=0.5)
    sources = result.tables["sources"]
    row = sources["schedule"].index("official_population")
    assert (sources["source"][row], sources["reference"][row]) == ("dataset", "several")
    assert any("office.csv" in line for line in result.provenance.sources)


def test_both_sexes_together_keep_their_age_groups():
    answered = answer(request(block={"official_projection": "together"}), find_dataset=find)
    official = 1000 * thousands("AUT", 2035)
    found = in_groups(answered.result, 2035)
    assert found.sum(axis=0) == pytest.approx(official.sum(axis=0), abs=0.5)
    assert found == pytest.approx(official, rel=0.01)
    given = answered.inputs["demography"]["male"]["official_population"]
    assert given["values"][0]["ages"] == list(AGES)


def test_with_no_other_population_the_run_starts_from_the_official_one():
    rates = {"mortality": [0.01], "immigrants": {"ages": [20], "end": 40, "values": [20_000]}}
    fertility = {"fertility": {"ages": [20], "end": 40, "values": [0.07]}}
    block = {"official_projection": "austria", "female": rates | fertility, "male": rates}
    result = run(request() | {"demography": block})
    assert result.summary["starting_correction"] == pytest.approx(0, abs=0.5)
    assert in_groups(result, 2035) == pytest.approx(1000 * thousands("AUT", 2035), abs=0.5)


@pytest.mark.parametrize(
    ("dataset", "country", "code", "words"),
    [
        ("austria", "CHE", "official_projection_of_another_place", "Austria"),
        ("several", "CHE", "dataset_country_needed", "CHE"),
        ("one year", "AUT", "unsuitable_dataset", "only one year"),
        ("deleted", "AUT", "unknown_dataset", "no such dataset"),
    ],
)
def test_an_unsuitable_dataset_is_refused_by_name(dataset, country, code, words):
    with pytest.raises(RequestError) as refused:
        prepare(request(block={"official_projection": dataset, "country": country}), find)
    (fault,) = refused.value.errors
    assert (fault.code, fault.pointer) == (code, "/demography/official_projection")
    assert words in fault.model_dump_json()


def test_nested_requests_name_their_dataset_and_need_it_no_more_once_resolved():
    later = request(continue_from={"request": request(), "year": 2027})
    assert dataset_ids(later) == ["several", "several"]
    result = answer(prepare(later, find).inputs).result
    assert result.tables["alignment_by_year"]["year"][0] == 2027
    assert result.summary["difference_from_official"] == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("level", ["immigrants", "net_migration"])
def test_the_offices_migration_takes_the_gross_flows(level):
    result = run(request(block={"official_assumptions": {level: 90_000}}))
    assert result.provenance.migration_flows == "gross"
    assert result.tables["by_year"][level][:-1] == pytest.approx([90_000] * 10, rel=1e-3)


def test_the_corrections_close_each_years_balance():
    result = run(request(block={"adjust": {"extra_immigrants": 10_000}}))
    own, yearly, by_age = (result.tables[n] for n in ("by_year", "alignment_by_year", "alignment"))
    births, deaths, net = (np.array(own[n][:-1]) for n in ("births", "deaths", "net_migration"))
    unexplained = np.diff(own["population"]) - (births - deaths + net)
    assert yearly["correction"][1:] == pytest.approx(unexplained, abs=0.01)
    assert np.reshape(by_age["correction"], (11, -1)).sum(1) == pytest.approx(yearly["correction"])
    assert np.add(yearly["aligned_immigrants"][:-1], 10_000) == pytest.approx(
        own["immigrants"][:-1]
    )
    difference = own["population"][-1] - 1000 * thousands("AUT", 2035).sum()
    assert result.summary["difference_from_official"] == pytest.approx(difference)
    assert "more people in that year" in result.finding.paragraphs[0]


def test_unaligned_immigrants_are_those_of_the_run_without_an_official_projection():
    aligned = run(request())
    plain = run(request() | {"demography": {"country": "AUT"}})
    before = aligned.tables["alignment_by_year"]["unaligned_immigrants"]
    assert before[:-1] == pytest.approx(plain.tables["by_year"]["immigrants"][:-1])
    assert "alignment" not in plain.tables
    assert "follows the UN's" in " ".join(plain.finding.paragraphs)
    assert "follows the UN's" not in " ".join(aligned.finding.paragraphs)


def test_only_corrections_that_rival_migration_are_warned_of():
    def warns(**assumed):
        block = {"official_projection": "built in", "official_assumptions": assumed}
        return "official_corrections_large" in codes(run(request(block=block)))

    assert warns(immigrants=200_000)
    assert not warns()


def test_given_streams_are_said_to_be_part_of_the_baseline():
    ages = {"ages": [20], "end": 40, "values": [1]}
    streams = [{"name": "work", "female": ages, "male": ages, "immigrants": 80_000}]
    assert "streams_in_official_baseline" in codes(run(request(streams=streams)))


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("replacement", {"target": "constant_population"}),
        ("plan", {"objective": "min_peak_dependency", "tail_years": 2}),
        ("frontier", {"points": 2, "tail_years": 2}),
        ("levers", {"max_dependency_ratio": 0.9}),
    ],
)
def test_each_kind_tells_and_draws_its_alignment(kind, fields):
    document = request(kind, end_year=2030, **fields)
    result = run(document)
    assert result.summary["official_population"] == pytest.approx(
        1000 * thousands("AUT", 2030).sum()
    )
    assert "official projection" in result.finding.paragraphs[0]
    assert any("official projection" in line for line in result.assumptions)
    charts = Solved(document, result.model_dump(mode="json")).exhibits.charts
    assert "What it takes to match the official projection" in [chart.title for chart in charts]


@pytest.mark.parametrize("net", [-200_000, 30_000])
def test_a_net_migration_that_no_arrivals_can_give_is_warned_of(net):
    result = run(request(block={"official_assumptions": {"net_migration": net}}))
    is_met = result.tables["by_year"]["net_migration"][:-1] == pytest.approx([net] * 10, rel=1e-3)
    assert ("official_net_migration_missed" not in codes(result)) == is_met == (net > 0)
