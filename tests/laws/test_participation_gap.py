"""Closing the gap is the same as typing in women's higher support, in every kind that takes it."""

import numpy as np
import pytest

from demopt.service.kinds.models import MODELS
from tests.builders.budgets import PENSIONS, TAXES
from tests.builders.populations import ageing_population, hump, refusal, solve, table
from tests.builders.random_regions import divided

GAP = "participation_gap_closed"
# Young women work more than young men here, and must keep doing so.
WOMEN, MEN = hump(101, 12, 68, 24), hump(101, 17, 74, 33)
YEARS = {"start_year": 2025, "end_year": 2045}
KINDS = {
    "stationary_optimum": {},
    "equilibrium": {},
    "projection": YEARS,
    "replacement": YEARS | {"target": "constant_dependency_ratio"},
    "plan": YEARS | {"objective": "min_peak_dependency", "max_annual_immigrants": 9e4},
    "frontier": YEARS | {"points": 2, "max_annual_immigrants": 9e4, "tail_years": 0},
    "levers": YEARS | {"max_dependency_ratio": 1.3},
    "immigrant_value": {"start_year": 2025, "by": "dependency"},
}


def closed(share, women=WOMEN):
    return women + share * np.maximum(MEN - women, 0)


def weights(women=WOMEN):
    return {"female": {"support": women}, "male": {"support": MEN}}


def assert_same(one, other, names=None):
    for name in names or other.summary.keys() - {f"extra_{GAP}", "optimality_gap"}:
        value = other.summary[name]
        close = pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value
        assert one.summary[name] == close, name


def test_every_kind_that_takes_the_gap_is_listed():
    assert {name for name, kind in MODELS.items() if GAP in kind.request.model_fields} == set(KINDS)


@pytest.mark.parametrize("kind", KINDS)
def test_the_gap_closes_first_and_the_shift_applies_to_the_result(kind):
    block, fields = ageing_population(), KINDS[kind] | {"retirement_shift": 1.5}
    result = solve(kind, block, **fields, weights=weights(), **{GAP: 0.4})
    assert_same(result, solve(kind, block, **fields, weights=weights(closed(0.4))))
    assert any("gap" in line for line in result.assumptions)
    assert refusal(kind, block, **fields, **{GAP: 0.4}).code == "support_by_sex_needed"


def test_the_gap_closes_over_time():
    block, path = ageing_population(), {"years": [2025, 2035], "values": [0, 0.8]}
    support = path | {"values": [WOMEN, closed(0.8)]}
    one = solve("projection", block, **YEARS, weights=weights(), **{GAP: path})
    other = solve("projection", block, **YEARS, weights=weights(support))
    for name in ("workers", "dependency_ratio"):
        assert table(one, "by_year")[name] == pytest.approx(table(other, "by_year")[name])


def test_only_accounts_that_follow_work_rise_with_womens_support():
    def run(women, taxes, **fields):
        tax = {"name": "taxes", "side": "revenue", "amounts": {"female": taxes, "male": TAXES}}
        accounts = [
            tax | {"follows_work": True, "follows_retirement": True},
            {"name": "pensions", "side": "spending", "amounts": PENSIONS, "follows_earnings": True},
        ]
        fields |= {"weights": weights(women), "budget": {"accounts": accounts}}
        return solve("projection", ageing_population(), **YEARS, **fields, retirement_shift=1.5)

    gain = np.divide(closed(0.4), WOMEN, out=np.ones(101), where=WOMEN > 0)
    assert_same(run(WOMEN, TAXES, **{GAP: 0.4}), run(closed(0.4), gain * TAXES))


@pytest.mark.parametrize("natives", [True, False])
def test_a_stream_closes_its_own_gap(natives):
    def run(share, **fields):
        stream = {"name": "family", "immigrants": 5e4, "weights": weights(closed(share, WOMEN / 2))}
        stream |= dict.fromkeys(("female", "male"), hump(101, 18, 45, 1))
        fields |= {"weights": weights(closed(share))} if natives else {}
        return solve("projection", ageing_population(), **YEARS, streams=[stream], **fields)

    assert_same(run(0, **{GAP: 0.4}), run(0.4))


@pytest.mark.parametrize("national", [WOMEN, MEN])
def test_a_region_closes_its_own_gap(national):
    def run(share, **fields):
        block = ageing_population()
        regions = divided(block, 2, np.random.default_rng(0))
        for owner, women in ((block, national), (regions[0], WOMEN / 2)):
            owner["female"]["participation"] = closed(share, women)
            owner["male"]["participation"] = MEN
        fields |= {"regions": regions, "weights": "participation"}
        return solve("projection", block, **YEARS, **fields)

    assert_same(run(0, **{GAP: 0.4}), run(0.4))


def test_regions_without_a_gap_refuse_to_close_it():
    block = ageing_population()
    regions = divided(block, 2, np.random.default_rng(0))
    error = refusal("projection", block, **YEARS, regions=regions, **{GAP: 0.4})
    assert (error.pointer, error.code) == (f"/{GAP}", "support_by_sex_needed")
