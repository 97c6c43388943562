"""The question on the public finances, and a plan's aim and limits on them."""

import pytest
from playwright.sync_api import expect

EXTRA, DEBT = "Extra immigrants a year", "Debt, in the unit of GDP"
COUNTED, MOST_DEBT = "Count GDP and the public finances", "Most debt, share of GDP"
SHARES = {"Pensions": "10%", "Health": "8%", "Education": "4%", "Other spending": "15%"}


def test_a_country_without_accounts_starts_from_shares_that_are_marked_as_made_up(tab):
    tab.open()
    tab.ask("finances")
    tab.field("Country").select_option("NGA")
    tab.field("Last year").fill("2030")
    tab.run()
    expect(tab("#view")).to_contain_text("are made up")
    for account in SHARES:
        expect(tab.field(f"{account}, share of GDP")).to_be_visible()
        expect(tab.note(f"{account}, share of GDP")).to_contain_text("Made up")
    expect(tab("#also-set")).to_have_count(0)
    tab.field("Health, share of GDP").fill("6%")
    expect(tab.note("Health, share of GDP")).not_to_contain_text("Made up")
    tab.field("Country").select_option("AUT")
    typed = [{"name": "health", "share_of_gdp": 0.06}]
    assert tab.request["budget"] == {"profile": "country", "accounts": typed}
    tab.ask("plan")
    tab.field("Country").select_option("JPN")
    tab.field(COUNTED).check()
    expect(tab.note("Pensions, share of GDP")).to_contain_text("Made up")


def test_a_country_without_data_is_asked_for_emptied_shares_and_then_answered(tab):
    tab.open()
    tab.ask("finances")
    tab.field("Country").select_option("JPN")
    tab.field("Last year").fill("2030")
    for account in SHARES:
        tab.field(f"{account}, share of GDP").fill("")
    tab.press("Run")
    tab.expect_fault("Pensions, share of GDP", "“Other spending, share of GDP”")
    for account, share in SHARES.items():
        tab.field(f"{account}, share of GDP").fill(share)
    tab.field("Health, share of GDP").fill("800%")
    tab.press("Run")
    tab.expect_fault("Health, share of GDP", "cannot be above")
    tab.field("Health, share of GDP").fill("8%")
    tab.run()
    expect(tab("#request")).not_to_contain_text("Also set")
    expect(tab("#view")).not_to_contain_text("made up")
    usual = tab.figure("no_reform_long_run_fiscal_gap")
    assert tab.figure("long_run_fiscal_gap") != pytest.approx(usual)
    tab.slider(EXTRA).fill("0")
    tab.until(lambda: tab.posts("previews")[-1].post_data_json == tab.request)
    tab.answered()
    assert tab.figure("long_run_fiscal_gap") == pytest.approx(usual)


def test_the_finances_act_only_where_they_are_shown(tab):
    tab.open()
    untouched = {}
    for question in ("projection", "reform", "mix", "immigrant_value", "plan"):
        tab.ask(question)
        untouched[question] = tab.request
    tab.ask("finances")
    tab.field(EXTRA).fill("50k")
    tab.field(DEBT).fill("135")
    tab.field("Immigrants earn").select_option("level")
    tab.field("Their pay, as a share of others'").fill("70%")
    asked = tab.request

    tab.ask("plan")
    assert tab.request == untouched.pop("plan")
    tab.field("Aim").select_option("min_fiscal_gap")
    expect(tab.field(DEBT)).to_have_value("135")
    tab.field(MOST_DEBT).fill("200%")
    plan = tab.request
    assert (plan["earnings"], plan["limits"][-1]["max"]) == ([0.7], 2)
    for question, request in (untouched | {"finances": asked, "plan": plan}).items():
        tab.ask(question)
        assert tab.request == request, question

    tab.field(COUNTED).uncheck()
    assert not {"economy", "budget", "earnings"} & tab.request.keys()
    assert [limit["quantity"] for limit in tab.request["limits"]] == ["immigrants"]
    tab.press("Run")
    tab.expect_fault(COUNTED, "Tick")
