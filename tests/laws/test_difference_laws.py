"""What a reader assumes of a difference, over built-in countries and every kind it explains."""

from copy import deepcopy
from functools import reduce
from operator import getitem
from typing import get_args

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import BaseModel, ValidationError

import demopt
from demopt.service.kinds.models import MODELS
from tests.builders.narratives import told

COUNTRIES = st.sampled_from(["AUT", "CAN", "DEU", "ITA", "JPN", "KOR"])
BUDGET = {"profile": "europe", "labour_income": 40_000, "currency": "EUR"}
ADULTS = {"ages": [20], "end": 45, "values": [1]}
STREAMS = [
    {"name": "work", "immigrants": 20_000, "female": ADULTS, "male": ADULTS},
    {"name": "study", "immigrants": 9000, "female": ADULTS, "male": ADULTS},
]
PEOPLE = {"ages": [0, 20, 65], "values": [2e5, 6e5, 2e5]}
REGIONS = [
    {"name": name, "female": {"population": PEOPLE}, "male": {"population": PEOPLE}}
    | {"immigrant_share": 0.5}
    for name in ("North", "South")
]
POOLED = [each | {"internal_in": [0.01], "internal_out": [0.01]} for each in REGIONS]
SHORT = {"end_year": 2031}
PLANNED = SHORT | {"tail_years": 0, "period_years": 3, "age_band_years": 20}
SMALL = {
    "projection": SHORT,
    "plan": PLANNED | {"objective": "min_peak_dependency", "max_annual_immigrants": 2e6},
    "replacement": SHORT | {"target": "constant_working_age_population"},
    "frontier": PLANNED | {"points": 2, "max_annual_immigrants": 2e6},
    "levers": SHORT | {"max_dependency_ratio": 0.9},
    "immigrant_value": {"by": "dependency", "demography": {"rates": "constant"}},
    "stationary_optimum": {},
    "equilibrium": {},
    "momentum": {"years": 60},
    "momentum_control": {"years": 30},
    "group_projection": {"years": 6},
    "group_control": {"years": 6, "max_immigration_rate": 0.02}
    | {"target": {"lower": 1e6, "upper": 2e8}},
}
# The blocks whose own fields are changed one by one, and what a request needs to have them.
BLOCKS = {
    (): {},
    ("demography",): {},
    ("demography", "adjust"): {"demography": {"adjust": {}}},
    ("demography", "female"): {"demography": {"female": {}}},
    ("budget",): {"budget": BUDGET},
    ("budget", "accounts", 0): {
        "budget": {"accounts": [{"name": "tax", "side": "revenue", "amounts": [100.0]}]}
    },
    ("economy",): {"economy": {}, "budget": {"profile": "country"}},
    ("streams", 1): {"streams": STREAMS},
    ("regions", 1): {"regions": REGIONS},
}
LABELS = {
    "name",
    "diagnostics",
    "place",
    "flows_period",
    "currency",
    "sources",
    "notes",
    "notices",
    "origin",
    "origins",
}
# A difference needs one kind and the same sexes, and only a server holds datasets.
FIXED = {"kind", "sexes", "datasets", "dataset", "column", "official_projection"}
# These cannot change alone: there is one profile, and the regions' shares sum to 1.
FIXED |= {"profile", "immigrant_share"}
# This only adds a line for comparison to a projection's own answer.
FIXED |= {"un_variant"}

