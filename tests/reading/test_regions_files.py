"""Files of regions, as offices publish them."""

import pytest

from demopt.service.reading.refusal import RefusedError
from tests.reading.tables import dataset, rows, warnings


def read(text):
    return dataset(text, by="region")


def by_region(text):
    return read(text).breakdowns()["groups"]["blocks"]


def test_those_born_in_the_year_join_the_youngest_age():
    rows = [(-1, 7), (0, 10), (5, 20), (10, 30), (15, 40)]
    text = "region,sex,age,immigrants\n" + "".join(f"City,female,{a},{n}\n" for a, n in rows)
    block = by_region(text)["City"]
    assert block["female"]["immigrants"]["ages"] == [0, 5, 10, 15]
    assert block["female"]["immigrants"]["values"] == [17, 20, 30, 40]


def test_deaths_of_a_year_without_people_do_not_replace_later_rates():
    text = "year,region,sex,age,population,deaths\n" + "".join(
        f"{year},City,female,{age},{people},{deaths}\n"
        for year, people, deaths in ((2020, "", 90), (2021, 1000, 10))
        for age in ("0-19", "20-39", "40-64", "65+")
    )
    women = by_region(text)["City"]["female"]
    assert set(women) == {"population", "mortality"}


def test_a_small_region_may_have_no_row_for_deaths_of_the_young():
    text = "region,sex,age,deaths\nHills,female,15-39,3\nHills,female,40-64,9\nHills,female,65+,60"
    deaths = by_region(text)["Hills"]["female"]["deaths"]
    assert (deaths["ages"], deaths["values"]) == ([0, 15, 40, 65], [0, 3, 9, 60])
    assert "start at age 15" in read(text).about.notes[0]


def test_late_deaths_give_one_warning_that_names_the_worst_region():
    ages = {"City": (0, 20, 40, 60), "Hills": (20, 40, 60), "Isle": (60,)}
    lines = [
        f"{region},female,{age}{'+' if age == 60 else f'-{age + 19}'},{5 * len(own)}"
        for region, own in ages.items()
        for age in own
    ]
    found = read("\n".join(["region,sex,age,deaths", *lines]))
    (warning,) = warnings(found)
    assert "of 'Isle' start at age 60" in warning
    assert "worst of 2" in warning
    assert found.block("Isle")["female"]["deaths"]["values"] == [0, 5]


@pytest.mark.parametrize(
    ("column", "keep_all"), [("region", {"by": "region"}), ("country", {"country": "all"})]
)
def test_a_refusal_names_the_hint_that_keeps_all(column, keep_all):
    text = f"{column},sex,age,population\n" + rows("Aa,male,{a},{m}") + rows("Bb,male,{a},{f}")
    with pytest.raises(RefusedError) as refused:
        dataset(text)
    assert refused.value.refusal.keep_all == keep_all
    assert "=" not in refused.value.refusal.cause
    assert not any("added up" in note for note in dataset(text, **keep_all).about.notes)


def test_a_large_flow_that_is_not_read_gives_a_warning():
    header = "sex,age,population,immigrants,net temporary residents,adopted immigrants\n"
    (warning,) = warnings(dataset(header + rows("female,{a},{f},50,-70,1")))
    assert "E2:F10 ('net temporary residents')" in warning
