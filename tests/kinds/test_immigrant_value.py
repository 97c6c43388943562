"""The value of an arrival, against long projections and a closed form."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.builders.budgets import AGES, TAXES, budget
from tests.builders.narratives import told
from tests.builders.populations import demography, gompertz, hump, refusal, solve, table

START, SEXES = 2025, ("female", "male")
ACCOUNTS = "taxes", "services", "pensions"
DISCOUNT = 1.04 ** -np.arange(1001.0)


def values(block=None, **fields):
    fields = {"start_year": START, "budget": budget(discount_rate=0.04)} | fields
    return solve("immigrant_value", block or demography(emigration=True), **fields)


def over(years, first, last):
    return {"years": [START, START + years], "values": [first, last]}


def changing():
    block = demography(1, emigration=True)
    women, men = block["female"], block["male"]
    women["fertility"] = over(60, women["fertility"], hump(101, 20, 45, 1.9))
    men["mortality"] = over(130, men["mortality"], gompertz(101, 1e-5))
    return block


def thousand_years(block, fields, stream, sex, arrivals, *, births=True):
    """What some people who come in the first year add to each column of a projection."""
    nobody = 0 * arrivals

    def projected(persons):
        own = block | {each: block[each] | {"immigrants": nobody} for each in SEXES}
        own |= {each: own[each] | {"population": np.full(101, 1e-3)} for each in SEXES}
        if not births:
            own["female"]["fertility"] = nobody
        request = {"budget": budget()} | fields | {"start_year": START, "end_year": START + 1000}
        if stream is None:
            own[sex]["immigrants"] = over(1, persons * arrivals, nobody)
        else:
            chosen = {"female": nobody, "male": nobody, sex: arrivals}
            chosen["immigrants"] = over(1, persons * arrivals.sum(), 0)
            request["streams"] = [
                each | (chosen if each["name"] == stream else {"immigrants": 0})
                for each in fields["streams"]
            ]
        result = solve("projection", own, **request)
        return table(result, "budget") | table(result, "by_year")

    added, closed = projected(1), projected(0)
    return {name: added[name] - closed[name] for name in added}


def streams():
    shape = {sex: hump(101, 15, 45, 1) for sex in SEXES} | {"immigrants": 1000}
    students = {
        "name": "students",
        "moves_to": {"workers": 0.2},
        "integration": [0.2, 0.4],
        "amounts": {"services": [9000]},
        "return_migration": {"share": 0.6, "mean_stay_years": 3},
    }
    return [shape | students, shape | {"name": "workers", "fertility_factor": 1.3}]


SETTINGS = {
    "constant": (demography(emigration=True), {}),
    "changing rates": (changing(), {"migration_timing": "end", "fertility_factors": [1.4, 1.1]}),
    "integration": (changing(), {"integration": [0.5, 0.9], "retirement_shift": over(40, 0, 3.5)}),
    "streams": (changing(), {"streams": streams(), "retirement_shift": 2}),
}


@pytest.mark.parametrize("name", SETTINGS)
def test_present_values_are_those_of_a_projection_of_a_thousand_years(name):
    block, fields = SETTINGS[name]
    stream = "students" if "streams" in fields else None
    rows = table(values(block, **fields), "by_age")
    # Uneven numbers of every age, so that an error at any one of them shows.
    arrivals = np.random.default_rng(0).uniform(0, 100, 101) * np.exp(-AGES / 30)

    def summed(column, sex):
        chosen = (rows["sex"] == sex) & (rows["stream"] == stream if stream else True)
        return rows[column][chosen] @ arrivals

    whole = thousand_years(block, fields, stream, "female", arrivals)
    assert summed("value", "female") == pytest.approx(DISCOUNT @ whole["balance"], rel=1e-8)
    for sex in SEXES:
        own = thousand_years(block, fields, stream, sex, arrivals, births=sex == "male")
        expected = {
            "fiscal_value": DISCOUNT @ own["balance"],
            "taxes": DISCOUNT @ own["taxes"],
            "pensions": -DISCOUNT @ own["pensions"],
            "working_years": own["workers"].sum(),
            "dependent_years": (own["population"] - own["workers"]).sum(),
        }
        assert {each: summed(each, sex) for each in expected} == pytest.approx(expected, rel=1e-8)


def test_a_closed_form_where_age_makes_no_difference():
    hazard, births, factor = 0.05, 0.02, 1.01 / 1.04
    women = {"population": np.ones(101), "mortality": np.full(101, hazard)}
    women["fertility"] = births * (AGES == 30)
    money = {"discount_rate": 0.04, "accounts": [{"name": "a", "side": "revenue", "amounts": [7]}]}
    block = {"female": women, "sex_ratio_at_birth": 1.0}
    rows = table(values(block, budget=money, migration_timing="end"), "by_age")
    lives = np.exp(-hazard)
    life = 7 / (1 - factor * lives)
    assert_allclose(rows["fiscal_value"], factor * life, rtol=1e-10)
    # A woman bears half in the year in which she turns 30 and half in the next.
    daughters = births / 2 * (1 - lives) / hazard * factor * (lives + factor * lives) / 2
    to_29 = (factor * lives) ** (29 - AGES[:30])
    newborn = life / (1 - to_29[0] * daughters)
    later = rows["descendants_fiscal_value"]
    assert_allclose(later[:30], factor * to_29 * daughters * newborn, rtol=1e-10)
    assert_allclose(later[31:], 0, atol=1e-10)


@pytest.mark.parametrize("name", ["by_age", "curve"])
def test_the_parts_sum_to_the_whole(name):
    rows = table(values(streams=streams()), name)
    assert_allclose(sum(rows[each] for each in ACCOUNTS), rows["fiscal_value"], atol=1e-6)
    both = rows["fiscal_value"] + rows["descendants_fiscal_value"]
    assert_allclose(rows["value"], both, atol=1e-6)


@pytest.mark.parametrize("descendants", [True, False])
def test_points_are_in_proportion_to_the_positive_part_of_the_value(descendants):
    result = values(descendants=descendants)
    rows, curve = table(result, "by_age"), table(result, "curve")["value"]
    value = rows["fiscal_value"] + descendants * rows["descendants_fiscal_value"]
    assert_allclose(rows["points"], 100 * value.clip(0) / value.max(), atol=1e-9)
    assert (rows["points"][value <= 0] == 0).all()
    assert not rows["points"][rows["age"] >= 70].any()
    assert result.summary["best_age"] == curve.argmax()
    assert curve[result.summary["break_even_ages"][-1] + np.array([-1, 0])].prod() < 0


def test_nobody_has_points_where_every_age_costs():
    money = budget()
    money["accounts"][0]["amounts"] = 0.01 * TAXES
    result = values(budget=money)
    assert result.summary["best_age"] is None
    assert not any(result.tables["by_age"]["points"] + result.tables["points"]["points"])


def test_a_family_is_scored_by_its_value_per_person():
    block = demography(sexes=1)
    # Every mother is 30 at the birth, so the 50 children aged 5 come with the 100 women aged 35.
    block["female"]["fertility"] = 0.9 * (AGES == 30)
    block["female"]["immigrants"] = 50.0 * (AGES == 5) + 100 * (AGES == 35) + 70 * (AGES == 25)
    alone, rows = table(values(block), "by_age"), table(values(block, families=True), "by_age")
    assert rows["value"][35] == pytest.approx((alone["value"][35] + alone["value"][5] / 2) / 1.5)
    assert rows["value"][25] == pytest.approx(alone["value"][25])
    assert not rows["points"][:18].any()
    assert rows["points"].max() == 100


def test_by_dependency_is_todays_ratio_times_support_less_need():
    block = demography(emigration=True)
    people, works = sum(block[sex]["population"] for sex in SEXES), (AGES >= 20) & (AGES < 65)
    ratio = people[~works].sum() / people[works].sum()
    result = values(block, by="dependency", budget=None)
    relief = [{"name": "relief", "side": "revenue", "amounts": np.where(works, ratio, -1)}]
    expected = table(values(block, budget={"accounts": relief}), "by_age")
    assert result.summary["dependency_ratio"] == pytest.approx(ratio)
    assert result.summary["mean_fiscal_value"] is None
    for name in ("value", "points"):
        assert_allclose(table(result, "by_age")[name], expected[name], atol=1e-9)


@pytest.mark.parametrize("fields", [{}, {"descendants": False}, {"families": True}], ids=str)
def test_futures_without_variance_give_the_central_curve(fields):
    certain = {name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy")}
    central = table(values(changing(), **fields), "curve")["value"]
    curve = table(values(changing(), **fields, uncertainty=certain | {"samples": 3}), "curve")
    for name in ("value", "value_p10", "value_p90"):
        assert_allclose(curve[name], central, rtol=1e-8, atol=1e-4)


@pytest.mark.parametrize(("children", "growth"), [(2.2, 0.03), (4, 0.02), (6.5, 0.0)])
def test_the_rate_that_a_divergence_names_works_and_a_lower_one_does_not(children, growth):
    block = demography() | {"adjust": {"total_fertility": children}}
    fault = refusal("immigrant_value", block, budget=budget(growth_rate=growth))
    assert fault.pointer == "/budget/discount_rate"
    rate = float(re.search(r"a rate of ([\d.]+) or more", str(fault))[1])
    result = values(block, budget=budget(growth_rate=growth, discount_rate=rate))
    assert np.isfinite(result.summary["mean_value"])
    lower = budget(growth_rate=growth, discount_rate=rate - 0.002)
    assert refusal("immigrant_value", block, budget=lower).pointer == fault.pointer


def test_the_finding_gives_each_sign_in_words():
    budget = {"profile": "europe", "labour_income": 50_000, "currency": "EUR"}
    text, _ = told(
        {
            "kind": "immigrant_value",
            "demography": {"country": "ITA", "year": 2025},
            "budget": budget,
            "families": True,
        }
    )
    assert "At 2%, that is a net cost of" in text
    assert "no age brings a gain" in text
    assert "minus" not in text
    assert "is worth" not in text
