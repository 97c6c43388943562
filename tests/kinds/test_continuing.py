"""A run that is carried on from an earlier one, against the run made whole."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import demopt
from demopt.in_process import as_json
from demopt.service.scenarios import answer
from tests.builders.budgets import budget
from tests.builders.populations import ageing_population, demography, hump, refusal, seeds, table
from tests.builders.random_projections import varied_request
from tests.builders.random_streams import random_programmes

YEARS = {"start_year": 2025, "end_year": 2037}
WORK = {"name": "work", "female": hump(101, 20, 45, 1), "immigrants": 9000}
STUDY = {
    "name": "study",
    "female": hump(101, 17, 30, 1),
    "immigrants": {"years": [2025, 2033], "values": [6000, 2000]},
    "moves_to": {"work": 0.2},
    "integration": [0.2, 0.5, 0.7],
    "return_migration": {"share": 0.9, "mean_stay_years": 3},
}
PLAIN = as_json({"kind": "projection", "demography": demography(emigration=True), **YEARS})
STREAMS = PLAIN | as_json({"streams": [WORK, STUDY], "fertility_factors": [1.5, 1.2]})
PLAN = PLAIN | {
    "kind": "plan",
    "demography": as_json(ageing_population()),
    "objective": "min_average_dependency",
    "max_annual_immigrants": 200_000,
    "max_annual_change": 3000,
    "current_immigrants": 10_000,
    "tail_years": 0,
}
few_examples = settings(max_examples=round(0.3 * settings().max_examples))


def carried(request, year, earlier=None):
    return request | {"continue_from": {"request": earlier or request, "year": year}}


def assert_continues(request, year, later=None):
    whole, rest = demopt.solve(request), demopt.solve(later or carried(request, year))
    assert rest.tables["by_year"]["year"][0] == year
    for name in whole.tables.keys() & {"by_year", "by_stream", "budget"}:
        expected, found = table(whole, name), table(rest, name)
        kept = expected["year"] >= year
        for column in expected.keys() - {"stream"}:
            assert_allclose(
                found[column], expected[column][kept], rtol=1e-8, atol=1e-6, err_msg=column
            )


@few_examples
@given(seeds, st.integers(0, 5))
def test_streams_with_moves_and_durations_continue(seed, years):
    request = random_programmes(seed) | {"kind": "projection"}
    assert_continues(request, min(request["start_year"] + years, request["end_year"] - 1))


@few_examples
@given(seeds, st.integers(2025, 2036))
def test_generations_outflows_and_timelines_continue(seed, year):
    block, fields = varied_request(seed)
    assert_continues(as_json({"kind": "projection", "demography": block} | fields | YEARS), year)


def with_emigrants(**more):
    block = demography()
    for sex in ("female", "male"):
        counts = [hump(101, 15, 60, total) for total in (4000, 7000)]
        block[sex]["emigrants"] = {"years": [2025, 2035], "values": counts}
        block[sex]["foreign_born"] = 0.1 * block[sex]["population"]
    return PLAIN | as_json({"demography": block}) | more


def rising(first, last):
    return {"years": [2026, 2034], "values": [first, last]}


def with_accounts(**fields):
    money = budget(growth_rate=0.02)
    money["accounts"][1]["total"] = 3e10
    return as_json(STREAMS | {"budget": money} | fields)


LEVELS = {"total_fertility": rising(1.2, 1.9), "extra_life_expectancy": rising(0, 3)}
CASES = {
    "emigrants": with_emigrants(),
    "calibrated": with_emigrants(return_migration="calibrated"),
    "levels": PLAIN | {"demography": PLAIN["demography"] | {"adjust": LEVELS}},
    "pension": STREAMS | {"working_ages": [20, rising(64, 68)], "integration": [0.5, 0.9]},
    "budget": with_accounts(),
    "reform": with_accounts(retirement_shift=rising(0, 2)),
}


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=3)
@given(year=st.integers(2026, 2036))
def test_counts_levels_and_accounts_continue(case, year):
    assert_continues(CASES[case], year)


def test_a_chain_of_runs_equals_the_whole():
    request = CASES["reform"]
    second = carried(request | {"end_year": 2033}, 2028, request | {"end_year": 2028})
    assert_continues(request, 2031, carried(request, 2031, second))


def test_a_chain_has_a_longest_length():
    chain = PLAIN
    for year in range(2026, 2035):
        chain = carried(PLAIN, year, chain)
    assert "at most 8 times" in refusal(**chain).detail


def test_the_state_is_the_earlier_runs_and_the_rates_are_the_later_ones():
    busier = STREAMS | {"streams": [WORK | {"immigrants": 30_000}, STUDY]}
    step = {"years": [2029, 2030], "values": [9000, 30_000]}
    whole = STREAMS | {"streams": [WORK | {"immigrants": step}, STUDY]}
    assert_continues(whole, 2030, carried(busier, 2030, STREAMS))


def test_a_projection_starts_with_a_plans_people():
    planned = table(demopt.solve(PLAN), "by_year")
    later = table(demopt.solve(carried(PLAIN, 2030, PLAN)), "by_year")
    for name in ("population", "dependency_ratio", "foreign_born"):
        assert later[name][0] == pytest.approx(planned[name][5])


def test_the_limit_on_change_runs_on_from_a_plans_inflow():
    """More arrivals always help here, so each year has as many as the limit allows."""
    whole = demopt.solve(PLAN).tables["by_year"]["immigrants"]
    assert whole[:8] == pytest.approx(13_000 + 3000 * np.arange(8), rel=1e-5)
    anew = {name: value for name, value in PLAN.items() if name != "current_immigrants"}
    later = carried(anew, 2030, PLAN)
    assert demopt.solve(later).tables["by_year"]["immigrants"][:3] == pytest.approx(
        whole[5:8], rel=1e-5
    )
    later["continue_from"]["inflow"] = 50_000
    assert demopt.solve(later).tables["by_year"]["immigrants"][0] == pytest.approx(53_000, rel=1e-5)


def test_a_stream_that_the_state_lacks_starts_empty():
    earlier = STREAMS | {"streams": [WORK]}
    late = STUDY | {"immigrants": {"years": [2029, 2030], "values": [0, 5000]}}
    whole = STREAMS | {"streams": [WORK, late]}
    assert_continues(whole, 2030, carried(whole, 2030, earlier))


def test_members_of_a_stream_that_has_ended_stay_with_a_warning():
    earlier = table(demopt.solve(STREAMS), "by_year")
    result = demopt.solve(carried(STREAMS | {"streams": [WORK]}, 2030, STREAMS))
    for name in ("population", "foreign_born"):
        assert result.tables["by_year"][name][0] == pytest.approx(earlier[name][5])
    assert any("no stream 'study'" in line for line in result.warnings)


@pytest.mark.parametrize("year", [2024, 2038])
def test_a_year_outside_the_earlier_run_is_refused(year):
    fault = refusal(**carried(PLAIN | {"start_year": 2020, "end_year": 2050}, year, PLAIN))
    assert fault.pointer == "/continue_from/year"
    assert "2025 to 2037" in fault.detail


def test_a_scenarios_id_needs_a_server():
    fault = refusal(**PLAIN, continue_from={"scenario": "abc", "year": 2030})
    assert fault.pointer == "/continue_from/scenario"


def test_stored_inputs_with_regions_keep_their_hash_when_they_are_sent_again():
    people = {"population": {"ages": [0], "end": 90, "values": [4e6]}}
    regions = [{"name": name, "immigrant_share": 0.5, "total": people} for name in "ab"]
    earlier = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2032}
    earlier |= {"regions": regions}
    first = answer(earlier | {"continue_from": {"request": earlier, "year": 2027}})
    assert answer(first.inputs).result.provenance.input_hash == first.result.provenance.input_hash
