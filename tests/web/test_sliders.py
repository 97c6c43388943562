"""A plan follows the sliders."""

import pytest
from playwright.sync_api import expect

from tests.service.support import solved
from tests.web.files import PLAN, PROJECTION
from tests.web.tab import CAP, QUOTA, RETIRING

FERTILITY, PEAK = "Change in children per woman", "peak_dependency_ratio"
LINES = """charts => charts.flatMap((chart) => chart.data ?? [])
  .map(({ name, y }) => ({ name, y }))"""


def lines(tab):
    return tab("#view .lead .chart").evaluate_all(LINES)


def expect_ghosts_of(tab, before):
    ghosts = [line["y"] for line in lines(tab) if line["name"] == "The last answer"]
    assert ghosts
    assert all(ghost in [line["y"] for line in before] for ghost in ghosts)


def test_each_slider_makes_a_new_plan_beside_its_ghost_and_stores_nothing(tab, api):
    tab.open()
    tab.run(PLAN)
    # The same answer again must still leave a ghost.
    tab.run()
    for label, key in [
        (RETIRING, "ArrowRight"),
        (FERTILITY, "ArrowLeft"),
        (QUOTA, "PageDown"),
        (CAP, "ArrowLeft"),
    ]:
        before, asked = lines(tab), tab.request
        tab.slider(label).press(key)
        tab.answered()
        assert tab.posts("previews")[-1].post_data_json == tab.request != asked
        expect(tab.slider(label)).to_be_focused()
        expect_ghosts_of(tab, before)
    expect(tab.field(RETIRING)).to_have_value("0.5")
    summary = api.post("/v1/previews?tables=", json=tab.request).json()["summary"]
    assert tab.figure(PEAK) == pytest.approx(summary[PEAK])
    assert api.get("/v1/scenarios").json()["items"] == []


def test_the_slider_of_retirement_moves_the_budget(tab):
    tab.open()
    tab.run(PROJECTION | {"budget": {"profile": "europe", "labour_income": 40_000}})
    before = tab.figure("budget_balance")
    tab.slider(RETIRING).press("End")
    tab.answered()
    assert tab.figure("budget_balance") > before
    assert "working_ages" not in tab.request


def test_a_stale_solve_is_dropped(tab):
    tab.open()
    tab.run(PROJECTION)
    slider, first = tab.slider(RETIRING), tab.figure("dependency_ratio")
    with tab.holding("previews") as held:
        slider.press("Home")
        tab.until(lambda: held)
        slider.press("End")
        tab.until(lambda: len(held) == 2 and held[0].request.failure)
        held[1].continue_()
        tab.answered()
        later = tab.figure("dependency_ratio")
        assert later < first

        # Back at the answer on show, nothing is solved, and a reload gives that answer too.
        slider.press("ArrowLeft")
        tab.until(lambda: len(held) == 3)
        slider.press("ArrowRight")
        tab.until(lambda: held[2].request.failure)
    tab.page.reload()
    tab.answered()
    assert tab.figure("dependency_ratio") == later


def test_a_drag_that_ends_where_it_began_is_over(tab):
    tab.open()
    tab.run(PROJECTION | {"retirement_shift": 1.5})
    box, mouse = tab.slider(RETIRING).bounding_box(), tab.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 100, y)
    tab.until(lambda: len(tab.posts("previews")) == 2)
    mouse.move(x, y)
    mouse.up()
    tab.answered()
    assert tab.request["retirement_shift"] == 1.5
    tab.field("Last year").fill("2040")
    expect(tab("#tools")).to_contain_text("The form has changed")


def test_sliders_on_a_saved_run_start_from_it_and_leave_it_as_it_was(tab, api):
    saved = solved(api, PROJECTION)["id"]
    tab.open(f"#scenario={saved}")
    tab.answered()
    before = lines(tab)
    with tab.holding("previews") as held:
        tab.slider(RETIRING).press("ArrowRight")
        tab.slider(FERTILITY).press("ArrowRight")
        tab.until(lambda: held and "fertility" in held[-1].request.post_data)
        held[-1].continue_()
        tab.answered()
    assert tab.request["retirement_shift"] == 0.5
    assert tab.request["demography"] == {
        "country": "AUT",
        "adjust": {"extra_total_fertility": 0.05},
    }
    expect_ghosts_of(tab, before)
    expect(tab.button("Save")).to_be_enabled()
    [item] = api.get("/v1/scenarios?requests=true").json()["items"]
    assert item["request"] == PROJECTION
    tab.page.go_back()
    expect(tab.button("Saved")).to_be_visible()
    expect(tab.slider(RETIRING)).to_have_value("0")


def test_a_moving_slider_goes_without_diagnostics_until_it_is_let_go(tab):
    tab.open()
    tab.run(PLAN)
    with tab.page.expect_response("**/v1/previews"):
        tab.slider(RETIRING).evaluate(
            "slider => { slider.value = 1; slider.dispatchEvent(new Event('input')); }"
        )
    assert tab.posts("previews")[-1].post_data_json == tab.request | {"diagnostics": False}
    with tab.page.expect_response("**/v1/previews"):
        tab.slider(RETIRING).dispatch_event("change")
    assert tab.posts("previews")[-1].post_data_json == tab.request
    assert "diagnostics" not in tab.request
