"""Named options: each is its own request solved alone, measured against one reference."""

from functools import cache

import pytest

from demopt.service.exports.data import sources_html
from demopt.service.exports.report import result_html
from demopt.service.exports.solved import Solved
from demopt.service.problems import RequestError
from demopt.service.resolution.options import merged
from demopt.service.scenarios import answer, prepare, run
from tests.builders.official_files import inline_block

ITALY = {"country": "ITA", "migration": "gross"}
PROJECTION = {"kind": "projection", "demography": ITALY, "end_year": 2040}
PLAN = PROJECTION | {"kind": "plan", "objective": "min_change", "max_dependency_ratio": 0.9}
PLAN |= {"age_band_years": 10, "period_years": 5, "tail_years": 0}
MONEY = {"economy": {"debt": 135}, "budget": {"profile": "country"}}
CHILDREN = {"quantities": [{"name": "children", "per_person": {"ages": [0, 15], "values": [1, 0]}}]}
LATER = {"retirement_shift": {"years": [2025, 2035], "values": [0, 2]}}
MORE = {"demography": {"adjust": {"extra_immigrants": 100_000}}}
WITH_MORE = {"demography": ITALY | MORE["demography"]}
YEARS = [2027, 2040]


def options(request, **changes):
    listed = [{"name": name, "change": change} for name, change in changes.items()]
    return {"kind": "options", "request": request, "options": listed, "focus_years": YEARS}


def rows(result, table):
    columns = result.tables[table]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def figures(result, name, column="value"):
    own = (row for row in rows(result, "options") if row["option"] == name)
    return {(row["indicator"], row["year"]): row[column] for row in own}


def in_year(result, table, column, year):
    return result.tables[table][column][result.tables[table]["year"].index(year)]


def fault(request, **context):
    with pytest.raises(RequestError) as raised:
        prepare(request, **context)
    return raised.value.errors[0]


@cache
def stored(flows):
    return prepare(PROJECTION | {"demography": ITALY | {"migration": flows}}).inputs


@pytest.mark.parametrize("common", [PROJECTION, PLAN], ids=["projection", "plan"])
def test_each_option_equals_its_request_solved_alone(common):
    common = common | MONEY | CHILDREN
    result = answer(options(common, same={}, later=LATER, more=MORE)).result
    for name, own in {"same": {}, "later": LATER, "more": WITH_MORE}.items():
        alone, found = answer(common | own).result, figures(result, name)
        for year in YEARS:
            for each in ("dependency_ratio", "population", "workers", "immigrants"):
                assert found[each, year] == in_year(alone, "by_year", each, year)
            for each in ("gdp_per_head", "balance_to_gdp", "debt_to_gdp"):
                assert found[each, year] == in_year(alone, "economy", each, year)
            assert found["children", year] == in_year(alone, "quantities", "value", year)
        assert found["long_run_fiscal_gap", None] == alone.summary["long_run_fiscal_gap"]
        mean = alone.summary["mean_annual_immigrants"]
        assert found["mean_annual_immigrants", 2040] == pytest.approx(mean)


def test_the_reference_of_plans_is_the_requests_own_baseline():
    common = PLAN | MONEY | {"retirement_shift": 1}
    result = answer(options(common, none={"retirement_shift": None}, later=LATER)).result
    alone, found = answer(common).result.summary, figures(result, "No reform")
    assert result.summary["reference"] == "No reform"
    for name in ("dependency_ratio", "population", "gdp_per_head", "debt_to_gdp"):
        assert found[name, 2040] == pytest.approx(alone[f"baseline_{name}"])
    assert figures(result, "none", "change")["retirement_shift", 2040] == -1


def test_the_order_changes_nothing_but_the_reference():
    changes = {"same": {}, "later": LATER, "more": MORE}
    first = answer(options(PROJECTION, **changes)).result
    second = answer(options(PROJECTION, **dict(reversed(changes.items())))).result
    assert (first.summary["reference"], second.summary["reference"]) == ("same", "more")
    key = "workers", 2040
    for name in changes:
        assert figures(first, name) == figures(second, name)
        change = figures(first, name)[key] - figures(first, "more")[key]
        assert figures(second, name, "change")[key] == change


def test_objects_merge_and_all_else_replaces():
    groups = {"ages": [0, 20], "values": [1, 2], "end": 60}
    old = {"a": {"b": 1, "c": [1, 2], "d": groups, "e": groups}, "f": {"g": 1}}
    curve, fewer = {"rogers_castro": "labour", "total": 5}, {"ages": [0], "values": [3]}
    new = merged(old, {"a": {"c": [3], "d": curve, "e": fewer}, "f": None})
    assert new == {"a": {"b": 1, "c": [3], "d": curve, "e": fewer}, "f": None}


