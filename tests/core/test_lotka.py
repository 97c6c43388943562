import numpy as np
import pytest
from hypothesis import given
from scipy.integrate import quad

from demopt.core.demography.lotka import intrinsic_growth_rate, lotka_root
from tests.builders.populations import gompertz, hump, seeds
from tests.shared import read_columns


@pytest.mark.parametrize(
    ("name", "rate", "digits"),
    [("egypt_1997_females", 0.01424406, 8), ("usa_1991_females", -0.00016648, 8)],
    ids=["box 7.1", "box 7.2"],
)
def test_textbook_growth_rate(name, rate, digits):
    book = read_columns(f"data_textbook/{name}.csv")
    root = lotka_root(book["age"] + 2.5, book["nLx"] * book["maternity_rate"])
    assert round(root, digits) == rate


@pytest.mark.parametrize("daughters", [1e-9, 0.5, 1.0, 7.0])
@pytest.mark.parametrize("age", [0.5, 25.0])
def test_one_fertile_age_gives_the_real_root(age, daughters):
    root = lotka_root(np.array([0.1, age, 60.0]), np.array([0.0, daughters, 0.0]))
    assert root == pytest.approx(np.log(daughters) / age, abs=1e-13)


@given(seeds)
def test_the_root_solves_the_equation_by_quadrature(seed):
    random = np.random.default_rng(seed)
    hazard = gompertz(60, random.uniform(1e-5, 1e-3))
    daughters = hump(60, 15, random.uniform(17, 55), random.uniform(0.01, 4))
    rate = intrinsic_growth_rate(hazard, daughters)

    def discounted(part, age):
        past = hazard[:age].sum() + hazard[age] * part
        return daughters[age] * np.exp(-past - rate * (age + part))

    assert sum(quad(discounted, 0, 1, args=age)[0] for age in range(60)) == pytest.approx(1, 1e-11)


def test_there_is_no_root_without_births():
    assert lotka_root(np.array([25.0]), np.zeros(1)) is None
    assert intrinsic_growth_rate(np.full(50, 0.01), np.zeros(50)) is None


def test_there_is_no_root_if_nobody_lives_to_bear_children():
    assert intrinsic_growth_rate(np.array([0.0, 1e9, 0.0]), np.array([0.0, 0.0, 1.0])) is None
