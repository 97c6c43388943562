"""Each assumption's effect, against the request moved by hand."""

from copy import deepcopy

import numpy as np
import pytest

import demopt
from demopt.in_process import as_json
from demopt.service.kinds.explain.request import Steps
from tests.builders.narratives import told
from tests.builders.populations import ageing_population, demography, hump, refusal, table

SEXES = "female", "male"
YEARS = {"start_year": 2025, "end_year": 2035}
BASE = as_json({"kind": "projection", "demography": demography(ages=81), **YEARS}) | {
    "return_migration": {"share": 0.3, "mean_stay_years": 4},
    "integration": [0.5, 0.8],
    "working_ages": [20, 65],
}
PLAN = as_json({"kind": "plan", "demography": ageing_population(), **YEARS}) | {
    "objective": "min_average_dependency",
    "discount_rate": 0.02,
    "max_annual_immigrants": 50_000,
    "max_annual_change": None,
    "working_ages": [20, 65],
    "tail_years": 0,
}
NO_STEPS = dict.fromkeys(Steps.model_fields)
WAYS = {"low": -1, "high": 1}


def sensitivity(request, **steps):
    return demopt.solve({"kind": "sensitivity", "request": request, "steps": steps})


def effect(result, assumption, indicator):
    rows = table(result, "effects")
    (row,) = np.flatnonzero((rows["assumption"] == assumption) & (rows["indicator"] == indicator))
    return {name: column[row] for name, column in rows.items()}


def scaled(request, name, factor):
    request = deepcopy(request)
    for own in map(request["demography"].get, SEXES):
        if name in own:
            own[name] = factor * np.array(own[name])
    return request


def adjusted(request, **levels):
    return request | {"demography": request["demography"] | {"adjust": levels}}


def assert_moves(result, assumption, by_hand):
    names = set(result.tables["effects"]["indicator"])
    assert "dependency_ratio" in names
    for way, sign in WAYS.items():
        expected = demopt.solve(by_hand(sign)).summary
        for name in names:
            found = effect(result, assumption, name)[way]
            assert found == pytest.approx(expected[name], rel=1e-6), (way, name)


FERTILITY = sum(BASE["demography"]["female"]["fertility"])
BY_HAND = {
    "fertility": lambda sign: scaled(BASE, "fertility", 1 + sign * 0.2 / FERTILITY),
    "life_expectancy": lambda sign: adjusted(BASE, extra_life_expectancy=2 * sign),
    "immigration": lambda sign: scaled(BASE, "immigrants", 1 + 0.2 * sign),
    "return_migration": lambda sign: (
        BASE | {"return_migration": {"share": 0.3 + 0.1 * sign, "mean_stay_years": 4}}
    ),
    "integration": lambda sign: BASE | {"integration": [0.5 + 0.05 * sign, 0.8 + 0.08 * sign]},
    "pension_age": lambda sign: BASE | {"retirement_shift": sign},
}


@pytest.fixture(scope="module")
def usual():
    return sensitivity(BASE)


@pytest.mark.parametrize("assumption", BY_HAND)
def test_an_effect_is_that_of_the_request_moved_by_hand(usual, assumption):
    assert_moves(usual, assumption, BY_HAND[assumption])


def test_the_summary_and_the_report_name_the_largest_effect(usual):
    assert set(usual.tables["effects"]["assumption"]) == set(BY_HAND)
    central = demopt.solve(BASE).summary["dependency_ratio"]
    moves = {
        name: max(abs(effect(usual, name, "dependency_ratio")[way] - central) for way in WAYS)
        for name in BY_HAND
    }
    assert usual.summary["value"] == pytest.approx(central)
    assert usual.summary["most_important"] == max(moves, key=moves.get) == "pension_age"
    assert usual.summary["solves"] == 13
    lowest, highest = usual.summary["lowest"], usual.summary["highest"]
    assert f"ranges from {lowest:.3f} to {highest:.3f}" in usual.finding.headline
    assert usual.finding.headline.endswith("It depends most on the pension age.")


def test_extra_levels_are_added_to_the_given_ones():
    extra = {"extra_total_fertility": -0.3, "extra_life_expectancy": 2}
    added = demopt.solve(adjusted(BASE, total_fertility=1.5, life_expectancy=78, **extra))
    direct = demopt.solve(adjusted(BASE, total_fertility=1.2, life_expectancy=80))
    for name in ("population", "dependency_ratio"):
        assert added.summary[name] == pytest.approx(direct.summary[name], rel=1e-7)


def test_a_step_can_be_set_or_left_out():
    result = sensitivity(BASE, **NO_STEPS | {"pension_age": 3, "quota": 0.5})
    rows = result.tables["effects"]
    assert (set(rows["assumption"]), set(rows["step"])) == ({"pension_age"}, {3})
    assert_moves(result, "pension_age", lambda sign: BASE | {"retirement_shift": 3 * sign})
    assert ("step_without_effect", "/steps/quota") in [(n.code, n.pointer) for n in result.notices]


def test_with_no_steps_only_the_request_is_solved():
    result = sensitivity(BASE, **NO_STEPS)
    assert (result.summary["solves"], result.summary["most_important"]) == (1, None)
    assert "<h1" in result.report()


