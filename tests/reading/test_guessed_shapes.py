"""Tables whose ages are hard to find, each with made-up figures and few hints or none."""

import io
import zipfile

import pytest

from demopt.service.reading.guess.labels import age_of, quantity_of, sex_of, unit_of
from demopt.service.reading.hints import FileError, Hints
from demopt.service.reading.reader import read_file
from tests.reading.laws import assert_reads_again
from tests.reading.tables import (
    BOTH,
    GROUPS,
    MEN,
    WOMEN,
    assert_people,
    dataset,
    rows,
    warnings,
)


def line(*cells):
    return "\t".join(map(str, cells)) + "\n"


def quietly(text, **hints):
    """Read a table, which must draw no warning and be read alike by the layout returned."""
    read = dataset(text, **hints)
    assert not warnings(read)
    content = text.encode()
    assert_reads_again(content, read_file(io.BytesIO(content), Hints(**hints)))
    return read


def names(pattern, *labels, ages=GROUPS):
    return [pattern.format(a=age, s=label) for label in labels for age in ages]


@pytest.mark.parametrize(
    ("pattern", "sexes"),
    [
        ("2021년09월_{s}_{a}", ("여", "남")),
        ("{a}|Usual residents|{s}|2021", ("Women", "Men")),
        ("2021;{s};{a};Norland", ("kobiety", "mężczyźni")),
    ],
)
def test_names_that_join_a_year_a_sex_and_an_age(pattern, sexes):
    text = line("Area", *names(pattern, *sexes)) + line("North", *WOMEN, *MEN)
    assert_people(quietly(text, measure="population"), 2021)


def test_metadata_below_the_names_gives_only_the_unit():
    text = line("", *names("Estimated Population ; {s} ; {a} ;", "Female", "Male"))
    for name, value in (("Unit", "000"), ("Frequency", "Annual"), ("No. Obs", 1)):
        text += line(name, *[value] * 18)
    assert_people(quietly(text + line("2021-06-01", *WOMEN, *MEN)), 2021, factor=1000)


def test_an_age_is_parted_from_the_place_that_follows_it():
    ages = ["Under 1 year", *(f"{age} years" for age in range(1, 30)), "30 years and over"]
    text = line("Immigrants") + line("Sex", "Year", *names("{a} to {s}", "Aby", "Bey", ages=ages))
    # Down the first column, the counts look like ages.
    for year in range(2010, 2022):
        text += line("Males", year, *range(year - 2010, year - 2010 + 62))
    read = quietly(text, year="2010", where={"destination": "to Bey"})
    assert read.block(None)["male"]["immigrants"]["values"] == list(range(31, 62))


def test_numbered_columns_are_no_ages():
    text = line("Name", *(f"item_{number}" for number in range(1, 9))) + line("x", *WOMEN[:8])
    with pytest.raises(FileError, match="No table by age"):
        dataset(text, measure="population", sex="total")


def test_counts_below_a_caption_are_no_ages():
    text = line("Deaths, 2021") + line("Area", "", "All ages", "Age")
    text += line("", "", "", 0, "1-4", "5-14", "15-64", "65+")
    text += line("Females", "", 400, 30, 10, 20, 140, 200)
    for area, infants in (("Aby", 7), ("Bey", 23)):
        text += line(area, "P", 2 * infants + 370, 2 * infants, 10, 20, 140, 200)
        text += line("", "M", infants + 185, infants, 5, 10, 70, 100)
        text += line("", "F", infants + 185, infants, 5, 10, 70, 100)
    deaths = quietly(text, country="Bey").block(None)["female"]["deaths"]
    assert (deaths["ages"], deaths["values"]) == ([0, 1, 5, 15, 65], [23, 5, 10, 70, 100])
    assert quietly(text).block(None)["female"]["deaths"]["values"] == [30, 10, 20, 140, 200]


def test_a_sex_in_the_corner_outlasts_the_headings_below_it():
    text = line("Population 2021")
    for sex, counts in (("Males", MEN), ("Females", WOMEN), ("Persons", BOTH)):
        text += line(sex, "Age") + line("Area", *GROUPS) + line("Norland", *BOTH)
        text += line("Districts") + line("Aby", *counts)
    assert_people(quietly(text, country="Aby"), 2021)


