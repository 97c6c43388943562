"""The built-in participation and employment: believable everywhere, and as published in 2019."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from demopt.core.demography.labour_curve import LabourCurve
from demopt.service.countries.catalogue import countries, find_country
from demopt.service.countries.labour import labour_rates
from demopt.service.reporting.notices import worded
from tests.data.labour_accuracy import MEASURES, group_errors, ilo_errors, oecd_errors

SHARES, SPREADS = st.floats(0, 1), st.floats(0.01, 20)


def rates_of(code, measure="participation"):
    return labour_rates(find_country(code), measure)


def assert_ordered(participation, employment):
    assert ((employment >= 0) & (employment <= participation) & (participation <= 1)).all()
    assert not participation[..., :15].any()


@settings(deadline=None, derandomize=True)
@given(
    st.builds(
        LabourCurve,
        level=SHARES,
        entry_age=st.floats(0, 40),
        entry_spread=SPREADS,
        family_break=SHARES,
        retirement_age=st.floats(40, 100),
        retirement_spread=SPREADS,
        late_share=SHARES,
        late_exit_age=st.floats(40, 100),
        youth_unemployment=SHARES,
        adult_unemployment=SHARES,
    )
)
def test_any_curve_gives_shares_with_employment_below_participation(curve):
    assert_ordered(curve.participation(), curve.employment())


def test_every_country_has_believable_rates():
    for country in countries():
        participation, employment = (labour_rates(country, each).rates for each in MEASURES)
        assert participation.shape == employment.shape == (2, 101)
        assert_ordered(participation, employment)
        assert (np.diff(participation[:, 15:21]) > 0).all(), country
        assert (np.diff(participation[:, 65:]) < 0).all(), country
        assert np.abs(np.diff(participation[:, 15:])).max() < 0.2, country
        # The ILO has only a quarter of São Tomé's men in the labour force, at any age.
        assert participation[1].max() > 0.5 or country.code == "STP", country
        assert participation[:, 100].max() < 0.05, country


def test_known_contrasts_survive_the_fit():
    france, japan, korea, india = (rates_of(code).rates for code in ("FRA", "JPN", "KOR", "IND"))
    assert japan[1, 67] > 4 * france[1, 67]
    assert korea[0, 36] < min(korea[0, 27], korea[0, 47]) - 0.05
    assert india[0, 40] < india[1, 40] / 2


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    ("code", "source", "note"),
    [
        ("DEU", ("OECD", "Germany in 2019"), "2019; they have no trend"),
        ("NGA", ("ILOSTAT", "CC BY 4.0", "Nigeria in 2019"), "single ages are modelled"),
        ("AND", ("OECD", "Spain in 2019"), "in Spain, as none are built in for Andorra"),
    ],
)
def test_the_credit_and_the_note_say_what_was_fitted(code, source, note, measure):
    found = rates_of(code, measure)
    assert all(words in found.source for words in (*source, measure))
    assert note in worded([found.note])[0].text


def test_a_stand_in_lends_its_rates():
    assert (rates_of("AND").rates == rates_of("ESP").rates).all()


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(("errors_of", "count"), [(oecd_errors, 50), (ilo_errors, 132)])
def test_the_total_of_2019_is_within_3_percent_of_the_published_rates(errors_of, count, measure):
    errors = errors_of(measure)
    assert len(errors) == count
    assert {code: error for code, error in errors.items() if not abs(error) < 0.03} == {}


@pytest.mark.parametrize("measure", MEASURES)
def test_the_curves_follow_the_oecds_five_year_groups(measure):
    sizes = np.abs(list(group_errors(measure).values()))
    assert (np.quantile(sizes, [0.5, 0.95, 1]) < [0.01, 0.035, 0.1]).all()
