"""The labour force as an input, a target and an output, and a later retirement."""

import numpy as np
import pytest

from demopt.service.scenarios import country_block
from tests.builders.populations import ageing_population, hump, solve, table

SUPPORT = hump(80, 15, 75, 35)


def years_of(block=None, **fields):
    return table(
        solve("projection", block or ageing_population(), end_year=2050, **fields), "by_year"
    )


@pytest.mark.parametrize("measure", ["participation", "employment"])
def test_workers_are_the_countrys_rates_on_its_population(measure):
    block = country_block("ITA")
    expected = sum(
        np.dot(block[sex]["population"], block[sex][measure]) for sex in ("female", "male")
    )
    years = years_of({"country": "ITA"}, weights=measure)
    assert years["workers"][0] == pytest.approx(expected)
    assert years["workers"] + years["dependants"] == pytest.approx(years["population"])


def test_without_weights_a_shift_equals_a_later_pension_age():
    shifted = years_of(retirement_shift={"years": [2025, 2045], "values": [0, 3.5]})
    later = years_of(working_ages=[20, {"years": [2025, 2045], "values": [65, 68.5]}])
    assert shifted["dependency_ratio"] == pytest.approx(later["dependency_ratio"])


@pytest.mark.parametrize("shift", [-2, 0, 2.25, 20])
@pytest.mark.parametrize("need", [{}, {"need": [0.5]}])
def test_a_shift_moves_support_from_55_and_only_a_default_need(shift, need):
    ages = np.arange(101)
    like = np.where(ages < 55, ages, np.maximum(55, ages - shift))
    by_hand = np.interp(like, np.arange(80), SUPPORT)
    shifted = years_of(weights={"support": SUPPORT, **need}, retirement_shift=shift)
    expected = years_of(weights={"support": by_hand, **need})
    assert shifted["dependency_ratio"] == pytest.approx(expected["dependency_ratio"])


def test_the_lever_is_the_shift_that_just_holds_the_cap():
    fields = {"weights": {"support": SUPPORT}, "retirement_shift": 0.5}
    cap = years_of(**fields)["dependency_ratio"].max() - 0.08
    levers = solve("levers", ageing_population(), end_year=2050, max_dependency_ratio=cap, **fields)
    fields["retirement_shift"] += levers.summary["extra_retirement_shift"]
    assert years_of(**fields)["dependency_ratio"][1:].max() == pytest.approx(cap)


def test_working_ages_beside_weights_get_a_warning():
    fields = {"end_year": 2026, "weights": {"support": SUPPORT}}
    usual, changed = (
        " ".join(solve("projection", ageing_population(), **fields, **ages).warnings)
        for ages in ({}, {"working_ages": [20, 67]})
    )
    assert "retirement_shift" in changed
    assert "retirement_shift" not in usual


def test_germanys_labour_force_is_held_by_about_the_iabs_net_immigration():
    fields = {"end_year": 2060, "weights": "participation", "target": "constant_workers"}
    result = solve("replacement", {"country": "DEU"}, **fields)
    workers = table(result, "by_year")["workers"]
    assert workers == pytest.approx(workers[0])
    assert 300_000 < result.summary["mean_annual_net_migration"] < 600_000
    assert "the labour force" in result.report()


def test_a_plan_holds_its_floor_on_workers():
    fields = {"weights": {"support": SUPPORT}}
    floor = years_of(**fields)["workers"].min()
    plan = solve(
        "plan",
        ageing_population(),
        end_year=2050,
        tail_years=0,
        objective="min_immigration",
        min_workers=floor,
        **fields,
    )
    assert table(plan, "by_year")["workers"].min() == pytest.approx(floor)
    assert "min_workers" in plan.tables["shadow_prices"]["constraint"]
