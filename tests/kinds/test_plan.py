"""Plans as their users meet them. ``python -m tests.kinds.test_plan`` prints the docs' reforms."""

from pathlib import Path

import numpy as np
import pytest

from demopt.in_process import as_json
from demopt.service.scenarios import prepare, run
from tests.builders.populations import ageing_population, demography, hump, refusal, solve, table
from tests.oracles import full_state_lp as oracle
from tests.oracles.full_state_problem import sexes_of

BLOCK = ageing_population()
TODAY = sum(BLOCK[sex]["immigrants"] for sex in ("female", "male"))
YEARS = {"start_year": 2025, "end_year": 2045}
FEWEST = YEARS | {"objective": "min_immigration", "tail_years": 20}
LOWEST_PEAK = {"objective": "min_peak_dependency", "peak_from_year": 2035}
WORKERS = {"name": "workers", "female": hump(101, 20, 40, 1), "male": hump(101, 20, 40, 2)}
FAMILIES = {"name": "families", "female": hump(101, 0, 50, 1), "male": hump(101, 0, 50, 1)}
CAPS = {
    "Italy": 1.03,
    "Germany": 0.88,
    "Japan": 1.07,
    "South Korea": 1.21,
    "Canada": 0.87,
    "Poland": 0.95,
}
MANUAL = Path(__file__).parents[2] / "docs" / "guides" / "planning.md"


def plan(**fields):
    return solve("plan", BLOCK, **FEWEST | fields)


def admitted(result):
    """Persons by planned year, and age or stream."""
    admissions = table(result, "admissions")
    return admissions["immigrants"].reshape(np.unique(admissions["year"]).size, -1)


def nearest_values(result):
    conflicts = result.tables["conflicts"]
    return dict(zip(conflicts["constraint"], conflicts["nearest_value"], strict=True))


@pytest.fixture(scope="module")
def cap():
    """A cap that binds: a tenth under the peak with today's inflow."""
    return 0.9 * table(plan(), "baseline")["dependency_ratio"].max()


@pytest.fixture(scope="module")
def capped(cap):
    return plan(max_dependency_ratio=cap)


RISING = {"years": [2025, 2035], "values": [0, 2000]}


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"min_population": 2, "max_population": 1}, "min_population", "is above"),
        (
            {"min_working_age_population": 2, "max_population": 1},
            "min_working_age_population",
            "is above",
        ),
        (
            {"min_annual_immigrants": RISING, "max_annual_immigrants": 1000},
            "min_annual_immigrants",
            "In 2031",
        ),
        ({"min_annual_immigrants": 6 * TODAY.sum()}, "min_annual_immigrants", "upper bounds"),
        (
            {"lower_bound": {"multiple": 1}, "max_annual_immigrants": 1},
            "max_annual_immigrants",
            "lower bounds",
        ),
        (
            {"min_annual_immigrants": 100, "max_total_immigrants": 1999},
            "max_total_immigrants",
            "In 2044",
        ),
        (
            {"lower_bound": {"multiple": 1}, "max_total_immigrants": 1},
            "max_total_immigrants",
            "is above",
        ),
        ({"lower_bound": {"multiple": 2}, "upper_bound": {"multiple": 1}}, "lower_bound", "above"),
        ({"streams": [WORKERS | {"min": 2, "max": 1}]}, "streams/0/min", "is above"),
        ({"max_foreign_born_share": 30}, "max_foreign_born_share", "0.3"),
        ({"end_year": 2325, "tail_years": 200}, "end_year", "period_years"),
        ({"end_year": 2326}, "end_year", "300 years"),
        ({"peak_from_year": 2066}, "peak_from_year", "2065"),
        *(
            (
                {"objective": objective, "max_annual_change": None} | unbounded,
                "max_annual_immigrants",
                "Nothing limits",
            )
            for objective in ("min_peak_dependency", "min_average_dependency")
            for unbounded in ({"upper_bound": None}, {"streams": [WORKERS]})
        ),
        *(
            ({"streams": [WORKERS], name: value}, name, "streams replace")
            for name, value in {
                "upper_bound": {"multiple": 2},
                "lower_bound": {"multiple": 1},
                "admission_ages": [18, 40],
                "female_share": 0.5,
                "age_band_years": 5,
            }.items()
        ),
        ({"streams": [WORKERS, FAMILIES, WORKERS]}, "streams/2/name", "'workers'"),
        ({"streams": []}, "streams", "at least 1"),
        ({"streams": [WORKERS, {"name": "nobody"}]}, "streams/1/female", "nobody in it"),
        ({"streams": [{"name": "zeros", "male": [0]}]}, "streams/0/female", "nobody in it"),
    ],
)
def test_bad_requests_are_refused_before_solving(fields, field, words):
    fault = refusal("plan", BLOCK, **FEWEST | fields)
    assert fault.pointer == f"/{field}"
    assert words in fault.detail


