"""A memo says what the report says, in a Word document that can be edited."""

import io
import json
import re
import zipfile
from functools import cache
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import docx
import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import demopt
from demopt.cli import app
from demopt.service.exports.brief import Table
from demopt.service.exports.memo_layout import column_widths, in_parts
from demopt.service.exports.memo_styles import WIDTH
from tests.builders.varied_requests import varied_requests

EXAMPLES = Path(__file__).parents[2] / "examples"
PLANNERS = "projection", "replacement", "plan", "frontier", "levers", "immigrant_value"
KINDS = *PLANNERS, "options", "difference", "sensitivity", "backtest", "stationary_optimum"
CHART = {"c": "http://schemas.openxmlformats.org/drawingml/2006/chart"}
AUSTRIA = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2035}


@cache
def solved(kind):
    """Solve a kind's example, or a small request if the example takes seconds."""
    if kind in ("levers", "sensitivity"):
        return demopt.solve(varied_requests()[f"{kind}-0"])
    return demopt.solve(json.loads((EXAMPLES / f"{kind}.json").read_text("utf-8")))


def opened(memo):
    return docx.Document(io.BytesIO(memo))


def charts_in(memo):
    with zipfile.ZipFile(io.BytesIO(memo)) as files:
        names = sorted(name for name in files.namelist() if re.match(r"word/charts/chart", name))
        return [ElementTree.fromstring(files.read(name)) for name in names]


@pytest.mark.parametrize("kind", KINDS)
def test_the_brief_comes_first_and_the_grounds_follow_in_styles_alone(kind):
    result = solved(kind)
    document, finding = opened(result.memo()), result.finding
    texts = [each.text for each in document.paragraphs]
    first, annex = texts[: texts.index("Annex")], texts[texts.index("Annex") :]
    assert {finding.headline, *finding.caveats} <= set(first)
    assert {"Table 1", "Figure 1"} <= {
        "".join(caption.xpath(".//w:t/text()")).partition(".")[0]
        for caption in (each._p for each in document.paragraphs[: len(first)])
    }
    assert {*finding.paragraphs, *result.assumptions, *result.provenance.sources} <= set(annex)
    assert result.provenance.input_hash in annex[-1]
    assert not document.element.xpath("//w:rPr | //w:pPr/*[not(self::w:pStyle)]")
    assert all(table._tbl.xpath("w:tr[1]//w:tblHeader") for table in document.tables)
    report = re.sub(r"<script.*?</script>", "", result.report(), flags=re.S)
    cells = {unescape(each) for each in re.findall(r">([^<>]*)<", report)}
    assert {cell.text for row in document.tables[0].rows for cell in row.cells} <= cells


def test_a_chart_holds_the_results_numbers_and_a_workbook_to_edit_them_in():
    result = demopt.solve(AUSTRIA)
    memo, ratios = result.memo(), result.tables["by_year"]["dependency_ratio"]
    drawn = charts_in(memo)[0].find(".//c:ser", CHART).findall("c:yVal//c:v", CHART)
    assert [float(each.text) for each in drawn] == pytest.approx(ratios, rel=1e-3)
    document = opened(memo)
    chart = document.part.related_parts[document.element.xpath("//c:chart/@r:id")[0]]
    assert b'<c:externalData r:id="rId1">' in chart.blob
    with zipfile.ZipFile(io.BytesIO(memo)) as files:
        links = files.read(chart.partname.rels_uri.membername).decode()
        data = files.read("word/" + re.search(r'Target="\.\./([^"]+)"', links)[1])
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    assert [row[1] for row in rows[2:]] == pytest.approx(ratios, rel=1e-3)


@pytest.mark.parametrize("kind", ["plan", "replacement", "backtest"])
def test_lines_are_not_smoothed_and_gaps_are_not_zeros(kind):
    for chart in charts_in(solved(kind).memo()):
        assert chart.find(".//c:dispBlanksAs", CHART).get("val") == "gap"
        lines = chart.findall(".//c:marker/../c:idx/..", CHART)
        assert {each.find("c:smooth", CHART).get("val") for each in lines} == {"0"}
        assert len({each.get("val") for each in chart.findall(".//c:yVal//c:ptCount", CHART)}) <= 1
        assert all(each.text for each in chart.findall(".//c:yVal//c:v", CHART))


def test_a_users_text_stays_text():
    request = json.loads((EXAMPLES / "options.json").read_text("utf-8"))
    request["name"] = "</w:t>&amp;\x0b\x1b\uffff{PAGE}"
    request["options"][-1]["name"] = "=1+1<c:v>&\x01"
    memo = demopt.solve(request).memo()
    document = opened(memo)
    assert document.paragraphs[1].text == "</w:t>&amp;   {PAGE}"
    assert document.tables[0].rows[0].cells[-1].text == "=1+1<c:v>& "
    names = charts_in(memo)[0].findall(".//c:ser/c:tx//c:v", CHART)
    assert any(each.text.startswith("=1+1<c:v>&") for each in names)


def test_a_long_table_starts_on_the_first_page_and_is_whole_in_the_annex():
    result = solved("immigrant_value").model_copy(deep=True)
    result.tables["points"] = {name: each * 6 for name, each in result.tables["points"].items()}
    rows = len(result.tables["points"]["points"])
    document = opened(result.memo())
    start, whole = ([[c.text for c in row.cells] for row in t.rows] for t in document.tables[:2])
    assert 3 < len(start) < 30 < len(whole) == rows + 1
    assert start == whole[: len(start)]
    assert "The annex has the rest of this table." in [each.text for each in document.paragraphs]


def test_a_wide_table_is_cut_into_parts_that_fit_and_lose_nothing():
    rows = [["Ontario", *(f"{n},000,000" for n in range(30))]]
    parts = list(in_parts(Table("Wide", ["Region", *map(str, range(30))], rows, rows)))
    assert len(parts) > 1
    assert {part.rows[0][0] for part in parts} == {"Ontario"}
    assert [cell for part in parts for cell in part.rows[0][1:]] == rows[0][1:]
    assert all(sum(column_widths(part)) == pytest.approx(WIDTH) for part in parts)


def test_the_command_and_python_write_the_same_memo(tmp_path):
    words = ["solve", "-", "--memo", str(tmp_path / "command.docx")]
    assert CliRunner().invoke(app, words, json.dumps(AUSTRIA)).exit_code == 0
    written = demopt.solve(AUSTRIA).memo(tmp_path / "python.docx")
    one, other = (opened(path.read_bytes()) for path in (written, tmp_path / "command.docx"))
    assert one.element.xml == other.element.xml
