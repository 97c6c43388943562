"""Mistakes that projection software is known to make, and bad input."""

import numpy as np
import pytest

from demopt.core.demography.life_table import life_expectancy, person_years
from tests.builders.populations import (
    demography,
    gompertz,
    hump,
    refusal,
    refusal_in_solving,
    solve,
    table,
)

YEARS = {"start_year": 2025, "end_year": 2045}


def women(**schedules):
    base = {"population": np.full(101, 100.0), "mortality": gompertz(101), "fertility": [0.0]}
    return {"female": {k: v for k, v in (base | schedules).items() if v is not None}}


def run(block, **fields):
    result = solve("projection", block, **YEARS | fields)
    return result, table(result, "by_year")


def next_year(result):
    cells = table(result, "by_year_age")
    return cells["population"][cells["year"] == 2026]


def ratios_of(mortality):
    lived = person_years(mortality)
    return np.r_[lived[0], lived[1:-1] / lived[:-2], lived[-1] / lived[-2:].sum()]


def test_death_rates_above_one_leave_survivors():
    result, _ = run(women(mortality=np.r_[gompertz(90), 3.0]))
    np.testing.assert_allclose(next_year(result)[91:100], 100 * np.exp(-3))


def test_a_zero_death_rate_keeps_everyone():
    result, _ = run(women(mortality=np.r_[np.zeros(60), 0.1]))
    np.testing.assert_array_equal(next_year(result)[1:60], 100)


def test_survival_that_underflows_gives_numbers():
    result, years = run(women(mortality=np.r_[gompertz(80), 500.0]))
    assert next_year(result)[82:].max() < 1e-100
    assert 60 < years["life_expectancy"][0] < 80


def test_the_open_group_keeps_its_survivors():
    result, _ = run(women(mortality=np.r_[gompertz(90), 0.4]))
    assert next_year(result)[100] == pytest.approx(200 * np.exp(-0.4))


def test_schedules_with_different_last_ages_are_aligned():
    block = demography()
    block["male"]["population"] = block["male"]["population"][:91]
    block["female"]["mortality"] = gompertz(120)
    result, years = run(block)
    given = block["male"]["population"].sum() + block["female"]["population"].sum()
    assert years["population"][0] == pytest.approx(given)
    assert max(result.tables["by_year_age"]["age"]) == 90
    assert "aged 90 and over" in result.warnings[0]
    _, alone = run({"female": block["female"] | {"population": np.ones(86)}})
    assert alone["life_expectancy"][0] == pytest.approx(life_expectancy(gompertz(120)))


def test_births_of_both_sexes_are_not_counted_as_daughters():
    block = demography()
    _, both = run(block)
    _, female = run(block | {"sexes": "female"})
    np.testing.assert_allclose(female["births"], both["births"] / (1 + block["sex_ratio_at_birth"]))


def test_groups_of_unequal_width_keep_their_totals():
    groups = {"ages": [0, 1, 5, 10, 65, 85], "values": [90, 400, 0, 5500, 1200, 300]}
    cells = table(run(women(population=groups))[0], "by_year_age")
    first = cells["population"][cells["year"] == 2025]
    np.testing.assert_allclose(np.add.reduceat(first, groups["ages"]), groups["values"], atol=1e-9)
    assert first.min() >= 0


def test_fertility_and_migration_that_start_late_are_zero_before():
    late = {"ages": [20], "end": 21, "values": [1.0]}
    result, _ = run(women(population=np.zeros(101), immigrants=late, fertility=late))
    assert np.flatnonzero(next_year(result)).tolist() == [0, 20, 21]


@pytest.mark.parametrize("timing", ["even", "end"])
def test_emigrants_beyond_the_cohort_are_capped_and_reported(timing):
    block = women(mortality=np.r_[np.zeros(100), 0.5], net_migration=np.r_[np.zeros(30), -500.0])
    result, years = run(block, end_year=2026, migration_timing=timing)
    left = 200 if timing == "even" else 100
    assert years["emigrants"][0] == pytest.approx(left)
    assert result.summary["emigration_shortfall"] == pytest.approx(500 - left)
    assert next_year(result)[30] == 0
    assert f"shortfall is {500 - left} emigrants" in " ".join(result.warnings)


def test_gross_emigrants_beyond_the_cohort_get_a_warning():
    result, _ = run(women(emigrants=np.r_[np.zeros(30), 500.0]))
    assert "emigrants exceed the population, first at age 30" in result.warnings[0]


def test_the_working_ages_cover_45_years():
    assert run(women())[1]["working_age_population"][0] == 4500