def test_ages_among_other_columns():
    text = line("Year", "Births", "Fertility rates", "", "", "", "Share of the population")
    text += line("", "", "15-19", "20-29", "30-39", "40-49", "0-17", "18-66", "67+")
    text += line(2021, 5310, 0.01, 0.08, 0.07, 0.004, 20.5, 60.5, 19.0)
    fertility = quietly(text).block(None)["female"]["fertility"]
    assert fertility["values"] == [0.01, 0.08, 0.07, 0.004]


def test_ages_among_other_rows():
    others = "".join(line(f"Province {letter}", 700, 800) for letter in "ABCDEFGH")
    text = line("Key figures") + line("", 2020, 2021) + line("Marriages", 910, 920) + others
    text += line("Female population") + rows("{a}\t{m}\t{f}") + line("Provinces") + others
    text += line("Male population") + rows("{a}\t{f}\t{m}") + others
    assert_people(quietly(text, year="2021"), 2021)


def test_tables_side_by_side():
    left = (rows("Female,{a},{f}") + rows("Male,{a},{m}")).splitlines()
    right = rows(",,Total,{a},{t}").splitlines() + [""] * len(GROUPS)
    text = "Population 2021\nSex,Age,Value,,Sex,Age,Value\n"
    text += "".join(f"{one}{other}\n" for one, other in zip(left, right, strict=True))
    assert_people(quietly(text), 2021)


def test_the_column_of_ages_that_can_be_read_whole_is_taken():
    codes = [*GROUPS[:-1], "80_ZZ"]
    cells = zip(codes, GROUPS, WOMEN, MEN, strict=True)
    text = "Population 2021\nAGE\tAge group\tWomen\tMen\n" + "".join(line(*row) for row in cells)
    assert_people(quietly(text), 2021)


def test_numbered_regions_are_a_dimension():
    text = "Population 2021\nage,zone,women,men\n" + rows("{a},7,{m},{t}") + rows("{a},12,{f},{m}")
    assert_people(quietly(text, where={"zone": "12"}), 2021)


def test_a_year_of_birth_only_repeats_the_age():
    cells = zip(range(2020, 1930, -10), GROUPS, WOMEN, MEN, strict=True)
    text = "Population 2021\nYear of birth\tAge\tWomen\tMen\n"
    assert_people(quietly(text + "".join(line(*row) for row in cells)), 2021)


def test_a_number_in_the_contents_is_no_age():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("contents.csv", "Tables,\n1,Summary\n2,Population by age\n3,Regions\n")
        files.writestr("table.csv", "Population 2021\nAge,Women,Men\n" + rows("{a},{f},{m}"))
    read = dataset(archive.getvalue())
    assert_people(read, 2021)
    assert read.layout.ignored_sheets == ["contents.csv"]


def test_thousands_beside_shares_in_japanese():
    text = "2021年\n年齢,人 口（1000人）,,構成比（％）,\n,男,女,男,女\n" + rows(
        "{a},{m},{f},5.5,5.6"
    )
    assert_people(quietly(text), 2021, factor=1000)


def test_labels_of_other_offices():
    still_open = "70 i więcej", "70 ja vanemad", "70 лет и старше", "AGE_10YRBANDS_YGE70"
    assert {age_of(label)[:2] for label in still_open} == {(70, None)}
    assert [*map(sex_of, ("SEX_F", "Mężczyźni", "総 数"))] == ["female", "male", "total"]
    assert [*map(quantity_of, ("M(x,n)", "nQx", "M(x)"))] == ["mortality", "qx", None]
    assert unit_of("（1,000人）") == "thousands"


def test_a_row_of_sums_that_adds_up_the_years_too():
    text = "Age,Year,Women,Men\n" + rows("{a},2024,{f},{m}")
    text += f"Total,{2024 * len(GROUPS)},{sum(WOMEN)},{sum(MEN)}\n"
    assert_people(quietly(text, measure="population"), 2024)


def test_one_wrong_cell_among_the_years_is_named():
    text = "Age,Year,Women,Men\n" + rows("{a},2024,{f},{m}").replace("2024", "#DIV/0!", 1)
    with pytest.raises(FileError, match="row 2, column B: '#DIV/0!' is not a year"):
        dataset(text, measure="population")


def test_a_missing_group_of_migrants_draws_a_warning():
    lines = [f"{age},{800 - 9 * index}" for index, age in enumerate(GROUPS) if age != "50-59"]
    read = dataset("Age,Immigrants\n" + "\n".join(lines), sex="female")
    assert ["read as zero" in each for each in warnings(read)] == [True]
