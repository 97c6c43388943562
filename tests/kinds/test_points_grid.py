"""A points grid selects nearly as well as the values themselves."""

import json
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import demopt
from demopt.core.errors import InputError
from demopt.core.projection.points_grid import best_grid, grid_in_bands
from demopt.core.projection.selection import Candidates
from tests.shared import assert_meets, reference_cases

EXAMPLE = json.loads((Path(__file__).parents[2] / "examples/points_grid.json").read_text("utf-8"))
POOL = {"ages": [20, 30], "end": 45, "values": [600, 400]}
SMALL = {
    "kind": "immigrant_value",
    "demography": {"country": "DEU", "year": 2025},
    "budget": {"profile": "europe", "labour_income": 50000},
    "places": 700,
    "streams": [{"name": "a", "pool": POOL}, {"name": "b", "earnings": [1.3], "pool": POOL}],
}
CURRENT = {
    "stream": [None, "a", "b"],
    "from_age": [30, None, None],
    "to_age": [None, None, None],
    "points": [5, 1, 0],
}


@cache
def example():
    return demopt.solve(EXAMPLE)


def admitted_by(scores, pool, places):
    admitted = np.zeros(len(pool))
    for score in sorted(set(scores), reverse=True):
        tied = scores == score
        admitted[tied] = pool[tied] * min(1, max(0, places - admitted.sum()) / pool[tied].sum())
    return admitted


def scores_in(grid, streams, ages):
    rows = list(zip(grid["stream"], grid["from_age"], grid["to_age"], grid["points"], strict=True))
    return np.array(
        [
            sum(
                points
                for name, first, last, points in rows
                if name == stream or (name is None and first <= age <= (last or 200))
            )
            for stream, age in zip(streams, ages, strict=True)
        ]
    )


def share_of_gain(admitted, pool, values, places):
    bounds = np.c_[0 * pool, pool]
    scaled = values / np.abs(values).max()
    best = linprog(-scaled, A_eq=[np.ones(len(pool))], b_eq=[places], bounds=bounds).x @ values
    lot = pool @ values * places / pool.sum()
    return (admitted @ values - lot) / (best - lot)


def assert_selects_as_printed(result, places):
    table, grid = result.tables["selected"], result.tables["grid"]
    pool, values = np.array(table["candidates"]), np.array(table["value"])
    scores = scores_in(grid, table["stream"], table["age"])
    admitted = admitted_by(scores, pool, places)
    assert scores.tolist() == list(table["points"])
    assert scores.max() == 100
    assert scores[admitted > 1e-6].min() == result.summary["pass_mark"]
    for is_band in (True, False):
        rows = zip(grid["stream"], grid["points"], strict=True)
        assert min(points for name, points in rows if (name is None) == is_band) == 0
    assert_allclose(table["selected"], admitted, atol=1e-6)
    assert sum(result.tables["selected_by_band"]["selected"]) == pytest.approx(places)
    assert result.summary["grid_value"] == pytest.approx(admitted @ values)
    share = share_of_gain(admitted, pool, values, places)
    assert result.summary["grid_share_of_gain"] == pytest.approx(share)
    assert share >= 0.97


@pytest.mark.parametrize("case", reference_cases("permits", "immigrant_value"))
def test_the_reference_case(case):
    result = demopt.solve(case["request"])
    assert_meets(result.summary, case)
    assert_selects_as_printed(result, case["request"]["places"])


def test_the_example_selects_as_printed():
    assert_selects_as_printed(example(), EXAMPLE["places"])


def random_candidates(seed):
    rng, ages = np.random.default_rng(seed), np.arange(70)
    pool, values = [], []
    for _ in range(rng.integers(1, 6)):
        inside = (ages >= rng.integers(16, 25)) & (ages < rng.integers(40, 66))
        pool.append(inside * rng.uniform(100, 2000) * np.exp(-(((ages - 28) / 15) ** 2)))
        peak = np.exp(-(((ages - rng.uniform(22, 30)) / rng.uniform(15, 25)) ** 2))
        values.append(rng.uniform(0.6, 1.8) * peak - 0.6)
    return Candidates(np.array(pool), np.array(values), rng.uniform(0.05, 0.9) * np.sum(pool))


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 20, 60, 74, 97])
def test_a_grid_gains_nearly_all_in_random_pools(seed):
    given = random_candidates(seed)
    used = given.pool > 0
    pool, values = given.pool[used], given.values[used]
    admitted = admitted_by(best_grid(given).scores(70)[used], pool, given.places)
    assert share_of_gain(admitted, pool, values, given.places) >= 0.97


