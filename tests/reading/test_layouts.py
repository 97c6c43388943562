"""A layout overrules the guess and fits next year's file, and the ledger accounts for each cell."""

import io
import zipfile

import pytest

from demopt.service.reading.hints import FileError
from demopt.service.reading.layout import parse_layout
from tests.reading.tables import GROUPS, MEN, WOMEN, assert_people, dataset, rows, warnings

BY_SEX = "Age,Females,Males\n" + rows("{a},{f},{m}")


def test_next_years_title_gives_next_years_date():
    layout = dataset(f"Population 2020\n{BY_SEX}").layout
    assert layout.tables[0].rows == {"1": "title", "2": "header", "3-": "figures"}
    assert_people(dataset(f"Population 2021\n{BY_SEX}", layout=layout), 2021)


def test_a_further_column_of_years_is_read():
    layout = dataset("Population\nSex,Age,2020\n" + rows("f,{a},7\nm,{a},8")).layout
    text = "Population\nSex,Age,2020,2021\n" + rows("f,{a},7,{f}\nm,{a},8,{m}")
    assert_people(dataset(text, layout=layout, year="2021"), 2021)


@pytest.mark.parametrize("hints", [{"year": "2020"}, {"label": {"B-C": "2020"}}])
def test_a_stated_year_is_not_given_to_another_file(hints):
    layout = dataset(f"Population\n{BY_SEX}", **hints).layout
    with pytest.raises(FileError, match="given for another file"):
        dataset(f"Resident population\n{BY_SEX}", layout=layout)


def test_a_layout_that_does_not_fit_is_refused_by_name():
    layout = dataset(f"Population\n{BY_SEX}").layout
    with pytest.raises(FileError, match="column A is headed 'Code', and not 'Age'"):
        dataset("Population\nCode,Age,Females,Males\n" + rows("1,{a},{f},{m}"), layout=layout)


def test_a_fault_in_a_layout_is_named():
    with pytest.raises(FileError, match="tables/0/columns/B/sex"):
        parse_layout('{"tables": [{"columns": {"B": {"sex": "both"}}}]}')


def test_the_measure_that_is_given_overrules_the_headers():
    read = dataset("Age,Female population\n" + rows("{a},{f}"), measure="exposure")
    assert read.block(None)["female"]["exposure"]["values"] == WOMEN
    assert not warnings(read)


def test_a_refusal_has_its_layout_and_the_role_of_each_cell():
    with pytest.raises(FileError) as refused:
        dataset("Age,Population\n" + rows("{a},{f}"))
    refusal = refused.value.refusal
    assert refusal.sheets[0].roles[:2] == [["header", "header"], ["age", "figures"]]
    assert refusal.layout.tables[0].columns["B-"] == "figures"


def test_the_ledger_counts_each_cell():
    young = f"0-19,{sum(WOMEN[:2])},{sum(MEN[:2])}"
    text = f"Population\n{BY_SEX}{young}\nTotal,{sum(WOMEN)},{sum(MEN)}"
    counts = {each.reason: each.cells for each in dataset(text, sex="male").ledger.entries}
    assert (counts["read"], counts["checked"], counts["overlapping_age"]) == (9, 1, 1)
    assert sum(counts.values()) == 22


def test_a_column_taken_for_notes_does_not_vanish():
    text = "Sex,Age,Inflow (see note),Outflow\n" + rows("f,{a},{f},{m}")
    assert "C2:C10 ('Inflow (see note)')" in warnings(dataset(text))[0]


def test_a_group_that_loses_to_another_does_not_vanish():
    text = "Immigrants\nAge,Females,Males\n" + rows("{a},{f},{m}", ["00-12", *GROUPS[1:]])
    assert any("nothing explains why (2 in all)" in each for each in warnings(dataset(text)))
    assert_people(dataset(text, means={"00-12": "0-9"}), None, measure="immigrants")


def across(*lines):
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def sheets(**tables):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in tables.items():
            archive.writestr(f"{name}.csv", text)
    return file.getvalue()


def test_columns_that_add_up_to_the_total_are_its_parts():
    read = dataset("Population\nAge,Total,Urban,Rural\n" + rows("{a},{t},{f},{m}"))
    assert not warnings(read)
    assert {each.reason: each.cells for each in read.ledger.entries}["part_of_total"] == 18


