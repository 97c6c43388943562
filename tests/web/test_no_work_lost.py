"""What the user has typed, cancelled or been told stays as they left it."""

from playwright.sync_api import expect

from tests.service.support import solved
from tests.web import files
from tests.web.files import PLAN, PROJECTION
from tests.web.tab import RETIRING


def test_a_slider_on_a_saved_run_sets_the_form_aside(tab, api):
    saved = solved(api, PROJECTION)["id"]
    mine = PLAN | {"name": "Mine"}
    tab.open()
    tab.write(mine)
    tab.open(f"#scenario={saved}")
    tab.answered()
    tab.slider(RETIRING).press("ArrowRight")
    expect(tab.field("Question")).to_have_value("projection")
    tab.page.reload()
    tab.press("Bring it back: Mine")
    assert tab.request == mine


def test_a_reload_after_cancel_starts_nothing(tab):
    tab.open()
    tab.write(PROJECTION)
    with tab.holding("previews") as held:
        tab.press("Run")
        tab.until(lambda: held)
        tab.press("Cancel")
        tab.page.reload()
        expect(tab("h1")).to_contain_text("How many immigrants")
    assert len(tab.posts("previews")) == 1
    assert tab.request == PROJECTION


def test_a_refusal_that_comes_after_leaving_data_is_shown(tab):
    tab.open("#data")
    with tab.holding("datasets/preview*") as held:
        tab.choose_file("unclear.csv", files.unnamed_figures())
        tab.until(lambda: held)
        tab.follow("Answer")
        expect(tab("#answer")).to_be_visible()
        held[0].continue_()
        expect(tab("#refused-file")).to_contain_text("unclear.csv is not stored")
    tab.follow("See it under Data")
    expect(tab("#refusal")).to_be_visible()


def test_what_was_said_of_the_last_file_goes_with_it(tab):
    tab.open("#data")
    tab.preview("first.csv", files.population("Austria"))
    tab.upload("first.csv")
    expect(tab("#request .notice")).to_contain_text("Austria")
    expect(tab("#datasets .notes")).to_be_visible()
    tab.preview("second.csv", files.unnamed_figures())
    expect(tab("#request .notice, #data-notice, #datasets .notes")).to_have_count(0)
