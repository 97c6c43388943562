"""Where HiGHS's first method fails, each of the others gives the same plan."""

import pytest

import demopt
from demopt.core.solver import working_set

PLAN = {
    "kind": "plan",
    "demography": {"country": "ITA", "year": 2025},
    "end_year": 2040,
    "tail_years": 0,
    "objective": "min_immigration",
    "max_dependency_ratio": 0.88,
    "age_band_years": 10,
    "diagnostics": False,
}


@pytest.mark.parametrize("rescue", working_set._RESCUES, ids=str)
def test_each_rescue_finds_the_optimum(rescue, monkeypatch):
    usual = demopt.solve(PLAN).summary
    monkeypatch.setattr(working_set, "_WARM", {"time_limit": 0.0})
    monkeypatch.setattr(working_set, "_RESCUES", (rescue,))
    rescued = demopt.solve(PLAN).summary
    assert rescued["objective_value"] == pytest.approx(usual["objective_value"], rel=1e-7)
    assert max(rescued["optimality_gap"], rescued["max_violation"]) < 1e-6
