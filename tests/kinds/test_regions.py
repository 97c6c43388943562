"""Regions: what must hold between them and the nation, and in every kind that takes them."""

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

import demopt
from demopt.in_process import as_json
from tests.builders.populations import ageing_population, demography, seeds, table
from tests.builders.random_regions import SEXES, divided, with_a_pool, with_regions

YEARS = {"start_year": 2025, "end_year": 2035}
NATION = as_json({"kind": "projection", "demography": ageing_population(), **YEARS})
PLAN = {
    "kind": "plan",
    "objective": "min_average_dependency",
    "tail_years": 5,
    "age_band_years": 10,
    "max_annual_immigrants": 50_000,
}
REGIONS = with_regions(NATION, 1)
CERTAIN = {name: {"yearly_sd": 0} for name in ("total_fertility", "life_expectancy", "immigrants")}
COUNTS = (
    *("population", "working_age_population", "foreign_born", "second_generation", "workers"),
    *("dependants", "births", "deaths", "immigrants", "emigrants", "net_migration"),
)


def by_region(result):
    """Each column as (regions, years)."""
    rows = table(result, "by_region")
    return {name: column.reshape(len(set(rows["region"])), -1) for name, column in rows.items()}


def assert_same_years(found, expected, names=(*COUNTS, "dependency_ratio", "mean_age")):
    for name in names:
        assert_allclose(found[name], expected[name], rtol=1e-8, atol=1e-5, err_msg=name)


def in_identical_regions(request):
    """A quarter and three quarters of the nation, with moves that keep them so."""
    cells = table(demopt.solve(request | {"kind": "projection"}), "by_year_age")
    first = cells["year"] == cells["year"][0]
    regions = [
        {"name": name, "immigrant_share": share}
        | {
            s: {"population": share * cells["population"][first & (cells["sex"] == s)]}
            for s in SEXES
        }
        for name, share in (("Hills", 0.25), ("City", 0.75))
    ]
    moves = [
        {"from": "Hills", "to": "City", "rate": 0.03, "immigrant_factor": 2},
        {"from": "City", "to": "Hills", "rate": 0.01, "immigrant_factor": 2},
    ]
    return request | {"regions": regions, "internal_migration": moves}


@pytest.fixture(
    params=[
        {},
        {"return_migration": {"share": 0.3, "mean_stay_years": 4}, "integration": [0.5, 0.8]},
        {"demography": {"country": "AUT"}},
        {"demography": {"country": "AUT", "migration": "gross"}},
        {"demography": {"country": "AUT", "migration": "net"}},
    ],
    ids=["own", "returns", "country", "gross", "net"],
)
def nation(request):
    return NATION | request.param


def test_identical_regions_give_the_national_projection(nation):
    whole, parts = demopt.solve(nation), demopt.solve(in_identical_regions(nation))
    years = table(whole, "by_year")
    assert_same_years(table(parts, "by_year"), years, years)
    assert_allclose(by_region(parts)["population"], np.outer([0.25, 0.75], years["population"]))


def test_identical_regions_share_a_net_outflow():
    test_identical_regions_give_the_national_projection(
        NATION | {"demography": {"country": "LTU", "migration": "net"}}
    )


def test_identical_regions_give_the_national_plan(nation):
    plan = PLAN | {"objective": "min_peak_dependency", "max_annual_immigrants": 200_000}
    plan["peak_from_year"] = 2032
    best = demopt.solve(nation | plan).summary["objective_value"]
    for objective in ("min_peak_dependency", "min_peak_regional_dependency"):
        summary = demopt.solve(
            in_identical_regions(nation) | plan | {"objective": objective}
        ).summary
        assert summary["objective_value"] == pytest.approx(best, rel=1e-6)


def test_regions_with_no_moves_equal_separate_runs():
    blocks = [demography(seed, emigration=True) for seed in range(3)]
    blocks[1]["male"]["net_migration"] = np.full(101, -900.0)
    shared = {"sex_ratio_at_birth": 1.05}
    regions = [{"name": str(i)} | {s: block[s] for s in SEXES} for i, block in enumerate(blocks)]
    together = by_region(demopt.solve(NATION | {"demography": shared, "regions": regions}))
    for index, block in enumerate(blocks):
        alone = table(demopt.solve(NATION | {"demography": block | shared}), "by_year")
        assert_same_years({name: rows[index] for name, rows in together.items()}, alone, alone)