def test_a_change_is_laid_over_the_request_before_its_country_is_put_inline():
    result = answer(options(PROJECTION, here={}, there={"demography": {"country": "FRA"}})).result
    france = answer(PROJECTION | {"demography": ITALY | {"country": "FRA"}}).result
    assert figures(result, "there")["population", 2040] == france.summary["population"]
    assert "options_of_different_places" in {each.code for each in result.notices}


def test_the_stored_inputs_give_the_same_result_with_no_country():
    later = PROJECTION | {"continue_from": {"request": PROJECTION, "year": 2026}}
    answered = answer(options(later, more=MORE, later=LATER))
    assert "'country': " not in str(answered.inputs)
    assert run(answered.inputs) == answered.result
    assert prepare(answered.inputs).inputs == answered.inputs
    assert "later" in sources_html(answered.inputs)


def test_an_option_that_cannot_be_met_fails_no_other():
    request = options(PLAN, tight={"max_dependency_ratio": 0.5}, same={})
    result = answer(request).result
    assert result.summary["options_not_met"] == ["tight"]
    assert set(figures(result, "tight").values()) == {None}
    assert figures(result, "same")["dependency_ratio", 2040] <= 0.9 + 1e-6
    assert "“tight” cannot be met" in result.finding.headline
    table = Solved(request, result.model_dump(mode="json")).exhibits.side_by_side
    assert table.columns == ["No reform", "tight", "same"]
    assert (table.rows[0][0], table.rows[0][1][1]) == (
        "Immigrants to admit in 2025",
        "Cannot be met",
    )


def test_the_headline_names_the_options_that_break_a_limit():
    floor = {"limits": [{"quantity": "workers", "min": 30e6}]}
    result = answer(options(PROJECTION | floor, same={}, later=LATER)).result
    assert result.finding.headline.endswith("The limits that were set are broken under “same”.")
    headline = answer(options(PROJECTION, same=floor, later=LATER)).result.finding.headline
    assert headline.endswith("The options have different limits, and “same” breaks its own.")


def test_an_option_that_counts_other_workers_is_neither_in_the_range_nor_said_to_buy_nothing():
    request = options(PROJECTION, same={}, later=LATER, other=LATER | {"weights": "employment"})
    finding = answer(request).result.finding
    assert "“later”" in finding.headline
    assert "“other”" not in finding.headline
    assert any(each.startswith("“other” counts workers differently") for each in finding.paragraphs)


def test_only_an_option_that_is_worse_throughout_is_said_to_be():
    slow = MORE | {"integration": [0.5, 0.7]}
    result = answer(options(PROJECTION, same={}, later=LATER, more=MORE, slow=slow)).result
    assert result.tables["outcomes"]["dominated_by"] == [None, None, None, "more"]
    assert "“slow” is worse than “more”" in result.finding.paragraphs[-1]


def test_options_on_net_and_gross_flows_say_so_and_are_not_ranked():
    plain = PROJECTION | {"demography": {"country": "ITA"}}
    result = answer(options(plain, same={}, more=MORE)).result
    assert result.notices[0].code == "options_on_different_flows"
    assert "net migration" in result.finding.caveats[0]
    assert figures(result, "more", "change")["immigrants", 2027] is None
    assert "cannot be told" in result.finding.paragraphs[0]
    assert "worse" not in " ".join(result.finding.paragraphs)


def test_debt_has_no_level_unless_it_was_given():
    result = answer(options(PROJECTION | MONEY | {"economy": {}}, same={}, later=LATER)).result
    indicators = set(result.tables["options"]["indicator"])
    assert "long_run_fiscal_gap" in indicators
    assert "debt_to_gdp" not in indicators


def test_a_debt_that_is_carried_on_has_a_level():
    earlier = {"continue_from": {"year": 2026, "request": PROJECTION | MONEY}}
    request = options(PROJECTION | MONEY | earlier | {"economy": {}}, same={}, later=LATER)
    assert figures(answer(request).result, "later")["debt_to_gdp", 2040] > 1


def test_next_steps_give_three_years_by_stream_and_the_other_levers():
    ages = {"female": {"rogers_castro": "labour", "total": 1}}
    streams = [{"name": n, "immigrants": t} | ages for n, t in (("a", 1e5), ("b", 5e4))]
    result = answer(options(PROJECTION | {"streams": streams}, same={}, later=LATER)).result
    own = [row for row in rows(result, "next_steps") if row["option"] == "later"]
    assert {row["year"] for row in own} == {2025, 2026, 2027}
    last = {(row["lever"], row["stream"]): row["value"] for row in own if row["year"] == 2027}
    arrivals = {("immigrants", None): 1.5e5, ("immigrants", "a"): 1e5, ("immigrants", "b"): 5e4}
    assert last == pytest.approx(arrivals | {("retirement_shift", None): 0.4})


