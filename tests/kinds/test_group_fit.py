import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import demopt
from demopt.core.groups import fit
from tests.builders.canada_groups import STAND_IN_RATES, canada_fit_request
from tests.builders.group_records import drifting_rates, integrate, random_fit, record
from tests.builders.populations import refusal, seeds, solve, table
from tests.oracles import casadi_group_fit
from tests.oracles.casadi_group_fit import GROUPS, VITAL, slope, yearly_rates
from tests.shared import assert_meets, reference_cases

KIND = "group_fit"
FREE_FLOWS = [
    ["birth", "child_death"],
    ["birth", "child_to_adult", "adult_death"],
    ["birth", "child_to_adult", "adult_to_senior", "senior_death"],
]
SHORT = {"children": [100, 101, 103], "adults": [300, 304, 307], "seniors": [50, 51, 53]}


def fitted(observed, **fields):
    return solve(KIND, **{"observed": observed, "rates": STAND_IN_RATES} | fields)


@pytest.mark.parametrize("case", reference_cases("groups", KIND))
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


def test_canadas_record_is_matched_better_than_in_the_paper():
    request = canada_fit_request()
    summary = demopt.solve(request).summary
    observed = np.array([request["observed"][group] for group in GROUPS]).T
    worst = np.abs(integrate(observed[0], summary["rates"], 30)[0] - observed).max()
    assert summary["max_error"] == pytest.approx(worst, abs=0.01)
    assert worst <= 327
    assert summary["unidentified"] == FREE_FLOWS


@settings(max_examples=15)
@given(seeds)
def test_the_optimum_equals_ipopts(seed):
    request = random_fit(seed)
    summary = demopt.solve(request).summary
    objective, _ = casadi_group_fit.solve(request, steps=4, tolerance=1e-9)
    assert summary["converged"]
    assert summary["optimality_residual"] < 1e-6
    assert summary["objective"] == pytest.approx(objective, rel=1e-5, abs=1e-15)
    for name, (low, high) in request["bounds"].items():
        assert low <= np.min(summary["rates"][name]) <= np.max(summary["rates"][name]) <= high


def test_three_yearly_rates_are_recovered():
    truth = drifting_rates(1, 20, VITAL[:3])
    summary = fitted(record(truth, 20), estimate=VITAL[:3], prior_weight=0).summary
    assert summary["unidentified"] == []
    for name in VITAL[:3]:
        assert summary["rates"][name] == pytest.approx(truth[name], rel=1e-7)


def test_six_constant_rates_are_recovered_and_child_deaths_only_weakly():
    priors = STAND_IN_RATES | {name: 1.3 * STAND_IN_RATES[name] for name in VITAL}
    summary = fitted(
        record(STAND_IN_RATES, 30), rates=priors, constant=True, prior_weight=0
    ).summary
    assert summary["rates"] == pytest.approx(STAND_IN_RATES, rel=1e-5)
    assert (summary["unidentified"], summary["weakly_identified"]) == ([], ["child_death"])


def test_a_stable_population_cannot_identify_the_same_constant_rates():
    values, vectors = np.linalg.eig(slope(np.eye(3), yearly_rates(STAND_IN_RATES, 1)[:, 0]))
    stable = 1e7 * np.abs(vectors[:, values.real.argmax()])
    result = fitted(record(STAND_IN_RATES, 30, stable), constant=True)
    assert result.summary["unidentified"] == FREE_FLOWS


@pytest.mark.parametrize(
    ("fields", "sets"),
    [
        ({"estimate": ["child_death", "birth", "senior_death"]}, FREE_FLOWS[:1]),
        ({"estimate": VITAL[:4], "bounds": {"child_death": [0.001, 0.001]}}, []),
        (
            {"estimate": ["adult_death", "adult_immigration"]},
            [["adult_death", "adult_immigration"]],
        ),
        (
            {
                "estimate": ["birth", "senior_death"],
                "observed": SHORT | {"seniors": [50, None, None]},
            },
            [["senior_death"]],
        ),
    ],
)
def test_what_is_unidentified_follows_the_request(fields, sets):
    assert fitted(**{"observed": SHORT} | fields).summary["unidentified"] == sets