def assert_balanced(result):
    rows, years = by_region(result), table(result, "by_year")
    assert_allclose(rows["moved_in"].sum(axis=0), rows["moved_out"].sum(axis=0), rtol=1e-10)
    change = rows["births"] - rows["deaths"] + rows["immigrants"] - rows["emigrants"]
    change += rows["moved_in"] - rows["moved_out"]
    assert_allclose(np.diff(rows["population"]), change[:, :-1], atol=1e-4)
    assert all(np.nanmin(rows[name]) >= -1e-6 for name in COUNTS if name != "net_migration")
    assert_same_years({name: rows[name].sum(axis=0) for name in COUNTS}, years, COUNTS)


@settings(max_examples=25)
@given(seeds)
def test_moves_sum_to_zero_and_each_regions_accounts_balance(seed):
    random = np.random.default_rng(seed)
    block = demography(seed, sexes=random.integers(1, 3), ages=85, emigration=seed % 2)
    fields = {"demography": block, "migration_timing": str(random.choice(["even", "end"]))}
    if random.random() < 0.5:
        fields["return_migration"] = {"share": random.random(), "mean_stay_years": 4}
    request = with_regions(NATION | fields, seed)
    for region in request["regions"]:
        # The largest outflows ask for more people than there are.
        if "immigrant_share" not in region:
            region["female"]["net_migration"] = random.normal(0, 10 ** random.uniform(1, 5), 85)
    if random.random() < 0.5:
        request["demography"]["female"]["net_migration"] = random.normal(-500, 3000, 85)
    assert_balanced(demopt.solve(request))


def test_the_first_year_has_the_moves_that_were_counted():
    random = np.random.default_rng(0)
    regions = with_a_pool(divided(NATION["demography"], 3, random), random)
    pair = {"from": "region 0", "to": "region 2", "moves": 1234}
    rows = by_region(demopt.solve(NATION | {"regions": regions, "internal_migration": [pair]}))
    leavers = np.array([np.sum(list(each["internal_out"].values())) for each in regions])
    assert_allclose(rows["moved_out"][:, 0], leavers + np.array([1234, 0, 0]))


def test_a_plans_regions_balance_and_have_its_admissions():
    result = demopt.solve(REGIONS | PLAN)
    assert_balanced(result)
    rows, admitted = by_region(result), table(result, "admissions")
    for name, arrivals in zip(rows["region"][:, 0], rows["immigrants"], strict=True):
        own = admitted["immigrants"][admitted["region"] == name]
        assert own.sum() == pytest.approx(arrivals[:10].sum())
    worst = rows["dependency_ratio"].max(axis=1)
    assert result.summary["worst_region"] == rows["region"][worst.argmax(), 0]
    assert result.summary["peak_regional_dependency_ratio"] == pytest.approx(worst.max())


def test_a_region_with_no_share_admits_nobody_until_the_upper_bound_is_lifted():
    request = in_identical_regions(NATION)
    hills, city = request["regions"]
    hills["immigrant_share"], city["immigrant_share"] = 0, 1
    for result in map(demopt.solve, (request, request | PLAN)):
        rows = by_region(result)
        assert not rows["immigrants"][0, :-1].any()
        assert rows["foreign_born"][0, -1] > 0
        assert_balanced(result)
    hills["min_share"] = 0.3
    arrivals = by_region(demopt.solve(request | PLAN | {"upper_bound": None}))["immigrants"][:, :10]
    assert (arrivals[0] / arrivals.sum(axis=0) > 0.3 - 1e-6).all()


@pytest.mark.parametrize("seed", range(3))
def test_with_no_variance_every_future_is_the_regional_projection(seed):
    result = demopt.solve(with_regions(NATION, seed) | {"uncertainty": CERTAIN | {"samples": 3}})
    rows, years = table(result, "quantiles"), table(result, "by_year")
    for name in ("population", "dependency_ratio"):
        assert_allclose(rows["p05"][rows["indicator"] == name], years[name], rtol=1e-9)