# A field takes the first of these that its schema and its kind accept, unless it is listed below.
ANY_VALUE = [
    *(True, False, 0.3, 2, 10, 75, 2027, 30_000, 3e7, [0.8, 0.9], [18, 62]),
    {"ages": [20], "end": 45, "values": [0.02]},
    {"share": 0.3, "mean_stay_years": 4},
]
FEW = {"ages": [0, 20, 65], "values": [1000, 9000, 500]}
DEATH_RATES = {"ages": [0, 60, 85], "values": [0.002, 0.02, 0.2]}
SHARES = {"ages": [20], "end": 65, "values": [0.7]}
AUSTRIANS = {"ages": [0, 20, 65], "values": [8.7e5, 2.75e6, 9.4e5]}
AGED = AUSTRIANS | {"values": [8.5e5, 2.65e6, 1.1e6]}
OFFICIAL = {"years": [2025, 2031], "values": [AUSTRIANS, AGED]}
ALIGNED = {"demography": {sex: {"official_population": OFFICIAL} for sex in ("female", "male")}}
CANDIDATES = [each | {"pool": ADULTS | {"values": [2000]}} for each in STREAMS]
MIX = {"max_dependency_ratio": 0.65}
MIX |= {"mix": {"retirement_shift": {"max": 5}, "immigrants": {"max": 50_000}}}
# A stream has only one of `immigrants`, `entries` and `target_resident_share`.
UNNUMBERED = {"name": "study", "female": ADULTS, "male": ADULTS}
VALUES = {
    "as_of": 2010,
    "official_population": OFFICIAL | {"values": [AUSTRIANS, AUSTRIANS]},
    "official_assumptions": {"total_fertility": 2},
    "mix": MIX["mix"],
    "steps": 2,
    "places": 2000,
    "current_grid": {
        "stream": ["work", "study", None],
        "from_age": [None, None, 20],
        "to_age": [None, None, 30],
        "points": [10, 5, 20],
    },
    "entries": 12_000,
    "from_inside": {"work": 0.2},
    "permit": {"years": 2, "then": {"work": 0.3}},
    "residents_by_years": [3, 1],
    "target_resident_share": 0.01,
    "country": "FRA",
    "year": 2024,
    "start_year": 2024,
    "end_year": 2034,
    "working_ages": [18, 65],
    "life_expectancy": 75,
    "total_fertility": 2,
    "sex_ratio_at_birth": 1.1,
    "population": PEOPLE,
    "mortality": DEATH_RATES,
    "survival_ratio": [0.995] * 100 + [0.6],
    "deaths": FEW,
    "births": ADULTS | {"values": [30_000]},
    "female": ADULTS | {"end": 60},
    "male": ADULTS | {"end": 60},
    "demography.female": {"mortality": DEATH_RATES},
    "demography.male": {"mortality": DEATH_RATES},
    "regions.female": {"population": PEOPLE | {"values": [3e5, 6e5, 2e5]}},
    "regions.male": {"population": PEOPLE | {"values": [3e5, 6e5, 2e5]}},
    "total": {"mortality": DEATH_RATES},
    "budget.total": 1e9,
    "economy": {},
    "interest_rate": 0.03,
    "productivity_growth": 0.005,
    "migration": "gross",
    "exposure": PEOPLE | {"values": [3e5, 6e5, 2e5]},
    "internal_out": ADULTS | {"values": [0.02]},
    "internal_in": ADULTS | {"values": [0.02]},
    "revise_every_years": 3,
    "min_immigration_rate": 0.001,
    "penalties": {"above": 2},
    "jobs": {"initial_not_employed": 1e5, "max_creation_rate": 0.1, "participation": 0.7},
    "observed": {"years": [2025, 2026]}
    | {group: [2e6, 2.1e6] for group in ("children", "adults", "seniors")},
    "limits": [{"quantity": "workers", "min": 1}],
    "quantities": [{"name": "beds", "per_person": [0.01]}],
    "plan_in_force": {"first_year": 2024, "end_year": 2030, "period_years": 3},
    "demography": {"country": "FRA"},
    "adjust": {"total_fertility": 2},
    "generations": [{"female": {"mortality": DEATH_RATES}}],
    "budget": BUDGET,
    "accounts": [{"name": "taxes", "total": 1e11}],
    "growth_rate": 0.005,
    "discount_rate": 0.05,
    "labour_income": 30_000,
    "streams": STREAMS,
    "residents": {"female": FEW, "male": FEW},
    "moves_to": {"work": 0.1},
    "streams.amounts": {"taxes": [100.0]},
    "streams.weights": {"support": SHARES},
    "stream_groups": [{"name": "all", "streams": ["work", "study"], "max": 1e6}],
    "regions": [REGIONS[0], REGIONS[1] | {"min_population": 1}],
    "internal_migration": [{"from": "North", "to": "South", "rate": [0.01]}],
    "uncertainty": {"samples": 100},
    "demography.uncertainty": {"total_fertility": {"yearly_sd": 0.01}},
    "confidence": 0.8,
    "lower_bound": {"multiple": 0.1},
    "upper_bound": {"multiple": 4},
    "max_annual_change": 300_000,
    "rates": {"birth": 0.03},
    "demography.rates": "constant",
    "initial": {"children": 1e6, "adults": 4e6, "seniors": 1e6},
    "group_control.target": {"lower": 2e6, "upper": 2e8},
    "continue_from": {
        "year": 2027,
        "request": {"kind": "projection", "demography": {"country": "AUT"}} | SHORT,
    },
}
# What both requests need, for a field to be allowed or to be used.
BESIDE = {
    "official_population": ALIGNED,
    "official_assumptions": ALIGNED,
    "participation_gap_closed": {"weights": "participation"},
    "steps": MIX,
    "places": {"streams": CANDIDATES},
    "current_grid": {"streams": CANDIDATES, "places": 2000},
    "entries": {"streams": [STREAMS[0], UNNUMBERED | {"entries": 9000}]},
    "from_inside": {"streams": [STREAMS[0], UNNUMBERED | {"entries": 9000}]},
    "target_resident_share": {
        "streams": [STREAMS[0], UNNUMBERED | {"target_resident_share": 0.005}]
    },
    "residents_by_years": {
        "streams": [
            STREAMS[0],
            STREAMS[1] | {"permit": {"years": 3}, "residents": {"female": FEW, "male": FEW}},
        ]
    },
    "stream_groups": {"streams": STREAMS},
    "streams.amounts": {"budget": BUDGET},
    "min_budget_balance": {"budget": BUDGET},
    "regions": {"regions": REGIONS},
    "internal_migration": {"regions": REGIONS},
    "foreign_born": {
        "demography": {"female": {"foreign_born": FEW}, "male": {"foreign_born": FEW}}
    },
    "temporary_residents": {"demography": {"migration": "gross"}},
    "exposure": {"demography": {"female": {"deaths": FEW, "exposure": PEOPLE}}},
    "deaths": {"demography": {"female": {"exposure": PEOPLE}}},
    "births": {"demography": {"female": {"population": [20_000] * 101}}},
    "by": {"budget": BUDGET},
    "share_of_gdp": {"economy": {"gdp": 4e9}},
    "primary_balance": {"economy": {}, "budget": {"profile": "country", "labour_income": None}},
    "balanced": {"economy": {"gdp": 4e11}},
    "immigrant_value.balanced": {"economy": {"gdp": 4e11}, "by": "budget"},
    "internal_in": {"regions": POOLED},
    "internal_out": {"regions": POOLED},
    "trend": {"demography": {"female": {"mortality": DEATH_RATES}}},
    "emigration": {"demography": {"migration": "gross"}},
    "confidence": {"max_dependency_ratio": 1.2, "uncertainty": {"samples": 100}},
    "revise_every_years": {"uncertainty": {"samples": 20}},
    "committed_until": {
        "continue_from": {
            "year": 2026,
            "request": {"kind": "plan", "demography": {"country": "AUT"}} | SMALL["plan"],
        }
    },
}


