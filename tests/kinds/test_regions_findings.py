"""What the finding of a regional plan tells a reader."""

import re

import pytest

import demopt
from tests.builders.narratives import told
from tests.builders.populations import table

PLAN = {
    "kind": "plan",
    "demography": {"country": "AUT"},
    "start_year": 2025,
    "end_year": 2035,
    "objective": "min_change",
    "tail_years": 0,
    "age_band_years": 5,
    "period_years": 5,
}


def region(name, old, women=(20.3, 20.3), men=(20.3, 20.3), **limits):
    """``women`` and ``men`` are the immigrants a year in their twenties, and in their forties."""
    return {"name": name, **limits} | {
        sex: {
            "population": [100] * 65 + [old] * 26,
            "immigrants": {"ages": [20, 30, 40], "end": 50, "values": [young, 0, older]},
        }
        for sex, (young, older) in (("female", women), ("male", men))
    }


def solved(*regions, **fields):
    request = PLAN | {"regions": list(regions)} | fields
    result = demopt.solve(request)
    return result, told(request, result.model_dump(mode="json"))[0]


def last(result, name, column, rows="by_region"):
    rows = table(result, rows)
    return rows[column][rows["region"] == name][-1]


def test_a_plan_that_needs_no_reform_is_not_set_against_no_reform():
    uneven = region("City", 40, women=(30, 10), men=(10, 30))
    result, text = solved(uneven, region("Hills", 60))
    usual = last(result, "City", "population", "baseline_by_region")
    assert last(result, "City", "population") == pytest.approx(usual, rel=1e-9)
    assert "No reform is needed" in text
    assert "with no reform)" not in text


def test_with_one_share_of_women_the_unreformed_plan_is_the_baseline():
    result, text = solved(region("City", 40), region("Hills", 60))
    usual = last(result, "City", "population", "baseline_by_region")
    assert last(result, "City", "population") == pytest.approx(usual, rel=1e-9)
    assert "share of women" not in text


def test_the_cap_that_binds_is_named_with_its_year_and_persons_are_whole():
    usual = last(solved(region("City", 40), region("Hills", 60))[0], "Hills", "dependency_ratio")
    cap = {"years": [2034, 2035], "values": [9, 0.995 * usual]}
    _, text = solved(
        region("City", 40, max_dependency_ratio=9), region("Hills", 60, max_dependency_ratio=cap)
    )
    assert "The cap in Hills binds in 2035." in text
    assert "City binds" not in text
    assert re.search(r"Hills \(\d+ in 20\d\d, against 81\)", text)


def test_the_share_that_binds_is_named():
    _, text = solved(region("City", 40, max_share=0.4), region("Hills", 60))
    assert re.search(r"The largest share of City binds (in|from) .*20[23]\d\.", text)


def test_a_confidence_is_said_to_be_for_the_nations_cap():
    regions = region("City", 40), region("Hills", 60, max_dependency_ratio=2)
    safe = {"confidence": 0.9, "uncertainty": {"samples": 20}}
    with pytest.raises(demopt.InputError, match="holding the nation's cap; a region's own cap"):
        solved(*regions, **safe)
    _, text = solved(*regions, **safe, max_dependency_ratio=2)
    assert "a 90% chance of holding the nation's cap" in text
    assert "The regions' own limits hold in the central projection" in text


@pytest.mark.parametrize("count", [2, 12])
def test_a_region_keeps_its_colour_in_all_charts(count):
    # Those that age most admit fewest.
    regions = [region(f"R{i}", 50 + 9 * i, women=(40 - i, 20)) for i in range(count)]
    request = {name: PLAN[name] for name in ("demography", "start_year", "end_year")}
    _, charts = told(request | {"kind": "projection", "regions": regions})
    pairs = {
        (trace["name"], (trace.get("line") or trace["marker"])["color"])
        for chart in charts
        if chart.title.endswith("by region")
        for trace in chart.traces
        if trace["name"].startswith("R") and trace.get("showlegend", True)
    }
    assert len(pairs) == len(dict(pairs)) == len({colour for _, colour in pairs}) == min(count, 8)
