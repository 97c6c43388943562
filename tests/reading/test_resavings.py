"""The same table, as people and spreadsheets rearrange and save it."""

import io

import pytest
import xlsxwriter

from demopt.service.reading.hints import FileError
from tests.reading.tables import GROUPS, MEN, WOMEN, assert_people, dataset, rows, warnings


def line(*cells):
    return ",".join(map(str, cells)) + "\n"


def across(year):
    return line("Year", "Sex", *GROUPS) + line(year, "Women", *WOMEN) + line(year, "Men", *MEN)


def mirrored(text):
    return "".join(line(*row.split(",")[::-1]) for row in text.splitlines())


LONG = "Year,Sex,Age,Value\n" + rows("2020,Women,{a},{f}") + rows("2020,Men,{a},{m}")
WIDE = "Age,Females 2020,Males 2020\n" + rows("{a},{f},{m}")
SECTIONS = "Age,2020\nMales,\n" + rows("{a},{m}") + "Females,\n" + rows("{a},{f}")
STACKED = "Sex,Male\nAge,2020\n" + rows("{a},{m}") + "\nSex,Female\nAge,2020\n" + rows("{a},{f}")
TABLES = {"long": LONG, "wide": WIDE, "sections": SECTIONS, "across": across(2020)}


def with_remarks(text):
    header, *others = text.splitlines()
    return f"{header},Remarks\n" + "".join(f"{row},checked\n" for row in others)


def with_dashes(text):
    header, rest = text.split("\n", 1)
    return f"{header}\n{',-' * header.count(',')}\n{rest}"


@pytest.mark.parametrize("change", [mirrored, with_remarks, with_dashes, str.upper])
@pytest.mark.parametrize("name", TABLES)
def test_a_rearranged_table_reads_the_same(name, change):
    assert_people(dataset("Population\n" + change(TABLES[name])), 2020)


def test_stacked_tables_from_right_to_left_or_away_from_the_edge():
    assert_people(dataset(mirrored(STACKED), measure="population"), 2020)
    shifted = "".join(f",{row}\n" for row in STACKED.splitlines())
    assert_people(dataset(shifted, measure="population"), 2020)


def test_an_age_above_the_last_of_its_columns_is_refused():
    text = line(*[cell for age in GROUPS for cell in ("", age)]) + line(*["Men", "Women"] * 9)
    text += line(*[cell for both in zip(MEN, WOMEN, strict=True) for cell in both])
    with pytest.raises(FileError, match="Column A has no age above it"):
        dataset(text, measure="population")


@pytest.mark.parametrize("year", ["2.020E+03", "２０２０", "2 020"])
def test_a_year_saved_as_a_number(year):
    assert_people(dataset("Population\n" + across(year)), 2020)


@pytest.mark.parametrize("header", ["SOURCEYEAR", "sourceyear", "Wave"])
def test_the_column_headed_year_is_the_year(header):
    first, *others = LONG.splitlines()
    text = f"{header},{first}\n" + "".join(f"2023,{row}\n" for row in others)
    assert_people(dataset(text, measure="population"), 2020)


@pytest.mark.parametrize(
    "below", ["Total,,,99\n", "\nNumber,Footnote,,,seen\n1,Visitors are left out.,,,seen\n"]
)
def test_rows_below_the_table_do_not_hide_its_year(below):
    assert_people(dataset(LONG + below, measure="population"), 2020)


def test_a_total_over_the_years_is_skipped():
    text = across(2020) + line("Total", "Women", *WOMEN)
    assert_people(dataset(text, measure="population"), 2020)


@pytest.mark.parametrize("mark", ",.")
def test_a_mark_for_thousands_among_rates(mark):
    figures = ["90", "400", f"1{mark}100", f"1{mark}200", "600", "120", "8"]
    text = "age\tfertility per 10000\n"
    text += "".join(f"{15 + 5 * i}-{19 + 5 * i}\t{each}\n" for i, each in enumerate(figures))
    values = dataset(text).block(None)["female"]["fertility"]["values"]
    assert values == pytest.approx([0.009, 0.04, 0.11, 0.12, 0.06, 0.012, 0.0008])


def test_text_among_a_workbooks_numbers():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Age", "Female population", "Male population"])
        for column, cells in enumerate([GROUPS, WOMEN, [f"{men:,}" for men in MEN]]):
            sheet.write_column(1, column, cells)
    assert_people(dataset(file.getvalue()), None)


def test_a_mark_that_the_sizes_do_not_settle_is_refused():
    text = "Age;Female population\n0-19;5000\n20-39;4,500\n40-59;3\n60+;2\n"
    with pytest.raises(FileError, match="may mark decimals or thousands"):
        dataset(text)


@pytest.mark.parametrize(
    ("measure", "first"), [("deaths", 0), ("exposure", 0), ("births", 15), ("fertility", 15)]
)
def test_a_blank_cell_is_no_zero_where_zero_is_implausible(measure, first):
    text = f"age,female {measure}\n{first}-19,\n20-29,0.1\n30-49,0.02\n"
    with pytest.raises(FileError, match=f"row 2, column B: no figure .* at age {first}"):
        dataset(text)


def test_a_year_lost_from_a_short_series_is_a_warning():
    read = dataset("age,female deaths 2020,female deaths 2040\n0-19,,4\n20-64,9,8\n65+,70,90\n")
    assert read.block(None)["year"] == 2040
    assert "Left out for gaps: '2020'" in warnings(read)[0]


def test_other_blank_cells_at_the_ends_are_zeros():
    assert not warnings(dataset("age,births\n10-14,\n15-29,50\n30-49,40\n50+,\n"))
    read = dataset("age,female immigrants\n0-19,\n20-39,50\n40+,10\n")
    assert "row 2, column B" in warnings(read)[0]
    assert "without a row" in warnings(dataset("age,female deaths\n0-4,5\n10-39,9\n40+,90\n"))[0]
    assert "start at age 20" in warnings(dataset("age,female deaths\n20-39,5\n40+,90\n"))[0]