def merged(base, more):
    """Lay one request over another, block by block."""
    both = isinstance(base, dict) and isinstance(more, dict)
    if not both:
        return deepcopy(more)
    return deepcopy(base) | {name: merged(base.get(name), value) for name, value in more.items()}


def small(kind, country="AUT"):
    return merged({"kind": kind, "demography": {"country": country}}, SMALL[kind])


def within(annotation):
    """Yield a type and all the types and literals that it is made of."""
    yield annotation
    for each in get_args(annotation):
        yield from within(each)


def fields_at(kind, block):
    model = MODELS[kind].request
    for name in (step for step in block if isinstance(step, str)):
        if name not in model.model_fields:
            return {}
        parts = within(model.model_fields[name].annotation)
        model = next(
            each for each in parts if isinstance(each, type) and issubclass(each, BaseModel)
        )
    return model.model_fields


def inputs():
    """Return every input of the schemas, with the kinds that have it."""
    found = {}
    for kind in SMALL:
        for block in BLOCKS:
            for name in fields_at(kind, block).keys() - LABELS - FIXED:
                found.setdefault((*block, name), []).append(kind)
    return dict(sorted(found.items(), key=str))


INPUTS = inputs()


def listed_for(table, kind, place):
    keys = f"{kind}.{place[-1]}", f"{place[0]}.{place[-1]}", place[-1]
    return next(([table[key]] for key in keys if key in table), [])


