"""A change split among its causes, against plain solves of the mixtures."""

from copy import deepcopy
from html import unescape

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

import demopt
from demopt.in_process import as_json
from tests.builders.narratives import told
from tests.builders.populations import demography, gompertz, hump, seeds, table
from tests.builders.random_streams import random_programmes

AGES = 81
YEARS = {"start_year": 2025, "end_year": 2035}
OLD = as_json({"kind": "projection", "demography": demography(ages=AGES), **YEARS})
NEW = OLD | as_json({"demography": demography(1, ages=AGES), "working_ages": [20, 67]})
PLAN = OLD | {
    "kind": "plan",
    "objective": "min_peak_dependency",
    "max_annual_immigrants": 60_000,
    "max_annual_change": None,
    "tail_years": 0,
}
WORK = {"name": "work", "female": hump(AGES, 20, 45, 1), "immigrants": 9000}
STUDY = {"name": "study", "female": hump(AGES, 17, 30, 1), "immigrants": 6000}


def difference(old, new):
    """Solve, and check that the report tells the result's notices."""
    result = demopt.solve({"kind": "difference", "from": old, "to": new})
    report = unescape(result.report())
    assert "<h1" in report
    assert all(notice.text in report for notice in result.notices)
    return result


def adjusted(request, **levels):
    return request | {"demography": request["demography"] | {"adjust": levels}}


def parts(result, indicator="dependency_ratio"):
    rows = table(result, "contributions")
    own = rows["indicator"] == indicator
    return dict(zip(rows["cause"][own].tolist(), rows["change"][own], strict=True))


def moving(result):
    rows = table(result, "contributions")
    return set(rows["cause"][rows["change"] != 0].tolist())


def assert_sums_to_the_whole(result, old, new):
    before, after = demopt.solve(old), demopt.solve(new)
    assert "dependency_ratio" in result.tables["indicators"]["indicator"]
    for name in result.tables["indicators"]["indicator"]:
        total = before.summary[name] + sum(parts(result, name).values())
        assert total == pytest.approx(after.summary[name], rel=1e-7), name
    rows, last = table(result, "contributions_by_year"), min(old["end_year"], new["end_year"])
    for name, end in (("dependency_ratio", last + 1), ("immigrants", last)):
        first, second = (
            dict(zip(each.tables["by_year"]["year"], each.tables["by_year"][name], strict=True))
            for each in (before, after)
        )
        for year in range(max(min(first), min(second)), end):
            own = (rows["year"] == year) & (rows["indicator"] == name)
            assert own.any()
            total = first[year] + rows["change"][own].sum()
            assert total == pytest.approx(second[year], rel=1e-7, abs=1e-6)


@pytest.fixture(scope="module")
def five_causes():
    return difference(OLD, NEW)


def test_the_parts_sum_to_the_whole(five_causes):
    assert moving(five_causes) == {"population", "fertility", "mortality", "migration", "work"}
    assert_sums_to_the_whole(five_causes, OLD, NEW)


def test_swapping_the_requests_changes_only_the_signs(five_causes):
    back = difference(NEW, OLD)
    for name in ("contributions", "contributions_by_year"):
        one, other = table(five_causes, name), table(back, name)
        assert one["cause"].tolist() == other["cause"].tolist()
        assert_allclose(one["change"], -other["change"], rtol=1e-9, atol=1e-9)


@settings(max_examples=3)
@given(seeds)
def test_the_parts_sum_to_the_whole_with_any_streams(seed):
    old = random_programmes(seed) | {"kind": "projection"}
    new = adjusted(old, extra_life_expectancy=1) | {"start_year": old["start_year"] + seed % 2}
    new["streams"] = [each | {"immigrants": 4000} for each in old["streams"]]
    result = difference(old, new)
    assert result.summary["complete"]
    assert_sums_to_the_whole(result, old, new)


@pytest.mark.parametrize("old", [OLD, PLAN], ids=["projection", "plan"])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_later_start_is_the_cause_time(old, backwards):
    new = adjusted(old, extra_total_fertility=0.3) | {"start_year": 2028}
    pair = (new, old) if backwards else (old, new)
    result = difference(*pair)
    assert result.summary["causes"] == ["time", "population", "fertility"]
    assert_sums_to_the_whole(result, *pair)
    # The first three years' arrivals are past, and no longer in the total.
    past = sum(demopt.solve(old).tables["by_year"]["immigrants"][:3])
    if old is OLD:
        assert parts(result, "total_immigrants")["time"] == pytest.approx(
            past if backwards else -past
        )
        assert parts(result)["time"] == pytest.approx(0, abs=1e-12)


