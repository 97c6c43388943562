"""The starting population, the ages of migrants and unplanned migration in sampled futures."""

import numpy as np
import pytest

import demopt
from demopt.service.schema import calibration

ITALY = {"country": "ITA", "year": 2025}
PROJECTION = {"kind": "projection", "demography": ITALY, "end_year": 2030}
PLAN = {
    "kind": "plan",
    "demography": ITALY,
    "end_year": 2040,
    "tail_years": 0,
    "age_band_years": 5,
    "objective": "min_immigration",
    "max_dependency_ratio": 0.95,
}
STILL = {name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy", "net_migration")}
NORMAL_80 = 1.2816


def widths(request, indicator, **uncertainty):
    """Return each year's standard deviation in logarithms, from its 80% interval."""
    rows = demopt.solve(request | {"uncertainty": uncertainty}).table("quantiles")
    rows = rows[rows.indicator == indicator]
    return np.log(rows.p90 / rows.p10).to_numpy() / (2 * NORMAL_80)


def test_an_error_in_the_total_is_lognormal_and_leaves_the_first_ratio():
    fields = STILL | {"samples": 4000, "starting_population": {"total_sd": 0.03}}
    assert widths(PROJECTION, "population", **fields)[0] == pytest.approx(0.03, rel=0.05)
    assert widths(PROJECTION, "dependency_ratio", **fields)[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("field", "row"),
    [({"starting_population": {"age_sd": 0.01}}, 0), ({"migrant_ages": {"yearly_sd": 0.01}}, 1)],
)
def test_errors_by_age_move_the_ratio_and_cancel_in_the_total(field, row):
    ratio = widths(PROJECTION, "dependency_ratio", **STILL, **field)[row]
    assert 0.003 < ratio < 0.01
    assert widths(PROJECTION, "population", **STILL, **field)[row] < ratio / 20


def test_a_plan_has_the_unplanned_share_of_the_swings():
    fields = STILL | {"net_migration": {"yearly_sd": 200_000}, "samples": 2000}
    people = demopt.solve(PROJECTION).table("by_year").population[0]
    assert widths(PLAN, "population", **fields)[1] == 0
    found = widths(PLAN, "population", **fields, unplanned_migration=0.5)[1]
    assert found == pytest.approx(100_000 / people, rel=0.08)


def test_own_fields_override_the_calibration():
    off = {"starting_population": {"total_sd": 0, "age_sd": 0}, "migrant_ages": {"yearly_sd": 0}}
    found = widths(PROJECTION, "dependency_ratio", calibrated=True, samples=20, **STILL, **off)
    assert found == pytest.approx(0, abs=1e-12)


def test_without_a_width_of_its_own_a_population_takes_the_median_share():
    request = PROJECTION | {"demography": ITALY | {"uncertainty": {}}}
    fields = {"starting_population": {"total_sd": 0}, "life_expectancy": {"yearly_sd": 0}}
    found = widths(request, "population", calibrated=True, samples=2000, **fields)[1]
    assert found == pytest.approx(calibration.MIGRATION_SHARE, rel=0.1)


def test_a_calibrated_plan_holds_its_cap_in_fresh_futures_and_gives_the_record():
    usual, calibrated = (
        demopt.solve(PLAN | {"confidence": 0.8, "uncertainty": {"samples": 200, "calibrated": on}})
        for on in (False, True)
    )
    # The mean of a normal distribution's worst fifth is its 92nd percentile.
    assert calibrated.summary["probability_within_cap"] == pytest.approx(0.92, abs=0.04)
    assert calibrated.summary["cost_of_confidence"] > usual.summary["cost_of_confidence"] > 0
    for result, on in ((usual, False), (calibrated, True)):
        assert result.summary["intervals_held_in_oecd"] == calibration.HELD[on][0]
        assert f"{calibration.HELD[on][0]:.0%} of the cases in the OECD" in str(result.finding)


@pytest.mark.parametrize(
    ("request_", "name"),
    [
        (PLAN | {"uncertainty": {"calibrated": True}, "revise_every_years": 5}, "revise_every"),
        (PROJECTION | {"uncertainty": {"unplanned_migration": 1}}, "unplanned_migration"),
    ],
)
def test_what_cannot_apply_is_refused_by_name(request_, name):
    with pytest.raises(demopt.RequestError, match=name):
        demopt.solve(request_)
