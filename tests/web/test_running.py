"""A run is seen, happens once, and ends whatever becomes of the connection."""

import pytest
from playwright.sync_api import expect

from tests.service.support import submit
from tests.web.files import PROJECTION
from tests.web.tab import DESKTOP, PHONE


def open_held_run(tab, api, script):
    path = submit(api, script.request(hold=True))
    tab.open(f"#scenario={path.rpartition('/')[2]}")
    expect(tab("progress")).to_have_attribute("value", "0.25")
    return path


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_work_and_the_answer_come_into_sight_and_double_clicks_count_once(tab, api, width):
    tab.open(width=width)
    tab.write(PROJECTION)
    with tab.holding("previews") as held:
        tab("#run").dblclick()
        expect(tab("#status")).to_have_text("Solving…")
        expect(tab("#status")).to_be_in_viewport()
        tab.until(lambda: held)
        held[0].continue_()
        tab.answered()
    expect(tab("h1")).to_be_in_viewport()
    assert len(tab.posts("previews")) == 1
    tab("#save").dblclick()
    expect(tab.button("Copy link")).to_be_visible()
    assert len(api.get("/v1/scenarios").json()["items"]) == 1


def test_back_and_cancel_end_a_preview(tab):
    tab.open()
    tab.write(PROJECTION)
    with tab.holding("previews") as held:
        for count, leave in enumerate([tab.page.go_back, tab.button("Cancel").click], 1):
            tab.press("Run")
            tab.until(lambda count=count: len(held) == count)
            leave()
            expect(tab("#status")).to_be_empty()
            tab.until(lambda: held[-1].request.failure)
    tab.run()


def test_a_saved_run_is_left_found_again_and_cancelled(tab, api, script):
    path = open_held_run(tab, api, script)
    tab.follow("demopt")
    expect(tab("#status")).to_be_empty()
    expect(tab("#history")).to_contain_text("Being solved")
    tab.page.go_back()
    expect(tab("#status")).to_have_text("Solving…")
    tab.press("Cancel")
    expect(tab("#alert")).to_contain_text("cancelled")
    expect(tab("progress")).to_have_count(0)
    expect(tab("#history")).to_contain_text("Cancelled")
    assert api.get(path).json()["status"] == "cancelled"


def test_a_saved_run_arrives_after_a_cut_in_the_network(tab, api, script):
    open_held_run(tab, api, script)
    tab.page.context.set_offline(True)
    expect(tab("#status")).to_contain_text("connection is lost")
    script.release()
    tab.page.context.set_offline(False)
    tab.answered()


def test_a_preview_arrives_after_a_restart(tab, service, script):
    tab.open()
    tab.write(script.request(hold=True))
    tab.press("Run")
    tab.until(script.starts)
    service.kill()
    try:
        expect(tab("#status")).to_contain_text("connection is lost")
        script.release()
    finally:
        service.start()
    tab.answered()