def read(request, place):
    return reduce(getitem, place, MODELS[request["kind"]].request(**request).model_dump())


def changes(kind, place, country):
    """Yield pairs of valid requests that differ in one input."""
    old = small(kind, country)
    for more in (BLOCKS[place[:-1]], *listed_for(BESIDE, kind, place)):
        old = merged(old, more)
    annotation = fields_at(kind, place[:-1])[place[-1]].annotation
    choices = [each for each in within(annotation) if isinstance(each, str)]
    for value in listed_for(VALUES, kind, place) or [*choices, *ANY_VALUE]:
        new = deepcopy(old)
        reduce(getitem, place[:-1], new)[place[-1]] = value
        try:
            if read(new, place) != read(old, place):
                yield old, new
        except ValidationError:
            continue


def difference(old, new):
    return demopt.solve({"kind": "difference", "from": old, "to": new})


def finding(old, new, result):
    return told({"kind": "difference", "from": old, "to": new}, result.model_dump(mode="json"))[0]


def solved_change(kind, place, country):
    """Return the first change of an input that the kind accepts, and its difference."""
    for old, new in changes(kind, place, country):
        try:
            return old, new, difference(old, new)
        except demopt.RequestError:
            continue
    return None


def steps(result):
    table = result.tables["contributions"]
    rows = zip(table["indicator"], table["cause"], table["change"], strict=True)
    return {(name, cause): change for name, cause, change in rows}


def assert_steps_sum(result):
    table, parts = result.tables["indicators"], steps(result)
    for name, old, new in zip(
        *map(table.get, ("indicator", "from_value", "to_value")), strict=True
    ):
        own = [change for (each, _), change in parts.items() if each == name]
        if None not in (old, new, *own):
            assert old + sum(own) == pytest.approx(new, rel=1e-7, abs=1e-7 * abs(old)), name


def test_the_laws_cover_every_kind_that_can_be_explained():
    assert set(SMALL) == {name for name, kind in MODELS.items() if kind.indicators}


@pytest.mark.parametrize("place", INPUTS, ids=lambda place: ".".join(map(str, place)))
def test_a_change_in_any_input_appears(place):
    tries = (solved_change(kind, place, "AUT") for kind in INPUTS[place])
    found = next(filter(None, tries), None)
    assert found, "No kind accepts a value for this field. Give it one in VALUES."
    old, new, result = found
    assert result.summary["causes"]
    assert result.tables["inputs"]["input"]
    assert "same inputs" not in finding(old, new, result)
    assert_steps_sum(result)


@pytest.mark.parametrize("kind", SMALL)
@settings(max_examples=4)
@given(country=COUNTRIES, data=st.data())
def test_a_changed_figure_has_a_cause_in_every_kind(kind, country, data):
    place = data.draw(st.sampled_from([place for place in INPUTS if kind in INPUTS[place]]))
    found = solved_change(kind, place, country)
    assume(found)
    old, new, result = found
    # A kind may have no use for a field of the block, and then nothing need differ.
    if demopt.solve(old).summary != demopt.solve(new).summary:
        assert result.tables["inputs"]["input"]
    assert_steps_sum(result)