def test_a_step_must_be_positive():
    assert refusal("sensitivity", request=BASE, steps={"quota": 0}).pointer == "/steps/quota"


def test_calibrated_return_migration_moves_with_the_emigrants():
    request = deepcopy(BASE) | {"return_migration": "calibrated"}
    for own in map(request["demography"].get, SEXES):
        own["emigrants"] = hump(81, 15, 60, 5000)
        own["foreign_born"] = 0.1 * np.array(own["population"])
    result = sensitivity(request, **NO_STEPS | {"return_migration": 0.1, "immigration": 0.2})
    assert_moves(result, "return_migration", lambda s: scaled(request, "emigrants", 1 + 0.1 * s))
    people = effect(result, "return_migration", "population")
    assert people["low"] > people["central"] > people["high"]
    arrivals = sum(sum(request["demography"][sex]["immigrants"]) for sex in SEXES)
    assert_moves(
        result, "immigration", lambda s: adjusted(request, immigrants=arrivals * (1 + 0.2 * s))
    )


def test_a_plan_is_made_anew_and_also_held_fixed():
    result = sensitivity(PLAN, **NO_STEPS | {"quota": 0.1, "discount_rate": 0.01})
    assert_moves(result, "quota", lambda s: PLAN | {"max_annual_immigrants": 50_000 + 5000 * s})
    assert_moves(result, "discount_rate", lambda s: PLAN | {"discount_rate": 0.02 + 0.01 * s})
    # The quota does nothing to a plan that ignores it, except to be broken.
    row = effect(result, "quota", "objective_value")
    assert [row["fixed_low"], row["fixed_high"]] == pytest.approx([row["central"]] * 2)
    assert row["gap_high"] == pytest.approx(row["central"] - row["high"])
    assert row["gap_low"] < 0 < row["gap_high"]
    assert {name: list(column) for name, column in result.tables["broken_limits"].items()} == {
        "assumption": ["quota"],
        "direction": ["low"],
        "constraint": ["max_annual_immigrants"],
        "first_year": [2025],
        "limit": [pytest.approx(45_000)],
        "reached": [pytest.approx(50_000, rel=1e-5)],
        "case": ["The quota is 10% lower"],
        "breaks": ["the quota"],
    }


def test_a_fixed_plan_is_the_projection_of_its_arrivals_and_may_break_its_cap():
    stream = {"name": "work", "female": hump(101, 20, 45, 1)}
    shared = {name: PLAN[name] for name in ("demography", "working_ages", *YEARS)}

    def projected(arrivals, **changes):
        streams = [stream | {"immigrants": arrivals}]
        return demopt.solve(shared | {"kind": "projection", "streams": streams} | changes).summary

    cap = projected(20_000)["dependency_ratio"]
    plan = shared | {
        "kind": "plan",
        "objective": "min_immigration",
        "streams": [stream | {"max": 25_000}],
        "max_dependency_ratio": {"years": [2034, 2035], "values": [2, cap]},
        "max_annual_change": None,
        "tail_years": 0,
    }
    inflow = demopt.solve(plan).tables["by_year"]["immigrants"][:-1]
    arrivals = {"years": list(range(2025, 2035)), "values": inflow}
    result = sensitivity(plan, **NO_STEPS | {"pension_age": 1})
    row = effect(result, "pension_age", "dependency_ratio")
    for way, sign in WAYS.items():
        expected = projected(arrivals, working_ages=[20, 65 + sign])["dependency_ratio"]
        assert row[f"fixed_{way}"] == pytest.approx(expected, rel=1e-7)
    broken = result.tables["broken_limits"]
    assert (broken["direction"], broken["constraint"]) == (["low"], ["max_dependency_ratio"])
    assert broken["first_year"] == [2035]
    assert [*broken["limit"], *broken["reached"]] == pytest.approx([cap, row["fixed_low"]])
    # With the earlier pension, the quota is too small for any plan.
    assert np.isnan(row["low"])
    assert "no answer if the pension age is 1 year lower" in result.warnings[0]
    assert "<h1" in result.report()


def test_an_infeasible_plan_has_no_fixed_figures():
    plan = PLAN | {"max_dependency_ratio": 0.1}
    result = sensitivity(plan, **NO_STEPS | {"quota": 0.1})
    assert result.summary["value"] is None
    assert "broken_limits" not in result.tables
    assert all(notice.pointer.startswith("/request") for notice in result.notices)
    assert not any(notice.code.endswith("plan_shown") for notice in result.notices)
    assert "<h1" in result.report()


def test_the_finding_counts_the_cases_that_break_the_cap_and_names_the_worst():
    plan = PLAN | {"objective": "min_peak_dependency", "discount_rate": 0}
    cap = demopt.solve(plan).summary["peak_dependency_ratio"] + 1e-4
    request = {"kind": "sensitivity", "request": plan | {"max_dependency_ratio": cap}}
    result = demopt.solve(request)
    text, _ = told(request, result.model_dump(mode="json"))
    cases = result.tables["broken_limits"]["constraint"].count("max_dependency_ratio")
    assert f"breaks the cap in {cases} of the {result.summary['solves'] - 1} cases" in text
    assert "most of all with a pension age 1 year lower." in text
    assert max(len(sentence.split()) for sentence in text.split(". ")) < 35
