"""A plan has one baseline and one calendar, however and whenever it is asked for."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import demopt
from tests.builders.narratives import told

START, END, TAIL = 2024, 2042, 8
CURVE = {"rogers_castro": "labour", "total": 1}
OBJECTIVES = ["min_change", "min_immigration", "min_peak_dependency", "min_average_dependency"]

few = settings(max_examples=25 * settings().max_examples // 40)
countries = st.sampled_from(["ITA", "DEU", "JPN", "CAN", "BGR", "KOR", "BRA", "ARE", "IND", "ISL"])
periods = st.sampled_from([1, 3, 5])
features = st.sampled_from(["ages", "families", "employment", "streams", "chosen", "levels"])


def asked(country, feature, **fields):
    demography = {"country": country, "year": START}
    request = {"kind": "plan", "demography": demography, "end_year": END, "tail_years": TAIL}
    if feature in ("streams", "chosen", "levels"):
        probe = {"kind": "projection", "demography": demography, "end_year": START + 1}
        usual = demopt.solve(probe).summary["population"] / 200
        work = {"name": "work", "female": CURVE, "male": CURVE, "immigrants": usual}
        study = work | {"name": "study", "return_migration": {"share": 0.8, "mean_stay_years": 4}}
        study["max_annual_change"] = 0.3 * usual
        if feature == "levels":
            years = [START, START + 1, START + 9, END + 5]
            work["immigrants"] = {"years": years, "values": [usual * f for f in (1, 0.7, 1.2, 2)]}
        request["streams"] = [work | {"choose_ages": feature != "streams"}, study]
    if feature != "streams":
        request["age_band_years"] = 10
    more = {"families": {"families": True}, "employment": {"weights": "employment"}}
    return request | more.get(feature, {}) | fields


def column(result, table, name):
    return np.array(result.tables[table][name], dtype=float)


def finding(request, result):
    return told(request, result.model_dump(mode="json"))[0]


def continued(request, year, **start):
    return request | {"continue_from": {"year": year, "request": request} | start}


def with_a_cap_that_binds(request):
    """Halfway between the baseline's peak and the lowest that can be reached."""
    lowest = demopt.solve(
        request | {"objective": "min_peak_dependency", "max_annual_immigrants": 2e7}
    ).summary
    assume(lowest["feasible"])
    cap = (lowest["objective_value"] + lowest["baseline_objective_value"]) / 2
    return request | {"max_dependency_ratio": cap * (1 + 1e-6)}


@few
@given(countries, features, periods, st.sampled_from(OBJECTIVES), st.booleans(), st.booleans())
@example("ITA", "ages", 5, "min_change", True, True)
@example("DEU", "levels", 1, "min_change", True, False)
def test_a_baseline_within_the_limits_is_feasible(
    country, feature, period, aim, never_worse, narrow
):
    # A baseline that changes within a period is no plan with such periods.
    request = asked(country, feature, period_years=1 if feature == "levels" else period)
    usual = demopt.solve(request | {"objective": "min_change"})
    people = column(usual, "baseline", "population")[1:]
    request |= {
        "objective": aim,
        "never_worse_than_baseline": never_worse,
        "max_dependency_ratio": column(usual, "baseline", "dependency_ratio")[1:].max(),
        "min_population": people.min(),
        "max_population": people.max(),
    }
    if feature == "levels":
        request["max_annual_change"] = None
    elif narrow and feature != "streams":
        request |= {"lower_bound": {"multiple": 0.999}, "upper_bound": {"multiple": 1.001}}
    result = demopt.solve(request)
    summary = result.summary
    assert summary["feasible"]
    assert summary["objective_value"] <= summary["baseline_objective_value"] * (1 + 1e-4) + 1e-6
    if aim == "min_change":
        assert summary["change_from_today"] == usual.summary["change_from_today"] == 0
        assert summary["population"] == pytest.approx(summary["baseline_population"], rel=1e-9)
        assert finding(request, result).startswith("No reform is needed")


def test_no_reform_is_never_said_of_a_plan_whose_figures_differ():
    budget = {"profile": "europe", "labour_income": 32_000}
    request = asked("ITA", "ages", objective="min_change", budget=budget)
    text = finding(request, demopt.solve(request))
    assert "No reform is needed" in text
    assert "than with no reform" not in text
    request["female_share"] = 0.3
    text = finding(request, demopt.solve(request))
    assert "No reform is needed" not in text
    assert "one share of women" in text


