"""The kind `momentum`, against closed forms, a textbook and a long projection."""

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.builders.populations import demography, gompertz, hump, refusal, solve, table
from tests.shared import assert_meets, read_columns, reference_cases

KIND = "momentum"


def women(seed):
    block = demography(seed, sexes=1)
    del block["female"]["immigrants"]
    return block


@pytest.mark.parametrize("case", reference_cases("momentum", KIND))
def test_reference_case(case):
    assert_meets(solve(**case["request"]).summary, case)


def test_western_asia_as_in_the_textbook():
    """Box 7.3 of Preston, Heuveline and Guillot, which gives ages under 50 and two totals."""
    box = read_columns("data_textbook/western_asia_1995_2000_females.csv")
    # Hazards that pass through each group's mean survival; the one above 50 gives the book's e₀.
    cumulative = np.interp(np.arange(1, 51), box["age"] + 2.5, -np.log(box["nLx"] / 5))
    young = np.diff(cumulative, prepend=0) + 1e-9

    def life_expectancy(old):
        survivors = np.exp(-np.cumsum([0, *young, *[old] * 60]))
        return np.trapezoid(survivors)

    old = brentq(lambda hazard: life_expectancy(hazard) - 70.3, 0.001, 1)
    counts = box["population_thousands"]
    female = {
        "mortality": [*young, old],
        "fertility": 2.05 * box["maternity_rate"].repeat(5),
        "population": [*counts.repeat(5) / 5, 87_176 - counts.sum()],
    }
    summary = solve(KIND, {"female": female}).summary
    assert summary["momentum"] == pytest.approx(1.609443, rel=2e-3)
    assert summary["net_reproduction_rate"] == pytest.approx(1.70282, rel=1e-3)
    assert summary["mean_childbearing_age"] == pytest.approx(26.60043, rel=1e-3)


@pytest.mark.parametrize(
    ("rate", "mother", "last"), [(5, 30, 100), (0.5, 30, 100), (1.2, 25, 80), (0.9, 41, 120)]
)
def test_a_stable_population_with_concentrated_rates(rate, mother, last):
    summary = solve(KIND, net_reproduction_rate=rate, childbearing_age=mother, max_age=last).summary
    exact = last / mother * (1 - 1 / rate) / (1 - rate ** (-last / mother))
    growth = np.log(rate) / mother
    assert summary["momentum"] == pytest.approx(exact, rel=1e-9)
    assert summary["keyfitz_momentum"] == pytest.approx(exact, rel=1e-3)
    assert summary["ultimate_population"] == pytest.approx(100 * exact, rel=1e-9)
    assert summary["intrinsic_growth_rate"] == pytest.approx(growth, rel=1e-9)
    assert summary["stable_birth_rate"] == pytest.approx(growth / -np.expm1(-growth * last), 1e-3)


def test_concentrated_rates_count_the_share_below_the_age_of_childbearing():
    counts = np.random.default_rng(0).uniform(10, 100, 100)
    summary = solve(KIND, {"female": {"population": counts}}).summary
    assert summary["momentum"] == pytest.approx(100 / 30 * counts[:30].sum() / counts.sum())


