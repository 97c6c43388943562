"""Families, the least change, slack and the defaults, in the ways that a planner combines them."""

import numpy as np
import pytest

from tests.builders.populations import ageing_population, demography, refusal, solve, table

SEXES = ("female", "male")
PLAN = {"start_year": 2025, "end_year": 2045, "tail_years": 20}


def plan(kind="plan", block=None, **fields):
    return solve(kind, block or ageing_population(), **PLAN | fields)


def by_age(result, column="immigrants"):
    return table(result, "admissions")[column].reshape(20, -1)


def todays(block):
    return sum(block[sex]["immigrants"] for sex in SEXES)


@pytest.fixture(scope="module")
def cap():
    """A cap that takes a modest reform."""
    return round(
        table(plan(objective="min_change"), "baseline")["dependency_ratio"].max() - 0.03, 3
    )


@pytest.mark.parametrize("families", [False, True, {"adult_age": 21}])
def test_with_no_limit_to_meet_the_least_change_is_none(families):
    """With families, this shows that children come as today if adults do."""
    result = plan(objective="min_change", families=families)
    assert result.summary["objective_value"] == pytest.approx(0, abs=1e-12)
    assert by_age(result) == pytest.approx(np.tile(todays(ageing_population()), (20, 1)))


def test_one_quota_cuts_every_age_in_proportion():
    today = todays(ageing_population())
    result = plan(objective="min_change", families=True, max_annual_immigrants=0.8 * today.sum())
    assert result.summary["objective_value"] == pytest.approx(0.2)
    assert by_age(result) == pytest.approx(np.tile(0.8 * today, (20, 1)), rel=1e-5)


def test_closed_ages_count_as_a_change():
    today = todays(ageing_population())
    fields = {"admission_ages": [0, 40], "max_annual_change": None, "age_band_years": 7}
    result = plan(objective="min_change", **fields)
    assert result.summary["change_from_today"] == pytest.approx(
        np.sqrt(today[40:].sum() / today.sum())
    )


def test_children_alone_get_a_warning_and_families_have_none():
    fields = {
        "block": {"country": "ITA"},
        "objective": "min_peak_dependency",
        "max_annual_immigrants": 400_000,
    }
    alone, together = plan(**fields), plan(**fields, families=True)
    assert "Set families to true" in " ".join(alone.warnings)
    assert "without their parents" in alone.report()
    assert "without their parents" not in together.report()
    assert together.summary["objective_value"] > alone.summary["objective_value"]


def test_a_small_change_of_fertility_moves_few_admissions():
    def admissions(children):
        block = {"country": "ITA", "adjust": {"total_fertility": children}}
        fields = {"objective": "min_change", "max_dependency_ratio": 1.08, "families": True}
        return table(solve("plan", block, end_year=2075, **fields), "admissions")["immigrants"]

    first, second = admissions(1.3), admissions(1.32)
    assert 0 < np.abs(first - second).sum() / first.sum() < 0.03


def test_more_slack_gives_up_more_and_changes_less():
    fields = {"objective": "min_peak_dependency", "max_annual_immigrants": 60_000, "families": True}
    best = plan(**fields).summary
    summaries = [plan(**fields, slack=slack).summary for slack in (0, 0.005, 0.02, 5)]
    for summary in summaries:
        assert summary["best_objective_value"] == pytest.approx(best["objective_value"])
        assert max(summary["optimality_gap"], summary["max_violation"]) < 1e-6
    ratios = [each["objective_value"] / best["objective_value"] for each in summaries]
    assert ratios[:3] == pytest.approx([1, 1.005, 1.02])
    changes = [each["change_from_today"] for each in (best, *summaries)]
    assert changes == sorted(changes, reverse=True)
    assert changes[-1] == pytest.approx(0, abs=1e-9)


def test_a_plan_is_never_worse_than_the_baseline_if_asked(cap):
    def excess(**fields):
        result = plan(objective="min_immigration", max_dependency_ratio=cap, **fields)
        ours = [
            *result.tables["by_year"]["dependency_ratio"],
            *result.tables["tail"]["dependency_ratio"][1:],
        ]
        return (ours - table(result, "baseline")["dependency_ratio"]).max()

    assert excess() > 1e-4
    assert excess(never_worse_than_baseline=True) < 1e-7


@pytest.mark.parametrize("grouping", [{}, {"age_band_years": 5, "period_years": 5}])
@pytest.mark.parametrize(
    "aim", [{"objective": "min_change"}, {"objective": "min_immigration", "slack": 0.1}]
)
def test_a_reform_holds_its_cap_with_confidence(cap, aim, grouping):
    fields = (
        aim
        | grouping
        | {"max_dependency_ratio": cap + 0.02, "families": True, "uncertainty": {"samples": 300}}
    )
    fields["max_annual_change"] = 30_000
    plain, safe = (plan(**fields, confidence=c).summary for c in (None, 0.9))
    assert safe["feasible"]
    assert plain["probability_within_cap"] < 0.7
    assert safe["probability_within_cap"] > 0.87
    assert safe["best_objective_value"] > plain["best_objective_value"]
    assert max(safe["optimality_gap"], safe["max_violation"]) < 1e-6


