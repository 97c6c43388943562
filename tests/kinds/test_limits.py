"""Own quantities, limits and objectives: what they mean, what is told, and what is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import demopt
from tests.builders.narratives import told

CURVE = {"rogers_castro": "labour", "total": 1}
HOUSEHOLDS = {
    "name": "households",
    "per_person": {"ages": [0, 20, 30, 65], "values": [0, 0.3, 0.5, 0.6]},
}
BUDGET = {"profile": "europe", "labour_income": 30_000, "currency": "EUR"}
PROJECTION = {
    "kind": "projection",
    "demography": {"country": "ITA", "year": 2025},
    "end_year": 2045,
}
PLAN = PROJECTION | {
    "kind": "plan",
    "objective": "min_change",
    "tail_years": 5,
    "period_years": 4,
    "age_band_years": 10,
}
WORK = {"name": "work", "female": CURVE, "male": CURVE, "immigrants": 200_000, "choose_ages": True}
STUDY = WORK | {"name": "study", "immigrants": 100_000, "moves_to": {"work": 0.1}}


def regions(**limits):
    def people(old):
        return {"population": [3e5] * 60 + [old] * 41}

    north = {"name": "North", "female": people(1e5), "male": people(1e5), "immigrant_share": 0.7}
    south = {"name": "South", "female": people(2e5), "male": people(2e5), "immigrant_share": 0.3}
    block = {"country": "ITA", "year": 2025}
    return {"demography": block, "regions": [north, south | limits]}


def narrative(request):
    return told(request, demopt.solve(request).model_dump(mode="json"))


def of_work(field, level):
    return {"streams": [WORK | {field: level}, STUDY]}


IN_WORK, IN_SOUTH = {"streams": ["work"]}, {"regions": ["South"]}
RATIO = {"quantity": "dependants", "per": "workers"}
STEP = {"quantity": "immigrants", "yearly_change": True}
STREAMS = {"streams": [WORK, STUDY]}
FALLING = {"years": [2035, 2045], "values": [1.2, 0.75]}
# A field, the rest of its request, and the same limit written out.
SHORTHANDS = [
    ({"max_dependency_ratio": 0.98}, {}, RATIO | {"max": 0.98}),
    ({"min_population": 55e6}, {}, {"quantity": "population", "min": 55e6}),
    (
        {"max_population": 60e6},
        {
            "max_annual_immigrants": 1e6,
            "max_annual_change": None,
            "objective": "min_average_dependency",
        },
        {"quantity": "population", "max": 60e6},
    ),
    (
        {"min_working_age_population": 27.5e6},
        {},
        {"quantity": "working_age_population", "min": 27.5e6},
    ),
    ({"min_workers": 27.5e6}, {}, {"quantity": "workers", "min": 27.5e6}),
    (
        {"max_foreign_born_share": 0.09},
        {},
        {"quantity": "foreign_born", "per": "population", "max": 0.09},
    ),
    (
        {"min_budget_balance": -2.08e11},
        {"budget": BUDGET},
        {"quantity": "balance", "min": -2.08e11},
    ),
    ({"min_annual_immigrants": 4e5}, {}, {"quantity": "immigrants", "min": 4e5}),
    ({"max_annual_immigrants": 2e5}, {}, {"quantity": "immigrants", "max": 2e5}),
    ({"max_total_immigrants": 6e6}, {}, {"quantity": "immigrants", "cumulative": True, "max": 6e6}),
    (
        {"max_annual_change": 9e3},
        {"max_annual_change": None, "objective": "min_immigration"},
        STEP | {"min": -9e3, "max": 9e3},
    ),
    (
        {"never_worse_than_baseline": True},
        {"objective": "min_immigration", "max_annual_change": None},
        RATIO | {"max": "baseline"},
    ),
    (of_work("max", 1.5e5), STREAMS, {"quantity": "immigrants", "max": 1.5e5} | IN_WORK),
    (of_work("min", 2.2e5), STREAMS, {"quantity": "immigrants", "min": 2.2e5} | IN_WORK),
    (
        of_work("max_share", 0.5),
        STREAMS,
        {"quantity": "immigrants", "per": "immigrants", "max": 0.5} | IN_WORK,
    ),
    (
        of_work("min_share", 0.8),
        STREAMS,
        {"quantity": "immigrants", "per": "immigrants", "min": 0.8} | IN_WORK,
    ),
    (of_work("max_residents", 5e6), STREAMS, {"quantity": "population", "max": 5e6} | IN_WORK),
    (
        of_work("max_resident_share", 0.1),
        STREAMS,
        {"quantity": "population", "per": "population", "max": 0.1} | IN_WORK,
    ),
    (of_work("max_entries", 2.4e5), STREAMS, {"quantity": "entries", "max": 2.4e5} | IN_WORK),
    (of_work("min_entries", 2.3e5), STREAMS, {"quantity": "entries", "min": 2.3e5} | IN_WORK),
    (
        of_work("max_annual_change", 2e3),
        STREAMS | {"objective": "min_immigration", "max_annual_change": None},
        STEP | IN_WORK | {"min": -2e3, "max": 2e3},
    ),
    (
        regions(min_annual_immigrants=2e5),
        regions(),
        {"quantity": "immigrants", "min": 2e5} | IN_SOUTH,
    ),
    (
        regions(max_share=0.1),
        regions(),
        {"quantity": "immigrants", "per": "immigrants", "max": 0.1} | IN_SOUTH,
    ),
    (
        regions(max_dependency_ratio=FALLING),
        regions() | {"objective": "min_immigration", "max_annual_change": None},
        {"quantity": "dependants", "per": {"quantity": "workers"} | IN_SOUTH, "max": FALLING}
        | IN_SOUTH,
    ),
]


@pytest.mark.parametrize(("short", "rest", "limit"), SHORTHANDS, ids=lambda each: None)
def test_a_field_equals_its_limit_written_out(short, rest, limit):
    free, by_field, by_limit = (
        demopt.solve(PLAN | rest | more).summary for more in ({}, short, {"limits": [limit]})
    )
    assert by_field["feasible"]
    assert by_field["objective_value"] != pytest.approx(free["objective_value"], rel=1e-4)
    assert by_limit["objective_value"] == pytest.approx(by_field["objective_value"], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "written_out"),
    [
        ("min_immigration", {"quantity": "immigrants", "over": "sum"}),
        ("min_peak_dependency", RATIO | {"over": "worst_year"}),
        ("min_average_dependency", RATIO | {"over": "sum"}),
    ],
)
def test_a_named_objective_equals_its_object(name, written_out):
    request = PLAN | {"max_annual_immigrants": 5e5, "max_dependency_ratio": 1.0}
    request |= {"peak_from_year": 2035, "discount_rate": 0.02} if "dependency" in name else {}
    named, as_object = (
        demopt.solve(request | {"objective": each}).summary["objective_value"]
        for each in (name, written_out | {"sense": "min"})
    )
    assert as_object == pytest.approx(named, rel=1e-9)


def test_a_cap_written_out_takes_a_confidence():
    request = PLAN | {"confidence": 0.8, "uncertainty": {"samples": 20}}
    by_field = demopt.solve(request | {"max_dependency_ratio": 1.0}).summary
    by_limit = demopt.solve(request | {"limits": [RATIO | {"max": 1.0}]}).summary
    for name in ("objective_value", "probability_within_cap"):
        assert by_limit[name] == pytest.approx(by_field[name], rel=1e-6)


def households(result):
    people = result.table("by_year_age")
    per_person = np.select([people.age >= 65, people.age >= 30, people.age >= 20], [0.6, 0.5, 0.3])
    return (per_person * people.population).groupby(people.year).sum().to_numpy()


@pytest.mark.parametrize(
    "request_",
    [PROJECTION, PLAN, PROJECTION | {"kind": "replacement", "target": "constant_population"}],
    ids=lambda each: each["kind"],
)
def test_an_own_quantity_is_its_sum_over_the_people(request_):
    result = demopt.solve(request_ | {"quantities": [HOUSEHOLDS]})
    assert_allclose(result.tables["quantities"]["value"], households(result))


def test_the_levers_and_each_point_of_a_frontier_report_own_quantities():
    own = {"quantities": [HOUSEHOLDS]}
    levers = demopt.solve(PROJECTION | own | {"kind": "levers", "max_dependency_ratio": 1})
    assert_allclose(levers.tables["quantities"]["value"], households(demopt.solve(PROJECTION)))
    most = {"quantity": "households", "max": 25.4e6}
    frontier = PLAN | own | {"kind": "frontier", "points": 3, "objective": "min_immigration"}
    free, held = (
        demopt.solve(frontier | {"limits": each}).table("quantities") for each in ([], [most])
    )
    assert held.max_dependency_ratio.nunique() == 3
    assert held.value.max() <= 25.4e6 * (1 + 1e-7) < free.value.max()


def test_a_projection_reports_where_a_limit_is_first_and_most_broken():
    limits = [
        {"name": "jobs", "quantity": "workers", "min": 30e6},
        {"quantity": "population", "ages": [6, 18], "max": "start"},
    ]
    request = PROJECTION | {"limits": limits}
    result = demopt.solve(request)
    workers = result.table("by_year").set_index("year").working_age_population
    jobs, pupils = result.table("limits").itertuples()
    assert (jobs.met, jobs.first_broken_year) == (False, workers.index[workers < 30e6][0])
    assert (jobs.worst_year, jobs.value) == (workers.idxmin(), pytest.approx(workers.min()))
    assert (pupils.limit, pupils.met) == ("population aged 6 to 17", True)
    assert pupils.level == pytest.approx(
        result.table("by_year_age").query("year == 2025 and 6 <= age < 18").population.sum()
    )
    text, charts = narrative(request)
    assert f"“jobs” is broken first in {jobs.first_broken_year:.0f} and most in 2045" in text
    assert {"Jobs", "Population aged 6 to 17"} <= {chart.title for chart in charts}


def test_the_start_and_a_projections_baseline_are_before_any_reform():
    limits = [{"quantity": "workers", "min": "start", "max": "baseline"}]
    reformed = demopt.solve(PROJECTION | {"retirement_shift": 2, "limits": limits})
    levels = reformed.table("limits_by_year").groupby("side")["level"]
    workers = demopt.solve(PROJECTION).tables["by_year"]["working_age_population"]
    assert_allclose(levels.get_group("min"), workers[0])
    assert_allclose(levels.get_group("max"), workers[1:])


@pytest.mark.parametrize("year_of_the_data", [2025, 2030])
def test_a_continued_run_keeps_the_earlier_start(year_of_the_data):
    limits = {"limits": [{"quantity": "workers", "min": "start"}]}
    second = PROJECTION | {"continue_from": {"year": 2028, "request": PROJECTION}}
    third = PROJECTION | limits | {"continue_from": {"year": 2030, "request": second}}
    third["demography"] = {"country": "ITA", "year": year_of_the_data}
    first, later = (
        demopt.solve(each).tables["limits"]["level"] for each in (PROJECTION | limits, third)
    )
    assert later == pytest.approx(first)


def test_money_is_counted_as_the_budget_reports_it():
    names = ["taxes", "accounts.cash benefits", "revenue", "spending", "balance"]
    limits = [{"quantity": name, "min": 0} for name in names]
    result = demopt.solve(PROJECTION | {"budget": BUDGET, "limits": limits})
    values = np.reshape(result.tables["limits_by_year"]["value"], (len(names), -1))
    for name, own in zip(names, values, strict=True):
        assert_allclose(own, result.tables["budget"][name.removeprefix("accounts.")][1:])


def test_a_limit_has_its_name_in_prices_conflicts_findings_and_charts():
    housing = {"name": "housing", "quantity": "households", "yearly_change": True, "max": 25_000}
    request = PLAN | {"quantities": [HOUSEHOLDS], "limits": [housing], "max_annual_change": None}
    result = demopt.solve(request)
    assert result.summary["objective_value"] > 0
    prices = result.table("shadow_prices").query("constraint == 'housing'")
    eased = demopt.solve(request | {"limits": [housing | {"max": 25_010}]}).summary
    gain = eased["objective_value"] - result.summary["objective_value"]
    assert gain == pytest.approx(10 * prices.value.sum(), rel=0.01)
    text, charts = narrative(request)
    assert "the yearly change in households at most 25,000" in text
    assert "The limit on “housing” binds" in text
    assert "Housing" in [chart.title for chart in charts]

    request |= {"min_annual_immigrants": 6e5, "lower_bound": {"multiple": 1}}
    clash = demopt.solve(request).table("conflicts").set_index("constraint")
    assert clash.side["housing"] == "max"
    nearest = housing | {"max": clash.nearest_value["housing"] * (1 + 1e-6)}
    assert demopt.solve(request | {"limits": [nearest]}).summary["feasible"]
    assert "the limit on “housing”" in narrative(request)[0]


@pytest.mark.parametrize(
    "more",
    [
        {"slack": 0.01},
        {"uncertainty": {"samples": 3}, "revise_every_years": 8},
        {"continue_from": {"year": 2027, "request": PLAN}},
        STREAMS,
        regions(),
    ],
    ids=["slack", "revised", "continued", "streams", "regions"],
)
def test_limits_and_an_objective_work_with_every_other_feature(more):
    limits = [
        {"quantity": "immigrants", "ages": [20, 30], "per": "immigrants", "max": 0.3},
        {"quantity": "immigrants", "per": "population", "max": 0.007},
        {"quantity": "population", "ages": [0, 20], "min": "baseline", "from_year": 2040},
    ]
    aim = {"quantity": "workers", "sense": "max", "over": "worst_year"}
    request = PLAN | {"objective": aim, "limits": limits, "peak_from_year": 2040} | more
    result = demopt.solve(request)
    assert result.tables["limits"]["met"] == [True] * 3
    worst = min(result.tables["objective_by_year"]["value"])
    assert worst == pytest.approx(result.summary["objective_value"])
    assert worst > result.summary["baseline_objective_value"]
    assert (
        "the highest workers in the worst year" in told(request, result.model_dump(mode="json"))[0]
    )


def test_limits_and_objectives_can_be_explained():
    aim = {"quantity": "workers", "sense": "max", "over": "sum"}
    old = PLAN | {"objective": aim, "limits": [{"quantity": "immigrants", "max": 3e5}]}
    new = old | {"limits": [{"quantity": "immigrants", "max": 3.2e5}]}
    text, _ = narrative({"kind": "difference", "from": old, "to": new})
    assert "immigrants at most 300,000" in text
    assert "objective" in narrative({"kind": "sensitivity", "request": old})[0]


def test_requests_with_different_answers_have_different_hashes():
    def solved(**fields):
        result = demopt.solve(PLAN | {"objective": "min_immigration"} | fields)
        return result.provenance.input_hash, result.summary["objective_value"]

    default, spelt_out = solved(), solved(max_annual_change={"multiple": 0.1})
    lifted = solved(max_annual_change=None)
    assert default == spelt_out
    assert default[0] != lifted[0]
    assert default[1] > lifted[1]


@pytest.mark.parametrize("place", [{}, regions()], ids=["nation", "regions"])
def test_a_bound_in_persons_holds_for_all_streams_together(place):
    request = PLAN | STREAMS | place | {"max_annual_change": None, "age_band_years": 1}
    request |= {"end_year": 2033, "admission_ages": [20, 40]}

    def by_age(**fields):
        admitted = demopt.solve(request | fields).table("admissions").query("20 <= age < 40")
        return admitted.groupby(["year", "age"]).immigrants.sum()

    most = by_age(objective="min_average_dependency", upper_bound=[4000] * 101)
    assert_allclose(most, 4000, rtol=1e-6)
    fewest = by_age(objective="min_immigration", lower_bound=[100] * 101)
    assert_allclose(fewest, 100, rtol=1e-6)


def test_the_cost_of_simplicity_leaves_out_the_slower_ramp():
    request = PLAN | {"objective": "min_average_dependency", "max_annual_immigrants": 9e5}
    request |= {"age_band_years": 1}
    grouped = demopt.solve(request).summary
    faster = demopt.solve(request | {"period_years": 1}).summary["objective_value"]
    assert 0 <= grouped["cost_of_simplicity"] < 0.05 * (grouped["objective_value"] - faster)


def limit(**fields):
    return {"limits": [{"name": "mine", "quantity": "workers", "min": 1} | fields]}


def aim(**fields):
    return {"objective": {"quantity": "workers", "sense": "min", "over": "worst_year"} | fields}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        (limit(quantity="wrokers"), "/limits/0/quantity", "'mine'.*Did you mean 'workers'"),
        (limit(per="populaton"), "/limits/0/per", "'mine'.*Did you mean 'population'"),
        (limit(quantity="balance"), "/limits/0/quantity", "'mine'.*needs a budget"),
        (limit(min=None), "/limits/0/max", "'mine' has no side"),
        (limit(ages=[0, 10]), "/limits/0/ages", "'mine'.*Nobody in this scope"),
        (limit(ages=[40, 30]), "/limits/0/ages", "'mine'.*Nobody in this scope"),
        (limit(streams=["work"]), "/limits/0/streams/0", "'mine'.*none of the streams"),
        (limit(regions=["Nort"]) | regions(), "/limits/0/regions/0", "Did you mean 'North'"),
        (limit(per={"quantity": "workers", "ages": [90, 95]}), "/limits/0/per/ages", "Nobody"),
        (limit(per="immigrants"), "/limits/0/per", "'mine'.*divided by a flow"),
        (limit(per="balance") | {"budget": BUDGET}, "/limits/0/per", "can be negative"),
        (limit(per="population", yearly_change=True), "/limits/0/yearly_change", "'mine'"),
        (limit(min="start", yearly_change=True), "/limits/0/min", "no value at the start"),
        (limit(from_year=2090), "/limits/0/from_year", "'mine'.*after 2050"),
        (limit(from_year=2040, to_year=2030), "/limits/0/to_year", "ends before it begins"),
        (limit(min=5, max=4), "/limits/0/min", "the min of 'mine', 5, is above the max"),
        (limit(name="max_population"), "/limits/0/name", "Choose another name"),
        ({"limits": limit()["limits"] * 2}, "/limits/1/name", "Choose another name"),
        ({"limits": [{"quantity": "workers", "min": 1}] * 101}, "/limits", "100"),
        ({"quantities": [HOUSEHOLDS | {"name": "workers"}]}, "/quantities/0/name", "is taken"),
        ({"quantities": [HOUSEHOLDS] * 2}, "/quantities/1/name", "is taken"),
        (aim(quantity="nobody"), "/objective/quantity", "no quantity 'nobody'"),
        (aim(per="foreign_born"), "/objective/per", "can be zero in 2026"),
        (
            aim(quantity="immigrants", ages=[0, 9], per="immigrants") | {"max_annual_change": None},
            "/objective/per",
            "can be zero",
        ),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(fields, pointer, words):
    with pytest.raises(demopt.RequestError, match=words) as raised:
        demopt.solve(PLAN | fields)
    assert [each.pointer for each in raised.value.errors] == [pointer]


def test_a_denominator_that_a_limit_keeps_above_zero_is_taken():
    fields = aim(quantity="immigrants", ages=[0, 20], per="immigrants")
    request = PLAN | fields | {"max_annual_change": None, "min_annual_immigrants": 1e5}
    assert demopt.solve(request).summary["objective_value"] == pytest.approx(0, abs=1e-9)
