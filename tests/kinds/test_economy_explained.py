"""An economy's figures explained, against requests that are moved and solved by hand."""

from copy import deepcopy

import numpy as np
import pytest

import demopt
from demopt.in_process import as_json
from demopt.service.kinds.explain.causes import Pair
from demopt.service.kinds.explain.changes import changed_inputs
from demopt.service.kinds.explain.request import Steps
from demopt.service.kinds.models import parsed
from tests.builders.budgets import PENSIONS, SERVICES
from tests.builders.narratives import told
from tests.builders.populations import ageing_population, table

GAP = "long_run_fiscal_gap"
OFFICIAL = {"years": [2025, 2035], "values": [0.1, 0.12]}
ACCOUNTS = [
    {"name": "taxes", "side": "revenue"},
    {"name": "services", "side": "spending", "amounts": SERVICES, "share_of_gdp": 0.2},
    {"name": "pensions", "side": "spending", "amounts": PENSIONS, "share_of_gdp": OFFICIAL},
]
BASE = as_json(
    {"kind": "projection", "demography": ageing_population(), "start_year": 2025, "end_year": 2035}
    | {"economy": {"interest_rate": 0.03}, "budget": {"accounts": ACCOUNTS, "primary_balance": 0}}
)
for sex in ("female", "male"):
    if sex in BASE["demography"]:
        BASE["demography"][sex]["immigrants"] = [0.0] * 20 + [1000.0] * 10 + [0.0]
SEXES = sum(sex in BASE["demography"] for sex in ("female", "male"))
PLAN = BASE | {"kind": "plan", "objective": "min_fiscal_gap", "max_annual_immigrants": 50_000}
PLAN |= {"period_years": 5, "tail_years": 0}


def changed(request, block, **fields):
    return request | {block: request.get(block, {}) | fields}


def with_account(**fields):
    request = deepcopy(BASE)
    request["budget"]["accounts"][1] |= fields
    return request


def more(request, persons):
    return changed(request, "demography", adjust={"extra_immigrants": persons})


def gap(request):
    return demopt.solve(request).summary[GAP]


def difference(old, new):
    request = {"kind": "difference", "from": old, "to": new}
    result = demopt.solve(request)
    return result, told(request, result.model_dump(mode="json"))[0]


def sensitivity(request, **steps):
    steps = dict.fromkeys(Steps.model_fields) | steps
    request = {"kind": "sensitivity", "request": request, "steps": steps}
    result = demopt.solve(request)
    return result, told(request, result.model_dump(mode="json"))[0]


def of_the_gap(result, name, key, *columns):
    rows = table(result, name)
    return {
        rows[key][row]: [rows[column][row] for column in columns]
        for row in np.flatnonzero(rows["indicator"] == GAP)
    }


def codes(result):
    return {each["code"] for each in result.model_dump(mode="json")["notices"]}


def test_the_gap_leads_and_is_split_between_migration_and_the_economy():
    dearer = changed(BASE, "economy", interest_rate=0.04)
    old, arrivals, rate, new = map(gap, (BASE, more(BASE, 5000), dearer, more(dearer, 5000)))
    result, text = difference(BASE, more(dearer, 5000))
    parts = of_the_gap(result, "contributions", "cause", "change")
    assert result.summary["indicator"] == GAP
    assert parts["migration"] == pytest.approx([(arrivals - old + new - rate) / 2])
    assert parts["economy"] == pytest.approx([(rate - old + new - arrivals) / 2])
    assert "points of GDP through the addition to immigration" in text
    assert "the interest rate (from 3% to 4%)" in text
    assert "debt" not in text
    assert "official_path_recalibrated" not in codes(result)


@pytest.mark.parametrize(("debt", "is_told"), [(60, True), (400, False)])
def test_a_given_debt_is_told_unless_it_explodes(debt, is_told):
    old = changed(BASE, "economy", debt=debt)
    assert ("The debt in 2035" in difference(old, more(old, 5000))[1]) == is_told


@pytest.mark.parametrize(
    ("new", "row"),
    [
        (changed(BASE, "economy", gdp=2e12), ("economy", "GDP at the start", "100", "2 trillion")),
        (changed(BASE, "economy", debt=90), ("economy", "the debt at the start", "not set", "90")),
        (
            changed(BASE, "economy", productivity_growth=0.015),
            ("economy", "the growth of productivity", "1%", "1.5%"),
        ),
        (
            changed(BASE, "economy", productivity_by_age=[1, 2]),
            ("economy", "productivity by age", "not set", "given"),
        ),
        (
            BASE | {"earnings": [0.6, 0.9]},
            ("work", "what newcomers earn", "not set", "60% at first"),
        ),
        (
            changed(BASE, "budget", primary_balance=0.01),
            ("work", "the primary balance at the start", "0% of GDP", "1% of GDP"),
        ),
        (
            with_account(share_of_gdp=0.25),
            ("work", "the share of GDP of “services”", "20%", "25%"),
        ),
        (
            with_account(marginal_share=0),
            ("work", "the part of “services” that follows the people", "not set", "0%"),
        ),
        (with_account(index=0.9), ("work", "the index of “services”", "not set", "0.9")),
    ],
)
def test_each_input_has_a_cause_and_plain_words(new, row):
    inputs = changed_inputs(Pair(BASE, new))
    assert list(zip(inputs.cause, inputs.what, inputs.earlier, inputs.later, strict=True)) == [row]


def test_a_growth_rate_that_overrides_productivity_is_no_default_spelt_out():
    old = changed(BASE, "economy", productivity_growth=0.02)
    inputs = changed_inputs(Pair(old, changed(old, "budget", growth_rate=0.01)))
    assert (inputs.what, inputs.was, inputs.now) == (["the growth rate"], ["2%"], ["1%"])


