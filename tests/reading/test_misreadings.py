"""Each kind of file that could be misread without a word."""

import json

import pytest

from demopt.service.reading.guess.labels import age_of
from demopt.service.reading.hints import FileError
from tests.reading.tables import BOTH, GROUPS, MEN, WOMEN, assert_people, dataset, rows, warnings

BY_SEX = "Age,Females,Males\n" + rows("{a},{f},{m}")


def line(*cells):
    return ",".join(map(str, cells)) + "\n"


def interleaved(*columns):
    return [cell for cells in zip(*columns, strict=True) for cell in cells]


@pytest.mark.parametrize("repeated", [False, True])
def test_an_age_above_several_sexes_belongs_to_each(repeated):
    others = GROUPS if repeated else [""] * 9
    text = "Population\n" + line("Year", *interleaved(GROUPS, others, others))
    text += line("", *["Total", "M", "F"] * 9) + line(2021, *interleaved(BOTH, MEN, WOMEN))
    assert_people(dataset(text), 2021)


def test_an_age_above_several_years_belongs_to_each():
    text = (
        "Population\n" + line("Sex", *interleaved(GROUPS, [""] * 9)) + line("", *[2020, 2021] * 9)
    )
    text += line("Women", *interleaved(BOTH, WOMEN)) + line("Men", *interleaved(BOTH, MEN))
    assert_people(dataset(text, year="2021"), 2021)


@pytest.mark.parametrize("order", ["tfm", "ftm", "mft"])
def test_a_section_of_persons_is_both_sexes(order):
    names = {"f": "FEMALES", "m": "MALES", "t": "Persons"}
    text = "Population 2021\nAge,Number\n"
    text += "".join(f"{names[key]},\n" + rows("{a},{" + key + "}") for key in order)
    assert_people(dataset(text), 2021)
    assert dataset(text, sex="total").block(None)["total"]["population"]["values"] == BOTH


def test_an_unknown_section_does_not_inherit_a_sex():
    text = (
        "Population 2021\nAge,Number\nMales,\n" + rows("{a},{m}") + "Females,\n" + rows("{a},{f}")
    )
    text += "Jumla,\n" + rows("{a},{t}")
    with pytest.raises(FileError, match=r"'Jumla' names no sex.*label=24-32:total"):
        dataset(text)
    assert_people(dataset(text, label={"24-32": "total"}), 2021)


@pytest.mark.parametrize("mark", ["('000)", "(000)", "’000", "(000s)", "[1000]", "(x 1 000)"])
def test_marks_for_thousands(mark):
    assert_people(dataset(f"Population 2021 {mark}\n{BY_SEX}"), 2021, 1000)


@pytest.mark.parametrize(
    ("date", "year"),
    [("mid-2020", 2020), ("end-2020", 2021), ("Jun-2020", 2020), ("31 Dec 2020", 2021)],
)
def test_dates_in_a_title(date, year):
    read = dataset(f"Population {date}\n{BY_SEX}")
    assert_people(read, year)
    assert "The population was taken as that of 1 January." not in read.about.notes


@pytest.mark.parametrize("header", ["SourceYear", "Year of publication", "Release date"])
def test_a_year_of_publication_is_not_the_year(header):
    text = f"{header},Year,Age,Female population,Male population\n" + rows("2018,2015,{a},{f},{m}")
    assert_people(dataset(text), 2015)


@pytest.mark.parametrize(
    ("label", "span"),
    [
        ("In 3rd year", (2, 3)),
        ("Under one year", (0, 1)),
        ("20-24-year-olds", (20, 25)),
        ("Y5: 5 years", (5, 6)),
    ],
)
def test_wordings_of_ages(label, span):
    assert age_of(label)[:2] == span


def pc_axis(*keywords, contents=("Population", "Share of total")):
    lines = ['CHARSET="ANSI"', 'TITLE[pt-BR]="População"', 'TITLE="Population by age"']
    lines += ['STUB="contents","sex"', 'HEADING="year","age"', 'CONTVARIABLE="contents"']
    labels = {"contents": contents, "sex": ["women", "men"], "year": ["2020"], "age": GROUPS}
    lines += [f'VALUES("{name}")={json.dumps(each)[1:-1]}' for name, each in labels.items()]
    values = (WOMEN + MEN + [5] * 18)[: 18 * len(contents)]
    return ";\n".join([*lines, *keywords, "DATA=\n" + " ".join(map(str, values)), "Made by us; 2"])


@pytest.mark.parametrize("contents", [("Population",), ("Population", "Share of total")])
@pytest.mark.parametrize("day", ["31 December each year", "31.12.", "12-31"])
def test_pc_axis_units_and_dates_by_content(contents, day):
    keywords = (
        'UNITS="number"',
        'UNITS("Population")="thousands"',
        f'REFPERIOD("Population")="{day}"',
    )
    assert_people(dataset(pc_axis(*keywords, contents=contents)), 2021, 1000)


def test_pc_axis_with_its_only_date_in_the_reference_period():
    text = pc_axis('REFPERIOD="31 December 2020"', contents=["Population"])
    assert_people(dataset(text.replace('HEADING="year",', "HEADING=")), 2021)


def test_pc_axis_with_carriage_returns():
    assert_people(dataset(pc_axis(contents=["Population"]).replace("\n", "\r")), 2020)


