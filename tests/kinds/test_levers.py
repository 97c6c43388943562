"""Each lever's change, put into a projection, just holds the cap."""

import numpy as np
import pytest
from hypothesis import given, settings

from tests.builders.populations import demography, hump, refusal, seeds, solve, table

YEARS = {"start_year": 2025, "end_year": 2085}


def ratios(block, **fields):
    return table(solve("projection", block, **YEARS | fields), "by_year")["dependency_ratio"]


def with_cap_below_the_peak(block, **fields):
    cap = 0.97 * ratios(block, **fields)[45:].max()
    limits = {"max_dependency_ratio": cap, "peak_from_year": 2070}
    return cap, solve("levers", block, **YEARS | fields | limits)


@given(seeds)
@settings(max_examples=6)
def test_each_change_just_holds_the_cap(seed):
    block = demography(seed, sexes=1, emigration=True)
    women = block["female"]
    cap, result = with_cap_below_the_peak(block)
    change = dict(zip(*list(result.tables["levers"].values())[:2], strict=True))
    optimal = table(result, "optimal_ages")["immigrants"]
    today = women["immigrants"].sum()
    assert optimal.sum() == pytest.approx(change["immigrants_at_optimal_ages"])
    assert 0 < optimal.sum() < change["immigrants"]
    assert (optimal / optimal.sum() <= 5 * women["immigrants"] / today + 1e-9).all()
    replays = [
        ratios(block | {"adjust": {"immigrants": today + change["immigrants"]}}),
        ratios(block | {"female": women | {"immigrants": women["immigrants"] + optimal}}),
        ratios(block, working_ages=[20, 65 + change["pension_age"]]),
    ]
    if (children := change["total_fertility"]) is not None:
        level = women["fertility"].sum() + children
        replays.append(ratios(block | {"adjust": {"total_fertility": level}}))
    np.testing.assert_allclose([each[45:].max() for each in replays], cap, rtol=1e-6)


def test_the_yearly_pension_age_keeps_the_ratio_at_the_cap():
    block = demography()
    years = table(solve("levers", block, **YEARS, max_dependency_ratio=0.6), "by_year")
    path = {"years": years["year"], "values": years["pension_age"]}
    np.testing.assert_allclose(ratios(block, working_ages=[20, path]), 0.6)


@pytest.mark.parametrize("need", [None, [1.0]])
def test_participation_is_a_lever_where_weights_are_given(need):
    block, support = demography(), hump(101, 15, 72, 34)
    cap, result = with_cap_below_the_peak(block, weights={"support": support, "need": need})
    raised = support * (1 + result.summary["extra_participation"])
    raised = raised if need else np.minimum(raised, 1)
    assert ratios(block, weights={"support": raised, "need": need})[45:].max() == pytest.approx(cap)
    assert result.summary["extra_pension_age"] is None


def test_a_young_population_holds_the_cap_with_fewer_children():
    block = demography() | {"adjust": {"total_fertility": 5}}
    cap, result = with_cap_below_the_peak(block)
    change = result.summary["extra_total_fertility"]
    assert -1 < change < 0
    assert ratios(block | {"adjust": {"total_fertility": 5 + change}})[45:].max() == pytest.approx(
        cap
    )


@pytest.mark.parametrize(("cap", "change"), [(5, 0), (0.01, None)])
def test_a_cap_that_holds_already_or_never(cap, change):
    block = demography() | {"adjust": {"immigrants": 0}}
    levers = solve("levers", block, **YEARS, max_dependency_ratio=cap).tables["levers"]
    assert levers["required_change"] == [change] * 4
    assert levers["attainable"] == [change is not None] * 4


def test_a_cap_after_the_horizon_is_refused():
    fault = refusal("levers", demography(), **YEARS, max_dependency_ratio=1, peak_from_year=2100)
    assert fault.pointer == "/peak_from_year"
