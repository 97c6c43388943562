import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import expm

import demopt
from demopt.core.stationary.knapsack import RatioProblem
from tests.builders.narratives import told
from tests.builders.populations import demography, gompertz, hump, seeds, solve, table
from tests.oracles.ratio_lp import solve_with_highs
from tests.shared import assert_meets, reference_cases

KIND = "stationary_optimum"
TODAY = {"lower_bound": {"multiple": 1}, "upper_bound": {"multiple": 1}}


@pytest.mark.parametrize("case", reference_cases("stationary"))
def test_reference_case(case):
    result = demopt.solve(case["request"])
    assert_meets(result.summary, case)
    assert result.summary["optimality_gap"] < 1e-10


def cohort_by_integration(hazard, inflow, newborn):
    """Years lived at each age, and their sum of ages, from N′ = −μN + M by matrix exponentials."""
    alive, years, age_years = newborn, [], 0.0
    for age, (rate, arrivals) in enumerate(zip(hazard, inflow, strict=True)):
        system = np.array([[0, 0, 0, 0], [1, -rate, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]])
        _, alive, lived, twice = expm(system) @ [arrivals, alive, 0, 0]
        years.append(lived)
        age_years += (age + 1) * lived - twice
    return np.array(years), age_years


def test_the_population_solves_its_differential_equation():
    block = demography(1, ages=110, emigration=True)
    own_mortality, own_fertility = gompertz(110, 1e-4), hump(110, 18, 35, 2.0)
    result = solve(
        KIND,
        block,
        return_migration={"share": 0.4, "mean_stay_years": 5},
        generations=[
            {"male": {"mortality": own_mortality}},
            {"female": {"fertility": own_fertility}},
        ],
        fertility_factors=[1.5, 1.0, 1.2],
    )
    by_age, women = table(result, "by_age"), result.summary["female_share"]
    leaving = [block[sex]["emigration_rate"] for sex in ("female", "male")]
    hazards = [block["female"]["mortality"] + leaving[0], block["male"]["mortality"] + leaving[1]]
    fertility, girls = block["female"]["fertility"], 1 / (1 + block["sex_ratio_at_birth"])

    cohorts = [
        cohort_by_integration(hazard + extra, share * part * by_age["immigrants"], 0.0)
        for hazard, share in ((hazards[0], women), (own_mortality + leaving[1], 1 - women))
        for extra, part in ((0.0, 0.6), (0.2, 0.4))
    ]
    foreign_born = sum(years for years, _ in cohorts)
    births = 1.5 * fertility @ (cohorts[0][0] + cohorts[1][0])
    girl, boy = (cohort_by_integration(hazard, np.zeros(110), 1.0) for hazard in hazards)
    for rates in [own_fertility, 1.2 * fertility] + [fertility] * 200:
        cohorts += [
            (births * s * c[0], births * s * c[1]) for s, c in ((girls, girl), (1 - girls, boy))
        ]
        births *= girls * rates @ girl[0]
    population = sum(years for years, _ in cohorts)

    assert by_age["foreign_born"] == pytest.approx(foreign_born, rel=1e-9)
    assert by_age["population"] == pytest.approx(population, rel=1e-9)
    workers = population[20:65].sum()
    expected = {
        "mean_age": sum(ages for _, ages in cohorts) / population.sum(),
        "dependency_ratio": population.sum() / workers - 1,
        "young_dependency_ratio": population[:20].sum() / workers,
        "old_dependency_ratio": population[65:].sum() / workers,
    }
    assert {name: result.summary[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_without_deaths_or_births_the_best_age_is_the_first_working_age():
    block = {"female": {"mortality": [0], "fertility": [0]}}
    summary = solve(KIND, block, total_immigrants=10, upper_bound=None, max_age=80).summary
    assert summary["admitted_ages"] == [[20, 21]]
    assert summary["dependency_ratio"] == pytest.approx(15 / 44.5)
    assert summary["population"] == pytest.approx(595)


@pytest.mark.parametrize(("start", "end"), [(20.25, 64.5), (20.2, 20.7), (30.5, 60)])
def test_fractional_working_ages_are_integrated_exactly(start, end):
    rate, only_age_20 = 0.05, [0] * 20 + [1]
    block = {"female": {"mortality": [rate], "fertility": [0], "immigrants": only_age_20}}
    summary = solve(KIND, block, working_ages=[start, end]).summary

    def density(age):
        return (np.exp(-rate * max(age - 21, 0)) - np.exp(-rate * (age - 20))) / rate

    everyone, workers = (quad(density, *span, points=[21])[0] for span in ((20, 110), (start, end)))
    assert 1 + summary["dependency_ratio"] == pytest.approx(everyone / workers, rel=1e-10)


@given(seeds, st.booleans(), st.booleans())
def test_the_optimum_is_that_of_a_generic_solver(seed, fixed_size, weighted):
    random = np.random.default_rng(seed)
    block = demography(seed, sexes=random.integers(1, 3), emigration=random.random() < 0.5)
    lower = random.uniform(0, 100, 110) * (random.random(110) < 0.3)
    fields = {
        "lower_bound": lower,
        "upper_bound": lower + random.uniform(0, 3000, 110),
        "working_ages": [random.uniform(15, 25), random.uniform(60, 70)],
        "fertility_factors": random.uniform(0.5, 2, random.integers(0, 4)),
        "total_immigrants": random.uniform(1e4, 1e5),
    }
    if weighted:
        fields["weights"] = {"support": hump(110, 15, 75, 35), "need": random.uniform(0.5, 1, 110)}
    if fixed_size:
        fields["population_size"] = 0.9 * solve(KIND, block, **fields).summary["population"]
        del fields["total_immigrants"]
    result = solve(KIND, block, **fields)
    by_age = table(result, "by_age")
    problem = RatioProblem(
        need=by_age["sustained_need"],
        support=by_age["sustained_support"],
        cost=by_age["sustained_population"] if fixed_size else np.ones(110),
        budget=fields.get("population_size") or fields["total_immigrants"],
        lower=by_age["lower_bound"],
        upper=by_age["upper_bound"],
    )
    assert result.summary["dependency_ratio"] == pytest.approx(solve_with_highs(problem), rel=1e-9)
    assert result.summary["optimality_gap"] < 1e-9
    margin = by_age["marginal_value"] - result.summary["threshold"]
    tiny = 1e-9 * np.abs(margin).max()
    for ages, bound in ((margin > tiny, "upper_bound"), (margin < -tiny, "lower_bound")):
        assert by_age["immigrants"][ages] == pytest.approx(by_age[bound][ages], abs=1e-6)


@given(seeds, st.floats(0.05, 1.5))
def test_a_fixed_size_admits_at_most_two_intervals_before_retirement(seed, scale):
    block = demography(seed, sexes=1, ages=110)
    size = scale * solve(KIND, block, **TODAY).summary["population"]
    admitted = solve(KIND, block, population_size=size).summary["admitted_ages"]
    assert 1 <= len(admitted) <= 2
    assert admitted[-1][1] <= 65


@given(seeds)
def test_the_direct_effect_peaks_at_the_first_working_age(seed):
    by_age = table(solve(KIND, demography(seed, sexes=1, ages=110)), "by_age")
    assert by_age["direct_effect"][:65].argmax() in (19, 20)


def test_the_indirect_effect_is_reproductive_value_times_the_value_of_a_daughter():
    result = solve(KIND, demography(sexes=1))
    by_age = table(result, "by_age")
    value = by_age["reproductive_value"]
    per_daughter = result.summary["newborn_value"] * (1 + demography()["sex_ratio_at_birth"])
    midyear = (value[:-1] + value[1:]) / 2
    assert value[0] == pytest.approx(result.summary["net_reproduction_rate"])
    assert by_age["indirect_effect"][:-1] / per_daughter == pytest.approx(midyear, abs=1e-3)


@pytest.mark.parametrize("age", [0, 22, 47, 90])
def test_the_marginal_value_is_the_fall_in_the_ratio(age):
    block = demography(2)
    result = solve(KIND, block)
    profile = table(result, "by_age")["immigrants"]
    profile[age] += 0.01
    nudged = solve(
        KIND, block, lower_bound=profile, upper_bound=profile, total_immigrants=profile.sum()
    )
    fall = (result.summary["dependency_ratio"] - nudged.summary["dependency_ratio"]) / 0.01
    assert fall == pytest.approx(result.tables["by_age"]["marginal_value"][age], rel=1e-4)


def test_a_quota_that_must_be_filled_takes_the_very_old_and_says_so():
    quota = {"upper_bound": [1000] * 110, "total_immigrants": 50_000}
    result = solve(KIND, demography(), **quota)
    assert result.summary["admitted_ages"][-1][1] == 110
    assert "admission_ages" in result.warnings[0]
    limited = solve(KIND, demography(), admission_ages=[0, 60], **quota)
    assert limited.warnings == []
    assert sum(limited.tables["by_age"]["immigrants"][60:]) == 0


def test_weights_that_repeat_the_age_cut_change_nothing():
    weights = {"support": {"ages": [20], "end": 65, "values": [1]}}
    weighted, plain = solve(KIND, demography(), weights=weights), solve(KIND, demography())
    assert weighted.summary == plain.summary


def test_weights_apply_by_sex_and_generation():
    half, whole = ({"ages": [20], "end": 65, "values": [value]} for value in (0.5, 1))
    fields = {**TODAY, "weights": {"support": whole, "need": [1], "female": {"support": half}}}
    result = solve(KIND, demography(), **fields)
    by_age = table(result, "by_age")
    support = (by_age["population"] - by_age["female_population"] / 2)[20:65].sum()
    assert result.summary["dependency_ratio"] == pytest.approx(by_age["population"].sum() / support)

    idle = [{"weights": {"support": [0]}}]
    result = solve(KIND, demography(), generations=idle, **TODAY)
    workers = (by_age["population"] - by_age["foreign_born"])[20:65].sum()
    assert 1 + result.summary["dependency_ratio"] == pytest.approx(
        by_age["population"].sum() / workers
    )


def test_emigrants_are_divided_by_the_population_and_left_out_of_life_expectancy():
    as_rates, as_counts = demography(emigration=True), demography(emigration=True)
    for sex in ("female", "male"):
        schedules = as_counts[sex]
        schedules["emigrants"] = schedules.pop("emigration_rate") * schedules["population"]
    first, second = solve(KIND, as_rates).summary, solve(KIND, as_counts).summary
    assert first["population"] == pytest.approx(second["population"], rel=1e-12)
    for sex in ("female", "male"):
        del as_rates[sex]["emigration_rate"]
    closed = solve(KIND, as_rates).summary
    assert closed["population"] > first["population"]
    for name in ("life_expectancy", "net_reproduction_rate"):
        assert closed[name] == first[name]


def test_enormous_death_rates_in_old_age_stay_finite():
    block = demography(sexes=1)
    block["female"]["mortality"][95:] = 900.0
    by_age = table(solve(KIND, block), "by_age")
    assert by_age["life_expectancy"][100] == pytest.approx(1 / 900)


def of_country(code, **adjust):
    block = {"country": code, "year": 2025} | ({"adjust": adjust} if adjust else {})
    return {"kind": KIND, "demography": block, "families": True}


def test_the_headline_leaves_out_the_few_who_fill_the_quota_and_states_the_bound():
    result = demopt.solve(request := of_country("KOR"))
    (first, end), (old, _) = result.summary["admitted_ages"]
    text, charts = told(request, result.model_dump(mode="json"))
    assert f"are {first} to {end - 1}. In the long run" in result.finding.headline
    assert "Each age takes at most twice its usual number." in text
    assert f"aged {old} or more" in result.warnings[0]
    rows = table(result, "by_age")
    years = result.summary["dependency_ratio"] * rows["sustained_support"] - rows["sustained_need"]
    assert charts[1].main["y"] == pytest.approx(years)


def test_a_gap_is_put_down_to_descendants_and_closes_without_them():
    assert "leave more descendants than older ones" in told(of_country("DEU"))[0]
    childless = demopt.solve(of_country("DEU", total_fertility=0.01))
    assert len([first for first, _ in childless.summary["admitted_ages"] if first < 65]) == 1


def test_a_growing_population_is_refused_in_plain_words_with_the_fields_last():
    with pytest.raises(demopt.RequestError) as refused:
        demopt.solve(of_country("NGA"))
    *plain, cure = str(refused.value).split(": ", 1)[1].split(". ")
    assert not any("_" in sentence or "'" in sentence for sentence in plain)
    assert "adjust.total_fertility" in cure
