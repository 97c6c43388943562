"""The form keeps what was entered, and errors use its words."""

import re

from playwright.sync_api import expect

from tests.web.files import PLAN, PROJECTION
from tests.web.tab import QUOTA, RETIRING

NAME = "Name (optional)"


def test_entries_outlast_another_question_another_kind_and_a_reload(tab, seed):
    dataset = seed("census.csv")
    entries = {RETIRING: "2", QUOTA: "400.000", NAME: "Mine", "Last year": "2075"}
    tab.open("#data")
    tab.page.get_by_label("Use census.csv").check()
    expect(tab("#used")).to_contain_text("census.csv")
    for label, text in entries.items():
        tab.field(label).fill(text)
    before = tab.request

    tab.ask("programmes")
    expect(tab("#request .notice")).to_contain_text(f"does not use “{QUOTA}”")
    assert tab.request["end_year"] == 2075
    for question in ("plan", "levers", "stationary_optimum", "momentum"):
        tab.ask(question)
        flows = {"migration": "recent"} if question == "levers" else {}
        assert tab.request["demography"] == before["demography"] | flows, question
        assert tab.request["name"] == "Mine"
    tab.ask("difference")
    tab.ask("reform")
    tab.page.reload()
    assert tab.request == before
    assert before["demography"] == {"country": "ZAF", "year": 2022, "datasets": [dataset]}
    for label, text in entries.items():
        expect(tab.field(label)).to_have_value(text)


def test_deleting_a_run_leaves_the_form(tab, api):
    tab.open()
    tab.run(PROJECTION)
    tab.save()
    tab.field(RETIRING).fill("3")
    tab.confirm("Delete")
    expect(tab("#saved")).to_contain_text("None yet.")
    assert tab.request == PROJECTION | {"retirement_shift": 3}
    assert api.get("/v1/scenarios").json()["items"] == []


def test_json_with_a_slip_is_kept_until_it_is_mended(tab):
    slipped = '{"kind": "projection", "end_year": 2040,}'
    tab.open()
    tab.write(slipped)
    tab.field(NAME).fill("Mine")
    tab.ask("levers")
    tab.page.reload()
    expect(tab("#json")).to_be_visible()
    expect(tab("#json")).to_have_value(slipped)
    tab.press("Run")
    tab.expect_fault("Request, as JSON", "not yet JSON")
    tab("#json").fill(slipped.replace(",}", "}"))
    expect(tab("#json")).to_be_visible()
    assert tab.request == {"kind": "projection", "end_year": 2040, "name": "Mine"}
    expect(tab.field("Question")).to_have_value("projection")


def test_json_of_the_wrong_shape_is_refused_and_the_page_lives(tab):
    tab.open()
    for wrong in [
        {"max_annual_immigrants": {"years": 2030, "values": [1]}},
        {"streams": [None, 3]},
        {"demography": "Austria"},
        {"working_ages": 65},
        {"kind": "plann"},
        {"quota": 5},
    ]:
        tab.write(PLAN | wrong)
        tab.press("Run")
        expect(tab("#alert")).to_contain_text("cannot be solved")
        expect(tab("[aria-invalid]").first).to_be_focused()


def test_an_error_stands_at_its_field_in_the_words_of_the_form(tab):
    tab.open()
    for entries, at in [
        ({QUOTA: "-5"}, QUOTA),
        ({"Last year": "2000"}, "Last year"),
        ({"End of working age": "10"}, "End of working age"),
        ({RETIRING: "67"}, RETIRING),
        ({"Starting year": "1800"}, "Starting year"),
        ({"Last year": ""}, "Last year"),
        ({"Fewest immigrants a year": "9000", QUOTA: "10"}, "Fewest immigrants a year"),
    ]:
        tab.write(PLAN | {"objective": "min_change", "max_dependency_ratio": 1})
        tab.unfold("#more")
        for label, text in entries.items():
            tab.field(label).fill(text)
        tab.press("Run")
        expect(tab("#alert")).to_contain_text("cannot be solved")
        assert not re.search(r"[a-z]_[a-z]|=|/v1/|\[", tab("#alert").inner_text())
        expect(tab.field(at)).to_be_focused()

    tab.write(PROJECTION)
    tab.field("Country").select_option("")
    tab.press("Run")
    tab.expect_fault("Country", "“Country” is needed.")


def test_a_cure_names_labels_and_no_fields(tab):
    tab.open()
    crossed = {"min_annual_immigrants": 9000, "max_annual_immigrants": 10}
    for change, label, words in [
        (crossed, "Fewest immigrants a year", f"is above “{QUOTA}”, 10."),
        ({"working_ages": [20, 10]}, "End of working age", "The first age must be below"),
        ({"end_year": 2000}, "Last year", "Give a year from 2026"),
    ]:
        tab.write(PLAN | change)
        tab.press("Run")
        tab.expect_fault(label, words)
