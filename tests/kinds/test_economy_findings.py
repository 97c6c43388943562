"""With an economy, a first page speaks in shares of GDP and says no more of debt than it can."""

import pytest

from demopt.service.exports.solved import Solved
from demopt.service.exports.units import units_of
from demopt.service.scenarios import answer

OLD = {"ages": [0, 65], "values": [0, 1]}
PATH = {"years": [2025, 2035], "values": [0.15, 0.14]}
MORE = {"country": "ITA", "adjust": {"extra_immigrants": 100_000}}


def solved(economy=None, pensions=None, **fields):
    accounts = [
        {"name": "taxes", "side": "revenue", "share_of_gdp": 0.15},
        {"name": "pensions", "side": "spending", "amounts": OLD, "share_of_gdp": 0.15}
        | (pensions or {}),
    ]
    request = {
        "kind": "projection",
        "demography": {"country": "ITA"},
        "end_year": 2040,
        "economy": economy or {},
        "budget": {"accounts": accounts, "currency": "EUR"},
    } | fields
    return Solved(request, answer(request).result.model_dump(mode="json"))


def words(run):
    return " ".join([run.finding.headline, *run.finding.paragraphs])


def notices(run):
    return {each.code: each for each in run.notices}


def charts(run):
    return {each.title: each for each in run.exhibits.charts}


def test_a_reform_leads_with_its_change_to_the_gap_after_the_frozen_rules():
    run = solved(demography=MORE)
    change = run.summary["no_reform_long_run_fiscal_gap"] - run.summary["long_run_fiscal_gap"]
    assert run.finding.headline.startswith(
        "This result freezes today's pension rules. With 100,000 more immigrants a year, the "
        f"long-run fiscal gap falls by {change:.2%} of GDP"
    )
    assert "EUR" not in words(run) + " ".join(each.y for each in run.exhibits.charts)
    assert "does not count existing debt" in run.finding.headline
    assert "debt goes from" not in words(run)
    assert "Public debt" not in charts(run)
    assert "Change in debt, against no reform" in charts(run)
    assert all(map(units_of(run, "economy").get, run.tables["economy"]))


def test_the_kinds_that_hold_other_requests_say_first_that_the_rules_are_frozen():
    plain, more = solved().request, solved(demography=MORE).request
    options = [{"name": "as it is"}, {"name": "later", "change": {"retirement_shift": 1}}]
    for request in (
        {"kind": "difference", "from": plain, "to": plain | {"retirement_shift": 1}},
        {"kind": "options", "request": more, "options": options},
    ):
        assert answer(request).result.finding.headline.startswith("This result freezes")


def test_a_plan_with_other_changes_has_a_name_for_each_reference():
    plan = {"kind": "plan", "objective": "min_fiscal_gap", "max_annual_immigrants": 6e5}
    plan |= {"age_band_years": 10, "period_years": 5, "tail_years": 0, "diagnostics": False}
    run = solved(demography=MORE, **plan)
    unchanged = run.summary["no_reform_long_run_fiscal_gap"]
    assert f"against {unchanged:.2%} with neither" in run.finding.headline
    assert "against 428,000 with no reform" in run.finding.headline


def test_debt_is_neither_told_nor_drawn_above_two_and_a_half_times_gdp():
    run = solved({"debt": 200})
    debts = run.tables["economy"]["debt_to_gdp"]
    row = next(row for row, debt in enumerate(debts) if debt > 2.5)
    assert f"passes two and a half times GDP in {2025 + row}" in words(run)
    assert charts(run)["Public debt"].main["y"] == debts[:row]
    shown = dict(run.exhibits.side_by_side.rows)["Debt if no policy responds, share of GDP"]
    assert (shown[0], shown[-1]) == ("200%", "> 250%")


def test_the_first_page_sets_a_reform_against_no_reform_and_gives_the_break_even():
    run = solved({"debt": 135}, demography=MORE, budget={"profile": "country"})
    rows, summary = dict(run.exhibits.side_by_side.rows), run.summary
    change = summary["balance_to_gdp"] - summary["no_reform_balance_to_gdp"]
    assert rows["Change in the balance, against no reform"][-1] == f"{change:+.1%}"
    change = summary["debt_to_gdp"] - summary["no_reform_debt_to_gdp"]
    assert rows["Change in debt, against no reform"][-1] == f"−{-change:.0%}"
    level = summary["break_even_earnings"]
    assert f"immigrants earn more than {level:.0%}" in run.finding.headline
    assert not any("no reform" in row for row, _ in solved().exhibits.side_by_side.rows)


def test_the_rate_that_is_offered_gives_a_long_run_gap():
    offered = notices(solved({"interest_rate": 0.0}))["no_long_run_gap"].params["lowest"]
    run = solved({"interest_rate": offered})
    assert run.summary["long_run_fiscal_gap"] is not None
    assert "no_long_run_gap" not in notices(run)


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ({"economy": {"debt": 1.35}}, "debt_looks_like_a_ratio"),
        ({"economy": {"debt": 135}, "budget": None}, "debt_without_budget"),
        ({"pensions": {"share_of_gdp": PATH, "index": 0.9}}, "index_on_official_path"),
    ],
)
def test_a_likely_slip_is_noticed(given, code):
    assert code in notices(solved(**given))


def test_pensions_with_a_path_are_not_called_frozen():
    run = solved({"debt": 135}, {"share_of_gdp": PATH})
    assert run.finding.headline.startswith("The long-run fiscal gap is")
    assert not notices(run).keys() & {"index_on_official_path", "labour_by_working_ages"}


def test_labour_without_rates_of_employment_is_noticed():
    rates = {
        "population": {"ages": [0], "end": 90, "values": [9e5]},
        "mortality": {"ages": [0, 80], "values": [0.002, 0.1]},
        "fertility": {"ages": [20], "end": 40, "values": [0.08]},
    }
    assert "labour_by_working_ages" in notices(solved(demography={"female": rates}, budget=None))


@pytest.mark.parametrize("economy", [{}, {"debt": 60}])
def test_a_continued_run_tells_a_level_of_debt_only_if_the_first_gave_one(economy):
    run = solved(continue_from={"year": 2030, "request": solved(economy).request})
    assert ("debt goes from" in words(run)) == ("Public debt" in charts(run)) == bool(economy)
