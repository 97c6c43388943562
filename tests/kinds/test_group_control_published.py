"""The table of results in docs/methods/validation.md is what the product gives today."""

from pathlib import Path

import pytest

import demopt
from tests.builders.canada_groups import canada_fit_request
from tests.builders.group_policies import PAPER_CASES, RATES
from tests.builders.populations import table

PAGE = Path(__file__).resolve().parents[2] / "docs" / "methods" / "validation.md"


def rounded(persons, digits):
    return f"{round(persons, -digits):,.0f}"


@pytest.mark.parametrize("column", ["Stand-in rates", "Fitted rates"])
def test_the_papers_cases(column):
    rates = RATES
    if column == "Fitted rates":
        rates = demopt.solve(canada_fit_request(1976)).summary["rates"]
    results = [demopt.solve(request | {"rates": rates}) for request in PAPER_CASES.values()]
    low, high, moving, slow, fast = (result.summary for result in results)
    years, policy = table(results[0], "by_year"), table(results[0], "policy")
    entered = years["year"][years["distance"] == 0][0]
    stopped = policy["year"][policy["immigrants"] < 100][0]
    intake = results[2].tables["policy"]["immigrants"]

    lines = PAGE.read_text(encoding="utf-8").split("# Steering Canada")[1].splitlines()
    header, _, *rows = (line.strip("| ").split(" | ") for line in lines if line.startswith("|"))
    assert [row[header.index(column)] for row in rows] == [
        f"{low['years_at_cap']:.1f}",
        f"{high['years_at_cap']:.1f}",
        rounded(low["first_year_immigrants"], 3),
        f"{entered:.0f}, {stopped:.0f}",
        f"{low['final_distance'] / 1e6:.1f}, {high['final_distance'] / 1e6:.1f}",
        rounded(max(moving["max_above"], moving["max_below"]), 2),
        f"{rounded(intake[0], 3)}, {rounded(intake[-1], 3)}",
        rounded(fast["final_total"] - slow["final_total"], 2),
        f"{slow['final_unemployment_rate']:.1%}, {fast['final_unemployment_rate']:.1%}",
    ]
    assert rounded(policy["adult_immigrants"][0], 4) == "410,000"