def test_whole_requests_of_both_kinds_are_compared_over_their_common_years():
    own = {"<b>one</b>": PROJECTION | {"end_year": 2060}, "plan": PLAN}
    request = {"kind": "options", "options": [{"name": n, "request": r} for n, r in own.items()]}
    shares = []
    result = answer(request, shares.append).result
    assert result.summary["focus_years"] == [2030, 2040]
    assert result.tables["outcomes"]["kind"] == ["projection", "plan"]
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)
    assert "<b>" not in result_html(Solved(request, result.model_dump(mode="json")))


def test_a_change_to_a_stored_scenario_equals_that_to_its_request():
    changes = {"same": {}, "later": LATER, "more": MORE}
    named = answer(options({"scenario": "x"}, **changes), find_scenario=lambda _: stored("gross"))
    assert named.result.tables == answer(options(PROJECTION, **changes)).result.tables


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"demography": {"country": "FRA"}}, "demography/country"),
        ({"demography": {"migration": "gross"}}, "demography/migration"),
        (MORE, "demography/adjust/extra_immigrants"),
        ({"end_year": 2060}, "end_year"),
        ({"start_year": 2026}, "start_year"),
        ({"weights": "participation"}, "weights"),
        ({"integration": [0.5]}, "integration"),
        ({"economy": {}}, "economy"),
    ],
)
def test_a_change_that_needs_more_than_a_stored_scenario_holds_is_refused(change, field):
    request = options({"scenario": "x"}, same={}, other=change)
    found = fault(request, find_scenario=lambda _: stored("net"))
    assert (found.code, found.pointer) == ("change_needs_data", f"/options/1/change/{field}")


TWO = options(PROJECTION, one={}, two=LATER)


def with_second(**option):
    return TWO | {"options": [{"name": "one"}, {"name": "two"} | option]}


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (with_second(name="one"), "/options/1/name", "'one'"),
        (with_second(name=" "), "/options/1/name", "blank"),
        (with_second(change={"kind": "plan"}), "/options/1/change/kind", "'two'"),
        (with_second(change={}, request=PLAN), "/options/1/change", "'two'"),
        (with_second(change={"end_yaer": 2050}), "/options/1/change/end_yaer", "end_year"),
        (with_second(change={"demography": None}), "/options/1/change/demography", "null"),
        (with_second(request=PLAN | {"kind": "frontier"}), "/options/1/request/kind", "plan"),
        (with_second(name="No reform") | {"request": PLAN}, "/options/1/name", "baseline"),
        (with_second(change={"start_year": 2045, "end_year": 2050}), "/options", "2045"),
        (TWO | {"request": PROJECTION | {"end_year": "x"}}, "/request/end_year", "'x'"),
        (TWO | {"request": None}, "/request", "'one'"),
        (TWO | {"options": [{"name": n, "request": PLAN} for n in "ab"]}, "/request", "No option"),
        (TWO | {"options": [{"name": "one"}]}, "/options", "2"),
        (TWO | {"options": [{"name": n} for n in "abcdefghi"]}, "/options", "8"),
        (TWO | {"focus_years": [2030, 2041]}, "/focus_years/1", "2041"),
    ],
)
def test_bad_input_is_named(request_, pointer, words):
    found = fault(request_)
    assert found.pointer == pointer
    assert words in found.model_dump_json()


@pytest.mark.parametrize("block", [{"sexes": "female"}, {"as_of": 2010}, inline_block("ITA")])
def test_other_population_figures_are_no_effect_of_policy(block):
    result = answer(options(PROJECTION, same={}, other={"demography": block})).result
    assert "options_of_different_populations" in [each.code for each in result.notices]
    assert (result.summary["comparable"], result.summary["dominated_options"]) == (False, [])
    assert "cannot be told" in result.finding.paragraphs[0]


def test_options_of_a_continued_plan_are_comparable_with_its_baseline():
    later = PLAN | {"continue_from": {"request": PLAN, "year": 2027}}
    assert answer(options(later, same={}, later=LATER)).result.summary["comparable"]


def test_a_conflict_is_told_in_words_and_unshown_futures_are_noted():
    changes = {"big": {"min_population": 2e9, "max_dependency_ratio": 2}}
    result = answer(options(PLAN, **changes, unsure={"uncertainty": {"samples": 20}})).result
    assert result.finding.paragraphs[0].startswith("“big” cannot be met. No plan meets the ")
    assert "_" not in result.finding.paragraphs[0]
    assert "options_without_futures" in [each.code for each in result.notices]
