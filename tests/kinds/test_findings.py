"""What a reader is told: in plain words, without misleading, and with values that work."""

import re

import pytest
from hypothesis import assume, given, settings

import demopt
from demopt.service.kinds import KINDS
from demopt.service.reporting.limits import suggested
from demopt.service.schema.shorthands import shorthand_named
from tests.builders.narratives import told
from tests.builders.populations import ageing_population, seeds
from tests.builders.random_plans import random_plan

ITALY = {"kind": "plan", "demography": {"country": "ITA"}, "end_year": 2055, "tail_years": 20}


def finding(request):
    result = demopt.solve(request).model_dump(mode="json")
    return told(request, result)[0]


def number(pattern, text):
    return float(re.search(pattern, text)[1].replace(",", ""))


@pytest.mark.parametrize("kind", KINDS)
def test_no_finding_holds_a_fields_name_an_exponent_or_todays(kind):
    assert not re.search(r"\w_\w|\de[+-]\d|today's", finding(KINDS[kind].example))


def test_the_cap_and_the_quota_in_a_finding_work_when_typed_in():
    limits = {"max_dependency_ratio": 0.85, "max_annual_immigrants": 400_000}
    request = ITALY | limits | {"objective": "min_immigration", "max_annual_change": None}
    text = finding(request)
    assert text.startswith("No plan can meet the cap together with the quota")
    for name, words in zip(limits, ("a cap of", "a quota of"), strict=True):
        value = number(rf"{words} ([\d.,]*\d)", text)
        assert demopt.solve(request | {name: value}).summary["feasible"]


@pytest.mark.parametrize("quota", [0, 100_000])
def test_a_quota_far_below_the_usual_inflow_is_told_the_lowest_that_works(quota):
    request = ITALY | {"objective": "min_change", "never_worse_than_baseline": True}
    request |= {"period_years": 5, "age_band_years": 5}
    text = finding(request | {"max_annual_immigrants": quota})
    lowest = number(r"a quota of ([\d,]+) a year would work", text)
    for factor, works in ((1, True), (0.99, False)):
        result = demopt.solve(request | {"max_annual_immigrants": factor * lowest})
        assert result.summary["feasible"] is works


def test_a_brief_offers_no_schedule_and_no_field_where_no_plan_meets_the_limits():
    request = ITALY | {"objective": "min_change", "max_dependency_ratio": 0.75, "period_years": 5}
    result = demopt.solve(request)
    assert "Cannot be met" in result.report()
    assert "The schedule" not in result.report()
    assert not re.search("max |null|default", " ".join(result.finding.caveats))


def test_a_reform_too_small_to_speak_of_is_called_none():
    request = ITALY | {"demography": {"country": "DEU"}, "objective": "min_change"}
    request |= {"max_dependency_ratio": 1, "period_years": 5}
    peak = max(demopt.solve(request).tables["baseline"]["dependency_ratio"])
    request["max_dependency_ratio"] = peak - 2e-4
    assert 1e-6 < demopt.solve(request).summary["change_from_today"] < 0.01
    assert finding(request).startswith("Next to no reform is needed")


def test_old_immigrants_who_only_fill_a_total_are_pointed_out_until_an_age_limit_ends_them():
    request = ITALY | {"demography": {"country": "KOR"}, "end_year": 2075, "tail_years": 50}
    request |= {"objective": "min_peak_dependency", "slack": 0.05, "families": True}
    request |= {"period_years": 5, "age_band_years": 5}
    assert "people past working age" in finding(request)
    assert "people past working age" not in finding(request | {"admission_ages": [18, 60]})


def test_a_ratio_that_falls_below_its_cap_unaided_is_said_to():
    request = {"kind": "levers", "demography": {"country": "NGA"}, "end_year": 2055}
    request |= {"max_dependency_ratio": 1.0}
    table = demopt.solve(request).table("by_year")
    assert number(r"by itself, from (\d+)", finding(request)) == (
        table.year[table.dependency_ratio <= 1].min()
    )


@pytest.mark.parametrize(
    "request_",
    [
        {"kind": "projection"},
        {"kind": "levers", "max_dependency_ratio": 1},
        {"kind": "plan", "objective": "min_change", "tail_years": 0},
    ],
)
def test_a_finding_says_what_was_moved_and_whose_migration_it_follows(request_):
    block = {"country": "KOR", "adjust": {"extra_total_fertility": -0.25}}
    text = finding(request_ | {"demography": block, "end_year": 2030})
    assert "fertility is 0.25 children per woman lower" in text
    assert ("the UN's projection" in text) is (request_["kind"] != "plan")


@settings(max_examples=30)
@given(seeds)
def test_every_nearest_value_works_as_suggested(seed):
    request = random_plan(seed) | {"max_dependency_ratio": 0.3 + seed % 7 / 10}
    rows = demopt.solve(request).tables.get("conflicts")
    assume(rows)
    for name, value in zip(*rows.values(), strict=True):
        if value is not None:
            typed = float(suggested(shorthand_named(name), value).replace(",", ""))
            assert demopt.solve(request | {name: typed}).summary["feasible"], name


@pytest.mark.parametrize("since", [{}, {"peak_from_year": 2050}])
def test_a_frontiers_lowest_cap_works_when_typed_in(since):
    request = ITALY | since | {"max_annual_immigrants": 500_000, "objective": "min_immigration"}
    text = finding(request | {"kind": "frontier", "points": 2})
    cap = number(r"can be held is ([\d.]*\d)", text)
    path = {"years": [2049, 2050], "values": [9, cap]} if since else cap
    assert demopt.solve(request | {"max_dependency_ratio": path}).summary["feasible"]


