"""The comparisons in docs/methods/validation.md are what the product gives today."""

import numpy as np
import pytest

from tests.builders.populations import solve, table
from tests.documented import assert_documented
from tests.shared import read_columns

KIND = "equilibrium"
PROFILES = {
    "A1": [67.5, 21.2, 7.4, 2.6, 1.3],
    "A2": [40.5, 43.8, 3.9, 3.2, 8.6],
    "A3": [10.2, 33.5, 43.8, 3.9, 8.6],
    "A4": [10.2, 3.2, 33.5, 43.8, 9.3],
}


def italy(profile):
    """Italian women of 1991, with the paper's net reproduction and 25,000 immigrants a year."""
    columns = read_columns("data/italy_1991_female.csv")
    women = {name: columns[name] for name in ("population", "mortality", "fertility")}
    counts = [250 * share for share in PROFILES[profile]]
    women["immigrants"] = {"ages": [0, 15, 30, 45, 60], "end": 75, "values": counts}
    block = {"year": 1991, "female": women, "graduation": "uniform"}
    women["fertility"] *= 0.621 / solve(KIND, block).summary["net_reproduction_rate"]
    return block


@pytest.mark.parametrize("profile", PROFILES)
def test_italian_equilibria(profile):
    block = italy(profile)

    def summaries(**fields):
        return [solve(KIND, block, fertility_factors=[s], **fields).summary for s in (1, 2, 3)]

    given, held = summaries(), summaries(population_size=29.22e6)
    assert_documented(
        f"{profile}, ours",
        " / ".join(f"{each['population'] / 1e3:,.0f}" for each in given),
        " / ".join(f"{each['mean_age']:.1f}" for each in given),
        " / ".join(f"{each['immigrants'] / 1e3:.0f}" for each in held),
    )


@pytest.mark.parametrize(("profile", "published"), [("A2", 23.211e6), ("A4", 21.989e6)])
def test_italian_transitions(profile, published):
    result = solve("projection", italy(profile), fertility_factors=[2], end_year=2091)
    path, summary = table(result, "by_year"), result.summary
    assert path["population"][50] == pytest.approx(published, rel=0.015)
    assert_documented(
        f"{profile}, our path",
        *(f"{size / 1e6:.3f}" for size in path["population"][10:51:10]),
        f"{path['mean_age'][50]:.1f}",
        f"{summary['peak_dependency_ratio']:.2f} in {summary['peak_year']}",
    )


def test_italy_without_migration():
    block = italy("A2")
    summary = solve(KIND, block).summary
    del block["female"]["immigrants"]
    closed = solve("projection", block, end_year=2091).summary
    assert_documented("Millions in 2091, no migration", f"{closed['population'] / 1e6:.3f}")
    assert_documented("`intrinsic_growth_rate`", f"{summary['intrinsic_growth_rate']:.4f}")
    for name in ("closed_mean_age", "closed_ageing_index", "replacement_mean_age"):
        assert_documented(f"`{name}`", f"{summary[name]:.1f}")


@pytest.mark.parametrize(("profile", "factor"), [("A2", 3), ("A4", 1)])
def test_italian_foreign_born_shares(profile, factor):
    share = solve(KIND, italy(profile), fertility_factors=[factor]).summary["foreign_born_share"]
    assert_documented(f"`foreign_born_share`, {profile}, s = {factor}", f"{share:.0%}")


@pytest.mark.parametrize("graduation", ["smooth", "uniform"])
def test_textbook_life_expectancy(graduation):
    book = read_columns("data_textbook/austria_1992_males.csv")
    rates = {"ages": book["age"].tolist(), "values": book["deaths"] / book["population"]}
    men = {"mortality": rates}
    block = {"female": men | {"fertility": [0], "immigrants": [1]}, "male": men}
    years = solve(KIND, block | {"graduation": graduation}).summary["male_life_expectancy"]
    assert years == pytest.approx(72.889, abs=0.1)
    assert_documented(f"3.1, Austrian men: life expectancy, `{graduation}` groups", f"{years:.3f}")


@pytest.mark.parametrize(
    ("box", "name", "reproduction", "growth"),
    [
        ("7.1, Egypt", "egypt_1997_females", 1.527414, 0.01424406),
        ("7.2, United States", "usa_1991_females", 0.995602, -0.00016648),
    ],
)
def test_textbook_stable_populations(box, name, reproduction, growth):
    book = read_columns(f"data_textbook/{name}.csv")
    fertile = book["age"] < 50
    ages, lived, daughters = (book[key][fertile] for key in ("age", "nLx", "maternity_rate"))
    # The book gives no death rates: a fifth of a group's years is survival to its middle.
    past = np.interp(np.arange(48), np.r_[0, ages + 2.5], np.r_[0, -np.log(lived / 5)])
    women = {
        "mortality": np.diff(past),
        "fertility": {"ages": ages.tolist(), "end": 50, "values": 2.05 * daughters},
        "immigrants": [1],
        # Gives a growing population an equilibrium; the closed one does not see it.
        "emigration_rate": [0.05] * 50,
    }
    summary = solve(KIND, {"female": women, "graduation": "uniform"}).summary
    assert summary["net_reproduction_rate"] == pytest.approx(reproduction, rel=5e-4)
    assert summary["intrinsic_growth_rate"] == pytest.approx(growth, abs=2e-5)
    assert_documented(f"{box}: net reproduction", f"{summary['net_reproduction_rate']:.5f}")
    assert_documented(f"{box}: growth rate", f"{summary['intrinsic_growth_rate']:.6f}")