def json_stat(units, **more):
    labels = {
        "concept": ["Number", "Share of total"],
        "sex": ["F", "M"],
        "time": ["2020"],
        "age": GROUPS,
    }
    dimension = {name: {"category": {"index": each}} for name, each in labels.items()}
    dimension["concept"] |= more
    dimension["concept"]["category"]["unit"] = units
    values = WOMEN + MEN + [5] * 18
    return {"label": "Population", "id": [*labels], "dimension": dimension, "value": values}


@pytest.mark.parametrize("unit", [{"label": "thousands"}, {"base": "person", "multiplier": 3}])
def test_json_stat_units_and_dates_by_category(unit):
    units = {"Number": unit, "Share of total": {"symbol": "%"}}
    cube = json_stat(units, extension={"refperiod": {"Number": "31 December"}})
    assert_people(dataset(json.dumps(cube)), 2021, 1000)


def test_a_json_stat_collection_and_a_share_without_a_unit():
    collection = {"class": "collection", "link": {"item": [json_stat({})]}}
    assert_people(dataset(json.dumps(collection)), 2020)
    collection["link"]["item"] = [{"href": "table.json"}]
    with pytest.raises(FileError, match="only links"):
        dataset(json.dumps(collection))


@pytest.mark.parametrize("power", ["3", "3: Thousands"])
def test_sdmx_with_codes_and_labels(power):
    text = "DATAFLOW,FREQ: Frequency,REF_AREA: Reference area,MEASURE: Measure,SEX: Sex,AGE: Age,"
    text += "TIME_PERIOD: Time period,OBS_VALUE,UNIT_MULT: Unit multiplier\n"
    for area in ("N1: North", "S1: South"):
        for sex, key in (("2: Females", "{f}"), ("1: Males", "{m}"), ("3: Persons", "{t}")):
            start = f"X:DF(1.0),A: Annual,{area},POP: Population,{sex}"
            text += rows(start + ",A{f}: {a}," + f"2020,{key},{power}")
    for name in ("S1", "South"):
        assert_people(dataset(text, country=name), 2020, 1000)


def test_a_japanese_table():
    ages = [f"{label.replace('-', '～')}歳" for label in GROUPS[:-1]] + ["80歳以上"]
    text = "人口\n年齢,男,女\n" + rows("{a},{m},{f}", ages)
    assert_people(dataset(text.encode("cp932")), None)


def test_low_fertility_per_10000_is_not_taken_for_high_fertility_per_1000():
    text = "age,fertility\n" + "".join(f"{age},400\n" for age in range(15, 50))
    with pytest.raises(FileError, match="unit=…: 'per_10000'"):
        dataset(text)
    rates = dataset(text, unit="per_10000").block(None)["female"]["fertility"]
    assert sum(rates) == pytest.approx(1.4)


DOUBTS = {
    "file's total is 90,000": (f"Population\n{BY_SEX}Total,90000,{sum(MEN)}", {}),
    "for both": ("Population\nAge,Females,Males,Total\n" + rows("{a},{t},{m},{t}"), {}),
    "give unit=thousands": (f"Population\n{BY_SEX}Figures are in thousands.", {}),
    "1 January. If": (f"Population 2020\n{BY_SEX}Counted on 31 December.", {}),
    "given no year": (f"Population\n{BY_SEX}Census of 2011.", {}),
    "probably in thousands": (f"Population 2020\n{BY_SEX}", {"country": "France"}),
    "men per woman": (
        "Population 2020\nAge,Females,Males\n" + rows("{a},{f},{t}"),
        {"country": "France", "unit": "thousands"},
    ),
    "life expectancy is 33.3": ("Mortality\nAge,Males\n" + rows("{a},0.03"), {"country": "Italy"}),
    "Total fertility is 6": ("age,fertility\n15-29,0.2\n30-44,0.2", {"country": "Italy"}),
    "fractions of persons": ("Population\nAge,Females\n" + rows("{a},{f}.5"), {}),
}


@pytest.mark.parametrize("cause", DOUBTS)
def test_a_disagreement_is_the_first_note(cause):
    text, hints = DOUBTS[cause]
    read = dataset(text, **hints)
    assert any(cause in warning for warning in warnings(read))
    assert read.about.notes[0] == warnings(read)[0]


def test_figures_that_agree_raise_no_warning():
    text = f"Population 2020 (thousands)\n{BY_SEX}Total,{sum(WOMEN)},{sum(MEN)}"
    assert not warnings(dataset(text, country="France"))


def test_the_first_of_stacked_tables_has_its_heading_for_a_title():
    tables = (
        f"Population by age\n\ngender,{sex}\n\nAge,Coast,Hills\n" + rows("{a},7,{" + key + "}")
        for sex, key in (("Female", "f"), ("Male", "m"))
    )
    read = dataset("\n\n".join(tables), where={"column": "Hills"})
    assert_people(read, None)
    assert read.about.selection == ["column: Hills"]


def test_a_country_in_the_title_is_recorded_but_does_not_bind_requests():
    about = dataset("Population, Spain\n\nage,female,male\n" + rows("{a},{f},{m}")).about
    assert (about.title_country, about.countries) == ("ESP", [])