def test_two_causes_worked_by_hand():
    """Nobody is born or dies. The ratio is 30/100; with arrivals 30/150; with a later pension
    10/120; with both 10/170."""
    age = np.arange(101)
    women = {
        "mortality": np.r_[np.full(100, 1e-13), 1.0],
        "fertility": np.zeros(101),
        "population": 100 * (age == 30) + 20 * (age == 64) + 10 * (age == 80),
    }
    old, new = (
        {
            "kind": "projection",
            "demography": {"female": women | {"immigrants": arrivals * (age == 30)}},
            "working_ages": [20, pension_age],
            "start_year": 2025,
            "end_year": 2027,
        }
        for arrivals, pension_age in ((0, 65), (25, 70))
    )
    result = difference(old, new)
    migration = (30 / 150 - 30 / 100), (10 / 170 - 10 / 120)
    work = (10 / 120 - 30 / 100), (10 / 170 - 30 / 150)
    nothing = dict.fromkeys(("population", "fertility", "mortality", "policy"), 0)
    assert parts(result) == pytest.approx(
        nothing | {"migration": np.mean(migration), "work": np.mean(work)}
    )
    assert (result.summary["largest_cause"], result.summary["solves"]) == ("work", 4)
    rows = table(result, "contributions")
    row = np.flatnonzero((rows["indicator"] == "dependency_ratio") & (rows["cause"] == "work"))[0]
    assert (rows["least"][row], rows["most"][row]) == pytest.approx(work)


def test_a_request_does_not_differ_from_itself_with_a_name_and_its_defaults():
    result = difference(OLD, OLD | {"name": "Again", "migration_timing": "even"})
    assert (result.summary["causes"], result.summary["change"]) == ([], 0)
    assert not moving(result)
    assert result.tables["inputs"]["input"] == []


@pytest.mark.parametrize("ends", [(2030, 2043), (2043, 2030)])
def test_a_countrys_runs_that_differ_in_their_end_differ_in_policy_alone(ends):
    italy = {"kind": "projection", "demography": {"country": "ITA", "year": 2025}}
    result = difference(*(italy | {"end_year": year} for year in ends))
    assert moving(result) == {"policy"}
    assert result.tables["inputs"]["input"] == ["end_year"]


def with_streams(**changes):
    return OLD | {"streams": [WORK | changes, STUDY]}


def with_generation(**rates):
    return OLD | {"generations": [{"female": rates}]}


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        (with_streams(immigrants=12_000), "migration"),
        (with_streams(female=hump(AGES, 30, 50, 1)), "migration"),
        (with_streams(moves_to={"study": 0.1}, integration=None), "migration"),
        (with_streams(fertility_factor=1.5), "fertility"),
        (with_streams(integration=[0.4, 0.8]), "work"),
        (with_streams(residents={"female": hump(AGES, 20, 60, 5000)}), "population"),
        (with_generation(mortality=gompertz(AGES, 1e-4)), "mortality"),
        (with_generation(fertility=hump(AGES, 15, 45, 3)), "fertility"),
        (with_generation(emigration_rate=np.full(AGES, 0.02)), "migration"),
        (OLD | {"generations": [{"weights": {"support": hump(AGES, 17, 60, 25)}}]}, "work"),
    ],
)
def test_a_streams_or_generations_schedule_goes_with_its_own_cause(new, cause):
    old = OLD | {"streams": [STUDY, WORK]} if "streams" in new else OLD
    result = difference(old, new)
    assert result.summary["causes"] == [cause]
    assert set(result.tables["inputs"]["cause"]) == {cause}
    # With a second cause, mixtures have to be put together.
    other = {"end_year": 2036}
    result = difference(old, new | other)
    values = [demopt.solve(each).summary for each in (old, new, old | other, new | other)]
    for name in ("dependency_ratio", "population", "foreign_born_share"):
        expected = np.dot([each[name] for each in values], [-0.5, 0.5, -0.5, 0.5])
        assert parts(result, name)[cause] == pytest.approx(expected, rel=1e-7, abs=1e-8)


def test_the_values_of_different_objectives_are_not_compared():
    same = difference(PLAN, PLAN | {"max_annual_immigrants": 40_000})
    assert same.summary["indicator"] == "objective_value"
    other = difference(PLAN, PLAN | {"objective": "min_average_dependency"})
    assert other.summary["causes"] == ["policy"]
    assert "dependency_ratio" in other.tables["contributions"]["indicator"]
    assert "objective_value" not in other.tables["contributions"]["indicator"]


@pytest.fixture(scope="module")
def strict():
    """A plan whose cap can be met only with its later pension."""
    lowest = demopt.solve(PLAN).summary["peak_dependency_ratio"]
    cap = {"objective": "min_immigration", "max_dependency_ratio": 0.85 * lowest}
    return PLAN | cap | {"working_ages": [20, 70]}


def test_an_infeasible_mixture_is_named_and_the_rest_is_split(strict):
    old = PLAN | {"objective": "min_immigration", "max_dependency_ratio": 2}
    result = difference(old, strict)
    rows = result.tables["mixtures"]
    assert dict(zip(rows["new"], rows["feasible"], strict=True)) == {
        "none": True,
        "work": True,
        "policy": False,
        "work and policy": True,
    }
    assert not result.summary["complete"]
    assert "new policy" in result.warnings[0]
    assert "max_dependency_ratio" in result.warnings[0]
    assert "1 of 2 orders" in result.warnings[0]
    assert_sums_to_the_whole(result, old, strict)
    later_pension = demopt.solve(old | {"working_ages": [20, 70]}).summary["dependency_ratio"]
    assert parts(result)["work"] == pytest.approx(
        later_pension - demopt.solve(old).summary["dependency_ratio"]
    )


