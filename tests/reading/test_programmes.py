"""Pools of candidates and tables of programmes, from a file to a scenario's inputs."""

import io

import pytest
import xlsxwriter

from demopt.core.errors import InputError
from demopt.service.charsets import WESTERN, likeliest_encoding
from demopt.service.reading.hints import FileError
from demopt.service.reading.template import template_for
from demopt.service.resolution import dataset_ids
from demopt.service.scenarios import answer, prepare
from tests.reading.tables import dataset, warnings

POOL = "age,Work,Permanent\n18-24,20000,8000\n25-34,45000,40000\n35-54,35000,25000\n"
WORK_POOL = {"ages": [18, 25, 35], "values": [20000, 45000, 35000], "end": 55}
PROJECTION = {
    "kind": "projection",
    "demography": {"country": "KOR"},
    "start_year": 2025,
    "end_year": 2032,
}


def streams(text, **hints):
    return dataset(text, measure="programmes", **hints).breakdowns()["streams"]


@pytest.fixture(scope="module")
def find():
    return {
        "table": dataset(template_for("programmes"), measure="programmes"),
        "pool": dataset(POOL, measure="pool"),
    }.get


def test_the_template_reads_as_its_cells_say(find):
    work, _, permanent = find("table").breakdowns()["streams"]
    assert work["permit"] == {"years": 4, "then": {"Renewed": 0.3}}
    assert (work["immigrants"], work["min"], work["max"]) == (40000, 10000, 60000)
    assert (work["female"]["ages"], work["female"]["end"]) == ([20, 30], 45)
    assert work["female"]["values"] + work["male"]["values"] == [0.18, 0.12, 0.42, 0.28]
    assert work["residents"]["male"]["values"] == [84000]
    assert permanent["entries"] == {"years": [2026, 2030], "values": [50000, 60000]}
    assert permanent["from_inside"] == {"Work": 0.1, "Renewed": 0.1}
    assert permanent["earnings"] == [0.7, 0.85, 1]
    assert not warnings(find("table"))
    assert not find("table").ledger.fates["unexplained"]


def test_a_ministrys_own_way_of_writing():
    text = (
        "Quotas for 2026\n\n"
        "Visa;Arrivals a year (thousands);Permit;Then: Overstay (%);"
        "Ages 20-29;Ages 40-49;Women (%)\n"
        "E-9;70,5;4 years 10 months;12,5;3;1;10\nOverstay;;;;;;\nTotal;70,5;;;;;\nSource: made up\n"
    )
    worker, overstay = streams(text)
    assert worker["immigrants"] == 70500
    assert worker["permit"] == {"years": pytest.approx(58 / 12), "then": {"Overstay": 0.125}}
    assert worker["female"]["ages"] == [20, 30, 40]
    assert worker["female"]["values"] == [0.075, 0, 0.025]
    assert overstay == {"name": "Overstay"}


@pytest.mark.parametrize(
    ("headers", "cells", "place"),
    [
        ("Colour", "red", "row 1, column B"),
        ("Max,Cap", "1,2", "row 1, column C"),
        ("Max", "many", "row 2, column B"),
        ("Max", "5%", "row 2, column B"),
        ("Max", "-5", "row 2, column B"),
        ("Max", "5,6", "row 1, column C"),
        ("Max", "1.234", "row 2, column B"),
        ("Max share", "40", "row 2, column B"),
        ("Max share (%)", "0.4", "row 2, column B"),
        ("Immigrants,Grants", "5,6", "row 2, column C"),
        ("Permit months", "6", "row 2, column B"),
        ("Permit,Then", "2,Study: 10%", "row 2, column C"),
        ("Ages", "20-29: 60%; 25-39: 40%", "row 2, column B"),
        ("Ages", "20-29: 60%; 30-39: 20%", "row 2, column B"),
        ("Earnings", "45000", "row 2, column B"),
        ("Residents", "500", "row 2, column B"),
        ("Max", "5\nWork,6", "row 3, column A"),
        ("Max", "5\nTotal,9", "row 3, column B"),
    ],
)
def test_a_fault_is_refused_by_its_cell(headers, cells, place):
    with pytest.raises(FileError) as refusal:
        streams(f"Programme,{headers}\nWork,{cells}\n")
    assert refusal.value.params["place"] == place


def test_persons_are_whole_whatever_mark_the_factors_have():
    (work,) = streams("Programme;Max;Earnings\nWork;40.000;0.8\n")
    assert (work["max"], work["earnings"]) == (40000, [0.8])


@pytest.mark.parametrize(("measure", "first"), [("programmes", "Programme"), ("pool", "Age")])
def test_a_workbooks_failed_formula_is_not_taken_for_a_blank(measure, first):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", [first, "18-24", "25-34", "35-44", "45-54"])
        sheet.write_column("B1", ["Max", None, 5, 7, 2])
        sheet.write_formula("B2", "=1/0", None, "#DIV/0!")
    with pytest.raises(FileError, match="row 2, column B"):
        dataset(file.getvalue(), measure=measure)


def test_hints_name_columns_and_the_layout_keeps_them():
    text = "Programme,Cupo,Code\nWork,500,7\n"
    first = dataset(text, measure="programmes", means={"Cupo": "max"}, label={"C": "ignore"})
    assert (first.ledger.fates["read"], first.ledger.fates["left_out"]) == (1, 1)
    again = dataset(text.replace("500", "600"), layout=first.layout)
    assert again.breakdowns()["streams"] == [{"name": "Work", "max": 600}]
    with pytest.raises(FileError, match="does not fit"):
        dataset(text.replace("Code", "Min"), layout=first.layout)


