"""The mix that a finding prints meets its target when it is typed into a projection."""

import re

import pytest

import demopt

GERMANY = {
    "demography": {"country": "DEU", "year": 2025, "migration": "gross"},
    "end_year": 2040,
    "weights": "participation",
}
WORKERS = {"quantity": "workers", "min": "start", "from_year": 2035}
MIX = {
    "immigrants": {"max": 437_000},
    "retirement_shift": {"max": 2.3},
    "participation_gap_closed": {"max": 0.77},
}
PRINTED = re.compile(
    r"([\d,]+) more immigrants a year, retirement ([\d.]+) years later and ([\d.]+)%"
)


def projected(limits, immigrants, later, closed):
    demography = GERMANY["demography"] | {"adjust": {"extra_immigrants": immigrants}}
    reforms = {"retirement_shift": later, "participation_gap_closed": closed}
    request = GERMANY | reforms | {"demography": demography, "limits": limits}
    return demopt.solve({"kind": "projection", **request})


def printed(limits):
    result = demopt.solve({"kind": "levers", **GERMANY, "limits": limits, "mix": MIX})
    figures = PRINTED.search(result.finding.headline).groups()
    immigrants, later, closed = (float(each.replace(",", "")) for each in figures)
    return result, (immigrants, later, closed / 100)


def test_the_printed_mix_meets_a_floor_and_a_ceiling_that_rounding_up_would_break():
    result, levels = printed([WORKERS])
    exact = result.tables["mix"]["level"]
    assert levels == pytest.approx(exact, rel=0.03)
    assert projected([WORKERS], *levels).tables["limits"]["met"] == [True]

    ends = [projected([], *each).tables["by_year"]["population"][-1] for each in (exact, levels)]
    limits = [WORKERS, {"quantity": "population", "max": sum(ends) / 2, "from_year": 2040}]
    assert projected(limits, *levels).tables["limits"]["met"] == [True, False]
    assert projected(limits, *printed(limits)[1]).tables["limits"]["met"] == [True, True]


def test_a_closed_gap_is_told_once_as_a_reform():
    result = demopt.solve({"kind": "projection", **GERMANY, "participation_gap_closed": 0.45})
    unreformed = demopt.solve({"kind": "projection", **GERMANY})
    assert result.finding.question != unreformed.finding.question
    assert " ".join(result.finding.paragraphs).count("45%") == 1
    assert sum("participation_gap_closed" in line for line in result.assumptions) == 1