@pytest.mark.parametrize("start", [2025, 2027])
@pytest.mark.parametrize(("lacking", "known"), [("from", "to"), ("to", "from")])
def test_a_side_without_a_plan_leaves_the_others_figures(strict, lacking, known, start):
    feasible = strict | {"start_year": start}
    sides = {known: feasible, lacking: strict | {"working_ages": [20, 65]}}
    result = difference(sides["from"], sides["to"])
    first = result.notices[0]
    assert (first.code, first.pointer) == ("side_without_answer", f"/{lacking}")
    assert result.finding.headline.startswith("No plan meets the limits of the")
    assert result.summary[f"{lacking}_value"] is result.summary["change"] is None
    expected = demopt.solve(feasible).summary["objective_value"]
    assert result.summary[f"{known}_value"] == pytest.approx(expected)


def test_the_inputs_are_given_in_figures():
    old, new = (
        OLD | {"demography": OLD["demography"] | {"female": OLD["demography"]["female"] | own}}
        for own in ({"fertility": hump(AGES, 15, 45, total)} for total in (1.3, 1.7))
    )
    rows = difference(old, new).tables["inputs"]
    assert rows["input"] == ["demography.female.fertility"]
    assert [*rows["before_figure"], *rows["after_figure"]] == pytest.approx([1.3, 1.7])
    assert "children per woman" in rows["after"][0]


def test_an_upper_working_age_is_called_so_and_older_results_still_tell_their_narrative():
    request = {"kind": "difference", "from": OLD, "to": OLD | {"working_ages": [20, 67]}}
    result = demopt.solve(request)
    text, _ = told(request, stored := result.model_dump(mode="json"))
    assert result.finding.headline.endswith("The cause is the end of working age.")
    assert "The two runs differ only in the end of working age (from 65 to 67)." in text
    assert "due to" not in text
    rows = stored["tables"]["inputs"]
    assert (rows["input"], rows["before"]) == (["working_ages"], ["20, 65"])
    assert [rows.pop(name) for name in ("what", "was", "now")] == [
        ["the end of working age"],
        ["65"],
        ["67"],
    ]
    del rows["earlier"], rows["later"], stored["finding"], stored["notices"]
    assert "The two runs differ only in work." in told(request, stored)[0]


def test_a_cause_has_one_name_and_one_colour_in_all_charts():
    new = adjusted(OLD, total_fertility=2.5) | {"working_ages": [20, 67]}
    text, charts = told({"kind": "difference", "from": OLD, "to": new})
    assert "through the end of working age" in text
    (steps,) = charts[0].traces
    yearly = next(chart for chart in charts if chart.x == "Year").traces[:-1]
    colours = dict(zip(steps["x"][:-1], steps["marker"]["color"], strict=False))
    assert colours == {bar["name"]: bar["marker"]["color"] for bar in yearly}
    assert set(colours) == {"Fertility", "End of working age"}
    assert steps["base"][1] + steps["y"][1] == pytest.approx(steps["y"][2])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"labour_income": 40_000}, "the level of all taxes and benefits (from 100% to 80%)"),
        ({"discount_rate": 0.04}, "the discount rate (from 3% to 4%)"),
    ],
)
def test_the_part_of_a_budget_that_differs_is_named(change, words):
    budget = {"profile": "europe", "labour_income": 50_000}
    old, new = (OLD | {"budget": each} for each in (budget, budget | change))
    assert words in told({"kind": "difference", "from": old, "to": new})[0]


def test_the_headline_between_plans_gives_the_first_years_admissions_and_the_cause():
    old = {key: OLD[key] for key in ("demography", "start_year", "end_year")}
    old |= {"kind": "plan", "objective": "min_average_dependency", "max_annual_immigrants": 2000}
    result = difference(old, old | {"max_annual_immigrants": 1000})
    summary, year = result.summary, old["start_year"]
    assert summary["admissions_year"] == year
    assert [summary["from_admissions"], summary["to_admissions"]] == pytest.approx([2000, 1000])
    assert result.finding.headline.startswith(
        f"Admit 1,000 immigrants in {year}, down from 2,000 in the earlier plan. The cause is "
    )


def test_a_change_too_small_to_show_is_not_called_a_rise():
    result = difference(OLD, OLD | {"retirement_shift": -1e-5})
    assert "stays at about" in result.finding.headline


def test_rates_with_no_plain_total_are_compared_on_the_first_page():
    old, new = deepcopy(OLD), deepcopy(OLD)
    for request, rate in ((old, 0.001), (new, 0.0012)):
        request["demography"]["female"]["emigration_rate"] = [rate] * AGES
    rows = difference(old, new).tables["inputs"]
    assert "departures per lifetime" in rows["was"][0]
    assert (rows["earlier"], rows["later"]) == (["as first given"], ["20% higher"])