def test_the_same_growth_by_another_default_holds_in_every_mixture():
    old = changed(BASE, "economy", productivity_growth=0.02)
    new = changed(more(BASE, 10), "budget", growth_rate=0.02, primary_balance=0.01)
    for pair in (Pair(old, new), Pair(new, old)):
        assert pair.causes == ["migration", "work"]
        for cause in pair.causes:
            assert parsed(pair.mixture(frozenset([cause])))[1].growth_rates() == (0.02, 0.02)


def test_an_economy_on_one_side_is_lent_to_the_aim_that_needs_it():
    old = {k: v for k, v in PLAN.items() if k not in ("economy", "budget")}
    result, text = difference(old | {"objective": "min_average_dependency"}, PLAN)
    assert result.summary["complete"]
    assert "Only the later run has an economy" in text
    assert "the smallest long-run fiscal gap" in table(result, "inputs")["now"]


def test_a_later_start_carries_the_debt_and_lists_the_new_one():
    old = changed(BASE, "economy", debt=60)
    new = changed(old, "economy", debt=70, interest_rate=0.04) | {"start_year": 2027}
    result, _ = difference(old, new)
    parts = of_the_gap(result, "contributions", "cause", "change")
    assert result.summary["complete"]
    assert sum(part for (part,) in parts.values()) == pytest.approx(gap(new) - gap(old))
    assert "the debt at the start" in table(result, "inputs")["what"]
    assert "official_path_recalibrated" in codes(result)


def test_a_debt_that_is_carried_over_belongs_to_the_economy():
    start = {"year": 2030, "request": BASE}
    old, new = (BASE | {"continue_from": start | {"debt": debt}} for debt in (50, 80))
    new = more(new, 5000)
    result, text = difference(old, new)
    assert (result.summary["causes"], result.summary["complete"]) == (
        ["migration", "economy"],
        True,
    )
    assert "the debt that is carried over (from 50 to 80)" in text


def test_a_mixture_whose_sums_diverge_is_named():
    new = changed(BASE, "economy", interest_rate=0.06)
    result, _ = difference(BASE, changed(new, "budget", growth_rate=0.04))
    assert not result.summary["complete"]
    assert "mixtures_without_gap" in codes(result)


def test_each_new_assumption_moves_as_by_hand():
    steps = {"interest_rate": 0.005, "productivity": 0.005, "earnings": 0.1, "immigration": 0.2}
    result, _ = sensitivity(BASE, **steps)
    by_hand = {
        "interest_rate": lambda sign: changed(BASE, "economy", interest_rate=0.03 + sign * 0.005),
        "productivity": lambda sign: changed(BASE, "budget", growth_rate=0.01 + sign * 0.005),
        "earnings": lambda sign: BASE | {"earnings": [1 + sign * 0.1]},
        "immigration": lambda sign: more(BASE, sign * 2000 * SEXES),
    }
    for name, ends in of_the_gap(result, "effects", "assumption", "low", "high").items():
        assert ends == pytest.approx([gap(by_hand[name](sign)) for sign in (-1, 1)]), name
    assert set(table(result, "effects")["assumption"]) == steps.keys()
    assert "official_path_recalibrated" in codes(result)


def test_streams_are_moved_as_a_reform_too():
    request = deepcopy(BASE)
    for sex in ("female", "male"):
        request["demography"].get(sex, {}).pop("immigrants", None)
    ages = {sex: [0] * 25 + [1, 0] for sex in ("female", "male")[:SEXES]}
    request["streams"] = [{"name": name, "immigrants": 5000, **ages} for name in "ab"]
    result, _ = sensitivity(request, immigration=0.2)
    ends = of_the_gap(result, "effects", "assumption", "low", "high")["immigration"]
    assert ends == pytest.approx([gap(more(request, extra)) for extra in (-2000, 2000)])


@pytest.mark.parametrize("base", [BASE, PLAN], ids=["projection", "plan"])
def test_a_case_whose_sums_diverge_is_told_as_such(base):
    result, text = sensitivity(base, interest_rate=0.025)
    assert result.summary["indicator"] == GAP
    assert "There is no long-run fiscal gap with an interest rate 2.5 points lower" in text
    assert "No plan" not in text
    assert "no answer with" not in text


def test_the_gap_to_the_last_year_leads_where_the_other_has_no_limit():
    result, text = sensitivity(changed(BASE, "economy", interest_rate=0.005), interest_rate=0.03)
    assert result.summary["indicator"] == "fiscal_gap"
    assert "no long-run fiscal gap to explain" in text


def test_a_gap_is_not_discounted_at_the_budgets_rate():
    assert "step_without_effect" in codes(sensitivity(BASE, discount_rate=0.01)[0])


def test_money_in_the_unit_of_an_index_is_told_against_gdp():
    money = {"demography": {"country": "AUT"}, "economy": {}, "budget": {"profile": "country"}}

    def explained(request):
        both = {"from": request, "to": request | {"retirement_shift": 1}}
        finding = demopt.solve({"kind": "difference"} | both).finding
        return demopt.solve(request), " ".join([finding.headline, *finding.paragraphs])

    alone, text = explained(money | {"kind": "immigrant_value"})
    times = alone.summary["mean_value"] / alone.summary["gdp_per_head"]
    assert f"from plus {times:.3g} times GDP per head" in text
    _, text = explained(money | {"kind": "levers", "end_year": 2035, "max_dependency_ratio": 0.9})
    assert "% of the first year's GDP" in text
