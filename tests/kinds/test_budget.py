"""A budget's yearly accounts against sums by hand, in projections, levers and plans."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import demopt
from tests.builders.budgets import AGES, TAXES, budget
from tests.builders.populations import ageing_population, demography, gompertz, hump, solve, table
from tests.shared import assert_meets, reference_cases

YEARS = {"start_year": 2025, "end_year": 2085}
# Nobody is born and next to nobody dies before 100, so people can be counted by hand.
STILL = {"mortality": np.r_[np.full(100, 1e-13), 1.0], "fertility": np.zeros(101)}
SHORT = {"start_year": 2025, "end_year": 2029, "migration_timing": "end"}


def aged(age, persons):
    return persons * (age == AGES)


def account(name, side, amounts, **more):
    return {"name": name, "side": side, "amounts": amounts, **more}


def by_hand(accounts, women, **fields):
    money = {"growth_rate": 0, "accounts": accounts}
    result = solve("projection", {"female": STILL | women}, **SHORT, budget=money, **fields)
    return table(result, "budget")


@pytest.mark.parametrize("case", reference_cases("budget"))
def test_reference_cases(case):
    assert_meets(demopt.solve(case["request"]).summary, case)


def test_a_years_total_is_amounts_times_people_times_growth():
    people = {"population": aged(30, 100) + aged(70, 10)}
    accounts = [account("in", "revenue", AGES), account("out", "spending", [0, 5])]
    money = {"growth_rate": 0.1, "accounts": accounts}
    result = solve("projection", {"female": STILL | people}, **SHORT, budget=money)
    rows, year = table(result, "budget"), np.arange(5)
    assert_allclose([rows["in"], rows["revenue"]], [(3700 + 110 * year) * 1.1**year] * 2)
    assert_allclose([rows["out"], rows["spending"]], [550 * 1.1**year] * 2)
    assert_allclose(rows["balance"], (3150 + 110 * year) * 1.1**year)
    assert result.summary["budget_balance"] == pytest.approx(3590 * 1.1**4)


def test_a_total_rescales_its_account_in_every_year():
    block, money = demography(), budget()
    plain = table(solve("projection", block, **YEARS, budget=money), "budget")
    money["accounts"][0]["total"] = 7e10
    scaled = table(solve("projection", block, **YEARS, budget=money), "budget")
    today = TAXES @ (block["female"]["population"] + 1.2 * block["male"]["population"])
    assert scaled["taxes"][0] == pytest.approx(7e10)
    assert_allclose(scaled["taxes"], plain["taxes"] * 7e10 / today)
    assert_allclose(scaled["pensions"], plain["pensions"])


@pytest.mark.parametrize(
    ("side", "given", "follows"),
    [
        ("revenue", None, True),
        ("revenue", False, False),
        ("spending", None, False),
        ("spending", True, True),
    ],
)
def test_integration_multiplies_the_accounts_that_follow_work(side, given, follows):
    women = {"population": aged(30, 100), "immigrants": aged(25, 10)}
    rows = by_hand([account("a", side, [2], follows_work=given)], women, integration=[0.5, 0.8])
    arrivals = [0, 5, 13, 21, 29] if follows else [0, 10, 20, 30, 40]
    assert_allclose(rows["a"], 2 * (100 + np.array(arrivals)))


def test_only_the_accounts_that_follow_retirement_move_with_it():
    women = {"population": aged(40, 1) + aged(55, 100) + aged(70, 10_000)}
    accounts = [
        account("moves", "spending", AGES, follows_retirement=True),
        account("stays", "spending", AGES),
    ]
    rows, year = by_hand(accounts, women, retirement_shift=2.5), np.arange(5)
    assert_allclose(rows["stays"], 40 + year + 100 * (55 + year) + 10_000 * (70 + year))
    held_at_55 = np.array([55, 55, 55, 55.5, 56.5])
    assert_allclose(rows["moves"], 40 + year + 100 * held_at_55 + 10_000 * (67.5 + year))


def test_a_streams_own_amounts_hold_until_its_members_move_on():
    stream = {"female": aged(25, 1), "immigrants": 8}
    students = {"name": "students", "amounts": {"fees": [50]}, "moves_to": {"workers": 0.5}}
    accounts = [account("fees", "revenue", [3]), account("care", "spending", [1])]
    streams = [stream | students, stream | {"name": "workers"}]
    rows = by_hand(accounts, {"population": aged(30, 100)}, streams=streams)
    everyone, studying = 100 + 16 * np.arange(5), np.array([0, 8, 12, 14, 15])
    assert_allclose(rows["fees"], 50 * studying + 3 * (everyone - studying))
    assert_allclose(rows["care"], everyone)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"integration": [0.5, 0.8]},
        {"weights": {"support": hump(101, 15, 72, 30), "need": [1.0]}, "retirement_shift": 0.5},
    ],
    ids=["plain", "integration", "weights"],
)
def test_each_levers_balance_is_that_of_a_projection_with_it_pulled(fields):
    block = demography(3, sexes=1, emigration=True)
    women, fields = block["female"], YEARS | fields | {"budget": budget()}

    def projected(own=block, **changes):
        return table(solve("projection", own, **fields | changes), "budget")["balance"]

    def with_women(**changes):
        return projected(block | {"female": women | changes})

    def scaled(name, added):
        return with_women(**{name: women[name] * (1 + added / women[name].sum())})

    def working_more(rise):
        at_work = fields["weights"]["support"] > 0 if "weights" in fields else abs(AGES - 42) <= 22
        taxes = {"accounts": [account("taxes", "revenue", TAXES * at_work)]}
        if "weights" in fields:
            return usual + rise * projected(budget=taxes)
        # Only immigrants have room to work more.
        raised = np.minimum(np.multiply(fields["integration"], 1 + rise), 1)
        return usual + projected(budget=taxes, integration=raised) - projected(budget=taxes)

    def retiring(years):
        return projected(retirement_shift=fields.get("retirement_shift", 0) + years)

    usual = projected()
    cap = (
        0.98 * table(solve("projection", block, **fields), "by_year")["dependency_ratio"][45:].max()
    )
    result = solve("levers", block, **fields, max_dependency_ratio=cap, peak_from_year=2070)
    optimal, rows = table(result, "optimal_ages")["immigrants"], table(result, "levers")
    pulls = {
        "immigrants": lambda added: scaled("immigrants", added),
        "immigrants_at_optimal_ages": lambda _: with_women(
            immigrants=women["immigrants"] + optimal
        ),
        "total_fertility": lambda added: scaled("fertility", added),
        "pension_age": retiring,
        "retirement_shift": retiring,
        "participation": working_more,
    }
    attained = np.flatnonzero(rows["attainable"])
    assert attained.size >= 3
    for row in attained:
        lever = rows["lever"][row]
        balance = pulls[lever](rows["required_change"][row])
        gain = balance - usual
        names = "budget_balance", "budget_balance_change", "mean_budget_balance_change"
        expected = balance[-1], gain[-1], gain[1:].mean()
        assert_allclose([rows[name][row] for name in names], expected, rtol=1e-7, err_msg=lever)


def best_plan(block, **fields):
    fields = {"start_year": 2025, "end_year": 2035, "tail_years": 4, "budget": budget()} | fields
    return solve("plan", block, objective="max_fiscal_value", **fields)


def admitted_by_year(result, tail=4):
    planned = table(result, "admissions")["immigrants"].reshape(-1, 101)
    return np.vstack([planned, *[planned[-1]] * tail])


def values_by_age(block, year, **fields):
    result = solve("immigrant_value", block, start_year=year, budget=budget(), **fields)
    return table(result, "by_age")["value"].reshape(-1, 101)


@pytest.mark.parametrize("timing", ["even", "end"])
def test_with_constant_rates_a_plan_is_worth_its_admissions_times_the_values_by_age(timing):
    block = demography(emigration=True)
    fields = {"migration_timing": timing, "integration": [0.5, 0.9]}
    fields["return_migration"] = {"share": 0.3, "mean_stay_years": 5}
    result = best_plan(block, female_share=0.4, **fields)
    values, discount = values_by_age(block, 2025, **fields), (1.01 / 1.03) ** np.arange(14)
    expected = discount @ admitted_by_year(result) @ ([0.4, 0.6] @ values)
    assert result.summary["objective_value"] == pytest.approx(expected, rel=1e-9)
    today = np.array([block[sex]["immigrants"] for sex in ("female", "male")])
    usual = discount.sum() * (today * values).sum()
    assert result.summary["baseline_objective_value"] == pytest.approx(usual, rel=1e-9)


def test_a_plan_uses_the_rates_of_the_years_after_its_tail():
    held = demography(sexes=1)
    now = held["female"]["mortality"]
    later = {"years": [2050, 2090], "values": [now, gompertz(101, 1e-5)]}
    block = held | {"female": held["female"] | {"mortality": later}}
    fields = {"end_year": 2028, "tail_years": 1}
    result = best_plan(block, **fields)
    expected = sum(
        (1.01 / 1.03) ** year * persons @ values_by_age(block, 2025 + year)[0]
        for year, persons in enumerate(admitted_by_year(result, 1))
    )
    assert result.summary["objective_value"] == pytest.approx(expected, rel=1e-9)
    assert expected < 0.99 * best_plan(held, **fields).summary["objective_value"]


def test_confidence_gives_up_fiscal_value_to_hold_the_cap():
    block = ageing_population()
    fields = {"end_year": 2045, "tail_years": 10, "age_band_years": 10, "period_years": 5}
    fields |= {"max_annual_immigrants": 100_000, "budget": budget()}
    # Older arrivals pay best here, so the cap and the budget pull apart.
    fields["budget"]["accounts"] = [account("wealth tax", "revenue", 10.0 * AGES**2)]
    free = best_plan(block, **fields)
    peak = max(table(free, name)["dependency_ratio"][1:].max() for name in ("by_year", "tail"))
    fields |= {"max_dependency_ratio": 1.07 * peak, "uncertainty": {"samples": 100}}
    plain, safe = (best_plan(block, **fields, confidence=c).summary for c in (None, 0.8))
    assert max(safe["optimality_gap"], safe["max_violation"]) < 1e-6
    assert plain["probability_within_cap"] < 0.8 <= safe["probability_within_cap"]
    assert safe["objective_value"] < plain["objective_value"]