def test_rates_that_end_early_are_held_with_a_warning():
    fertility = {"years": [2025, 2030], "values": [hump(50, 15, 45, t) for t in (1, 2)]}
    result, years = run(women(fertility=fertility))
    np.testing.assert_allclose(years["total_fertility"][5:-1], 2)
    assert "end in 2030" in result.warnings[0]
    assert "female.fertility" in result.warnings[0]
    assert "end in" not in " ".join(run(women(fertility=fertility), end_year=2031)[0].warnings)


def test_a_result_states_its_conventions():
    result, _ = run(women() | {"year": 2020})
    assert "not a forecast" in result.assumptions[0]
    assert "1 January" in result.assumptions[1]
    assert "dated 2020" in result.warnings[0]
    assert "only arrivals since 2025" in result.warnings[1]


def test_a_population_that_dies_out_has_null_ratios():
    result, _ = run(women(), end_year=3025)
    assert result.summary["dependency_ratio"] is None
    assert result.summary["peak_dependency_ratio"] > 0


@pytest.mark.parametrize("emigration", [None, np.full(101, 0.01)])
def test_survival_ratios_stand_for_the_death_rates_they_come_from(emigration):
    mortality = np.r_[0.02, gompertz(100)]
    common = {"fertility": hump(50, 15, 45, 2), "emigration_rate": emigration}
    _, by_rates = run(women(mortality=mortality, **common))
    _, by_ratios = run(women(mortality=None, survival_ratio=ratios_of(mortality), **common))
    for name in ("population", "deaths", "life_expectancy"):
        exact = emigration is None or name == "life_expectancy"
        np.testing.assert_allclose(by_ratios[name], by_rates[name], rtol=1e-12 if exact else 1e-3)


def test_survival_ratios_of_another_length_are_aligned_with_a_warning():
    result, years = run(women(mortality=None, survival_ratio=ratios_of(gompertz(111))))
    assert years["life_expectancy"][0] == pytest.approx(life_expectancy(gompertz(111)), abs=0.05)
    assert "survival_ratio" in result.warnings[0]


FEMALE = "/demography/female/"
LATE = {"ages": [15, 65], "values": [0.001, 0.1]}


@pytest.mark.parametrize(
    ("block", "fields", "pointer", "words"),
    [
        (women(), {"end_year": 3026}, "/end_year", "limit is 1,000 years"),
        (women(), {"end_year": 2000}, "/end_year", "not after the start, 2025"),
        (women(population=None), {}, FEMALE + "population", "missing"),
        (women(mortality=None), {}, FEMALE + "mortality", "missing"),
        (women(fertility=None), {}, FEMALE + "fertility", "missing"),
        (women() | {"male": {"mortality": [0.1]}}, {}, "/demography/male/population", "missing"),
        (women(population=[5.0]), {}, FEMALE + "population", "by age"),
        (women(mortality=np.r_[gompertz(100), 0]), {}, FEMALE + "mortality", "100 and over"),
        (women(mortality=1000 * gompertz(101)), {}, FEMALE + "mortality", "per 1,000"),
        (women(fertility=hump(50, 15, 45, 1400)), {}, FEMALE + "fertility", "per 1,000"),
        (women(mortality=LATE), {}, FEMALE + "mortality/ages", "Ages 0 to 14"),
        (women(population=LATE), {}, FEMALE + "population/ages", "Ages 0 to 14"),
        (women() | {"sex_ratio_at_birth": 105}, {}, "/demography/sex_ratio_at_birth", "1.05"),
        (women(foreign_born=np.full(101, 101)), {}, FEMALE + "foreign_born", "At age 0"),
        (women(survival_ratio=[0.9] * 101), {}, FEMALE + "survival_ratio", "not both"),
        (women(mortality=None, survival_ratio=[1] * 9), {}, FEMALE + "survival_ratio", "8 and"),
        (women(mortality=None, survival_ratio=[99] * 9), {}, FEMALE + "survival_ratio/0", "lx"),
        (women(population=np.ones(60)), {}, "/working_ages", "higher age"),
    ],
)
def test_bad_input_is_refused_with_its_cause(block, fields, pointer, words):
    fault = refusal("projection", block, **YEARS | fields)
    assert fault.pointer == pointer
    assert words in fault.detail


def test_an_overflow_is_refused():
    fault = refusal_in_solving("projection", women(fertility=[0, 15]), **YEARS | {"end_year": 3025})
    assert fault.pointer == "/end_year"
    assert "past counting" in fault.detail
