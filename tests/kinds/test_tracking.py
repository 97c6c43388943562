"""A plan that is told what really came, and which years are already law."""

from functools import cache

import pytest
from numpy.testing import assert_allclose

import demopt
from demopt.in_process import as_json
from demopt.service.exports.brief import brief_of
from demopt.service.exports.solved import Solved
from demopt.service.scenarios import answer
from tests.builders.budgets import budget
from tests.builders.populations import ageing_population, hump, refusal, table

PLAN = {
    "kind": "plan",
    "demography": as_json(ageing_population()),
    "start_year": 2025,
    "end_year": 2037,
    "objective": "min_average_dependency",
    "max_annual_immigrants": 200_000,
    "max_annual_change": 3000,
    "current_immigrants": 10_000,
    "upper_bound": None,
    "tail_years": 0,
}
LATER = {name: value for name, value in PLAN.items() if name != "current_immigrants"}
WORK = {"name": "work", "female": hump(101, 20, 45, 1), "immigrants": 6000, "max": 8000}
FAMILY = {"name": "family", "female": hump(101, 0, 60, 1), "immigrants": 4000, "min": 3000}
STREAMS = as_json({"streams": [WORK, FAMILY], "upper_bound": None})
NEWS = {"demography": PLAN["demography"] | {"adjust": {"extra_life_expectancy": 2}}}


def later(year=2027, earlier=None, admitted=None, **changes):
    start = {"year": year, "request": PLAN | (earlier or {}), "admitted": admitted}
    return LATER | (earlier or {}) | {"continue_from": start} | changes


def came(*values):
    return {"years": list(range(2025, 2025 + len(values))), "values": list(values)}


def yearly(result):
    return table(result, "by_year")["immigrants"][:-1]


def headline(result):
    return result.finding.headline


@cache
def first():
    return demopt.solve(PLAN)


def test_with_no_news_and_arrivals_as_planned_nothing_changes():
    told = demopt.solve(later(admitted=came(*yearly(first())[:2])))
    for name in ("immigrants", "population", "dependency_ratio"):
        whole = table(first(), "by_year")[name]
        assert_allclose(table(told, "by_year")[name][:-1], whole[2:-1], rtol=1e-7)
    assert (
        headline(told) == "The quota for 2027 is 19,000 gross immigrants, as in the earlier plan."
    )


def test_the_people_and_the_debt_are_those_of_a_projection_with_what_came():
    money = as_json({"budget": budget(), "economy": {"gdp": 1e11, "debt": 1e11}})
    plan = PLAN | STREAMS | money
    admitted = {"work": came(1000, 0), "family": came(5000, 7000)}
    streams = [
        {"name": each["name"], "female": each["female"], "immigrants": admitted[each["name"]]}
        for each in plan["streams"]
    ]
    run = {name: plan[name] for name in ("demography", "start_year", "end_year", *money)}
    run |= {"kind": "projection", "streams": streams}
    direct = demopt.solve(run)
    told = demopt.solve(run | {"continue_from": later(2027, plan, admitted)["continue_from"]})
    for name, column in (("by_year", "population"), ("economy", "debt_to_gdp")):
        assert_allclose(table(told, name)[column][0], table(direct, name)[column][2], rtol=1e-9)


def test_a_total_is_shared_as_planned_and_an_unlisted_stream_came_as_planned():
    for admitted, expected in ((came(6500), [4000, 2500]), ({"work": came(100)}, [100, 5000])):
        rows = table(demopt.solve(later(2026, STREAMS, admitted)), "planned_and_actual_by_stream")
        assert_allclose(rows["planned"][:2], [8000, 5000], rtol=1e-6)
        assert_allclose(rows["actual"][:2], expected, rtol=1e-6)