def test_periods_bring_a_large_problem_within_the_size_limit():
    result = plan(end_year=2325, tail_years=200, period_years=50, age_band_years=20)
    assert result.summary["feasible"]
    assert result.summary["cost_of_simplicity"] is None


def test_a_minimum_equal_to_its_maximum_fixes_the_total():
    result = plan(min_annual_immigrants=1000, max_annual_immigrants=1000)
    np.testing.assert_allclose(admitted(result).sum(axis=1), 1000)


@pytest.fixture(scope="module", params=["cap", "population", "share"])
def clash(request, cap, capped):
    """Two limits that a plan can meet only one at a time."""
    workers = table(capped, "by_year")["working_age_population"][0]
    return {"max_annual_change": None} | {
        "cap": {"max_dependency_ratio": cap, "max_annual_immigrants": 5000},
        "population": {"min_working_age_population": 0.9 * workers, "max_annual_immigrants": 4e4},
        "share": {"max_dependency_ratio": cap, "max_foreign_born_share": 0.02},
    }[request.param]


def test_each_nearest_value_can_be_met_and_a_tighter_one_cannot(clash):
    result = plan(**clash, max_population=1e9)
    nearest = nearest_values(result)
    assert not result.summary["feasible"]
    assert result.summary["objective_value"] is None
    assert set(result.summary["conflicting_limits"]) == set(clash) - {"max_annual_change"}
    assert list(nearest) == result.summary["conflicting_limits"]
    for name, value in nearest.items():
        assert name in result.warnings[0]
        looser = 1 if name.startswith("max") else -1
        assert plan(**clash | {name: value * (1 + 1e-7 * looser)}).summary["feasible"]
        assert not plan(**clash | {name: value * (1 - 1e-4 * looser)}).summary["feasible"]


def test_a_total_too_small_names_the_least_that_will_do(cap):
    limits = {"max_dependency_ratio": cap, "tail_years": 0, "end_year": 2065}
    nearest = nearest_values(plan(**limits, max_total_immigrants=1e6))
    assert nearest["max_total_immigrants"] == pytest.approx(
        plan(**limits).summary["objective_value"]
    )


def test_the_limits_can_be_met_until_the_first_infeasible_year(clash):
    limits = clash | {"end_year": 2065, "tail_years": 0}
    year = plan(**limits).summary["first_infeasible_year"]
    assert plan(**limits | {"end_year": year - 1}).summary["feasible"]
    assert not plan(**limits | {"end_year": year}).summary["feasible"]


def test_a_cap_out_of_reach_gives_the_plan_with_the_lowest_peak(cap):
    result = plan(max_dependency_ratio=cap, max_annual_immigrants=5000)
    best = plan(objective="min_peak_dependency", max_annual_immigrants=5000).summary
    shown = max(table(result, name)["dependency_ratio"][1:].max() for name in ("by_year", "tail"))
    lowest = result.summary["lowest_attainable_dependency_ratio"]
    assert [lowest, shown] == pytest.approx([best["objective_value"]] * 2)
    assert result.summary["max_violation"] == pytest.approx(lowest / cap - 1)