@pytest.mark.parametrize("seed", range(6))
def test_no_small_grid_selects_better_where_values_are_no_sum(seed):
    rng = np.random.default_rng(seed)
    pool, values = rng.uniform(1, 3, (2, 3)), rng.normal(size=(2, 3))
    places = pool.sum() * rng.uniform(0.3, 0.7)

    def total(scores):
        return admitted_by(scores.ravel(), pool.ravel(), places) @ values.ravel()

    every = product(range(-3, 4), repeat=3)
    best = max(total(np.add.outer([0, stream], [0, *bands])) for stream, *bands in every)
    grid = grid_in_bands(Candidates(pool, values, places), [(0, 1), (1, 2), (2, 3)])
    assert total(grid.scores(3)) >= best - 1e-9


def test_values_that_are_a_sum_give_their_own_points():
    bands, streams = [31, 70, 12, 0], [0, 30, 17]
    values = 3.0 * np.add.outer(streams, bands) - 100
    pool = np.arange(1.0, 13).reshape(3, 4)
    grid = grid_in_bands(Candidates(pool, values, 30), [(age, age + 1) for age in range(4)])
    assert grid.points.tolist() == bands + streams


def test_the_current_grid_is_scored_like_the_new_one():
    table, summary = example().tables["selected"], example().summary
    scores = scores_in(EXAMPLE["current_grid"], table["stream"], table["age"])
    admitted = admitted_by(scores, np.array(table["candidates"]), EXAMPLE["places"])
    change = np.array(table["selected"]) - admitted
    assert summary["current_value"] == pytest.approx(admitted @ table["value"])
    assert_allclose(table["change"], change, atol=1e-6)
    assert summary["places_changed"] == pytest.approx(change.clip(min=0).sum())


def test_a_grid_can_be_given_back_and_each_rate_has_its_own():
    first = demopt.solve(SMALL)
    grid = {name: list(column) for name, column in first.tables["grid"].items()}
    assert demopt.solve(SMALL | {"current_grid": grid}).summary["places_changed"] == 0
    other = demopt.solve(SMALL | {"budget": SMALL["budget"] | {"discount_rate": 0.05}})
    pool, values = np.zeros((2, 2, 45))
    table = other.tables["selected"]
    cells = [int(name == "b") for name in table["stream"]], list(table["age"])
    pool[cells], values[cells] = table["candidates"], table["value"]
    bands = [(a, b + 1) for a, b in zip(grid["from_age"], grid["to_age"], strict=True) if a]
    expected = grid_in_bands(Candidates(pool, values, 700), bands).points.tolist()
    table = first.tables["grid_by_discount_rate"]
    pairs = zip(table["discount_rate"], table["points"], strict=True)
    assert [points for rate, points in pairs if rate == 0.05] == expected != grid["points"]


def test_families_and_futures_reach_the_grid():
    ages = {"ages": [0, 18], "end": 45, "values": [30, 70]}
    streams = [SMALL["streams"][0] | {"female": ages, "male": ages}, SMALL["streams"][1]]
    more = {"streams": streams, "families": True, "uncertainty": {"samples": 20}}
    result = demopt.solve(SMALL | more)
    assert_selects_as_printed(result, 700)
    by_age, table = result.tables["by_age"], result.tables["selected"]
    rows = zip(by_age["stream"], by_age["age"], by_age["value"], strict=True)
    of_sexes = [value for stream, age, value in rows if (stream, age) == ("a", 30)]
    assert table["value"][list(table["age"]).index(30)] == pytest.approx(np.mean(of_sexes))
    low, mean, high = (result.summary[f"mean_grid_value{end}"] for end in ("_p10", "", "_p90"))
    assert low < mean < high
    (alone,) = (each for each in result.notices if each.code == "pool_without_children")
    assert list(alone.params["streams"]) == ["b"]


def test_one_band_of_one_stream_is_a_lottery():
    streams = [{"name": "a", "pool": {"ages": [25], "end": 26, "values": [900]}}]
    result = demopt.solve(SMALL | {"streams": streams})
    assert list(result.tables["grid"]["points"]) == [0, 0]
    assert result.summary["grid_share_of_gain"] is None
    assert "drawn by lot" in result.finding.headline


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"places": 2001}, "2,000 candidates a year in 'a' and 'b'"),
        ({"streams": [{"name": "a", "pool": POOL}, {"name": "b", "female": [1]}]}, "for 'b'"),
        ({"streams": None}, "no candidates"),
        ({"places": None, "current_grid": CURRENT}, "number of places"),
        ({"current_grid": CURRENT | {"stream": [None, "a", "c"]}}, "no stream 'c'"),
        ({"current_grid": {name: rows[:2] for name, rows in CURRENT.items()}}, "'b' has no points"),
        ({"current_grid": CURRENT | {"to_age": [20, None, None]}}, "empty, or overlaps"),
        ({"current_grid": CURRENT | {"points": [1]}}, "differ in length"),
        ({"families": True, "streams": [{"name": "a", "pool": [50] * 30}]}, "pool of 'a'"),
    ],
)
def test_bad_input_is_refused_by_name(change, words):
    with pytest.raises(InputError, match=words):
        demopt.solve(SMALL | change)
