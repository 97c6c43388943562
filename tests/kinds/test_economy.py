"""What must hold of output, debt and the fiscal gap, alone and with the other features."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import demopt
from demopt.in_process import as_json
from tests.builders.populations import ageing_population, hump, refusal_in_solving, table
from tests.builders.random_economies import finances
from tests.builders.random_regions import with_regions

BLOCK = as_json(ageing_population())
PEOPLE = {"kind": "projection", "demography": BLOCK, "start_year": 2025, "end_year": 2045}
PROJECTION = PEOPLE | finances()
REFORM = {"retirement_shift": {"years": [2025, 2035], "values": [0.5, 2]}, "earnings": [0.6, 0.8]}
PLAN = PROJECTION | {
    "kind": "plan",
    "objective": "min_fiscal_gap",
    "tail_years": 5,
    "age_band_years": 10,
    "period_years": 5,
    "max_annual_immigrants": 80_000,
}
STREAMS = as_json(
    [
        {"name": "work", "female": hump(101, 20, 45, 1), "immigrants": 9000},
        {"name": "family", "male": hump(101, 0, 70, 1), "immigrants": 3000},
    ]
)
LAYOUTS = {
    "streams": PROJECTION | {"streams": STREAMS},
    "regions": with_regions(PROJECTION, 0),
    "both": with_regions(PROJECTION | {"streams": STREAMS}, 1),
}
SHARES = ("balance_to_gdp", "debt_to_gdp", "fiscal_gap", "long_run_fiscal_gap")
CERTAIN = {name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy", "immigrants")}
NEARLY_CERTAIN = CERTAIN | {"life_expectancy": {"yearly_sd": 0.01}}


def summary(request):
    return demopt.solve(request).summary


def assert_same(found, expected, names, tolerance=1e-9):
    for name in names:
        assert found[name] == pytest.approx(expected[name], rel=tolerance, abs=tolerance), name


def with_account(request, **account):
    budget = request["budget"]
    return request | {"budget": budget | {"accounts": [*budget["accounts"], account]}}


def adjusted(request, **adjust):
    return request | {"demography": request["demography"] | {"adjust": adjust}}


def test_debt_follows_its_recursion():
    result = demopt.solve(PROJECTION | REFORM)
    economy, debts = table(result, "economy"), [9e10]
    for balance in result.tables["budget"]["balance"][:-1]:
        debts.append(1.03 * debts[-1] - balance)
    assert_allclose(economy["debt_to_gdp"] * economy["gdp"], debts)
    assert_allclose(economy["interest_to_gdp"] * economy["gdp"], 0.03 * np.array(debts))
    assert_allclose(
        economy["gdp"], economy["gdp_per_head"] * table(result, "by_year")["population"]
    )


def test_each_gap_added_to_revenue_closes_it():
    def closed(name):
        gap = summary(PROJECTION | REFORM)[name]
        side = "revenue" if gap > 0 else "spending"
        return summary(
            with_account(PROJECTION | REFORM, name="x", side=side, share_of_gdp=abs(gap))
        )

    assert closed("fiscal_gap")["debt_to_gdp"] == pytest.approx(0.9)
    assert closed("long_run_fiscal_gap")["long_run_fiscal_gap"] == pytest.approx(0, abs=1e-12)


def present_values(request, rate):
    """Those of the balances and of GDP, from a projection so long that the rest does not count."""
    economy = table(demopt.solve(request | {"end_year": 2265}), "economy")
    gdp = economy["gdp"] * (1 + rate) ** -np.arange(1.0, economy["year"].size + 1)
    return economy["balance_to_gdp"] @ gdp, gdp.sum()


@pytest.mark.parametrize("leaving", [300, 9000])
def test_the_long_run_gap_with_net_emigration_is_a_long_sum(leaving):
    net = as_json(hump(101, 30, 50, 2000) - hump(101, 18, 30, leaving))
    block = BLOCK | {
        sex: {n: v for n, v in BLOCK[sex].items() if n not in ("immigrants", "emigration_rate")}
        | {"net_migration": net}
        for sex in ("female", "male")
    }
    request = PEOPLE | {"demography": block} | finances(interest_rate=0.08)
    balances, gdp = present_values(request, 0.08)
    assert summary(request)["long_run_fiscal_gap"] == pytest.approx((9e10 - balances) / gdp, 1e-6)


def test_balanced_revenue_repays_the_debt_at_the_discount_rate():
    request = PROJECTION | {"budget": PROJECTION["budget"] | {"discount_rate": 0.09}}
    value = {n: v for n, v in request.items() if n != "end_year"} | {"kind": "immigrant_value"}
    balanced = {"budget": request["budget"] | {"balanced": True}}
    found = summary(value | balanced)
    share = found["balancing_share_of_gdp"]
    balances, gdp = present_values(request, 0.09)
    assert balances + share * gdp == pytest.approx(9e10, rel=1e-6)
    side = "revenue" if share > 0 else "spending"
    by_hand = with_account(value, name="x", side=side, share_of_gdp=abs(share))
    assert_same(found, summary(by_hand), ["mean_value"])
    # A reform is valued in the budget that balances without it.
    reformed = summary(value | balanced | {"retirement_shift": 2})
    assert reformed["balancing_share_of_gdp"] == pytest.approx(share)
    plans = [
        PLAN | {"objective": "max_fiscal_value", "budget": each["budget"]}
        for each in (balanced, by_hand)
    ]
    assert_same(*map(summary, plans), ["objective_value"], 1e-6)


def test_an_official_path_is_met_and_later_retirement_lowers_it():
    usual, later = (
        table(demopt.solve(LAYOUTS["both"] | each), "economy")
        for each in ({}, {"retirement_shift": 2})
    )
    assert_allclose(usual["pensions_to_gdp"][:19], np.linspace(0.12, 0.14, 19))
    assert_allclose(later["no_reform_pensions_to_gdp"], usual["pensions_to_gdp"])
    assert (later["pensions_to_gdp"] < 0.97 * usual["pensions_to_gdp"]).all()


DEBT = {"quantity": "debt", "per": "gdp"}


def bounded_debt():
    """The smallest change that ends with less debt than the baseline."""
    fields = PLAN | {"objective": "min_change", "tail_years": 0}
    cap = summary(fields)["debt_to_gdp"] - 0.01
    return fields | {"limits": [DEBT | {"max": cap, "from_year": 2045}]}


@pytest.mark.parametrize("name", ["gap", "debt"])
def test_results_do_not_depend_on_the_unit_of_money(name):
    request = PLAN if name == "gap" else bounded_debt()
    small, large = (summary(request | {"earnings": [0.8]} | finances(gdp)) for gdp in (100, 1e15))
    assert large["gdp"] == pytest.approx(1e13 * small["gdp"], rel=1e-6)
    assert_same(small, large, [*SHARES, "population", "break_even_earnings"], 1e-6)
    assert small["objective_value"] == pytest.approx(large["objective_value"], rel=1e-6)


def test_earnings_and_an_economy_change_no_ratio():
    plain, earning = (demopt.solve(each) for each in (PEOPLE, PROJECTION | {"earnings": [0.5]}))
    for column in ("dependency_ratio", "workers", "population"):
        assert_allclose(*(each.tables["by_year"][column] for each in (plain, earning)), rtol=1e-12)
    assert earning.summary["gdp"] < 0.98 * summary(PROJECTION)["gdp"]


@pytest.mark.parametrize("layout", ["regions", "both"])
def test_extra_immigrants_are_added_and_break_even_at_the_stated_earnings(layout):
    request = LAYOUTS[layout] | {"retirement_shift": 1}
    usual = demopt.solve(request)
    arrivals = table(usual, "by_year")["immigrants"][:-1]
    more = demopt.solve(adjusted(request, extra_immigrants=arrivals[0] / 10))
    assert_allclose(table(more, "by_year")["immigrants"][:-1], 1.1 * arrivals)
    for name, key, column in (
        ("by_stream", "stream", "arrivals"),
        ("by_region", "region", "immigrants"),
    ):
        if f"{key}s" in request:
            assert_allclose(table(more, name)[column], 1.1 * table(usual, name)[column])
    change = more.summary["long_run_fiscal_gap"] - usual.summary["long_run_fiscal_gap"]
    assert usual.summary["gap_change_with_a_tenth_more_immigrants"] == pytest.approx(change)
    request |= {"earnings": [usual.summary["break_even_earnings"]]}
    runs = request, adjusted(request, extra_immigrants=5000)
    assert_same(*map(summary, runs), ["long_run_fiscal_gap"], 1e-8)


def carried(earlier, year, request=None):
    return (request or earlier) | {"continue_from": {"request": earlier, "year": year}}


def assert_continues(whole, rest):
    whole, rest = demopt.solve(whole), demopt.solve(rest)
    expected, found = table(whole, "economy"), table(rest, "economy")
    kept = expected["year"] >= found["year"][0]
    for column in (each for each in expected if not each.startswith("no_reform")):
        assert_allclose(
            found[column], expected[column][kept], rtol=1e-8, atol=1e-10, err_msg=column
        )
    return whole.summary, rest.summary


def test_a_chain_of_runs_with_no_news_continues_as_it_was():
    whole = adjusted(LAYOUTS["both"] | REFORM, extra_immigrants=5000)
    assert_continues(whole, carried(carried(whole, 2031), 2036, whole))


@pytest.mark.parametrize("year", [2031, 2047], ids=["on the official path", "after it"])
def test_a_run_with_a_later_start_continues_as_it_was(year):
    whole = LAYOUTS["streams"] | REFORM | {"end_year": 2055}
    rest = carried(whole, year, whole | {"start_year": year})
    assert_continues(whole, rest)
    assert_continues(whole, carried(rest, 2050, whole))
    assert_same(*map(summary, (rest, carried(whole, year))), SHARES)


SPAIN = {"kind": "projection", "end_year": 2040, "budget": {"profile": "country"}}
SPAIN |= {"demography": {"country": "ESP", "adjust": {"extra_immigrants": 1e5}}}
SPAIN |= {"economy": {"gdp": 1.6e12, "debt": 1.6e12}}


def test_a_continued_run_that_names_no_money_keeps_the_earlier_unit():
    assert_continues(SPAIN, carried(SPAIN, 2030, SPAIN | {"economy": {}}))


def test_later_data_do_not_calibrate_a_countrys_accounts_anew():
    later = SPAIN | {"demography": SPAIN["demography"] | {"year": 2030}}
    whole, rest = (table(demopt.solve(r), "economy") for r in (SPAIN, carried(SPAIN, 2030, later)))
    assert rest["pensions_to_gdp"][0] == pytest.approx(whole["pensions_to_gdp"][5])


def test_a_debt_is_not_carried_into_another_unit():
    in_billions = carried(SPAIN, 2030, SPAIN | {"economy": {"gdp": 1600}})
    typed = SPAIN | {"continue_from": {"request": SPAIN, "year": 2030, "debt": 1700}}
    for request, pointer in ((in_billions, "/economy/gdp"), (typed, "/continue_from/debt")):
        with pytest.raises(demopt.RequestError) as raised:
            demopt.solve(request)
        assert (raised.value.code, raised.value.errors[0].pointer) == (
            "gdp_out_of_proportion",
            pointer,
        )


def test_a_continued_run_has_the_gaps_of_the_years_that_remain():
    request = PEOPLE | finances(interest_rate=0.08) | {"earnings": [0.6, 0.8]}
    economy = table(demopt.solve(request | {"end_year": 2265}), "economy")
    gdp, balance, debt = (economy[n][6:] for n in ("gdp", "balance_to_gdp", "debt_to_gdp"))
    found = summary(carried(request, 2031))
    discounted = gdp * 1.08 ** -np.arange(1.0, gdp.size + 1)
    gap = (debt[0] * gdp[0] - balance @ discounted) / discounted.sum()
    assert found["long_run_fiscal_gap"] == pytest.approx(gap, rel=1e-6)
    owed = debt[0] * gdp[0]
    for year in range(14):
        owed = 1.08 * owed - (balance[year] + found["fiscal_gap"]) * gdp[year]
    assert owed / gdp[14] == pytest.approx(debt[0])


def test_a_plan_with_no_news_continues_as_it_was():
    assert_continues(PLAN, carried(PLAN, 2035))


@pytest.mark.parametrize("request_", [LAYOUTS["both"], PLAN], ids=["projection", "plan"])
def test_futures_with_no_spread_are_the_projection(request_):
    result = demopt.solve(request_ | REFORM | {"uncertainty": {"samples": 3, **CERTAIN}})
    economy, quantiles = table(result, "economy"), table(result, "quantiles")
    for name in ("gdp", "gdp_per_head", "balance_to_gdp", "debt_to_gdp"):
        found = quantiles["p10"][quantiles["indicator"] == name]
        assert_allclose(found[:21], economy[name], rtol=1e-8, atol=1e-10, err_msg=name)
    gaps = quantiles["p90"][quantiles["indicator"] == "fiscal_gap"]
    years = quantiles["year"][quantiles["indicator"] == "fiscal_gap"]
    assert gaps[years == 2045] == pytest.approx([result.summary["fiscal_gap"]])


def test_a_limit_on_debt_binds_and_stands_beside_a_confidence():
    request = bounded_debt()
    plain = summary(request)
    assert plain["debt_to_gdp"] == pytest.approx(request["limits"][0]["max"])
    request |= {"max_dependency_ratio": 2, "confidence": 0.9, "uncertainty": {"samples": 10}}
    assert summary(request)["debt_to_gdp"] <= plain["debt_to_gdp"] + 1e-6


def test_the_smallest_gap_with_slack_and_at_a_confidence():
    best, near = summary(PLAN), summary(PLAN | {"slack": 0.02})
    gap = best["objective_value"]
    assert gap < best["baseline_long_run_fiscal_gap"]
    assert near["long_run_fiscal_gap"] == pytest.approx(gap + 0.02 * abs(gap), rel=1e-5)
    assert near["change_from_today"] < best["change_from_today"]
    cap = {"years": [2044, 2045, 2046], "values": [2, 0.9999 * best["dependency_ratio"], 2]}
    capped = PLAN | {"max_dependency_ratio": cap}
    safe = summary(capped | {"confidence": 0.8, "uncertainty": {"samples": 30} | NEARLY_CERTAIN})
    assert safe["objective_value"] == pytest.approx(safe["long_run_fiscal_gap"])
    assert safe["objective_value"] > 1.0001 * summary(capped)["objective_value"] > gap


def test_a_frontiers_points_have_the_finances_of_their_plans():
    fields = PLAN | {"objective": "min_immigration", "peak_from_year": 2040}
    points = table(demopt.solve(fields | {"kind": "frontier", "points": 3}), "frontier")
    plan = summary(fields | {"max_dependency_ratio": points["max_dependency_ratio"][1]})
    assert_same({n: v[1] for n, v in points.items()}, plan, [*SHARES, "gdp"], 1e-5)


def test_the_levers_have_the_finances_of_the_projection():
    levers = summary(PROJECTION | REFORM | {"kind": "levers", "max_dependency_ratio": 0.6})
    names = [*SHARES, "gdp", "no_reform_long_run_fiscal_gap"]
    assert_same(levers, summary(PROJECTION | REFORM), names)


def test_sums_with_no_limit_are_null_or_refused_with_a_rate_that_does():
    low = finances(interest_rate=0.01)
    assert summary(PROJECTION | low)["long_run_fiscal_gap"] is None
    fault = refusal_in_solving(**PLAN | low)
    assert fault.pointer == "/economy/interest_rate"
    assert summary(PLAN | finances(interest_rate=fault.params["minimum"]))["feasible"]


def spending(**fields):
    return with_account(PROJECTION, name="x", side="spending", amounts=[3000], **fields)


NO_BUDGET = {name: value for name, value in PLAN.items() if name != "budget"}
IN_MONEY = {"budget": {"profile": "europe", "labour_income": 40_000}}
ACCOUNT = "/budget/accounts/5/"


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (spending(total=1e9, share_of_gdp=0.1), ACCOUNT + "share_of_gdp"),
        (spending(share_of_gdp=14), ACCOUNT + "share_of_gdp"),
        (
            spending(share_of_gdp={"years": [2025, 2030], "values": [1, 14]}),
            ACCOUNT + "share_of_gdp",
        ),
        (spending(marginal_share=50), ACCOUNT + "marginal_share"),
        (spending(index=100), ACCOUNT + "index"),
        (PEOPLE | finances(interest_rate=2), "/economy/interest_rate"),
        (PEOPLE | finances(productivity_growth=1.2), "/economy/productivity_growth"),
        (PEOPLE | finances(debt=1.35), "/economy/debt"),
        (PEOPLE | {"budget": PROJECTION["budget"]}, "/budget/accounts/0/share_of_gdp"),
        (PEOPLE | IN_MONEY | {"economy": {"gdp": 2200}}, "/economy/gdp"),
        (PEOPLE | IN_MONEY | {"economy": {"gdp": 2e15}}, "/economy/gdp"),
        (PEOPLE | finances(2200) | {"economy": {"gdp": 2.2e12}}, "/economy/gdp"),
        (PROJECTION | {"budget": PROJECTION["budget"] | {"balanced": True}}, "/budget/balanced"),
        (NO_BUDGET, "/budget"),
        (
            NO_BUDGET | {"objective": "min_change", "limits": [DEBT | {"max": 1}]},
            "/limits/0/quantity",
        ),
        (PLAN | {"limits": [DEBT | {"max": 90}]}, "/limits/0/max"),
        (PLAN | {"limits": [{"quantity": "balance", "per": "gdp", "min": -3}]}, "/limits/0/min"),
        (PLAN | {"limits": [DEBT | {"max": 1, "sex": "male"}]}, "/limits/0/sex"),
        (
            PLAN | {"max_annual_immigrants": None, "upper_bound": None, "max_annual_change": None},
            "/max_annual_immigrants",
        ),
    ],
)
def test_bad_input_is_refused_with_a_cure(request_, pointer):
    fault = refusal_in_solving(**request_)
    assert fault.pointer == pointer
    assert fault.cure
