import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import demopt
from tests.builders.populations import refusal, refusal_in_solving, seeds, solve, table
from tests.shared import assert_meets, reference_cases

KIND = "crude_projection"
MODELS = ("separate", "assimilation", "descendants")


def group(population, birth_rate, death_rate):
    return {"population": population, "birth_rate": birth_rate, "death_rate": death_rate}


def fields(model="separate", **changes):
    request = {
        "model": model,
        "years": 100,
        "immigrants": 100,
        "natives": group(1e5, 0.01, 0.015),
        "foreign_born": group(1e3, 0.012, 0.02),
    }
    if model == "descendants":
        request["descendants"] = group(500, 0.011, 0.016)
    return request | changes


@pytest.mark.parametrize("case", reference_cases("projection", KIND))
def test_reference_case(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


@given(seeds, st.sampled_from(MODELS))
def test_the_path_solves_the_differential_equations(seed, model):
    random = np.random.default_rng(seed)
    start = random.uniform(0, 1e5, 3) * [1, 1, model == "descendants"]
    (b_h, b_f, b_c), (m_h, m_f, m_c) = random.uniform(0, 0.05, (2, 3))

    def change(_, state):
        h, f, c = state
        return {
            "separate": [(b_h - m_h) * h, 100 + (b_f - m_f) * f, 0],
            "assimilation": [(b_h - m_h) * h + b_f * f, 100 - m_f * f, 0],
            "descendants": [(b_h - m_h) * h + b_c * c, 100 - m_f * f, b_f * f - m_c * c],
        }[model]

    groups = {"natives": group(start[0], b_h, m_h), "foreign_born": group(start[1], b_f, m_f)}
    if model == "descendants":
        groups["descendants"] = group(start[2], b_c, m_c)
    by_year = table(solve(KIND, **fields(model, **groups)), "by_year")
    path = solve_ivp(change, (0, 100), start, "DOP853", by_year["year"], rtol=1e-12, atol=1e-9).y
    for name, expected in zip(("natives", "foreign_born", "descendants"), path, strict=True):
        assert by_year[name] == pytest.approx(expected, rel=1e-8)
    assert by_year["population"] == pytest.approx(path.sum(axis=0), rel=1e-8)


@pytest.mark.parametrize(
    ("model", "foreign_born", "others"),
    [
        ("separate", 100 / 0.008, 0),
        ("assimilation", 5000, 5000 * 0.012 / 0.005),
        ("descendants", 5000, 5000 * 0.012 / 0.016 * (1 + 0.011 / 0.005)),
    ],
)
def test_the_equilibrium_has_its_closed_form(model, foreign_born, others):
    summary = solve(KIND, **fields(model)).summary
    size = foreign_born + others
    assert summary["equilibrium_population"] == pytest.approx(size, rel=1e-12)
    assert summary["equilibrium_foreign_born_share"] == pytest.approx(foreign_born / size)


@given(st.sampled_from(MODELS), st.sampled_from([0, 100]), st.data())
def test_the_equilibrium_is_where_the_path_ends_even_with_zeros_and_ties(model, inflow, data):
    rates = st.sampled_from([0.0, 0.1, 0.2])
    groups = st.builds(group, st.sampled_from([0, 1000]), rates, rates)
    names = ("natives", "foreign_born", "descendants")[: 3 if model == "descendants" else 2]
    drawn = {name: data.draw(groups) for name in names}
    result = solve(KIND, **fields(model, years=1000, immigrants=inflow, **drawn))
    size, limit = result.tables["by_year"]["population"], result.summary["equilibrium_population"]
    if limit is None:
        assert size[1000] > 1.5 * size[500] > 0
    else:
        assert size[1000] == pytest.approx(limit, rel=1e-9, abs=1e-9)


def test_an_inflow_into_a_group_that_replaces_itself_grows_linearly():
    result = solve(KIND, **fields(foreign_born=group(1e3, 0.02, 0.02)))
    assert result.tables["by_year"]["foreign_born"][-1] == pytest.approx(1e3 + 100 * 100)
    assert result.summary["equilibrium_population"] is None
    assert result.summary["equilibrium_foreign_born_share"] is None
    assert "without bound" in result.warnings[0]


def test_natives_who_replace_themselves_keep_every_child_of_a_last_wave():
    request = fields("assimilation", immigrants=0, natives=group(1e5, 0.01, 0.01))
    summary = solve(KIND, **request).summary
    assert summary["equilibrium_population"] == pytest.approx(1e5 + 1e3 * 0.012 / 0.02)
    assert summary["equilibrium_foreign_born_share"] == 0


def test_an_empty_group_stays_empty_however_fast_it_would_grow():
    result = solve(KIND, **fields(years=1000, natives=group(0, 1, 0)))
    assert not any(result.tables["by_year"]["natives"])
    assert result.summary["equilibrium_foreign_born_share"] == 1


def test_a_population_that_dies_out_has_no_share():
    summary = solve(KIND, **fields(immigrants=0)).summary
    assert summary["equilibrium_population"] == 0
    assert summary["equilibrium_foreign_born_share"] is None


def test_overflow_is_refused_with_the_longest_horizon_that_works():
    exploding = fields(natives=group(1, 1, 0))
    problem = refusal_in_solving(KIND, **exploding | {"years": 1000})
    assert problem.pointer == "/years"
    assert "at most 690 years" in problem.detail
    result = solve(KIND, **exploding | {"years": 690})
    assert result.summary["population"] == pytest.approx(np.exp(690), rel=1e-9)
    assert "natives.birth_rate" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "pointer", "cure"),
    [
        ({"years": 1001}, "/years", "1,000 or less"),
        ({"years": 0}, "/years", "1 or more"),
        ({"immigrants": -1}, "/immigrants", "0 or more"),
        ({"natives": group(1e5, 9, 0.01)}, "/natives/birth_rate", "per 1,000"),
        ({"foreign_born": group(1e5, 0.01, 14)}, "/foreign_born/death_rate", "per 1,000"),
        ({"model": "descendants"}, "/descendants", "Give its population"),
        ({"descendants": group(1, 0, 0)}, "/descendants", "Leave it out"),
        ({"model": "mixed"}, "/model", "'assimilation'"),
    ],
)
def test_bad_input_names_the_field_and_the_cure(changes, pointer, cure):
    problem = refusal(KIND, **fields() | changes)
    assert problem.pointer == pointer
    assert cure in problem.detail
