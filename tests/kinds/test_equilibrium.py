from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

import demopt
from tests.builders.populations import demography, gompertz, hump, refusal, seeds, solve, table
from tests.shared import assert_meets, reference_cases

KIND = "equilibrium"
COUNTS = {"population", "immigrants", "births", "deaths", "emigrants"}
CLOSED = ("intrinsic_growth_rate", "halving_time", "closed_mean_age", "closed_ageing_index")
EVERY_OPTION = {
    "return_migration": {"share": 0.4, "mean_stay_years": 5},
    "fertility_factors": [1.5, 1.2],
    "generations": [{"female": {"mortality": gompertz(101, 2e-5)}}],
    "weights": {"support": hump(101, 15, 70, 30)},
}
sexes = st.sampled_from([1, 2])
few = settings(max_examples=15)


def rates(seed=0, **options):
    """A block without a starting population, which spares the projection."""
    block = demography(seed, **options)
    for sex in block.keys() & {"female", "male"}:
        del block[sex]["population"]
    return block


def arrivals_at(age, count=100.0):
    return np.r_[np.zeros(age), count]


def women(mortality, fertility, immigrants=(100.0,), **more):
    schedules = {"mortality": mortality, "fertility": fertility, "immigrants": list(immigrants)}
    return {"sex_ratio_at_birth": 1.0, "female": schedules | more}


