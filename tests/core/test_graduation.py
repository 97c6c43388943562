import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from demopt.core.demography.graduation import group_death_rates, split_counts, split_death_rates
from demopt.core.demography.life_table import person_years
from tests.builders.populations import gompertz, hump

ABRIDGED = np.array([0, 1, *range(5, 101, 5)])


def groups(lowest, highest):
    value = st.just(0.0) | st.floats(lowest, highest, allow_subnormal=False)
    return st.lists(st.tuples(st.integers(1, 15), value), min_size=1, max_size=12).map(
        lambda pairs: (np.cumsum([0, *(w for w, _ in pairs)]), np.array([v for _, v in pairs]))
    )


@given(groups(0, 1e7), st.booleans())
def test_split_counts_keep_totals_and_are_never_negative(grouped, smooth):
    edges, totals = grouped
    single = split_counts(edges, totals, smooth=smooth)
    assert single.min() >= 0
    assert np.add.reduceat(single, edges[:-1]) == pytest.approx(totals, rel=1e-9)


@given(groups(-1e5, 1e5))
def test_net_flows_keep_their_totals_and_signs(grouped):
    edges, totals = grouped
    single = split_counts(edges, totals)
    assert np.add.reduceat(single, edges[:-1]) == pytest.approx(totals, rel=1e-9)
    assert (single * np.repeat(totals, np.diff(edges)) >= 0).all()


@given(groups(1e-6, 2))
def test_split_death_rates_keep_survival_through_each_group(grouped):
    edges, rates = grouped
    single = split_death_rates(edges, rates)
    assert single.min() >= 0
    assert np.add.reduceat(single, edges[:-1]) == pytest.approx(rates * np.diff(edges), rel=1e-9)


def test_a_parabola_is_recovered_from_its_groups():
    truth, edges = hump(50, 15, 50, 1.0)[15:], np.arange(15, 51, 5)
    split = split_counts(edges, np.add.reduceat(truth, edges[:-1] - 15))
    assert split == pytest.approx(truth, rel=1e-9)


def test_gompertz_mortality_is_recovered_from_abridged_central_rates():
    truth = gompertz(100)
    lived = person_years(truth, open_ended=False)
    central = np.add.reduceat(truth * lived, ABRIDGED[:-1]) / np.add.reduceat(lived, ABRIDGED[:-1])
    split = split_death_rates(ABRIDGED, group_death_rates(ABRIDGED, central))
    assert split == pytest.approx(truth, rel=0.01)
