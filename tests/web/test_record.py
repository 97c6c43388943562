"""The official projection, the update of a saved plan, and the backtest."""

import pytest
from playwright.sync_api import expect

from tests.service.support import solved
from tests.web import files
from tests.web.files import PLAN, PROJECTION

CALIBRATED, FUTURES = "Calibrate the futures to past errors", "Futures to sample"


def test_an_official_projection_is_followed_and_goes_with_its_country(tab, api):
    api.post("/v1/datasets?name=office", content=files.official_projection()).raise_for_status()
    use = "Use as the official projection: office"
    tab.open("#data")
    tab.write(PROJECTION | {"demography": {"country": "ITA"}})
    tab.press(use)
    expect(tab("#official")).to_contain_text("Official projection: office")
    tab.field("Its children per woman").fill("1,4")
    assert tab.request["demography"]["official_assumptions"] == {"total_fertility": 1.4}
    tab.run()
    assert tab.figure("population") == pytest.approx(files.OFFICIAL_2030)
    expect(tab("#request")).not_to_contain_text("Also set")
    tab.press("Clear the official projection")
    assert tab.request["demography"] == {"country": "AUT"}

    tab.follow("Data")
    tab.press(use)
    tab.field("Its life expectancy").fill("83")
    tab.field("Country").select_option("DEU")
    assert tab.request["demography"] == {"country": "DEU"}
    expect(tab("#request")).to_contain_text("no longer the official projection")


def test_a_saved_plan_is_told_what_came_and_the_update_stays_with_it(tab, api):
    ages = {"rogers_castro": "labour", "total": 1}
    names = ("work / study", "family")
    streams = [{"name": n, "immigrants": 50_000, "female": ages, "male": ages} for n in names]
    plan = {name: value for name, value in PLAN.items() if name != "age_band_years"}
    earlier = solved(api, plan | {"streams": streams})["id"]
    tab.open(f"#scenario={earlier}")
    tab.press("Update this plan")
    tab.field("Plan again from").fill("2027")
    tab.field("work / study: really came in 2026").press_sequentially("40k")
    tab.field("work / study: really came in 2025").fill("45 000")
    expect(tab.field("Really came in 2025")).to_have_count(0)
    tab.field("The quota is law up to").fill("2027")
    came = {"work / study": {"years": [2025, 2026], "values": [45_000, 40_000]}}
    assert tab.request["continue_from"] == {"scenario": earlier, "year": 2027, "admitted": came}
    assert tab.request["committed_until"] == 2027
    tab.run()
    expect(tab("#request")).not_to_contain_text("continue from")

    for question in ("plan", "programmes"):
        tab.ask(question)
        assert not {"continue_from", "committed_until"} & set(tab.request)
    tab.ask("mix")
    expect(tab.field("work / study: really came in 2025")).to_have_value("45 000")
    tab.ask("projection")
    tab.field("Country").select_option("DEU")
    tab.ask("mix")
    assert not {"continue_from", "committed_until"} & set(tab.request)


def test_futures_are_calibrated_in_sight_and_a_backtest_takes_only_the_country(tab):
    tab.open()
    tab.write(PROJECTION | {"retirement_shift": 2})
    tab.field(FUTURES).fill("50")
    expect(tab.field(CALIBRATED)).to_be_checked()
    tab.field(FUTURES).clear()
    assert "uncertainty" not in tab.request

    tab.ask("backtest")
    expect(tab.field("Country")).to_have_value("AUT")
    expect(tab.field(CALIBRATED)).to_be_checked()
    assert "retirement_shift" not in tab.request["request"]
    tab.field("Country").select_option("DEU")
    tab.field("Starting years").fill("2010")
    tab.field(FUTURES).fill("50")
    tab.run()
    tab.expect_charts("Germany")
    expect(tab("#request")).not_to_contain_text("Also set")
    tab.ask("projection")
    assert tab.request == PROJECTION | {"demography": {"country": "DEU"}, "retirement_shift": 2}
