"""A workbook opens on its brief, and its charts draw the report's numbers."""

import io
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from demopt.service.exports import brief_sheet
from demopt.service.exports.brief import brief_of
from demopt.service.exports.native_charts import add_chart, drawable
from demopt.service.exports.solved import Solved
from demopt.service.exports.workbook import result_workbook
from demopt.service.kinds import KINDS
from demopt.service.reporting.charts import ORANGE, Chart, band, bars, line
from demopt.service.reporting.pyramids import pyramid
from demopt.service.scenarios import answer

YEARS = [2025, 2026, 2027]


def solve(kind, **changes):
    example = KINDS[kind].example
    request = example | ({"end_year": 2040} if "end_year" in example else {}) | changes
    return Solved(request, answer(request).result.model_dump(mode="json"))


def part(file, name):
    with zipfile.ZipFile(file) as archive:
        return ElementTree.fromstring(archive.read(f"xl/{name}.xml"))


def first_sheet(file):
    file.seek(0)
    return CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()


def drawn(*traces, title="Title", **options):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.insert_chart(0, 0, add_chart(book, sheet, Chart(title, "x", "y", traces, **options)))
    return part(file, "charts/chart1"), file


def columns(chart, tag):
    found = chart.iterfind(f".//{{*}}{tag}")
    return [[float(v.text) for v in each.iterfind(".//{*}v") if v.text] for each in found]


@pytest.mark.parametrize("kind", ["projection", "plan", "options", "sensitivity", "momentum"])
def test_the_first_sheet_has_the_headline_a_table_and_two_charts_on_one_page(kind):
    solved = solve(kind)
    file, brief = io.BytesIO(result_workbook(solved, {})), brief_of(solved)
    openings = [row[0] for row in first_sheet(file)]
    assert brief.headline in openings[:4]
    assert {*brief.paragraphs, *brief.caveats} <= set(openings)
    assert (brief.tables[0].title if brief.tables else "Key figures") in openings
    assert part(file, "worksheets/sheet1").find(".//{*}pageSetUpPr").get("fitToPage") == "1"
    titles = [part(file, f"charts/chart{n}").findtext(".//{*}t") for n in (1, 2)]
    assert titles == [chart.title for chart in drawable(brief.charts)]


def test_a_plans_table_and_line_keep_their_digits_and_a_cut_table_says_so(monkeypatch):
    monkeypatch.setattr(brief_sheet, "_MOST_ROWS", 2)
    solved = solve("plan")
    file = io.BytesIO(result_workbook(solved, {}))
    cells = [cell for row in first_sheet(file) for cell in row]
    assert pytest.approx(solved.tables["by_period"]["immigrants"][1], rel=1e-14) in cells
    assert "These are the first 2 of 3 rows." in cells
    ratios = pytest.approx(solved.tables["by_year"]["dependency_ratio"], rel=1e-14)
    assert ratios in columns(part(file, "charts/chart1"), "yVal")


def test_steps_get_corners_and_keep_their_dash_and_colour():
    chart, _ = drawn(line("a", YEARS, [1, 1, 3], ORANGE, shape="hv", dash="dash"))
    assert columns(chart, "xVal") == [[2025, 2026, 2027, 2027]]
    assert columns(chart, "yVal") == [[1, 1, 1, 3]]
    assert chart.find(".//{*}ser//{*}prstDash").get("val") == "dash"
    assert chart.find(".//{*}ser//{*}srgbClr").get("val") == ORANGE[1:]


def test_stacked_areas_reach_the_edges_of_each_band():
    wide, late = band("a", YEARS, [-1, 2, 3], [7, 8, 9]), band("b", YEARS[1:], [4, 5], [6, 7])
    chart, _ = drawn(*wide, line("c", YEARS, [5, 5, 6]), *late)
    edges = np.cumsum(columns(chart.find(".//{*}areaChart"), "val"), axis=0)
    assert edges.tolist() == [[-1, 2, 3], [7, 8, 9], [4, 4, 5], [4, 6, 7]]
    assert columns(chart.find(".//{*}lineChart"), "val") == [[5, 5, 6]]


def test_a_waterfall_may_cross_zero():
    chart, _ = drawn(bars("a", ["p", "q", "r"], [2, -5, -1]) | {"base": [0, 2, -3]})
    assert columns(chart, "val") == [[0, 0, -3], [2, 2, 0], [0, -3, -1]]


def test_horizontal_bars_run_from_their_base():
    chart, _ = drawn(bars("a", [-1, 2], ["p", "q"]) | {"orientation": "h", "base": 10})
    assert chart.find(".//{*}barDir").get("val") == "bar"
    assert columns(chart, "val") == [[9, 12]]
    assert chart.find(".//{*}catAx/{*}crossesAt").get("val") == "10"


def test_a_chart_that_cannot_be_drawn_gives_way_to_the_next():
    heat = Chart("Heat", "x", "y", [{"type": "heatmap", "x": YEARS, "z": [[1, 2, 3]]}])
    empty, plain = (Chart("Line", "x", "y", [line("a", YEARS, [y] * 3)]) for y in (None, 1))
    assert drawable([heat, pyramid("Ages", np.ones((1, 2, 3))), empty, plain]) == [plain]


@pytest.mark.parametrize("name", ["=1+1", "=Sheet1!$A$1", "<r><x></r>", "a & <b>", "bell\a"])
def test_a_name_stays_text_in_a_chart(name):
    chart, file = drawn(bars(name, [name, "b"], [1, 2]), title=name)
    assert chart.find(".//{*}title//{*}f") is None
    assert part(file, "worksheets/sheet1").find(".//{*}f") is None
    written = chart.findtext(".//{*}t"), *first_sheet(file)[1][1:], first_sheet(file)[2][0]
    assert {each.replace("\u200b", "").strip() for each in written} == {name.strip("\a")}
