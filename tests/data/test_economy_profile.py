"""The budget's profile "country", and pay by age: as published, and beside the Ageing Report."""

import json
from pathlib import Path

import numpy as np
import pytest

from demopt import solve
from demopt.core.errors import InputError
from demopt.service.countries.catalogue import find_country
from demopt.service.countries.economy import age_curve, covered_countries
from demopt.service.resolution.requests import RequestResolver
from demopt.service.resolution.resolver import no_datasets
from scripts.fitting import economy as fitting
from tests.documented import assert_documented
from tests.shared import read_columns, read_rows, shared_path

FOUR = {"pensions": 0.07, "health": 0.08, "education": 0.05, "other spending": 0.15}
AGEING = ("pensions", "health", "education")


def request(country, *accounts, end_year=2070, budget=None, **demography):
    return {
        "kind": "projection",
        "demography": {"country": country, **demography},
        "end_year": end_year,
        "economy": {},
        "budget": {"profile": "country", "accounts": list(accounts), **(budget or {})},
    }


def inputs(document):
    return RequestResolver(no_datasets, 1000).resolved(document)[2]


def accounts_of(document):
    return {each["name"]: each for each in inputs(document)["budget"]["accounts"]}


def shares(result, *names):
    return sum(np.array(result.tables["economy"][f"{name}_to_gdp"]) for name in names)


def refusal(document):
    with pytest.raises(InputError) as caught:
        inputs(document)
    return caught.value


def test_the_refit_reproduces_the_shipped_file():
    shipped = json.loads(fitting.TARGET.read_text(encoding="utf-8"))
    refitted = fitting.fitted(shared_path("data"))
    for name, curve in refitted.pop("curves").items():
        assert curve["base"] == pytest.approx(shipped["curves"][name]["base"], abs=1e-3)
        np.testing.assert_allclose(curve["steps"], shipped["curves"][name]["steps"], rtol=5e-3)
    assert refitted == {part: shipped[part] for part in ("countries", "retirement_ages")}


def test_employment_times_pay_gives_the_published_labour_income():
    income = read_columns("data/transfers/eu_mean_2010.csv")["labour_income"]
    pay = age_curve("pay")
    assert np.abs(fitting.mean_employment(covered_countries()) * pay - income).max() < 0.043
    assert 0.1 < pay[15] / pay[45] < pay[80] / pay[45] < 0.6


def test_every_listed_country_has_accounts_that_add_up_to_its_spending():
    page = Path(__file__).parents[2] / "docs" / "methods" / "public-finances.md"
    rows = read_rows("data/economy/eurostat_cofog.csv")
    totals = {row["iso3"]: float(row["total"]) for row in rows if row["year"] == "2019"}
    assert ", ".join(covered_countries()) in " ".join(page.read_text(encoding="utf-8").split())
    for code in covered_countries():
        accounts = accounts_of(request(code, year=2019, end_year=2020))
        sizes = [each["share_of_gdp"] for name, each in accounts.items() if name != "taxes"]
        # The report's paths are matched to the other benefits in their own first year.
        sizes = [each["values"][1] if isinstance(each, dict) else each for each in sizes]
        assert min(sizes) > 0, code
        assert sum(sizes) == pytest.approx(totals[code], abs=1e-4), code


def test_the_stored_inputs_give_the_same_result_with_no_profile():
    document = request("FRA", budget={"primary_balance": -0.02})
    stored, result = inputs(document), solve(document)
    assert "profile" not in stored["budget"]
    assert "country" not in stored["demography"]
    assert solve(stored).summary == result.summary
    assert shares(result, "balance")[0] == pytest.approx(-0.02)
    assert shares(result, "pensions")[-1] == pytest.approx(0.1357)
    assert {"country_profile_split", "pensions_follow_ageing_report"} <= {
        notice.code for notice in result.notices
    }


def test_pensions_rise_at_each_sexs_age_and_are_carried_with_the_population():
    def pensions(year):
        return accounts_of(request("AUT", year=year))["pensions"]

    assert pensions(2013)["share_of_gdp"] == pytest.approx(0.14)
    later = pensions(2025)
    assert later["share_of_gdp"] > 0.15
    halfway = {
        sex: np.searchsorted(each, each[-1] * 0.49) for sex, each in later["amounts"].items()
    }
    assert halfway == {"female": 60, "male": 65}


def test_an_own_account_overrides_field_by_field():
    own = {"name": "health", "total": 9}, {"name": "pensions", "index": 0.9}
    accounts = accounts_of(request("ITA", *own, {"name": "other spending", "marginal_share": 0}))
    assert "share_of_gdp" not in accounts["health"]
    assert accounts["health"]["amounts"] == age_curve("health").tolist()
    assert isinstance(accounts["pensions"]["share_of_gdp"], float)
    assert accounts["other spending"]["marginal_share"] == 0
    assert accounts["other spending"]["share_of_gdp"] == 0.167


