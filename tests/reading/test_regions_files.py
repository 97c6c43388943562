"""Files of regions, as offices publish them."""

from tests.reading.tables import dataset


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
