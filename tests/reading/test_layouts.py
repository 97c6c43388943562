"""A layout overrules the guess and fits next year's file, and the ledger accounts for each cell."""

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
    text = f"Population\n{BY_SEX}0-19,1,2\nTotal,{sum(WOMEN)},{sum(MEN)}"
    counts = {each.reason: each.cells for each in dataset(text, sex="male").ledger.entries}
    assert (counts["read"], counts["checked"], counts["overlapping_age"]) == (9, 1, 1)
    assert sum(counts.values()) == 22


def test_a_column_taken_for_notes_does_not_vanish():
    text = "Sex,Age,Inflow (see note),Outflow\n" + rows("f,{a},{f},{m}")
    assert "C2:C10 ('Inflow (see note)')" in warnings(dataset(text))[0]


def test_a_group_that_loses_to_another_does_not_vanish():
    text = "Immigrants\nAge,Females,Males\n" + rows("{a},{f},{m}", ["00-10", *GROUPS[1:]])
    assert any("nothing explains why (2 in all)" in each for each in warnings(dataset(text)))
    assert_people(dataset(text, means={"00-10": "0-9"}), None, measure="immigrants")