def test_every_region_keeps_its_share_of_what_came_and_its_commitment():
    block = PLAN["demography"]
    people = {sex: {"population": block[sex]["population"]} for sex in ("female", "male")}
    rates = {sex: block[sex] | {"population": None} for sex in people}
    shares = {"North": 0.7, "South": 0.3}
    regions = [{"name": name, "immigrant_share": each} | people for name, each in shares.items()]
    plan = {"regions": regions, "demography": block | rates}
    whole = table(demopt.solve(PLAN | plan), "by_region")

    def found(persons):
        request = later(2026, plan, came(persons), committed_until=2026, max_annual_change=None)
        rows = table(demopt.solve(request), "by_region")
        return {name: column[rows["year"] == 2026] for name, column in rows.items()}

    none, half = found(0), found(6500)
    planned = {name: column[whole["year"] == 2026] for name, column in whole.items()}
    assert_allclose(half["population"], (none["population"] + planned["population"]) / 2)
    assert half["population"].sum() > none["population"].sum() + 6000
    assert_allclose(none["immigrants"], planned["immigrants"], atol=1e-6)


def test_each_cause_of_the_new_quota_is_computed():
    result = demopt.solve(later(admitted=came(13_000, 12_000), max_annual_change=5000, **NEWS))
    parts = result.tables["quota_change"]
    assert parts["cause"] == ["time", "admitted", "inflow", "data", "limits"]
    # The plan rises as fast as it may, from what came.
    assert_allclose(parts["change"], [0, 0, -4000, 0, 2000], atol=0.01)
    assert headline(result).startswith(
        "The quota for 2027 is 17,000 gross immigrants, which is 2,000 fewer than the earlier "
        "plan's 19,000. The difference is made up of 4,000 fewer from the limit on change"
    )
    assert "data" not in headline(result)


def test_those_who_did_not_come_are_made_up_for():
    cap = {"objective": "min_immigration", "max_annual_change": None, "max_annual_immigrants": None}
    cap |= {"min_population": float(table(first(), "by_year")["population"][0]) * 1.05}
    result = demopt.solve(later(2026, cap, came(0)))
    parts = dict(zip(*(result.tables["quota_change"][n] for n in ("cause", "change")), strict=True))
    assert parts["admitted"] == pytest.approx(result.summary["planned_immigrants"], rel=0.05)
    assert "All of the difference comes from what the real arrivals did" in headline(result)


@pytest.mark.parametrize(
    "news",
    [
        NEWS | {"objective": "min_immigration"},
        {"upper_bound": [50] * 101},
        {"age_band_years": 10, "admission_ages": [40, 60]},
        {"period_years": 5, "max_annual_change": None},
    ],
)
def test_committed_years_do_not_move(news):
    changes = {"max_annual_change": None} | news
    free = demopt.solve(later(**changes))
    result = demopt.solve(later(admitted=came(0, 0), committed_until=2029, **changes))
    assert result.summary["feasible"]
    assert_allclose(yearly(result)[:3], yearly(first())[2:5], rtol=1e-9)
    assert abs(yearly(free)[0] - yearly(result)[0]) > 1000
    assert abs(yearly(result)[5] - yearly(first())[7]) > 1000


def test_a_commitment_that_ends_within_a_period_moves_nothing():
    periods = {"period_years": 4}
    whole = demopt.solve(PLAN | periods)
    result = demopt.solve(later(2026, periods, committed_until=2029))
    assert_allclose(yearly(result), yearly(whole)[1:], rtol=1e-7)


@pytest.mark.parametrize("year", [2026, 2027])
def test_a_chain_commits_to_the_latest_plan(year):
    second = later(2026, admitted=came(5000))
    third = LATER | {"continue_from": {"year": year, "request": second}, "committed_until": 2027}
    result = demopt.solve(third | {"objective": "min_immigration"})
    assert result.summary["quota"] == pytest.approx(5000 + 3000 * (year - 2025))


@pytest.mark.parametrize(
    ("earlier", "changes", "limit"),
    [
        ({}, {"max_annual_immigrants": 18_000}, "max_annual_immigrants"),
        (STREAMS, as_json({"streams": [WORK | {"max": 7000}, FAMILY]}), "streams.work.max"),
    ],
)
def test_a_commitment_that_breaks_a_limit_is_a_conflict(earlier, changes, limit):
    result = demopt.solve(later(2027, earlier, committed_until=2027, **changes))
    assert result.summary["conflicting_limits"] == [limit, "committed_until"]
    assert "already committed" in headline(result)


