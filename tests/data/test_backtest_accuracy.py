"""The track record that the docs give is the one that the product has."""

import re
from pathlib import Path

from tests.data.backtest_accuracy import beside_the_un, by_horizon, estimates

ROOT = Path(__file__).resolve().parents[2]


def test_the_validation_page_gives_the_measured_errors():
    assert estimates()
    lines = (ROOT / "docs/methods/validation.md").read_text(encoding="utf-8").splitlines()
    assert [row for row in (*by_horizon(), *beside_the_un()) if row not in lines] == []


def test_the_readme_gives_the_mean_errors_after_twenty_years():
    assert estimates()
    people, ratio, all_people, all_ratio = re.findall(r"\| ([\d.]+%) \(", by_horizon()[1])
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert f"dependency ratio by {ratio} and the population by {people}" in readme
    assert f"ratio by {all_ratio}, and the population also by {all_people}" in readme