def test_a_scenario_holds_the_streams_and_their_pools_inline(find):
    request = PROJECTION | {
        "streams": {"dataset": "table", "pool": {"dataset": "pool"}},
        "stream_groups": [{"name": "Temporary", "streams": ["Work", "Renewed"]}],
    }
    assert dataset_ids({"continue_from": {"request": request}}) == ["table", "pool"]
    answered = answer(request, find_dataset=find)
    inputs, result = answered.inputs, answered.result
    assert inputs["streams"][0]["pool"] == WORK_POOL
    assert not dataset_ids(inputs)
    assert answer(inputs).result.summary == result.summary
    origins = inputs["demography"]["origins"]
    assert (origins["streams"]["reference"], origins["pools"]["reference"]) == ("table", "pool")


def test_requests_within_others_find_their_datasets(find):
    first = PROJECTION | {"streams": {"dataset": "table"}}
    later = first | {"start_year": 2030, "continue_from": {"request": first, "year": 2030}}
    options = [{"name": "None"}, {"name": "Table", "change": {"streams": {"dataset": "table"}}}]
    for request in (later, {"kind": "options", "request": PROJECTION, "options": options}):
        assert dataset_ids(request)
        assert not dataset_ids(prepare(request, find).inputs)


def with_pool(text, **pool):
    stream = {"name": "work", "immigrants": 9, "female": [1], "male": [1]}
    request = PROJECTION | {"streams": [stream | {"pool": {"dataset": "id", **pool}}]}
    return prepare(request, {"id": dataset(text, measure="pool")}.get).inputs["streams"][0]["pool"]


def test_a_pool_is_found_by_name_and_its_sexes_are_added():
    assert with_pool(POOL) == WORK_POOL
    assert with_pool(POOL, column="Permanent")["values"] == [8000, 40000, 25000]
    long = "stream,sex,age,candidates\n" + "".join(
        f"{stream},{sex},{age},{count * size}\n"
        for stream, size in (("Work", 1), ("Study", 7))
        for sex, count in (("female", 10), ("male", 20))
        for age in ("18-24", "25-34", "35-54")
    )
    assert with_pool(long) == WORK_POOL | {"values": [30, 30, 30]}
    with pytest.raises(InputError, match="/streams/0/pool/column"):
        with_pool(POOL, column="Study")


def test_a_pool_in_per_cent_is_refused():
    with pytest.raises(FileError, match="row 2, column B: 20% is a share"):
        dataset("age,Work\n18-24,20%\n25-34,30%\n35-54,50%\n", measure="pool")


def sheet_with(more):
    with xlsxwriter.Workbook(file := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate([["Programme", "Immigrants", "Max"], ["A", 40], ["B", 20]]):
            sheet.write_row(number, 0, row)
        more(sheet)
    return file.getvalue()


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("Levels (thousands)\n\nProgramme,Immigrants\nWork,40\n", "row 1 speaks of thousands"),
        ("Programme,Immigrants\nWork,40\n\nAll in thousands\n", "row 4 speaks of thousands"),
        ("Programme,Immigrants\nWork,40\nTotal economic,40\nKin,5\n", "a sum or a part"),
        ("Programme,Immigrants\nWork,40\nof which nurses,10\n", "a sum or a part"),
        (sheet_with(lambda sheet: sheet.merge_range("C2:C3", 90)), "row 2, column C.*merged"),
        (sheet_with(lambda sheet: sheet.write_formula("C2", "=B2", value="")), "row 2, column C"),
    ],
    ids=["title", "footnote", "subtotal", "part", "merged", "formula"],
)
def test_what_could_be_read_in_two_ways_is_refused(file, words):
    with pytest.raises(FileError, match=words):
        streams(file)


def test_over_the_last_age_of_a_group_starts_a_year_later():
    pools = dataset("Age,Work\n18-34,200\n35-44,45\nOver 44,350\n", measure="pool").breakdowns()
    assert pools["pools"]["Work"]["total"] == {"ages": [18, 35, 45], "values": [200, 45, 350]}


def test_a_population_that_stops_short_of_the_others_is_doubted():
    ages = [f"{age}-{age + 4}" for age in range(0, 90, 5)] + ["90+"]
    rows = [
        f"{sex},{age},{9000 - 400 * i}" for sex in ("female", "male") for i, age in enumerate(ages)
    ]
    whole, cut = (dataset("\n".join(["sex,age,population", *each])) for each in (rows, rows[:-5]))
    assert not warnings(whole)
    assert "male population stops at age 69" in " ".join(warnings(cut))


def test_bars_between_cells_do_not_make_german_look_japanese():
    header = "jahr|geschlecht|alter|bevölkerung (in tausend)|gestorbene (in tausend)"
    assert (
        likeliest_encoding(io.BytesIO(header.encode("cp1252")), {**WESTERN, "cp932": 0.6})
        == "cp1252"
    )
    # The second byte of this character is a bar.
    japanese = "年齢|人口|ポイント|男|女".encode("cp932")
    assert likeliest_encoding(io.BytesIO(japanese), {**WESTERN, "cp932": 0.6}) == "cp932"