def test_one_future_holds_for_all_regions():
    sampled = NATION | {"uncertainty": {"samples": 30, "seed": 1}}
    whole, parts = (
        table(demopt.solve(r), "quantiles") for r in (sampled, in_identical_regions(sampled))
    )
    assert (whole["p95"] > whole["p05"]).any()
    assert_same_years(parts, whole, ("p05", "p50", "p95"))


def capped(request):
    """The fewest immigrants that keep the first region's last ratio a little below its usual."""
    usual = by_region(demopt.solve(request | {"end_year": 2040}))["dependency_ratio"][0].max()
    first, *others = request["regions"]
    regions = [first | {"max_dependency_ratio": 0.99 * usual}, *others]
    return request | PLAN | {"objective": "min_immigration", "regions": regions}


def test_with_no_variance_revising_a_regional_plan_changes_nothing():
    revised = {"revise_every_years": 5, "uncertainty": CERTAIN | {"samples": 2}}
    summary = demopt.solve(capped(REGIONS) | revised).summary
    assert summary["objective_value"] > 1e5
    assert summary["revised_objective_value"] == pytest.approx(summary["objective_value"], rel=1e-6)
    assert summary["revised_probability_within_limits"] == 1


def test_identical_regions_need_the_nations_immigrants_at_a_confidence():
    usual = demopt.solve(NATION | {"end_year": 2040}).summary["peak_dependency_ratio"]
    plan = PLAN | {"objective": "min_immigration", "max_dependency_ratio": usual}
    safe = plan | {"uncertainty": {"samples": 30}, "confidence": 0.9}
    plain, whole, parts = (
        demopt.solve(each).summary["objective_value"]
        for each in (NATION | plan, NATION | safe, in_identical_regions(NATION) | safe)
    )
    assert whole > 1.001 * plain
    assert parts == pytest.approx(whole, rel=1e-6)


def test_a_point_of_the_frontier_is_the_plan_with_its_cap():
    fields = {name: value for name, value in (REGIONS | PLAN).items() if name != "objective"}
    points = table(demopt.solve(fields | {"kind": "frontier", "points": 3}), "frontier")
    assert (np.diff(points["objective_value"]) < 0).all()
    cap = {
        "objective": "min_immigration",
        "max_dependency_ratio": points["max_dependency_ratio"][1],
    }
    fewest = demopt.solve(fields | cap).summary["objective_value"]
    assert points["objective_value"][1] == pytest.approx(fewest, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_continued_projection_goes_on_in_every_region(seed):
    request = with_regions(NATION, seed)
    later = {name: value for name, value in request.items() if name != "start_year"}
    continued = demopt.solve(later | {"continue_from": {"request": request, "year": 2030}})
    expected = {name: rows[:, 5:] for name, rows in by_region(demopt.solve(request)).items()}
    assert_same_years(by_region(continued), expected, (*COUNTS, "moved_in", "moved_out"))


def test_a_difference_in_moves_is_explained():
    still = in_identical_regions(NATION) | {"internal_migration": []}
    still["regions"][0]["female"]["fertility"] = 2 * ageing_population()["female"]["fertility"]
    moving = still | {"internal_migration": [{"from": "City", "to": "Hills", "rate": 0.05}]}
    summary = demopt.solve({"kind": "difference", "from": still, "to": moving}).summary
    before, after = (demopt.solve(each).summary["dependency_ratio"] for each in (still, moving))
    assert summary["causes"] == ["migration"]
    assert summary["change"] == pytest.approx(after - before)
    assert summary["change"] > 0.01


def test_identical_regions_have_the_nations_sensitivity():
    whole, parts = (
        table(demopt.solve({"kind": "sensitivity", "request": each}), "effects")
        for each in (NATION, in_identical_regions(NATION))
    )
    national = np.isin(parts["indicator"], whole["indicator"])
    parts = {name: column[national] for name, column in parts.items()}
    assert parts["assumption"].tolist() == whole["assumption"].tolist()
    assert_same_years(parts, whole, [name for name in whole if whole[name].dtype == float])