def test_a_fits_rates_reproduce_its_path_in_a_projection():
    result = solve(KIND, {"country": "CAN", "year": 1990}, observed=SHORT)
    initial = {group: counts[0] for group, counts in SHORT.items()}
    again = solve(
        "group_projection", years=2, start_year=1990, initial=initial, rates=result.summary["rates"]
    )
    for column, values in table(again, "by_year").items():
        assert result.tables["by_year"][column] == pytest.approx(values, rel=1e-12)


def test_a_country_gives_the_priors_and_known_rates():
    path = solve("group_projection", {"country": "ITA"}, years=4).tables["by_year"]
    result = solve(KIND, {"country": "ITA"}, observed={group: path[group] for group in GROUPS})
    assert result.summary["objective"] < 1e-25


def test_unordered_years_with_a_gap_equal_ordered_counts_with_nulls():
    shuffled = {group: [c, a, b] for group, (a, b, c) in SHORT.items()}
    padded = {group: [a, b, None, c] for group, (a, b, c) in SHORT.items()}
    result = fitted(shuffled | {"years": [2003, 2000, 2001]})
    assert result.tables == fitted(padded, start_year=2000).tables
    assert result.tables["errors"]["adults"][2] is None
    assert any("lacks 3 of its 12" in line for line in result.warnings)


def test_a_fit_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(fit, "_MOST_ITERATIONS", 1)
    result = fitted(SHORT)
    assert not result.summary["converged"]
    assert result.summary["optimality_residual"] > 1e-8
    assert any("stopped short" in line for line in result.warnings)


@settings(max_examples=30)
@given(st.data())
def test_extreme_input_gives_a_finite_result_unless_nobody_is_there_at_first(data):
    counts = st.lists(st.sampled_from([0, 1e-300, 1, 1e6, 1e13]), min_size=3, max_size=3)
    rates = st.sampled_from([1e-6, 0.02, 1])
    observed = {group: data.draw(counts) for group in GROUPS}
    fields = {
        "rates": {name: data.draw(rates) for name in VITAL},
        "prior_weight": data.draw(st.sampled_from([0, 1e-7, 1e6])),
        "constant": data.draw(st.booleans()),
    }
    first = [observed[group][0] for group in GROUPS]
    if max(first) < 1:
        assert "nobody" in refusal(KIND, observed=observed, **fields).detail
        return
    result = fitted(observed, **fields)
    json.dumps(result.model_dump(), allow_nan=False)
    assert [result.tables["by_year"][group][0] for group in GROUPS] == pytest.approx(first)


@pytest.mark.parametrize(
    ("record", "fields", "pointer", "words"),
    [
        ({"years": [2000, 2001, 2000]}, {}, "/observed/years/2", "repeated"),
        ({"years": [2000, 2001]}, {}, "/observed/years", "equal length"),
        ({"years": [200, 2001, 2002]}, {}, "/observed/years", "limit is 200"),
        ({"years": [2000, 2001, 2002]}, {"start_year": 1999}, "/start_year", "earliest"),
        ({"years": [0, 1, 200]}, {"estimate": list(STAND_IN_RATES)}, "/estimate", "1,200"),
        ({"adults": [300, -1, 307]}, {}, "/observed/adults/1", "negative"),
        ({"adults": [300, None, 307], "years": [2, 1, 3]}, {}, "/observed/adults/1", "earliest"),
        ({group: [1, None] for group in GROUPS}, {}, "/observed", "null"),
        ({group: [0, 1] for group in GROUPS}, {}, "/observed/adults/0", "nobody"),
        ({}, {"bounds": {"birth": [0.03, 0.01]}}, "/bounds/birth", "inverted"),
        ({}, {"bounds": {"brith": [0, 1]}}, "/bounds/brith", "'birth'"),
        ({}, {"estimate": ["birth", "birth"]}, "/estimate/1", "repeated"),
        ({}, {"rates": {"birth": [0.02, 0]}}, "/rates/birth", "positive prior"),
    ],
)
def test_bad_input_is_refused(record, fields, pointer, words):
    problem = refusal(KIND, **{"observed": SHORT | record, "rates": STAND_IN_RATES} | fields)
    assert problem.pointer == pointer
    assert words in problem.detail
