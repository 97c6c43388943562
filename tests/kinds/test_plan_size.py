"""A plan that is accepted fits in a solver's memory, and any other is refused at once."""

import tracemalloc

import pytest

import demopt
from demopt.core.plan.building import size
from tests.builders.populations import demography

AGES = 41
CURVE = {"rogers_castro": "labour", "total": 1}
PLAN = {
    "kind": "plan",
    "demography": demography(ages=AGES),
    "start_year": 2025,
    "end_year": 2035,
    "tail_years": 0,
    "working_ages": [15, 35],
    "objective": "min_change",
    "age_band_years": 5,
    "period_years": 5,
}


def regions(count, **limits):
    people = {sex: {"population": [100.0] * AGES} for sex in ("female", "male")}
    return [{"name": f"r{i}", "immigrant_share": 1 / count} | people | limits for i in range(count)]


def streams(count, **limits):
    own = {"female": CURVE, "male": CURVE, "immigrants": 100, "choose_ages": True}
    return [{"name": f"s{i}"} | own | limits for i in range(count)]


def in_regions(count, **limits):
    block = {
        name: {k: v for k, v in given.items() if k != "population"}
        if name in ("female", "male")
        else given
        for name, given in PLAN["demography"].items()
    }
    return {"demography": block, "regions": regions(count, **limits)}


@pytest.mark.parametrize(
    "fields",
    [
        in_regions(100),
        in_regions(40, max_dependency_ratio=50)
        | {"uncertainty": {"samples": 10}, "age_band_years": 1, "period_years": 1},
        {"streams": streams(40, max_annual_change=50), "period_years": 1, "end_year": 2045},
    ],
    ids=["regions", "their caps in sampled futures", "streams with limits"],
)
def test_the_estimate_covers_the_memory_that_a_plan_takes(fields, monkeypatch):
    tracemalloc.start()
    try:
        assert demopt.solve(PLAN | fields).summary["feasible"]
        peak = tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()
    # A solver with only this much memory would have a limit with the same margin.
    monkeypatch.setattr(size, "MOST_MEGABYTES", round(peak * size.MOST_MEGABYTES / 4000))
    with pytest.raises(demopt.RequestError, match="would take about"):
        demopt.solve(PLAN | fields)


@pytest.mark.parametrize(
    ("fields", "cure"),
    [
        (
            {"streams": streams(100, max_annual_change=50), "period_years": 1, "end_year": 2125},
            "Leave some limits out",
        ),
        (in_regions(200) | {"streams": streams(30), "end_year": 2028}, "fewer streams choose"),
    ],
)
def test_a_plan_that_cannot_fit_is_refused_with_the_cure(fields, cure):
    with pytest.raises(demopt.RequestError, match=cure):
        demopt.solve(PLAN | fields)
