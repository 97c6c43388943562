"""Each planner's kind has a table on its first page, which memo and workbook take too."""

import json
from pathlib import Path

import pytest

from demopt.service.exports.brief import brief_of
from demopt.service.exports.report import result_html
from demopt.service.exports.solved import Solved
from demopt.service.scenarios import answer
from tests.builders.varied_requests import varied_requests

REQUESTS = varied_requests()
PROGRAMMES = Path(__file__).parents[2] / "examples/programmes"


def solved(request):
    return Solved(request, answer(request).result.model_dump(mode="json"))


def programme(name, **changes):
    return solved(json.loads((PROGRAMMES / f"{name}.json").read_text(encoding="utf-8")) | changes)


@pytest.mark.parametrize(
    "kind",
    ["projection", "replacement", "levers", "stationary_optimum", "difference", "backtest"],
)
def test_a_first_page_has_a_table(kind):
    table = brief_of(solved(REQUESTS[f"{kind}-0"])).tables[0]
    assert {len(row) for row in table.rows} == {len(table.headings)}


def test_every_region_has_every_period_beside_no_reform():
    population = {"ages": [0, 20, 40, 65], "end": 95, "values": [9e4, 12e4, 16e4, 9e4]}
    regions = [
        {"name": f"District {n}", "immigrant_share": 0.05, "total": {"population": population}}
        for n in range(20)
    ]
    plan = {"kind": "plan", "demography": {"country": "AUT"}, "objective": "min_peak_dependency"}
    plan |= {"end_year": 2060, "period_years": 5, "age_band_years": 20, "tail_years": 0}
    table = brief_of(solved(plan | {"regions": regions})).tables[0]
    assert [row[0] for row in table.rows] == [each["name"] for each in regions]
    periods = [f"{year} to {year + 4}" for year in range(2025, 2060, 5)]
    assert table.headings == ["Region", "2025 with no reform", "2025", *periods]


def test_a_schedule_leaves_out_closed_streams_and_a_permit_has_months():
    brief = brief_of(programme("korea", end_year=2035, tail_years=0))
    assert [row[0] for row in brief.tables[0].rows] == ["E-9", "permanent"]
    assert "ends 4 years and 10 months after arrival" in " ".join(brief.paragraphs)


def test_arrivals_that_a_target_replaces_are_not_said_to_be_held():
    notices = programme("canada", end_year=2035).notices
    assert not [each for each in notices if "immigrants of the stream temporary" in each.text]


def test_an_index_of_gdp_gives_no_tiny_figure_and_a_deficit_has_a_minus():
    run = solved(REQUESTS["projection-bare"])
    page = result_html(run)
    assert 'data-field="gdp_per_head" class="empty"' in page
    by_year = page.partition('data-table="economy"')[2].partition("</table>")[0]
    assert f'<data value="{run.tables["economy"]["gdp_per_head"][0]}">100.0<' in by_year
    balance = next(row for row in brief_of(run).tables[0].rows if "balance" in row[0])
    assert run.summary["balance_to_gdp"] < 0
    assert balance[-1] == f"−{-run.summary['balance_to_gdp']:.1%}"
