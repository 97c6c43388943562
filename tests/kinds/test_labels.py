"""A figure is called what it is, wherever it is drawn."""

import io
import json
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import demopt
from demopt.service.exports.solved import Solved
from demopt.service.exports.workbook import result_workbook
from tests.builders.narratives import told

CANADA = json.loads((Path(__file__).parents[2] / "examples/programmes/canada.json").read_text())
CANADA["end_year"] = 2030
ABROAD = {"foreign_born": [10_000] * 60 + [0] * 41}
BUDGET = {"profile": "europe", "labour_income": 40_000}


def projection(end_year=2030, **block):
    return {"kind": "projection", "demography": {"country": "DEU"} | block, "end_year": end_year}


def plan(**fields):
    coarse = {"tail_years": 0, "period_years": 5, "age_band_years": 10, "objective": "min_change"}
    return projection() | {"kind": "plan"} | coarse | fields


def solved(request):
    return Solved(request, demopt.solve(request).model_dump(mode="json"))


def legends(request, result=None):
    """Return the names in the two charts that draw the foreign-born."""
    charts = {chart.title: chart for chart in told(request, result)[1]}
    titles = "Population", "Population by age"
    return [{trace["name"] for trace in charts[title].traces} for title in titles]


def warned(result, words):
    return any(words in warning for warning in result.warnings)


COUNTED = projection(female=ABROAD, male=ABROAD)
LATER = projection(2035, year=2028)


@pytest.mark.parametrize(
    ("request_", "since", "label"),
    [
        (projection(), 2025, "Arrived since 2025"),
        (plan(max_dependency_ratio=1.0), 2025, "Arrived since 2025"),
        (CANADA, 2025, "Arrived since 2025, or in a stream by then"),
        (COUNTED, None, "Foreign-born"),
        (
            LATER | {"continue_from": {"year": 2028, "request": projection()}},
            2025,
            "Arrived since 2025",
        ),
        (LATER | {"continue_from": {"year": 2028, "request": COUNTED}}, None, "Foreign-born"),
    ],
)
def test_the_foreign_born_are_called_so_only_if_all_are_counted(request_, since, label):
    result = demopt.solve(request_)
    assert result.provenance.foreign_born_since == since
    assert warned(result, "only arrivals since 2025") == bool(since)
    assert all(label in names for names in legends(request_, result.model_dump(mode="json")))
    assert (">Share arrived since 2025<" in result.report()) == bool(since)
    assert (">Foreign born<" in result.report()) == (since is None)


@pytest.mark.parametrize("request_", [projection(), CANADA])
def test_a_result_of_an_earlier_release_gets_the_label_too(request_):
    result = solved(request_).result
    del result["provenance"]["foreign_born_since"]
    if request_ is CANADA:
        result["warnings"] = []
    for names in legends(request_, result):
        assert any(name.startswith("Arrived since 2025") for name in names)


def test_the_workbook_says_whom_it_counts():
    book = CalamineWorkbook.from_filelike(io.BytesIO(result_workbook(solved(CANADA), {})))
    summary, by_year = (str(book.get_sheet_by_name(n).to_python()) for n in ("summary", "by_year"))
    assert "population who arrived since 2025" in summary
    assert "Persons who arrived since 2025" in by_year


def test_two_runs_that_count_different_people_say_so():
    result = demopt.solve({"kind": "difference", "from": projection(), "to": COUNTED})
    assert warned(result, "counts different people")


def test_a_ceiling_on_the_foreign_born_says_whom_it_counts():
    finding = told(plan(max_foreign_born_share=0.2, max_dependency_ratio=1.0))[0]
    assert "only those who arrived since 2025" in finding


@pytest.mark.parametrize(
    ("request_", "words", "hindsight"),
    [
        (projection(2024, year=2000), "took place, unknown in 2000. ", True),
        (projection(2030, year=2020), "unknown in 2020, and then its projection", True),
        (projection(2010, year=2000, rates="constant"), "estimates of net flows for 2000", False),
        (projection(rates="constant"), "stays at the UN's projection of net flows for 2025", False),
        (projection(year=2024), "follows the UN's projection of net flows", False),
    ],
)
def test_the_past_is_not_called_a_projection(request_, words, hindsight):
    assert words in told(request_)[0]
    assert warned(demopt.solve(request_), "uses hindsight") == hindsight


def test_a_rescaled_average_is_named_by_the_years_that_were_counted():
    counted = demopt.solve(projection(migration="gross")).provenance.flows_period
    result = demopt.solve(projection(2005, year=2000, migration="gross"))
    assert result.provenance.flows_period == f"{counted} scaled to 2000"
    assert warned(result, f"average of {counted}, scaled to the population of 2000")
    assert "average of 1998" not in result.report()


def test_the_sensitivity_of_an_infeasible_plan_says_that_there_is_none():
    request = {"kind": "sensitivity", "request": plan(max_dependency_ratio=0.5)}
    result = demopt.solve(request)
    assert result.summary["feasible"] is False
    assert result.summary["conflicting_limits"] == ["max_dependency_ratio"]
    assert not warned(result, "The plan shown")
    finding = told(request, result.model_dump(mode="json"))[0]
    assert finding.startswith("There is no plan")
    assert "No single step" in finding


def test_it_names_the_step_that_would_give_a_plan():
    lowest = demopt.solve(plan(objective="min_peak_dependency", max_annual_immigrants=1e6))
    cap = lowest.summary["peak_dependency_ratio"] - 0.02
    tight = plan(max_dependency_ratio=cap, max_annual_immigrants=1e6)
    finding = told({"kind": "sensitivity", "request": tight})[0]
    assert "There is one with a pension age 1 year higher" in finding


def test_a_sensitivity_with_a_budget_tells_of_money():
    request = {"kind": "sensitivity", "request": projection() | {"budget": BUDGET}}
    assert "The budget balance in 2030 is" in told(request)[0]


@pytest.mark.parametrize(
    ("schedule", "advice"),
    [
        ({"survival_ratio": [0.99] * 11 + [0.4]}, "a ratio for each single age"),
        ({"survival_ratio": [0.01] * 100}, "the shares who die"),
        ({"mortality": [0.01] * 11 + [0.5]}, "If these are for age groups"),
        ({"mortality": [10.0] * 11 + [500.0]}, "divide them by 1,000"),
    ],
)
def test_a_deadly_schedule_gets_the_advice_that_fits(schedule, advice):
    with pytest.raises(demopt.RequestError) as refused:
        demopt.solve(projection(female=schedule))
    assert advice in str(refused.value)
    assert ("1,000" in str(refused.value)) == ("1,000" in advice)
