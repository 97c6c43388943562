"""The page serves a keyboard, a screen reader and a phone."""

import pytest
from playwright.sync_api import expect

from tests.service.support import solved
from tests.web.files import PROJECTION
from tests.web.tab import PHONE


def test_a_phone_and_a_keyboard_are_enough(tab):
    keyboard = tab.page.keyboard

    def reach(selector, key="Tab"):
        for _ in range(40):
            keyboard.press(key)
            if tab(f"{selector}:focus").count():
                return expect(tab(selector)).to_be_in_viewport()
        return pytest.fail(f"{key} does not reach {selector}")

    tab.open(width=PHONE)
    reach("#question")
    keyboard.type("What if")
    reach("#input-demography-country")
    keyboard.type("Austria")
    reach("#input-end_year")
    keyboard.type("2030\n")
    tab.answered()
    expect(tab("h1")).to_contain_text("Austria: ")
    expect(tab("h1")).to_be_focused()
    reach("#slider-retirement_shift", "Shift+Tab")
    for _ in range(4):
        keyboard.press("ArrowRight")
    tab.answered()
    reach("#save")
    keyboard.press("Enter")
    expect(tab("#history")).to_contain_text("years of later retirement 2")


def test_the_forms_have_no_barriers(tab):
    tab.open()
    tab.ask("mix")
    for part in ("#more", "#editor", "#access"):
        tab.unfold(part)
    tab.field("Share who leave: work (example)").fill("10")
    assert tab.barriers() == []


def test_answers_and_options_have_no_barriers(tab, api):
    ids = [solved(api, PROJECTION | {"end_year": year})["id"] for year in (2028, 2030)]
    tab.open(f"#scenario={ids[0]}")
    tab.expect_charts("Austria: ")
    assert tab.barriers() == []
    tab.press("Keep this as an option")
    tab.open(f"#compare={','.join(ids)}")
    expect(tab("#listed li")).to_have_text(["1. Austria", "2. Austria"])
    tab.answered()
    assert tab.barriers() == []


def test_the_data_have_no_barriers(tab, seed):
    seed("census.csv")
    tab.open("#data")
    tab.press("Notes and charts of census.csv")
    expect(tab("#dataset-charts .trace path").first).to_be_attached()
    expect(tab("#sources table")).to_be_visible()
    assert tab.barriers() == []
