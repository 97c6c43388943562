"""A mix of levers, and answers that are kept as options."""

import pytest
from playwright.sync_api import expect

from tests.service.support import solved
from tests.web.files import PLAN, PROJECTION
from tests.web.tab import RETIRING

KEEP, SHOW = "Keep this as an option", "Show side by side"
MOST, GAP = "Most extra immigrants a year", "Gap in work between men and women closed"
WHO = "Who counts as a worker"


def test_a_mix_fits_the_country_follows_a_slider_and_stays_with_its_question(tab):
    tab.open()
    tab.field(RETIRING).fill("1")
    tab.ask("together")
    expect(tab(".notice")).to_contain_text(RETIRING)
    expect(tab.field(MOST)).to_have_value("420 000")
    tab.field("Country").select_option("DEU")
    expect(tab.field(MOST)).to_have_value("590 000")
    tab.run()
    assert "retirement_shift" not in tab.request
    share = tab.figure("mix_share")
    tab.slider("Most years of later retirement").fill("6")
    tab.answered()
    assert 0 < tab.figure("mix_share") < share
    tab.ask("levers")
    assert not {"mix", "limits", "weights"} & set(tab.request)


def test_a_kept_mix_is_the_same_future_beside_no_reform(tab, api):
    mix = PROJECTION | {
        "kind": "levers",
        "demography": {"country": "DEU"},
        "end_year": 2045,
        "weights": "participation",
        "retirement_shift": {"years": [2028, 2044], "values": [0, 0.5]},
        "limits": [{"quantity": "workers", "min": "start", "from_year": 2035}],
        "mix": {
            "immigrants": {"max": 600_000, "by": 2030},
            "retirement_shift": {"max": 3, "by": 2040},
            "participation_gap_closed": {"max": 0.5},
        },
    }
    tab.open()
    tab.run(mix)
    tab.press(KEEP)
    tab.press(SHOW)
    tab.answered()

    def by_year(request):
        return api.post("/v1/previews?tables=by_year", json=request).json()["tables"]["by_year"]

    expected = by_year(mix)
    for option, prefix in zip(tab.request["options"], ("", "mix_"), strict=True):
        kept = by_year(option["request"])
        for name in ("population", "dependency_ratio"):
            assert kept[name] == pytest.approx(expected[prefix + name], rel=1e-9)


def test_options_are_renamed_removed_and_saved_and_outlast_a_reload(tab, api):
    ids = [solved(api, PROJECTION | {"retirement_shift": years})["id"] for years in (1, 2, 3)]
    for each in ids:
        tab.open(f"#scenario={each}")
        expect(tab("#curl")).to_contain_text(f'"retirement_shift":{ids.index(each) + 1}')
        tab.press(KEEP)
    expect(tab.button("Kept as an option")).to_be_disabled()
    tab.page.keyboard.type("Option 1")
    tab.press(SHOW)
    expect(tab("#option-2")).to_be_focused()
    expect(tab("#option-2-note")).to_have_text("Another option has this name.")
    tab("#option-2").fill("Three years")
    tab.confirm("Delete")
    expect(tab("#history li")).to_have_count(2)
    tab.page.reload()
    tab.unfold("#kept")
    tab.press("Remove: Option 2")
    tab.press("Put first: Three years")
    tab.press(SHOW)
    tab.answered()
    assert api.get(f"/v1/scenarios/{tab.save()}").json()["request"]["options"] == [
        {"name": "Three years", "request": PROJECTION | {"retirement_shift": 3}},
        {"name": "Option 1", "request": {"scenario": ids[0]}},
    ]
    assert b"Three years" in tab.download("Report").path().read_bytes()
    tab.ask("projection")
    assert set(tab.request) == {"kind", "demography", "end_year"}


def test_an_answer_that_is_no_option_says_so(tab):
    hopeless = {"kind": "levers", "max_dependency_ratio": 0.3, "mix": {"immigrants": {"max": 10}}}
    tab.open()
    tab.run(PROJECTION | hopeless)
    tab.press(KEEP)
    expect(tab("#options")).to_contain_text("No mix meets this target")
    expect(tab("#kept")).to_have_count(0)
    tab.run({"kind": "stationary_optimum", "demography": PLAN["demography"]})
    expect(tab("#save")).to_be_visible()
    expect(tab.button(KEEP)).to_have_count(0)


def test_the_gap_is_offered_with_workers_by_sex_and_never_acts_unseen(tab):
    tab.open()
    tab.ask("projection")
    expect(tab.field(GAP)).to_have_count(0)
    tab.unfold("#more")
    tab.field(WHO).select_option("participation")
    tab.field(GAP).fill("50%")
    assert tab.request["participation_gap_closed"] == 0.5
    tab.field(WHO).select_option("")
    tab.press("Run")
    tab.expect_fault(GAP, WHO)


def test_kept_plans_stand_beside_no_reform(tab):
    tab.open()
    for years in (1, 2):
        tab.run(PLAN | {"name": f"{years} later", "retirement_shift": years})
        tab.press(KEEP)
    tab.press(SHOW)
    tab.answered()
    columns = tab(".main-table thead").first.locator("th")
    expect(columns).to_contain_text(["No reform", "1 later", "2 later"])
    expect(tab("#request")).not_to_contain_text("Also set")


def test_options_from_different_questions_are_brought_to_the_same_workers_and_target(tab):
    tab.open()
    tab.ask("together")
    tab.run()
    tab.press(KEEP)
    expect(tab(".unlike p")).to_have_count(0)
    tab.ask("projection")
    tab.field(RETIRING).fill("1")
    tab.run()
    tab.press(KEEP)
    tab.press("Count them alike")
    tab.press("Test it there too")
    expect(tab(".unlike p")).to_have_count(0)
    tab.press(SHOW)
    tab.answered()
    first, _, last = (each["request"] for each in tab.request["options"])
    assert (last["weights"], last["limits"]) == ("participation", first["limits"])
    expect(tab("#also-set")).to_have_count(0)