@pytest.mark.parametrize("kind", SMALL)
@settings(max_examples=2)
@given(country=COUNTRIES)
def test_no_change_gives_no_steps(kind, country):
    old = small(kind, country)
    spelt_out = {"graduation": "smooth", "place": "Here", "adjust": {}}
    new = merged(old, {"name": "Again", "demography": spelt_out})
    result = difference(old, new)
    assert result.summary["causes"] == result.tables["inputs"]["input"] == []
    assert set(steps(result).values()) == {0}
    assert "same inputs" in finding(old, new, result)


def test_a_change_in_the_regions_shares_appears():
    old = small("projection") | {"regions": REGIONS}
    shares = [each | {"immigrant_share": v} for each, v in zip(REGIONS, (0.3, 0.7), strict=True)]
    assert difference(old, old | {"regions": shares}).summary["causes"] == ["migration"]


def test_the_order_of_streams_and_their_defaults_are_no_change():
    old = small("projection") | {"streams": STREAMS}
    new = old | {"streams": [STREAMS[1] | {"choose_ages": False}, STREAMS[0]]}
    assert difference(old, new).summary["causes"] == []


LEVELS = st.fixed_dictionaries(
    {"extra_total_fertility": st.sampled_from([-0.2, -0.1])},
    optional={"extra_life_expectancy": st.sampled_from([-2, 3])},
)


@pytest.mark.parametrize("kind", SMALL)
@settings(max_examples=2)
@given(country=COUNTRIES, levels=LEVELS, year=st.sampled_from([2024, 2025]))
def test_steps_sum_to_the_total_and_reverse_with_the_runs(kind, country, levels, year):
    old = small(kind, country)
    new = merged(old, {"demography": {"adjust": levels, "year": year}})
    there, back = difference(old, new), difference(new, old)
    assert_steps_sum(there)
    assert there.summary["change"] is not None
    for (name, cause), change in steps(there).items():
        size = max(abs(v or 0) for (each, _), v in steps(there).items() if each == name)
        opposite = None if change is None else pytest.approx(-change, abs=1e-6 * size + 1e-9)
        assert steps(back)[name, cause] == opposite, (name, cause)


@pytest.mark.parametrize("kind", ["projection", "plan"])
@settings(max_examples=3)
@given(country=COUNTRIES, levels=LEVELS)
def test_two_budgets_give_the_change_in_money(kind, country, levels):
    old = small(kind, country) | {"budget": BUDGET}
    new = merged(old, {"demography": {"adjust": levels}})
    assert "budget balance in 2031" in finding(old, new, difference(old, new))


@settings(max_examples=4)
@given(country=COUNTRIES, levels=LEVELS)
def test_a_budget_on_one_side_is_named_and_moves_no_one(country, levels):
    old = small("projection", country)
    new = merged(old, {"demography": {"adjust": levels}})
    with_budget = new | {"budget": BUDGET}
    result = difference(old, with_budget)
    assert "Only the later run has a budget" in finding(old, with_budget, result)
    assert steps(result) == pytest.approx(steps(difference(old, new)), abs=1e-6)


def test_a_policy_that_needs_the_added_budget_finds_it_in_every_mixture():
    old = small("plan")
    result = difference(old, old | {"budget": BUDGET, "min_budget_balance": -1e12})
    assert result.summary["causes"] == ["work", "policy"]
    assert result.summary["complete"]


def test_a_discount_rate_on_one_side_gets_its_own_step():
    old = small("immigrant_value")
    new = merged(old, {"budget": {"discount_rate": 0.06}, "fertility_factors": [1.0]})
    result = difference(old, new)
    assert result.summary["change"]
    assert steps(result)["mean_value", "work"] == pytest.approx(result.summary["change"])
