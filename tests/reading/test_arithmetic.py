"""A file's own figures decide between readings, and a warning is given only where it is due."""

import numpy as np
import pytest

from demopt.service.reading.check.nesting import nesting
from demopt.service.reading.hints import FileError
from tests.reading.tables import FIRSTS, GROUPS, MEN, WOMEN, dataset, rows

AGES = np.arange(101)
RATES = 0.0004 + 0.00003 * np.exp(0.095 * AGES)
DYING = -np.expm1(-RATES)
ALIVE = 1e5 * np.exp(-np.r_[0, RATES[:-1].cumsum()])
MIGRANTS = [310, 420, 1900, 1150, 480, 230, 110, 40, 15]
DEATHS = [45, 12, 30, 48, 110, 290, 640, 1300, 3900]
A, B, C, D = np.random.default_rng(1).integers(2000, 9000, (4, 9))
SHIFT = np.random.default_rng(2).integers(100, 1500, 9)
WHOLE = A + B + C + D


def doubts(read):
    return [each.code for each in read.notices if each.severity == "warning"]


def values(read, measure, sex="female"):
    schedule = read.block(None)[sex][measure]
    return schedule["values"] if isinstance(schedule, dict) else schedule


def refusal(text, **hints):
    with pytest.raises(FileError) as caught:
        dataset(text, **hints)
    return caught.value


def table(title, ages=AGES, **columns):
    lines = [["Age", *columns], *zip(ages, *columns.values(), strict=True)]
    return f"{title}\nFemales\n" + "".join(",".join(map(str, line)) + "\n" for line in lines)


def areas(**counts):
    lines = [["Area", *GROUPS], *([name, *each] for name, each in counts.items())]
    return "Female population\n" + "".join(",".join(map(str, line)) + "\n" for line in lines)


@pytest.mark.parametrize("survivors", [{}, {"lx": ALIVE}], ids=["alone", "beside lx"])
@pytest.mark.parametrize(
    "title", ["Annuities at 4 percent interest", "Interest in per cent", "Per 100 000 born alive"]
)
def test_a_unit_in_a_title_loses_to_the_figures(title, survivors):
    read = dataset(table(title, qx=DYING, **survivors))
    assert values(read, "mortality") == pytest.approx(RATES, rel=1e-9)
    assert not doubts(read)


@pytest.mark.parametrize(("title", "survivors"), [("Per 1000", {}), ("Table", {"lx": ALIVE})])
def test_rates_per_thousand_are_told_by_the_title_or_the_survivors(title, survivors):
    read = dataset(table(title, qx=1000 * DYING, **survivors))
    assert values(read, "mortality") == pytest.approx(RATES, rel=1e-9)
    assert not doubts(read)


@pytest.mark.parametrize("survivors", [{}, {"lx": ALIVE}], ids=["alone", "beside lx"])
def test_a_unit_that_is_given_wins_and_is_doubted(survivors):
    read = dataset(table("Life table", mx=RATES, **survivors), unit="per_100")
    assert values(read, "mortality") == pytest.approx(RATES / 100, rel=1e-9)
    assert read.notices[0].params["suggested"] == "rate"


@pytest.mark.parametrize("other", [{"lx": ALIVE}, {"qx": DYING}, {"ex": 80 - 0.75 * AGES}])
def test_columns_of_a_life_table_that_disagree_are_doubted(other):
    assert doubts(dataset(table("Table", mx=3 * RATES, **other))) == ["file_life_table_disagrees"]


def test_an_amount_in_a_title_does_not_multiply_counts():
    read = dataset(table("Population of towns above 20 thousand", GROUPS, Number=WOMEN))
    assert (values(read, "population"), doubts(read)) == (WOMEN, [])


def test_the_years_that_infants_live_give_their_survival():
    read = dataset(table("Table", mx=np.r_[0.25, RATES[1:]], ax=np.r_[0.2, np.full(100, 0.5)]))
    assert -np.expm1(-values(read, "mortality")[0]) == pytest.approx(0.25 / 1.2, rel=1e-9)
    assert not doubts(read)


@pytest.mark.parametrize(("place", "label"), [(0, "00-10"), (3, "30-40"), (3, "29-39")])
def test_a_group_that_is_a_year_too_wide_ends_where_its_neighbour_starts(place, label):
    ages = [*GROUPS[:place], label, *GROUPS[place + 1 :]]
    read = dataset(table("Table", ages, Immigrants=MIGRANTS))
    assert read.block(None)["female"]["immigrants"] == {"ages": FIRSTS, "values": MIGRANTS}
    assert not doubts(read)


AREAS = {"a": A, "b": B, "c": C, "d": D, "Realm": WHOLE, "Main": A + B + C}
AREAS |= {"North": A + B, "South": C + D, "up": A + C + SHIFT, "low": B + D - SHIFT}
LISTS = {
    "the whole last": "a b c d Realm",
    "two sets, mixed": "a up b Realm c low d",
    "two sets alone": "a b c d up low",
    "provinces above": "North a b South c d",
    "provinces below": "a b North c d South",
    "provinces among their parts": "a South b c North d",
    "uneven levels": "Realm Main a b c d",
}
NESTED = {kind: {name: AREAS[name] for name in names.split()} for kind, names in LISTS.items()}


