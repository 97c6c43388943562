"""Whatever a table's layout and damage: the right figures, a refusal or a warning."""

import re
from random import Random

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from demopt.service.reading.hints import FileError
from tests.reading.laws import assert_reads_again
from tests.reading.random_tables import HARMS, STYLES, write_book
from tests.reading.tables import dataset, warnings

SEEDS = st.integers(0, 2**16)
NUMBER = re.compile(r"\d+( \d{3})*([.,]\d+)?[*¹]?")


def stored_figures(read, style):
    """Return the dataset's figures by sex, year and first age."""
    block, figures = read.block(None), {}
    for sex in ("female", "male", "total"):
        assert block.get(sex, {}).keys() <= {style.measure}, "another measure was read"
        if (schedule := block.get(sex, {}).get(style.measure)) is None:
            continue
        by_year = {block.get("year"): schedule}
        if "years" in schedule:
            by_year = dict(zip(schedule["years"], schedule["values"], strict=True))
        for year, each in by_year.items():
            listed = isinstance(each, list)
            pairs = enumerate(each) if listed else zip(each["ages"], each["values"], strict=True)
            figures |= {(sex, year, age): value for age, value in pairs}
    return figures


def assert_right(read, book):
    """Nothing false is stored, and nothing that the file says of women or men is lost."""
    written, truth = {cell.key for cell in book.cells("figure")}, dict(book.truth)
    stored = stored_figures(read, book.style)
    for first, second in book.pairs:
        if second not in stored and stored.get(first) != truth[first]:
            truth[first] += truth[second]
            written.discard(second)
    for key, value in stored.items():
        # Offices leave out the rows of ages at which nobody moved.
        if value or key in written or book.style.measure == "population":
            assert value == pytest.approx(truth.get(key, -1), rel=1e-9), f"wrong at {key}"
    # If neither sex is understood, their sum is still right.
    needed = {"total"} if {sex for sex, *_ in stored} == {"total"} else {"female", "male"}
    lost = {key for key in written - stored.keys() if key[0] in needed and key[2] != "total"}
    assert not lost, f"lost {min(lost)}"


def assert_accounted_for(read, book):
    cells = (cell for rows in book.sheets.values() for row in rows for cell in row)
    assert read.ledger.cells == sum(bool(NUMBER.fullmatch(cell.text)) for cell in cells)
    assert sum(read.ledger.fates.values()) == read.ledger.cells
    if read.ledger.fates["unexplained"]:
        # A sheet in which no table was found is guessed at again.
        assert dataset(book.content(), layout=read.layout).blocks == read.blocks
    else:
        assert_reads_again(book.content(), read)


def check_whole(book):
    read = dataset(book.content())
    assert not warnings(read)
    assert_right(read, book)
    assert_accounted_for(read, book)


def check_damaged(book):
    try:
        read = dataset(book.content())
    except FileError:
        return
    if not warnings(read):
        assert_right(read, book)
    assert_accounted_for(read, book)


def top_of(book):
    rows = (row for rows in book.sheets.values() for row in rows[:8])
    return "\n".join("|".join(cell.text for cell in row[:10]) for row in rows)


@settings(max_examples=60)
@given(STYLES, SEEDS)
def test_a_whole_table_gives_its_figures_and_no_warning(style, seed):
    book = write_book(style, seed)
    note(top_of(book))
    check_whole(book)


@settings(max_examples=200)
@given(STYLES, SEEDS, st.sets(st.sampled_from(HARMS), min_size=1, max_size=2))
def test_a_damaged_table_is_never_misread_quietly(style, seed, harms):
    book, random = write_book(style, seed), Random(seed)
    for harm in sorted(harms, key=HARMS.index):
        harm(book, random)
    note(top_of(book))
    check_damaged(book)
