"""A newcomer finds a question, starts from a believable example and sees the answer first."""

import pytest
from playwright.sync_api import expect

from tests.web.files import PLAN
from tests.web.tab import CAP, DESKTOP, PHONE

OLDER = "No more immigrants aged 65 and over than come today"
_TOO_WIDE = """(list) => {
  const pen = document.createElement("canvas").getContext("2d");
  const { fontWeight, fontSize, fontFamily } = getComputedStyle(list);
  pen.font = `${fontWeight} ${fontSize} ${fontFamily}`;
  const room = list.clientWidth - 40;
  return [...list.options].map(({ text }) => text).filter((t) => pen.measureText(t).width > room);
}"""


@pytest.mark.parametrize(("width", "height"), [(DESKTOP, 800), (PHONE, 667)])
def test_the_headline_is_in_sight_above_the_charts(tab, width, height):
    tab.open()
    tab.page.set_viewport_size({"width": width, "height": height})
    tab.run(PLAN)
    expect(tab(".headline")).to_be_in_viewport(ratio=0.99)
    assert tab(".headline").bounding_box()["y"] < tab(".chart").first.bounding_box()["y"]


def test_the_questions_are_grouped_and_none_is_cut_off(tab):
    tab.open(width=PHONE)
    expect(tab("#question optgroup").first).to_have_attribute("label", "What will happen?")
    assert tab("#question").evaluate(_TOO_WIDE) == []
    listed = tab("#question option").evaluate_all("all => all.map((each) => each.value)")
    known = "import('./static/questions.js').then((each) => Object.keys(each.QUESTIONS))"
    assert sorted(listed) == sorted(tab.page.evaluate(known))


def test_the_first_plan_needs_a_reform_that_can_be_had_without_more_old_people(tab, api):
    tab.open()
    tab.field("Country").select_option("KOR")
    expect(tab("#starting-cap")).to_contain_text("The cap starts at")
    expect(tab.field(OLDER)).to_be_checked()
    cap = float(tab.field(CAP).input_value())
    result = api.post("/v1/previews", json=tab.request | {"diagnostics": False}).json()
    summary, admitted = result["summary"], result["tables"]["admissions"]
    assert summary["feasible"]
    assert summary["peak_dependency_ratio_with_tail"] == pytest.approx(cap)
    assert summary["baseline_peak_dependency_ratio_with_tail"] > cap > 1
    planned, usual = (
        sum(count for age, count in zip(admitted["age"], admitted[name], strict=True) if age >= 65)
        for name in ("immigrants", "baseline_immigrants")
    )
    assert planned <= usual * 1.000001
    tab.field(OLDER).uncheck()
    tab.field(CAP).fill("1.1")
    tab.field("Country").select_option("DEU")
    expect(tab("#starting-cap")).to_be_empty()
    assert tab.request["max_dependency_ratio"] == 1.1
    assert "limits" not in tab.request


def test_starting_values_follow_the_size_of_the_country_until_they_are_set(tab):
    extra = tab.field("Extra immigrants a year")
    tab.open()
    tab.ask("finances")
    tab.field("Country").select_option("ISL")
    expect(extra).to_have_value("700")
    extra.fill("500")
    tab.field("Country").select_option("AUT")
    tab.ask("candidates")
    expect(tab.field("Places a year")).to_have_value("8000")
    expect(tab("#rows")).to_contain_text("These candidates are made up")
    tab.ask("finances")
    expect(extra).to_have_value("500")


@pytest.mark.parametrize("question", ["regions", "difference", "options"])
def test_a_question_that_needs_more_than_a_country_has_an_example_for_it(tab, question):
    tab.open()
    tab.ask("projection")
    tab.field("Country").select_option("PRT")
    tab.ask(question)
    before = tab("#json").input_value()
    tab("#worked-example").click()
    expect(tab("#json")).not_to_have_value(before)
    tab.run()
    expect(tab("#view")).to_contain_text("Portugal")
    expect(tab(".cannot")).to_have_count(0)


def test_regions_are_added_by_hand(tab):
    tab.open()
    tab.ask("regions")
    tab.field("Country").select_option("AUT")
    tab.field("Last year").fill("2035")
    for name, old in (("region 1", "500k"), ("region 2", "800k")):
        tab.press("Add a region")
        people = f"0-19: 900k; 20-39: 1200k; 40-64: 1600k; 65-79: {old}; 80+: 250k"
        tab.field(f"People by age: {name}").fill(people)
        tab.field(f"Share of immigrants today: {name}").fill("50%")
    tab.run()
    expect(tab("#view")).to_contain_text("region 2")


def test_without_any_programme_nothing_else_is_asked(tab):
    tab.open()
    tab.ask("programmes")
    tab.press("Remove work (example)")
    tab.press("Remove family (example)")
    tab.press("Run")
    expect(tab("#no-rows")).to_be_focused()
    assert tab.posts("previews") == []


def test_a_cap_of_90_is_doubted(tab, api):
    tab.open()
    tab.run(PLAN | {"max_dependency_ratio": 90})
    expect(tab(".caveats li").first).to_contain_text("give 0.9")
    levers = {"kind": "levers", "demography": {"country": "AUT"}, "end_year": 2030}
    for cap, doubted in (({"years": [2026, 2030], "values": [0.9, 90]}, True), (2, False)):
        result = api.post("/v1/previews", json=levers | {"max_dependency_ratio": cap}).json()
        assert ("cap_doubted" in [each["code"] for each in result["notices"]]) == doubted


def test_a_typed_cap_of_90_is_doubted_at_its_field_before_the_run(tab):
    tab.open()
    tab.field(CAP).fill("90")
    expect(tab.note(CAP)).to_contain_text("90 dependants for each worker", timeout=3000)
    tab.press("Run")
    tab.expect_fault(CAP, "per 100 workers")
    assert tab.posts("previews") == []
    tab.press("0.9")
    assert tab.request["max_dependency_ratio"] == 0.9
    tab.field(CAP).fill("2030: 0.9; 2050: 95")
    expect(tab.note(CAP)).to_contain_text("95 dependants for each worker")
    tab.field(CAP).fill("600%")
    assert tab.request["max_dependency_ratio"] == 6
    tab.write(PLAN | {"max_dependency_ratio": 90})
    expect(tab.note(CAP)).to_contain_text("90 dependants for each worker")