@pytest.mark.parametrize("rate", [1, 1 + 1e-12, 1 - 1e-9])
def test_a_stationary_population_has_no_momentum(rate):
    block = {"female": {"mortality": gompertz(101), "fertility": hump(50, 15, 45, 3)}}
    result = solve(KIND, block, net_reproduction_rate=rate, transition_years=20)
    for field in ("momentum", "keyfitz_momentum", "gradual_momentum"):
        assert result.summary[field] == pytest.approx(1, abs=1e-6), field
    assert table(result, "by_year")["population"] == pytest.approx(100, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_momentum_is_the_limit_of_a_projection_at_replacement(seed):
    block = women(seed)
    # The projection's open group has no last age, so leave nobody alive at ours.
    result = solve(KIND, block, max_age=130)
    summary = result.summary
    block["female"]["fertility"] /= summary["net_reproduction_rate"]
    projected = table(solve("projection", block, start_year=2025, end_year=2625), "by_year")
    sizes = projected["population"]
    assert sizes[-1] / sizes[0] == pytest.approx(summary["momentum"], rel=1e-6)
    assert table(result, "by_year")["population"] == pytest.approx(sizes[:201], rel=1e-3)


@pytest.mark.parametrize("rate", [0.6, 2.5])
def test_a_slower_transition_moves_the_ultimate_size_further(rate):
    block = women(0)
    fields = {"net_reproduction_rate": rate, "years": 500}
    results = [solve(KIND, block, transition_years=years, **fields) for years in (0, 10, 40)]
    gradual = [result.summary["gradual_momentum"] for result in results]
    assert gradual[0] == pytest.approx(results[0].summary["momentum"])
    assert (np.sign(np.diff(gradual)) == np.sign(rate - 1)).all()
    last = table(results[-1], "by_year")
    assert last["net_reproduction_rate"][[0, 20, 40, -1]] == pytest.approx(
        [rate, (rate + 1) / 2, 1, 1]
    )
    assert last["population"][-1] == pytest.approx(results[-1].summary["ultimate_population"], 1e-4)


def test_the_length_of_the_tables_does_not_change_the_summary():
    short, long = (solve(KIND, women(1), transition_years=60, years=years) for years in (5, 300))
    assert short.summary == pytest.approx(long.summary)
    assert len(short.tables["by_year"]["year"]) == 6


@pytest.mark.parametrize("steps", [1, 4])
def test_the_accounts_balance(steps):
    block = women(2)
    result = solve(KIND, block, transition_years=15, steps_per_year=steps)
    summary, ages, years = result.summary, table(result, "by_age"), table(result, "by_year")
    assert summary["initial_population"] == pytest.approx(block["female"]["population"].sum())
    assert ages["population"][:101] == pytest.approx(block["female"]["population"])
    assert ages["momentum_contribution"].sum() == pytest.approx(summary["momentum"])
    assert ages["ultimate_population"].sum() == pytest.approx(summary["ultimate_population"])
    assert np.diff(years["population"]) == pytest.approx((years["births"] - years["deaths"])[:-1])
    assert np.isnan([years["births"][-1], years["deaths"][-1]]).all()
    # At replacement the ultimate size no longer moves.
    ultimate = (years["momentum"] * years["population"])[15:]
    assert ultimate == pytest.approx(summary["ultimate_population"])
    workers = ages["population"][20:65].sum()
    assert years["dependency_ratio"][0] == pytest.approx(ages["population"].sum() / workers - 1)


def test_niger_keeps_growing_and_korea_shrinks():
    niger, korea = (solve(KIND, {"country": code, "year": 2025}) for code in ("NER", "KOR"))
    assert niger.summary["net_reproduction_rate"] > 2
    assert 1.4 < niger.summary["momentum"] < 2
    assert korea.summary["net_reproduction_rate"] < 0.5
    # Korea is still far younger than its fertility will make it.
    assert korea.summary["keyfitz_momentum"] < 0.6 < korea.summary["momentum"] < 0.9


def test_men_and_migrants_are_ignored_with_a_warning():
    everyone = demography(3)
    female = {name: everyone["female"][name] for name in ("mortality", "fertility", "population")}
    alone = solve(KIND, {"female": female, "sex_ratio_at_birth": everyone["sex_ratio_at_birth"]})
    together = solve(KIND, everyone)
    assert together.summary == alone.summary
    assert set(together.warnings) > set(alone.warnings)


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"net_reproduction_rate": 0}, "net_reproduction_rate"),
        ({"transition_years": -1}, "transition_years"),
        ({"years": 10**6}, "years"),
        ({"steps_per_year": 0}, "steps_per_year"),
        ({"childbearing_age": 60, "max_age": 50}, "childbearing_age"),
        ({"block": {"female": {"fertility": [0.1] * 30}}}, "fertility"),
        ({"block": {"female": {"fertility": [0] * 30}}}, "fertility"),
        ({"block": {"female": {"population": [0] * 101}}}, "population"),
    ],
)
def test_bad_input_is_refused_by_name(fields, named):
    assert named in str(refusal(KIND, **fields))
