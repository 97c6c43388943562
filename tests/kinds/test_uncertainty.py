import numpy as np
import pytest
from hypothesis import given, settings

from demopt.core.plan.optimum import best_plan
from demopt.core.projection import variants
from demopt.in_process import as_json
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.scenarios import prepare
from tests.builders.plan_models import model_of
from tests.builders.populations import demography, refusal, seeds, solve, table
from tests.builders.random_projections import YEARS, varied_request
from tests.oracles import extensive_form

CERTAIN = {name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy", "immigrants")}
PLAN = {"start_year": 2025, "end_year": 2045, "tail_years": 10, "objective": "min_immigration"}


def quantiles(result, indicator):
    """(p05, p10, p50, p90, p95) by year."""
    columns = table(result, "quantiles")
    rows = columns["indicator"] == indicator
    return np.array([columns[name][rows] for name in ("p05", "p10", "p50", "p90", "p95")])


@given(seeds)
@settings(max_examples=8)
def test_with_no_variance_every_quantile_is_the_projection(seed):
    block, fields = varied_request(seed)
    result = solve("projection", block, **fields, uncertainty={"samples": 3, **CERTAIN})
    for name, column in table(result, "by_year").items():
        if (found := quantiles(result, name)).size:
            np.testing.assert_allclose(found, [column[: found.shape[1]]] * 5, rtol=1e-9)


def test_the_seed_decides_the_numbers_however_the_work_is_split(monkeypatch):
    def sampled(seed):
        result = solve(
            "projection", demography(), **YEARS, uncertainty={"samples": 200, "seed": seed}
        )
        return quantiles(result, "dependency_ratio")

    first = sampled(5)
    np.testing.assert_array_equal(sampled(5), first)
    assert np.abs(sampled(6) - first).max() > 1e-4
    monkeypatch.setattr(variants, "_CHUNK", 7)
    np.testing.assert_allclose(sampled(5), first, rtol=1e-12)


def test_the_default_intervals_are_those_of_their_processes():
    result = solve("projection", {"country": "JPN"}, end_year=2101, uncertainty={"samples": 2000})
    _, low, middle, high, _ = quantiles(result, "total_fertility")[:, -1]
    spread = 0.045 * np.sqrt((1 - 0.98**152) / (1 - 0.98**2))
    assert np.log(high / low) == pytest.approx(2 * 1.2816 * spread, rel=0.07)
    assert middle == pytest.approx(result.tables["by_year"]["total_fertility"][-2], rel=0.02)
    _, low, _, high, _ = quantiles(result, "life_expectancy")[:, -1]
    assert high - low == pytest.approx(2 * 1.2816 * 0.44 * np.sqrt(76), rel=0.07)


def test_an_own_path_equals_a_projection_adjusted_to_it():
    ends = {"total_fertility": (1.2, 2), "life_expectancy": (76, 88), "immigrants": (0, 5e4)}
    paths = {name: [np.linspace(*pair, 21)] for name, pair in ends.items()}
    adjust = {name: {"years": [2025, 2045], "values": pair} for name, pair in ends.items()}
    sampled = solve("projection", demography(), **YEARS, uncertainty={"paths": paths})
    adjusted = table(solve("projection", demography() | {"adjust": adjust}, **YEARS), "by_year")
    for name in ("population", "dependency_ratio"):
        np.testing.assert_allclose(quantiles(sampled, name)[2], adjusted[name], rtol=1e-4)


def capped(seed, margin):
    """An ageing country, and a cap that is a multiple of the peak with today's immigrants."""
    block = {"country": ("AUT", "DEU", "ITA", "ESP")[seed % 4], "migration": "gross"}
    ratios = table(solve("projection", block, start_year=2025, end_year=2055), "by_year")
    return block, PLAN | {"max_dependency_ratio": ratios["dependency_ratio"].max() * margin}


@given(seeds)
@settings(max_examples=8)
def test_a_plan_at_confidence_equals_its_extensive_form(seed):
    random = np.random.default_rng(seed)
    block, fields = capped(seed, random.uniform(0.99, 1.06))
    fields |= {"age_band_years": 10, "migration_timing": str(random.choice(["even", "end"]))}
    fields |= {
        "confidence": random.uniform(0.7, 0.95),
        "uncertainty": {"samples": 25, "seed": seed},
    }
    request = PlanRequest.model_validate(
        prepare(as_json({"kind": "plan", "demography": block, **fields})).inputs
    )
    model = model_of(request)
    problem = model.problem
    risk = model.risk()
    plan, expected = best_plan(problem, risk=risk), extensive_form.fewest_immigrants(risk)
    assert (plan.conflict is None) == (expected is not None)
    if expected is not None:
        assert plan.objective == pytest.approx(expected, rel=1e-6)
        assert plan.gap < 1e-6
        assert plan.cost_of_confidence > 0


def test_a_plan_at_confidence_holds_in_fresh_futures_and_states_its_cost():
    block, fields = capped(1, 1.03)
    fields["uncertainty"] = {"samples": 200}
    plain, safe = (solve("plan", block, **fields, confidence=c).summary for c in (None, 0.9))
    assert plain["probability_within_limits"] < 0.6
    assert safe["probability_within_limits"] >= 0.88
    assert (
        0
        < safe["cost_of_confidence"]
        == pytest.approx(safe["objective_value"] - plain["objective_value"])
    )


def test_with_no_variance_confidence_costs_nothing():
    block, fields = capped(1, 1.03)
    summary = solve(
        "plan", block, **fields, confidence=0.9, uncertainty={"samples": 5, **CERTAIN}
    ).summary
    assert (summary["cost_of_confidence"], summary["probability_within_limits"]) == (0, 1)


@pytest.mark.parametrize("margin", [0.5, 1.01])
def test_a_confidence_out_of_reach_gives_the_lowest_cap_that_it_allows(margin):
    block, fields = capped(1, margin)
    fields |= {"confidence": 0.9, "uncertainty": {"samples": 30}, "period_years": 5}
    fields["upper_bound"] = {"multiple": 1}
    if margin > 1:
        central = solve(
            "plan", block, **fields | {"confidence": None, "objective": "min_peak_dependency"}
        )
        fields["max_dependency_ratio"] = central.summary["objective_value"] * 1.001

    def summary(cap):
        return solve("plan", block, **fields | {"max_dependency_ratio": cap}).summary

    failed = summary(fields["max_dependency_ratio"])
    assert "confidence" in failed["conflicting_limits"]
    lowest = failed["lowest_attainable_dependency_ratio"]
    assert [summary(lowest * factor)["feasible"] for factor in (0.9999, 1.0001)] == [False, True]


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"uncertainty": {"samples": 20_001}}, "/uncertainty/samples"),
        ({"uncertainty": {"samples": 2001}, "confidence": 0.9}, "/uncertainty/samples"),
        ({"confidence": 0.5}, "/confidence"),
        ({"confidence": 1}, "/confidence"),
        ({"confidence": 0.9, "max_dependency_ratio": None}, "/max_dependency_ratio"),
        (
            {"uncertainty": {"paths": {"total_fertility": [[1, 2], [1]]}}},
            "/uncertainty/paths/total_fertility/1",
        ),
        (
            {"uncertainty": {"paths": {"life_expectancy": [[5]]}}},
            "/uncertainty/paths/life_expectancy",
        ),
        ({"uncertainty": {"paths": {"immigrants": [[5]]}}}, "/uncertainty/paths/immigrants"),
    ],
)
def test_bad_input_is_refused(fields, pointer):
    assert (
        refusal("plan", demography(), **PLAN | {"max_dependency_ratio": 1} | fields).pointer
        == pointer
    )
