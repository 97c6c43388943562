import numpy as np
import pytest
from scipy.integrate import quad

from demopt.core.demography.life_table import (
    decay_integral,
    life_expectancy,
    person_years,
    survivors,
    years_ahead,
)
from tests.builders.populations import gompertz
from tests.shared import read_columns


@pytest.mark.parametrize("hazard", [0.0, 1e-12, 1e-4, 0.049, 0.051, 1.0, 40.0, -0.3])
@pytest.mark.parametrize(("order", "divisor"), [(1, 1), (2, 1), (3, 2)])
def test_decay_integrals_equal_quadrature(hazard, order, divisor):
    expected, _ = quad(lambda t: np.exp(-hazard * t) * (1 - t) ** (order - 1) / divisor, 0, 1)
    assert decay_integral(np.array([hazard]), order)[0] == pytest.approx(expected, rel=1e-11)


def test_a_constant_hazard_leaves_the_same_years_at_every_age():
    assert years_ahead(np.full(30, 0.04)) == pytest.approx(25.0, rel=1e-12)


def test_rates_above_one_give_valid_survival():
    assert survivors(np.array([2.5, 3.0, 1.0])) == pytest.approx(np.exp([0, -2.5, -5.5]))


def test_without_deaths_everyone_lives_to_the_last_age():
    assert life_expectancy(np.zeros(80), open_ended=False) == 80


def test_years_ahead_hold_where_survivors_underflow():
    hazard = np.full(100, 50.0)
    assert survivors(hazard)[-1] == 0
    assert years_ahead(hazard) == pytest.approx(0.02)


def test_everyone_born_dies_once():
    hazard = gompertz(101)
    assert (person_years(hazard) * hazard).sum() == pytest.approx(1.0, rel=1e-12)


@pytest.mark.parametrize(("sex", "published"), [("female", 82.96), ("male", 77.59)])
def test_austrian_life_expectancy_is_the_published_one(sex, published):
    mortality = read_columns(f"data/austria_2008_{sex}.csv")["mortality"]
    assert life_expectancy(mortality) == pytest.approx(published, abs=0.02)
