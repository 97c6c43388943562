"""JSON, CSV, the workbook and the report carry the same numbers, and users' text stays text."""

import csv
import io
import json
import os
import re
import subprocess
import sys
import zipfile
from html.parser import HTMLParser

import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from demopt.cli import app
from demopt.client_results import Scenario
from demopt.in_process import as_json
from demopt.service.exports.csv_table import table_to_csv
from demopt.service.exports.report import report_html, result_html
from demopt.service.exports.solved import Solved
from demopt.service.exports.workbook import result_workbook
from demopt.service.kinds import KINDS
from demopt.service.scenarios import prepare, run
from tests.builders.populations import demography
from tests.release import recorded
from tests.release.recorded import RELEASES

SHORT = {"end_year": 2035}
PLAN = {"kind": "plan", "demography": demography(), "objective": "min_immigration", **SHORT}
SAMPLED = {"tail_years": 5, "uncertainty": {"samples": 20}}
NOBODY = {"female": {"population": [0] * 101, "mortality": [0.02], "fertility": [0]}}
UNUSUAL = {
    "no plan": PLAN | {"max_dependency_ratio": 0.1, "tail_years": 0},
    "an empty plan": PLAN | {"max_annual_change": None},
    "futures": KINDS["projection"].example | SHORT | {"uncertainty": {"samples": 20}},
    "no safe plan": PLAN | SAMPLED | {"max_dependency_ratio": 0.1, "confidence": 0.9},
    "a safe plan": PLAN | SAMPLED | {"max_dependency_ratio": 2, "confidence": 0.9},
    "no frontier": PLAN | {"kind": "frontier", "min_population": 1e9},
    "no lever": KINDS["levers"].example | SHORT | {"max_dependency_ratio": 0},
    "nobody": {"kind": "projection", "demography": NOBODY, **SHORT},
    "no bounds": KINDS["stationary_optimum"].example | {"upper_bound": None},
    "no replacement": KINDS["replacement"].example | {"target": {"max_dependency_ratio": 0}},
}
EXAMPLES = {
    name: kind.example | (SHORT if "end_year" in kind.example else {})
    for name, kind in KINDS.items()
}


def solve(request):
    prepared = prepare(as_json(request))
    return Solved(prepared.request, run(prepared.inputs).model_dump(mode="json")), prepared.inputs