def test_taxes_have_one_size():
    taxes = {"name": "taxes", "share_of_gdp": 0.4}
    assert "primary_balance" not in inputs(request("ITA", taxes))["budget"]
    error = refusal(request("ITA", taxes, budget={"primary_balance": 0}))
    assert (error.code, error.field) == ("conflicting_fields", ("budget", "primary_balance"))


def test_another_country_is_refused_until_it_gives_four_shares():
    error = refusal(request("CAN"))
    assert (error.field, error.params["accounts"]) == (("budget", "profile"), list(FOUR))
    own = [{"name": name, "share_of_gdp": share} for name, share in FOUR.items()]
    result = solve(request("CAN", *own, end_year=2030))
    assert shares(result, "taxes")[0] == pytest.approx(sum(FOUR.values()))
    assert not any("gov_10a_exp" in each for each in result.provenance.sources)


def test_a_streams_money_is_not_set_against_a_shape():
    streams = [{"name": "work", "immigrants": 1000, "amounts": {"health": [3000]}}]
    error = refusal(request("ITA") | {"streams": streams})
    assert error.field == ("streams", 0, "amounts", "health")


def test_any_built_in_country_has_pay_by_age_unless_it_gives_its_own():
    bare = {"kind": "projection", "demography": {"country": "NGA"}, "end_year": 2030}
    filled = inputs(bare | {"economy": {}})["economy"]
    assert filled["productivity_by_age"] == age_curve("pay").tolist()
    own = {"productivity_by_age": [1]}
    assert inputs(bare | {"economy": own})["economy"] == own


def test_frances_costs_of_ageing_under_more_and_less_immigration():
    report = read_columns("data/economy/ageing_report_2024_france.csv")
    base = solve(request("FRA", year=2022, migration="gross"))
    flows = base.tables["by_year"]
    arrivals = {y: n for y, n in zip(flows["year"], flows["immigrants"], strict=True) if n}
    for label, sign, column in (("more", 1, "higher_migration"), ("less", -1, "lower_migration")):
        extra = {"years": list(arrivals), "values": [sign * n / 3 for n in arrivals.values()]}
        adjust = {"extra_immigrants": extra}
        changed = solve(request("FRA", year=2022, migration="gross", adjust=adjust))
        change = (shares(changed, *AGEING) - shares(base, *AGEING))[-1]
        cells = (f"{100 * each:+.2f}" for each in (change, report[column][-1]))
        assert_documented(f"A third {label}", *cells)


@pytest.mark.parametrize("code", ["FRA", "DEU", "ITA", "POL", "SWE"])
def test_pensions_beside_the_ageing_report(code):
    rows = [row for row in read_rows("data/pensions/ageing_report_2024.csv") if row["iso3"] == code]
    spending, benefit, coverage = (
        np.array([float(row[name]) for row in rows])
        for name in ("spending", "benefit_ratio", "coverage_ratio")
    )
    index = {"years": [int(row["year"]) for row in rows], "values": list(benefit / benefit[0])}
    alone, indexed = (
        shares(solve(request(code, {"name": "pensions", "index": each}, year=2022)), "pensions")
        for each in (1, index)
    )
    figures = [
        alone[0],
        alone[-1],
        indexed[-1],
        indexed[-1] * coverage[-1] / coverage[0],
        spending[-1],
    ]
    assert alone[0] == pytest.approx(spending[0])
    assert_documented(
        f"{find_country(code).name}'s pensions", *(f"{100 * each:.1f}" for each in figures)
    )


def test_requests_inside_others_and_regions_are_resolved():
    first = request("ESP", end_year=2035)
    whole = solve(request("ESP", end_year=2045))
    later = request("ESP", end_year=2045) | {"continue_from": {"request": first, "year": 2035}}
    assert shares(solve(later), "pensions")[-1] == pytest.approx(shares(whole, "pensions")[-1])

    more = request("ESP", end_year=2035, adjust={"extra_immigrants": 100_000})
    both = inputs({"kind": "difference", "from": first, "to": more})
    assert both["from"]["budget"] == both["to"]["budget"] == inputs(first)["budget"]

    people = {sex: {"population": [1000] * 101} for sex in ("female", "male")}
    regions = [{"name": name, "immigrant_share": 0.5, **people} for name in ("North", "South")]
    assert shares(solve(first | {"regions": regions}), "health")[0] == pytest.approx(0.061)
