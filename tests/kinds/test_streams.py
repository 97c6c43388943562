"""Streams and integration in every kind that takes them."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import demopt
from tests.builders.populations import demography, hump, refusal, seeds, solve, table
from tests.builders.random_streams import random_programmes
from tests.oracles import full_state_lp as oracle
from tests.shared import assert_meets, reference_cases

BLOCK = demography(sexes=1, ages=81)
CURVE = [0.3, 0.6, 0.8]
WORK = {"name": "work", "female": hump(81, 20, 45, 1), "immigrants": 9000, "integration": CURVE}
STUDY = {
    "name": "study",
    "female": hump(81, 17, 30, 1),
    "immigrants": 6000,
    "moves_to": {"work": 0.2},
    "return_migration": {"share": 1, "mean_stay_years": 3},
}
YEARS = {"start_year": 2025, "end_year": 2035}
GIVEN = YEARS | {"streams": [WORK, STUDY]}
PLAN = GIVEN | {"objective": "min_immigration", "tail_years": 0, "max_annual_change": None}
few_examples = settings(max_examples=round(0.2 * settings().max_examples))


def ratios(block=BLOCK, **fields):
    return table(solve("projection", block, **fields), "by_year")["dependency_ratio"]


def of_each_stream(result):
    rows = table(result, "by_stream")
    count = len(set(rows.pop("stream")))
    return {name: column.reshape(count, -1) for name, column in rows.items()}


def assert_same_course(one, other):
    for name, column in table(one, "by_year").items():
        np.testing.assert_allclose(table(other, "by_year")[name], column, rtol=1e-8, err_msg=name)


@pytest.fixture(scope="module")
def cap():
    """A cap that the given streams break in the last year alone."""
    return {"years": [2034, 2035], "values": [2, 0.99 * ratios(**GIVEN)[-1]]}


@pytest.mark.parametrize("case", reference_cases("programmes"))
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


@few_examples
@given(seeds)
def test_each_streams_accounts_balance(seed):
    rows = of_each_stream(solve("projection", **random_programmes(seed)))
    change = rows["arrivals"] + rows["moved_in"] - rows["moved_out"]
    change -= rows["deaths"] + rows["emigrants"]
    np.testing.assert_allclose(np.diff(rows["residents"]), change[:, :-1], atol=1e-6)
    np.testing.assert_allclose(rows["moved_in"].sum(axis=0), rows["moved_out"].sum(axis=0))


@few_examples
@given(seeds)
def test_the_streams_and_everyone_else_sum_to_the_population(seed):
    """With barren streams, everyone else is a closed population that can be projected alone."""
    fields = random_programmes(seed)
    block = fields.pop("demography")
    others = {"sex_ratio_at_birth": block["sex_ratio_at_birth"]}
    for sex in block.keys() & {"female", "male"}:
        block[sex].pop("foreign_born", None)
        block[sex].pop("temporary_residents", None)
        members = sum(np.array(s["residents"][sex]) for s in fields["streams"] if "residents" in s)
        population = np.array(block[sex]["population"])
        others[sex] = block[sex] | {
            "population": population - members,
            "immigrants": 0 * population,
        }
    streams = [stream | {"fertility_factor": 0} for stream in fields.pop("streams")]
    whole = solve("projection", block, **fields, streams=streams)
    rest = table(solve("projection", others, **fields), "by_year")["population"]
    members = of_each_stream(whole)["residents"].sum(axis=0)
    np.testing.assert_allclose(members + rest, table(whole, "by_year")["population"], rtol=1e-10)


@few_examples
@given(seeds)
def test_a_stream_split_in_halves_changes_nothing(seed):
    fields = random_programmes(seed)
    fields["streams"][0]["immigrants"] = 8000
    half, *others = fields["streams"]
    half = half | {"immigrants": 4000}
    if "residents" in half:
        half["residents"] = {sex: np.divide(each, 2) for sex, each in half["residents"].items()}
    split = [half, half | {"name": "twin"}]
    for stream in others:
        moves = stream.get("moves_to", {})
        halved = dict.fromkeys(("a", "twin"), moves.get("a", 0) / 2)
        split.append(stream | {"moves_to": moves | halved})
    assert_same_course(*(solve("projection", **f) for f in (fields, fields | {"streams": split})))


@pytest.mark.parametrize("choose_ages", [False, True])
def test_a_plans_admissions_reproduce_its_trajectory(cap, choose_ages):
    streams = [WORK | {"choose_ages": choose_ages, "min": 3000}, STUDY | {"min": 2000}]
    plan = solve("plan", BLOCK, **PLAN | {"streams": streams}, max_dependency_ratio=cap)
    rows, years, replayed = table(plan, "admissions"), range(2025, 2035), []
    for stream in streams:
        persons = rows["immigrants"][rows["stream"] == stream["name"]].reshape(len(years), -1)
        own = {"immigrants": {"years": years, "values": persons.sum(axis=1)}}
        if stream.get("choose_ages"):
            own["female"] = {"years": years, "values": persons}
        assert persons.any()
        replayed.append(stream | own)
    assert_same_course(plan, solve("projection", BLOCK, **YEARS, streams=replayed))


def test_a_frontiers_inner_point_is_the_full_state_optimum():
    fields = PLAN | {"max_annual_immigrants": 30_000, "end_year": 2030}
    points = table(solve("frontier", BLOCK, **fields, points=3), "frontier")
    request = {"kind": "plan", "demography": BLOCK, **fields}
    problem = oracle.lay_out(request | {"max_dependency_ratio": points["max_dependency_ratio"][1]})
    assert 0 < points["objective_value"][1] == pytest.approx(oracle.solve(problem), rel=1e-6)


def test_the_levers_just_hold_the_cap_on_top_of_the_streams(cap):
    summary = solve("levers", BLOCK, **GIVEN, max_dependency_ratio=cap).summary
    growth = 1 + summary["extra_immigrants"] / 15_000
    more = [each | {"immigrants": growth * each["immigrants"]} for each in (WORK, STUDY)]
    later = ratios(**GIVEN, retirement_shift=summary["extra_retirement_shift"])
    older = ratios(**GIVEN, working_ages=[20, 65 + summary["extra_pension_age"]])
    reached = ratios(**YEARS, streams=more)[-1], later[-1], older[-1]
    np.testing.assert_allclose(reached, cap["values"][-1], rtol=1e-6)


def test_one_plain_stream_has_the_futures_of_the_blocks_immigrants():
    arrivals = BLOCK["female"]["immigrants"]
    streams = [{"name": "all", "female": arrivals, "immigrants": arrivals.sum()}]
    fields = YEARS | {"integration": CURVE, "uncertainty": {"samples": 20}}
    one, other = (
        table(solve("projection", BLOCK, **fields, streams=each), "quantiles")
        for each in (streams, None)
    )
    assert (one["p95"] > one["p05"]).any()
    for name in ("p05", "p50", "p95"):
        np.testing.assert_allclose(one[name], other[name], rtol=1e-6)


def test_a_plan_of_streams_at_confidence_holds_its_cap_more_often(cap):
    fields = PLAN | {"max_dependency_ratio": cap, "uncertainty": {"samples": 100}}
    plain, safe = (solve("plan", BLOCK, **fields, confidence=c).summary for c in (None, 0.9))
    assert plain["probability_within_cap"] < 0.7 < 0.85 < safe["probability_within_cap"]
    extra = safe["objective_value"] - plain["objective_value"]
    assert 0 < safe["cost_of_confidence"] == pytest.approx(extra)


def test_a_long_projection_with_integration_ends_at_the_equilibrium():
    block = demography(sexes=1)
    block["female"]["fertility"] *= 0.5
    limit, plain = (
        solve("equilibrium", block, max_age=150, integration=each).summary["dependency_ratio"]
        for each in ([0.1, 0.4, 0.7, 1], None)
    )
    end = ratios(block, start_year=2025, end_year=2525, integration=[0.1, 0.4, 0.7, 1])[-1]
    end_plain = ratios(block, start_year=2025, end_year=2525)[-1]
    assert end - end_plain == pytest.approx(limit - plain, rel=0.02)


def test_the_stationary_optimum_with_integration_beats_the_one_without_when_both_integrate():
    def replayed(result):
        arrivals = {"immigrants": table(result, "by_age")["immigrants"]}
        block = BLOCK | {"female": BLOCK["female"] | arrivals}
        return solve("equilibrium", block, integration=slow).summary["dependency_ratio"]

    slow = np.linspace(0, 1, 15)
    aware, unaware = (solve("stationary_optimum", BLOCK, integration=each) for each in (slow, None))
    assert aware.summary["dependency_ratio"] == pytest.approx(replayed(aware))
    assert unaware.summary["dependency_ratio"] < replayed(aware) < replayed(unaware)


def test_replacement_with_integration_is_what_the_full_state_programme_needs():
    fields = {"start_year": 2025, "end_year": 2028, "integration": [0.95, 0.7, 1]}
    fields["working_ages"] = [15, 55]
    target = {"max_dependency_ratio": 0.99 * ratios(**fields)[1:].min()}
    result = solve("replacement", BLOCK, **fields, target=target)
    inflow = table(result, "by_year")["immigrants"][:-1]
    assert inflow[0] > 0
    # Given the earlier years, the last year's inflow is the least that holds the cap.
    least = {"years": [2025, 2026, 2027], "values": [*inflow[:2], 0]}
    most = least | {"values": [*inflow[:2] * (1 + 1e-9), 1e9]}
    stream = {"name": "all", "female": BLOCK["female"]["immigrants"], "min": least, "max": most}
    request = PLAN | fields | target | {"demography": BLOCK, "streams": [stream]}
    assert oracle.solve(oracle.lay_out(request)) == pytest.approx(inflow.sum(), rel=1e-6)


CROWD = {"female": np.where(np.arange(81) == 37, 1e6, 0)}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"moves_to": {"wrok": 0.1}}, "moves_to/wrok", ["'study'", "'wrok'"]),
        ({"moves_to": {"study": 0.1}}, "moves_to/study", ["'study'", "the other streams"]),
        ({"moves_to": {"work": 0.7, "family": 0.6}}, "moves_to", ["'study'", "1.3"]),
        ({"residents": CROWD}, "residents/female", ["'study'", "aged 37"]),
        ({"immigrants": None}, "immigrants", ["'study'", "no immigrants"]),
        ({"max_resident_share": 5}, "max_resident_share", ["'study'", "0.05"]),
    ],
)
def test_bad_streams_are_refused_by_name(change, pointer, words):
    streams = [WORK, STUDY | change, WORK | {"name": "family"}]
    fault = refusal("projection", BLOCK, **YEARS, streams=streams)
    assert fault.pointer == f"/streams/1/{pointer}"
    assert all(word in str(fault) for word in words)


@pytest.mark.parametrize(("count", "end_year"), [(8, 2035), (7, 2225)])
def test_too_many_durations_are_refused_before_anything_is_laid_out(count, end_year):
    # Laying these out would find that they have no ages.
    streams = [{"name": f"{n}", "immigrants": 1, "integration": [1] * 40} for n in range(count)]
    fault = refusal("projection", BLOCK, start_year=2025, end_year=end_year, streams=streams)
    assert fault.pointer == "/streams"
    assert "limits are 300" in str(fault)


def test_canadas_finding_sets_its_groups_against_their_targets():
    example = Path(__file__).parents[2] / "examples/programmes/canada.json"
    result = demopt.solve(json.loads(example.read_text("utf-8")) | {"end_year": 2030})
    groups = result.table("by_stream_group").set_index(["group", "year"])
    assert groups.entries["permanent", 2025] == pytest.approx(232_150 + 94_500 + 68_350)
    population = result.table("by_year").population[0]
    assert groups.resident_share["non-permanent", 2025] == pytest.approx(2.9e6 / population)
    assert "674,000 in “temporary”" in result.finding.headline
    assert "395,000 in 2025 (ceiling: 395,000)" in result.finding.paragraphs[0]
    assert "5.0% in 2027 (ceiling: 5.0%)" in result.finding.paragraphs[0]
