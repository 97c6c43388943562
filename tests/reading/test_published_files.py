"""Statistical offices' downloads, unedited, against the cells printed in them."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from demopt.service.reading.hints import FileError, Hints
from demopt.service.reading.layout import Layout
from demopt.service.reading.reader import read_file
from demopt.service.schema.demography import DemographyBlock
from tests.reading.laws import assert_reads_again
from tests.reading.schedules import by_age
from tests.shared import ABSENT, SHARED

FOLDERS = [SHARED / f"formats{name}" for name in ("", "_more", "_real", "_round3")]
FACTORS = {"persons": 1, "mx": 1, "births per woman": 1, "births per 1000 women": 1e-3}
OLDEST = 200


def entries(folders=FOLDERS):
    if not all(folder.is_dir() for folder in FOLDERS):
        return [pytest.param(None, marks=pytest.mark.skip(reason=ABSENT))]
    return [
        pytest.param(entry | {"path": folder / entry["file"]}, id=entry["file"])
        for folder in folders
        for entry in json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    ]


def read(entry, hints):
    content = entry["path"].read_bytes()
    reading = read_file(io.BytesIO(content), hints)
    (block,) = reading.blocks.values()
    DemographyBlock.model_validate(block)
    return block, reading


def selection(entry):
    where = {name: str(value) for name, value in entry["select"].items()}
    named = {n: where.pop(n) for n in ("country", "year", "sex", "sheet") if n in where}
    return Hints(measure=entry["measure"], where=where, **named, **entry.get("hints", {}))


def life_table(death_rates):
    """Recompute the columns, with each rate constant until the next age given."""
    groups = np.searchsorted(list(death_rates), np.arange(OLDEST), side="right") - 1
    rates = np.array(list(death_rates.values()))[groups]
    survivors = np.exp(-np.r_[0, np.cumsum(rates[:-1])])
    dying = -np.expm1(-rates)
    lived = survivors * np.divide(dying, rates, out=np.ones(OLDEST), where=rates > 0)
    return {"qx": dying, "lx": 1e5 * survivors, "ex": lived[::-1].cumsum()[::-1] / survivors}


def assert_printed_values(entry, block, year):
    for check in entry["checks"]:
        values = by_age(block, check["sex"], entry["measure"], year)
        age, unit = int(re.match(r"\d+", check["age"])[0]), check["unit"]
        if unit in FACTORS:
            # A check may span several of the file's groups.
            last = re.fullmatch(r"\d+-(\d+)", check["age"])
            # The youngest mothers' group is stored from a later age than 0.
            spans = check["printed"] is None or entry["measure"] == "births"
            summed = last and unit == "persons" and spans
            ages = range(age, int(last[1]) + 1) if summed else [age]
            found = sum(values.get(each, 0) for each in ages)
            assert found == pytest.approx(check["value"] * FACTORS[unit], rel=1e-9), check
        else:
            assert life_table(values)[unit][age] == pytest.approx(check["value"], rel=0.02), check


def last_year(block, entry):
    schedule = block[entry["checks"][0]["sex"]][entry["measure"]]
    return schedule["years"][-1] if "years" in schedule else block.get("year")


@pytest.mark.parametrize("entry", entries())
def test_the_selection_gives_the_printed_values(entry):
    block, reading = read(entry, selection(entry))
    assert_printed_values(entry, block, last_year(block, entry))
    assert block.get("year") == entry.get("year", block.get("year"))
    warnings = [each.code for each in reading.notices if each.severity == "warning"]
    assert not (entry.get("quiet") and warnings)
    assert "file_cells_unexplained" not in warnings
    assert_reads_again(entry["path"].read_bytes(), reading)


def joined(split, *parts):
    return {"role": "header", "split": split, "parts": parts}


BY_HAND = {
    "abs_population_time_series_3101059.xlsx": {
        "ignored_sheets": ["Index"],
        "tables": [
            {
                "rows": {
                    "1": joined(";", "measure", "sex", "age"),
                    "2-10": "note",
                    "11-": "figures",
                },
                "columns": {"A": "year", "B-": "figures"},
            }
        ],
    },
    "korea_register_june_2020.csv": {
        "meanings": {"남": "male", "여": "female", "총인구수": "total", "연령구간인구수": "total"},
        "tables": [{"rows": {"1": joined("_", "year", "sex", "age")}}],
    },
    "ipss_japan_projection_1-9a.xls": {
        "meanings": {"総 数": "total"},
        "tables": [{"unit": "thousands", "columns": {"B": {"sex": "total"}, "E-H": "ignored"}}],
    },
    "tables_side_by_side.xlsx": {"tables": [{"cells": "A1:E"}, {"cells": "G1:J"}]},
    "open_age_in_polish.csv": {
        "meanings": {"70 i więcej": "70+", "kobiety": "female", "mężczyźni": "male"}
    },
}


@pytest.mark.parametrize("entry", [each for each in entries() if each.id in (None, *BY_HAND)])
def test_a_layout_written_by_hand_reads_a_hard_file(entry):
    layout = Layout.model_validate(BY_HAND[entry["file"]])
    block, _ = read(entry, replace(selection(entry), layout=layout))
    assert_printed_values(entry, block, last_year(block, entry))


@pytest.mark.parametrize("entry", entries(FOLDERS[:2]))
def test_no_hints_give_the_same_values_or_the_choices(entry):
    try:
        block, _ = read(entry, Hints())
    except FileError as error:
        (hint,) = error.field
        assert re.search(rf"Choose with {hint}=.*'.+'", str(error))  # noqa: PT017
    else:
        assert_printed_values(entry, block, read(entry, selection(entry))[0].get("year"))