@pytest.mark.parametrize(
    "aim", [{"objective": "min_change"}, {"objective": "min_immigration", "slack": 0.05}]
)
def test_each_point_of_a_frontier_is_the_plan_for_its_cap(aim):
    fields = aim | {"families": True, "max_annual_immigrants": 70_000}
    frontier = plan("frontier", points=4, **fields)
    points = table(frontier, "frontier")
    assert frontier.summary["optimality_gap"] < 1e-6
    for row in (1, 2):
        alone = plan(**fields, max_dependency_ratio=points["max_dependency_ratio"][row]).summary
        assert points["objective_value"][row] == pytest.approx(alone["objective_value"], rel=1e-5)
        assert points["change_from_today"][row] == pytest.approx(
            alone["change_from_today"], rel=1e-4
        )


def test_the_defaults_that_matter_are_named_with_what_lifting_them_gives():
    fields = {"objective": "min_peak_dependency", "max_annual_immigrants": 500_000}
    result = plan(**fields)
    assert result.summary["binding_defaults"] == [
        "max_annual_change",
        "upper_bound",
        "current_immigrants",
    ]
    rows = result.tables["defaults"]
    for names, value in zip(rows["lifted"], rows["objective_value"], strict=True):
        if names == "current_immigrants":
            continue
        lifted = plan(**fields, **dict.fromkeys(names.split(" and "))).summary
        assert value == pytest.approx(lifted["objective_value"])
    assert lifted["binding_defaults"] == []


def test_a_peak_that_rounding_keeps_moving_is_still_found():
    # Without one default, the peak cycles in its last digit while its bound stays 4e-9 away.
    fields = {
        "end_year": 2070,
        "tail_years": 0,
        "objective": "min_peak_dependency",
        "families": True,
        "min_workers": 27850039.653517246,
        "max_dependency_ratio": 0.7968686719287543,
    }
    rows = solve("plan", {"country": "ESP"}, **fields).tables["defaults"]
    assert len(rows["lifted"]) >= 2
    for name, value in zip(rows["lifted"][:2], rows["objective_value"], strict=False):
        lifted = solve("plan", {"country": "ESP"}, **fields, **{name: None}).summary
        assert lifted["optimality_gap"] < 1e-7
        assert value == pytest.approx(lifted["objective_value"])


def test_the_stationary_optimum_admits_families_whole():
    block = demography()
    alone, families = (solve("stationary_optimum", block, families=f) for f in (False, True))
    ages = table(families, "by_age")
    assert ages["immigrants"].sum() == pytest.approx(todays(block).sum())
    assert ages["immigrants"][:18].sum() > 0
    assert families.summary["admitted_ages"][0][0] >= 18
    assert families.summary["dependency_ratio"] > alone.summary["dependency_ratio"]
    fixed = solve("stationary_optimum", block, families=True, upper_bound={"multiple": 1})
    assert table(fixed, "by_age")["immigrants"][:101] == pytest.approx(todays(block))


def test_the_lever_of_the_best_ages_admits_families_whole(cap):
    fields = {"end_year": 2065, "max_dependency_ratio": cap, "families": True}
    free, fixed = (
        solve("levers", ageing_population(), **fields, max_share_multiple=m) for m in (5, 1)
    )
    assert fixed.summary["extra_immigrants_at_optimal_ages"] == pytest.approx(
        fixed.summary["extra_immigrants"]
    )
    assert free.summary["extra_immigrants_at_optimal_ages"] < free.summary["extra_immigrants"]


def changed(**female):
    block = demography(sexes=1)
    return block | {"female": block["female"] | female}


@pytest.mark.parametrize(
    ("block", "fields", "pointer", "words"),
    [
        (changed(immigrants=[5] * 18), {"families": True}, "/families", "immigrants with adults"),
        (changed(fertility=[0]), {"families": True}, "/families", "fertility"),
        (changed(), {"families": True, "admission_ages": [0, 18]}, "/admission_ages", "above 18"),
        (changed(), {"slack": -0.1}, "/slack", "negative"),
        (changed(), {"objective": "min_change", "slack": 0.1}, "/slack", "Leave it out"),
        (changed(immigrants=[0]), {"objective": "min_change"}, "/objective", "immigrants"),
        (changed(immigrants=[0]), {"slack": 0.1}, "/slack", "immigrants"),
    ],
)
@pytest.mark.parametrize("kind", ["plan", "frontier"])
def test_bad_input_is_refused(kind, block, fields, pointer, words):
    fault = refusal(kind, block, **PLAN | {"objective": "min_immigration"} | fields)
    assert (fault.pointer, words in fault.detail) == (pointer, True), fault.detail