def test_a_default_that_is_part_of_a_clash_is_named():
    text = finding(ITALY | {"objective": "min_immigration", "max_dependency_ratio": 0.75})
    assert "which you did not set" in text
    assert "the limits could be met" in text


def test_a_gain_that_lies_in_the_tail_does_not_read_as_a_loss():
    limits = {"min_annual_immigrants": 365_000, "max_annual_immigrants": 395_000}
    request = {"kind": "plan", "demography": {"country": "CAN"}, "end_year": 2028, **limits}
    text = finding(request | {"objective": "min_peak_dependency"})
    ours, usual = re.search(r"from 2026 to 2078 at ([\d.]+), against ([\d.]+) with", text).groups()
    assert float(ours) < float(usual)
    assert "The years after 2028 decide this plan" in text


def test_a_finding_never_offers_fewer_children():
    request = {"kind": "levers", "demography": {"country": "DEU"}, "end_year": 2044}
    request |= {"max_dependency_ratio": 0.85}
    assert demopt.solve(request).summary["extra_total_fertility"] < 0
    assert "per woman" not in finding(request)


@pytest.mark.parametrize("flows", ["net", "gross"])
def test_levers_say_whether_immigrants_are_net_or_gross(flows):
    request = {"kind": "levers", "demography": {"country": "ITA", "migration": flows}}
    assert f"more {flows} immigrants" in finding(
        request | {"end_year": 2060, "max_dependency_ratio": 0.95}
    )


def test_the_limit_on_change_is_said_to_apply_once_a_period():
    result = demopt.solve(ITALY | {"objective": "min_change", "period_years": 5})
    assert "once every 5 years" in " ".join(result.assumptions)


def test_the_fewest_immigrants_with_nothing_to_hold_is_no_answer():
    result = demopt.solve(ITALY | {"objective": "min_immigration"})
    assert result.notices[0].code == "no_limit_binds"
    assert result.finding.paragraphs[0].startswith("No limit calls for immigrants")


def test_a_growing_population_is_not_called_constant():
    request = {"kind": "replacement", "demography": {"country": "NGA"}, "end_year": 2050}
    text = finding(request | {"target": "constant_population"})
    assert text.startswith("Keeping the population from falling takes no immigrants")


def test_a_ratio_of_money_is_not_called_dependants_per_worker():
    weights = {"support": [0] * 20 + [30_000] * 45, "need": [15_000]}
    request = {"kind": "projection", "demography": ageing_population(), "end_year": 2030}
    assert "per worker" not in finding(request | {"weights": weights})


def test_a_report_shows_the_ages_that_its_finding_names():
    result = demopt.solve(ITALY | {"objective": "min_change", "max_dependency_ratio": 1.0})
    first, end = result.summary["main_ages"]
    assert result.report().count(f"{first} to {end - 1}") == 2


def test_a_frontier_whose_ends_round_to_one_cap_says_so_first():
    request = {"kind": "frontier", "demography": {"country": "NGA"}, "end_year": 2035}
    text = finding(request | {"points": 2, "tail_years": 0, "period_years": 5})
    assert text.startswith("Immigration can hardly lower the peak")


def test_levers_say_first_that_a_cap_is_passed_at_once():
    request = {"kind": "levers", "demography": {"country": "NGA"}, "end_year": 2035}
    text = finding(request | {"max_dependency_ratio": 1.0})
    assert "Only immigration on a scale that no country could take" in text
    assert "The cap is passed in the first year" in text
    assert "which no country could take" in text
    assert "No amount of later retirement" in text


def test_a_plans_headline_is_its_decision():
    request = ITALY | {"end_year": 2075, "tail_years": 50, "objective": "min_change"}
    request |= {"max_dependency_ratio": 1.0, "families": True, "period_years": 5}
    result = demopt.solve(request | {"never_worse_than_baseline": True})
    yearly, summary = result.tables["by_year"]["immigrants"][:-1], result.summary
    kept, until, raised, by = re.match(
        r"Keep admissions near ([\d,]+) a year until (\d+), then raise them to ([\d,]+) by (\d+)",
        result.finding.headline,
    ).groups()
    assert kept == f"{round(yearly[0], -3):,.0f}"
    assert yearly[: int(until) - 2024] == pytest.approx([yearly[0]] * (int(until) - 2024), rel=0.07)
    assert raised == f"{round(yearly[int(by) - 2025], -3):,.0f}" == f"{round(max(yearly), -3):,.0f}"
    ours, usual = (summary[f"{who}peak_dependency_ratio_with_tail"] for who in ("", "baseline_"))
    assert f"from 2026 to 2125 at {ours:.2f}, against {usual:.2f}" in result.finding.headline


def test_with_streams_the_headline_and_the_schedule_give_each_ones_number():
    ages = {"rogers_castro": "labour", "total": 1}
    work = {"name": "work", "female": ages, "male": ages, "immigrants": 200_000}
    streams = [work, work | {"name": "study", "immigrants": 100_000, "max": 80_000}]
    result = demopt.solve(ITALY | {"objective": "min_change", "streams": streams})
    schedule = result.table("schedule_by_stream").set_index("stream")
    arrivals = result.table("by_stream").query("year < 2030").groupby("stream").arrivals
    assert schedule["2025 to 2029"].to_dict() == pytest.approx(arrivals.mean().to_dict())
    assert schedule.no_reform.to_dict() == pytest.approx({"work": 200_000, "study": 100_000})
    assert "200,000 in “work” and 80,000 in “study”" in result.finding.headline
    assert "a year, by stream" in result.report()
