"""A plan that is made anew at intervals, in each sampled future."""

import numpy as np
import pytest

from tests.builders.populations import refusal, solve, table

AUSTRIA = {"country": "AUT", "year": 2025}
CERTAIN = {"samples": 2, "total_fertility": {"yearly_sd": 0}, "life_expectancy": {"yearly_sd": 0}}
PLAN = {
    "end_year": 2040,
    "tail_years": 5,
    "objective": "min_immigration",
    "max_dependency_ratio": 0.77,
    "revise_every_years": 5,
}
BANDS = PLAN | {"age_band_years": 10}


def stream(name, first, end):
    ages = {"ages": [first], "end": end, "values": [1]}
    return {"name": name, "immigrants": 60_000, "female": ages, "male": ages, "max": 150_000}


def by_future(result, column):
    """(futures, the first plan and each revision)."""
    revisions = table(result, "revisions")
    return revisions[column].reshape(len(set(revisions["future"])), -1)


def living_longer(*paths):
    """Futures that differ in life expectancy alone."""
    return CERTAIN | {"samples": len(paths), "paths": {"life_expectancy": list(paths)}}


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"age_band_years": 5},
        {"period_years": 5},
        {"streams": [stream("young", 20, 30), stream("older", 35, 50)]},
    ],
    ids=["defaults", "bands", "periods", "streams"],
)
def test_with_no_variance_revising_changes_nothing(fields):
    summary = solve("plan", AUSTRIA, **PLAN | fields, uncertainty=CERTAIN).summary
    assert summary["objective_value"] > 1e5
    assert summary["revised_objective_value"] == pytest.approx(summary["objective_value"], rel=1e-6)
    assert summary["revised_probability_within_limits"] == 1
    assert summary["revisions_out_of_reach"] == 0


@pytest.mark.parametrize(
    ("objective", "most"), [("min_immigration", 1.0e6), ("min_average_dependency", 2.2e6)]
)
def test_with_no_variance_a_limit_on_all_arrivals_counts_those_who_have_come(objective, most):
    fields = BANDS | {"objective": objective, "max_total_immigrants": most}
    summary = solve("plan", AUSTRIA, **fields, uncertainty=CERTAIN).summary
    assert summary["revised_objective_value"] == pytest.approx(summary["objective_value"], rel=1e-6)
    assert summary["revisions_out_of_reach"] == 0
    assert 0.9 * most < summary["revised_total_immigrants"] <= most * (1 + 1e-6)


@pytest.mark.parametrize(("years_alike", "decisions_alike"), [(4, 1), (5, 2), (9, 2), (10, 3)])
def test_futures_get_the_same_decisions_until_they_are_seen_to_differ(years_alike, decisions_alike):
    usual = [83.0] * 20
    longer = usual[:years_alike] + [84.0] * (20 - years_alike)
    fields = BANDS | {"end_year": 2045, "max_annual_change": None}
    result = solve("plan", AUSTRIA, **fields, uncertainty=living_longer(usual, longer))
    first, second = by_future(result, "immigrants")
    np.testing.assert_array_equal(by_future(result, "year")[0], [2025, 2030, 2035, 2040])
    np.testing.assert_allclose(first[:decisions_alike], second[:decisions_alike], rtol=1e-9)
    assert abs(second[decisions_alike] - first[decisions_alike]) > 100


def test_limits_on_the_inflow_hold_when_the_cap_is_out_of_reach():
    limits = {"max_annual_immigrants": 150_000, "max_total_immigrants": 1_900_000}
    result = solve(
        "plan",
        AUSTRIA,
        **BANDS | limits | {"revise_every_years": 1, "max_annual_change": 10_000},
        uncertainty=living_longer([100.0]),
    )
    (inflow,) = by_future(result, "immigrants")
    assert not by_future(result, "within_reach")[0, 1:].any()
    assert result.summary["revised_probability_within_limits"] == 0
    assert result.summary["revised_overshoot"] < result.summary["fixed_overshoot"]
    assert inflow.max() <= 150_000 * (1 + 1e-6)
    assert 0.999 * 1_900_000 < inflow.sum() <= 1_900_000 * (1 + 1e-6)
    assert np.abs(np.diff(inflow)).max() == pytest.approx(10_000, rel=1e-5)


def test_confidence_raises_the_probability_and_the_admissions():
    fields = BANDS | {"max_annual_change": None, "uncertainty": {"samples": 25}}
    plain = solve("plan", AUSTRIA, **fields).summary
    safe = solve("plan", AUSTRIA, **fields, confidence=0.9).summary
    assert plain["revised_probability_within_limits"] < 0.6
    assert safe["revised_probability_within_limits"] >= 0.8
    assert safe["revised_total_immigrants"] > plain["revised_total_immigrants"]


QUOTA = {"max_annual_immigrants": 250_000}
BUDGET = {"budget": {"profile": "europe", "labour_income": 50_000}}


@pytest.mark.parametrize(
    "fields",
    [
        {"objective": "min_change"},
        {"objective": "min_peak_dependency", **QUOTA},
        {"objective": "min_average_dependency", **QUOTA},
        {"objective": "max_fiscal_value", **QUOTA, **BUDGET},
        {"slack": 0.02},
        {"objective": "min_peak_dependency", "slack": 0.02, **QUOTA},
        {"objective": "min_change", "never_worse_than_baseline": True, "families": True},
    ],
    ids=lambda fields: "-".join([fields.get("objective", "min_immigration"), *list(fields)[-1:]]),
)
def test_each_objective_stays_near_its_value_in_nearly_certain_futures(fields):
    uncertainty = CERTAIN | {"life_expectancy": {"yearly_sd": 1e-5}}
    result = solve("plan", AUSTRIA, **BANDS | fields, uncertainty=uncertainty)
    summary, inflows = result.summary, by_future(result, "immigrants")
    assert summary["revised_total_immigrants"] == pytest.approx(5 * inflows.mean(axis=0).sum())
    # Each of the two revisions may give up its slack anew.
    near = pytest.approx(summary["objective_value"], rel=1e-3 + 2 * fields.get("slack", 0))
    assert summary["revised_objective_value"] == near
    assert inflows[0, 0] == inflows[1, 0]
    assert any("no certificate" in line for line in result.assumptions)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, 'Add "uncertainty"'),
        ({"uncertainty": {}, "period_years": 3}, "multiple of period_years, 3"),
        ({"uncertainty": {}, "revise_every_years": 15}, "less than the 15 planned years"),
        ({"uncertainty": {"samples": 2501}}, "5,002 plans; the limit is 5,000"),
    ],
)
def test_refusals(fields, words):
    fault = str(refusal("plan", AUSTRIA, **PLAN | fields))
    assert "revise_every_years" in fault
    assert words in fault
