"""There is one reform of the pension age, and it gives one answer however it is asked."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import demopt
from tests.builders.narratives import told

REGIONS = Path(__file__).parents[2] / "examples" / "regions.json"
YEARS = 12
TOTALS = {"taxes": 9e10, "cash benefits": 4e10, "public services": 5e10}
PROFILE = {"profile": "europe", "labour_income": 32_000}
CALIBRATED = PROFILE | {"accounts": [{"name": n, "total": t} for n, t in TOTALS.items()]}
CURVE = {"rogers_castro": "labour", "total": 1}
STREAM = {"name": "work", "female": CURVE, "male": CURVE, "immigrants": 20_000}
FEATURES = {
    "plain": {},
    "employment": {"weights": "employment"},
    "participation": {"weights": "participation"},
    "integration": {"integration": "canada_earnings"},
    "streams": {"streams": [STREAM | {"integration": [0.6, 1]}]},
    "a half year": {"working_ages": [18, 64.5]},
    "an early end": {"working_ages": [15, 52]},
}
# A plan is held to its baseline, so that a reform is all that differs between two of them.
KINDS = {
    "projection": {},
    "levers": {"max_dependency_ratio": 20},
    "plan": {"objective": "min_change", "max_dependency_ratio": 20, "tail_years": 0},
}

few = settings(max_examples=12)
countries = st.sampled_from(["ITA", "DEU", "JPN", "CAN", "BGR", "KOR", "NGA", "BRA", "ARE", "IND"])
features = st.sampled_from(list(FEATURES))
kinds = st.sampled_from(list(KINDS))
shifts = st.integers(-12, 24).map(lambda quarters: quarters / 4)
budgets = st.sampled_from([PROFILE, CALIBRATED])


def asked(kind, country, feature="plain", **fields):
    request = {"kind": kind, "demography": {"country": country, "year": 2025}}
    if kind in KINDS:
        request |= {"end_year": 2025 + YEARS} | KINDS[kind]
    return request | FEATURES[feature] | fields


def column(result, table, name):
    return np.array(result.tables[table][name], dtype=float)


def ratios(result):
    table = "baseline" if "baseline" in result.tables else "by_year"
    return column(result, table, "dependency_ratio")


def balances(result):
    is_a_plan = "baseline_balance" in result.tables["budget"]
    return column(result, "budget", "baseline_balance" if is_a_plan else "balance")


@few
@given(kinds, countries, features, budgets, shifts, st.sampled_from([0.25, 2]))
@example("projection", "ITA", "employment", CALIBRATED, 0, 2)
@example("projection", "KOR", "an early end", PROFILE, 0, 2)
def test_later_retirement_lowers_the_ratio_and_mends_the_budget(
    kind, country, feature, budget, shift, more
):
    sooner, later = (
        demopt.solve(asked(kind, country, feature, budget=budget, retirement_shift=years))
        for years in (shift, shift + more)
    )
    assert (ratios(later) < ratios(sooner)).all()
    assert (balances(later) > balances(sooner)).all()


@few
@given(countries, st.sampled_from(["plain", "employment", "integration"]), shifts)
def test_later_retirement_helps_in_the_long_run_too(country, feature, shift):
    def solved(kind, years, **fields):
        request = asked(kind, country, feature, retirement_shift=years, **fields)
        return demopt.solve(request).summary

    # A stationary population needs fertility below replacement, and values need a high discount.
    block = {"country": country, "adjust": {"total_fertility": 1.5}}
    sooner, later = (solved("equilibrium", y, demography=block) for y in (shift, shift + 1))
    assert later["dependency_ratio"] < sooner["dependency_ratio"]
    budget = CALIBRATED | {"discount_rate": 0.06}
    sooner, later = (solved("immigrant_value", y, budget=budget) for y in (shift, shift + 1))
    assert later["mean_fiscal_value"] > sooner["mean_fiscal_value"]


@few
@given(kinds, countries, features, shifts)
def test_a_total_is_met_before_any_reform(kind, country, feature, shift):
    at_once, next_year = (
        demopt.solve(asked(kind, country, feature, budget=CALIBRATED, retirement_shift=path))
        for path in (shift, {"years": [2025, 2026], "values": [0, shift]})
    )
    first = [next_year.tables["budget"][name][0] for name in TOTALS]
    assert first == pytest.approx(list(TOTALS.values()))
    assert_allclose(balances(at_once)[1:], balances(next_year)[1:], atol=1)


@few
@given(countries, shifts)
def test_a_shift_is_the_same_with_and_without_weights(country, shift):
    cut = {"support": [float(20 <= age < 65) for age in range(101)]}
    request = asked("projection", country, budget=CALIBRATED)
    plain, weighted, defined = (
        demopt.solve(request | fields)
        for fields in (
            {"retirement_shift": shift},
            {"retirement_shift": shift, "weights": cut},
            {"working_ages": [20, 65 + shift]},
        )
    )
    assert_allclose(ratios(weighted), ratios(plain))
    assert_allclose(ratios(defined), ratios(plain))
    assert_allclose(balances(weighted), balances(plain))


@few
@given(countries, features, budgets, st.none() | shifts)
@example("ITA", "a half year", CALIBRATED, None)
@example("ITA", "an early end", CALIBRATED, None)
@example("ITA", "plain", CALIBRATED, 1)
@example("ITA", "integration", CALIBRATED, None)
def test_the_lever_is_replayed_as_a_shift_and_named_once(country, feature, budget, shift):
    request = asked("projection", country, feature, budget=budget, retirement_shift=shift)
    cap = 0.995 * ratios(demopt.solve(request))[1:].max()
    question = request | {"kind": "levers", "max_dependency_ratio": cap}
    result = demopt.solve(question)
    rows = result.tables["levers"]
    retiring = [
        i for i, unit in enumerate(rows["unit"]) if unit == "years" and rows["attainable"][i]
    ]
    (years,) = {rows["required_change"][i] for i in retiring}
    replay = demopt.solve(request | {"retirement_shift": (shift or 0) + years})
    assert ratios(replay)[1:].max() == pytest.approx(cap, rel=1e-9)
    for row in retiring:
        assert rows["budget_balance"][row] == pytest.approx(balances(replay)[-1])
    assert any("weights" in line for line in result.warnings) == ("weights" in request)
    text, _ = told(question, result.model_dump(mode="json"))
    assert len(re.findall(r"retiring [\d.]+ years? later", text)) == 1
    assert text.count("for retiring later") == 1
    assert "pension age" not in text


@few
@given(countries, shifts)
def test_the_yearly_pension_age_does_not_depend_on_a_given_shift(country, shift):
    request = asked("levers", country, max_dependency_ratio=1.5)
    plain, shifted = (demopt.solve(request | {"retirement_shift": s}) for s in (None, shift))
    assert shifted.tables["by_year"]["pension_age"] == plain.tables["by_year"]["pension_age"]
    assert set(shifted.tables["by_year"]["given_pension_age"]) == {65 + shift}


@settings(max_examples=5)
@given(countries, features, st.sampled_from([None, CALIBRATED]))
@example("ITA", "a half year", None)
def test_a_sensitivity_and_a_difference_move_the_same_reform(country, feature, budget):
    request = asked("projection", country, feature, budget=budget)
    reformed = request | {"retirement_shift": 0.5}
    before, after = (demopt.solve(each).summary for each in (request, reformed))
    others = "fertility", "life_expectancy", "immigration", "return_migration", "integration"
    steps = dict.fromkeys(others) | {"pension_age": 0.5}
    result = demopt.solve({"kind": "sensitivity", "request": request, "steps": steps})
    effects = result.tables["effects"]
    assert effects["high"] == pytest.approx([after[name] for name in effects["indicator"]])
    change = demopt.solve({"kind": "difference", "from": request, "to": reformed}).summary["change"]
    assert change == pytest.approx(after["dependency_ratio"] - before["dependency_ratio"])


def test_a_continued_run_keeps_the_reform_and_the_totals():
    request = asked("projection", "ITA", budget=CALIBRATED, retirement_shift=2)
    continued = demopt.solve(request | {"continue_from": {"year": 2030, "request": request}})
    assert_allclose(balances(continued), balances(demopt.solve(request))[5:])


def test_regions_meet_a_total_together_and_share_the_reform():
    request = json.loads(REGIONS.read_text(encoding="utf-8"))
    request = {
        name: request[name] for name in request.keys() & demopt.ProjectionRequest.model_fields
    }
    request |= {"kind": "projection", "budget": CALIBRATED}
    request["regions"] = [
        {name: value for name, value in region.items() if not name.startswith(("min_", "max_"))}
        for region in request["regions"]
    ]
    usual, later = (demopt.solve(request | {"retirement_shift": years}) for years in (0, 2))
    assert usual.tables["budget"]["taxes"][0] == pytest.approx(TOTALS["taxes"])
    assert later.tables["accounts"]["scale"] == usual.tables["accounts"]["scale"]
    assert (balances(later) > balances(usual)).all()


def warns_of_the_shift(request):
    return any("retirement_shift" in line for line in demopt.solve(request).warnings)


@pytest.mark.parametrize("kind", [*KINDS, "immigrant_value", "sensitivity", "difference"])
def test_another_upper_age_beside_a_budget_gets_a_warning(kind):
    def request(**fields):
        if kind == "sensitivity":
            return {"kind": kind, "request": asked("projection", "ITA", **fields)}
        if kind == "difference":
            old = asked("projection", "ITA", budget=PROFILE)
            return {"kind": kind, "from": old, "to": old | fields}
        return asked(kind, "ITA", **fields)

    assert warns_of_the_shift(request(budget=PROFILE, working_ages=[20, 70]))
    assert not warns_of_the_shift(request(budget=PROFILE, working_ages=[15, 65]))


def test_a_definition_without_a_budget_gets_no_warning():
    assert not warns_of_the_shift(asked("projection", "ITA", working_ages=[20, 70]))


@pytest.mark.parametrize("follows", [False, True])
def test_a_shift_that_no_account_follows_gets_a_warning(follows):
    account = {"name": "care", "side": "spending", "amounts": [1], "follows_retirement": follows}
    request = asked("projection", "ITA", budget={"accounts": [account]}, retirement_shift=2)
    assert warns_of_the_shift(request) != follows


@pytest.mark.parametrize("country", ["BGR", "ROU", "MDA"])
def test_levers_find_families_where_net_flows_show_no_mothers(country):
    request = asked("levers", country, end_year=2045, peak_from_year=2035)
    cap = 0.98 * demopt.solve(request).summary["baseline_peak_dependency_ratio"]
    alone, families = (
        demopt.solve(request | {"max_dependency_ratio": cap, "families": each})
        for each in (False, True)
    )
    assert families.summary["extra_immigrants"] == alone.summary["extra_immigrants"]
    by_age = column(families, "optimal_ages", "immigrants")
    assert by_age[18:].sum() > by_age[:18].sum() > 0
    assert any('"migration": "gross"' in line for line in families.warnings)


def test_net_flows_of_children_alone_form_families_and_gross_ones_are_refused():
    def request(flow):
        children = {flow: [1000] * 10}
        block = {"country": "ITA", "female": children, "male": children}
        return asked("levers", "ITA", demography=block, families=True)

    assert any("shows no families" in w for w in demopt.solve(request("net_migration")).warnings)
    with pytest.raises(demopt.RequestError, match="women aged 18 or more"):
        demopt.solve(request("immigrants"))


def test_families_change_nothing_in_a_stream_of_men_alone():
    men = STREAM | {"female": [0], "male": [0] * 20 + [1] * 20}
    request = asked("levers", "ITA", streams=[men], max_dependency_ratio=0.8, peak_from_year=2035)
    alone, families = (demopt.solve(request | {"families": each}).summary for each in (False, True))
    assert alone["extra_immigrants_at_optimal_ages"] > 0
    assert families == alone


@pytest.mark.parametrize("shift", [-2.5, -1, 1.5])
def test_the_young_and_the_old_make_up_the_ratio(shift):
    request = {"kind": "projection", "demography": {"country": "ITA"}, "end_year": 2028}
    summary = demopt.solve(request | {"retirement_shift": shift}).summary
    parts = summary["young_dependency_ratio"] + summary["old_dependency_ratio"]
    assert parts == pytest.approx(summary["dependency_ratio"])
