"""The kinds ``projection`` and ``replacement`` against official and textbook figures.

``python -m tests.kinds.test_projection_reference`` prints figures of docs/methods/validation.md.
"""

from functools import cache

import numpy as np
import pytest

import demopt
from demopt.core.demography.survival import survival_ratios
from demopt.core.model.step import Movement, Rates, childbearing, step
from tests.builders.populations import solve, table
from tests.data.accuracy import REFERENCE, data_of, un_populations, un_totals
from tests.shared import assert_meets, read_columns, read_rows, reference_cases

SEXES = ("female", "male")
CASES = [
    case
    for case in reference_cases("projection")
    if case.marks or case.values[0]["request"]["kind"] in ("projection", "replacement")
]


@pytest.mark.parametrize("case", CASES)
def test_reference_case(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


def by_year_sex_age(name, *columns):
    """Return a file's years, and each column with shape (years, sexes, ages)."""
    rows = read_rows(name)
    rows.sort(key=lambda row: (int(row.get("year", 0)), row["sex"], int(row["age"])))
    years = sorted({int(row.get("year", 0)) for row in rows})
    return years, {
        column: np.array([float(row[column]) for row in rows]).reshape(len(years), 2, -1)
        for column in columns
    }


def un_block(population, years, schedules, sex_ratios):
    block = {"year": years[0], "sex_ratio_at_birth": {"years": years, "values": sex_ratios}}
    for index, sex in enumerate(SEXES):
        block[sex] = {"population": population[index]}
        for name, values in schedules.items():
            if (sex, name) != ("male", "fertility"):
                block[sex][name] = {"years": years, "values": values[:, index]}
    return block


def populations(result):
    return table(result, "by_year_age")["population"].reshape(-1, 2, 101)


@cache
def from_1950(country):
    """Project the test inputs of the UN's package ccmppWPP."""
    stem = f"data/ccmpp/{country}"
    _, base = by_year_sex_age(f"{stem}_base_1950.csv", "population")
    years, rates = by_year_sex_age(
        f"{stem}_rates.csv.gz", "survival_ratio", "fertility", "net_migration"
    )
    sex_ratios = read_columns(f"{stem}_sex_ratio.csv")["sex_ratio_at_birth"]
    block = un_block(base["population"][0], years, rates, sex_ratios)
    return solve("projection", block, end_year=2020, migration_timing="end")


def canada_errors():
    """Return the largest differences from the UN's stored output, in persons."""
    result = from_1950("canada")
    years, stored = by_year_sex_age("data/ccmpp/canada_stored_population.csv", "population")
    events, ours = read_columns("data/ccmpp/canada_stored_events.csv"), table(result, "by_year")
    cells = populations(result)[np.array(years) - 1950] - stored["population"]
    return {
        "population": np.abs(cells).max(),
        **{name: np.abs(ours[name][:-1] - events[name]).max() for name in ("births", "deaths")},
    }


def recomputed_errors(country):
    """Return the largest differences from totals recomputed with the UN's step, in persons."""
    result, rows = from_1950(country), read_rows("data/ccmpp/recomputed_totals.csv")
    rows = [row for row in rows if (row["country"], row["migration_timing"]) == (country, "end")]
    flows, at_end = table(result, "by_year"), populations(result)[1:].sum(axis=2)
    ours = {name: flows[name][:-1] for name in ("births", "deaths")}
    ours |= {f"{sex}_at_end": at_end[:, index] for index, sex in enumerate(SEXES)}
    return {
        name: np.abs(values - [float(row[name]) for row in rows]).max()
        for name, values in ours.items()
    }


def test_canada_comes_out_as_the_un_stored_it():
    errors = canada_errors()
    assert all(error < 0.01 for error in errors.values()), errors


def test_mexicos_totals():
    errors = recomputed_errors("mexico")
    assert all(error < 0.01 for error in errors.values()), errors


def test_kuwaits_totals_with_outflows_beyond_the_cohort():
    # The UN leaves 0.0005 persons in a cell that we empty, and these add up.
    errors, result = recomputed_errors("kuwait"), from_1950("kuwait")
    assert all(error < 0.02 for error in errors.values()), errors
    assert populations(result).min() == 0
    assert result.summary["emigration_shortfall"] > 1
    assert any("capped" in warning for warning in result.warnings)


def with_early_infant_deaths(mortality):
    """Return survival ratios in which infants who die have lived 0.3 years, not about half."""
    infant, ratios = mortality[..., 0], survival_ratios(mortality)
    dying = infant / (1 + 0.7 * infant)
    to_age_one = ratios[..., 0] * ratios[..., 1] * (1 - dying) / np.exp(-infant)
    ratios[..., 0] = dying / infant
    ratios[..., 1] = to_age_one / ratios[..., 0]
    return ratios


def medium_variant_errors(code, timing="end", *, early_infant_deaths=False):
    """Return relative differences from the UN by year, projecting its single ages from 2024."""
    years, rates = by_year_sex_age(
        f"data/wpp2024/{code}.csv.gz", "mortality", "fertility", "net_migration"
    )
    if early_infant_deaths:
        rates["survival_ratio"] = with_early_infant_deaths(rates.pop("mortality"))
    sex_ratios = [un_totals(code, "sex_ratio_at_birth")[year] for year in years]
    block = un_block(un_populations(code)[2024], years, rates, sex_ratios)
    ours = table(solve("projection", block, end_year=2100, migration_timing=timing), "by_year")
    return {
        name: ours[name] / [un_totals(code, name)[year] for year in years] - 1
        for name in ("population", "births", "deaths")
    }


@pytest.mark.parametrize("code", REFERENCE)
def test_the_medium_variant_from_the_uns_single_ages(code):
    errors = medium_variant_errors(code)
    assert np.abs(errors["population"][: 2051 - 2024]).max() < 0.002
    assert np.abs(errors["population"]).max() < 0.005
    assert np.abs(errors["births"][:-1]).max() < 0.005
    assert np.abs(errors["deaths"][:-1]).max() < 0.005


@pytest.mark.parametrize("code", REFERENCE)
def test_the_medium_variant_from_built_in_data(code):
    result = solve("projection", {"country": code, "year": 2025}, end_year=2050)
    official = un_totals(code, "population")[2050]
    assert result.summary["population"] == pytest.approx(official, rel=0.015)


def sweden():
    """Return box 6.1 of Preston, Heuveline and Guillot (2001), and its two projected years."""
    expected = read_columns("data_textbook/sweden_1993_females_expected.csv")
    groups = np.array([expected["population_1998"], expected["population_2003"]])
    return read_columns("data_textbook/sweden_1993_females.csv"), groups


def test_the_step_reproduces_the_textbook_with_five_year_rates():
    given, expected = sweden()
    lived = given["nLx"]
    survival = lived / np.r_[5 * 100_000, lived[:-2], lived[-2:].sum()]
    births = childbearing(5 * given["asfr"], survival)
    rates = Rates(survival[None, None], births[None], np.array([[1 / 2.05]]))
    states = np.empty((3, 1, 1, lived.size))
    states[0] = given["population"]
    for period in range(2):
        states[period + 1] = step(states[period], rates, None, Movement(0.0)).population
    assert states[1:, 0, 0] == pytest.approx(expected, abs=0.5)
    assert states[1:].sum(axis=(1, 2, 3)) == pytest.approx([4_449_570, 4_478_712], abs=0.5)


def sweden_errors():
    """Return relative differences of yearly steps from the book: totals, and age groups."""
    given, expected = sweden()
    ages, lived = given["age"].astype(int), given["nLx"]
    # The book gives person-years only. Survivors to a birthday are the mean of the groups around
    # it; at 85, where the next group is open, they continue the fall of the two before.
    survivors = np.r_[100_000, (lived[:-2] + lived[1:-1]) / 10, (3 * lived[-2] - lived[-3]) / 10]
    mortality = np.r_[-np.diff(np.log(survivors)) / 5, survivors[-1] / lived[-1]]
    women = {
        "population": {"ages": ages, "values": given["population"]},
        "mortality": {"ages": ages, "values": mortality},
        "fertility": {"ages": ages, "end": 90, "values": given["asfr"]},
    }
    result = solve("projection", {"year": 1993, "female": women}, end_year=2003)
    single_ages = table(result, "by_year_age")["population"].reshape(11, -1)[[5, 10]]
    groups = np.add.reduceat(single_ages, ages, axis=1)
    return groups.sum(axis=1) / expected.sum(axis=1) - 1, groups / expected - 1


def test_yearly_steps_from_grouped_input_come_near_the_textbook():
    totals, groups = sweden_errors()
    assert np.abs(totals).max() < 0.001
    assert np.abs(groups).max() < 0.03


def italy_from_1995(*, younger=False, held_mortality=False):
    """Return the scenarios of the UN's Replacement Migration (2000), whose migration is net."""
    block = {"country": "ITA", "year": 1995}
    for sex, mortality in zip(SEXES, data_of("ITA", 1995).mortality[0], strict=True):
        block[sex] = {"emigration_rate": [0]}
        if younger:
            block[sex]["immigrants"] = {"rogers_castro": "family", "total": 1}
        if held_mortality:
            block[sex]["mortality"] = mortality
    old_per_worker = {
        "support": {"ages": [15], "end": 65, "values": [1]},
        "need": {"ages": [0, 65], "values": [0, 1]},
    }
    fields = {"end_year": 2050, "working_ages": [15, 65], "weights": old_per_worker}
    targets = ("population", "working_age_population", "dependency_ratio")
    return {
        "closed": solve("projection", block | {"adjust": {"immigrants": 0}}, **fields),
        **{
            name: solve("replacement", block, target=f"constant_{name}", **fields)
            for name in targets
        },
    }


if __name__ == "__main__":
    np.set_printoptions(precision=2, suppress=True, linewidth=200)
    print("Canada", canada_errors())
    for country in ("mexico", "kuwait"):
        print(
            country, recomputed_errors(country), from_1950(country).summary["emigration_shortfall"]
        )
    print("Percent: population in 2050 and 2100, worst year's births and deaths")
    for timing in ("end", "even"):
        for code in REFERENCE:
            errors = medium_variant_errors(code, timing)
            worst = [np.nanmax(np.abs(errors[name])) for name in ("births", "deaths")]
            print(timing, code, 100 * np.r_[errors["population"][[2050 - 2024, -1]], worst])
    early = medium_variant_errors("NGA", early_infant_deaths=True)["population"][-1]
    print(f"NGA in 2100, with early infant deaths: {early:.2%}")
    print("Sweden, percent", *(100 * errors for errors in sweden_errors()), sep="\n")
    for change in ({}, {"younger": True}, {"held_mortality": True}):
        runs = italy_from_1995(**change)
        print("Italy, millions", change, list(runs))
        for name in ("total_immigrants", "population"):
            print(name, np.array([run.summary[name] for run in runs.values()]) / 1e6)