@pytest.mark.parametrize("kind", NESTED)
def test_nested_areas_are_counted_once(kind):
    text = areas(**NESTED[kind])
    read = dataset(text, where={"Area": "total"})
    assert (values(read, "population"), doubts(read)) == (WHOLE.tolist(), [])
    assert "Area:total" not in refusal(text).params["choices"]


def test_rounded_areas_are_found_to_be_nested():
    rounded = {name: each.round(-2) for name, each in NESTED["two sets, mixed"].items()}
    assert values(dataset(areas(**rounded), where={"Area": "total"}), "population") == [
        *WHOLE.round(-2)
    ]


def test_areas_that_are_apart_are_not_taken_for_nested():
    random = np.random.default_rng(3)
    for count in (3, 5, 12, 60, 300):
        sizes = random.lognormal(0, 1, (count, 1)) * random.normal(1, 0.05, (count, 9))
        assert not nesting({str(i): row.round() for i, row in enumerate(sizes * WOMEN)}).within


def test_a_whole_among_groups_is_their_total():
    read = dataset(areas(**NESTED["two sets, mixed"]), by="Area")
    assert values(read, "population") == WHOLE.tolist()
    assert doubts(read) == ["file_groups_overlap"]


def test_a_part_that_is_half_in_sum_but_not_at_each_age_is_no_total():
    text = areas(single=(A + B)[::-1], married=A, widowed=B)
    read = dataset(text, where={"Area": "total"})
    assert (values(read, "population"), doubts(read)) == ([*(A + B + (A + B)[::-1])], [])
    assert "Area:total" in refusal(text).params["choices"]


@pytest.mark.parametrize("measure", ["immigrants", "emigrants", "deaths", "births"])
def test_a_population_read_as_events_is_doubted_and_not_offered(measure):
    text = table("Table 4", GROUPS, Number=WOMEN)
    assert "file_like_a_population" in doubts(dataset(text, measure=measure))
    assert {"population", measure} & {*refusal(text).params["choices"]} == {"population"}


@pytest.mark.parametrize(("measure", "counts"), [("immigrants", MIGRANTS), ("deaths", DEATHS)])
def test_events_with_their_usual_ages_are_not_doubted(measure, counts):
    assert not doubts(dataset(table("Table 4", GROUPS, Number=counts), measure=measure))


def test_events_as_many_as_a_countrys_people_are_doubted():
    text = table("Table 4", GROUPS, Number=[40 * each for each in MIGRANTS])
    read = dataset(text, measure="immigrants", country="Iceland")
    assert doubts(read) == ["file_flow_as_large_as_population"]


def test_both_sexes_are_not_offered_as_one():
    text = "Population of men and women\nAge,Number\n" + rows("{a},{t}")
    assert refusal(text).params["choices"] == ["total"]
    assert doubts(dataset(text, sex="female")) == ["file_sex_doubted"]


def test_a_choice_among_columns_keeps_both_sexes():
    header = "Age,Males de jure,Females de jure,Males de facto,Females de facto\n"
    text = "Population\n" + header + rows("{a},{m},{f},{t},{t}")
    assert refusal(text).params["choices"] == ["column:de jure", "column:de facto"]
    read = dataset(text, where={"column": "de jure"})
    assert (values(read, "population"), values(read, "population", "male")) == (WOMEN, MEN)


FERTILE = [f"{age}-{age + 4}" for age in range(15, 45, 5)]


def test_women_of_fertile_age_are_offered_as_exposure():
    text = table("Table", FERTILE, Population=WOMEN[:6])
    assert refusal(text).params["choices"] == ["exposure"]
    assert values(dataset(text, measure="exposure"), "exposure") == WOMEN[:6]


def test_women_of_fertile_age_beside_births_give_fertility():
    births = [40, 260, 520, 480, 190, 30]
    read = dataset(table("Table", FERTILE, Population=WOMEN[:6], Births=births))
    assert values(read, "fertility") == pytest.approx(np.divide(births, WOMEN[:6]), rel=1e-12)


def test_years_of_birth_are_not_the_date_of_the_figures():
    lines = "".join(f"{2020 - age},{age},{5000 - 40 * age}\n" for age in AGES)
    assert not doubts(dataset("Population\nYear of birth,Age,Females\n" + lines))


def test_an_actuarys_columns_beside_a_life_table_draw_no_warning():
    discounted = ALIVE / 1.03**AGES
    columns = {"q(x)": DYING, "l(x)": ALIVE, "D(x)": discounted, "N(x)": discounted[::-1].cumsum()}
    assert not doubts(dataset(table("Life table", **columns)))


def test_a_sex_with_one_year_beside_one_with_several_is_doubted():
    columns = {"Women 2020": WOMEN, "Women 2021": WOMEN, "Men 2021": A}
    lines = [",".join(map(str, row)) for row in zip(GROUPS, *columns.values(), strict=True)]
    read = dataset("\n".join(["Population", "Age," + ",".join(columns), *lines]))
    assert doubts(read) == ["file_one_year_of_a_sex"]


def test_small_counts_that_add_up_by_chance_are_not_taken_for_nested():
    villages = np.eye(12)[[0, 11, 1, 10, 2]] * [[1], [9], [1], [7], [1]]
    rows = [*villages, villages[[0, 2, 4]].sum(axis=0)]
    assert not nesting({str(index): row for index, row in enumerate(rows)}).within