def test_two_separate_clashes_leave_no_nearest_value():
    result = plan(max_dependency_ratio=0.1, max_population=1000)
    assert list(nearest_values(result).values()) == [None]
    assert "not enough" in result.warnings[0]


def test_the_tail_continues_the_last_inflow_under_the_cap(cap, capped):
    years, tail, summary = table(capped, "by_year"), table(capped, "tail"), capped.summary
    last = admitted(capped)[-1].sum()
    assert list(tail) == list(years)
    assert tail["year"].tolist() == list(range(2045, 2066))
    assert tail["population"][0] == years["population"][-1]
    assert last > 0
    np.testing.assert_allclose(tail["immigrants"][:-1], last)
    assert tail["dependency_ratio"].max() == pytest.approx(cap)
    assert summary["total_immigrants"] == pytest.approx(admitted(capped).sum())
    assert summary["objective_value"] == pytest.approx(summary["total_immigrants"] + 20 * last)


def test_without_a_tail_its_table_is_empty():
    assert plan(tail_years=0).tables["tail"]["year"] == []


def test_the_baseline_is_a_projection_of_todays_inflow(capped):
    whole = table(solve("projection", BLOCK, **YEARS | {"end_year": 2065}), "by_year")
    for column, values in table(capped, "baseline").items():
        np.testing.assert_allclose(values, whole[column], rtol=1e-9, err_msg=column)
    summary = solve("projection", BLOCK, **YEARS).summary
    projected = {name: value for name, value in summary.items() if value is not None}
    for name in ("emigration_shortfall", "mean_annual_immigrants", "mean_annual_net_migration"):
        del projected[name]
    baseline = {name: capped.summary[f"baseline_{name}"] for name in projected}
    assert baseline == pytest.approx(projected)


@pytest.mark.parametrize(
    "objective", ["min_immigration", "min_peak_dependency", "min_average_dependency"]
)
def test_cost_of_simplicity_is_the_oracles_loss_under_the_same_ramp(objective, cap):
    fields = {"objective": objective, "max_dependency_ratio": cap, "peak_from_year": 2035}
    fields |= {"age_band_years": 5, "period_years": 5}
    result, request = plan(**fields), {"kind": "plan", "demography": BLOCK} | FEWEST | fields
    simple, detailed = (
        oracle.solve(lay_out(request, **sexes_of(result)))
        for lay_out in (oracle.lay_out, oracle.in_detail)
    )
    # Each optimum is proved to a millionth, and the loss must stand well clear of that.
    accuracy = 2e-6 * simple
    assert simple - detailed > 10 * accuracy
    assert result.summary["cost_of_simplicity"] == pytest.approx(simple - detailed, abs=accuracy)


def test_a_plan_by_single_years_and_ages_has_no_cost_of_simplicity(capped):
    assert capped.summary["cost_of_simplicity"] is None


@pytest.mark.parametrize(("band", "period"), [(5, 5), (7, 3)])
def test_a_decision_covers_a_period_and_a_band_in_todays_proportions(band, period, cap):
    result = plan(max_dependency_ratio=cap, age_band_years=band, period_years=period)
    multiples = admitted(result) / TODAY
    years, ages = np.arange(20) // period * period, np.arange(101) // band * band
    np.testing.assert_allclose(multiples, multiples[np.ix_(years, ages)], atol=1e-9)
    assert np.ptp(multiples, axis=0).max() > 0.1
    assert np.ptp(multiples, axis=1).max() > 0.1


def test_streams_keep_their_bounds():
    streams = [WORKERS | {"max": 25_000}, FAMILIES | {"min": RISING, "max": 10_000}]
    result = plan(**LOWEST_PEAK, streams=streams, max_annual_immigrants=31_000)
    workers, families = admitted(result).T
    assert result.tables["admissions"]["stream"][:2] == ["workers", "families"]
    assert workers.max() == pytest.approx(25_000)
    assert (families >= np.interp(np.arange(20), [0, 10], [0, 2000]) - 1e-6).all()
    assert (workers + families).max() == pytest.approx(31_000)


