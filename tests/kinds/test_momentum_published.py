"""The figures and claims in the manual are what the product gives today."""

from pathlib import Path

import numpy as np
import pytest

from tests.builders.populations import solve, table
from tests.oracles import casadi_momentum

KIND = "momentum_control"
PAGE = Path(__file__).resolve().parents[2] / "docs" / "methods" / "validation.md"
REFERENCE = PAGE.parents[1] / "reference" / "momentum.md"
STARTS = [5, 2.5, 0.75, 0.5]


def documented(label, page=PAGE):
    """The other cells of the one table row that starts with ``label``."""
    lines = page.read_text(encoding="utf-8").splitlines()
    (row,) = (line for line in lines if line.startswith(f"| {label} |"))
    return row.strip("| ").split(" | ")[1:]


def test_niger_and_korea():
    blocks = [{"country": code, "year": 2025} for code in ("NER", "KOR")]
    summaries = [solve("momentum", block, transition_years=40).summary for block in blocks]
    for field in ("momentum", "keyfitz_momentum", "gradual_momentum"):
        assert documented(f"`{field}`", REFERENCE)[1:] == [f"{s[field]:.2f}" for s in summaries]


@pytest.mark.parametrize("rate", STARTS)
def test_the_base_runs(rate):
    result = solve(KIND, net_reproduction_rate=rate)
    summary, years = result.summary, table(result, "by_year")
    overshoot = summary["lowest_reproduction_rate" if rate > 1 else "highest_reproduction_rate"]
    assert documented(f"R = {rate}")[:-1] == [
        f"{summary['initial_momentum']:.3f}",
        f"{summary['objective']:.4f}",
        f"{overshoot:.3f}",
        f"{summary['final_population']:,.0f}",
    ]
    towards_replacement = years["effort"][:-1] * (1 - rate) > 0
    assert towards_replacement[:178].all()
    assert not towards_replacement[182:].any()
    peer = casadi_momentum.solve({"net_reproduction_rate": rate})
    assert years["net_reproduction_rate"] == pytest.approx(peer.reproduction_rates, rel=1e-4)


@pytest.mark.parametrize("rate", STARTS)
def test_the_runs_with_a_size_penalty(rate):
    def cells(digits, **fields):
        summary = solve(KIND, net_reproduction_rate=rate, **fields).summary
        return [
            f"{summary['objective']:,.{digits}f}",
            "{lowest_reproduction_rate:.2f} to {highest_reproduction_rate:.1f}".format(**summary),
            f"{summary['final_population']:.1f}",
        ]

    ours = cells(0, size_weight=1, steps_per_year=4) + cells(2, size_weight=1e-6)
    assert documented(f"From {rate}") == ours


def test_a_weaker_momentum_weight_gives_only_one_of_the_published_sizes():
    def final(rate, **fields):
        return solve(KIND, net_reproduction_rate=rate, **fields).summary["final_population"]

    assert final(5, momentum_weight=2.5) == pytest.approx(18_000, rel=0.01)
    assert final(0.5, momentum_weight=2.5) < final(0.5) < 10


@pytest.mark.parametrize("rate", [2.5, 0.75])
@pytest.mark.parametrize(
    ("field", "values"), [("years", [100, 200, 300]), ("childbearing_age", [25, 30, 35])]
)
def test_less_time_or_earlier_childbearing_takes_more_effort(rate, field, values):
    runs = [solve(KIND, net_reproduction_rate=rate, **{field: value}) for value in values]
    assert (np.diff([abs(run.summary["initial_effort"]) for run in runs]) < 0).all()
