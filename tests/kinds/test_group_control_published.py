"""What Ahmed and He say of their optimal policies for Canada.

They print no rates or caps, so each claim is tried on stand-in rates and on rates fitted to the
record. Their levels, such as the first year's intake, rest on those caps and cannot be compared.
"""

import numpy as np
import pytest

import demopt
from tests.builders.canada_groups import canada_fit_request
from tests.builders.group_policies import CANADA, MOVING_BAND, PAPER_CASES, RATES
from tests.builders.populations import table

# The paper shows populations in figures, which tell nothing finer than a hundredth of the band.
UNSEEN = (MOVING_BAND["upper"] - MOVING_BAND["lower"]) / 100


@pytest.fixture(scope="module", params=["stand-in", "fitted"])
def cases(request):
    rates = RATES
    if request.param == "fitted":
        rates = demopt.solve(canada_fit_request(1976)).summary["rates"]
    return {name: demopt.solve(case | {"rates": rates}) for name, case in PAPER_CASES.items()}


@pytest.mark.parametrize("band", ["Band 28-29", "Band 29-30"])
def test_a_fixed_band_is_approached_at_the_cap_and_then_with_no_intake(cases, band):
    of_cap = table(cases[band], "policy")["immigration_rate"] / CANADA["max_immigration_rate"]
    # The switch falls within one year, whose mean lies between the two levels.
    switch = np.argmax(of_cap < 0.99)
    assert switch > 0
    assert of_cap[switch + 1 :].max() < 0.01
    assert table(cases[band], "by_year")["distance"].max() >= 0


def test_the_higher_band_keeps_the_cap_for_longer(cases):
    lower, higher = (cases[name].summary["years_at_cap"] for name in ("Band 28-29", "Band 29-30"))
    assert higher > lower


def test_fast_growth_lasts_five_to_six_years_on_the_stand_in_rates():
    assert 5 <= demopt.solve(PAPER_CASES["Band 28-29"]).summary["years_at_cap"] <= 6


def test_the_moving_band_is_held_without_reaching_either_bound_on_intake(cases):
    summary, policy = cases["Moving band"].summary, table(cases["Moving band"], "policy")
    assert max(summary["max_above"], summary["max_below"]) < UNSEEN
    assert summary["years_at_cap"] == 0
    assert policy["immigrants"].min() > 1


def test_faster_job_creation_lowers_unemployment_and_leaves_the_population(cases):
    slow, fast = (table(cases[name], "by_year") for name in ("Jobs A", "Jobs B"))
    assert (fast["unemployment_rate"][1:] < slow["unemployment_rate"][1:]).all()
    assert fast["total"][-1] == pytest.approx(slow["total"][-1], abs=UNSEEN)