@few
@given(countries, features, periods, st.integers(0, 7), st.booleans(), st.booleans())
@example("CAN", "families", 5, 1, True, False)
@example("DEU", "levels", 5, 2, False, True)
def test_with_no_news_a_plan_keeps_its_admissions(country, feature, period, later, least, promise):
    request = with_a_cap_that_binds(asked(country, feature, period_years=period))
    request |= {
        "objective": "min_change" if least else "min_immigration",
        "never_worse_than_baseline": promise,
    }
    whole = demopt.solve(request)
    assume(whole.summary["feasible"])
    rest = demopt.solve(continued(request, START + later))
    assert not [line for line in rest.warnings if "decided anew" in line]
    for name in ("population", "dependency_ratio"):
        assert_allclose(column(rest, "baseline", name), column(whole, "baseline", name)[later:])
    starts = [year for year in whole.tables["by_period"]["year"] if year > START + later]
    assert rest.tables["by_period"]["year"] == [START + later, *starts]
    yearly = column(whole, "by_year", "immigrants")
    if least:
        admitted = column(rest, "admissions", "immigrants")
        expected = column(whole, "admissions", "immigrants")[-admitted.size :]
        assert_allclose(admitted, expected, atol=1e-5 * yearly[0])
    else:
        total = rest.summary["objective_value"] + yearly[:later].sum()
        assert total == pytest.approx(whole.summary["objective_value"], rel=1e-6)


@pytest.fixture(scope="module")
def in_force():
    fields = {"objective": "min_change", "period_years": 5, "max_dependency_ratio": 0.97}
    return asked("ITA", "families", **fields)


@pytest.mark.parametrize("years", [(1, 3), (2, 2), (4, 6)])
def test_a_plan_continued_twice_is_still_the_same(in_force, years):
    once = continued(in_force, START + years[0])
    twice = in_force | {"continue_from": {"year": START + years[1], "request": once}}
    yearly = column(demopt.solve(in_force), "by_year", "immigrants")[:-1]
    assert yearly.std() > 1000
    later = column(demopt.solve(twice), "by_year", "immigrants")[:-1]
    assert_allclose(later, yearly[years[1] :], rtol=1e-6)


def test_news_that_rules_out_the_running_period_reopens_it(in_force):
    first = column(demopt.solve(in_force), "by_year", "immigrants")[0]
    quota = {"years": [START, START + 4, START + 5], "values": [0.98 * first, 0.98 * first, 1e6]}
    result = demopt.solve(continued(in_force, START + 1) | {"max_annual_immigrants": quota})
    assert result.summary["feasible"]
    assert result.tables["by_period"]["year"][:2] == [START + 1, START + 5]
    assert result.tables["by_period"]["immigrants"][0] <= 0.98 * first * (1 + 1e-9)
    assert any("decided anew" in line for line in result.warnings)


def test_a_plan_can_start_afresh(in_force):
    result = demopt.solve(continued(in_force, START + 1, keep_plan=False))
    assert result.tables["by_period"]["year"][:2] == [START + 1, START + 6]
    assert result.tables["baseline"]["population"][0] == result.tables["by_year"]["population"][0]


def test_a_later_start_alone_changes_no_admissions(in_force):
    later = in_force | {"demography": {"country": "ITA", "year": START + 1}}
    result = demopt.solve({"kind": "difference", "from": in_force, "to": later})
    parts = result.table("contributions_by_year").query("cause == 'time'")
    assert "the plan's calendar" in result.tables["inputs"]["what"]
    assert parts.query("indicator == 'immigrants'")["change"].abs().max() < 1
    assert parts.query("indicator == 'dependency_ratio'")["change"].abs().max() < 1e-7


def test_a_continued_plan_is_revised_when_its_periods_begin(in_force):
    steady = {"yearly_sd": 0}
    futures = {"samples": 2, "total_fertility": steady, "life_expectancy": steady}
    request = continued(in_force, START + 2) | {"uncertainty": futures, "revise_every_years": 5}
    summary = demopt.solve(request).summary
    assert summary["revised_objective_value"] == pytest.approx(summary["objective_value"], rel=1e-4)