def test_by_default_the_total_does_not_swing(cap, capped):
    def largest_change(result):
        return np.abs(np.diff(admitted(result).sum(axis=1), prepend=TODAY.sum())).max()

    assert largest_change(capped) == pytest.approx(0.1 * TODAY.sum())
    assert largest_change(plan(max_dependency_ratio=cap, max_annual_change=None)) > TODAY.sum() / 2


def test_the_default_tail_keeps_the_last_years_from_burdening_later_ones():
    def ratio_after_the_end(**tail):
        fields = YEARS | {"objective": "min_average_dependency", "max_annual_immigrants": 40_000}
        last = admitted(solve("plan", BLOCK, **fields, **tail))[-1]
        block = BLOCK | {sex: BLOCK[sex] | {"immigrants": last / 2} for sex in ("female", "male")}
        later = solve("projection", block, start_year=2025, end_year=2095)
        return later.summary["dependency_ratio"]

    assert ratio_after_the_end() < ratio_after_the_end(tail_years=0) - 0.01


def test_an_early_peak_is_named_and_ties_go_to_fewer_immigrants():
    nigeria = {"demography": {"country": "NGA", "year": 2025}, **YEARS, "tail_years": 10}
    lowest = solve("plan", **nigeria, objective="min_peak_dependency")
    peak = lowest.summary["objective_value"]
    fewest = solve(
        "plan", **nigeria, objective="min_immigration", max_dependency_ratio=peak + 1e-12
    )
    assert lowest.summary["binding_years"] == [[2026, 2027]]
    assert "peak_from_year" in lowest.warnings[0]
    assert admitted(lowest).sum() == pytest.approx(admitted(fewest).sum(), rel=1e-5)


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "plan", **LOWEST_PEAK},
        {"kind": "plan", **LOWEST_PEAK, "age_band_years": 5, "period_years": 5},
        {"kind": "plan", "max_dependency_ratio": 0.1},
        {"kind": "frontier", "peak_from_year": 2035, "points": 6},
    ],
    ids=["plan", "with bands", "infeasible", "frontier"],
)
def test_progress_rises_within_0_and_1(fields):
    reports = []
    run(prepare(as_json({"demography": BLOCK, **FEWEST, **fields})).inputs, reports.append)
    assert reports == sorted(reports)
    assert 0 <= reports[0] < reports[-1] <= 1


def reform_row(country):
    """Solve with the guide's suggested settings, and write the country's row of its table."""
    settings = {"objective": "min_change", "families": True, "never_worse_than_baseline": True}
    settings |= {"end_year": 2075, "period_years": 5, "max_dependency_ratio": CAPS[country]}
    result = solve("plan", {"country": country, "year": 2025}, **settings)
    baseline = table(result, "baseline")
    inflows = baseline["immigrants"][0], result.summary["mean_annual_immigrants"]
    cells = [f"{baseline['dependency_ratio'][1:].max():.2f}", f"{CAPS[country]:.2f}"]
    cells += [f"{round(persons, -3):,.0f}" for persons in inflows]
    return f"| {country} | {' | '.join(cells)} | {result.summary['change_from_today']:.0%} |"


@pytest.mark.parametrize("country", CAPS)
def test_the_documented_reforms_are_true(country):
    assert reform_row(country) in MANUAL.read_text(encoding="utf-8")


if __name__ == "__main__":
    print(*map(reform_row, CAPS), sep="\n")


def test_a_total_that_runs_out_fails_in_the_year_that_it_does():
    block = demography()
    workers = sum(block[sex]["population"][20:65].sum() for sex in ("female", "male"))
    limits = {"min_working_age_population": workers, "max_total_immigrants": 1e5}
    fields = {"objective": "min_immigration", "tail_years": 0, "max_annual_change": None, **limits}

    def ending(year):
        return solve("plan", block, start_year=2025, end_year=year, **fields).summary

    first = ending(2085)["first_infeasible_year"]
    assert [ending(year)["feasible"] for year in (first - 1, first)] == [True, False]
