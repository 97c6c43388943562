"""How requests are read, resolved and refused."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import demopt
from demopt.in_process import as_json
from demopt.service.json_text import read_json
from demopt.service.kinds import KINDS
from demopt.service.problems import MalformedJsonError
from demopt.service.scenarios import country_block, country_list, prepare, run
from tests.builders.populations import demography, gompertz, hump, refusal, solve

KIND = "stationary_optimum"
AUSTRIA = {"country": "AUT"}


def women(**schedules):
    return AUSTRIA | {"female": schedules}


@pytest.mark.parametrize(
    ("block", "pointer", "words"),
    [
        (women(mortality=[0.01, -0.2]), "female/mortality/1", "-0.2 is negative"),
        (women(mortality=[np.nan]), "female/mortality/0", "finite"),
        (women(fertility=[np.inf]), "female/fertility/0", "finite"),
        (women(fertility=["0,1"]), "female/fertility/0", "without quotes"),
        (women(fertility=[True]), "female/fertility/0", "Found true"),
        (women(fertility=0.1), "female/fertility", "a list by single age"),
        (women(mortality=1000 * gompertz(101)), "female/mortality", "per 1,000"),
        (women(mortality=[1e5, 99600, 99500]), "female/mortality", "survivors"),
        (women(mortality=[*gompertz(100), 0]), "female/mortality", "100 and over"),
        (women(fertility=hump(50, 15, 50, 1400)), "female/fertility", "1,400 children"),
        (women(fertility=hump(50, 15, 50, 5)), "female/fertility", "'projection'"),
        (women(emigration_rate=[8] * 90), "female/emigration_rate", "per 1,000"),
        (women(mortality={"ages": [5], "values": [0.1]}), "female/mortality/ages", "0 to 4"),
        (women(fertility={"ages": [20, 15], "values": [0, 0]}), "female/fertility/ages/1", "order"),
        (women(fertility={"ages": [15, 20], "values": [0]}), "female/fertility/values", "2 ages"),
        (women(fertility={"rogers_castro": "family", "total": 1}), "female/fertility", "migrants"),
        (
            women(immigrants={"years": [2025], "values": [[1, -1]]}),
            "female/immigrants/values/0/1",
            "negative",
        ),
        (women(mortalty=[0.1]), "female/mortalty", "Did you mean 'mortality'?"),
        (women(emigrants=[1], emigration_rate=[0]), "female/emigrants", "not both"),
        (AUSTRIA | {"male": {"fertility": [0.1]}}, "male/fertility", "Only women"),
        (AUSTRIA | {"sex_ratio_at_birth": 105}, "sex_ratio_at_birth", "1.05"),
        (AUSTRIA | {"year": 1900}, "year", "1950 to 2100"),
        (AUSTRIA | {"adjust": {"life_expectancy": 140}}, "adjust/life_expectancy", "nearest"),
        (AUSTRIA | {"adjust": {"life_expectancy": 5000}}, "adjust/life_expectancy", "plausible"),
        (AUSTRIA | {"adjust": {"total_fertility": 1400}}, "adjust/total_fertility", "1,000"),
        ({"country": "Austira"}, "country", "Austria"),
        ({"country": "NGA"}, "female/fertility", "net reproduction rate"),
        ({"female": {"fertility": [0]}}, "female/mortality", "missing"),
        ({"female": {"mortality": [0.01], "fertility": [0]}}, "female/immigrants", "no immigrants"),
    ],
)
def test_a_bad_demography_block_is_refused_with_field_and_cure(block, pointer, words):
    problem = refusal(KIND, block)
    assert problem.pointer == f"/demography/{pointer}"
    assert words in problem.detail


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"total_immigrants": 1e9}, "/total_immigrants", "attainable range is 0 to"),
        ({"population_size": 1, "lower_bound": [9]}, "/population_size", "attainable range"),
        ({"population_size": 1, "total_immigrants": 1}, "/population_size", "not both"),
        ({"total_imigrants": 1}, "/total_imigrants", "'total_immigrants'"),
        ({"lower_bound": {"multiple": 3}}, "/lower_bound", "above the upper bound"),
        ({"upper_bound": 2}, "/upper_bound", '{"multiple": 2}'),
        ({"admission_ages": [50, 20]}, "/admission_ages", "from below to"),
        ({"admission_ages": [70, 90], "upper_bound": None}, "/admission_ages", "any workers"),
        ({"working_ages": [65, 20]}, "/working_ages", "from below to"),
        ({"weights": {"support": [0, 80]}}, "/weights/support", "fraction"),
        ({"generations": [{"male": {"mortality": [9]}}]}, "/generations/0/male/mortality", "1,000"),
    ],
)
def test_bad_fields_are_refused_with_field_and_cure(fields, pointer, words):
    problem = refusal(KIND, AUSTRIA, **fields)
    assert problem.pointer == pointer
    assert words in problem.detail


def test_an_unknown_kind_gets_the_nearest_name():
    assert "Did you mean 'stationary_optimum'?" in refusal("stationary_optimal").detail


def test_errors_survive_the_trip_from_a_solver_process():
    with pytest.raises(demopt.RequestError) as caught:
        demopt.solve({})
    assert pickle.loads(pickle.dumps(caught.value)).errors == caught.value.errors


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_resolved_inputs_are_a_request_with_the_same_typed_result(kind):
    inputs = json.loads(json.dumps(prepare(kind.example).inputs))
    assert "country" not in inputs.get("demography", {})
    result = demopt.solve(kind.example)
    assert demopt.solve(inputs) == result
    assert kind.result.model_validate_json(result.model_dump_json()).assumptions


def test_a_country_can_be_fetched_and_sent_back():
    fetched, named = solve(KIND, country_block("austria")), solve(KIND, AUSTRIA)
    assert (fetched.summary, fetched.tables) == (named.summary, named.tables)
    assert fetched.warnings == named.warnings


def test_inline_schedules_override_the_country_one_by_one():
    plain = solve(KIND, AUSTRIA)
    edited = solve(KIND, women(fertility=hump(50, 20, 40, 1.0)))
    assert edited.summary["net_reproduction_rate"] == pytest.approx(1 / 2.05, rel=0.02)
    assert edited.summary["life_expectancy"] == plain.summary["life_expectancy"]
    assert edited.provenance.input_hash != plain.provenance.input_hash


def test_modelled_flows_are_flagged_only_where_they_are_used():
    own = {"immigrants": {"rogers_castro": "labour", "total": 1000}, "emigration_rate": [0]}
    built_in, inline = solve(KIND, AUSTRIA), solve(KIND, AUSTRIA | {"female": own, "male": own})
    assert any("model" in line for line in built_in.warnings)
    assert any("Rogers-Castro" in line for line in built_in.provenance.sources)
    assert not any("igration" in line for line in inline.warnings)


def test_sexes_female_leaves_the_men_out():
    block = demography()
    alone = {name: value for name, value in block.items() if name != "male"}
    assert solve(KIND, block | {"sexes": "female"}).summary == solve(KIND, alone).summary


def test_the_hash_ignores_the_name_and_spelled_out_defaults():
    spelled_out = solve(KIND, AUSTRIA, name="Trial", max_age=110.0, working_ages=[20, 65])
    assert spelled_out.provenance == solve(KIND, AUSTRIA).provenance


def test_every_country_gives_a_proven_optimum_or_says_that_it_grows():
    gaps, refusals = [], []
    for country in country_list().items:
        try:
            gaps.append(solve(KIND, {"country": country.code}).summary["optimality_gap"])
        except demopt.RequestError as error:
            refusals.append(str(error))
    assert len(gaps) > 90
    assert max(gaps) < 1e-10
    assert all("net reproduction rate" in text for text in refusals)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_json_is_read_in_the_encodings_that_editors_save(encoding):
    assert read_json('{\r\n"name": "Österreich"\r\n}'.encode(encoding)) == {"name": "Österreich"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"", "empty"),
        (b'{"kind": "a",\n}', "line 2, column 1"),
        (b'{"a": 1, "a": 2}', "given twice"),
        (b'"\\ud800"', "surrogate"),
        (b'{"\\u0000": 1}', "u0000"),
        (b"1" * 5000, "digits"),
        (b"\x81\x8d\xff", "not text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_broken_json_is_explained(text, words):
    with pytest.raises(MalformedJsonError, match=words):
        read_json(text)


@pytest.mark.parametrize("text", [b"[" * 40 + b"]" * 40, b"[" * 100_000], ids=["deep", "endless"])
def test_nesting_past_the_limit_is_refused_like_other_limits(text):
    with pytest.raises(demopt.RequestError, match="nested more than 32 deep"):
        read_json(text)


ODD_VALUES = st.sampled_from(
    [None, True, "", "x", 0, 1, -1, 2, 0.5, 1e-300, 1e13, 10**400, [], {}, [0], [1e-300], [1e13]]
)


def request_with_every_shape():
    return as_json(
        {
            "kind": KIND,
            "demography": demography(emigration=True) | {"adjust": {"life_expectancy": 80}},
            "total_immigrants": 2e4,
            "upper_bound": {"ages": [0, 30], "end": 60, "values": [3e4, 1e4]},
            "lower_bound": {"rogers_castro": {"a2": 0.1, "mu2": 20, "lambda2": 1}, "total": 0},
            "working_ages": [20, 65],
            "max_age": 100,
            "fertility_factors": [1.2],
            "weights": {"support": hump(90, 15, 70, 30), "need": [1]},
            "return_migration": {"share": 0.3, "mean_stay_years": 4},
        }
    )


def with_an_odd_value(data):
    request = request_with_every_shape()
    parent, key = {"": request}, ""
    while isinstance(parent[key], dict | list) and (key == "" or data.draw(st.integers(0, 3))):
        parent = parent[key]
        key = data.draw(st.sampled_from(list(parent) if isinstance(parent, dict) else [0, -1]))
    parent[key] = data.draw(ODD_VALUES)
    return request


def test_any_odd_value_gives_a_finite_result_or_a_refusal():
    solved = []

    @settings(max_examples=300)
    @given(st.data())
    def attempt(data):
        try:
            inputs = prepare(with_an_odd_value(data)).inputs
        except demopt.RequestError:
            solved.append(False)
        else:
            json.dumps(run(inputs).model_dump(), allow_nan=False)
            solved.append(True)

    attempt()
    # Many odd values are valid where they land, such as a null for an option or a rate of 0.
    assert 0.05 < np.mean(solved) < 0.9