class Page(HTMLParser):
    """A page's tags and text, and the exact numbers of its summary and its tables."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.numbers, self._place = [], "", {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        named = dict(attributes)
        if place := named.get("data-field") or named.get("data-table"):
            self._place = self.numbers[tag, place] = []
        if tag == "data" and self._place is not None:
            self._place.append(float(named["value"]))

    def handle_data(self, data):
        self.text += data


def numbers(values):
    return [value for value in values if type(value) in (int, float)]


def sheets_of(workbook):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("name", EXAMPLES | UNUSUAL)
def test_every_view_has_the_numbers_of_the_json(name):
    solved, inputs = solve((EXAMPLES | UNUSUAL)[name])
    sheets, page = sheets_of(result_workbook(solved, inputs)), Page(result_html(solved))
    finding = [solved.finding.headline, *solved.finding.paragraphs]
    assert 2 <= len(finding) <= 10
    assert " ".join(finding) in page.text
    assert ["kind", solved.kind] in [row[:2] for row in sheets.get("request") or sheets["inputs"]]
    for (field, value), row in zip(solved.summary.items(), sheets["summary"][1:], strict=True):
        assert page.numbers["tr", field] == numbers([value])
        assert numbers([row[1]]) == pytest.approx(numbers([value]), rel=1e-15)
    for title, table in solved.tables.items():
        rows = list(zip(*table.values(), strict=True))
        expected = [value for row in rows for value in numbers(row)]
        header, units, *cells = sheets[title]
        assert header == list(table)
        assert any(units)
        assert [v for row in cells for v in numbers(row)] == pytest.approx(expected, rel=1e-15)
        text = list(csv.reader(io.StringIO(table_to_csv(table))))[1:]
        pairs = (pair for both in zip(rows, text, strict=True) for pair in zip(*both, strict=True))
        assert [float(cell) for value, cell in pairs if numbers([value])] == expected
        assert page.numbers.get(("table", title), []) == (expected if len(rows) <= 320 else [])


@pytest.mark.parametrize("name", ["</script><script>alert(1)</script>", "=1+1", "{=1+1}", "a\nb"])
def test_a_name_stays_text(name):
    stream = {"name": name, "female": [0] * 20 + [1], "min": 10}
    solved, inputs = solve(PLAN | {"name": name, "streams": [stream], "tail_years": 0})
    plain, _ = solve(solved.request | {"name": "plain", "streams": [stream | {"name": "plain"}]})
    assert Page(result_html(solved)).tags == Page(result_html(plain)).tags
    assert name in Page(result_html(solved)).text
    assert "<script>alert" not in report_html(solved)
    workbook = result_workbook(solved, inputs)
    assert sheets_of(workbook)["admissions"][2][1] == name
    with zipfile.ZipFile(io.BytesIO(workbook)) as parts:
        assert not any(b"</f>" in parts.read(part) for part in parts.namelist())
    row = list(csv.reader(io.StringIO(table_to_csv(solved.tables["admissions"]))))[1]
    assert row[1] == (f"'{name}" if name.startswith("=") else name)


def test_the_command_writes_a_report_and_a_workbook(tmp_path):
    report, workbook = tmp_path / "out.html", tmp_path / "out.xlsx"
    words = ["solve", "-", "--report", str(report), "--xlsx", str(workbook)]
    done = CliRunner().invoke(app, words, json.dumps(EXAMPLES["stationary_optimum"]))
    ratio = json.loads(done.stdout)["summary"]["dependency_ratio"]
    assert f'<data value="{ratio}">' in report.read_text(encoding="utf-8")
    assert sheets_of(workbook.read_bytes())["summary"][1][1] == pytest.approx(ratio)


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a pseudo-terminal.")
def test_the_command_tells_the_finding_only_on_a_terminal():
    request = json.dumps(EXAMPLES["crude_projection"])
    piped = CliRunner().invoke(app, ["solve", "-"], request)
    headline = json.loads(piped.stdout)["finding"]["headline"]
    assert all(line.endswith("%") for line in piped.stderr.splitlines())
    screen, terminal = os.openpty()
    with os.fdopen(screen, "rb", buffering=0) as shown, os.fdopen(terminal, "wb") as stderr:
        command = [sys.executable, "-m", "demopt", "solve", "-"]
        done = subprocess.run(
            command, input=request.encode(), stdout=subprocess.PIPE, stderr=stderr, check=True
        )
        assert headline in " ".join(shown.read(4096).decode().split())
    assert done.stdout == piped.stdout_bytes


def test_a_name_does_not_hide_the_place():
    solved, inputs = solve(EXAMPLES["projection"] | {"name": "Budget round"})
    heading = f"Japan: {solved.finding.question}"
    assert Page(result_html(solved)).text.split()[:3] == ["Budget", "round", "Japan:"]
    assert ["question", heading] in sheets_of(result_workbook(solved, inputs))["notes"]


def test_every_notice_is_listed_with_its_severity_and_cure():
    solved, inputs = solve(EXAMPLES["projection"])
    text, sheet = Page(result_html(solved)).text, sheets_of(result_workbook(solved, inputs))
    assert any(notice.cure for notice in solved.notices)
    for notice, row in zip(solved.notices, sheet["notices"][1:], strict=True):
        assert f"{notice.severity.capitalize()}: {notice.sentences}" in text
        assert row[:3] == [notice.severity, notice.text, notice.cure or ""]


@pytest.mark.parametrize("release", RELEASES)
def test_an_earlier_result_gets_a_finding_and_its_warnings_follow_the_charts(release):
    for scenario in recorded.solved(release, "sqlite").values():
        solved = Solved(scenario["request"], scenario["result"])
        text = Page(result_html(solved)).text
        assert Scenario(scenario).finding.headline in text
        assert Scenario(scenario).notices == []
        for warning in solved.result["warnings"]:
            assert text.index("Read the warnings after the charts") < text.rindex(warning)
        if solved.kind == "projection":
            counts_all = solved.tables["by_year"]["foreign_born"][0] > 0
            assert solved.foreign_born_since == (None if counts_all else 2025)


def test_a_schedule_has_no_fraction_of_a_person():
    small = {"demography": {"country": "ISL"}, "objective": "min_peak_dependency"}
    solved, _ = solve(PLAN | small | {"max_annual_immigrants": 900, "max_annual_change": None})
    schedule = result_html(solved).partition('class="main-table"')[2].partition("</section>")[0]
    assert "<data" in schedule
    assert not re.search(r"\.\d+</data>", schedule)
