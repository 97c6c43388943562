"""What was entered or worked out for one country does not pass unseen to the next."""

from playwright.sync_api import expect

from tests.web.tab import CAP, QUOTA

IMMIGRANTS, EXTRA = "Immigrants a year", "Extra immigrants a year"


def test_persons_typed_for_another_country_hold_the_run_under_any_question(tab):
    tab.open()
    tab.ask("projection")
    tab.field(IMMIGRANTS).fill("400,000")
    tab.field("Country").select_option("ISL")
    for question in ("finances", "sensitivity"):
        tab.ask(question)
        expect(tab("#carried")).to_contain_text("Immigrants a year: 400 000")
        tab.press("Run")
        expect(tab("#carried")).to_be_focused()
    assert tab.posts("previews") == []
    tab.press(f"Clear what was given for Italy: {IMMIGRANTS}")
    expect(tab.field("Question")).to_have_value("sensitivity")
    assert "immigrants" not in tab.request["request"]["demography"]["adjust"]
    tab.ask("projection")
    expect(tab.field(IMMIGRANTS)).to_have_value("")


def test_entries_that_wait_under_other_questions_are_questioned_too(tab):
    tab.open()
    tab.field(QUOTA).fill("500k")
    tab.ask("programmes")
    tab.field("Admitted a year: work (example)").fill("90k")
    tab.ask("finances")
    tab.field("Country").select_option("ISL")
    expect(tab.field(EXTRA)).to_have_value("700")
    expect(tab("#carried")).to_have_count(0)
    tab.ask("programmes")
    tab.press("Clear what was given for Italy: The table of programmes")
    assert tab.request["streams"][0]["immigrants"] < 20_000
    tab.ask("plan")
    tab.field("Country").select_option("ITA")
    expect(tab("#carried")).to_have_count(0)
    tab.field("Country").select_option("ESP")
    assert tab.barriers() == []
    tab.press(f"Keep for Spain: {QUOTA}")
    expect(tab("#carried")).to_have_count(0)
    assert tab.request["max_annual_immigrants"] == 500_000


def test_the_starting_cap_reaches_a_question_about_the_last_run(tab):
    tab.open()
    expect(tab.field(CAP)).to_have_value("1.04")
    with tab.holding("previews?tables=") as held:
        tab.field("Country").select_option("KOR")
        tab.ask("sensitivity")
        tab.until(lambda: held)
        tab.press("Run")
        with tab.holding("previews") as runs:
            held[0].continue_()
            tab.until(lambda: runs)
            assert runs[0].request.post_data_json["request"]["max_dependency_ratio"] == 1.17
            runs[0].abort()
    expect(tab.note("The run")).to_contain_text("cap 1.17")


def test_a_run_waits_for_the_starting_values_of_its_country(tab):
    tab.open()
    tab.ask("finances")
    with tab.holding("countries/ISL") as held, tab.holding("previews") as runs:
        tab.field("Country").select_option("ISL")
        tab.ask("sensitivity")
        tab.press("Run")
        tab.until(lambda: held)
        held[0].continue_()
        tab.until(lambda: runs)
        sent = runs[0].request.post_data_json["request"]
        runs[0].abort()
    assert sent["demography"]["adjust"] == {"extra_immigrants": 700}
