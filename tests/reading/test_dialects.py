"""A random table written in a random dialect reads back equal."""

import io
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from demopt.service.reading.hints import FileError, Hints
from demopt.service.reading.reader import read_file
from demopt.service.schema.demography import DemographyBlock
from tests.reading import dialects
from tests.reading.laws import assert_reads_again
from tests.reading.schedules import by_age

STYLES = st.builds(
    dialects.dialect, **{name: st.sampled_from(each) for name, each in dialects.CHOICES.items()}
)


def marks_are_ambiguous(style, table):
    """Tell whether every mark could be a decimal mark as well as one for thousands."""
    numbers = [dialects.as_text(style, v) for _, v in dialects.labelled_cells(style, table)]
    either = re.compile(r"\d+|[1-9]\d{0,2}[.,]\d{3}")
    return style.format == "csv" and all(map(either.fullmatch, numbers))


def with_deaths_as_rates(table):
    table = dict(table)
    for _, sex, year in [key for key in table if key[0] == "deaths"]:
        deaths, at_risk = table.pop(("deaths", sex, year)), table["population", sex, year]
        table["mortality", sex, year] = {age: deaths[age] / at_risk[age] for age in deaths}
    return table


def assert_reads_back(style):
    table = dialects.make_table(style)
    content = dialects.write(style, table)
    try:
        reading = read_file(io.BytesIO(content), Hints())
    except FileError as error:
        if error.field != ("decimal",) or not marks_are_ambiguous(style, table):
            raise
        decimal = "point" if style.marks[0] == "." else "comma"
        reading = read_file(io.BytesIO(content), Hints(decimal=decimal))
    assert_reads_again(content, reading)
    assert reading.ledger.fates["unexplained"] == 0
    (block,) = reading.blocks.values()
    DemographyBlock.model_validate(block)
    table = with_deaths_as_rates(table)
    for (measure, sex, year), written in table.items():
        if sex != "total":
            read = {age: v for age, v in by_age(block, sex, measure, year).items() if v}
            assert read == pytest.approx(written, rel=1e-9), (measure, sex, year)
    found = {(name, sex) for sex in ("female", "male") for name in block.get(sex, ())}
    assert found == {(name, sex) for name, sex, _ in table if sex != "total"}


@settings(max_examples=2 * settings().max_examples)
@given(STYLES)
def test_a_table_reads_back_equal(style):
    assert_reads_back(style)


MISLEADING = {
    "points for thousands between commas": {"marks": ",."},
    "spaces for thousands between commas": {"marks": ", ", "measures": ("population", "deaths")},
    "spaces in labels and numbers": {
        "marks": ", ",
        "labels": "words",
        "years": (2020, 2010, 2000),
        "across": ("year",),
        "measures": ("population", "mortality", "immigrants"),
    },
    "commas in the title, figures and footnote": {
        "measures": ("fertility",),
        "separator": ";",
        "marks": ",",
        "title": True,
        "footnote": True,
    },
}


@pytest.mark.parametrize("name", MISLEADING)
def test_marks_that_resemble_others(name):
    assert_reads_back(dialects.dialect(**MISLEADING[name]))


def test_fertility_in_groups_from_birth_to_an_open_age():
    rows = [f"{year},{age},0.01" for year in (2020, 2021) for age in ("0-14", "15-49", "50+")]
    content = "\n".join(["year,age,fertility rate", *rows]).encode()
    (block,) = read_file(io.BytesIO(content), Hints()).blocks.values()
    DemographyBlock.model_validate(block)
    assert by_age(block, "female", "fertility", 2021)[15] == pytest.approx(0.01)
