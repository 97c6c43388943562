"""The findings and notices of the stationary, momentum and group kinds."""

import re

import pytest

import demopt
from demopt.service.kinds import KINDS
from demopt.service.reporting.numbers import percent, persons

NAMES = (
    "stationary_optimum",
    "equilibrium",
    "crude_projection",
    "momentum",
    "momentum_control",
    "group_projection",
    "group_fit",
    "group_control",
)
CONTROL = KINDS["group_control"].example | {"years": 5}


@pytest.mark.parametrize("name", NAMES)
def test_a_result_without_notices_has_the_same_plain_headline(name):
    kind = KINDS[name]
    result = demopt.solve(kind.example)
    finding = result.finding
    text = " ".join([finding.question, finding.headline, *finding.paragraphs, *finding.caveats])
    assert not re.search(r"_|undefined|None", text)
    stored = kind.result.model_validate(result.model_dump(exclude={"notices", "finding"}))
    again = kind.finding(kind.request.model_validate(kind.example), stored)
    assert again.headline == finding.headline


def test_a_normalised_population_is_told_in_proportions():
    result = demopt.solve({"kind": "momentum", "net_reproduction_rate": 0.5})
    assert result.finding.headline.endswith(
        f"{percent(result.summary['momentum'])} of its starting level."
    )
    assert "scale model" in result.finding.paragraphs[-1]


def test_a_policy_opens_with_the_first_years_admissions():
    result = demopt.solve(CONTROL)
    first = persons(result.summary["first_year_immigrants"])
    assert result.finding.headline.startswith(f"Admit {first} people in 2025")


def test_a_band_out_of_reach_is_told_once_and_points_at_the_cap():
    result = demopt.solve(CONTROL | {"max_immigration_rate": 0.001})
    (notice,) = (each for each in result.notices if each.code == "band_missed_at_cap")
    assert notice.pointer == "/max_immigration_rate"
    assert notice.params == {"persons": -result.summary["unavoidable_distance"]}
    assert "cannot be reached" in result.finding.paragraphs[0]
    assert not any("band" in caveat for caveat in result.finding.caveats)