def test_a_conflict_of_its_own_is_not_blamed_on_the_commitment():
    result = demopt.solve(later(committed_until=2027, max_dependency_ratio=0.01))
    assert result.summary["conflicting_limits"] == ["max_dependency_ratio"]


PROJECTION = {"kind": "projection"} | {k: PLAN[k] for k in ("demography", "start_year", "end_year")}
OF_A_PROJECTION = {"year": 2027, "request": PROJECTION}
STATE = {"year": 2027, "state": [{"female": [1.0] * 101}]}
ADMITTED = "/continue_from/admitted"


@pytest.mark.parametrize(
    ("document", "pointer"),
    [
        (later(admitted={"years": [2024], "values": [1]}), f"{ADMITTED}/years/0"),
        (later(admitted=came(1, 1, 1)), f"{ADMITTED}/years/2"),
        (later(admitted={"work": came(1)}), f"{ADMITTED}/work"),
        (later(admitted={"years": [2025], "values": [-1]}), f"{ADMITTED}/values/0"),
        (LATER | {"continue_from": OF_A_PROJECTION | {"admitted": came(1)}}, ADMITTED),
        (LATER | {"continue_from": STATE | {"admitted": came(1)}}, ADMITTED),
        (LATER | {"continue_from": OF_A_PROJECTION, "committed_until": 2027}, "/committed_until"),
        (PLAN | {"committed_until": 2026}, "/committed_until"),
        (later(committed_until=2026), "/committed_until"),
        (later(committed_until=2037), "/committed_until"),
    ],
)
def test_bad_input_is_named(document, pointer):
    assert refusal(**document).pointer == pointer


def test_a_difference_lists_both_fields():
    new = later(admitted=came(13_000, 15_000), committed_until=2027, max_annual_change=5000)
    inputs = demopt.solve({"kind": "difference", "from": PLAN, "to": new}).tables["inputs"]
    now = dict(zip(inputs["input"], inputs["now"], strict=True))
    assert now["continue_from.admitted"] == "28,000 in 2025 and 2026"
    assert now["committed_until"] == "2027"


def test_a_shortfall_is_news_to_the_baseline_too():
    plan = {
        "kind": "plan",
        "demography": {"country": "DEU"},
        "end_year": 2045,
        "objective": "min_change",
        "max_dependency_ratio": 0.9,
        "never_worse_than_baseline": True,
        "families": True,
    }
    start = {"year": 2026, "request": plan, "admitted": {"years": [2025], "values": [900_000]}}
    result = demopt.solve(plan | {"continue_from": start, "committed_until": 2026})
    unchanged = demopt.solve(plan | {"continue_from": {"year": 2026, "request": plan}})
    assert result.summary["feasible"]
    lost = [
        unchanged.tables[name]["population"][0] - result.tables[name]["population"][0]
        for name in ("by_year", "baseline")
    ]
    assert lost[0] > 100_000
    assert lost[1] == pytest.approx(lost[0], rel=1e-6)


def test_a_total_that_counts_anew_says_how_many_it_leaves_out():
    total = {"max_total_immigrants": 150_000}
    come = yearly(demopt.solve(PLAN | total))[:2].sum()
    (notice,) = (
        n for n in demopt.solve(later(earlier=total)).notices if n.code == "total_counts_anew"
    )
    assert notice.params["persons"] == pytest.approx(come)


def test_arrivals_in_a_stream_without_ages_are_refused_and_not_lost():
    streams = as_json({"streams": [WORK, {"name": "settled", "immigrants": 0, "max": 0}]})
    with pytest.raises(demopt.RequestError, match="'settled' has no ages"):
        demopt.solve(later(earlier=streams, admitted={"settled": came(500)}))


def test_the_first_page_of_a_continued_plan_has_its_quota():
    request = later(admitted=came(9000, 9500))
    run = Solved(request, answer(request).result.model_dump(mode="json"))
    first = brief_of(run).tables[0]
    assert first.headings == ["Year", "The earlier plan", "What came", "This plan"]
    assert [row[3] for row in first.values if row[0] == 2027] == [run.summary["quota"]]
