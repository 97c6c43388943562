"""Streams against the official figures of Canada and the United States."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import demopt
from demopt.service.exports.solved import Solved
from demopt.service.scenarios import answer
from tests.shared import shared_path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "programmes"
# Assumed: the tables give the flows of non-permanent residents, but not their number.
TEMPORARY_IN_2021 = 1_400_000


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text(encoding="utf-8"))


def by_sex(rows, column, scale=1.0):
    groups = rows.query("age_from >= 0").groupby(["sex", "age_from"])[column].sum().clip(lower=0)
    return {
        sex: {"ages": groups[sex].index.tolist(), "values": (scale * groups[sex]).tolist()}
        for sex in ("female", "male")
    }


def death_rates(rows, year):
    rows = rows.assign(age_from=rows.age_from.clip(lower=0))
    groups = rows[rows.year == year].groupby("age_from")[["deaths", "population"]].sum()
    rates = groups.deaths / groups.population
    return {"ages": rates.index.tolist(), "values": rates.tolist()}


def canada_since_2021():
    """Return a request with the recorded flows, and the recorded populations of 2021 to 2025."""
    ages = pd.read_csv(shared_path("data/regions/canada/by_age.csv.gz")).query("year >= 2021")
    totals = pd.read_csv(shared_path("data/regions/canada/totals.csv")).query("year >= 2021")
    flows = totals.groupby("year").sum(numeric_only=True)
    recorded = ages.groupby("year").population.sum().to_numpy()

    def yearly(values):
        return {"years": flows.index.tolist(), "values": list(values)}

    # Their outflow includes those who become permanent, whom `immigrants` counts again.
    net = flows.net_non_permanent_residents
    person_years = (TEMPORARY_IN_2021 + net.cumsum() - net / 2).sum()
    stay = person_years / flows.non_permanent_out.sum()
    leaving = (flows.emigrants - flows.returning_emigrants) / recorded[:-1]
    rate = yearly([each] * 101 for each in leaving)
    start = by_sex(ages.query("year == 2021"), "population")
    block = {
        sex: {
            "population": start[sex],
            "emigration_rate": rate,
            "mortality": yearly(death_rates(ages[ages.sex == sex], year) for year in flows.index),
        }
        for sex in start
    }
    young = ages.query("age_from < 80")
    permanent = {"name": "permanent", "immigrants": yearly(flows.immigrants)}
    temporary = {
        "name": "temporary",
        "immigrants": yearly(flows.non_permanent_in),
        "return_migration": {"share": 1, "mean_stay_years": stay},
        "residents": by_sex(young, net.name, TEMPORARY_IN_2021 / young[net.name].sum()),
    }
    request = {
        "kind": "projection",
        "demography": {"country": "CAN", "year": 2021, **block},
        "end_year": 2025,
        "streams": [permanent | by_sex(young, "immigrants"), temporary | by_sex(young, net.name)],
    }
    return request, recorded


def test_canadas_recorded_flows_lead_to_its_recorded_population():
    request, recorded = canada_since_2021()
    ours = demopt.solve(request).table("by_year").population.to_numpy()
    assert ours[-1] == pytest.approx(recorded[-1], rel=0.003)
    # One mean stay for all four years misses the large outflow of the first.
    assert ours == pytest.approx(recorded, rel=0.004)


def by_stream(result):
    return result.table("by_stream").pivot(index="year", columns="stream")


def test_growth_stops_while_canadas_temporary_residents_fall():
    result = demopt.solve(example("canada"))
    population = result.table("by_year").set_index("year").population
    growth = 100 * population.pct_change().shift(-1).loc[:2027]
    streams = by_stream(result)
    temporary = streams.residents.temporary
    change = temporary.diff().shift(-1).loc[:2027] / 1000
    grants = streams.entries.drop(columns="temporary").sum(axis=1)

    assert grants.loc[:2027].tolist() == pytest.approx([395_000, 380_000, 365_000])
    assert (temporary / population).loc[2029:].to_numpy() == pytest.approx(0.05, abs=1e-9)
    assert growth.tolist() == pytest.approx([-0.2, -0.2, 0.8], abs=0.2)
    # The figures of docs/methods/validation.md.
    assert growth.tolist() == pytest.approx([-0.35, -0.16, 0.83], abs=0.005)
    assert change.tolist() == pytest.approx([-512, -414, 4], abs=0.5)
    assert 100 * temporary[2027] / population[2027] == pytest.approx(4.96, abs=0.005)


def test_the_united_states_grows_as_cbo_projects():
    def read(name):
        rows = pd.read_csv(shared_path(f"data/usa_cbo/{name}.csv.gz"))
        return rows.query("2025 <= year <= 2055")

    published = read("population").groupby("year").population.sum().to_numpy()
    flows = read("migration").query("year < 2055")
    result = demopt.solve(example("united_states"))
    years = result.table("by_year")
    arrivals = result.table("by_stream").groupby("stream").arrivals.sum()

    assert dict(arrivals) == pytest.approx(dict(flows.groupby("status").immigrants.sum()), rel=0.03)
    # The built-in population starts 1% below that of CBO's wider area, so growth is compared.
    ours = np.array(years.population)
    assert ours / ours[0] == pytest.approx(published / published[0], rel=0.01)
    # The two sources disagree by so many on who is present at the start, and any of those people
    # may leave, so they cannot be held to agree more closely on who has left.
    disputed = abs(published[0] - ours[0])
    assert years.emigrants.sum() == pytest.approx(flows.emigrants.sum(), abs=disputed)


def test_canadas_smallest_change_lies_between_the_given_plan_and_the_best():
    request = example("canada_smallest_change")
    result = demopt.solve(request)
    summary, streams = result.summary, by_stream(result)
    best = summary["best_objective_value"]
    assert best < summary["objective_value"] < summary["baseline_objective_value"]
    assert summary["objective_value"] == pytest.approx(best * (1 + request["slack"]), rel=1e-5)

    # It keeps to the policy's purpose.
    published = np.array([673_650, 516_600, *[543_600] * 33])
    assert all(streams.arrivals.temporary.loc[:2059] <= published + 1)
    share = streams.residents.temporary / result.table("by_year").set_index("year").population
    assert share.loc[2027:].max() <= 0.05 + 1e-7
    assert streams.entries.family.loc[:2027].tolist() == pytest.approx([94_500, 88_000, 81_000])

    # The first year's numbers stay, so the headline must say what does change.
    columns = ["immigrants", "baseline_immigrants"]
    chosen = result.table("admissions").dropna(subset="age")
    ages = [np.average(chosen.age + 0.5, weights=chosen[each]) for each in columns]
    means = result.table("admissions").groupby("stream")[columns].sum() / 35
    changes = result.table("changes_by_stream").set_index("stream")
    economic = changes.loc["economic"]
    assert [economic.mean_age, economic.baseline_mean_age] == pytest.approx(ages)
    assert changes.mean_annual_immigrants.to_dict() == pytest.approx(means.immigrants.to_dict())
    finding = result.finding
    assert "smallest reform" in finding.question
    assert "as many in each stream as with no reform" in finding.headline
    assert "22 instead of 28 in “economic”" in finding.headline
    assert "543,000 instead of 585,000 in “temporary”" in finding.headline
    assert "The whole plan brings" in finding.headline


def test_canadas_first_page_follows_the_share_of_temporary_residents():
    request = example("canada")
    run = Solved(request, answer(request).result.model_dump(mode="json"))
    rows = dict(run.exhibits.side_by_side.rows)
    assert rows["Residents in “non-permanent”, share of the population"][:2] == ["7.2%", "5.0%"]


def test_the_finding_counts_moves_and_confines_rules_by_age_to_their_stream():
    request = example("canada_best") | {"end_year": 2032, "tail_years": 0}
    report = demopt.solve(request)._repr_html_()
    assert "Where the plan chooses ages, children come only with adults" in report
    assert "adults aged 18 to 54 only in “economic”" in report
    assert "Grants in 2025, with those to people already in the country, are" in report
    assert "receive 128,000 of the" in report


def test_koreas_headline_gives_two_quotas_and_its_finding_tells_of_permits(tmp_path):
    result = demopt.solve(example("korea"))
    headline, text = result.finding.headline, " ".join(result.finding.paragraphs)
    assert "95,000 in “E-9” and 59,000 in “permanent”." in headline
    assert "renewed" not in headline
    # The 250,000 holders are spread evenly over the 4.83 years.
    assert f"and {round(250_000 / 4.83, -2):,.0f} expire in 2026" in text
    assert "40% change to “E-9 renewed” and 10% change to “settled workers”; the rest" in text
    assert any("70,460 of the 165,000" in each for each in result.finding.caveats)
    result.report(tmp_path / "korea.html")
    report = (tmp_path / "korea.html").read_text(encoding="utf-8")
    assert "Grants by stream" in report
    assert "Permits that expire" in report


def test_the_finding_says_when_a_target_for_residents_is_out_of_reach():
    request = example("canada") | {"end_year": 2032}
    assert "Even with no arrivals" not in " ".join(demopt.solve(request).finding.paragraphs)
    request["streams"][-1]["target_resident_share"] = {"years": [2026], "values": [0.03]}
    text = " ".join(demopt.solve(request).finding.paragraphs)
    assert "allows 0 arrivals in 2026 (for 3% of the population" in text
    assert "Even with no arrivals, they are above it at the end of 2026." in text
