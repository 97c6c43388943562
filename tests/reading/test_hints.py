"""Hints that say where things are, sums, groups, amounts and moves."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from demopt.service.reading.hints import FileError
from demopt.service.schema.demography import DemographyBlock
from tests.reading.tables import BOTH, GROUPS, MEN, WOMEN, assert_people, dataset, rows, warnings

FOREIGN = (
    "Ludnosc,,,\n1,2,3,4\nnr,wiek,kobiety,panowie\n" + rows("7,{a},{f},{m}") + "8,9 z 10,1,1\n"
)
REGIONS = "geo,sex,age,population\n" + rows("North,f,{a},{f}\nSouth,f,{a},{m}")


def test_any_table_can_be_pointed_out():
    label = {"C": "female 2020", "D": "male 2020"}
    read = dataset(FOREIGN, cells="B4:D12", ages="B", label=label, measure="population")
    assert_people(read, 2020)


def test_ages_in_a_row_and_sexes_in_rows():
    lines = [["x", *GROUPS], ["k", *WOMEN], ["p", *MEN]]
    text = "\n".join(";".join(map(str, cells)) for cells in lines)
    read = dataset(text, ages="1", label={"2": "female", "3": "male"}, measure="population")
    assert_people(read, None)


def test_a_refusal_shows_what_was_understood():
    with pytest.raises(FileError) as refusal:
        dataset(FOREIGN)
    assert "row 13, column B" in str(refusal.value)
    assert "ages in column B" in str(refusal.value)
    assert "4: [7 | 0-9 | 5100 | 5300]" in str(refusal.value)


def test_a_refusal_offers_only_what_works():
    with pytest.raises(FileError) as refusal:
        dataset("age,sex,value\n" + rows("{a},m,{m}"))
    assert "'population'" in str(refusal.value)
    assert not any(
        f"'{each}'" in str(refusal.value) for each in ("employment", "moves", "fertility")
    )


PLACES = st.sampled_from(["A", "b", "D", "ZZ", "1", "4", "99", "0", "C-D", "D-A", "4-6", "?"])


@settings(max_examples=60, derandomize=True)
@given(
    cells=st.sampled_from([None, "B4:D12", "A1:A1", "A3:D", "F1:G9", "A90:B99", "D9:A1", "B"]),
    ages=st.none() | PLACES,
    label=st.dictionaries(PLACES, st.sampled_from(["male", "2020", "year", "sex", "ignore", ""])),
    by=st.sampled_from([None, None, "nr", "column"]),
    measure=st.sampled_from(["population", "amounts", "moves", "employment"]),
)
def test_any_hints_give_a_refusal_or_a_valid_block(**hints):
    with suppress(FileError):
        block = dataset(FOREIGN, sex="male", **hints).block(None)
        assert DemographyBlock.model_validate(block).female.population is None


def test_regions_are_added_up():
    block = dataset(REGIONS, where={"geo": "total"}).block(None)
    assert block["female"]["population"]["values"] == BOTH


def test_a_total_among_the_parts_is_noticed():
    read = dataset(REGIONS + rows("Realm,f,{a},{t}"), where={"geo": "total"})
    assert read.block(None)["female"]["population"]["values"] == BOTH


def test_a_part_that_is_nearly_the_total_is_doubted():
    nearly = "".join(f"Realm,f,{a},{round(1.01 * t)}\n" for a, t in zip(GROUPS, BOTH, strict=True))
    read = dataset(REGIONS + nearly, where={"geo": "total"})
    assert "'Realm' equals the other parts" in warnings(read)[0]


def test_rates_are_not_added_up():
    text = "class,sex,age,mortality\n" + rows("a,f,{a},0.01\nb,f,{a},0.02")
    with pytest.raises(FileError, match="cannot be added up"):
        dataset(text, where={"class": "total"})


def test_regions_are_kept_whole_beside_their_sum():
    read = dataset(REGIONS, by="geo")
    assert read.block(None)["female"]["population"]["values"] == BOTH
    assert read.block("south")["female"]["population"]["values"] == MEN
    assert read.groups().blocks["North"].female.population.values == WOMEN


@pytest.mark.parametrize(
    "text",
    [
        "In thousands\nAge,Survivors pensions,Taxes\n" + rows("{a},{f},-{m}"),
        "Account,Age,Value (thousands)\n" + rows("Survivors pensions,{a},{f}\nTaxes,{a},-{m}"),
    ],
    ids=["columns", "rows"],
)
def test_amounts_by_account(text):
    read = dataset(text, measure="amounts")
    assert list(read.amounts()) == ["Survivors pensions", "Taxes"]
    assert read.amounts()["Taxes"].total.values == [-1000 * count for count in MEN]
    assert read.block(None) == {}


@pytest.mark.parametrize(
    ("text", "measure"),
    [
        ("origin,destination,age,value\n" + rows("N,S,{a},{f}\nS,N,{a},{m}\nAll,N,{a},{m}"), None),
        ("origin,age,North,South\n" + rows("North,{a},,{f}\nSouth,{a},{m},"), "moves"),
    ],
    ids=["long", "matrix"],
)
def test_moves_by_origin_and_destination(text, measure):
    moves = dataset(text, measure=measure).moves()
    found = {(move.origin[0], move.destination[0]): move.total.values for move in moves}
    assert found == {("N", "S"): WOMEN, ("S", "N"): MEN}


@pytest.mark.parametrize(
    ("header", "measure"),
    [("Labour force participation rate (%)", "participation"), ("Employment rate", "employment")],
)
def test_shares_at_work(header, measure):
    block = dataset(f"sex,age,{header}\nf,15-24,40\nf,25-64,80\nf,65+,5").block(None)
    assert block["female"][measure] == {"ages": [15, 25, 65], "values": [0.4, 0.8, 0.05]}