@pytest.mark.parametrize(("quota", "start"), [(300_000, "300,000"), (1_100_000, "1.09 million")])
def test_a_start_that_moves_with_the_quota_is_reported(quota, start):
    fields = {"objective": "min_immigration", "max_dependency_ratio": 1, "period_years": 5}
    request = asked("DEU", "ages", max_annual_immigrants=quota, **fields)
    result = demopt.solve(request)
    assert "current_immigrants" in result.summary["binding_defaults"]
    assert f"steps start from {'the usual ' * (quota > 1e6)}{start}" in finding(request, result)
    lifted = result.table("defaults").set_index("lifted")["objective_value"]["current_immigrants"]
    steps = {"years": [START, START + 1], "values": [1e9, result.summary["usual_immigrants"] / 10]}
    free = demopt.solve(request | {"max_annual_change": steps})
    assert lifted == pytest.approx(free.summary["objective_value"], rel=1e-6)
    told_so = demopt.solve(request | {"current_immigrants": quota})
    assert "current_immigrants" not in told_so.summary["binding_defaults"]


@few
@given(countries, periods, st.sampled_from([None, 5.0]))
def test_ages_that_make_no_difference_are_the_baselines(country, period, cap):
    request = asked(country, "ages", objective="min_immigration", period_years=period)
    request |= {"max_dependency_ratio": cap, "end_year": START + 6}
    result = demopt.solve(request)
    admitted, usual = (
        column(result, "admissions", name).reshape(6, -1)
        for name in ("immigrants", "baseline_immigrants")
    )
    scale = admitted.sum(axis=1, keepdims=True) / usual.sum(axis=1, keepdims=True)
    assert_allclose(admitted, scale * usual, atol=1e-6 * usual.max())
    assert result.summary["optimality_gap"] < 1e-8
    assert not [line for line in result.warnings if "parents" in line or "past working" in line]
    assert ("until it has a cap" in finding(request, result)) == (cap is None)
    assert any("Give max_dependency_ratio" in line for line in result.warnings) == (cap is None)


@pytest.mark.parametrize(
    ("limit", "cure"),
    [("max_annual_change", None), ("min_annual_immigrants", 0)],
)
def test_the_named_cause_of_old_immigrants_is_their_cure(limit, cure):
    request = {
        "kind": "plan",
        "demography": {"country": "ITA", "year": 2000},
        "end_year": 2025,
        "objective": "min_peak_dependency",
        "max_annual_immigrants": 400_000,
        "period_years": 5,
        "age_band_years": 5,
        "families": True,
    }
    if limit == "min_annual_immigrants":
        request |= {limit: 300_000, "max_annual_change": None}
    (warning,) = [line for line in demopt.solve(request).warnings if "past working age" in line]
    assert f"{limit} holds the total" in warning
    cured = demopt.solve(request | {limit: cure})
    assert not [line for line in cured.warnings if "past working age" in line]


def test_a_confidence_is_reported_as_that_of_the_cap():
    fields = {"max_dependency_ratio": 1.1, "min_population": 56e6, "period_years": 5}
    fields |= {"uncertainty": {"samples": 20}, "confidence": 0.9}
    request = asked("ITA", "ages", objective="min_immigration", **fields)
    result = demopt.solve(request)
    of_the_cap, of_all = (result.summary[f"probability_within_{n}"] for n in ("cap", "limits"))
    assert of_all < 0.7 < of_the_cap
    assert f"holds the cap in {of_the_cap:.0%}" in finding(request, result)
    assert f"all limits together hold in {of_all:.0%}" in finding(request, result)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([5e5, 3e5, 4.5e5], "500,000, then 300,000 and then 450,000"),
        ([5e5, 4e5, 3e5], "500,000 falling to 300,000"),
        ([3e5, 3e5, 5e5], "300,000 rising to 500,000"),
        ([5e5, 3e5, 4e5, 2e5, 6e5], "between 200,000 and 600,000"),
    ],
)
def test_a_quota_over_time_is_told_as_it_runs(values, words):
    quota = {"years": list(range(START, START + len(values))), "values": values}
    request = asked("ITA", "ages", objective="min_change", max_annual_immigrants=quota)
    request["max_annual_change"] = None
    assert f"a quota of {words} a year" in finding(request, demopt.solve(request))
