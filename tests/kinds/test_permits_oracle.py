"""Permits, shares that change over time and pools, against the full-state programme."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import demopt
from demopt.in_process import as_json
from tests.builders.populations import seeds, table
from tests.builders.programmes import of_stream
from tests.builders.random_plans import OBJECTIVES
from tests.builders.random_regions import divided, with_a_pool
from tests.builders.random_streams import random_permits, random_stream_plan, with_pools
from tests.oracles import full_state_lp as oracle
from tests.oracles import full_state_regions
from tests.oracles.full_state_layers import destinations
from tests.oracles.full_state_problem import sexes_of

few_examples = settings(max_examples=round(0.15 * settings().max_examples))


@few_examples
@given(seeds)
def test_a_projection_is_the_oracles(seed):
    request = random_permits(seed)
    result = demopt.solve(request | {"kind": "projection"})
    # The oracle's baseline holds its last planned year, which is all of them here.
    problem = oracle.lay_out(request | {"objective": "min_immigration", "tail_years": 0})
    people = oracle.baseline(problem).people
    assert_allclose(table(result, "by_year")["population"], people.sum(axis=(1, 2, 3)), rtol=1e-9)
    by_layer, streams = people.sum(axis=(2, 3)), {e["name"]: e for e in request["streams"]}
    without_moves = {name: each | {"moves_to": {}} for name, each in streams.items()}
    expiring = [sum(destinations(e, without_moves, problem.years).values()) for e in problem.layers]
    expired = by_layer * [np.max(each) for each in expiring]
    for name in streams:
        own, inside = of_stream(result, name), np.array(problem.stream_of_layer) == name
        assert_allclose(own["residents"], by_layer @ inside, rtol=1e-9, atol=1e-6)
        assert_allclose(own["expired"][:-1], expired[:-1] @ inside, rtol=1e-9, atol=1e-6)
        change = own["entries"] - own["moved_out"] - own["deaths"] - own["emigrants"]
        assert_allclose(np.diff(own["residents"]), change[:-1], atol=1e-6)


@pytest.mark.parametrize("has_pools", [False, True], ids=["permits", "pools"])
@few_examples
@given(seeds, st.sampled_from([*OBJECTIVES, "min_change"]))
def test_the_optimum_is_the_oracles(has_pools, seed, objective):
    request = random_stream_plan(seed, objective, random_permits)
    request = with_pools(request, seed) if has_pools else request
    result = demopt.solve(request)
    best, summary = oracle.solve(oracle.lay_out(request, **sexes_of(result))), result.summary
    assert summary["feasible"] == (best is not None)
    if best is not None:
        assert max(summary["optimality_gap"], summary["max_violation"]) < 1e-6
        floor = 1e-5 if objective == "min_change" else 1e-9
        assert summary["best_objective_value"] == pytest.approx(best, rel=1e-6, abs=floor)


def test_regions_share_the_pools_of_families_as_in_the_oracle():
    request = with_pools(random_stream_plan(6, "min_average_dependency", random_permits), 6)
    random = np.random.default_rng(6)
    regions = with_a_pool(divided(request["demography"], 2, random), random)
    request = as_json(request | {"regions": regions, "families": True})
    best = oracle.solve(full_state_regions.lay_out(request))
    assert demopt.solve(request).summary["best_objective_value"] == pytest.approx(best, rel=1e-6)
