"""Downloads, and the report on screen and on paper."""

import pytest
from playwright.sync_api import expect

from tests.service.support import AUSTRIA, solved
from tests.web.files import PLAN, PROJECTION
from tests.web.tab import PHONE

# What A4 leaves inside the report's margins, in CSS pixels.
PAPER_WIDTH, PAPER_HEIGHT = 680, 1016
LETTER_HEIGHT = 950
RIGHT_EDGES = "all => all.map((each) => each.getBoundingClientRect().right)"
WRAPPED = "all => all.filter((each) => each.getClientRects().length > 1).length"


@pytest.fixture
def open_report(tab, api, tmp_path):
    def open_report(request):
        path = tmp_path / "report.html"
        path.write_bytes(api.get(f"/v1/scenarios/{solved(api, request)['id']}/report.html").content)
        tab.page.goto(path.as_uri())

    return open_report


def begin_printing(tab):
    tab.resize(PAPER_WIDTH)
    tab.page.emulate_media(media="print")
    tab.page.evaluate("dispatchEvent(new Event('beforeprint'))")


def bottom(locator):
    box = locator.bounding_box()
    return box["y"] + box["height"]


def test_downloads_have_names_of_their_own_and_the_report_works_by_itself(tab, api, tmp_path):
    names = []
    for _ in range(2):
        saved = solved(api, PROJECTION)["id"]
        tab.open(f"#scenario={saved}")
        expect(tab(f"#tools a[href*='{saved}']").first).to_be_visible()
        report = tab.download("Report")
        names.append(report.suggested_filename)
    tab.unfold("#tables")
    tables = tab("#tables a").all_inner_texts()[:2]
    names += [tab.download(words).suggested_filename for words in ("Workbook", *tables)]
    assert tab.download(tables[0]).path().read_bytes().startswith(b"\xef\xbb\xbf")
    assert len(set(names)) == 5
    assert all(name.startswith("austria-projection-") for name in names)

    finding = tab(".finding").inner_text()
    report.save_as(tmp_path / "report.html")
    tab.resize(PHONE)
    tab.requests.clear()
    tab.page.goto((tmp_path / "report.html").as_uri())
    tab.expect_charts("Austria: ")
    expect(tab(".finding")).to_have_text(finding)
    pyramid = tab("figure:has(.slider)").first
    last = pyramid.locator(".cartesianlayer").inner_html()
    pyramid.get_by_role("slider").press("Home")
    expect(pyramid.locator("output")).to_have_text("2025")
    assert pyramid.locator(".cartesianlayer").inner_html() != last
    assert tab.barriers() == []
    assert [each.url for each in tab.requests if each.url.startswith("http")] == []


def test_a_printed_plan_has_its_schedule_first_and_loses_nothing(tab, open_report):
    open_report(PLAN | {"end_year": 2075})
    widest = max(tab("details").all(), key=lambda each: each.locator("thead th").count())
    widest.locator("summary").click()
    columns = widest.locator("thead th").all_text_contents()
    assert len(columns) > 10
    begin_printing(tab)
    tab.page.evaluate("scrollTo(0, 0)")

    schedule = tab(".brief .main-table").first
    expect(schedule).to_contain_text("2070")
    assert bottom(schedule) <= PAPER_HEIGHT
    assert set(widest.locator("thead th:visible").all_text_contents()) == set(columns)
    assert max(tab("table:visible").evaluate_all(RIGHT_EDGES)) <= PAPER_WIDTH + 1
    assert tab("td data").evaluate_all(WRAPPED) == 0
    pyramid = tab("figure:has(.slider)").first
    legend, plot = pyramid.locator(".legend"), pyramid.locator(".nsewdrag")
    assert bottom(legend) <= plot.bounding_box()["y"] + 1 or legend.bounding_box()["y"] >= bottom(
        plot
    )

    tab.page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert widest.locator("thead th").all_text_contents() == columns


def test_a_chart_that_stands_alone_is_printed_at_full_width(tab, open_report):
    open_report(AUSTRIA)
    begin_printing(tab)
    alone = tab("figure:not(.lead figure), .lead figure:only-child").all()
    assert alone
    for figure in alone:
        width = figure.locator(".main-svg").first.bounding_box()["width"]
        assert 0.95 * PAPER_WIDTH <= width <= PAPER_WIDTH


def test_a_long_brief_fits_one_sheet_of_letter_and_is_whole_again_afterwards(tab, open_report):
    options = [
        {
            "name": f"The pension age rises by {months} months",
            "change": {"retirement_shift": months / 12},
        }
        for months in range(0, 48, 6)
    ]
    request = PROJECTION | {"economy": {}, "budget": {"profile": "country"}}
    open_report({"kind": "options", "request": request, "options": options})
    tab.page.evaluate("document.querySelector('.finding p + p').append(' More words.'.repeat(200))")
    finding = tab(".finding").text_content()
    begin_printing(tab)
    assert tab(".brief").bounding_box()["height"] <= LETTER_HEIGHT
    expect(tab(".continued")).to_contain_text("More words.")
    expect(tab(".brief .side-by-side table")).to_have_count(1)
    # Eight long names would take half of a chart as Plotly's legend.
    expect(tab(".key").first.locator("span")).to_have_text([each["name"] for each in options])
    tab.page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert tab(".finding").text_content() == finding