SMALL = [f"{age},{women},{women % 3}" for age, women in zip(GROUPS, WOMEN, strict=True)]
BY_YEAR = [f"{year},{line}\n" for year in (2019, 2020) for line in SMALL]
HIDDEN = {
    "beside a total": "Age,Total,Males,Wanawake\n" + rows("{a},{t},{m},{f}"),
    "under a note mark": "Age,[note 3],Females\n" + rows("{a},{m},{f}"),
    "taken for a header": "Age,Value\nWomen\n" + rows("{a},{f}", ["0-9 years歳", *GROUPS[1:]]),
    "under no age": across(["", *GROUPS], ["Females"], [2.5, *WOMEN]),
    "of few values": "Year,Age,Females,Wanaume\n" + "".join(BY_YEAR),
    "under a shifted header": ",Age,Females,Males\n" + rows("{a},{f},{m}"),
    "among the ages": across(["Sex", *GROUPS[:8], "?", "90+"], ["Females", *WOMEN, 7]),
    "before the ages": across(["Sex", "Watoto", *GROUPS[1:]], ["Females", *WOMEN]),
    "for the other sex": across(["Males"] * 9 + ["Wanawake"] * 9, GROUPS * 2, MEN + WOMEN),
    "unlike its parts": "Age,Females\n" + rows("{a},{f}", ["20-39", *GROUPS[1:]]),
    "within a smaller group": "Age,Females\n" + rows("{a},{f}", ["0+", *GROUPS[1:]]),
}


@pytest.mark.parametrize("kind", HIDDEN)
def test_figures_that_are_not_understood_do_not_vanish(kind):
    read = dataset("Immigrants\n" + HIDDEN[kind])
    assert "file_cells_unexplained" in [each.code for each in read.notices]


def test_a_header_that_is_shifted_over_the_ages_is_doubted():
    text = across(["Males"] * 8 + ["Females"] * 9, (GROUPS * 2)[:-1], (MEN + WOMEN)[:-1])
    assert any("row 3, column I" in each for each in warnings(dataset("Population\n" + text)))


def test_a_header_that_is_shifted_over_the_column_of_ages_is_doubted():
    text = "Population\n,2019,2019,2020,2020\nWomen,Men,Women,Men\n" + rows("{a},{f},{m},{f},{m}")
    assert any("row 3, column A" in each for each in warnings(dataset(text)))


def test_thousands_set_apart_by_spaces_do_not_hide_the_commas():
    lines = [f"{a},{w:_},{m:_}" for a, w, m in zip(GROUPS[:-1], WOMEN, MEN, strict=False)]
    read = dataset("Population\nAge,2019,2020\n" + "\n".join(lines).replace("_", " "), sex="male")
    assert read.block(None)["male"]["population"]["values"][1]["values"] == MEN[:-1]


def test_a_sheet_like_the_others_does_not_vanish():
    table = "Population\nAge,Value\n" + rows("{a},{f}")
    broken = "Population\nName,Value\n" + rows("?,{m}")
    assert "'Males.csv'!B3:B11" in warnings(dataset(sheets(Females=table, Males=broken)))[0]


def test_a_sheet_of_totals_beside_those_of_the_sexes_is_their_sum():
    patterns = {"Total": "{a},{t}", "Females": "{a},{f}", "Males": "{a},{m}"}
    tables = {name: "Population\nAge,Value\n" + rows(each) for name, each in patterns.items()}
    assert_people(dataset(sheets(**tables)), None)


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Population from a survey of 40 thousand households", 1),
        ("Population; thousands of records were revised", 1),
        ("Population (thousands) from a 10% sample", 1000),
        ("Population in thousands of residents at home", 1000),
    ],
)
def test_a_number_in_a_titles_prose_is_no_unit(title, factor):
    assert_people(dataset(f'"{title}"\n{BY_SEX}'), None, factor)


@pytest.mark.parametrize("encoding", ["windows-1250", "utf-8", "utf-16"])
def test_a_layouts_encoding_yields_to_unicode(encoding):
    text = "Population\nAge,Žene,Muškarči\n" + rows("{a},{f},{m}")
    means = {"Žene": "female", "Muškarči": "male"}
    layout = dataset(text.encode("windows-1250"), encoding="windows-1250", means=means).layout
    assert_people(dataset(text.encode(encoding), layout=layout), None)


def test_an_encoding_that_was_guessed_is_not_handed_on():
    assert dataset(f"Bevölkerung\n{BY_SEX}".encode("windows-1252")).layout.encoding is None
