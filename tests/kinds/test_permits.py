"""Permits that expire, grants and targets for residents, in a projection."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import demopt
from demopt.in_process import as_json
from demopt.service.kinds.explain.assumptions import moved
from demopt.service.kinds.models import parsed
from tests.builders.populations import demography, hump, refusal, table
from tests.builders.programmes import (
    END,
    GRANTS,
    START,
    TARGET,
    by_sex,
    changed,
    of_stream,
    programmes,
)
from tests.builders.random_economies import finances
from tests.builders.random_regions import divided, with_a_pool
from tests.shared import assert_meets, reference_cases

GIVEN, YEARS = programmes(), np.arange(START, END)
PLAN = programmes("plan", tail_years=0, max_annual_change=None)
CERTAIN = {name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy", "immigrants")}


def codes(result):
    return {each.code for each in result.notices}


def assert_balances(result):
    for name in set(result.tables["by_stream"]["stream"]):
        own = of_stream(result, name)
        change = own["entries"] - own["moved_out"] - own["deaths"] - own["emigrants"]
        assert_allclose(np.diff(own["residents"]), change[:-1], atol=1e-6)


def assert_as_asked(result):
    grants = np.interp(YEARS, GRANTS["years"], GRANTS["values"])
    assert_allclose(of_stream(result, "settled")["entries"][:-1], grants, rtol=1e-9)
    share = of_stream(result, "study")["residents"] / table(result, "by_year")["population"]
    assert_allclose(share[2:], np.interp(YEARS[1:], TARGET["years"], TARGET["values"]), rtol=1e-9)
    assert of_stream(result, "study")["arrivals"][0] == pytest.approx(6000)
    assert_balances(result)


@pytest.mark.parametrize(
    "case", reference_cases("permits", "projection") + reference_cases("permits", "plan")
)
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


@pytest.mark.parametrize("timing", ["even", "end"])
def test_entries_and_the_target_are_those_asked_for(timing):
    assert_as_asked(demopt.solve(GIVEN | {"migration_timing": timing}))


def solved(request=GIVEN, **fields):
    return demopt.solve(request | fields)


def in_regions(request):
    random = np.random.default_rng(1)
    return as_json(
        request | {"regions": with_a_pool(divided(request["demography"], 2, random), random)}
    )


def carried(request, year):
    return request | {"continue_from": {"request": request, "year": year}}


def assert_same_from(year, whole, rest, rtol=1e-8):
    for name in ("by_year", "by_stream"):
        expected, found = table(whole, name), table(rest, name)
        for column in expected.keys() - {"stream"}:
            kept = expected[column][expected["year"] >= year]
            assert_allclose(found[column], kept, rtol=rtol, atol=1e-4, err_msg=column)


def one_visa(years, **fields):
    block = demography()
    for sex in ("female", "male"):
        block[sex]["mortality"][:70] = 0
    visa = {"name": "visa", "immigrants": 1000, "permit": {"years": years}} | by_sex(20, 40)
    return of_stream(solved(demography=block, streams=[visa | fields]), "visa")


@pytest.mark.parametrize("years", [1, 2.5, 4.83])
def test_with_no_deaths_a_steady_inflow_has_years_times_as_many_residents(years):
    own = one_visa(years)
    assert_allclose(own["residents"][5:], 1000 * years, rtol=1e-9)
    assert_allclose([own["expired"][5:-1], own["emigrants"][5:-1]], 1000, rtol=1e-9)


def test_nobody_holds_a_permit_past_its_term():
    once = {"years": [START, START + 1], "values": [1000, 0]}
    assert_allclose(one_visa(2.25, immigrants=once)["residents"][:6], [0, 1000, 1000, 250, 0, 0])
    own = one_visa(2.25, immigrants=0, residents=by_sex(20, 40, 1125))
    assert_allclose(own["residents"][:5], [2250, 1250, 250, 0, 0])


def test_grants_from_inside_are_the_given_share():
    request = changed(GIVEN, "settled", from_inside={"work": 0.25})
    own = of_stream(solved(changed(request, "renewed", permit={"years": 4.5})), "settled")
    assert_allclose(own["moved_in"][:-1], 0.25 * own["entries"][:-1], rtol=1e-9)


def test_two_targets_are_met_together():
    result = solved(changed(GIVEN, "work", immigrants=None, target_resident_share=0.004))
    share = of_stream(result, "work")["residents"] / table(result, "by_year")["population"]
    assert_allclose(share[1:], 0.004, rtol=1e-9)
    assert_as_asked(result)


def test_what_cannot_be_carried_out_is_said():
    missed = {"source_too_small", "grants_exceeded", "resident_share_out_of_reach"}
    assert not codes(solved()) & missed
    large = solved(changed(GIVEN, "settled", entries=1e5, from_inside={"work": 0.9}))
    assert codes(large) & missed == {"source_too_small"}
    assert_allclose(of_stream(large, "settled")["entries"][:-1], 1e5, rtol=1e-9)
    assert_balances(large)
    assert "grants_exceeded" in codes(solved(changed(GIVEN, "settled", entries=10)))
    low = solved(changed(GIVEN, "study", immigrants=None, target_resident_share=1e-4))
    assert "resident_share_out_of_reach" in codes(low)
    assert of_stream(low, "study")["arrivals"][0] == 0


def test_programmes_are_carried_out_in_regions_whose_flows_balance():
    result = solved(in_regions(GIVEN))
    assert_as_asked(result)
    rows = {k: v.reshape(2, -1) for k, v in table(result, "by_region").items()}
    change = rows["births"] - rows["deaths"] + rows["immigrants"] - rows["emigrants"]
    change += rows["moved_in"] - rows["moved_out"]
    assert_allclose(np.diff(rows["population"]), change[:, :-1], atol=1e-5)


def test_programmes_are_carried_out_beside_net_emigration_and_generations():
    block = demography(emigration=True)
    block["female"]["net_migration"] = -hump(101, 15, 50, 9000)
    assert_as_asked(solved(demography=block, fertility_factors=[1.5, 1.2]))


def test_the_long_run_gap_does_not_depend_on_the_last_year_shown():
    request = GIVEN | finances()
    short, long = solved(request), solved(request, end_year=2080)
    assert_as_asked(short)
    gaps = [each.summary["long_run_fiscal_gap"] for each in (short, long)]
    assert gaps[0] == pytest.approx(gaps[1], rel=1e-6)


def test_futures_with_no_spread_are_the_projection():
    result = solved(uncertainty={"samples": 3, **CERTAIN})
    rows = table(result, "quantiles")
    for name in ("population", "dependency_ratio"):
        found = rows["p10"][rows["indicator"] == name]
        assert_allclose(found, table(solved(), "by_year")[name], rtol=1e-8)
    assert "programme_shares_kept" in codes(result)


@pytest.mark.parametrize("request_", [GIVEN, in_regions(GIVEN)], ids=["nation", "regions"])
def test_a_projection_with_no_news_continues_as_it_was(request_):
    assert_same_from(2029, solved(request_), solved(carried(request_, 2029)))


def test_a_projection_with_news_still_carries_out_its_programmes():
    earlier = changed(GIVEN, "work", immigrants=20_000)
    result = solved(continue_from={"request": earlier, "year": 2029})
    assert_allclose(of_stream(result, "settled")["entries"][:-1], 7000, rtol=1e-9)
    share = of_stream(result, "study")["residents"] / table(result, "by_year")["population"]
    assert_allclose(share[1:], 0.005, rtol=1e-9)


def test_a_plan_with_no_news_continues_as_it_was():
    request = PLAN | {"objective": "min_average_dependency", "max_annual_immigrants": 30_000}
    assert_same_from(2029, solved(request), solved(carried(request, 2029)), rtol=1e-5)


def test_the_least_change_with_no_limit_is_the_given_programmes():
    result = solved(PLAN, objective="min_change", max_dependency_ratio=5)
    for name in ("work", "study", "settled"):
        found, given = (of_stream(each, name)["entries"] for each in (result, solved()))
        assert_allclose(found, given, rtol=1e-4)
    assert "programme_shares_kept" in codes(result)


def test_a_plan_holds_grants_with_expiry_and_drawn_shares():
    request = changed(PLAN, "settled", min_entries=GRANTS, max_entries=GRANTS)
    result = solved(request, objective="min_average_dependency", max_annual_immigrants=25_000)
    own = of_stream(result, "settled")
    assert_allclose(own["entries"][:-1], of_stream(solved(), "settled")["entries"][:-1], rtol=1e-6)
    assert not np.allclose(
        own["moved_in"], of_stream(solved(), "settled")["moved_in"], rtol=0.01, equal_nan=True
    )
    assert not of_stream(result, "renewed")["arrivals"][:-1].any()
    assert_balances(result)


@pytest.mark.parametrize("lay_out", [dict, in_regions], ids=["nation", "regions"])
def test_a_plan_that_wants_everyone_takes_the_whole_pool(lay_out):
    pool = {"ages": [25, 30], "end": 40, "values": [3000, 2000]}
    work = GIVEN["streams"][0] | {"pool": pool, "choose_ages": True, "moves_to": {}}
    request = PLAN | {"streams": [work | {"permit": {"years": 2.5}}], "max_annual_immigrants": 1e6}
    result = solved(lay_out(request), objective="min_average_dependency")
    assert_allclose(of_stream(result, "work")["arrivals"][:-1], 5000, rtol=1e-6)


def test_a_frontiers_point_is_the_plan_with_that_cap():
    request = PLAN | {"max_annual_immigrants": 40_000, "peak_from_year": 2034}
    rows = table(solved(request, kind="frontier", points=3), "frontier")
    cap = {"quantity": "dependants", "per": "workers", "max": rows["max_dependency_ratio"][1]}
    plan = solved(request, objective="min_immigration", limits=[cap | {"from_year": 2034}])
    assert plan.summary["total_immigrants"] == pytest.approx(rows["total_immigrants"][1], rel=1e-4)


def test_a_mix_typed_into_a_projection_just_meets_its_target():
    typed = solved(
        demography=GIVEN["demography"] | {"adjust": {"extra_immigrants": 8000}},
        retirement_shift=0.4,
    )
    floor = {"quantity": "workers", "min": table(typed, "by_year")["workers"][-1], "from_year": END}
    mix = {"immigrants": {"max": 20_000}, "retirement_shift": {"max": 1}}
    result = solved(kind="levers", limits=[floor], mix=mix)
    assert result.summary["mix_share"] == pytest.approx(0.4, rel=1e-5)


def test_an_option_is_its_request_solved_alone():
    fewer = changed(GIVEN, "settled", entries=5000)
    listed = [{"name": "fewer", "change": {"streams": fewer["streams"]}}]
    listed.insert(0, {"name": "as given", "change": {}})
    result = demopt.solve(
        {"kind": "options", "request": GIVEN, "options": listed, "focus_years": [END]}
    )
    rows = table(result, "options")
    found = rows["value"][(rows["option"] == "fewer") & (rows["indicator"] == "population")]
    assert found == pytest.approx([solved(fewer).summary["population"]])


@pytest.mark.parametrize("name", ["immigrants", "net_migration"])
def test_a_level_that_streams_replace_is_not_silently_ignored(name):
    result = solved(demography=GIVEN["demography"] | {"adjust": {name: 50_000}})
    assert f"{name}_beside_streams" in codes(result) - codes(solved())


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"permit": {"years": 3, "then": {"renewed": 0.7, "settled": 0.6}}}, "permit.then"),
        ({"permit": {"years": 3, "then": {"renewed": 1.2}}}, "permit.then"),
        ({"permit": {"years": 3, "then": {"nowhere": 0.1}}}, "permit.then.nowhere"),
        ({"permit": {"years": 3, "then": {"work": 0.1}}}, "permit.then.work"),
        ({"permit": {"years": 0.5}}, "permit.years"),
        ({"permit": {"years": -1}}, "permit.years"),
        ({"entries": 100}, "entries"),
        ({"target_resident_share": 0.1}, "target_resident_share"),
        ({"immigrants": None, "target_resident_share": 5}, "target_resident_share"),
        ({"immigrants": None, "entries": 9, "from_inside": {"no": 0.1}}, "from_inside.no"),
        ({"immigrants": None, "entries": 9, "from_inside": {"study": 1.1}}, "from_inside"),
        ({"from_inside": {"study": 0.1}}, "entries"),
        ({"moves_to": {"study": {"years": [2025, 2030], "values": [0, 1.5]}}}, "moves_to"),
        ({"residents_by_years": [1, 1, 1, 1]}, "residents_by_years"),
    ],
)
def test_bad_input_names_the_stream(fields, field):
    fault = refusal(**changed(GIVEN, "work", **fields))
    assert fault.pointer == "/streams/0/" + field.replace(".", "/")
    assert "'work'" in fault.detail


def test_a_difference_lists_the_new_fields_in_plain_words():
    new = changed(GIVEN, "work", permit={"years": 4}, residents_by_years=[3, 1])
    new = changed(new, "settled", entries=5000, from_inside={"study": 0.4})
    new = changed(new, "study", target_resident_share=0.004, immigrants=None)
    result = demopt.solve({"kind": "difference", "from": GIVEN, "to": new})
    rows = result.tables["inputs"]
    now = dict(zip(rows["what"], rows["later"], strict=True))
    assert now["the permit in “work”"] == "4 years, then all leave"
    assert now["the number of grants in “settled”"] == "5,000 a year"
    assert now["the grants to people already in the country in “settled”"] == "40% from “study”"
    assert now["the target share of the population in “study”"] == "0.4%"
    assert set(rows["cause"]) == {"population", "migration"}


def test_a_sensitivity_moves_grants_and_targets_as_immigration():
    moved_up = moved(GIVEN, parsed(GIVEN)[1], "immigration", 0.1)["streams"]
    assert moved_up[3]["entries"]["values"] == pytest.approx([9900, 7700])
    assert moved_up[2]["target_resident_share"]["values"] == pytest.approx([0.0066, 0.0055])


def test_an_immigrants_value_ends_with_the_permit():
    visa = {"name": "visa", "immigrants": 1000, "permit": {"years": 2.5}} | by_sex(25, 30)
    request = {k: v for k, v in GIVEN.items() if k != "end_year"} | {"kind": "immigrant_value"}
    result = solved(request | finances(), streams=[visa], migration_timing="end")
    assert result.summary["mean_working_years"] == pytest.approx(2.5, rel=0.005)
    assert "programme_shares_kept" in codes(solved(request | finances()))


def test_a_permit_for_those_whose_years_were_not_counted_is_warned_of():
    visa = {"name": "visa", "immigrants": 1000} | by_sex(20, 40)
    limited = as_json(GIVEN | {"streams": [visa | {"permit": {"years": 3}}]})
    for earlier, is_warned in ((as_json(GIVEN | {"streams": [visa]}), True), (limited, False)):
        result = solved(limited, continue_from={"request": earlier, "year": START + 4})
        assert ("permits_end_at_once" in codes(result)) == is_warned
