import numpy as np
import pytest
from hypothesis import given, settings

import demopt
from demopt.service.scenarios import country_block
from tests.builders.group_records import integrate
from tests.builders.populations import refusal, refusal_in_solving, seeds, solve, table
from tests.oracles.casadi_group_fit import GROUPS, NAMES
from tests.shared import assert_meets, reference_cases

KIND = "group_projection"
INITIAL = {"children": 100, "adults": 300, "seniors": 50}


@pytest.mark.parametrize("case", reference_cases("groups", KIND))
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


@settings(max_examples=20)
@given(seeds)
def test_the_path_equals_a_numerical_integration(seed):
    rng = np.random.default_rng(seed)
    rates = {name: (rng.random(rng.integers(1, 12)) ** 4).tolist() for name in NAMES}
    result = solve(KIND, years=8, start_year=1990, initial=INITIAL, rates=rates)
    counts, immigrants = integrate(INITIAL.values(), rates, 8)
    by_year = table(result, "by_year")
    path = np.column_stack([by_year[group] for group in GROUPS])
    assert path == pytest.approx(counts, rel=1e-7)
    assert result.summary["total_immigrants"] == pytest.approx(immigrants, rel=1e-7)
    assert by_year["year"].tolist() == list(range(1990, 1999))


def test_a_country_gives_each_groups_events_over_its_size():
    block = country_block("JPN", 2000)

    def persons(start, end, schedule=None, weighted=True):
        return sum(
            (np.array(sex["population"] if weighted else 1) * sex.get(schedule, 1))[start:end].sum()
            for sex in (block["female"], block["male"])
        )

    ages = {"child": (0, 15), "adult": (15, 65), "senior": (65, None)}
    sizes = [persons(*span) for span in ages.values()]
    rates = {
        "birth": np.dot(block["female"]["population"], block["female"]["fertility"]) / sizes[1],
        "child_to_adult": persons(14, 15) / sizes[0],
        "adult_to_senior": persons(64, 65) / sizes[1],
    }
    for (group, span), size in zip(ages.items(), sizes, strict=True):
        returning = persons(*span, "temporary_residents", weighted=False) / 5
        rates[f"{group}_death"] = persons(*span, "mortality") / size
        rates[f"{group}_emigration"] = (persons(*span, "emigration_rate") + returning) / size
        rates[f"{group}_immigration"] = persons(*span, "immigrants", weighted=False) / size
    counts, immigrants = integrate(sizes, rates, 5)
    result = solve(KIND, {"country": "JPN", "year": 2000}, years=5)
    assert [result.summary[f"final_{group}"] for group in GROUPS] == pytest.approx(counts[-1])
    assert result.summary["total_immigrants"] == pytest.approx(immigrants)
    assert solve(KIND, {"country": "JPN"}, start_year=2000, years=5).tables == result.tables


def test_given_rates_and_counts_replace_the_countrys():
    rates = {name: 0 for name in NAMES if "immigration" in name}
    result = solve(KIND, {"country": "CAN"}, years=2, initial=INITIAL, rates=rates)
    assert result.summary["total_immigrants"] == 0
    assert result.tables["by_year"]["total"][0] == 450
    assert sum("replace" in line for line in result.warnings) == 2


def test_without_adults_there_is_no_ratio():
    result = solve(KIND, years=2, initial=INITIAL | {"adults": 0})
    assert result.summary["final_dependency_ratio"] is None


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"initial": None}, "/initial", "missing"),
        ({"initial": INITIAL | {"adults": -1}}, "/initial/adults", "negative"),
        ({"rates": {"birth": [0.02, 20.3]}}, "/rates/birth/1", "per 1,000"),
        ({"rates": {"births": 0.02}}, "/rates/births", "'birth'"),
        ({"years": 1001}, "/years", "000"),
    ],
)
def test_bad_input_is_refused(fields, pointer, words):
    problem = refusal(KIND, **{"years": 5, "initial": INITIAL} | fields)
    assert problem.pointer == pointer
    assert words in problem.detail


def test_an_overflow_is_refused():
    problem = refusal_in_solving(KIND, years=1000, initial=INITIAL, rates={"adult_immigration": 1})
    assert problem.pointer == "/rates"
    assert "past counting" in problem.detail
