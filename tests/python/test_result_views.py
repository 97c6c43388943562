"""A result's tables, report, figures and notebook view, and the notebook that shows them."""

import ast
import json
import pickle
from html import escape

import pytest
from plotly.graph_objects import Figure

import demopt
from demopt.service.kinds import KINDS
from tests.packaging.programs import ROOT

MARKUP = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def result():
    demography = {"country": "ITA", "notes": [f"Note {MARKUP}"]}
    return demopt.solve(demopt.ProjectionRequest(name=MARKUP, demography=demography, end_year=2030))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_every_view(kind):
    result = demopt.solve(KINDS[kind].example)
    charts = result._solved().exhibits.charts
    for name, columns in result.tables.items():
        assert list(result.table(name)) == list(columns)
    figures = result.figures()
    assert all(isinstance(figure, Figure) for figure in figures)
    assert [len(figure.data) for figure in figures] == [len(c.traces) for c in charts]
    for page in (result.report(), result._repr_html_()):
        assert escape(result.finding.headline, quote=False) in page.replace("&#39;", "'")


def test_an_unknown_table_is_named_with_the_known_ones(result):
    with pytest.raises(demopt.InputError, match=r"by_year, by_year_age.*Did you mean 'by_year'"):
        result.table("byyear")


def test_a_report_is_written_as_it_is_returned(result, tmp_path):
    assert result.report(str(tmp_path / "a.html")).read_bytes() == result.report().encode()


def test_a_pyramid_keeps_its_bars_in_every_year(result):
    (pyramid,) = (figure for figure in result.figures() if figure.frames)
    assert {trace.type for frame in pyramid.frames for trace in frame.data} == {"bar"}
    years = [str(year) for year in range(2025, 2031)]
    assert [step.label for step in pyramid.layout.sliders[0].steps] == years


def test_the_notebook_view_shows_figures_and_keeps_text_as_text(result):
    page = result._repr_html_()
    assert f'value="{result.summary["dependency_ratio"]}"' in page
    assert f"<p>{escape(MARKUP)}</p>" in page
    assert f"<h3>Italy: {result.finding.question}</h3>" in page
    assert f"Note {escape(MARKUP)}</li>" in page
    assert "<script" not in page


def test_a_result_keeps_its_views_through_pickle(result):
    assert pickle.loads(pickle.dumps(result))._repr_html_() == result._repr_html_()


def test_a_result_read_from_json_has_tables_and_no_charts(result):
    read = demopt.Result.model_validate_json(result.model_dump_json())
    assert read == result
    assert read.table("by_year").equals(result.table("by_year"))
    assert read._repr_html_() is None
    with pytest.raises(demopt.InputError, match="need the request"):
        read.figures()


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.ipynb")), ids=lambda path: path.name)
def test_a_notebook_runs_and_stores_no_output(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            # As a kernel does, run the cell and display its last expression.
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), path.name, "exec"), namespace)
            shown = eval(compile(ast.Expression(last.value), path.name, "eval"), namespace)
            assert getattr(shown, "_repr_html_", shown.__repr__)()
