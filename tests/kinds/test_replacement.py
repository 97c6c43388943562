import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import demopt
from tests.builders.populations import demography, refusal, seeds, solve, table
from tests.builders.random_projections import YEARS, varied_request

TARGETS = {
    "population": "constant_population",
    "working_age_population": "constant_working_age_population",
    "dependency_ratio": "constant_dependency_ratio",
}


@given(seeds, st.sampled_from([*TARGETS, "cap"]))
def test_a_replayed_inflow_just_meets_its_target(seed, held):
    block, fields = varied_request(seed, outflows=False)
    fields["working_ages"] = [15, 65]
    target = TARGETS.get(held, {"max_dependency_ratio": 0.6})
    result = solve("replacement", block, **fields, target=target)
    inflow = table(result, "by_year")["immigrants"][:-1]
    adjust = {"immigrants": {"years": range(2025, 2065), "values": inflow}}
    replay = table(solve("projection", block | {"adjust": adjust}, **fields), "by_year")
    values = replay[held if held in TARGETS else "dependency_ratio"]
    margin = values[1:] / (values[0] if held in TARGETS else 0.6) - 1
    margin *= 1 if held.endswith("population") else -1
    assert result.summary["feasible"]
    assert margin.min() > -1e-9
    np.testing.assert_allclose(margin[inflow > 0], 0, atol=1e-9)


def test_a_target_out_of_reach_names_the_year_and_the_cause():
    cap = {"years": [2030, 2031], "values": [2, 0.05]}
    result = solve("replacement", demography(), **YEARS, target={"max_dependency_ratio": cap})
    assert result.summary["feasible"] is False
    assert result.summary["first_infeasible_year"] == 2031
    assert "1 January 2031" in result.warnings[0]
    assert "too few of them are workers" in result.warnings[0]


def test_an_inflow_that_explodes_ends_with_a_warning():
    block = {"country": "KOR", "year": 2025}
    result = solve("replacement", block, end_year=3025, target="constant_dependency_ratio")
    assert result.summary["feasible"] is False
    assert "past counting" in result.warnings[0]


@pytest.mark.parametrize(
    ("adjust", "target", "pointer"),
    [
        ({"immigrants": 0}, "constant_population", "/demography/female/immigrants"),
        ({}, "constant_size", "/target"),
        ({}, {"max_dependency_ratio": -1}, "/target/max_dependency_ratio"),
    ],
)
def test_bad_input_is_refused(adjust, target, pointer):
    block = demography() | {"adjust": adjust}
    assert refusal("replacement", block, **YEARS, target=target).pointer == pointer


@pytest.mark.parametrize("level", ["immigrants", "net_migration", "extra_immigrants"])
def test_a_level_of_migration_that_the_answer_replaces_is_warned_of_and_not_claimed(level):
    block = {"country": "AUT", "adjust": {level: 12_300}}
    request = {"kind": "replacement", "demography": block, "end_year": 2030}
    result = demopt.solve(request | {"target": "constant_population"})
    (notice,) = (each for each in result.notices if each.code == "level_beside_replacement")
    assert notice.pointer == f"/demography/adjust/{level}"
    assert "In this run" not in " ".join(result.finding.paragraphs)
