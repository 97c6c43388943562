"""`observed` and the table `flows` of `group_projection`, against closed forms."""

import numpy as np
import pytest

from tests.builders.populations import refusal, solve, table

KIND = "group_projection"
ADULTS_ONLY = {
    "start_year": 2000,
    "years": 4,
    "initial": {"children": 0, "adults": 1000, "seniors": 0},
    "rates": {
        "birth": 0.02,
        "adult_death": 0.01,
        "adult_immigration": 0.07,
        "adult_emigration": 0.03,
    },
}
GROWTH = np.exp(0.03 * np.arange(5))
STILL = {"start_year": 2000, "years": 3, "initial": {"children": 10, "adults": 20, "seniors": 5}}
RECORD = {
    "years": [2002, 2000, 2010],
    "children": [13, 10, 900],
    "adults": [16, 20, 900],
    "seniors": [None, 5, 900],
    "births": [7, None, 900],
}


def test_flows_are_the_rates_times_the_years_lived():
    result = solve(KIND, **ADULTS_ONLY)
    flows, years_lived = table(result, "flows"), 1000 * np.diff(GROWTH) / 0.03
    assert flows["year"].tolist() == [2000, 2001, 2002, 2003]
    rates = {"births": 0.02, "deaths": 0.01, "immigrants": 0.07, "emigrants": 0.03}
    for name, rate in rates.items():
        assert flows[name] == pytest.approx(rate * years_lived)
    assert result.summary["max_error"] is None


def test_a_record_is_compared_in_its_known_years_within_the_horizon():
    result = solve(KIND, **STILL, rates={"birth": 0}, observed=RECORD)
    errors = result.tables["errors"]
    assert errors["children"] == [0, None, pytest.approx(-3), None]
    assert errors["adults"] == [0, None, pytest.approx(4), None]
    assert errors["seniors"] == [0, None, None, None]
    assert result.summary["max_error"] == pytest.approx(4)
    assert result.summary["rms_error"] == pytest.approx(np.sqrt((9 + 16) / 5))
    assert result.tables["flows"]["recorded_births"] == [None, None, 7]


def test_a_record_does_not_move_the_projection():
    compared = solve(KIND, **ADULTS_ONLY, observed=RECORD)
    assert compared.tables["by_year"]["adults"] == pytest.approx(1000 * GROWTH)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [({"years": [1990, 1980, 1995]}, "/observed/years"), ({"births": [1, 2]}, "/observed/births")],
)
def test_a_record_that_does_not_fit_is_refused(change, pointer):
    assert refusal(KIND, **ADULTS_ONLY, observed=RECORD | change).pointer == pointer
