"""The logarithmic axes and the heat map that the papers' figures need."""

import numpy as np
import pytest

from demopt.service.exports.report import overlaid
from demopt.service.exports.solved import Solved
from demopt.service.reporting.charts import Chart, line
from demopt.service.reporting.narrative import Exhibits
from demopt.service.scenarios import answer


def solved(**request):
    return Solved(request, answer(request).result.model_dump(mode="json"))


def charts(result):
    return {chart.title: chart for chart in result.exhibits.charts}


def is_log(chart):
    return chart.figure()["layout"]["yaxis"].get("type") == "log"


def one_line(values, **fields):
    main = line("Women", [0, 1], values)
    return Chart("Women", "Year", "Persons", [main], main=main, **fields)


@pytest.mark.parametrize(
    ("values", "allowed", "expected"),
    [
        ([1.0, 500.0], True, True),
        ([1.0, 500.0], False, False),
        ([1.0, 50.0], True, False),
        ([0.0, 500.0], True, False),
        ([-1.0, 500.0], True, False),
    ],
)
def test_an_axis_is_logarithmic_only_for_positive_values_far_apart(values, allowed, expected):
    assert is_log(one_line(values, may_be_log=allowed)) == expected


@pytest.mark.parametrize(("other", "expected"), [([100.0, 20000.0], True), ([1.0, 300.0], False)])
def test_a_comparison_is_logarithmic_when_its_runs_differ_in_size(other, expected):
    exhibits = {
        "a": Exhibits([one_line([100.0, 0.5])]),
        "b": Exhibits([one_line(other)]),
    }
    assert is_log(overlaid(exhibits)["Women"]) == expected


def test_an_optimum_draws_the_rates_that_it_used():
    result = solved(kind="stationary_optimum", demography={"country": "AUT", "year": 2008})
    drawn = charts(result)
    assert is_log(drawn["Mortality of women"])
    assert not is_log(drawn["Fertility"])
    # Austria's total fertility was 1.41 in 2008.
    assert sum(drawn["Fertility"].main["y"]) == pytest.approx(1.41, abs=0.03)


@pytest.mark.parametrize("years", [120, 400])
def test_the_heat_map_has_time_across_and_age_up(years):
    result = solved(kind="momentum_control", years=years)
    (heat,), rows = charts(result)["Women by time and age"].traces, result.tables["by_year_age"]
    women = dict(zip(zip(rows["year"], rows["age"], strict=True), rows["population"], strict=True))
    assert heat["type"] == "heatmap"
    assert len(heat["x"]) <= 250
    assert heat["x"][-1] == years
    for age in (0, 30, 80):
        expected = [women[year, age] for year in heat["x"]]
        assert 10 ** np.array(heat["z"][age]) == pytest.approx(expected, rel=2e-3)
