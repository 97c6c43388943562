"""Saved runs: their list, their addresses, options and keys."""

from uuid import uuid4

from playwright.sync_api import expect

from demopt.service.store.keys import KeyStore
from tests.service.support import solved
from tests.web.files import MARKUP, PLAN, PROJECTION

LOST = "cannot be found"


def use_key(tab, key):
    tab.unfold("#access")
    tab("#key").fill(key)
    tab.press("Use this key")


def test_the_history_tells_runs_apart(tab, api):
    japan = solved(api, PROJECTION | {"demography": {"country": "JPN"}, "retirement_shift": 2})
    hopeless = {"max_dependency_ratio": 0.3, "max_annual_immigrants": 200_000}
    solved(api, PLAN | {"objective": "min_change"} | hopeless)
    tab.open()
    newer, older = tab("#history li").nth(0), tab("#history li").nth(1)
    for words in ("Austria: What is the smallest", "cap 0.3, quota 200 000", "Cannot be met"):
        expect(newer).to_contain_text(words)
    ratio = f"Final ratio {japan['result']['summary']['dependency_ratio']:.3g}"
    for words in ("Japan: What if nothing changes?", "years of later retirement 2, to 2030", ratio):
        expect(older).to_contain_text(words)
    newer.get_by_role("link").click()
    tab.answered()
    expect(newer).to_have_attribute("aria-current", "true")


def test_a_shared_run_is_copied_compared_and_explained_and_its_name_stays_text(tab, api):
    first = solved(api, PROJECTION | {"name": MARKUP})["id"]
    tab.open(f"#scenario={first}")
    tab.expect_charts(MARKUP)
    tab.press("Copy link")
    expect(tab.button("Link copied")).to_be_visible()
    assert tab.page.evaluate("navigator.clipboard.readText()") == tab.page.url

    tab.press("Copy and change")
    tab.field("Years of later retirement").fill("5")
    tab.field("Name (optional)").fill("Later")
    tab.run()
    second = tab.save()
    request = api.get(f"/v1/scenarios/{second}").json()["request"]
    assert request == PROJECTION | {"name": "Later", "retirement_shift": 5}

    tab.page.get_by_label("Keep as an option: <script>").click()
    tab.press("Keep this as an option")
    tab.press("Show side by side")
    tab.answered()
    assert [each["request"] for each in tab.request["options"]] == [
        {"scenario": first},
        {"scenario": second},
    ]
    legend = tab(".chart").first.locator(".legendtext")
    expect(legend).to_contain_text(["<script>alert(1)", "Later"])
    expect(tab("img, a[href=x], .chart a")).to_have_count(0)

    tab.press("Explain the difference")
    tab.answered()
    expect(tab.field("The earlier run")).to_have_value(first)
    expect(tab("img, a[href=x], .chart a")).to_have_count(0)


def test_a_deleted_or_cut_off_id_leaves_the_page_and_the_history(tab, api):
    kept, deleted = (solved(api, PROJECTION | {"name": name})["id"] for name in ("Kept", "Gone"))
    api.delete(f"/v1/scenarios/{deleted}")
    for address in [
        f"#scenario={deleted}",
        f"#scenario={kept[:20]}",
        "#scenario=",
        f"#compare={kept},{uuid4()}",
        f"#compare={kept},{deleted[:5]}",
        f"#compare={kept},",
    ]:
        tab.open(address)
        expect(tab("#alert")).to_contain_text(LOST)
        expect(tab("#answer")).not_to_contain_text("/v1/")
        expect(tab("#history a")).to_have_text(["Kept"])
        tab.follow("demopt")
        expect(tab("#alert")).to_have_count(0)
    tab.follow("Kept")
    tab.answered()


def test_a_key_is_asked_for_and_the_next_user_sees_nothing_of_the_last(tab, service, seed):
    first, second = (KeyStore(service.engine).create(name, adopt=False) for name in "ab")
    seed("secret.csv", first)
    tab.open()
    expect(tab("#key")).to_be_focused()
    expect(tab("#key-note")).to_contain_text("needs a key")
    expect(tab("#page")).not_to_contain_text("Bearer")
    tab.write(PROJECTION | {"name": "A secret run"})
    use_key(tab, "wrong")
    expect(tab("#key-note")).to_contain_text("unknown or revoked")
    use_key(tab, first)
    expect(tab("#saved")).to_contain_text("None yet.")
    tab.run()
    saved = tab.save()
    tab.press("Keep this as an option")
    expect(tab("#curl")).to_contain_text("Bearer $DEMOPT_KEY")
    assert first not in tab.page.content()
    assert tab.download("Workbook").path().read_bytes().startswith(b"PK")
    tab.follow("Data")
    tab.page.get_by_label("Use secret.csv").click()
    expect(tab("#used")).to_contain_text("secret.csv")

    use_key(tab, second)
    expect(tab("#data")).to_contain_text("None yet.")
    assert "secret" not in tab.page.content()
    assert "secret" not in tab.page.evaluate("JSON.stringify(sessionStorage)")
    assert "name" not in tab.request
    tab.open(f"#scenario={saved}")
    expect(tab("#alert")).to_contain_text(LOST)
    expect(tab("#saved")).to_contain_text("None yet.")
