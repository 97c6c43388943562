"""Each question's form leads to an answer."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.service.support import solved
from tests.web import files
from tests.web.files import PLAN, PROJECTION

_FILES = (Path(__file__).parents[2] / "examples" / "programmes").glob("*.json")
EXAMPLES = {each["name"]: each for each in (json.loads(file.read_bytes()) for file in _FILES)}


def shorten(tab):
    if tab.field("Last year").count():
        tab.field("Last year").fill("2040")


def test_a_newcomer_gets_a_plan_in_one_click_and_nothing_is_stored(tab, api):
    tab.open()
    tab.run()
    tab.expect_charts("Italy: ")
    summary = api.post("/v1/previews?tables=", json=tab.request).json()["summary"]
    assert summary["feasible"]
    assert tab.figure("peak_dependency_ratio") == pytest.approx(summary["peak_dependency_ratio"])
    expect(tab("#curl")).to_contain_text('"country":"ITA"')
    assert api.get("/v1/scenarios").json()["items"] == []


def test_each_question_about_a_country_runs_from_its_defaults(tab):
    elsewhere = {"reform", "regions", "options", "difference", "sensitivity", "backtest"}
    tab.open()
    options = tab("#question optgroup:not([label='Edited as JSON']) option").all()
    questions = [each for option in options if (each := option.get_attribute("value"))]
    assert elsewhere < set(questions)
    for question in (each for each in questions if each not in elsewhere):
        tab.ask(question)
        shorten(tab)
        tab.run()
        assert tab.posts("previews")[-1].post_data_json == tab.request, question
        expect(tab("h1")).to_contain_text("Italy")
        expect(tab("#view .finding")).not_to_be_empty()


def test_what_a_run_depends_on_and_what_changed_since_a_saved_one(tab, api):
    earlier = solved(api, PROJECTION | {"name": "Earlier"})["id"]
    tab.open()
    tab.write(PROJECTION | {"working_ages": [20, 67]})
    tab.ask("sensitivity")
    tab.run()
    assert tab.request["request"]["working_ages"] == [20, 67]
    tab.ask("difference")
    tab.press("Run")
    tab.expect_fault("The earlier run", "Choose the earlier run")
    tab.field("The earlier run").select_option(earlier)
    tab.run()
    expect(tab("#view")).to_contain_text("67")


def test_regions_run_from_the_example(tab):
    tab.open()
    tab.ask("regions")
    tab.press("Run")
    tab.expect_fault("Regions from", "Choose a dataset of regions")
    tab(".examples button").click()
    shorten(tab)
    tab.run()
    names = [region["name"] for region in tab.request["regions"]]
    expect(tab("#rows tbody tr")).to_have_count(len(names))
    expect(tab("#view")).to_contain_text(names[-1])
    tab("#rows input").first.clear()
    tab.page.keyboard.type("Typed")
    assert tab.request["regions"][0]["name"] == "Typed"


def test_regions_run_from_a_file(tab):
    tab.open("#data")
    tab.choose_file("regions.csv", files.regions())
    tab.unfold("#hints")
    tab.field("Keep each of").fill("region")
    tab.upload("regions.csv")
    expect(tab.field("Question")).to_have_value("regions")
    tab.field("Country").select_option("AUT")
    shorten(tab)
    tab.run()
    expect(tab("#view")).to_contain_text("Hills")
    tab.ask("projection")
    expect(tab("#request .notice")).to_contain_text("does not use your regions")


def test_programmes_are_edited_added_and_removed(tab):
    tab.open()
    tab.ask("programmes")
    shorten(tab)
    expect(tab.field("Admitted a year: work (example)")).to_have_value("164 000")
    tab.field("Country").select_option("ISL")
    expect(tab.field("Admitted a year: work (example)")).to_have_value(re.compile(r"^\d{4}$"))
    tab.press("Add a programme")
    tab.press("Remove work (example)")
    tab.press("Add a programme")
    tab.field("Admitted a year: programme 4").fill("100")
    tab.field("Country").select_option("ITA")
    tab.field("Name: programme 3").fill("students")
    tab.field("Admitted a year: students").fill("-1")
    tab.press("Run with this table")
    tab.expect_fault("Admitted a year: students", "0")
    tab.field("Admitted a year: students").fill("2025: 20.000; 2030: 30.000")
    tab.field("Ages: students").select_option("labour")
    tab.field("Share who leave: students").fill("60%")
    tab.field("Their mean stay, years: students").fill("3,5")
    tab.page.keyboard.press("Enter")
    tab.answered()
    family, students, added = tab.posts("previews")[-1].post_data_json["streams"]
    assert (family["name"], added["name"]) == ("family (example)", "programme 4")
    assert family["immigrants"] < 10_000, "An edited table no longer follows the country."
    assert students["immigrants"] == {"years": [2025, 2030], "values": [20_000, 30_000]}
    assert students["return_migration"] == {"share": 0.6, "mean_stay_years": 3.5}
    assert students["male"]["rogers_castro"] == "labour"
    expect(tab("#view")).to_contain_text("students")


def test_settings_that_rule_each_other_out_are_not_sent_together(tab):
    tab.open()
    tab.write(PLAN | {"admission_ages": [20, 40]})
    tab.ask("mix")
    expect(tab("#request .notice")).to_contain_text("Youngest age admitted")
    tab.field("Aim").select_option("min_change")
    tab.run()
    tab.ask("plan")
    assert tab.request["admission_ages"] == [20, 40]


def test_each_example_of_programmes_fills_the_table_and_runs(tab):
    tab.open()
    for question in ("programmes", "mix"):
        tab.ask(question)
        examples = tab(".examples button").all()
        assert examples
        for example in examples:
            example.click()
            expect(tab.field("Question")).to_have_value(question)
            example_file = EXAMPLES[example.inner_text()]
            assert tab.request == example_file
            expect(tab("#rows tbody tr:not(.under)")).to_have_count(len(example_file["streams"]))
            shorten(tab)
            tab.run()
            expect(tab(".result .name")).to_have_text(example.inner_text())
    last = tab.request
    assert "weights" in last
    assert "notes" in last["demography"]
    tab.ask("reform")
    assert "notes" not in tab.request["demography"]
    assert tab.request["never_worse_than_baseline"]
    assert not {"integration", "earnings", "economy", "weights"} & tab.request.keys()
    tab.ask("mix")
    assert tab.request["demography"] == last["demography"]


def test_an_answer_says_when_the_form_has_moved_on(tab):
    tab.open()
    tab.run(PLAN)
    tab.field("Name (optional)").fill("Named afterwards")
    expect(tab("#tools")).to_contain_text("Nothing is stored")
    tab.field("Last year").fill("2040")
    expect(tab("#tools")).to_contain_text("The form has changed")
    tab.save()
    assert tab.posts("scenarios")[0].post_data_json == PLAN | {"name": "Named afterwards"}
    expect(tab(".result .name")).to_have_text("Named afterwards")