@pytest.mark.parametrize("case", reference_cases("projection", KIND))
def test_reference_case(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


@few
@given(seeds, sexes)
def test_deaths_of_the_foreign_born_equal_the_inflow(seed, sexes):
    block = rates(seed, sexes=sexes, ages=150)
    mortality = block["female"]["mortality"]
    block.get("male", {})["mortality"] = mortality
    result = solve(KIND, block, max_age=150)
    deaths = table(result, "by_age")["foreign_born"] @ mortality
    assert deaths == pytest.approx(result.summary["immigrants"], rel=1e-5)


@few
@given(seeds)
def test_the_flows_are_the_rates_times_the_population(seed):
    block = rates(seed, sexes=1, emigration=True)
    given = block["female"]
    given["mortality"][-2:] = 50.0
    given["immigrants"][-2:] = 0.0
    result = solve(KIND, block, max_age=101)
    population, summary = table(result, "by_age")["population"], result.summary
    girls = population @ given["fertility"] / (1 + block["sex_ratio_at_birth"])
    assert summary["births"] == pytest.approx(girls, rel=1e-9)
    assert summary["deaths"] == pytest.approx(population @ given["mortality"], rel=1e-6)
    assert summary["emigrants"] == pytest.approx(population @ given["emigration_rate"], rel=1e-9)


@few
@given(seeds, sexes, st.floats(0.01, 100), st.sampled_from(["population", "immigrants"]))
def test_scaling_the_inflow_scales_every_count_and_no_ratio(seed, sexes, factor, fixed):
    block = rates(seed, sexes=sexes, emigration=True)
    before = solve(KIND, block, **EVERY_OPTION).summary
    field = {"population": "population_size", "immigrants": "total_immigrants"}[fixed]
    after = solve(KIND, block, **EVERY_OPTION, **{field: factor * before[fixed]}).summary
    expected = before | {name: factor * before[name] for name in COUNTS}
    assert after == pytest.approx(expected)


@few
@given(seeds, sexes)
def test_the_foreign_born_are_older_than_the_native_born(seed, sexes):
    summary = solve(KIND, rates(seed, sexes=sexes)).summary
    foreign, native = summary["mean_age_foreign_born"], summary["mean_age_native_born"]
    share = summary["foreign_born_share"]
    assert foreign > native
    assert native == pytest.approx(summary["replacement_mean_age"])
    assert share * foreign + (1 - share) * native == pytest.approx(summary["mean_age"])


def test_a_population_without_deaths_by_hand():
    # 100 arrive a year at 10.5 on average and live to 80. Each woman has half a daughter.
    block = women([0], arrivals_at(30, 1.0), arrivals_at(10))
    result = solve(KIND, block, max_age=80)
    by_age = table(result, "by_age")
    assert by_age["foreign_born"] == pytest.approx([0] * 10 + [50] + [100] * 69)
    assert by_age["second_generation"] == pytest.approx([50] * 80)
    assert by_age["later_generations"] == pytest.approx([50] * 80)
    expected = {
        "population": 6950 + 8000,
        "births": 100,
        "deaths": 200,
        "emigrants": 0,
        "ageing_index": 3000 / 2950,
        "dependency_ratio": 5950 / 9000,
        "mean_age_native_born": 40,
        "replacement_mean_age": 40,
        "replacement_dependency_ratio": 35 / 45,
    }
    assert {name: result.summary[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("age", [0, 27, 66, 100])
def test_each_arrival_age_is_the_equilibrium_of_that_inflow(age):
    block = rates(3, emigration=True)
    outcomes = solve(KIND, block, total_immigrants=500, **EVERY_OPTION).tables["by_arrival_age"]
    for sex in ("female", "male"):
        block[sex]["immigrants"] = arrivals_at(age, block[sex]["immigrants"].sum())
    summary = solve(KIND, block, total_immigrants=500, **EVERY_OPTION).summary
    for name in ("population", "dependency_ratio", "mean_age"):
        assert outcomes[name][age] == pytest.approx(summary[name])


def test_the_closed_population_by_quadrature_ignores_migration():
    block = rates(5, ages=110, emigration=True)
    ratio = block["sex_ratio_at_birth"]

    def integral(sex, rate, weight=lambda age: 1.0, start=0.0, end=110.0):
        past = np.r_[0, block[sex]["mortality"].cumsum()]

        def density(age):
            return weight(age) * np.exp(-rate * age - np.interp(age, np.arange(111), past))

        edges = np.unique(np.clip(np.arange(111), start, end))
        return sum(quad(density, *year)[0] for year in pairwise(edges))

    def daughters(age):
        return block["female"]["fertility"][int(age)] / (1 + ratio)

    def both(rate, **options):
        return integral("female", rate, **options) + ratio * integral("male", rate, **options)

    growth = brentq(lambda rate: integral("female", rate, daughters, 10, 55) - 1, -0.1, 0.1)
    expected = {
        "intrinsic_growth_rate": growth,
        "halving_time": np.log(2) / -growth,
        "closed_ageing_index": both(growth, start=65) / both(growth, end=20),
    }
    for name, rate in (("closed", growth), ("replacement", 0.0)):
        size = both(rate)
        expected[f"{name}_mean_age"] = both(rate, weight=lambda age: age) / size
        expected[f"{name}_dependency_ratio"] = size / both(rate, start=18.5, end=66.25) - 1
    summary = solve(KIND, block, working_ages=[18.5, 66.25], fertility_factors=[2]).summary
    assert {name: summary[name] for name in expected} == pytest.approx(expected, rel=1e-8)


def test_one_fertile_age_gives_the_real_growth_rate():
    rate = solve(KIND, women([0], arrivals_at(25, 1.0))).summary["intrinsic_growth_rate"]
    assert 0.5 * (np.exp(-25 * rate) - np.exp(-26 * rate)) / rate == pytest.approx(1, rel=1e-12)
    assert rate == pytest.approx(np.log(0.5) / 25.5, rel=1e-4)


def test_a_very_steep_decline_stays_finite():
    summary = solve(KIND, women([0.01], [1e-10]), max_age=150).summary
    assert summary["intrinsic_growth_rate"] < -20
    assert 149.9 < summary["closed_mean_age"] < 150
    assert summary["closed_ageing_index"] is None


def test_without_fertility_nothing_is_said_of_the_native_born():
    summary = solve(KIND, women(gompertz(101), [0], arrivals_at(30))).summary
    undefined = (*CLOSED, "closed_dependency_ratio", "mean_age_native_born", "ageing_index")
    assert [summary[name] for name in undefined] == [None] * len(undefined)
    assert (summary["births"], summary["foreign_born_share"]) == pytest.approx((0, 1))


def test_without_workers_the_ratio_is_null():
    result = solve(KIND, women(gompertz(101), hump(101, 15, 45, 1.5), arrivals_at(70)))
    assert result.summary["dependency_ratio"] is None
    assert "no workers" in result.warnings[0]
    ratios = result.tables["by_arrival_age"]["dependency_ratio"]
    assert [ratio is None for ratio in ratios] == [age >= 65 for age in range(110)]


def test_a_population_held_back_only_by_emigration_never_halves():
    result = solve(KIND, women(gompertz(101), hump(101, 15, 45, 3), emigration_rate=[0.03] * 60))
    assert result.summary["intrinsic_growth_rate"] > 0
    assert result.summary["halving_time"] is None
    assert "only because people emigrate" in result.warnings[0]


@pytest.mark.parametrize(
    ("block", "fields", "pointer", "cure"),
    [
        (women([0.01], hump(60, 15, 45, 3)), {}, "/demography/female/fertility", "'projection'"),
        (women([0.01], [0], [0]), {"total_immigrants": 5}, "/demography/female/immigrants", "Give"),
        (
            women([0.01], [0]),
            {"total_immigrants": 5, "population_size": 5},
            "/population_size",
            "not both",
        ),
    ],
)
def test_bad_input_names_the_field_and_the_cure(block, fields, pointer, cure):
    problem = refusal(KIND, block, **fields)
    assert problem.pointer == pointer
    assert cure in problem.detail
